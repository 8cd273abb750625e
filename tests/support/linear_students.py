"""Simulated students of the exact methods. Each takes any valid choice at random, or makes one named mistake.

A student returns a `Work`; its styles are other ways of writing the same steps down.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from grader.methods import installed
from grader.methods.integer.enumeration import apply_tests, assignments, completion, inequalities
from grader.methods.integer.gomory import frac, fractional_cut
from grader.methods.linear.forms import Limit, program_of, value_at
from grader.methods.linear.graphical import plane_of
from grader.methods.linear.simplex import artificial_start, by_exchanges, solve
from grader.methods.linear.tableau import Pivot, dual_rule, follow, variable_name
from grader.model.submission import Number, Row, Run
from grader.reporting.transcript import aligned

MOVES = ("enter", "leave", "source", "cut")


@dataclass(frozen=True)
class Work:
    method: str
    dimension: int
    rows: list
    x: tuple | None = None
    f: Fraction | None = None
    claim: str | None = None
    decimals: int | None = None

    def edited(self, change):
        return replace(self, rows=[change(dict(row)) for row in self.rows])

    def with_cells(self, index, **cells):
        rows = list(self.rows)
        rows[index] = rows[index] | cells
        return replace(self, rows=rows)

    def without(self, *columns):
        """`x` stands for the whole point."""
        return self.edited(
            lambda row: {k: v for k, v in row.items() if k.rstrip("0123456789") not in columns}
        )

    def without_start(self):
        return replace(self, rows=self.rows[1:] or self.rows)

    def rounded(self, decimals):
        return replace(self, decimals=decimals)

    def negated(self):
        values = ("f", "bound")
        return self.edited(lambda row: row | {k: -row[k] for k in values if isinstance(row.get(k), Fraction)})

    def renumbered(self, by):
        return self.edited(lambda row: row | {k: row[k] + by for k in ("k", "parent") if k in row})

    def with_moves_ahead(self):
        following = [*self.rows[1:], {}]
        rows = [
            {k: v for k, v in row.items() if k not in MOVES} | {k: v for k, v in then.items() if k in MOVES}
            for row, then in zip(self.rows, following, strict=True)
        ]
        return replace(self, rows=rows)

    def with_slacks_reversed(self, count):
        n = self.dimension
        names = {f"x{n + 1 + i}": f"x{n + count - i}" for i in range(count)}
        return self.edited(lambda row: row | {k: names.get(row[k], row[k]) for k in MOVES[:3] if k in row})

    def typed(self, value):
        if isinstance(value, Fraction) and value.denominator != 1 and self.decimals:
            return f"{float(value):.{self.decimals}f}"
        return str(value)

    def number(self, value):
        text = self.typed(value)
        unit = 0 if "/" in text else 10.0 ** -len(text.partition(".")[2])
        return Number(float(Fraction(text)), unit, text)

    @property
    def run(self):
        rows = [{k: v if isinstance(v, str) else self.number(v) for k, v in row.items()} for row in self.rows]
        x = self.x and tuple(map(self.number, self.x))
        f = None if self.f is None else self.number(self.f)
        return Run(self.method, x, f, claim=self.claim, rows=tuple(map(Row, rows)))

    @property
    def text(self):
        header = [
            c for c in installed()[self.method].header(self.dimension) if any(c in row for row in self.rows)
        ]
        table = aligned([header, *([self.typed(row.get(c, "")) for c in header] for row in self.rows)])
        lines = [f"method: {self.method}", *table]
        if self.x:
            lines += ["x = " + "; ".join(map(self.typed, self.x)), f"f = {self.typed(self.f)}"]
        return "\n".join([*lines, *([f"status: {self.claim}"] if self.claim else []), ""])


def point_cells(problem, x):
    return {f"x{i + 1}": v for i, v in enumerate(x)} | {"f": value_at(problem.affine_objective, x)}


def finished(problem, method, rows, x=None, claim=None):
    f = None if x is None else value_at(problem.affine_objective, x)
    return Work(method, problem.dimension, rows, x, f, claim)


def _ratios(tableau, enters):
    column = tableau.column(enters).items()
    return {i: tableau.value(i) / a for i, a in column if (a > 0 if tableau.value(i) >= 0 else a < 0)}


def _columns(tableau):
    """The columns that may enter, and the ending if none may."""
    if tableau.artificial and tableau.artificial_cost[0]:
        return [j for j, gamma in tableau.entries(tableau.artificial_cost).items() if gamma > 0], "infeasible"
    if negative := [row for row in tableau.rows.values() if row[0] < 0]:
        return [j for j, alpha in tableau.entries(negative[-1]).items() if alpha < 0], "infeasible"
    return [j for j, gamma in tableau.entries(tableau.cost).items() if gamma > 0], None


def simplex(problem, random, method="simplex", mistake=None, program=None):
    program = program or program_of(problem)
    tableau = artificial_start(program) if method == "artificial-basis" else program.elimination.last
    rows = [{"k": 0, **point_cells(problem, program.point(tableau))}]
    while True:
        columns, ending = _columns(tableau)
        stuck = [(i, j) for i in tableau.artificial for j, a in tableau.entries(tableau.rows[i]).items() if a]
        if ending is None and stuck:
            pivot = Pivot(*stuck[0])
        elif not columns:
            return finished(problem, method, rows, None if ending else program.point(tableau), ending)
        else:
            enters = random.choice(columns)
            worsening = [j for j in tableau.free if j not in columns and _ratios(tableau, j)]
            if mistake == "column" and ending is None and worsening:
                enters, mistake = worsening[0], None
            if not (ratios := _ratios(tableau, enters)):
                return finished(problem, method, rows, claim="unbounded")
            chosen = min(ratios.values())
            if mistake == "ratio" and ending is None and len(set(ratios.values())) > 1:
                chosen, mistake = max(ratios.values()), None
            pivot = Pivot(random.choice([i for i, ratio in ratios.items() if ratio == chosen]), enters)
        tableau = tableau.exchange(pivot)
        names = {"enter": variable_name(pivot.enters), "leave": variable_name(pivot.leaves)}
        rows.append({"k": len(rows), **names, **point_cells(problem, program.point(tableau))})


def graphical(problem, random):
    program = program_of(problem)
    plane, answer = plane_of(program), solve(program)
    vertices = random.sample(plane.vertices, len(plane.vertices))
    rows = [{"k": k, **point_cells(problem, plane.lift(vertex))} for k, vertex in enumerate(vertices, 1)]
    return finished(problem, "graphical", rows, answer.x, None if answer.x else answer.ending)


def gomory(problem, random, part=frac):
    """For pure integer problems with non-negative variables. It keeps every cut; None if they run on."""
    program = program_of(problem)
    walk, rows, cells = by_exchanges(program), [], {}
    while walk.ending == "optimal":
        tableau, x = walk.last, program.point(walk.last)
        rows.append({"k": len(rows), **cells, **point_cells(problem, x)})
        if not program.fractional(x):
            return finished(problem, "gomory", rows, x)
        if len(rows) > 12:
            return None
        source = random.choice([i for i in tableau.rows if frac(tableau.value(i))])
        cut = fractional_cut(tableau, tableau.rows[source], part)
        cells = {"source": variable_name(source), "cut": str(cut)}
        slack = program.width + len(rows) - 1
        walk = follow(tableau.with_row(slack, tableau.express(cut.terms, -cut.least)), dual_rule)
    return finished(
        problem, "gomory", [*rows, {"k": len(rows), **cells, "f": "infeasible"}], claim="infeasible"
    )


def _search(problem, random, method, root, visit, mistake):
    """`visit` gives a node's cells, its bound, its solution and its children. Any open node goes next."""
    rows, best, waiting = [], None, [({}, root, None)]
    while waiting and not (best and mistake == "first-solution"):
        place, state, inherited = waiting.pop(random.randrange(len(waiting)))
        if best and inherited >= best[0]:
            continue
        cells, bound, x, children = visit(state)
        rows.append({"k": len(rows) + 1, **place, **cells})
        if bound is None or (best and bound >= best[0]):
            continue
        if x is not None:
            best = bound, x
            continue
        children = children[:1] if mistake == "one-side" else children
        waiting += [({"parent": len(rows), "branch": text}, child, bound) for text, child in children]
    return finished(problem, method, rows, best and best[1], None if best else "infeasible")


