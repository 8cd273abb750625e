"""How well a hypothesis explains a table.

A row's *gap* is how far its merit lies above the true minimum of that row's merit function. Its
*signal* is the gap that the problem's optimum itself would have. An honest row has a gap far below its
signal; a row invented between a feasible start and the optimum has a gap above it, since the method's
iterates lie outside. Late rows have so little signal that they are evidence for nothing, and they are
only required to be near.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from grader.methods.penalty.checks.hypotheses import Hypothesis
from grader.methods.penalty.checks.table import PenaltyTable
from grader.methods.penalty.inner import Minima, minimize, newton_step
from grader.methods.penalty.merit import Expansion, Mask, Merit, QuadraticTerm
from grader.model.numeric import Array

LEADING_ROWS = 3  # the weight is small there, so any inner search does well and the signal is strong
_ACCURATE = 0.02  # of the signal
_ROUGH = 0.3


@dataclass(frozen=True)
class Yardstick:
    optimum: Array
    binding: Mask  # the constraints with a multiplier there
    tolerance: float  # of f in a final answer

    @property
    def noise(self) -> float:
        """A gap that an ordinary inner search may leave."""
        return self.tolerance / 5

    @property
    def negligible(self) -> float:
        return self.tolerance / 250


@dataclass(frozen=True)
class Fit:
    table: PenaltyTable
    hypothesis: Hypothesis
    c: Array  # of the rows that can be checked
    yardstick: Yardstick

    @cached_property
    def x(self) -> Array:
        return self.table.x[: len(self.c)]

    @cached_property
    def merit(self) -> Merit:
        return self.hypothesis.merit(self.c, self.table.values[:, 1:])

    @cached_property
    def at_rows(self) -> Expansion:
        return self.merit.expand(self.x)

    @cached_property
    def residual_spread(self) -> Array:
        return self.table.spread[: len(self.c), 1:] * np.abs(self.hypothesis.scale)

    @cached_property
    def multiplier_spread(self) -> Array:
        """How far rounding in the earlier rows may have moved each row's multipliers."""
        acting = self.at_rows.multipliers != 0
        moves: Array = self.hypothesis.update * self.c[:, None] * self.residual_spread * acting
        earlier: Array = moves.cumsum(axis=0) - moves
        return earlier

    @cached_property
    def allowance(self) -> Array:
        """The gap that rounding alone could cause."""
        rounding = self.table.rounding[: len(self.c)]
        own = np.einsum("pi,pij,pj->p", rounding, np.abs(self.at_rows.hessian), rounding) / 2
        inherited = (self.multiplier_spread**2).sum(axis=1) / (2 * self.c)
        total = (np.sqrt(own) + np.sqrt(inherited)) ** 2 + 1e-10 * np.abs(self.at_rows.value)
        allowance: Array = np.where(np.isfinite(total), total, 0) + self.yardstick.negligible
        return allowance

    @cached_property
    def _minima(self) -> Minima:
        """Found only as accurately as the gap needs. Most rows need no more than their first Newton step."""
        value = self.at_rows.value
        if not self.hypothesis.term.smooth:
            return minimize(self.merit, self.x)
        step, gain = newton_step(self.at_rows)
        enough = self.allowance / 2 + np.fmin(np.abs(self._at_optimum - value) / 1000, self.yardstick.noise)
        found = Minima(self.x + step, value - gain, gain <= enough, 0)
        if not (rest := np.flatnonzero(~found.converged)).size:
            return found
        merit = self.merit.take(rest)
        more = minimize(merit, self._head_start(merit, rest), enough[rest], most_steps=15)
        found.x[rest], found.value[rest], found.converged[rest] = more[:3]
        return found

    def _head_start(self, merit: Merit, rows: NDArray[np.intp]) -> Array:
        """From just inside, Newton's method creeps up on the kink. A step that expects it does not."""
        x = self.x[rows]
        if not isinstance(merit.term, QuadraticTerm) or self.hypothesis.mistake:
            return x
        step = newton_step(replace(merit, equalities=merit.equalities | self.yardstick.binding).expand(x))[0]
        helps = (merit.value(x + step) < self.at_rows.value[rows]) & (np.abs(step).max(axis=1) < 0.5)
        return np.where(helps[:, None], x + step, x)

    @cached_property
    def _at_optimum(self) -> Array:
        return self.merit.value(self.yardstick.optimum[None]) + np.zeros(len(self.c))

    @cached_property
    def _lowest(self) -> Array:
        found = self._minima
        return np.where(found.converged, found.value, np.minimum(found.value, self._at_optimum))

    @cached_property
    def bottomless(self) -> Mask:
        """Rows whose merit falls away without a minimum, as it can for a small weight."""
        drop = np.minimum(self.at_rows.value, self._at_optimum) - self._minima.value
        at_pole: Mask = np.abs(self.table.gradients[: len(self.c), 0]).max(axis=1) > 1e12
        return at_pole | (~self._minima.converged & ~(drop <= 1))

    @cached_property
    def gap(self) -> Array:
        gap = np.maximum(self.at_rows.value - self._lowest, 0)
        if np.isfinite(gap).all():
            return np.where(self.bottomless, np.inf, gap)
        # Rounding can put a barrier's point on the boundary, where Φ has no value.
        residuals = self.table.values[: len(self.c), 1:] * self.hypothesis.scale
        touches = ((residuals <= self.residual_spread) | self.hypothesis.equalities).all(axis=1)
        near = np.abs(self.x - self.yardstick.optimum).max(axis=1) <= 2 * np.sqrt(self.table.problem.accuracy)
        excused = touches & near & ~np.isfinite(self.at_rows.value)
        return np.where(excused, 0, np.where(np.isnan(gap) | self.bottomless, np.inf, gap))

    @cached_property
    def signal(self) -> Array:
        signal = np.abs(self._at_optimum - self._lowest)
        if not np.isfinite(signal).all():  # a barrier is infinite at the optimum
            f = self.table.problem.functions.values(np.vstack([self._minima.x, self.yardstick.optimum]))[:, 0]
            signal = np.where(np.isfinite(signal), signal, np.abs(f[:-1] - f[-1]) / 2)
        return np.where(np.isfinite(signal) & ~self.bottomless, signal, 0)

    @cached_property
    def _began(self) -> Array:
        return self.merit.value(self.table.previous[: len(self.c)])

    @cached_property
    def _yard(self) -> Array:
        """The signal, or what the iteration had to gain if that is less: a far optimum excuses nothing."""
        yard: Array = np.fmin(self.signal, np.abs(self._began - self._lowest) + 10 * self.yardstick.noise)
        return yard

    def within(self, share: float) -> Mask:
        return self.gap <= share * self._yard + self.allowance

    @cached_property
    def accurate(self) -> Mask:
        return self.within(_ACCURATE)

    @cached_property
    def stalled(self) -> Mask:
        return self.gap > _ROUGH * self.signal + self.allowance + self.yardstick.noise

    @cached_property
    def telling(self) -> Mask:
        return self.signal > 4 * self.allowance

    @cached_property
    def descends(self) -> Mask:
        """No inner search ends higher than it began."""
        return self.at_rows.value <= self._began + self.allowance + self.yardstick.noise

    @cached_property
    def unmoved(self) -> Mask:
        moves: Array = (
            np.abs(self.x - self.table.previous[: len(self.c)]) - self.table.rounding[: len(self.c)]
        )
        unmoved: Mask = moves.max(axis=1) <= self.table.problem.accuracy
        return unmoved

    @cached_property
    def resembles(self) -> Mask:
        """Near the minimiser, or at least at its depth outside: a slow search lags only along the valley."""
        if self.accurate.all() or self.table.is_straight:
            return self.accurate
        true = self.merit.expand(self._minima.x).multipliers
        change = np.linalg.norm(true - self.merit.y, axis=1)
        level: Mask = np.linalg.norm(self.at_rows.multipliers - true, axis=1) < _ROUGH * change
        return self.accurate | ((self.within(_ROUGH) | level) & self.descends & ~self.bottomless)

    @cached_property
    def support(self) -> int:
        return int((self.resembles & self.telling).sum())

    @cached_property
    def off(self) -> Mask:
        """Rows that neither rounding, nor a rough search, nor a stalled one accounts for."""
        if not self.accurate.all() and self.table.is_straight:
            return ~self.accurate & (self.gap > self.allowance + self.yardstick.noise)
        off = ~self.resembles & self.stalled
        if not (off.any() and self.support):
            return off
        slight = self.gap <= 2 * self.yardstick.tolerance + self.signal[self.resembles].max() / 100
        # A search that fell short is excused by a later one that did not: nobody invents only the start.
        recovered = np.logical_or.accumulate((self.accurate & self.telling)[::-1])[::-1]
        excused: Mask = slight | self.unmoved | (recovered & (self.descends | self.bottomless))
        return off & ~excused

    @property
    def stands(self) -> bool:
        return not self.off.any() or (self.off.sum() < self.support and not self.table.is_straight)

    @cached_property
    def misfit(self) -> float:
        """In decades of gap over what rounding explains, early rows counting most."""
        decades = np.log10(np.clip(self.gap / self.allowance, 1, 1e9))
        return float((decades / np.arange(1, len(decades) + 1)).sum())

    def beats(self, other: Fit, benefit_of_doubt: bool) -> bool:
        """Whether this explains rows that the other cannot, and far more of them than the reverse."""
        rows = slice(min(len(self.c), len(other.c)))

        def wins(one: Fit, another: Fit) -> int:
            clear = another.gap[rows] > 20 * one.gap[rows] + 2 * another.allowance[rows]
            if benefit_of_doubt:
                clear &= ~another.accurate[rows]
            return int((clear & one.accurate[rows] & ~one.unmoved[rows]).sum())

        if not (self.stands and self.support):
            return False
        if self.misfit < other.misfit and wins(self, other) > 2 * wins(other, self):
            return True
        if other.stands and self.hypothesis.update == other.hypothesis.update:
            return False
        # With a rough search no row is accurate, but their depths outside may still side with one of them.
        mine, theirs = (fit.resembles[rows] & fit.telling[rows] for fit in (self, other))
        return bool((mine & ~other.resembles[rows]).sum() >= 2 and not (theirs & ~self.resembles[rows]).any())
