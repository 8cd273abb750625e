"""Convexity of a function and of a feasible set: a proof, a counterexample, or no claim at all."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from grader.messages import Message, say
from grader.model.expression import Expression, Negative
from grader.model.numeric import Array
from grader.model.polynomial import as_polynomial
from grader.model.problem import Problem
from grader.reference.clock import Clock
from grader.reference.proof.convexity import ConvexityProver
from grader.reference.proof.intervals import Interval

Shape = Literal["convex", "concave", "linear", "neither", "not-convex"]

_CLEARLY = 1e-9  # a counterexample must stand far above round-off
_MOST_PAIRED = 60  # feasible samples whose midpoints are tried; the pairs grow as its square
_GRIDS = ((3, 1.0), (8, 1.0), (32, 0.125), (16, 8.0))  # cells to each side, and a cell's size


@dataclass(frozen=True)
class Convexity:
    """A shape, with the proof or the counterexample that shows it."""

    shape: Shape
    argument: Message


def of_function(problem: Problem) -> Convexity | None:
    """Of f as stated, on its whole domain. None if neither a proof nor a counterexample is found."""
    convex, concave = (_is_convex(f, problem) for f in (problem.objective, Negative(problem.objective)))
    polynomial = as_polynomial(problem.objective)
    is_quadratic = polynomial is not None and polynomial.degree <= 2
    if convex and concave:
        return Convexity("linear", say("analysis.why.linear"))
    if convex:
        why = say("analysis.why.convex-by-hessian") if is_quadratic else say("analysis.why.convex-by-terms")
        return Convexity("convex", why)
    if concave:
        why = say("analysis.why.concave-by-hessian") if is_quadratic else say("analysis.why.concave-by-terms")
        return Convexity("concave", why)
    points = samples(problem)
    hessians = problem.sign * problem.functions.hessians(points)[:, 0]
    defined = np.isfinite(hessians).all(axis=(1, 2)) & np.isfinite(problem.functions.values(points)[:, 0])
    points, eigenvalues = points[defined], np.linalg.eigvalsh(hessians[defined])
    margin = _CLEARLY * (1 + np.abs(eigenvalues).max(axis=1))
    down, up = points[eigenvalues[:, 0] < -margin], points[eigenvalues[:, -1] > margin]
    if not len(down) or not len(up):
        return None
    return Convexity("neither", say("analysis.why.neither", down=_shown(down[0]), up=_shown(up[0])))


def of_feasible_set(problem: Problem) -> Convexity | None:
    """None if there are no constraints, or neither a proof nor a counterexample is found."""
    if not problem.constraints:
        return None
    if all(
        affine if constraint.is_equality else _is_convex(constraint.function, problem)
        for constraint, affine in zip(problem.constraints, problem.affine_constraints, strict=True)
    ):
        return Convexity("convex", say("analysis.why.convex-set"))
    points = samples(problem)
    inside = points[(problem.violations(points) == 0).all(axis=1)]
    inside = np.vstack([inside[:_MOST_PAIRED], inside[:: len(inside) // _MOST_PAIRED + 1]])
    first, second = (inside[side] for side in np.tril_indices(len(inside), -1))
    broken = np.argwhere(problem.violations((first + second) / 2) > _CLEARLY)
    if not len(broken):
        return None
    pair, constraint = broken[0]
    ends = {"first": _shown(first[pair]), "second": _shown(second[pair])}
    middle, stated = _shown((first[pair] + second[pair]) / 2), problem.constraints[constraint].pretty
    return Convexity(
        "not-convex", say("analysis.why.not-convex-set", **ends, middle=middle, constraint=stated)
    )


def samples(problem: Problem) -> Array:
    """Points that floats hold exactly, on grids of several sizes; those easiest to check by hand first."""
    random, shape = np.random.default_rng(0), (400, problem.dimension)
    grids = [random.integers(-reach, reach + 1, shape) * cell for reach, cell in _GRIDS]
    points = np.unique(
        np.vstack([*grids, *(grid + problem.start_point.round() for grid in grids[:3])]), axis=0
    )
    ordered: Array = points[np.lexsort((np.abs(points).sum(axis=1), (points % 1 > 0).any(axis=1)))]
    return ordered


def _shown(point: Array) -> tuple[float, ...]:
    return tuple(point.tolist())


def _is_convex(function: Expression, problem: Problem) -> bool:
    """Whether the reference solver's prover shows it convex on its whole domain, whatever the constraints."""
    everywhere = Interval(np.full(problem.dimension, -np.inf), np.full(problem.dimension, np.inf))
    # Without a time limit, so that a mark does not depend on the machine.
    prover = ConvexityProver(replace(problem, constraints=()), everywhere, Clock(math.inf))
    with np.errstate(all="ignore"):
        return prover.of_sum([(Fraction(1), function)])
