"""A table of parabolas' vertices. The probes are not shown, so we look for probes that give each vertex.

A step is proved by a parabola that the method would draw with a usual δ. It is plausible if some δ between
the usual ones gives it.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile
from typing import NamedTuple, Protocol

import numpy as np

from grader.comparison.credit import HALF, MOST_UNEXPLAINED, StepLog
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.objective import Objective
from grader.methods.iterative.path import (
    SLIDE,
    Iterate,
    check_values,
    clear_moves,
    is_own_start,
    is_slide,
    iterates,
    stray_rows,
)
from grader.methods.iterative.stopping import least_curvature, level_slack
from grader.methods.line_search.findings import LineSearchFinding
from grader.methods.line_search.interval import Segment
from grader.methods.line_search.parabola import Height, Parabola, Probe, first_point, first_step, lowest
from grader.model.finding import Finding
from grader.model.polynomial import as_polynomial
from grader.model.submission import Run
from grader.model.task import Slack, StepCheck, Task

_EVERYWHERE = Segment(-math.inf, math.inf)
_MOST_STEPS = 100
_MOST_KEPT = 12
_BY_CHANCE = 2  # rows of an invented table that some δ may happen to give
_LEAST_PROGRESS = 0.99  # of the way down from the start, before a stop on equal values is believed
_FLAT = 1e-6  # a curvature at the optimum
_SHORTER = (2, 10, 4, 1, 5, 3)  # factors by which students shorten δ, the likeliest first
_CLEAR_MOVE = 10  # times the rounding: the vertex of a kept parabola could not be hit by chance
_CLEAR_FITTED_MOVE = 30  # likewise, where δ is fitted to the row
_LOOSE_STOP = 10  # in units of ε: what one more iteration may still gain
_SLIPS = {"sign": -1, "half": 2}  # what each does to the vertex's distance from the middle probe


class FirstParabola(Protocol):
    def __call__(self, f: Height, start: Probe, delta: float, interval: Segment) -> Parabola: ...


class Interpolation(NamedTuple):
    first_parabola: FirstParabola  # the parabola that the method draws from one point
    keeps_probes: bool

    def check(self, task: Task, run: Run) -> StepCheck:
        return _followed(task, run, self).close()

    def slack(self, task: Task, run: Run) -> Slack:
        return level_slack(task, run, lambda: _followed(task, run, self).confirms_answer, _LEAST_PROGRESS)


class _Fit(NamedTuple):
    parabola: Parabola
    delta: float
    is_stated: bool


@dataclass
class _VertexCheck:
    log: StepLog
    method: Interpolation
    kept: list[Parabola] = field(default_factory=list)  # those that the next iteration may have drawn
    has_unknown_probes: bool = False  # the coming rows depend on probes that we could not recover
    has_stated_step: bool = False  # some row is given by the δ of the lab or of the table

    def __post_init__(self) -> None:
        problem = self.log.task.problem
        self.f, self.interval, self.delta = Objective(problem), Segment.of(problem), first_step(problem)
        self.epsilon = problem.accuracy

    def follow(self, before: Iterate, iterate: Iterate) -> bool:
        """Marks the row if the method explains it."""
        x, origin = float(iterate.x[0]), Probe(float(before.x[0]), before.height)
        move = abs(x - origin.x)
        room = iterate.rounding + before.rounding + self.epsilon / 100
        kept, self.kept = self.kept, []
        if found := [parabola for parabola in kept if self._gives(parabola, x, room + move / 50)]:
            self._carry_on(found)
            (self.log.follows if move > _CLEAR_MOVE * room else self.log.shows_nothing)(iterate.row)
            return True
        if move <= 2 * room:
            self._carry_on(kept)
            self.log.shows_nothing(iterate.row)
            return True
        tried = []
        for fit in self._fits(origin, iterate.row):
            if self._gives(fit.parabola, x, room):
                # Many δ give one and the same clipped vertex.
                is_sure = fit.delta == first_step(self.f.problem) and x not in self.interval
                self.has_unknown_probes = self.method.keeps_probes and not is_sure
                self.has_stated_step |= fit.is_stated and x not in self.interval
                self.delta = fit.delta
                self._carry_on([fit.parabola])
                self.log.follows(iterate.row, is_evidence=move > _CLEAR_FITTED_MOVE * room)
                return True
            tried.append(fit.parabola)
        return self._excuses(before, iterate, room, kept, tried)

    def _excuses(
        self, before: Iterate, iterate: Iterate, room: float, kept: list[Parabola], tried: list[Parabola]
    ) -> bool:
        """For a row that no parabola gives: a usual slip, or settings that we have not tried."""
        x, move = float(iterate.x[0]), math.dist(before.x, iterate.x)
        if self._names_a_slip([*kept, *tried[:2]], iterate, room):
            return True
        vertices = [self.interval.clip(vertex) for p in tried if (vertex := p.vertex) is not None]
        margin = room + move / 20  # for hand work with rounded values, and for δ between those tried
        is_between = bool(vertices) and min(vertices) - margin <= x <= max(vertices) + margin
        # Where no parabola has a minimum within reach, the course leaves the next point open.
        is_open = any(self._target(p) in (None, *self.interval) for p in kept or tried[:1])
        if is_between or is_open or (self.has_unknown_probes and _closes_in(before, iterate)):
            self.forget_probes()
            self._carry_on(kept, x)
            self.log.unverified(iterate.row)
            return True
        self._carry_on(kept or tried[:1], x)
        return False

    def forget_probes(self) -> None:
        """A probe that we do not know may stay among the three to the end."""
        self.kept, self.has_unknown_probes = [], self.method.keeps_probes

    def _target(self, parabola: Parabola) -> float | None:
        return None if parabola.vertex is None else self.interval.clip(parabola.vertex)

    def _gives(self, parabola: Parabola, x: float, room: float) -> bool:
        """The row may show the vertex, or the best point so far."""
        if (target := self._target(parabola)) is None:
            return False
        best = lowest(parabola)
        return abs(x - target) <= room or (abs(x - best.x) <= room and best.height <= self.f(target))

    def _fits(self, origin: Probe, row: int) -> Iterator[_Fit]:
        """The likeliest first: δ as the table shows it, as the last one shortened, then round numbers."""
        cells = (row.number("delta") for row in self.log.run.rows[max(row - 1, 0) : row + 1][::-1])
        shown = [abs(cell.value) for cell in cells if cell]
        length = self.interval.length
        rounded = (digit * 10.0**power for power in range(-6, 4) for digit in (1, 2, 2.5, 5))
        deltas = [
            *shown,
            *([] if self.log.evidence else [self.delta]),
            *(self.delta / factor for factor in _SHORTER),
            *sorted((delta for delta in rounded if length / 5000 <= delta <= length / 3), reverse=True),
            *(length / parts for parts in (4, 10, 20, 100)),
        ]
        for delta in dict.fromkeys(delta for delta in deltas if 0 < delta <= length):
            is_stated = delta == first_step(self.f.problem) or delta in shown
            parabola = self.method.first_parabola(self.f, origin, delta, self.interval)
            yield _Fit(parabola, delta, is_stated)
            margin = min(parabola.left.x - self.interval.a, self.interval.b - parabola.right.x)
            if is_stated or margin < 2 * delta:  # some programs let the probes leave the interval
                yield _Fit(self.method.first_parabola(self.f, origin, delta, _EVERYWHERE), delta, is_stated)

    def _names_a_slip(self, parabolas: Sequence[Parabola], iterate: Iterate, room: float) -> bool:
        x = float(iterate.x[0])
        for parabola in parabolas:
            if (vertex := parabola.vertex) is None:
                continue
            finding = Finding(LineSearchFinding.NOT_CLIPPED) if abs(x - vertex) <= room else None
            for wording, factor in _SLIPS.items():
                slipped = self.interval.clip(parabola.middle.x + factor * (vertex - parabola.middle.x))
                if abs(x - slipped) <= room < abs(x - vertex) / 30 and slipped not in self.interval:
                    finding = Finding(LineSearchFinding.WRONG_VERTEX, wording=wording)
            if finding:
                self._carry_on([parabola], x)
                self.log.wrong(iterate.row, finding, HALF)
                return True
        return False

    def _carry_on(self, parabolas: Iterable[Parabola], x: float | None = None) -> None:
        """Any of the three probes may make way for the new point: courses differ in which."""
        for parabola in parabolas if self.method.keeps_probes else ():
            new = self._target(parabola) if x is None else x
            if new is not None and all(probe.x != new for probe in parabola):
                probe = Probe.at(self.f, new)
                self.kept += (Parabola.through((*parabola[:i], probe, *parabola[i + 1 :])) for i in range(3))
        self.kept = list(dict.fromkeys(self.kept))[:_MOST_KEPT]


def _closes_in(before: Iterate, iterate: Iterate) -> bool:
    """A parabola through the last point takes off some of the slope, or overshoots."""
    slope, left = float(before.gradient[0]), float(iterate.gradient[0])
    return left * slope < 0.9 * slope * slope or iterate.height > before.height


def _followed(task: Task, run: Run, method: Interpolation) -> StepLog:
    log = StepLog(task, run)
    if not (path := iterates(log)):
        return log
    vertices = _VertexCheck(log, method)
    x = first_point(task.problem) if task.problem.start else float(path[0].x[0])
    start = path[0]._replace(row=-1, x=np.array([x]), rounding=0.0, height=vertices.f(x))
    first = method.first_parabola(vertices.f, Probe(x, start.height), vertices.delta, vertices.interval)
    # The start and the first probes may have rows of their own.
    opening = [x, *(probe.x for probe in first if method.keeps_probes and len(path) > 3)]
    shown = len(
        list(takewhile(lambda iterate: np.abs(iterate.x - opening).min() <= iterate.rounding, path[:3]))
    )
    shown = 1 if shown == 2 else shown
    for iterate in path[:shown]:
        log.shows_nothing(iterate.row)
    if not task.problem.start:
        vertices.forget_probes()  # the first row may be a vertex already
        if len(path) > 1 and (f := as_polynomial(task.problem.objective)) and f.degree <= 2:
            log.unverified(path[0].row)
    strays = []
    for before, iterate in pairwise([start, *path[shown:_MOST_STEPS]]):
        if not iterate.follows:
            vertices.forget_probes()
        elif not vertices.follow(before, iterate):
            if is_own_start(log, iterate.row):
                vertices.forget_probes()
            else:
                strays.append(iterate.row)
        if len(strays) >= MOST_UNEXPLAINED:
            break
    # One odd row in a run that ends well may be a safeguard of the student's own, which no table shows.
    is_doubtful = len(strays) == 1 and len(path) - shown > 2 and task.verdict == "correct"
    stray = Finding(IterativeFinding.STRAY_ROW, wording="parabola")
    if is_doubtful:
        log.unverified(strays[0], stray)
    else:
        stray_rows(log, strays, stray)
    if (log.evidence == 1 or strays) and not vertices.has_stated_step:  # some δ gives almost any point
        log.steps = {row: replace(step, is_evidence=False) for row, step in log.steps.items()}
    whole = path if shown else [start, *path]
    # Towards a flat minimum, true vertices do glide.
    is_flat = task.solution.x is None or least_curvature(task) < _FLAT
    if strays or (log.evidence <= _BY_CHANCE and len(clear_moves(whole)) > 3 and not is_flat):
        log.invented = SLIDE if is_slide(whole) or (bool(strays) and is_slide(path)) else None
    check_values(log, path)
    _check_stop(log, whole)
    return log


def _check_stop(log: StepLog, path: Sequence[Iterate]) -> None:
    """The iteration that met the rule may be unprinted, so it is enough that another would gain little."""
    problem, last = log.task.problem, path[-1]
    epsilon, interval, x = problem.accuracy, Segment.of(problem), float(last.x[0])
    change = abs(last.height - path[-2].height) if len(path) > 1 else math.inf
    noise = sum(abs(float(iterate.gradient[0])) * iterate.rounding for iterate in path[-2:])
    log.is_finished = 0 < change <= epsilon + noise
    if change <= epsilon + noise or not math.isfinite(last.height):
        return
    slope, bend = float(last.gradient[0]), float(problem.functions.hessians(last.x)[0, 0, 0])
    further = interval.clip(x - slope / max(abs(bend), 1e-12))
    if abs(slope * (further - x)) / 2 > _LOOSE_STOP * epsilon + noise:
        seen = {"accuracy": epsilon}
        log.stops_short(Finding(IterativeFinding.STOPPED_EARLY, seen, wording="parabola"), 2, last.row)
