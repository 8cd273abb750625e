"""Flexible tolerance. The pulling back hides the moves, so what is checked is what the method promises.

Φ never grows, the points keep T(x) ≤ Φ, the last Φ is at most ε, and the path is that of a search.
That can show a mistake but verifies no step, so a table is pending unless its points are those of our run.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from grader.comparison.credit import StepLog
from grader.methods.descent.findings import DescentFinding
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.path import (
    SLIDE,
    Iterate,
    check_values,
    is_slide,
    iterates,
    match_known_runs,
    points_of,
)
from grader.methods.iterative.stopping import bowl
from grader.model.finding import Finding
from grader.model.submission import Number, Run
from grader.model.task import Slack, StepCheck, Task

_COLLAPSE = 30  # in units of ε: a simplex flattened against a constraint stops this far short
_LOOSE_STOP = 10  # in units of ε: the last Φ may be printed before its final fall


def check(task: Task, run: Run) -> StepCheck:
    log = StepLog(task, run)
    path = iterates(log)
    for iterate in path:
        log.unverified(iterate.row)
    if shown := [(iterate, phi) for iterate in path if (phi := _tolerance(run, iterate.row))]:
        _check_tolerances(log, shown)
    elif path:
        log.note(Finding(DescentFinding.NO_TOLERANCE))
    match_known_runs(log, path, [points_of(task.method.run(task.problem))])
    if not log.evidence and is_slide(path):
        log.invented = SLIDE
    check_values(log, path)
    return log.close()


def _tolerance(run: Run, row: int) -> Number | None:
    phi = run.rows[row].number("phi") or run.rows[row].number("merit")
    return phi if phi and 0 <= phi.value < math.inf else None


def _check_tolerances(log: StepLog, shown: Sequence[tuple[Iterate, Number]]) -> None:
    problem = log.task.problem
    points = np.array([iterate.x for iterate, _ in shown])
    with np.errstate(all="ignore"):
        violations = np.linalg.norm(problem.violations(points), axis=1)
        slopes = np.linalg.norm(problem.functions.gradients(points)[:, 1:], axis=(1, 2))
    for place, (iterate, phi) in enumerate(shown):
        # A vertex is pulled back when it is made or when it is the best, which may be some rows apart.
        previous, earlier = (shown[max(place - back, 0)][1] for back in (1, problem.dimension + 1))
        if phi.value > previous.value + max(phi.unit, previous.unit):
            log.wrong(iterate.row, Finding(DescentFinding.TOLERANCE_GROWS), is_evidence=False)
        elif (
            violations[place]
            > 2 * max(earlier.value, previous.value) + phi.unit + slopes[place] * iterate.rounding
        ):
            log.wrong(iterate.row, Finding(DescentFinding.NOT_PULLED_BACK), is_evidence=False)
    iterate, phi = shown[-1]
    if phi.value > _LOOSE_STOP * problem.accuracy + phi.unit:
        seen = {"value": phi.value, "accuracy": problem.accuracy}
        missing = round(problem.dimension * math.log2(phi.value / problem.accuracy))
        log.stops_short(
            Finding(IterativeFinding.STOPPED_EARLY, seen, wording="tolerance"), missing, iterate.row
        )
    elif log.task.verdict != "correct" and not log.mistakes:
        log.note(Finding(DescentFinding.COLLAPSED, wording="unproved", for_instructor=True))


def slack(task: Task, run: Run) -> Slack:
    """T ≤ ε leaves f low by up to ε times the multipliers."""
    weight = 1 + math.hypot(*task.solution.multipliers or ())
    near = bowl(task, _COLLAPSE * task.problem.accuracy * weight)
    return near._replace(x=min(near.x, 10 * math.sqrt(task.problem.accuracy)))
