"""Settings that a table does not state, read off its points, each of which must be stationary."""

from __future__ import annotations

import math

import numpy as np

from grader.methods.penalty.checks.hypotheses import Hypothesis
from grader.methods.penalty.checks.table import PenaltyTable
from grader.methods.penalty.merit import QuadraticTerm
from grader.model.numeric import Array


def implied_weights(table: PenaltyTable, hypothesis: Hypothesis) -> Array:
    """The c for which each row is most nearly stationary. A row that shows none doubles the last."""
    weights: list[float] = []
    y = np.full(len(hypothesis.scale), hypothesis.first_multiplier)
    for row in range(len(table)):
        if isinstance(hypothesis.term, QuadraticTerm):
            c = stationary_weight(table, hypothesis, row, y)
        else:
            c = _weight_by_search(table, hypothesis, row)
        weights.append(c if 1e-2 < c < 1e30 else min(2 * weights[-1], 1e30) if weights else 10.0)
        y = y + hypothesis.update * weights[-1] * hypothesis.scale * table.values[row, 1:]
        y = np.where(hypothesis.equalities, y, np.maximum(y, 0))
    return np.array(weights)


def stationary_weight(table: PenaltyTable, hypothesis: Hypothesis, row: int, y: Array | float = 0.0) -> float:
    """By least squares, for the quadratic term. NaN if the row violates nothing."""
    pull = _pulls(table, hypothesis, row, y).sum(axis=0)
    push = table.gradients[row, 0] + (y * hypothesis.scale) @ table.gradients[row, 1:]
    c = float(-(push @ pull) / (pull @ pull))
    return c if abs(c) < 1e300 else math.nan


def implied_scale(table: PenaltyTable, hypothesis: Hypothesis, c: float) -> Array | None:
    """The factors by which the student multiplied the constraints, judging by the first row."""
    pulls = _pulls(table, hypothesis, 0, 0.0)
    violated = np.abs(pulls).sum(axis=1) > 0
    if not (violated.any() and np.isfinite(table.gradients[0]).all() and np.isfinite(c * pulls).all()):
        return None
    squares = np.ones(len(violated))
    squares[violated] = np.linalg.lstsq(c * pulls[violated].T, -table.gradients[0, 0])[0]
    return np.sqrt(squares) if ((squares > 1e-3) & (squares < 1e3)).all() else None


def _pulls(table: PenaltyTable, hypothesis: Hypothesis, row: int, y: Array | float) -> Array:
    """r·∇r of each constraint that the term acts on."""
    residuals = table.values[row, 1:] * hypothesis.scale
    acts = hypothesis.equalities | (residuals > 0) | (y > 0)
    pulls: Array = (residuals * acts * hypothesis.scale)[:, None] * table.gradients[row, 1:]
    return pulls


def _weight_by_search(table: PenaltyTable, hypothesis: Hypothesis, row: int) -> float:
    grid = np.geomspace(1e-2, 1e14, 1000)
    slopes = hypothesis.merit(grid).expand(np.tile(table.x[row], (len(grid), 1))).gradient
    return float(grid[np.nan_to_num(np.linalg.norm(slopes, axis=1), nan=np.inf).argmin()])
