"""The analysis of a function: derivatives and approximations at a point, convexity, stationary points.

The point is the variant's `start`. Figures are fractions wherever they are rational. What cannot be
established is left out, and is then not marked.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import Literal, NamedTuple

import numpy as np

from grader.methods.analysis import curvature
from grader.methods.iterative.objective import UNDEFINED_AT_START
from grader.model import calculus
from grader.model.expression import Expression, rational_value
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.trace import Outcome, Real, Step, Steps

Kind = Literal["minimum", "maximum", "saddle", "degenerate"]  # `degenerate`: the Hessian does not tell

_NEWTON_STARTS = 150  # a missed point is not asked of the student, so this bounds only the time
_NEWTON_STEPS = 100  # convergence to a degenerate point is only linear
_MOST_STATIONARY = 9  # more than these are taken for a curve of them, or for a periodic f
_SINGULAR = 1e-7  # an eigenvalue below this share of the largest cannot be told from zero
_NEARBY = 0.01  # the distance at which the Hessian's change is sampled
_NEGLIGIBLE_CURVATURE = 1e-4  # of that change: x⁴ has less than this left where Newton's method stops
_UNDERFLOWED = 1e-100  # a Hessian this small is the tail of an exponential
_FAR_AWAY = 1e6  # an iterate beyond this is diverging
_AT_REST = 1e-11  # a relative step this short ends the iteration
_LEVEL = 1e-9  # the relative gradient of a point that is stationary, and not merely stuck
_SAME_POINT = 1e-4  # relative; a degenerate point is located no better than this
_OFF_THE_GRID = 0.01  # moves the starts off the axes, where Hessians are often singular
_LARGEST_DENOMINATOR = 100  # of a coordinate that is shown as a fraction
_IS_THE_FRACTION = 1e-9  # such fractions are 1e-4 apart, so this nearness is no chance


class StationaryPoint(NamedTuple):
    x: tuple[Real, ...]
    kind: Kind
    eigenvalues: tuple[float, ...]


@dataclass(frozen=True)
class Study:
    """The answers to every part of the analysis, at `point`."""

    point: tuple[Fraction, ...]
    value: Real
    gradient: tuple[Real, ...]
    hessian: tuple[tuple[Real, ...], ...]
    function: curvature.Convexity | None
    feasible_set: curvature.Convexity | None
    stationary: tuple[StationaryPoint, ...]  # those that Newton's method finds; there may be others

    def approximation(self, degree: int) -> str:
        """Taylor's polynomial of degree 1 or 2, in the lab file's grammar."""
        shifts = [
            f"(x{i + 1} {'-' if at > 0 else '+'} {figure(abs(at))})" if at else f"x{i + 1}"
            for i, at in enumerate(self.point)
        ]
        terms = [(self.value, ""), *zip(self.gradient, shifts, strict=True)]
        for i, j in combinations_with_replacement(range(len(shifts)), 2) if degree == 2 else ():
            entry = self.hessian[i][j]
            terms.append((entry / 2, f"{shifts[i]}^2") if i == j else (entry, f"{shifts[i]}*{shifts[j]}"))
        text = " + ".join(_term(weight, factors) for weight, factors in terms if weight)
        return text.replace("+ -", "- ") or "0"

    def fields(self) -> dict[str, str]:
        fields = {
            "gradient": _vector(self.gradient),
            "hessian": "[" + "; ".join(map(_vector, self.hessian)) + "]",
            "linear": self.approximation(1),
            "quadratic": self.approximation(2),
            "convexity": self.function.shape if self.function else "",
            "feasible-set": self.feasible_set.shape.replace("-", " ") if self.feasible_set else "",
            "stationary": "; ".join(f"{_vector(found.x)} {found.kind}" for found in self.stationary),
        }
        return {name: text for name, text in fields.items() if text}


def steps(problem: Problem) -> Steps:
    """One step, whose detail is the `Study`."""
    if (found := study(problem)) is None:
        return UNDEFINED_AT_START
    yield Step(found.point, found.value, detail=found)
    return Outcome("converged", fields=found.fields())


@lru_cache(maxsize=1024)
def study(problem: Problem) -> Study | None:
    """The analysis at the variant's start; None if f is not twice differentiable there."""
    n, f, x = problem.dimension, problem.objective, problem.start_point
    point = problem.start or (Fraction(0),) * n
    gradient, hessian = derivatives(problem, x)
    if not math.isfinite(problem.value(x) + gradient.sum() + hessian.sum()):
        return None

    def at_point(formulas: Sequence[Expression], rough: Sequence[float] | Array) -> tuple[Real, ...]:
        exact = (rational_value(formula, point) for formula in formulas)
        return tuple(
            float(near) if value is None else value for value, near in zip(exact, rough, strict=True)
        )

    return Study(
        point,
        at_point([f], [problem.value(x)])[0],
        at_point(calculus.gradient(f, n), gradient),
        tuple(map(at_point, calculus.hessian(f, n), hessian)),
        curvature.of_function(problem),
        curvature.of_feasible_set(problem),
        _stationary_points(problem),
    )


