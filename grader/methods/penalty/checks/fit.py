"""How well a hypothesis explains a table.

A row's *gap* is how far its merit lies above the true minimum of that row's merit function. It is
measured against the *optimum's gap*, which the problem's answer would have in that row. An honest row's gap
is far smaller; a row invented between a feasible start and the optimum has a larger one, since the method's
iterates lie outside. In late rows the optimum's gap is so small that the answer itself would pass: they are
not *informative*, and are only required to be near.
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

LEADING_ROWS = 3  # the weight is small there, so any inner search does well and the optimum's gap is large
TIGHT = (
    1e-3  # of the optimum's gap: a guess seldom comes this near, and no other reading could do much better
)
_ACCURATE = 0.02  # likewise
_ROUGH = 0.3
_INFORMATIVE = 4  # times the gap that rounding could cause
_NEAR = 0.25  # of the way from a row's true minimiser to the optimum
_VERY_NEAR = 0.003
_STEADY_GROWTH = 0.05  # relative spread of the ratios of weights that were read off the points
_FAR_BETTER = 20  # times smaller a gap, for one hypothesis to win a row from another


@dataclass(frozen=True)
class Target:
    """The optimum that the rows should be heading for."""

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
    target: Target
    has_odd_settings: bool = False  # they were read off the rows, and are none that a student would choose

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
        allowance: Array = np.where(np.isfinite(total), total, 0) + self.target.negligible
        return allowance

    @cached_property
    def _minima(self) -> Minima:
        """Found only as accurately as the gap needs. Most rows need no more than their first Newton step."""
        value = self.at_rows.value
        if not self.hypothesis.term.smooth:
            return minimize(self.merit, self.x)
        step, gain = newton_step(self.at_rows)
        enough = self.allowance / 2 + np.fmin(np.abs(self._at_optimum - value) / 1000, self.target.noise)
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
        step = newton_step(replace(merit, equalities=merit.equalities | self.target.binding).expand(x))[0]
        helps = (merit.value(x + step) < self.at_rows.value[rows]) & (np.abs(step).max(axis=1) < 0.5)
        return np.where(helps[:, None], x + step, x)

    @cached_property
    def _at_optimum(self) -> Array:
        return self.merit.value(self.target.optimum[None]) + np.zeros(len(self.c))

    @cached_property
    def _lowest(self) -> Array:
        found = self._minima
        return np.where(found.converged, found.value, np.minimum(found.value, self._at_optimum))

    @cached_property
    def unbounded(self) -> Mask:
        """Rows whose merit falls away without a minimum, as it can for a small weight."""
        drop = np.minimum(self.at_rows.value, self._at_optimum) - self._minima.value
        at_pole: Mask = np.abs(self.table.gradients[: len(self.c), 0]).max(axis=1) > 1e12
        return at_pole | (~self._minima.converged & ~(drop <= 1))

    @cached_property
    def gap(self) -> Array:
        gap = np.maximum(self.at_rows.value - self._lowest, 0)
        if np.isfinite(gap).all():
            return np.where(self.unbounded, np.inf, gap)
        # Rounding can put a barrier's point on the boundary, where Φ has no value.
        residuals = self.table.values[: len(self.c), 1:] * self.hypothesis.scale
        touches = ((residuals <= self.residual_spread) | self.hypothesis.equalities).all(axis=1)
        near = np.abs(self.x - self.target.optimum).max(axis=1) <= 2 * np.sqrt(self.table.problem.accuracy)
        excused = touches & near & ~np.isfinite(self.at_rows.value)
        return np.where(excused, 0, np.where(np.isnan(gap) | self.unbounded, np.inf, gap))

    @cached_property
    def optimum_gap(self) -> Array:
        optimum_gap = np.abs(self._at_optimum - self._lowest)
        if not np.isfinite(optimum_gap).all():  # a barrier is infinite at the optimum
            f = self.table.problem.functions.values(np.vstack([self._minima.x, self.target.optimum]))[:, 0]
            optimum_gap = np.where(np.isfinite(optimum_gap), optimum_gap, np.abs(f[:-1] - f[-1]) / 2)
        return np.where(np.isfinite(optimum_gap) & ~self.unbounded, optimum_gap, 0)

    @cached_property
    def _began(self) -> Array:
        return self.merit.value(self.table.previous[: len(self.c)])

    @cached_property
    def _scale(self) -> Array:
        """The optimum's gap, or what the iteration had to gain if that is less."""
        scale: Array = np.fmin(self.optimum_gap, np.abs(self._began - self._lowest) + 10 * self.target.noise)
        return scale

    def within(self, share: float) -> Mask:
        return self.gap <= share * self._scale + self.allowance

    @cached_property
    def accurate(self) -> Mask:
        return self.within(_ACCURATE)

    @cached_property
    def stalled(self) -> Mask:
        return self.gap > _ROUGH * self.optimum_gap + self.allowance + self.target.noise

    @cached_property
    def informative(self) -> Mask:
        return self.optimum_gap > _INFORMATIVE * self.allowance

    @cached_property
    def descends(self) -> Mask:
        """No inner search ends higher than it began."""
        return self.at_rows.value <= self._began + self.allowance + self.target.noise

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
        return self.accurate | ((self.within(_ROUGH) | level) & self.descends & ~self.unbounded)

    @cached_property
    def support(self) -> int:
        """The rows that bear the hypothesis out. An early one must, or later ones could be tried freely."""
        informative = np.flatnonzero(self.informative)
        return int(self.resembles[informative].sum() * self.resembles[informative[:LEADING_ROWS]].any())

    @cached_property
    def misfits(self) -> Mask:
        """Rows that neither rounding, nor a rough search, nor a stalled one accounts for."""
        if not self.accurate.all() and self.table.is_straight:
            return ~self.accurate & (self.gap > self.allowance + self.target.noise)
        off = ~self.resembles & self.stalled
        if not (off.any() and self.support):
            return off
        slight = self.gap <= 2 * self.target.tolerance + self.optimum_gap[self.resembles].max() / 100
        # A search that fell short is excused by a later one that did not: nobody invents only the start.
        recovered = np.logical_or.accumulate((self.accurate & self.informative)[::-1])[::-1]
        excused: Mask = slight | self.unmoved | (recovered & (self.descends | self.unbounded))
        return off & ~excused

    @cached_property
    def errors(self) -> Array:
        """Each row's distance from its true minimiser."""
        errors: Array = np.nan_to_num(np.abs(self.x - self._minima.x).max(axis=1), posinf=0)
        return errors

    @cached_property
    def is_confirmed(self) -> bool:
        """Whether an early row is too near its minimiser to have been guessed from the answer."""
        leading = np.flatnonzero(self.informative)[:LEADING_ROWS]
        if self.has_odd_settings or not len(leading):
            return False
        from_rounding = self.allowance - self.target.negligible
        way = np.abs(self._minima.x - self.target.optimum).max(axis=1)
        errors = self.errors - self.table.rounding[: len(self.c)].max(axis=1)
        if self.table.weights is None and not self._grows_steadily(leading):
            return False
        # A linear problem's true path is as regular as a guess, but then it is hit far more exactly.
        near = errors <= (_VERY_NEAR if self.table.is_extrapolated else _NEAR) * way
        return bool((near & (self.gap <= TIGHT * self._scale + from_rounding))[leading].any())

    def _grows_steadily(self, rows: NDArray[np.intp]) -> bool:
        """Some weight fits any point on the path's line, so weights that are read off must make a series."""
        ratios = self.c[rows][1:] / self.c[rows][:-1]
        return bool(
            self.hypothesis.update or len(ratios) < 2 or np.ptp(ratios) <= _STEADY_GROWTH * ratios.max()
        )

    @property
    def allows_its_mistake(self) -> bool:
        """The early rows are this hypothesis's minimisers, or it has none and the rows run downhill."""
        if self.unbounded[:LEADING_ROWS].any():
            return bool(self.descends.all())
        close = (self.gap <= self.allowance + self.target.noise)[:LEADING_ROWS]
        return bool(close.mean() > 1 / 2)

    @property
    def holds(self) -> bool:
        return not self.misfits.any() or (self.misfits.sum() < self.support and not self.table.is_straight)

    @cached_property
    def misfit(self) -> float:
        """In decades of gap over what rounding explains, early rows counting most."""
        decades = np.log10(np.clip(self.gap / self.allowance, 1, 1e9))
        return float((decades / np.arange(1, len(decades) + 1)).sum())

    def beats(self, other: Fit, benefit_of_doubt: bool) -> bool:
        """Whether this explains rows that the other cannot, and far more of them than the reverse."""
        rows = slice(min(len(self.c), len(other.c)))

        def wins(one: Fit, another: Fit) -> int:
            clear = another.gap[rows] > _FAR_BETTER * one.gap[rows] + 2 * another.allowance[rows]
            if benefit_of_doubt:
                clear &= ~another.accurate[rows]
            return int((clear & one.accurate[rows] & ~one.unmoved[rows]).sum())

        if not (self.holds and self.support):
            return False
        if self.misfit < other.misfit and wins(self, other) > 2 * wins(other, self):
            return True
        if other.holds and self.hypothesis.update == other.hypothesis.update:
            return False
        # With a rough search no row is accurate, but their depths outside may still side with one of them.
        mine, theirs = (fit.resembles[rows] & fit.informative[rows] for fit in (self, other))
        return bool((mine & ~other.resembles[rows]).sum() >= 2 and not (theirs & ~self.resembles[rows]).any())
