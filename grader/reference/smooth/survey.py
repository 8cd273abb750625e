"""What the search has found so far: where its runs ended, and which of those refine to optima."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from grader.model.numeric import Array, Functions
from grader.model.problem import Problem
from grader.reference.clock import Clock
from grader.reference.exact.answer import MOST_OPTIMA
from grader.reference.rewriting import divisor, parts_of, positive_part
from grader.reference.smooth.precise import NOUGHT
from grader.reference.smooth.refine import DriftError, refine
from grader.reference.smooth.search import FAR, Candidate, candidate_at, descend
from grader.reference.smooth.stationary import Stationary

_MOST_FAILURES = 4  # refinements in a row that find nothing new
_QUICK_STEPS = 9  # enough for a regular optimum


@dataclass
class Survey:
    problem: Problem
    clock: Clock
    ends: list[Candidate] = field(default_factory=list)
    points: list[Stationary] = field(default_factory=list)
    _examined: list[Candidate] = field(default_factory=list)
    _resisting: list[Candidate] = field(default_factory=list)  # feasible, but with no optimum found near
    _drifting: list[Candidate] = field(default_factory=list)

    @property
    def optima(self) -> list[Stationary]:
        """The best refined points, in the order found."""
        least = min((point.refined.f for point in self.points), default=0)
        return [point for point in self.points if point.refined.f - least <= NOUGHT * 1e5 * (1 + abs(least))]

    @property
    def rough(self) -> Candidate | None:
        """A point that could not be refined, though it is clearly better than all that could."""
        fresh = [end for end in self.ends if end.is_feasible and end not in self._examined]
        best = min([*self._resisting, *([] if self.points else fresh)], key=lambda end: end.f, default=None)
        if best is None or not self.points:
            return best
        least = self.optima[0]
        # A point just outside the feasible set can be better than the optimum beside it.
        is_beside = best.distance > 0 and is_near(best.x, least.refined.point, 1e-2)
        return best if best.f < least.f - 1e-8 * abs(least.f) - 1e-14 and not is_beside else None

    @property
    def value(self) -> float:
        """The least f so far; ∞ if no point is feasible."""
        return rough.f if (rough := self.rough) else self.optima[0].f if self.points else np.inf

    def is_running_away(self, end: Candidate) -> bool:
        """Towards infinity, or towards a place where f is not defined."""
        start = self.problem.start_point
        beyond = candidate_at(self.problem, 2 * end.x - start)
        is_far = np.abs(end.x).max() > 1e4 * (1 + np.abs(start).max()) or end.f < -(FAR**2)
        goes_on = beyond.is_feasible and beyond.f <= end.f and not is_near(end.x, start, 1e-2)
        if is_far or goes_on or end in self._drifting:
            return True
        poles = parts_of(self.problem, positive_part) + parts_of(self.problem, divisor)
        return bool(poles) and bool((np.abs(Functions(poles, len(end.x)).values(end.x)) < 1e-3).any())

    def explore(self, starts: Iterable[Array]) -> None:
        for start in starts:
            self.ends.append(descend(self.problem, start, self.clock))

    def refine_best(self) -> None:
        """Refines the ends that may tie with the best one, or beat it."""
        failures = 0
        for end in self._unexamined():
            if self.points and end.f > (least := self.optima[0].f) + 1e-6 * (1 + abs(least)):
                return
            failures = 0 if self._examine(end, 120) else failures + 1
            if failures >= _MOST_FAILURES or len(self.optima) >= MOST_OPTIMA:
                return

    def refine_rest(self) -> None:
        for end in self._unexamined()[:MOST_OPTIMA]:
            self._examine(end, _QUICK_STEPS)

    def _unexamined(self) -> list[Candidate]:
        """The best first; of ends that tie, the one from the earlier start."""
        ends = [end for end in self.ends if end.is_feasible and end not in self._examined]
        least = min((end.f for end in ends), default=0.0)
        distinct: list[Candidate] = []
        for end in sorted(ends, key=lambda end: max(end.f, least + 1e-10 * abs(least) + 1e-16)):
            if not any(
                is_near(end.x, other.x, 1e-4) and end.f >= other.f - 1e-9 * abs(other.f)
                for other in (*self._examined, *distinct)
            ):
                distinct.append(end)
        return distinct

    def _examine(self, end: Candidate, steps: int) -> bool:
        """Whether it leads to a new point."""
        refined = None
        try:
            if np.isfinite(end.f):
                refined = refine(self.problem, end, self.clock, steps)
        except DriftError:
            self._drifting.append(end)
        self._examined.append(end)
        if refined is None:
            self._resisting.append(end)
            return False
        if any(is_near(refined.point, point.refined.point, 1e-12) for point in self.points):
            return False
        self.points.append(Stationary.at(refined))
        return True


def is_near(x: Array, y: Array, tolerance: float) -> bool:
    return bool((np.abs(x - y) <= tolerance * (1 + np.abs(y))).all())
