"""A student's graphical solution: the polygon's vertices in any order, with f at each."""

from __future__ import annotations

from grader.methods.linear.checks.corners import boundaries
from grader.methods.linear.checks.diagnosis import check_run
from grader.methods.linear.checks.ledger import Ledger, doubt
from grader.methods.linear.checks.table import ExactTable
from grader.methods.linear.findings import LinearFinding
from grader.methods.linear.graphical import MOST_LINES, plane_of
from grader.methods.linear.tableau import Vector
from grader.model.finding import Finding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import StepCheck, Task


def check(task: Task, run: Run) -> StepCheck:
    return check_run(task, run, lambda table: _examine(task.problem, table))


def _examine(problem: Problem, table: ExactTable) -> Ledger:
    ledger, plane, space = Ledger(), plane_of(table.program), boundaries(table.program)
    if len(plane.axes) > 2 or len(plane.lines) > MOST_LINES:
        ledger.remark(doubt("no-plane"))
        return ledger
    vertices = [plane.lift(vertex) for vertex in plane.vertices]
    found: set[Vector] = set()
    misses = 0
    for entry in table.entries:
        if entry.point is None or entry.garbled:
            ledger.unreadable(entry, entry.garbled or "x1")
        elif (vertex := next(filter(entry.point.fits, vertices), None)) is not None:
            if vertex in found:
                ledger.passes(entry)
                continue
            found.add(vertex)
            ledger.slipped = False  # one vertex does not follow from another
            ledger.right(entry)
            if not table.value_fits(entry, space.at(vertex).cost):
                ledger.blemish(entry, Finding(LinearFinding.WRONG_VALUE))
        elif (corner := space.locate(entry.point)) and corner.violations:
            if entry.f is None and any(other.f for other in table.entries):
                ledger.passes(entry)  # a crossing that was tried and rightly given no value
                continue
            source = space.limits(corner.violations)[0].source or 0
            values = {"constraint": problem.constraints[source].pretty}
            ledger.wrong(entry, Finding(LinearFinding.OUTSIDE_POLYGON, values, constraint=source))
        else:
            ledger.stray(entry, Finding(LinearFinding.NOT_A_VERTEX))
            misses += 1
        misses += entry.index not in ledger.states
    # The answer's own vertex, alone, shows no polygon.
    ledger.proven = len(found) >= min(2, len(vertices))
    if (missing := len(vertices) - len(found) - misses) > 0:
        ledger.unfinished(Finding(LinearFinding.MISSING_VERTEX), missing)
    if not ledger.proven:
        ledger.earned = 0
    return ledger
