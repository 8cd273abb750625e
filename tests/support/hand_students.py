"""Students of the exact methods, on the full tableau with a big M. They share no code with the grader.

Each breaks ties at random. One who works by hand rounds every entry after every pivot, but is taken to
choose the pivots that exact numbers would.
"""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations

BIG_M = 10**7


@dataclass(frozen=True)
class Pen:
    decimals: int | None = None  # None: fractions
    by_hand: bool = False
    keeps_zeros: bool = False

    def carry(self, value):
        return Fraction(round(value, self.decimals)) if self.by_hand and self.decimals else value

    def __call__(self, value):
        if isinstance(value, str) or self.decimals is None:
            return str(value)
        text = f"{float(value) + 0.0:.{self.decimals}f}"
        return text if self.keeps_zeros else text.rstrip("0").rstrip(".")


class Tableau:
    """Rows of [coefficients, free term], held exactly and as the student's pen carries them."""

    def __init__(self, statement, pen, bounds=()):
        self.n, self.pen, self.statement = statement.dimension, pen, statement
        rows = [(row, is_equality) for row, is_equality in constraints_of(statement) if not _is_sign(row)]
        rows += [(row, False) for row in bounds]
        self.width = self.n + sum(not is_equality for _, is_equality in rows)
        self.exact, self.basis, slack = [], [], self.n
        for (*slopes, constant), is_equality in rows:
            row = [
                *slopes,
                *(Fraction(j == slack and not is_equality) for j in range(self.n, self.width)),
                -constant,
            ]
            self.basis.append(-1 - sum(j < 0 for j in self.basis) if is_equality or constant > 0 else slack)
            self.exact.append([-a for a in row] if constant > 0 else row)
            slack += not is_equality
        self.shown = [list(row) for row in self.exact]
        self.f = statement.linear(statement.objective)

    def price(self, j):
        return BIG_M if j < 0 else self.statement.sign * self.f[j] if j < self.n else 0

    def reduced(self, j):
        return self.price(j) - sum(
            self.price(b) * row[j] for b, row in zip(self.basis, self.exact, strict=True)
        )

    def pivot(self, i, j):
        for rows, carry in ((self.exact, lambda a: a), (self.shown, self.pen.carry)):
            if not rows[i][j]:
                rows[i] = [carry(a) for a in self.exact[i]]  # rounded to nothing: the student works it again
            rows[i] = [carry(a / rows[i][j]) for a in rows[i]]
            for k, row in enumerate(rows):
                if k != i:
                    rows[k] = [carry(a - row[j] * b) for a, b in zip(row, rows[i], strict=True)]
        names = {"enter": name(j), "leave": name(self.basis[i])}
        self.basis[i] = j
        return names

    def point(self, rows):
        return [rows[self.basis.index(j)][-1] if j in self.basis else Fraction(0) for j in range(self.n)]

    def cells(self):
        x = self.point(self.shown)
        return {f"x{j + 1}": v for j, v in enumerate(x)} | {"f": _dot(self.f, x)}

    def optimise(self, random):
        """Yields each pivot's names, and leaves the ending in `status`. M is dealt with first, or not."""
        self.status = None
        while columns := [j for j in range(self.width) if self.reduced(j) < 0]:
            usable = [j for j in columns if any(row[j] > 0 for row in self.exact)]
            if not self.is_infeasible and (not usable or random.random() < 0.5) and usable != columns:
                self.status = "unbounded"
                return
            if not usable:
                break
            j = random.choice(usable)
            ratios = {i: row[-1] / row[j] for i, row in enumerate(self.exact) if row[j] > 0}
            yield self.pivot(random.choice([i for i in ratios if ratios[i] == min(ratios.values())]), j)
        self.status = "infeasible" if self.is_infeasible else None

    @property
    def is_infeasible(self):
        return any(j < 0 and row[-1] for j, row in zip(self.basis, self.exact, strict=True))

    def solved(self, random):
        list(self.optimise(random))
        return self


def name(j):
    return f"x{j + 1}" if j >= 0 else f"w{-j}"


def constraints_of(statement):
    if "rows" not in vars(statement):
        vars(statement)["rows"] = [
            (statement.linear(text), equality) for text, equality in statement.residuals
        ]
    return vars(statement)["rows"]


