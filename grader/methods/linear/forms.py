"""A linear problem in its general form, and the way from there to the canonical form and a first tableau.

The canonical form has only equations and non-negative variables. Its variables are the problem's own,
then a slack for each inequality in the stated order, then the negative part of each variable that may be
negative. A plain `x ≥ 0` gets no slack.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, lru_cache

from grader.methods.linear.tableau import Tableau, Vector, Walk, elimination_rule, follow
from grader.model.polynomial import Affine
from grader.model.problem import Problem


def value_at(function: Affine, x: Sequence[Fraction]) -> Fraction:
    return sum((a * v for a, v in zip(function.coefficients, x, strict=True) if a and v), function.constant)


def scaled(function: Affine, factor: Fraction | int) -> Affine:
    return Affine(tuple(factor * a for a in function.coefficients), factor * function.constant)


def in_lowest_terms(function: Affine) -> Affine:
    """Its positive multiple with coprime whole coefficients. The constant may stay a fraction."""
    numerators, denominators = zip(*(a.as_integer_ratio() for a in function.coefficients), strict=True)
    return scaled(function, Fraction(math.lcm(*denominators), math.gcd(*numerators) or 1))


def coordinate(variable: int, dimension: int, minus: Fraction | int = 0) -> Affine:
    """xᵥ − minus."""
    return Affine(tuple(Fraction(i == variable) for i in range(dimension)), Fraction(-minus))


@dataclass(frozen=True)
class Limit:
    """function ≤ 0, or function = 0."""

    function: Affine
    is_equality: bool = False
    source: int | None = field(default=None, compare=False)  # index into the problem's constraints

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Programs are the keys of several caches, and a fraction is slow to hash."""
        return hash((self.function, self.is_equality))

    @classmethod
    @lru_cache(maxsize=1024)
    def bound(cls, variable: int, dimension: int, value: Fraction | int, *, upper: bool) -> Limit:
        return cls(scaled(coordinate(variable, dimension, value), 1 if upper else -1))

    @cached_property
    def floor(self) -> tuple[int, Fraction] | None:
        """The variable and the value, if this is a lower bound on one variable."""
        used = [(i, a) for i, a in enumerate(self.function.coefficients) if a]
        if len(used) != 1 or self.is_equality or used[0][1] > 0:
            return None
        return used[0][0], -self.function.constant / used[0][1]

    @property
    def is_sign(self) -> bool:
        return self.floor is not None and not self.floor[1]

    def violation(self, x: Sequence[Fraction]) -> Fraction:
        residual = value_at(self.function, x)
        return abs(residual) if self.is_equality else max(residual, Fraction(0))


@dataclass(frozen=True)
class LinearProgram:
    """Minimise `cost` within the limits."""

    cost: Affine
    limits: tuple[Limit, ...]
    integer: frozenset[int] = frozenset()

    @property
    def dimension(self) -> int:
        return len(self.cost.coefficients)

    def within(self, *limits: Limit) -> LinearProgram:
        return replace(self, limits=self.limits + limits)

    def allows(self, x: Sequence[Fraction]) -> bool:
        return not any(limit.violation(x) for limit in self.limits)

    def fractional(self, x: Sequence[Fraction]) -> list[int]:
        """The variables that should be whole and are not."""
        return [i for i in sorted(self.integer) if x[i].denominator != 1]

    @cached_property
    def slacks(self) -> dict[int, Limit]:
        inequalities = (limit for limit in self.limits if not limit.is_equality and not limit.is_sign)
        return dict(enumerate(inequalities, self.dimension))

    @cached_property
    def equations(self) -> dict[int, Limit]:
        """By the artificial variable that holds the equation's row until it is solved."""
        equalities = (limit for limit in self.limits if limit.is_equality)
        return {-number: limit for number, limit in enumerate(equalities, 1)}

    @cached_property
    def negative_parts(self) -> dict[int, int]:
        """For each variable that may be negative, the one that is subtracted from it."""
        signed = {limit.floor[0] for limit in self.limits if limit.floor and limit.floor[1] >= 0}
        unsigned = (i for i in range(self.dimension) if i not in signed)
        return {i: part for part, i in enumerate(unsigned, self.dimension + len(self.slacks))}

    @property
    def width(self) -> int:
        """The number of variables in the canonical form."""
        return self.dimension + len(self.slacks) + len(self.negative_parts)

    def terms(self, function: Affine) -> dict[int, Fraction]:
        """A function's coefficients on the canonical form's variables."""
        own = dict(enumerate(function.coefficients))
        return own | {part: -own[i] for i, part in self.negative_parts.items()}

    def point(self, tableau: Tableau) -> Vector:
        parts = self.negative_parts
        return tuple(
            tableau.value(i) - tableau.value(parts[i]) if i in parts else tableau.value(i)
            for i in range(self.dimension)
        )

    def slack_row(self, tableau: Tableau, limit: Limit) -> Vector:
        slack = scaled(limit.function, -1)
        return tableau.express(self.terms(slack), slack.constant)

    @cached_property
    def first_tableau(self) -> Tableau:
        """At the origin. The slacks are basic, and so is an artificial variable for each equation."""
        blank = Tableau((*range(self.dimension), *self.negative_parts.values()), {}, ())
        rows = {basic: self.slack_row(blank, limit) for basic, limit in self.slacks.items()}
        for basic, limit in self.equations.items():
            row = self.slack_row(blank, limit)
            rows[basic] = row if row[0] >= 0 else tuple(-entry for entry in row)
        return Tableau(blank.free, rows, blank.express(self.terms(self.cost), self.cost.constant))

    @cached_property
    def elimination(self) -> Walk:
        """Each equation solved for one variable."""
        return follow(self.first_tableau, elimination_rule)

    @property
    def ranks(self) -> tuple[int, int]:
        """Of the canonical form's matrix A, and of (A | b). They differ if the equations are inconsistent."""
        rank = len(self.slacks) + len(self.elimination.pivots)
        return rank, rank + (self.elimination.ending == "infeasible")

    @property
    def redundant(self) -> list[Limit]:
        """The equations that follow from the earlier ones."""
        last = self.elimination.last
        return [self.equations[basic] for basic in last.artificial if not any(last.rows[basic])]


@lru_cache(maxsize=2048)
def program_of(problem: Problem) -> LinearProgram:
    """With integer variables, each row is scaled to whole numbers, so that its slack is whole too."""
    if problem.affine_objective is None or not problem.is_linear:
        raise ValueError("the problem is not linear")
    limits = []
    for source, function in enumerate(problem.affine_constraints):
        assert function is not None
        denominators = (a.denominator for a in (*function.coefficients, function.constant))
        whole = scaled(function, math.lcm(*denominators)) if problem.integer else function
        limits.append(Limit(whole, problem.constraints[source].is_equality, source))
    for i in sorted(problem.binary):
        box = (Limit.bound(i, problem.dimension, value, upper=bool(value)) for value in (0, 1))
        limits += [limit for limit in box if limit not in limits]
    return LinearProgram(scaled(problem.affine_objective, problem.sign), tuple(limits), problem.integer)
