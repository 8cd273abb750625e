"""A table with weights and values of f but no points: its values are held against our own minimisers'."""

from __future__ import annotations

import numpy as np

from grader.comparison.credit import ENOUGH_TO_SHOW_THE_METHOD, ENOUGH_TO_TRUST_THE_REST, StepLog
from grader.methods.penalty.checks.hypotheses import Hypothesis
from grader.methods.penalty.findings import PenaltyFinding
from grader.methods.penalty.inner import minimize
from grader.methods.penalty.merit import Merit
from grader.model.finding import Finding
from grader.model.submission import Number

_AGREES = 0.005  # of a value's distance from the optimal one
_CLEAR = 20  # units of its last digit, from the optimal value


def enter_values(log: StepLog, taught: Hypothesis) -> None:
    rows, optimal = log.run.rows, log.task.solution.f
    shown = [
        (i, c.value, f) for i, row in enumerate(rows) if (c := row.number("c")) and (f := row.number("f"))
    ]
    shown = [(i, c, f) for i, c, f in shown if 1e-30 < c < 1e30 and abs(f.value) < 1e100]
    leading = shown[: ENOUGH_TO_TRUST_THE_REST + 1]
    verified: list[int] = []
    if optimal is not None and taught.term.smooth:
        # The term may be (w/2)·P, w·P, P/(2w) or P/w.
        readings = (
            [(i, factor * c**power, f) for i, c, f in leading] for power in (1, -1) for factor in (1, 2)
        )
        verified = max((_agreeing(taught, reading, optimal) for reading in readings), key=len)
    for row in range(len(rows)):
        log.unverified(row)
    if len(verified) < ENOUGH_TO_SHOW_THE_METHOD:
        log.note(Finding(PenaltyFinding.TABLE_WITHOUT_POINTS, for_instructor=True))
        return
    for row in verified:
        log.follows(row)


def _agreeing(taught: Hypothesis, rows: list[tuple[int, float, Number]], optimal: float) -> list[int]:
    problem, found = taught.problem, []
    x, y = problem.start_point[None], np.zeros(len(problem.constraints))
    for row, c, f in rows:
        merit = Merit.of(problem, taught.term, c, y)
        x = minimize(merit, x, most_steps=50).x
        y = merit.expand(x).multipliers[0] if taught.update else y
        value = problem.value(x[0])
        distance = abs(value - optimal)
        if distance > _CLEAR * f.unit and abs(f.value - value) <= _AGREES * distance + f.unit:
            found.append(row)
    return found
