"""A polyhedron that can be optimised over, cut and optimised again, exactly.

The taught simplex method shows its tableaux; this one is built for speed. Every variable and every row
has a lower and an upper bound, so a branch changes one number and a few dual steps mend the basis.
The tableau holds whole numbers over one denominator (Edmonds' pivoting), so no fraction is ever reduced.
"""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.reference.clock import Clock
from grader.reference.exact.algebra import Exact, content, matrix, vector, whole

Bound = Fraction | int | None
Range = tuple[Bound, Bound]
Row = tuple[Sequence[Fraction | int], Bound, Bound]  # lower ≤ coefficients·x ≤ upper


class Polyhedron:
    """Variables 0 … n − 1 are x; the others are the rows' values. The tableau's last row is the cost."""

    def __init__(self, bounds: Sequence[Range], rows: Iterable[Row], integer: frozenset[int] = frozenset()):
        self.dimension = n = len(bounds)
        ranges = [_tightened(*bounds[i], Fraction(1), i in integer) for i in range(n)]
        table = []
        for coefficients, low, high in rows:
            table.append(whole(coefficients))
            integral = integer.issuperset(np.flatnonzero(table[-1]).tolist())
            ranges.append(_tightened(low, high, content(coefficients), integral))
        self.lower, self.upper = [low for low, _ in ranges], [high for _, high in ranges]
        self._table = matrix([*table, [0] * n], n)
        self._denominator = 1
        self._basic, self._outside = list(range(n, len(ranges))), list(range(n))
        self._at = np.array([self._nearest(i, 0) for i in range(n)], dtype=object)

    @classmethod
    def of(cls, problem: Problem, *more: Row) -> Polyhedron:
        """The problem's linear constraints, rounded inwards where only whole numbers can occur."""
        rows: list[Row] = [
            (affine.coefficients, -affine.constant if constraint.is_equality else None, -affine.constant)
            for constraint, affine in zip(problem.constraints, problem.affine_constraints, strict=True)
            if affine and sum(map(bool, affine.coefficients)) != 1
        ]
        return cls(problem.bounds, [*rows, *more], problem.integer)

    @property
    def point(self) -> Exact:
        x = dict(zip(self._outside, self._at, strict=True))
        for variable, numerator in zip(self._basic, self._numerators(), strict=False):
            if variable < self.dimension:
                x[variable] = Fraction(numerator, self._denominator)
        return np.array([x[i] for i in range(self.dimension)], dtype=object)

    @property
    def cost(self) -> Fraction:
        """Of the current point, in the units of `whole(cost)`."""
        return Fraction(self._table[-1] @ self._at, self._denominator)

    @property
    def is_only_optimum(self) -> bool:
        """After `minimize`: whether every move raises the cost. If not, other optima are only possible."""
        is_fixed = (
            not self._can_move(j, True) and not self._can_move(j, False) for j in range(self.dimension)
        )
        return all(cost or fixed for cost, fixed in zip(self._table[-1], is_fixed, strict=True))

    def narrowed(self, variable: int, low: Bound, high: Bound) -> Polyhedron:
        """A copy with tighter bounds on one variable. `restore` then finds its optimum."""
        twin = copy.copy(self)
        twin.lower, twin.upper, twin._at = self.lower.copy(), self.upper.copy(), self._at.copy()
        twin._basic, twin._outside, twin._table = self._basic.copy(), self._outside.copy(), self._table.copy()
        twin.lower[variable] = max((b for b in (low, self.lower[variable]) if b is not None), default=None)
        twin.upper[variable] = min((b for b in (high, self.upper[variable]) if b is not None), default=None)
        if variable in twin._outside:
            column = twin._outside.index(variable)
            twin._at[column] = twin._nearest(variable, twin._at[column])
        return twin

    def start_near(self, x: Array, clock: Clock) -> None:
        """Before any other step: take the basis that a vertex found in floats suggests."""
        values = np.concatenate([x, self._table[:-1].astype(float) @ x])
        touched = [self._touched(variable, value) for variable, value in enumerate(values)]
        for column in range(self.dimension):
            if touched[column] is not None:
                self._at[column] = touched[column]
                continue
            for row, variable in enumerate(self._basic):
                if (bound := touched[variable]) is not None and self._table[row, column]:
                    self._exchange(row, column, bound, clock)
                    break

    def restore(self, clock: Clock) -> bool:
        """Dual steps until every bound holds. False if some row shows that none of the points can."""
        for low, high in zip(self.lower, self.upper, strict=True):
            if low is not None and high is not None and low > high:
                return False
        for step in itertools.count():
            if not (broken := self._broken_rows()):
                break
            # Bland's least index cannot cycle, but it is slow, so it takes over only late.
            late = step > 2 * len(self.lower)
            excess, row, bound = min(broken, key=lambda b: self._basic[b[1]] if late else -abs(int(b[0])))
            line, costs = self._table[row], self._table[-1]
            able = [j for j, a in enumerate(line) if a and self._can_move(j, (a > 0) == (excess < 0))]
            if not able:
                return False
            column = able[0]
            for j in able[1:]:
                difference = abs(costs[j] * line[column]) - abs(costs[column] * line[j])
                if difference < 0 or (difference == 0 and self._outside[j] < self._outside[column]):
                    column = j
            self._exchange(row, column, bound, clock)
        return True

    def minimize(self, cost: Iterable[Fraction | int], clock: Clock) -> Exact | None:
        """Primal steps from a feasible point. Returns a ray along which the cost falls for ever, if any."""
        weights = [*whole(cost), *[0] * len(self._basic)]
        self._table[-1] = [weights[variable] * self._denominator for variable in self._outside]
        for row, variable in enumerate(self._basic):
            if weights[variable]:
                self._table[-1] += weights[variable] * self._table[row]
        stalled = 0
        while able := [j for j, c in enumerate(self._table[-1]) if c and self._can_move(j, c < 0)]:
            late, costs = stalled > self.dimension, self._table[-1]
            column = min(able, key=lambda j: self._outside[j] if late else -abs(costs[j]))
            sign = 1 if costs[column] < 0 else -1
            if not (stops := self._stops(column, sign)):
                return self._edge(column, sign)
            length, _, row, bound = min(stops)
            stalled = 0 if length else stalled + 1
            if row < 0:
                self._at[column] = bound
            else:
                self._exchange(row, column, bound, clock)
        return None

    def extremes(self, clock: Clock, most: int) -> list[Exact]:
        """Distinct points that make some coordinate least or greatest: just one if there is no other."""
        found = {tuple(self.point): None}
        for index, sign in itertools.product(range(self.dimension), (1, -1)):
            if len(found) >= most:
                break
            clock.check()
            ray = self.minimize([sign * (i == index) for i in range(self.dimension)], clock)
            found[tuple(self.point if ray is None else self.point + ray)] = None
        return [vector(point) for point in found]

    def _numerators(self) -> Exact:
        """Of the basic variables' values. Most of the others rest at 0."""
        used = np.flatnonzero(self._at)
        return np.asarray(self._table[:, used] @ self._at[used])

    def _nearest(self, variable: int, value: Fraction | int) -> Fraction | int:
        low, high = self.lower[variable], self.upper[variable]
        return (
            low if low is not None and value < low else high if high is not None and value > high else value
        )

    def _touched(self, variable: int, value: float) -> Bound:
        bounds = (bound for bound in (self.lower[variable], self.upper[variable]) if bound is not None)
        return next((b for b in bounds if math.isclose(value, b, rel_tol=1e-9, abs_tol=1e-7)), None)

    def _can_move(self, column: int, up: bool) -> bool:
        return bool(self._at[column] != (self.upper if up else self.lower)[self._outside[column]])

    def _broken_rows(self) -> list[tuple[Fraction | int, int, Fraction | int]]:
        broken, scale = [], self._denominator
        for row, (variable, value) in enumerate(zip(self._basic, self._numerators(), strict=False)):
            low, high = self.lower[variable], self.upper[variable]
            if low is not None and value < low * scale:
                broken.append((value - low * scale, row, low))
            elif high is not None and value > high * scale:
                broken.append((value - high * scale, row, high))
        return broken

    def _stops(self, column: int, sign: int) -> list[tuple[Fraction, int, int, Fraction | int]]:
        """How far the column's variable can move before each bound stops it. Row −1 is its own bound."""
        stops, entering = [], self._outside[column]
        if (own := (self.upper if sign > 0 else self.lower)[entering]) is not None:
            stops.append((Fraction(abs(own - self._at[column])), entering, -1, own))
        for row, (variable, value) in enumerate(zip(self._basic, self._numerators(), strict=False)):
            rate = sign * self._table[row, column]
            if rate and (bound := (self.upper if rate > 0 else self.lower)[variable]) is not None:
                stops.append((Fraction(bound * self._denominator - value, rate), variable, row, bound))
        return stops

    def _edge(self, column: int, sign: int) -> Exact:
        rates = dict(zip(self._basic, self._table[:, column], strict=False))
        rates[self._outside[column]] = self._denominator
        return whole(sign * rates.get(i, 0) for i in range(self.dimension))

    def _exchange(self, row: int, column: int, bound: Fraction | int, clock: Clock) -> None:
        """The row's variable leaves the basis and rests at `bound`."""
        clock.check()
        old, pivot = self._table, self._table[row, column]
        table = (old * pivot - old[:, column, None] * old[row]) // self._denominator
        table[row], table[:, column] = -old[row], old[:, column]
        table[row, column] = self._denominator
        self._table, self._denominator = (table, pivot) if pivot > 0 else (-table, -pivot)
        self._basic[row], self._outside[column] = self._outside[column], self._basic[row]
        self._at[column] = bound


def _tightened(low: Bound, high: Bound, unit: Fraction, integral: bool) -> Range:
    def scaled(bound: Bound, up: bool) -> Bound:
        if bound is None:
            return None
        value = bound / unit
        return (math.ceil if up else math.floor)(value) if integral or value.denominator == 1 else value

    return scaled(low, True), scaled(high, False)
