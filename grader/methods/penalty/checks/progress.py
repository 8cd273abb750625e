"""What a table shows besides its points: the f column, the growth of the weight, and the stop."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from grader.comparison.credit import StepLog, as_alternatives, ends_at_answer
from grader.messages import significant
from grader.methods.penalty.algorithm import MOST_ITERATIONS
from grader.methods.penalty.checks.fit import Fit
from grader.methods.penalty.findings import PenaltyFinding
from grader.methods.penalty.inner import condition_number
from grader.methods.penalty.merit import Mask, QuadraticTerm
from grader.model.finding import Finding, FindingKey, GeneralFinding
from grader.model.numeric import Array
from grader.model.task import Weights

_STOP_MARGIN = 2.5  # c·P and (c/2)·P are both taken for the term, and the norm of a step is open too
_GROWING = 1.01  # the least factor between two weights that is not rounding
_WELL_MET = 100  # times smaller than ε
_MANY_MORE_ROWS = 10
_MERIT_MATCH = 0.05  # of the term: how near to Φ a value must be, to be taken for it


def at_first(fit: Fit, rows: Mask, key: FindingKey) -> Finding:
    """A finding that points to the first of these rows."""
    table, first = fit.table, int(rows.argmax())
    details = {"k": table.label(first), "count": int(rows.sum())}
    return Finding(key, details | {"reported": float(table.f[first])}, row=table.positions[first])


def wrong_values(fit: Fit) -> tuple[Mask, Finding | None]:
    """The rows whose f is not f at their point, and why."""
    table, problem = fit.table, fit.table.problem
    room = table.f_rounding + 1.5 * table.spread[:, 0] + 1e-6 * np.abs(table.f) + problem.accuracy / 10
    minimand = table.values[:, 0]
    # A maximum may be tabulated as the minimum of −f.
    reported = min((problem.sign * table.f, table.f), key=lambda f: (np.abs(f - minimand) > room).sum())
    wrong = (np.abs(reported - minimand) > room) & np.isfinite(minimand)  # a point may be rounded onto a pole
    if not wrong.any():
        return wrong, None
    rows = len(fit.c)
    term = fit.at_rows.value - minimand[:rows]
    is_merit = np.abs(reported[:rows] - fit.at_rows.value) <= room[:rows] + _MERIT_MATCH * np.abs(term)
    if (is_merit & wrong[:rows]).sum() > wrong[:rows].sum() / 2:
        return wrong, replace(at_first(fit, wrong, PenaltyFinding.MERIT_AS_VALUE), explains_value=True)
    wrong &= np.abs(reported - minimand) > room + problem.accuracy
    if not wrong.any():
        return wrong, None
    negated = (np.abs(reported + minimand) <= room)[wrong].all()
    return wrong, replace(
        at_first(fit, wrong, GeneralFinding.VALUE_MISMATCH),
        wording="row-sign" if negated else "row",
        explains_value=True,
    )


def enter_stop(log: StepLog, fit: Fit) -> None:
    """Why a run whose rows follow the method ended where it did."""
    table, is_off = fit.table, log.task.point_is_off
    missing = _steps_to_go(fit)
    if fault := weight_fault(fit):
        log.stops_short(fault, missing)
        return
    at_cap = len(table) >= MOST_ITERATIONS
    gave_up = fit.stalled[-1] or (at_cap and not (is_off and fit.accurate[-1]))
    short = fit.stalled & fit.descends
    if not gave_up and not _may_stop(fit):
        details = {"gap": significant(term_sizes(fit)[-1], 2), "accuracy": table.problem.accuracy}
        log.stops_short(Finding(PenaltyFinding.STOPPED_EARLY, details), missing, table.positions[-1])
    elif is_off and not fit.accurate[-1]:
        if fit.is_confirmed:  # else the rows may as well be exact, for some other problem
            where = fit.stalled if fit.stalled.any() else ~fit.accurate
            causes = [at_first(fit, where, PenaltyFinding.INNER_STALLED)]
            if fit.hypothesis.update and fit.unmoved[1:].all() and (fit.c == fit.c[0]).all():
                causes.insert(0, Finding(PenaltyFinding.FROZEN_MULTIPLIERS))  # then M is the same each time
            for cause in as_alternatives(causes):
                log.stops_short(cause, missing)
    elif gave_up and ends_at_answer(log.task, log.run) is False:
        log.missing_ends += missing
    elif short.any():
        log.notes.append(replace(at_first(fit, short, PenaltyFinding.INNER_STALLED), severity="note"))
    else:
        log.is_finished = bool(fit.accurate[-1])


def _steps_to_go(fit: Fit) -> int:
    """At the run's own pace, or else with the term halved at each step."""
    sizes, epsilon = term_sizes(fit), fit.table.problem.accuracy
    fall = sizes[-2] / sizes[-1] if len(sizes) > 1 else 2.0
    steps = np.log(sizes[-1] / epsilon) / np.log(fall if 1.2 < fall < np.inf else 2.0)
    return math.ceil(steps) if 1 < steps < MOST_ITERATIONS else 1


