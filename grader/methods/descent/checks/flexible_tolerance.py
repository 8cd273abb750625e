"""Flexible tolerance. The pulling back hides the moves, so what is checked is what the method promises.

Φ never grows, the points keep T(x) ≤ Φ, the last Φ is at most ε, and the path is that of a search.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from grader.methods.descent.findings import DescentFinding
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.path import Visit, check_values, is_slide, visits
from grader.methods.iterative.stopping import bowl
from grader.methods.iterative.tally import Tally
from grader.model.finding import Finding
from grader.model.submission import Number, Run
from grader.model.task import Slack, StepCheck, Task

_COLLAPSE = 30  # in units of ε: a simplex flattened against a constraint stops this far short


def check(task: Task, run: Run) -> StepCheck:
    tally = Tally(task, run)
    path = visits(tally)
    if len({tuple(visit.x) for visit in path}) > 2:
        for visit in path:
            tally.plausible(visit.row)
        tally.is_invented = is_slide(path)
        shown = [(visit, phi) for visit in path if (phi := _tolerance(run, visit.row))]
        if shown:
            _check_tolerances(tally, shown)
        else:
            tally.note(Finding(DescentFinding.NO_TOLERANCE))
    check_values(tally, path)
    return tally.close()


def _tolerance(run: Run, row: int) -> Number | None:
    phi = run.rows[row].number("phi") or run.rows[row].number("merit")
    return phi if phi and 0 <= phi.value < math.inf else None


def _check_tolerances(tally: Tally, shown: Sequence[tuple[Visit, Number]]) -> None:
    problem = tally.task.problem
    points = np.array([visit.x for visit, _ in shown])
    with np.errstate(all="ignore"):
        violations = np.linalg.norm(problem.violations(points), axis=1)
        slopes = np.linalg.norm(problem.functions.gradients(points)[:, 1:], axis=(1, 2))
    for place, (visit, phi) in enumerate(shown):
        # A vertex is pulled back when it is made or when it is the best, which may be some rows apart.
        previous, earlier = (shown[max(place - back, 0)][1] for back in (1, problem.dimension + 1))
        if phi.value > previous.value + max(phi.unit, previous.unit):
            tally.slip(visit.row, Finding(DescentFinding.TOLERANCE_GROWS))
        elif (
            violations[place] > 2 * max(earlier.value, previous.value) + phi.unit + slopes[place] * visit.blur
        ):
            tally.slip(visit.row, Finding(DescentFinding.NOT_PULLED_BACK))
        else:
            tally.passes(visit.row)
    visit, phi = shown[-1]
    if phi.value > 10 * problem.accuracy + phi.unit:
        seen = {"value": phi.value, "accuracy": problem.accuracy}
        missing = round(problem.dimension * math.log2(phi.value / problem.accuracy))
        tally.unfinished(
            visit.row, Finding(IterativeFinding.STOPPED_EARLY, seen, wording="tolerance"), missing
        )
    elif tally.task.verdict != "correct" and not tally.findings:
        tally.note(Finding(DescentFinding.COLLAPSED, wording="unproved", for_instructor=True))


def slack(task: Task, run: Run) -> Slack:
    """T ≤ ε leaves f low by up to ε times the multipliers."""
    weight = 1 + math.hypot(*task.solution.multipliers or ())
    near = bowl(task, _COLLAPSE * task.problem.accuracy * weight)
    return near._replace(x=min(near.x, 10 * math.sqrt(task.problem.accuracy)))
