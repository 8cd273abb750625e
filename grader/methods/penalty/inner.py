"""The inner search: local minimisers of a merit function, from many points at once.

Newton's method with the Hessian's eigenvalues made positive is indifferent to the ill-conditioning
that a large weight brings. That is why it can stand as the judge of students' own inner searches.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from grader.methods.penalty.merit import Expansion, Mask, Merit
from grader.model.numeric import Array

_BACKTRACKING = 0.5 ** np.arange(1, 33)
_ROUNDOFF = 1e-15  # a few units in the last place
_FAR_AWAY = 1e12  # a search that gets here is following Φ down without bound
_LEAST_CURVATURE = 1e-10  # keeps the step finite where the Hessian vanishes
_LOST_IN_ROUNDING = 1e-8  # about √(machine ε): a smaller relative gain may not show in the values
_RESTART_EDGES = (1e-1, -1e-2, 1e-3)  # the sign turns the simplex round, off the kink that stopped it


class Minima(NamedTuple):
    """Where the search from each start ended."""

    x: Array
    value: Array
    converged: Mask
    evaluations: int  # of the merit function, over all points


def newton_step(expansion: Expansion) -> tuple[Array, Array]:
    """The step, and the decrease that the quadratic model expects of it: inf where there is no model."""
    value, gradient, hessian, _ = expansion
    with np.errstate(all="ignore"):
        sound = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
        eigenvalues, axes = np.linalg.eigh(np.where(sound[:, None, None], hessian, 0))
        sizes = np.abs(eigenvalues)
        sizes = np.maximum(sizes, _ROUNDOFF * sizes.max(axis=1, keepdims=True) + _LEAST_CURVATURE)
        slopes = (np.where(sound[:, None], gradient, 0)[:, None] @ axes)[:, 0]
        step = -(axes @ (slopes / sizes)[..., None])[..., 0]
        return step, np.where(sound, (slopes**2 / sizes).sum(axis=1) / 2, np.inf)


def condition_number(hessian: Array) -> float | None:
    """The ratio of the extreme eigenvalues' sizes; None where it is singular to working precision."""
    if not np.isfinite(hessian).all():
        return None
    sizes = np.abs(np.linalg.eigvalsh(hessian))
    return float(sizes.max() / sizes.min()) if sizes.min() > _ROUNDOFF * sizes.max() else None


def minimize(merit: Merit, starts: Array, tolerance: float | Array = 0.0, most_steps: int = 500) -> Minima:
    """Descends from each start until less than `tolerance` is left to gain."""
    if not merit.term.smooth:
        return _without_derivatives(merit, starts)
    x, values = starts.copy(), np.full(len(starts), np.inf)
    converged, live = np.zeros(len(x), dtype=bool), np.arange(len(x))
    enough, evaluations = tolerance + np.zeros(len(x)), 0
    for _ in range(most_steps):
        expansion = merit.take(live).expand(x[live])
        evaluations += len(live)
        values[live] = expansion.value
        step, gain = newton_step(expansion)
        converged[live] = gain <= enough[live] + _ROUNDOFF * np.abs(expansion.value)
        going = ~converged[live] & np.isfinite(gain)
        converged[live] &= np.isfinite(gain)
        live, step, gain = live[going], step[going], gain[going]
        if not len(live):
            break
        x[live], lower, trials = _line_search(merit.take(live), x[live], step, values[live])
        evaluations += trials
        moved = lower < values[live]
        values[live] = lower
        # Where no step helps and little was expected, rounding is what stops it.
        converged[live] = ~moved & (gain <= _LOST_IN_ROUNDING * (1 + np.abs(lower)))
        live = live[moved & (np.abs(x[live]).max(axis=1) < _FAR_AWAY)]
        if not len(live):
            break
    return Minima(x, np.where(np.isnan(values), np.inf, values), converged, evaluations)


def _line_search(merit: Merit, x: Array, step: Array, values: Array) -> tuple[Array, Array, int]:
    # A bounded step stays in the basin where it began, even if Φ is unbounded below elsewhere.
    radius = (1 + np.abs(x).max(axis=1, keepdims=True)) / 2
    step = step * (radius / np.maximum(np.abs(step).max(axis=1, keepdims=True), radius))
    reached = x + step
    lower = merit.value(reached)
    failed = np.flatnonzero(lower >= values)
    if not len(failed):
        return reached, lower, len(x)
    fan = x[failed] + _BACKTRACKING[:, None, None] * step[failed]
    repeated = merit.take(np.tile(failed, len(_BACKTRACKING)))
    heights = repeated.value(fan.reshape(-1, x.shape[1])).reshape(fan.shape[:2])
    best = heights.argmin(axis=0), np.arange(len(failed))
    helps = heights[best] < values[failed]
    reached[failed] = np.where(helps[:, None], fan[best], x[failed])
    lower[failed] = np.where(helps, heights[best], values[failed])
    # The fan is computed whole for speed; a sequential search would stop just past its lowest point.
    return reached, lower, len(x) + int((best[0] + 2).sum())


def _without_derivatives(merit: Merit, starts: Array) -> Minima:
    """Nelder-Mead, restarted with ever smaller simplices, since it stalls on a kink."""
    from scipy.optimize import minimize as scipy_minimize

    x, evaluations = starts.copy(), 0
    corners = np.vstack([np.zeros(x.shape[1]), np.eye(x.shape[1])])
    for i in range(len(x)):

        def height(point: Array, own: Merit = merit.take([i])) -> float:  # noqa: B008
            return min(float(own.value(point[None])[0]), 1e300)

        for edge in _RESTART_EDGES:
            simplex = x[i] + edge * corners
            found = scipy_minimize(
                height,
                x[i],
                method="Nelder-Mead",
                options={"initial_simplex": simplex, "xatol": 1e-7, "fatol": 1e-10},
            )
            x[i], evaluations = found.x, evaluations + found.nfev
    values = merit.value(x)
    return Minima(x, values, np.isfinite(values) & (np.abs(x).max(axis=1) < _FAR_AWAY), evaluations)