def _is_sign(row):
    return not row[-1] and sum(map(bool, row)) == 1 and min(row) < 0


def _dot(row, x):
    return row[-1] + sum(a * v for a, v in zip(row, x, strict=False))


def written(method, rows, answer, pen):
    """`answer` is the last cells, or a status."""
    header = list(dict.fromkeys(column for row in rows[::-1] for column in row))
    lines = [f"method: {method}", " | ".join(header)]
    whole = ("k", "parent")
    lines += [" | ".join((str if c in whole else pen)(row.get(c, "")) for c in header) for row in rows]
    if isinstance(answer, str):
        return "\n".join([*lines, f"status: {answer}", ""])
    point = "; ".join(pen(value) for column, value in answer.items() if column[0] == "x")
    return "\n".join([*lines, f"x = {point}", f"f = {pen(answer['f'])}", ""])


def simplex(statement, random, pen):
    tableau = Tableau(statement, pen)
    rows = [{"k": 0, "enter": "", "leave": "", **tableau.cells()}]
    for names in tableau.optimise(random):
        rows.append({"k": len(rows), **names, **tableau.cells()})
    return written("simplex", rows, tableau.status or tableau.cells(), pen)


def graphical(statement, random, pen):
    """Each crossing of as many boundaries as there are variables, if it is feasible."""
    rows, n = constraints_of(statement), statement.dimension
    crossings = filter(None, (_solve([row for row, _ in chosen]) for chosen in combinations(rows, n)))
    vertices = sorted(
        {x for x in crossings if all(_dot(r, x) == 0 if eq else _dot(r, x) <= 0 for r, eq in rows)}
    )
    if not vertices:
        return None
    f = statement.linear(statement.objective)
    random.shuffle(vertices)
    table = [
        {"k": k, **{f"x{j + 1}": v for j, v in enumerate(x)}, "f": _dot(f, x)}
        for k, x in enumerate(vertices, 1)
    ]
    best = min(table, key=lambda row: statement.sign * row["f"])
    return written("graphical", table, Tableau(statement, Pen()).solved(random).status or best, pen)


def _solve(rows):
    rows = [list(row) for row in rows]
    for j in range(len(rows)):
        if (i := next((i for i in range(j, len(rows)) if rows[i][j]), None)) is None:
            return None
        rows[i], rows[j] = rows[j], [a / rows[i][j] for a in rows[i]] if i != j else rows[j]
        rows[j] = [a / rows[j][j] for a in rows[j]]
        rows = [
            row if row is rows[j] else [a - row[j] * b for a, b in zip(row, rows[j], strict=True)]
            for row in rows
        ]
    return tuple(-row[-1] for row in rows)


def gomory(statement, random, pen):
    """None where the relaxation has no optimum, a row is not in whole numbers, or the cuts run on."""
    tableau = Tableau(statement, pen)
    is_whole = all(a.denominator == 1 for row in tableau.exact for a in row)
    if not is_whole or tableau.solved(random).status or min(tableau.basis) < 0:
        return None
    rows = [{"k": 0, "source": "", "cut": "", **tableau.cells()}]
    while any(value % 1 for value in tableau.point(tableau.exact)):
        i = random.choice([i for i, row in enumerate(tableau.exact) if row[-1] % 1])
        exact = [a % 1 for a in tableau.exact[i]]
        shown = [
            b - math.floor(a) if a % 1 else 0 for a, b in zip(tableau.exact[i], tableau.shown[i], strict=True)
        ]
        terms = " + ".join(f"{pen(a)}*{name(j)}" for j, a in enumerate(shown[:-1]) if exact[j]).replace(
            "+ -", "- "
        )
        cells = {"source": name(tableau.basis[i]), "cut": f"{terms} >= {pen(shown[-1])}"}
        for held, cut in ((tableau.exact, exact), (tableau.shown, shown)):
            for row in held:
                row.insert(-1, Fraction(0))
            held.append([*(-Fraction(a) for a in cut[:-1]), Fraction(1), -cut[-1]])
        tableau.basis.append(tableau.width)
        tableau.width += 1
        while negative := [i for i, row in enumerate(tableau.exact) if row[-1] < 0]:
            i = random.choice(negative)
            ratios = {j: tableau.reduced(j) / -a for j, a in enumerate(tableau.exact[i][:-1]) if a < 0}
            if not ratios or len(rows) > 6:
                return None
            tableau.pivot(i, random.choice([j for j in ratios if ratios[j] == min(ratios.values())]))
        # Whoever works in decimals takes 3.99 for 4.
        for exact_row, shown_row in zip(tableau.exact, tableau.shown, strict=True):
            shown_row[:] = [b if a % 1 else a for a, b in zip(exact_row, shown_row, strict=True)]
        rows.append({"k": len(rows), **cells, **tableau.cells()})
    x = tableau.point(tableau.exact)
    return written("gomory", rows, {f"x{j + 1}": v for j, v in enumerate(x)} | {"f": _dot(tableau.f, x)}, pen)


