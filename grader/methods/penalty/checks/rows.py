"""What each row of a table counts as, once a hypothesis is chosen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from grader.comparison.credit import HALF, StepLog
from grader.methods.penalty.checks.fit import Fit
from grader.methods.penalty.findings import PenaltyFinding
from grader.methods.penalty.merit import QuadraticTerm
from grader.model.finding import Finding

_FAR_UPHILL = 10, 20  # times the optimum's gap, plus times the tolerance of f: no search ends so high


def enter_fitting_rows(log: StepLog, fit: Fit, slip: Finding | None) -> None:
    """For a hypothesis that holds. `slip` is a mistake in the multipliers, which row 1 cannot show."""
    table, target = fit.table, fit.target
    far = fit.gap > _FAR_UPHILL[0] * fit.optimum_gap + _FAR_UPHILL[1] * target.tolerance + fit.allowance
    stray = fit.misfits & far & ~fit.descends & ~fit.unbounded
    rounding = table.rounding[: len(fit.c)]
    is_the_answer = (np.abs(fit.x - target.optimum) - rounding).max(axis=1) <= 0
    is_good = fit.accurate | (fit.gap <= fit.allowance + target.noise / 5)
    is_other_method = slip is not None and slip.key != PenaltyFinding.MULTIPLIER_STEP
    for i, row in enumerate(table.positions):
        if i >= len(fit.c):
            log.unverified(row)
        elif stray[i]:
            log.unexplained(row, Finding(PenaltyFinding.STRAY_ROW))
        elif not fit.informative[i] or (is_other_method and not i):
            log.shows_nothing(row)
        elif slip and i:
            kept = 0.0 if is_other_method else HALF
            log.wrong(row, slip, kept, is_evidence=fit.is_confirmed, spoils=False)
        elif fit.is_confirmed and fit.resembles[i]:
            log.follows(row, is_evidence=not fit.unmoved[i], is_rough=not is_good[i])
        elif fit.is_confirmed and not (fit.misfits[i] or is_the_answer[i]):
            log.shows_nothing(row)  # the inner search stalled, which is no fault of the method's
        else:
            log.unverified(row)


def enter_unfitting_rows(log: StepLog, fit: Fit) -> None:
    """No hypothesis holds, but the table may still have a genuine beginning."""
    for i, row in enumerate(fit.table.positions):
        if i < len(fit.c) and fit.misfits[i]:
            log.unexplained(row, _not_a_minimiser(fit, i))
        elif i < len(fit.c) and fit.is_confirmed and fit.accurate[i] and fit.informative[i]:
            log.follows(row)
        else:
            log.unverified(row)


def _not_a_minimiser(fit: Fit, i: int) -> Finding:
    table = fit.table
    is_exterior = isinstance(fit.hypothesis.term, QuadraticTerm) and not fit.hypothesis.update
    is_inside = is_exterior and (table.problem.violations(table.x[i]) <= 0).all()
    finding = Finding(PenaltyFinding.TABLE_NOT_FROM_METHOD, for_instructor=True)
    return replace(finding, wording="straight" if table.is_straight else "inside" if is_inside else "seen")