def branch_and_bound(problem, random, mistake=None):
    program, n = program_of(problem), problem.dimension

    def visit(added):
        answer = solve(program.within(*added))
        if answer.x is None:
            return {"f": "infeasible"}, None, None, []
        if not program.fractional(answer.x):
            return point_cells(problem, answer.x), answer.cost, answer.x, []
        i = random.choice(program.fractional(answer.x))
        low = math.floor(answer.x[i])
        children = [
            (f"x{i + 1} <= {low}", (*added, Limit.bound(i, n, low, upper=True))),
            (f"x{i + 1} >= {low + 1}", (*added, Limit.bound(i, n, low + 1, upper=False))),
        ]
        return point_cells(problem, answer.x), answer.cost, None, children

    return _search(problem, random, "branch-and-bound", (), visit, mistake)


def enumeration(problem, random, mistake=None, *, before_tests=False, cumulative=False):
    program = program_of(problem)

    def completed(fixed):
        return tuple(map(Fraction, completion(program, fixed).values()))

    def visit(given):
        tested = apply_tests(inequalities(program), given)
        cells = {"fixed": assignments(tested.fixed if cumulative else tested.forced)}
        if tested.is_infeasible:
            return cells | {"bound": "infeasible"}, None, None, []
        x = completed(tested.fixed)
        cells["bound"] = value_at(problem.affine_objective, completed(given) if before_tests else x)
        if program.allows(x):
            return cells, value_at(program.cost, x), x, []
        j = random.choice([j for j in range(problem.dimension) if j not in tested.fixed])
        children = [(f"x{j + 1} = {value}", {**tested.fixed, j: value}) for value in (1, 0)]
        return cells, value_at(program.cost, x), None, children

    return _search(problem, random, "implicit-enumeration", {}, visit, mistake)


def as_work(problem, trace):
    """The reference run."""
    rows = [
        {**(point_cells(problem, step.x) if step.x and "bound" not in step.cells else {}), **step.cells}
        for step in trace.steps
    ]
    outcome = trace.outcome
    return finished(problem, trace.method, rows, outcome.x, None if outcome.x else outcome.ending)
