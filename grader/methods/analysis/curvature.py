"""Convexity of a function and of a feasible set: a proof, a counterexample, or no claim at all."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from grader.messages import Message, say
from grader.model.expression import Call, Expression, Negative, Power, Product, Quotient, Sum, rational_value
from grader.model.numeric import Array
from grader.model.polynomial import Polynomial, as_affine, as_polynomial
from grader.model.problem import Problem

Shape = Literal["convex", "concave", "linear", "neither", "not-convex"]

_CLEARLY = 1e-9
_MOST_PAIRED = 60
_GRIDS = ((3, 1.0), (8, 1.0), (32, 0.125), (16, 8.0))  # cells to each side, and a cell's size


@dataclass(frozen=True)
class Convexity:
    shape: Shape
    argument: Message


def of_function(problem: Problem) -> Convexity | None:
    """Of f as stated, on its whole domain."""
    convex, concave = (_bends(problem.objective, sign, problem.dimension) for sign in (1, -1))
    if convex or concave:
        shape: Shape = "linear" if convex and concave else "convex" if convex else "concave"
        polynomial = as_polynomial(problem.objective)
        reason = "by-hessian" if polynomial and polynomial.degree <= 2 else "by-terms"
        return Convexity(
            shape, say("analysis.why.linear" if convex and concave else f"analysis.why.{shape}-{reason}")
        )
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
    if not problem.constraints:
        return None
    if all(
        affine if constraint.is_equality else _bends(constraint.function, 1, problem.dimension)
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


def _bends(function: Expression, sign: int, dimension: int) -> bool:
    """Whether sign·function is a convex quadratic plus terms that are each convex."""
    quadratic = Polynomial({})
    for weight, term in _weighted_terms(function, Fraction(sign)):
        polynomial = as_polynomial(term)
        if polynomial is not None and polynomial.degree <= 2:
            quadratic += polynomial * Polynomial({(): weight})
        elif weight and not _term_bends(term, 1 if weight > 0 else -1, dimension):
            return False
    indices = range(dimension)
    return _is_semidefinite(
        [[quadratic.coefficient(*sorted((i, j))) * (1 + (i == j)) for j in indices] for i in indices]
    )


def _term_bends(term: Expression, sign: int, dimension: int) -> bool:
    match term:
        case Call("exp", inner):
            return sign > 0 and _bends(inner, 1, dimension)
        case Call("log" | "sqrt", inner):
            return sign < 0 and _bends(inner, -1, dimension)
        case Power(base, exponent) if (power := rational_value(exponent)) and as_affine(base, dimension):
            # A fractional power is defined on one side of zero only.
            if power.denominator > 1:
                return sign == (-1 if 0 < power < 1 else 1)
            return sign > 0 and power > 0 and power % 2 == 0
        case _:
            return False


def _weighted_terms(node: Expression, weight: Fraction) -> Iterator[tuple[Fraction, Expression]]:
    match node:
        case Sum(terms):
            for term in terms:
                yield from _weighted_terms(term, weight)
        case Negative(operand):
            yield from _weighted_terms(operand, -weight)
        case Product((first, *rest)) if rest and (factor := rational_value(first)) is not None:
            yield from _weighted_terms(Product(tuple(rest)) if rest[1:] else rest[0], weight * factor)
        case Quotient(top, bottom) if divisor := rational_value(bottom):
            yield from _weighted_terms(top, weight / divisor)
        case _:
            yield weight, node


def _is_semidefinite(rows: list[list[Fraction]]) -> bool:
    """By completing squares."""
    if not rows:
        return True
    (pivot, *edge), *rest = rows
    if pivot < 0 or (pivot == 0 and any(edge)):
        return False
    return _is_semidefinite(
        [[a - lead * b / (pivot or 1) for a, b in zip(row, edge, strict=True)] for lead, *row in rest]
    )