def derivatives(problem: Problem, x: Array) -> tuple[Array, Array]:
    """The gradient and the Hessian of f as stated, at one point or many."""
    functions, sign = problem.functions, problem.sign
    return sign * functions.gradients(x)[..., 0, :], sign * functions.hessians(x)[..., 0, :, :]


def newton(problem: Problem, x: Array) -> Array:
    """The stationary points that Newton's method reaches from these points, one for each that arrives."""
    arrived = [x[:0]]
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            gradient, hessian = derivatives(problem, x)
            size = np.abs(hessian).max(axis=(1, 2))
            # Far out on a bell curve everything underflows, which is no stationary point.
            sound = (
                np.isfinite(size + gradient.sum(axis=1))
                & (size > _UNDERFLOWED)
                & (np.abs(x).max(axis=1) < _FAR_AWAY)
            )
            x, gradient, hessian, size = x[sound], gradient[sound], hessian[sound], size[sound]
            move = (np.linalg.pinv(hessian, 1e-30, hermitian=True) @ gradient[..., None])[..., 0]
            still = np.abs(move).max(axis=1) <= _AT_REST * (1 + np.abs(x).max(axis=1))
            level = np.abs(gradient).max(axis=1) <= _LEVEL * size * (1 + np.abs(x).max(axis=1))
            arrived.append((x - move)[still & level])
            if not len(x := (x - move)[~still]):
                break
    found = np.vstack(arrived)
    defined: Array = found[np.isfinite(problem.functions.values(found)[:, 0])]
    return defined


def classified(problem: Problem, x: Array) -> StationaryPoint:
    """The kind of the stationary point x, by its Hessian's eigenvalues.

    Singular is judged beside the Hessians nearby too, since x⁴ has a tiny positive one next to 0.
    """
    hessian, nearby = derivatives(problem, np.array([x, x + _NEARBY]))[1]
    eigenvalues = np.linalg.eigvalsh(hessian)
    change = np.abs(np.nan_to_num(nearby - hessian)).max()
    margin = max(_SINGULAR * np.abs(eigenvalues).max(), _NEGLIGIBLE_CURVATURE * change)
    up, down = eigenvalues > margin, eigenvalues < -margin
    kind: Kind = "saddle" if up.any() and down.any() else "degenerate"
    kind = "minimum" if up.all() else "maximum" if down.all() else kind
    return StationaryPoint(tuple(map(_recognised, x)), kind, tuple(eigenvalues.tolist()))


def _stationary_points(problem: Problem) -> tuple[StationaryPoint, ...]:
    starts = curvature.samples(problem)
    starts = starts[:: len(starts) // _NEWTON_STARTS + 1] + _OFF_THE_GRID
    remaining, points = newton(problem, np.vstack([starts, starts / 7])), list[Array]()
    while len(remaining) and len(points) <= _MOST_STATIONARY:
        points.append(x := remaining[0])
        remaining = remaining[np.abs(remaining - x).max(axis=1) > _SAME_POINT * (1 + np.abs(x).max())]
    if len(points) > _MOST_STATIONARY:
        return ()
    return tuple(sorted(classified(problem, x) for x in points))


def _recognised(value: float) -> Real:
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction if abs(fraction - value) < _IS_THE_FRACTION else float(value)


def figure(value: Real) -> str:
    """A number in the lab file's grammar: a fraction exactly, a float to nine digits."""
    return f"{value + 0.0:.9g}" if isinstance(value, float) else str(value)


def _vector(values: Sequence[Real]) -> str:
    return "(" + "; ".join(map(figure, values)) + ")"


def _term(weight: Real, factors: str) -> str:
    if factors and abs(weight) == 1:
        return factors if weight > 0 else f"-{factors}"
    return "*".join(filter(None, (figure(weight), factors)))
