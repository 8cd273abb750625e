"""How well a hypothesis explains a table.

A row's *gap* is how far its merit lies above the true minimum of that row's merit function. Its
*signal* is the gap that the problem's optimum itself would have. An honest row has a gap far below its
signal; a row invented between a feasible start and the optimum has a gap above it, since the method's
iterates lie outside. Late rows have so little signal that they are evidence for nothing, and they are
only required to be near.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from grader.comparison.steps.penalty.hypotheses import Hypothesis
from grader.comparison.steps.penalty.table import Table
from grader.methods.inner import minimize, newton_step
from grader.methods.merit import Expansion, Mask, Merit
from grader.model.numeric import Array

LEADING_ROWS = 3  # the weight is small there, so any inner search does well and the signal is strong
_ACCURATE = 0.02  # of the signal
_ROUGH = 0.3


@dataclass(frozen=True)
class Yardstick:
    optimum: Array
    noise: float  # a gap that an ordinary inner search may leave on this problem

    @property
    def negligible(self) -> float:
        return self.noise / 50


@dataclass(frozen=True)
class Fit:
    table: Table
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
    def multiplier_spread(self) -> Array:
        """How far rounding in the earlier rows may have moved each row's multipliers."""
        moves = self.hypothesis.update * self.c[:, None] * self.residual_spread
        return np.cumsum(moves * (self.at_rows.multipliers != 0), axis=0) - moves * (
            self.at_rows.multipliers != 0
        )

    @cached_property
    def residual_spread(self) -> Array:
        return self.table.spread[: len(self.c), 1:] * np.abs(self.hypothesis.scale)

    @cached_property
    def allowance(self) -> Array:
        """The gap that rounding alone could cause."""
        rounding = self.table.rounding[: len(self.c)]
        own = np.einsum("pi,pij,pj->p", rounding, np.abs(self.at_rows.hessian), rounding) / 2
        inherited = (self.multiplier_spread**2).sum(axis=1) / (2 * self.c)
        total = (np.sqrt(own) + np.sqrt(inherited)) ** 2 + 1e-10 * np.abs(self.at_rows.value)
        return np.where(np.isfinite(total), total, 0) + self.yardstick.negligible

    @cached_property
    def _minima(self) -> tuple[Array, Array]:
        found = minimize(self.merit, self.x, self.yardstick.negligible / 10, most_steps=40)
        return found.x, found.value

    @cached_property
    def gap(self) -> Array:
        gap = np.nan_to_num(self.at_rows.value - self._minima[1], nan=np.inf, posinf=np.inf)
        # Rounding can put a barrier's point on the boundary, where Φ has no value.
        residuals = self.table.values[: len(self.c), 1:] * self.hypothesis.scale
        excusable = (residuals <= self.residual_spread) | self.hypothesis.equalities
        near = np.abs(self.x - self.yardstick.optimum).max(axis=1) <= 2 * np.sqrt(self.table.problem.accuracy)
        return np.where(np.isinf(gap) & excusable.all(axis=1) & near, 0, np.maximum(gap, 0))

    @cached_property
    def signal(self) -> Array:
        return self._signal(*self._minima)

    def _signal(self, x: Array, lowest: Array) -> Array:
        merit, optimum = self.merit.take(slice(len(x))), self.yardstick.optimum[None]
        signal = np.abs(merit.value(np.broadcast_to(optimum, x.shape)) - lowest)
        if not np.isfinite(signal).all():  # a barrier is infinite at the optimum
            functions = self.table.problem.functions
            rise = np.abs(functions.values(x)[:, 0] - functions.values(optimum)[:, 0]) / 2
            signal = np.where(np.isfinite(signal), signal, rise)
        # Where the merit has no minimum, the signal is as unbounded as the gap and must excuse nothing.
        own = np.abs(self.at_rows.value[: len(x)] - self.table.problem.functions.values(optimum)[:, 0])
        return np.nan_to_num(
            np.where(lowest < self.at_rows.value[: len(x)] - 10 * own - 1, 0, signal), posinf=0
        )

    @cached_property
    def accurate(self) -> Mask:
        return self.gap <= _ACCURATE * self.signal + self.allowance

    @cached_property
    def telling(self) -> Mask:
        return self.signal > 4 * self.allowance

    @cached_property
    def descends(self) -> Mask:
        """No inner search ends higher than it began."""
        began = self.merit.value(self.table.previous[: len(self.c)])
        return self.at_rows.value <= began + self.allowance + self.yardstick.noise

    @cached_property
    def unmoved(self) -> Mask:
        moves = np.abs(self.x - self.table.previous[: len(self.c)]) - self.table.rounding[: len(self.c)]
        return moves.max(axis=1) <= self.table.problem.accuracy

    @cached_property
    def resembles(self) -> Mask:
        """Near the minimiser, or at least at its depth outside: a slow search lags only along the valley."""
        near = self.gap <= _ROUGH * self.signal + self.allowance
        if near.all():
            return near
        true = self.merit.expand(self._minima[0]).multipliers
        change = np.linalg.norm(true - self.merit.y, axis=1)
        level = np.linalg.norm(self.at_rows.multipliers - true, axis=1) < _ROUGH * change
        return near | (level & self.descends)

    @cached_property
    def support(self) -> int:
        return int((self.resembles & self.telling).sum())

    @cached_property
    def off(self) -> Mask:
        """Rows that neither rounding, nor a rough search, nor a stalled one accounts for."""
        supported = self.signal[self.resembles & self.telling]
        noise = self.yardstick.noise + supported.max(initial=0) / 100
        off = ~self.resembles & (self.gap > _ROUGH * self.signal + self.allowance + noise)
        return off & ~self.unmoved if self.support and off.any() else off

    @property
    def stands(self) -> bool:
        return not self.off.any() or self.off.sum() < self.support

    @property
    def convincing(self) -> bool:
        return bool(self.accurate[:LEADING_ROWS].all()) and self.stands

    @cached_property
    def misfit(self) -> float:
        """In decades of gap over what rounding explains, early rows counting most."""
        decades = np.log10(np.clip(self.gap / self.allowance, 1, 1e12))
        return float((decades / np.arange(1, len(decades) + 1)).sum())

    def is_worth_testing(self) -> bool:
        """A look at the leading rows with one Newton step, which rules out most hypotheses cheaply."""
        head = Fit(self.table, self.hypothesis, self.c[:LEADING_ROWS], self.yardstick)
        if not self.hypothesis.term.smooth:
            # Only the pull of the term is known, not how stiff its kinks are.
            return True
        gain = newton_step(head.at_rows)[1]
        fits = gain <= _ROUGH * head._signal(head.x, head.at_rows.value) + head.allowance
        return bool(2 * fits.sum() > len(fits))

    def beats(self, other: Fit) -> bool:
        """Whether this explains rows that the other cannot, and far more of them than the reverse."""
        rows = slice(min(len(self.c), len(other.c)))

        def wins(one: Fit, another: Fit) -> int:
            clear = another.gap[rows] > 20 * one.gap[rows] + 2 * another.allowance[rows]
            return int((clear & one.accurate[rows] & ~another.accurate[rows]).sum())

        return self.stands and wins(self, other) > 2 * wins(other, self) and self.misfit < other.misfit