def weight_fault(fit: Fit) -> Finding | None:
    """Only the Lagrangian method can converge without a growing weight."""
    c, table = fit.c, fit.table
    if (
        fit.hypothesis.update
        or len(c) < 2
        or c[-1] > _GROWING * c[max(0, len(c) - 4)]
        or _meets_the_rule(fit)
    ):
        return None
    shown = c if table.weights is None else table.weights
    weights = {"first": significant(shown[0], 4), "last": significant(shown[-1], 4)}
    wording = "shrinking" if _GROWING * c[-1] < c[0] else "seen"
    return Finding(PenaltyFinding.WEIGHT_NOT_GROWING, weights, row=table.positions[-1], wording=wording)


def term_sizes(fit: Fit) -> Array:
    """|Φ − f| in each row."""
    return np.abs(fit.at_rows.value - fit.table.values[: len(fit.c), 0])


def _meets_the_rule(fit: Fit) -> bool:
    """Whether |Φ − f| ≤ ε may hold in the last row, given the digits printed."""
    pull = np.abs(fit.at_rows.multipliers[-1]) + fit.multiplier_spread[-1]
    doubt = pull @ fit.residual_spread[-1]
    if fit.hypothesis.update:
        binding = fit.merit.y[-1] != 0
        doubt += fit.multiplier_spread[-1] @ (np.abs(fit.table.values[len(fit.c) - 1, 1:]) * binding)
    size = term_sizes(fit)[-1]
    return bool(not np.isfinite(size) or size - doubt <= _STOP_MARGIN * fit.table.problem.accuracy)


def _may_stop(fit: Fit) -> bool:
    """The course's rule, or a customary one: a small step, a small change in f, a small violation."""
    table, epsilon = fit.table, fit.table.problem.accuracy
    if _meets_the_rule(fit):
        return True
    measures = [(np.abs(table.x[-1] - table.previous[-1]) - 2 * table.rounding[-1]).max()]
    if len(table) > 1:
        measures.append(abs(table.values[-1, 0] - table.values[-2, 0]) - table.spread[-2:, 0].sum())
    residuals = table.values[-1, 1:] * fit.hypothesis.scale
    violations = np.where(fit.hypothesis.equalities, np.abs(residuals), residuals) - fit.residual_spread[-1]
    if isinstance(fit.hypothesis.term, QuadraticTerm) or violations.max(initial=0) > 0:
        measures.append(violations.max(initial=0))
    else:
        measures.append(1 / fit.c[-1])  # a barrier is often stopped when its coefficient is small
    return bool(min(measures) <= 1.05 * epsilon)


def ran_on(fit: Fit) -> Finding | None:
    """Many more rows after the rule was well met."""
    met = np.flatnonzero(term_sizes(fit) <= fit.table.problem.accuracy / _WELL_MET)
    if len(met) < _MANY_MORE_ROWS:
        return None
    row = int(met[0])
    return Finding(PenaltyFinding.RAN_ON, {"k": fit.table.label(row)}, "note", row=fit.table.positions[row])


def weights_of(fit: Fit) -> Weights:
    ratios = fit.c[1:] / fit.c[:-1]
    return Weights(
        first=float(fit.c[0]),
        last=float(fit.c[-1]),
        growth=float(np.sort(ratios)[len(ratios) // 2]) if len(ratios) else None,
        conditioning=conditioning(fit),
        gaps=tuple(term_sizes(fit).tolist()),
    )


def conditioning(fit: Fit) -> float | None:
    """Of the last row's Hessian, counting every constraint that has acted lately as acting."""
    hessian = fit.at_rows.hessian[-1]
    if isinstance(fit.hypothesis.term, QuadraticTerm):
        acting = fit.at_rows.multipliers != 0
        lapsed = acting[-3:].any(axis=0) & ~acting[-1]
        normals = fit.table.gradients[len(fit.c) - 1, 1:][lapsed]
        hessian = hessian + fit.c[-1] * normals.T @ normals
    return condition_number(hessian)