def branch_and_bound(statement, random, pen):
    rows, best, waiting, n = [], None, [({"parent": "", "branch": ""}, (), None)], statement.dimension
    while waiting:
        place, bounds, inherited = waiting.pop(random.randrange(len(waiting)))
        if best and inherited >= best[0]:
            continue
        tableau = Tableau(statement, pen, bounds).solved(random)
        if tableau.status == "unbounded" or len(rows) > 60:
            return None
        x = tableau.point(tableau.exact)
        cost, fractional = statement.sign * _dot(tableau.f, x), [j for j in range(n) if x[j] % 1]
        cells = {
            f"x{j + 1}": v if j not in fractional else tableau.cells()[f"x{j + 1}"] for j, v in enumerate(x)
        }
        cells["f"] = _dot(tableau.f, list(cells.values()))
        blank = dict.fromkeys(cells, "") | {"f": "infeasible"}
        rows.append({"k": len(rows) + 1, **place, **(blank if tableau.status else cells)})
        if tableau.status or (best and cost >= best[0]):
            continue
        if not fractional:
            best = cost, cells
            continue
        j = random.choice(fractional)
        for sign, relation, bound in ((1, "<=", math.floor(x[j])), (-1, ">=", math.ceil(x[j]))):
            row = [*(Fraction(sign * (i == j)) for i in range(n)), Fraction(-sign * bound)]
            waiting.append(
                ({"parent": len(rows), "branch": f"x{j + 1} {relation} {bound}"}, (*bounds, row), cost)
            )
    return written("branch-and-bound", rows, best[1] if best else "infeasible", pen)


def implicit_enumeration(statement, random, pen):
    limits, n = [row for row, _ in constraints_of(statement)], statement.dimension
    f = statement.linear(statement.objective)
    rows, best, waiting = [], None, [({"parent": "", "branch": ""}, {}, None)]
    while waiting:
        place, given, inherited = waiting.pop(random.randrange(len(waiting)))
        if best and inherited >= best[0]:
            continue
        fixed = _tested(limits, given, n)
        row = {"k": len(rows) + 1, **place, "fixed": "", "bound": "infeasible"}
        rows.append(row)
        if fixed is None:
            continue
        x = [fixed.get(j, int(statement.sign * f[j] < 0)) for j in range(n)]
        row["fixed"] = ", ".join(f"x{j + 1} = {v}" for j, v in fixed.items() if j not in given)
        row["bound"] = _dot(f, x)
        cost = statement.sign * row["bound"]
        if best and cost >= best[0]:
            continue
        if all(_dot(limit, x) <= 0 for limit in limits):
            best = cost, {f"x{j + 1}": v for j, v in enumerate(x)} | {"f": row["bound"]}
            continue
        j = random.choice([j for j in range(n) if j not in fixed])
        waiting += [
            ({"parent": len(rows), "branch": f"x{j + 1} = {v}"}, {**fixed, j: v}, cost) for v in (0, 1)
        ]
    return written(
        "implicit-enumeration", rows, best[1] if best else "infeasible", replace(pen, by_hand=False)
    )


def _tested(limits, given, n):
    """With every variable fixed that one row forces. None if some row cannot hold."""
    fixed, count = dict(given), -1
    while count < len(fixed):
        count = len(fixed)
        for limit in limits:
            least = _dot(limit, [fixed.get(j, int(limit[j] < 0)) for j in range(n)])
            if least > 0:
                return None
            fixed |= {j: int(limit[j] < 0) for j in range(n) if j not in fixed and least + abs(limit[j]) > 0}
    return fixed
