"""A student's graphical solution: the polygon's vertices in any order, with f at each."""

from __future__ import annotations

import math
from fractions import Fraction

from grader.comparison.credit import StepLog
from grader.methods.linear.checks.corners import boundaries
from grader.methods.linear.checks.diagnosis import check_run
from grader.methods.linear.checks.table import WRONG_VALUE, ExactTable, Typed, doubt, unreadable
from grader.methods.linear.findings import LinearFinding
from grader.methods.linear.graphical import MOST_LINES, plane_of
from grader.methods.linear.simplex import solve
from grader.methods.linear.tableau import Vector
from grader.model.finding import Finding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import StepCheck, Task


def check(task: Task, run: Run) -> StepCheck:
    return check_run(task, run, lambda table: _examine(task.problem, table))


def _examine(problem: Problem, table: ExactTable) -> StepLog:
    log, plane, planes = table.new_log(), plane_of(table.program), boundaries(table.program)
    log.steps_are_independent = True
    if len(plane.axes) > 2 or len(plane.lines) > MOST_LINES:
        log.note(doubt("no-plane"))
        return log
    vertices = [plane.lift(vertex) for vertex in plane.vertices]
    # The answer and the origin are known without a drawing.
    known = {solve(table.program).x, (Fraction(0),) * table.program.dimension}
    known = known if set(vertices) - known else set()
    found: set[Vector] = set()
    for entry in table.entries:
        if entry.point is None or entry.garbled:
            unreadable(log, entry, entry.garbled or "x1")
        elif (vertex := _nearest(entry.point, vertices)) is not None:
            if vertex in found:
                log.shows_nothing(entry.index)
                continue
            found.add(vertex)
            log.follows(entry.index, is_evidence=vertex not in known)
            if not table.value_fits(entry, planes.at(vertex).cost):
                log.flawed(entry.index, WRONG_VALUE)
        elif (corner := planes.locate(entry.point)) and corner.violations:
            if entry.f is None and any(other.f for other in table.entries):
                log.shows_nothing(entry.index)  # a crossing that was tried and rightly given no value
                continue
            source = planes.limits(corner.violations)[0].source or 0
            values = {"constraint": problem.constraints[source].pretty}
            log.wrong(entry.index, Finding(LinearFinding.OUTSIDE_POLYGON, values, constraint=source))
        else:
            log.unexplained(entry.index, Finding(LinearFinding.NOT_A_VERTEX))
    missing = len(vertices) - len(found) - log.count("unexplained", "unverified")
    if missing > 0 and log.evidence:
        log.stops_short(Finding(LinearFinding.MISSING_VERTEX), missing)
    elif missing > 0:
        log.missing_ends = missing  # the level line may have been moved on a drawing that we do not see
    return log


def _nearest(point: Typed, vertices: list[Vector]) -> Vector | None:
    fitting = filter(point.fits, vertices)
    return min(fitting, key=lambda vertex: math.dist(point.values, [*map(float, vertex)]), default=None)
