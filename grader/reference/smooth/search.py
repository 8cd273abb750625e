"""The global search: SLSQP from the stated start and from a fixed scatter of points.

SLSQP's tests are absolute, so each run first scales the variables and functions to about one, and starts
again from where it ended, with fresh scales, until that changes nothing.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass

import numpy as np

from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.reference.clock import Clock

FAR = 1e12  # a run that gets here is taken to run away
_FEASIBLE = 1e-7  # distance to a constraint, relative to the point
_RESTARTS = 4
_SAMPLES = 2048
_UNDEFINED = 1e30


@dataclass(frozen=True)
class Candidate:
    x: Array
    f: float  # of the minimand
    distance: float  # from the feasible set, roughly

    @property
    def is_feasible(self) -> bool:
        return self.distance <= _FEASIBLE and bool(np.isfinite(self.f))


def stated_box(problem: Problem) -> tuple[Array, Array]:
    lower = [-np.inf if low is None else float(low) for low, _ in problem.bounds]
    upper = [np.inf if high is None else float(high) for _, high in problem.bounds]
    return np.array(lower), np.array(upper)


def gaps(problem: Problem, x: Array) -> Array:
    """Each constraint's value as a distance, relative to the size of x: negative inside an inequality."""
    values = problem.functions.values(x)[..., 1:]
    slopes = np.nan_to_num(problem.functions.gradients(x)[..., 1:, :], nan=0, posinf=0, neginf=0)
    reach = (np.abs(slopes) * (1 + np.abs(x))[..., None, :]).sum(axis=-1)
    relative: Array = values / np.maximum(reach, 1e-8)
    return np.where(problem.equalities, np.abs(relative), relative)


def candidate_at(problem: Problem, x: Array) -> Candidate:
    distance = float(gaps(problem, x).max(initial=0))
    return Candidate(x, float(problem.functions.values(x)[0]), np.inf if np.isnan(distance) else distance)


def scatter(problem: Problem, lower: Array, upper: Array, count: int) -> list[Array]:
    """The start, then by turns the most promising of many samples and samples taken as they come."""
    n = problem.dimension
    centre = np.clip(problem.start_point, lower, upper)
    # Multiples of irrational steps fill a cube evenly, and are the same on every machine.
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (n + 1))
    even = (0.5 + np.arange(1, _SAMPLES + 1)[:, None] * ratio ** -np.arange(1.0, n + 1)) % 1
    radii = np.resize([2.0, 1e4, 10.0, 0.5, 100.0, 4.0, 1e4], _SAMPLES)[:, None] * (1 + np.abs(centre))
    radii = np.where(np.isfinite(upper - lower), radii, np.minimum(radii, 300 * (1 + np.abs(centre))))
    low, high = np.maximum(lower, centre - radii), np.minimum(upper, centre + radii)
    points = low + even * (high - low)
    values = problem.functions.values(points)
    defined = np.isfinite(values).all(axis=1)
    points, f = points[defined], values[defined, 0]
    violation = problem.violations(points).sum(axis=1)
    ranks = np.argsort(np.argsort(f, kind="stable")) + 2 * np.searchsorted(np.sort(violation), violation)
    promising = np.argsort(ranks, kind="stable")[: 3 * count : 3]
    order = dict.fromkeys(int(i) for pair in enumerate(promising) for i in pair[::-1])
    return [centre, *points[list(order)]][:count]


def descend(problem: Problem, start: Array, clock: Clock) -> Candidate:
    """A local minimum, or wherever the search for one ended."""
    best = last = candidate_at(problem, start)
    for attempt in range(_RESTARTS):
        ended = candidate_at(problem, _slsqp(problem, last.x, clock))
        if not np.isfinite(ended.f + ended.distance):
            break
        if ended.is_feasible:
            if not best.is_feasible or ended.f <= best.f:
                best = ended
        elif ended.distance < best.distance:
            best = ended
        still = np.allclose(ended.x, last.x, rtol=1e-6, atol=1e-7)
        if still or np.abs(ended.x).max() > FAR or (attempt and not best.is_feasible):
            break
        last = ended
    return best


def _slsqp(problem: Problem, start: Array, clock: Clock) -> Array:
    with clock.paused():
        from scipy.optimize import Bounds, minimize

    functions, unit = problem.functions, np.maximum(1.0, np.abs(start))
    slopes = np.nan_to_num(functions.gradients(start) * unit, nan=0, posinf=0, neginf=0)
    sizes = np.abs(slopes).max(axis=1)
    # Near a stationary point the slope is no measure of a function; its curvature still is.
    bends = np.nan_to_num(functions.hessians(start) * unit * unit[:, None], nan=0, posinf=0, neginf=0)
    sizes = np.maximum(sizes, 1e-3 * np.abs(bends).max(axis=(1, 2)))
    sizes[sizes < 1e-200] = 1
    known: dict[tuple[bool, bytes], Array] = {}

    def scaled(u: Array, derivative: bool) -> Array:
        if (key := (derivative, u.tobytes())) not in known:
            clock.check()
            if derivative:
                found = functions.gradients(u * unit) * unit / sizes[:, None]
            else:
                found = functions.values(u * unit) / sizes
            if not np.isfinite(found).all():
                limit = 1e8 if derivative else _UNDEFINED
                found = np.nan_to_num(found, nan=0 if derivative else limit, posinf=limit, neginf=-limit)
            known[key] = found
        return known[key]

    general = np.array(
        [not row or sum(map(bool, row.coefficients)) > 1 for row in problem.affine_constraints]
    )
    kinds = {
        "eq": _independent(problem, general, slopes),
        "ineq": np.flatnonzero(general * ~problem.equalities),
    }
    constraints = [
        {
            "type": kind,
            "fun": lambda u, r=rows: -scaled(u, False)[r + 1],
            "jac": lambda u, r=rows: -scaled(u, True)[r + 1],
        }
        for kind, rows in kinds.items()
        if len(rows)
    ]
    lower, upper = stated_box(problem)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = minimize(  # type: ignore[call-overload]
            lambda u: scaled(u, False)[0],
            start / unit,
            jac=lambda u: scaled(u, True)[0],
            method="SLSQP",
            bounds=Bounds(lower / unit, upper / unit),
            constraints=constraints,
            options={"maxiter": 100, "ftol": 1e-13},
        )
    return np.clip(np.asarray(result.x, dtype=float) * unit, lower, upper)


def _independent(problem: Problem, general: Array, slopes: Array) -> Array:
    """The equalities, less those that repeat the others here: SLSQP gives up on a singular system."""
    kept: list[int] = []
    normals = slopes[1:] / np.maximum(np.abs(slopes[1:]).max(axis=1, initial=0, keepdims=True), 1e-300)
    for i in np.flatnonzero(general * problem.equalities):
        if np.linalg.matrix_rank(normals[[*kept, i]], tol=1e-10) > len(kept):
            kept.append(int(i))
    return np.array(kept, dtype=int)
