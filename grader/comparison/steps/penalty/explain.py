"""The search for the hypothesis that explains a table. The student is presumed faithful first."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from grader.comparison.steps.penalty.fit import LEADING_ROWS, Fit, Yardstick
from grader.comparison.steps.penalty.hypotheses import (
    Hypothesis,
    changed_methods,
    changed_problems,
    faithful_forms,
)
from grader.comparison.steps.penalty.table import Table
from grader.methods.merit import Quadratic
from grader.model.numeric import Array

_EQUAL_MISFIT = 0.5


def explain(table: Table, taught: Hypothesis, method: str, yardstick: Yardstick, right: bool) -> list[Fit]:
    """The best fit, then any other mistakes that fit equally well."""
    plain = next(_fits(table, [taught], yardstick))
    if plain.convincing and (right or plain.accurate.all()):
        return [plain]
    faithful = plain if plain.convincing else _best_faithful(table, taught, yardstick, plain)
    if faithful.convincing and right:
        return [faithful]
    mistakes = list(changed_methods(taught, method))
    if taught.term.smooth and not (faithful.stands and right):
        mistakes += changed_problems(taught)
    rivals: list[Fit] = []
    for fit in _fits(table, mistakes, yardstick, by_convention=True):
        if rivals and not np.array_equal(fit.c[:1], rivals[0].c[:1]) and rivals[0].convincing:
            break
        if fit.is_worth_testing() and fit.beats(faithful):
            rivals.append(fit)
    if rivals:
        rivals.sort(key=lambda fit: fit.misfit)
        return [fit for fit in rivals if fit.misfit <= rivals[0].misfit + _EQUAL_MISFIT]
    if not faithful.stands:
        return [next((fit for fit in _fitted(table, taught, yardstick) if _proves_itself(fit)), faithful)]
    return [faithful]


def _best_faithful(table: Table, taught: Hypothesis, yardstick: Yardstick, plain: Fit) -> Fit:
    candidates = [plain]
    for fit in _fits(table, faithful_forms(taught), yardstick):
        if fit.is_worth_testing():
            candidates.append(fit)
            if fit.convincing and fit.support:
                break
    if not any(fit.stands for fit in candidates):
        # A rough inner search can fail the quick look under every convention.
        candidates += _fits(table, [taught], yardstick)
    return min(candidates, key=lambda fit: (not fit.stands, fit.misfit))


def _fits(
    table: Table, hypotheses: Iterable[Hypothesis], yardstick: Yardstick, by_convention: bool = False
) -> Iterator[Fit]:
    def fit(hypothesis: Hypothesis, c: Array) -> Fit:
        # Past a skipped row the multipliers are unknown.
        return Fit(table, hypothesis, c[: table.unbroken] if hypothesis.update else c, yardstick)

    if table.weights is None:
        yield from (fit(hypothesis, implied_weights(table, hypothesis)) for hypothesis in hypotheses)
    elif by_convention:
        listed = list(hypotheses)
        yield from (fit(hypothesis, c) for c in table.schedules() for hypothesis in listed)
    else:
        yield from (fit(hypothesis, c) for hypothesis in hypotheses for c in table.schedules())


def _fitted(table: Table, taught: Hypothesis, yardstick: Yardstick) -> Iterator[Fit]:
    """Faithful runs whose settings must be read off the points: rescaled constraints, or a wrong c column."""
    if not isinstance(taught.term, Quadratic) or table.weights is None:
        return
    rows = table.unbroken if taught.update else len(table)
    c = next(table.schedules())[:rows]
    pulls = _pulls(table, taught, 0, np.zeros(len(taught.scale)))
    violated = np.abs(pulls).sum(axis=1) > 0
    if violated.any() and np.isfinite(pulls).all() and np.isfinite(table.gradients[0, 0]).all():
        squares = np.ones(len(violated))
        squares[violated] = np.linalg.lstsq(c[0] * pulls[violated].T, -table.gradients[0, 0])[0]
        if ((squares > 1e-3) & (squares < 1e3)).all():
            yield Fit(table, replace(taught, scale=np.sqrt(squares)), c, yardstick)
    yield Fit(table, taught, implied_weights(table, taught)[:rows], yardstick)


def _proves_itself(fit: Fit) -> bool:
    """Settings taken from the table must be paid for by a stricter test of it."""
    leading = (fit.accurate & fit.telling)[:LEADING_ROWS]
    tight = fit.gap[:LEADING_ROWS] <= fit.signal[:LEADING_ROWS] / 1000 + fit.allowance[:LEADING_ROWS]
    return bool(leading.sum() >= 2 and tight.all() and not fit.off.any())


def _pulls(table: Table, hypothesis: Hypothesis, row: int, y: Array) -> Array:
    """r·∇r of each constraint that the term acts on."""
    residuals = table.values[row, 1:] * hypothesis.scale
    acts = hypothesis.equalities | (residuals > 0) | (y > 0)
    pulls: Array = (residuals * acts * hypothesis.scale)[:, None] * table.gradients[row, 1:]
    return pulls


def implied_weights(table: Table, hypothesis: Hypothesis) -> Array:
    """The c for which each row is most nearly stationary. A row that shows none doubles the last."""
    weights: list[float] = []
    y = np.full(len(hypothesis.scale), hypothesis.first_multiplier)
    for row in range(len(table)):
        if isinstance(hypothesis.term, Quadratic):
            pull = _pulls(table, hypothesis, row, y).sum(axis=0)
            push = table.gradients[row, 0] + (y * hypothesis.scale) @ table.gradients[row, 1:]
            c = float(-(push @ pull) / (pull @ pull))
        else:
            c = _weight_by_search(table, hypothesis, row)
        weights.append(c if 1e-6 < c < 1e30 else min(2 * weights[-1], 1e30) if weights else 10.0)
        y = y + hypothesis.update * weights[-1] * hypothesis.scale * table.values[row, 1:]
        y = np.where(hypothesis.equalities, y, np.maximum(y, 0))
    return np.array(weights)


def _weight_by_search(table: Table, hypothesis: Hypothesis, row: int) -> float:
    grid = np.geomspace(1e-2, 1e14, 500)
    slopes = (
        hypothesis.merit(grid).expand(np.broadcast_to(table.x[row], (len(grid), table.x.shape[1]))).gradient
    )
    return float(grid[np.nan_to_num(np.linalg.norm(slopes, axis=1), nan=np.inf).argmin()])
