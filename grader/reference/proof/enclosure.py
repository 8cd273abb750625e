"""A box that holds every point at which some conditions are met. Its sides may be infinite.

Linear constraints bound each variable by linear programming. A polynomial whose highest powers outgrow
its other terms bounds all its variables at once. Interval propagation then passes the bounds around.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from grader.model.expression import Expression
from grader.model.polynomial import Monomial, Polynomial
from grader.model.problem import Problem
from grader.reference.clock import Clock
from grader.reference.exact.algebra import hessian_of, semidefinite_rank
from grader.reference.exact.polyhedron import Polyhedron
from grader.reference.proof.circuit import Circuit, ranges
from grader.reference.proof.intervals import Interval, between
from grader.reference.rewriting import joined, split

_ROUNDS = 3


@dataclass(frozen=True)
class Condition:
    """function ≤ limit, or function = limit."""

    function: Expression
    limit: float = 0.0
    is_equality: bool = False

    @property
    def allowed(self) -> Interval:
        return between(self.limit if self.is_equality else -np.inf, self.limit)


def conditions_of(problem: Problem) -> list[Condition]:
    """The constraints, but for the bounds on single variables: a box states those."""
    return [
        Condition(constraint.function, is_equality=constraint.is_equality)
        for constraint, row in zip(problem.constraints, problem.affine_constraints, strict=True)
        if not row or sum(map(bool, row.coefficients)) != 1
    ]


def linear_box(problem: Problem, clock: Clock) -> Interval | None:
    """The least box around the linear constraints; None if they have no common point."""
    region, n = Polyhedron.of(problem), problem.dimension
    if not region.restore(clock):
        return None
    box = Interval(np.full(n, -np.inf), np.full(n, np.inf))
    for i in range(n):
        clock.check()
        if region.minimize([int(j == i) for j in range(n)], clock) is None:
            box.lo[i] = Interval.of(region.cost).lo
        if region.minimize([-int(j == i) for j in range(n)], clock) is None:
            box.hi[i] = Interval.of(-region.cost).hi
    return box


def enclose(box: Interval, conditions: Sequence[Condition], clock: Clock) -> Interval | None:
    """A part of `box` outside which the conditions fail; None if they fail everywhere."""
    circuit = Circuit(len(box.lo), clock)
    required = [(circuit.add(condition.function), condition.allowed) for condition in conditions]
    for _ in range(_ROUNDS):
        clock.check()
        narrowed, empty = circuit.backward(circuit.forward(box[:, None]), required)
        if empty[0]:
            return None
        box = narrowed[:, 0]
        for condition in conditions:
            for sign in (1, -1) if condition.is_equality else (1,):
                if not np.isfinite(box.magnitude).all():
                    box &= _outgrown(condition, sign, box, clock)
    return None if box.is_empty.any() else box


def _outgrown(condition: Condition, sign: int, box: Interval, clock: Clock) -> Interval:
    """Bounds beyond which the leading powers make sign·function exceed sign·limit.

    Let each unbounded xᵢ have a term cᵢ·|xᵢ|^dᵢ, and r = max |xᵢ|^dᵢ. These terms add up to at least
    r·min cᵢ, while a monomial Πxᵢ^aᵢ is at most r^w with w = Σ aᵢ/dᵢ. If every w < 1, a large r wins.
    """
    polynomial, rest = split([(Fraction(sign), condition.function)], most_degree=12)
    floor = float(ranges([joined(Polynomial({}), rest)], box, clock)[0].lo[0])
    unbounded = set(np.flatnonzero(np.isinf(box.magnitude)).tolist())
    helpful = {m for m, c in polynomial.terms.items() if m and _is_nonnegative(m, c, box)}
    degrees = {m[0]: len(m) for m in sorted(helpful, key=len) if len(set(m)) == 1 and m[0] in unbounded}
    leading = {i: abs(polynomial.terms[(i,) * degree]) for i, degree in degrees.items()}
    lower = [(max(0.0, sign * condition.limit - floor), 0.0)]  # sizes, and their powers of r
    products: dict[Monomial, Fraction] = {}
    for monomial, coefficient in polynomial.terms.items():
        far = [i for i in monomial if i in unbounded]
        if len(set(far)) == len(monomial) == 2 and degrees.get(far[0]) == degrees.get(far[1]) == 2:
            products[monomial] = coefficient
        elif monomial not in helpful:
            if not set(far) <= degrees.keys() or (weight := sum(Fraction(1, degrees[i]) for i in far)) > 1:
                return box
            near = (Fraction(box.magnitude[i]) for i in monomial if i not in unbounded)
            size = abs(coefficient) * math.prod(near)
            if weight < 1:
                lower.append((float(Interval.of(Fraction(size)).hi), float(weight)))
            for i in far if weight == 1 else ():
                leading[i] -= size / degrees[i]  # by the inequality of the means
    least = _least_coefficient(leading, products, len(box.lo), clock)
    # Twice the sum leaves room for its rounding.
    r = next((r for r in 4.0 ** np.arange(400) if least * r > 2 * sum(c * r**w for c, w in lower)), np.inf)
    radii = np.array([1.01 * r ** (1 / degrees[i]) if i in degrees else np.inf for i in range(len(box.lo))])
    return Interval(-radii, radii)


def _is_nonnegative(monomial: Monomial, coefficient: Fraction, box: Interval) -> bool:
    odd = [i for i in set(monomial) if monomial.count(i) % 2]
    signs = (1 if box.lo[i] >= 0 else -1 if box.hi[i] <= 0 else 0 for i in odd)
    return coefficient * math.prod(signs) > 0


def _least_coefficient(
    leading: dict[int, Fraction], products: dict[Monomial, Fraction], dimension: int, clock: Clock
) -> float:
    """c such that the leading terms and the products xᵢ·xⱼ together are at least c·Σ|xᵢ|^dᵢ; else 0."""
    least = min(leading.values(), default=Fraction(0))
    if products and least > 0:
        mixed = sorted({i for monomial in products for i in monomial})
        form = Polynomial({**products, **{(i, i): leading[i] for i in mixed}})
        doubled = hessian_of(form, dimension)[np.ix_(mixed, mixed)]
        least = min(least, Fraction(np.linalg.eigvalsh(doubled.astype(float))[0] / 2.5))
        if semidefinite_rank(doubled - 2 * least * np.eye(len(mixed), dtype=object), clock) is None:
            return 0.0
    return max(0.0, float(least))
