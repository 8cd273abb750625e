"""A student's iteration table as arrays, and the ways in which its weight column may be meant."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from grader.comparison.precision import last_digit, values
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.submission import Number, Row, Run

_MOST_ROWS = 500  # ten times the course's cap; later rows are left unchecked
_CLEAR_MOVE = 10  # times the rounding
_ABSENT = Number(math.nan, 0.0, "")


@dataclass(frozen=True)
class PenaltyTable:
    """The rows that hold an iteration's point. A first row that only shows the start is left out."""

    problem: Problem
    positions: tuple[int, ...]  # of these rows among the run's
    k: Array
    x: Array
    rounding: Array  # of x
    weights: Array | None  # as typed
    weight_before: float | None  # in the start's row
    f: Array
    f_rounding: Array

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def values(self) -> Array:
        return self.problem.functions.values(self.x)

    @cached_property
    def gradients(self) -> Array:
        return self.problem.functions.gradients(self.x)

    @cached_property
    def spread(self) -> Array:
        """How far rounding may have moved f and each constraint, in each row."""
        with np.errstate(all="ignore"):
            spread = (np.abs(self.gradients) @ self.rounding[..., None])[..., 0]
        return np.where(np.isfinite(spread), spread, 0)

    @cached_property
    def previous(self) -> Array:
        """Where each iteration began."""
        return np.vstack([self.problem.start_point, self.x[:-1]])

    @cached_property
    def unbroken(self) -> int:
        """The number of rows before the first one that was skipped."""
        skips = np.flatnonzero(np.diff(self.k) > 1)
        return int(skips[0]) + 1 if len(skips) else len(self)

    @cached_property
    def is_straight(self) -> bool:
        """Whether the rows slide along one line from the start. An inexact search never does."""
        offsets = self.x - self.problem.start_point
        length = np.linalg.norm(offsets[-1])
        if self.problem.dimension < 2 or not length:
            return False
        along = offsets @ offsets[-1] / length
        aside = np.linalg.norm(offsets - np.outer(along, offsets[-1] / length), axis=1)
        room = np.linalg.norm(self.rounding, axis=1) + np.linalg.norm(self.rounding[-1])
        advances = np.diff(along, prepend=0) > 100 * room.min()
        return bool((aside <= room).all() and advances[:3].sum() == 3)

    @cached_property
    def is_extrapolated(self) -> bool:
        """Whether each of the first moves is the one before it times one factor, to the last digit.

        So it is for rows made as the answer plus a guess over c. An inexact search is never so regular.
        """
        moves, room = np.diff(self.x[:4], axis=0), 3 * self.rounding[:4].max()
        if len(moves) < 2 or np.abs(moves[1]).max() <= _CLEAR_MOVE * room:
            return False
        factor = moves[1] @ moves[0] / (moves[0] @ moves[0])
        is_along = np.abs(moves[1:] - factor * moves[:-1]).max() <= room
        return bool(is_along and (len(moves) > 2 or self.problem.dimension > 1))

    def label(self, row: int) -> int:
        """The row's number as the student knows it."""
        return int(self.k[row]) if np.isfinite(self.k[row]) else self.positions[row] + 1

    def schedules(self, weakening: bool = False) -> Iterator[Array]:
        """The course's c in each row, under each convention in use, the likeliest first.

        The term may be (w/2)·P, w·P, P/w or P/(2w), and a row may show the next iteration's weight.
        A falling w is read as 1/c, unless the readings that weaken the penalty are asked for.
        """
        if (typed := self.weights) is None:
            return
        if typed[-1] != typed[0]:
            powers = [1.0 if (typed[-1] > typed[0]) != weakening else -1.0]
        else:
            powers = [1.0] if typed[0] > 2 else [-1.0, 1.0] if typed[0] < 0.5 else [1.0, -1.0]
        for power in powers:
            c = typed**power
            ratios = [c[1] / c[0]] if len(c) > 1 else [2.0, 10.0] if c[0] >= 1 else []
            earlier = [self.weight_before**power] if self.weight_before else []
            firsts = dict.fromkeys([*(c[0] / ratio for ratio in ratios if ratio != 1), *earlier])
            for reading in (c, *(np.concatenate([[first], c[:-1]]) for first in firsts)):
                yield reading
                yield 2 * reading


def read_table(problem: Problem, run: Run) -> PenaltyTable | None:
    located = [
        (position, row, point)
        for position, row in enumerate(run.rows[:_MOST_ROWS])
        if (point := row.point(problem.dimension)) and all(abs(number.value) < 1e100 for number in point)
    ]
    if not located:
        return None
    coordinates = [number for _, _, point in located for number in point]
    x = values(coordinates).reshape(len(located), -1)
    # A whole unit, since some programs cut digits off.
    rounding = last_digit(coordinates, math.sqrt(problem.accuracy)).reshape(x.shape)
    rows = [row for _, row, _ in located]
    k, weights = values(_column(rows, "k")), _column(rows, "c")
    shows_start = (np.abs(x[0] - problem.start_point) <= rounding[0]).all() and (k[0] == 0 or len(x) > 1)
    unweighted = k[0] == 0 and len(x) > 1 and weights[1].value > 0 and not weights[0].value > 0
    first = int(shows_start or unweighted)
    if first == len(x):
        return None
    f = _column(rows[first:], "f")
    return PenaltyTable(
        problem=problem,
        positions=tuple(position for position, _, _ in located[first:]),
        k=_counted(k[first:], weights[first:]),
        x=x[first:],
        rounding=rounding[first:] + 1e-15 * np.abs(x[first:]),
        weights=_restore(weights[first:]),
        weight_before=weights[0].value if first and 0 < weights[0].value < math.inf else None,
        f=values(f),
        f_rounding=last_digit(f, 0.1),
    )


def _column(rows: list[Row], name: str) -> list[Number]:
    return [row.number(name) or _ABSENT for row in rows]


def _counted(k: Array, weights: list[Number]) -> Array:
    """Without the column k, geometric weights still show where rows were left out."""
    logarithms = np.log(np.abs(values(weights)))
    if (
        np.isfinite(k).any()
        or len(k) < 3
        or not np.isfinite(logarithms).all()
        or logarithms[1] == logarithms[0]
    ):
        return k
    counts: Array = 1 + (logarithms - logarithms[0]) / (logarithms[1] - logarithms[0])
    is_series = np.abs(counts - counts.round()).max() < 0.01 and (np.diff(counts) > 0.5).all()
    return counts.round() if is_series else k


def _restore(typed: list[Number]) -> Array | None:
    """The weights, with the digits put back that a falling r loses in a fixed format: 0.0003, 0.0000."""
    weights, units = values(typed), np.array([number.unit for number in typed])
    if len(weights) > 2 and (weights[:2] > 0).all() and weights[1] < weights[0] < math.inf:
        geometric = weights[0] * (weights[1] / weights[0]) ** np.arange(len(weights))
        if (np.abs(geometric - weights) <= np.minimum(units, 0.01) + 0.01 * geometric).all():
            weights = geometric
    return weights if ((weights > 1e-300) & (weights < 1e300)).all() else None
