"""From a run to its check: try each fair reading of the table, then the mistakes in the problem itself.

A mistake made before the first step (the direction, a lost or a reversed constraint) is a change to the
problem. If the answer is that problem's optimum, the table is checked against that problem, and the mistake
costs only the answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from grader.methods.integer.branch_and_bound import grow
from grader.methods.integer.findings import IntegerFinding
from grader.methods.integer.search import MOST_NODES
from grader.methods.linear.checks.corners import boundaries
from grader.methods.linear.checks.ledger import Ledger, doubt
from grader.methods.linear.checks.table import ExactRow, ExactTable, Typed
from grader.methods.linear.findings import LinearFinding
from grader.methods.linear.forms import LinearProgram, program_of, scaled, value_at
from grader.methods.linear.simplex import LinearAnswer, by_exchanges, solve
from grader.methods.linear.tableau import Vector
from grader.model.finding import Finding
from grader.model.submission import Run
from grader.model.task import StepCheck, Task

MOST_ROWS = MOST_NODES + 1
_LARGEST_TO_VARY = 600  # cells of the first tableau: each hypothesis solves the problem anew

Examine = Callable[[ExactTable], Ledger]


@lru_cache(maxsize=4096)
def optimum(program: LinearProgram) -> LinearAnswer:
    """With the integer variables whole."""
    relaxed = solve(program)
    if relaxed.x is None or not program.fractional(relaxed.x):
        return relaxed
    return grow(program, by_exchanges(program)).answer


def check_run(task: Task, run: Run, examine: Examine, telling: Sequence[str] = ()) -> StepCheck:
    """Without one of the `telling` columns a step has to be guessed, so a mistake goes to the instructor."""
    program, reference = program_of(task.problem), task.method.run(task.problem)
    if not reference.steps and run.claim == reference.outcome.ending:  # the method has no step to show
        return replace(Ledger().close(run), credit=1.0)
    if len(run.rows) > MOST_ROWS:
        return Ledger(findings=[doubt("long", most=MOST_ROWS)]).close(run)
    entries = tuple(ExactRow.of(index, row, program) for index, row in enumerate(run.rows))
    table = ExactTable(
        program, entries, task.problem.sign, task.method.name, run.claim, reference.outcome.iterations
    )
    ledger = _best_reading(table, examine)
    absent = [column for column in telling if not any(column in row.cells for row in run.rows[1:])]
    if absent and len(entries) > 1 and ledger.mistakes:
        ledger.remark(doubt("guessed", column=absent))
    if _is_right(task, run, program):
        ledger.astray = False
    elif program.first_tableau.size <= _LARGEST_TO_VARY:
        ledger = _diagnosed(task, run, table, ledger, examine).paid_in_the_answer()
    return replace(ledger, par=table.par).close(run)


def _best_reading(table: ExactTable, examine: Examine) -> Ledger:
    """A table may show −f for f, if it does so throughout."""
    if not table.entries:
        return Ledger()
    ledger = examine(table)
    if ledger.credit == 1:
        return ledger
    negated = examine(replace(table, sign=-table.sign))
    return max(ledger, negated, key=lambda reading: (reading.credit, -len(reading.mistakes)))


def _answer_point(run: Run, program: LinearProgram) -> Vector | None:
    """The exact point that the answer stands for: a whole point, or a corner."""
    stated = run.claim not in ("infeasible", "unbounded") and len(run.x or ()) >= program.dimension
    typed = Typed.of(run.x or (), program) if stated else None
    if typed is None:
        return None
    whole = tuple(Fraction(round(value)) for value in typed.values)
    if typed.fits(whole):
        return whole
    corner = boundaries(program).locate(typed)
    return corner.x if corner else None


def _is_right(task: Task, run: Run, program: LinearProgram) -> bool:
    """Also where the key is unknown: no guess at a cause is better than a false one."""
    solution, x = task.solution, _answer_point(run, program)
    if x is None or solution.f is None:
        return solution.status in ("unknown", run.claim)
    gap = float(value_at(program.cost, x)) - task.problem.sign * solution.f
    return program.allows(x) and not program.fractional(x) and gap <= 1e-9 * max(1.0, abs(solution.f))


def _diagnosed(task: Task, run: Run, table: ExactTable, ledger: Ledger, examine: Examine) -> Ledger:
    x = _answer_point(run, table.program)
    if x is not None and (finding := _unfinished_answer(table, x)):
        # Rounding also explains the rows that the method does not.
        causes = [known for known in ledger.findings if known.severity == "note" or ledger.proven]
        return replace(ledger, findings=[finding, *causes], unexplained=0, astray=True)
    if x is not None and not table.entries and not table.program.integer and _is_vertex(table.program, x):
        ledger.unfinished(Finding(LinearFinding.STOPPED_EARLY, wording="answer"), 1)
    for finding, changed in _hypotheses(task, table.program, x):
        if any(known.constraint == finding.constraint is not None for known in ledger.mistakes):
            continue
        if not (_solves(changed, x) if x else table.entries and optimum(changed).ending == run.claim):
            continue
        other = _best_reading(replace(table, program=changed), examine)
        if finding.constraint is not None and ledger.mistakes and not ledger.slipped:
            # Every step also fits the true problem, so stopping short explains the answer just as well.
            if x and not other.mistakes:
                return replace(ledger, findings=[*ledger.findings, replace(finding, alternative=True)])
        elif other.credit > ledger.credit or (x and not ledger.proven):
            other.states |= {i: "follows" for i, state in other.states.items() if state == "ok"}
            found = [finding, *(other.findings if other.proven else [])]
            return replace(other, findings=found, first_slip=0, astray=True)
    return ledger


def _solves(program: LinearProgram, x: Vector) -> bool:
    is_feasible = program.allows(x) and not program.fractional(x)
    return is_feasible and value_at(program.cost, x) == optimum(program).cost


def _is_vertex(program: LinearProgram, x: Vector) -> bool:
    corner = boundaries(program).locate(Typed(tuple(map(float, x)), (1e-9,) * len(x)))
    return corner is not None and not corner.violations


def _unfinished_answer(table: ExactTable, x: Vector) -> Finding | None:
    """The relaxation's optimum, as it is or rounded, where no later step of the table reached it."""
    program, relaxed = table.program, solve(table.program)
    if relaxed.x is None or not program.fractional(relaxed.x) or table.method == "implicit-enumeration":
        return None
    if program.fractional(x):
        is_relaxed = program.allows(x) and value_at(program.cost, x) == relaxed.cost
        return Finding(IntegerFinding.RELAXATION_AS_ANSWER) if is_relaxed else None
    is_rounded = all(abs(x[i] - relaxed.x[i]) < 1 for i in program.integer)
    reached = any(
        entry.point and entry.point.fits(x) and (entry["cut"] or entry["source"] or entry["branch"])
        for entry in table.entries
    )
    return Finding(IntegerFinding.ROUNDED_RELAXATION) if is_rounded and not reached else None


def _hypotheses(
    task: Task, program: LinearProgram, x: Vector | None
) -> Iterator[tuple[Finding, LinearProgram]]:
    direction = Finding(LinearFinding.WRONG_DIRECTION, wording="seen" if task.problem.maximize else "minimum")
    yield direction, replace(program, cost=scaled(program.cost, -1))
    for index, limit in enumerate(program.limits):
        if limit.source is None or (
            x is not None and value_at(limit.function, x) < 0 and not limit.is_equality
        ):
            continue
        values = {"constraint": task.problem.constraints[limit.source].pretty}
        before, after = program.limits[:index], program.limits[index + 1 :]
        if x is None or limit.violation(x):
            lost = Finding(LinearFinding.LOST_CONSTRAINT, values, constraint=limit.source)
            yield lost, replace(program, limits=before + after)
        if not limit.is_equality and not limit.is_sign:
            flipped = Finding(LinearFinding.FLIPPED_CONSTRAINT, values, constraint=limit.source)
            reverse = replace(limit, function=scaled(limit.function, -1))
            yield flipped, replace(program, limits=(*before, reverse, *after))
