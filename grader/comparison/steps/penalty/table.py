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

_ABSENT = Number(math.nan, 0.0, "")


@dataclass(frozen=True)
class Table:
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
            return np.nan_to_num((np.abs(self.gradients) @ self.rounding[..., None])[..., 0])

    @cached_property
    def previous(self) -> Array:
        """Where each iteration began."""
        return np.vstack([self.problem.start_point, self.x[:-1]])

    @cached_property
    def unbroken(self) -> int:
        """The number of rows before the first one that was skipped."""
        skips = np.flatnonzero(np.diff(self.k) > 1)
        return int(skips[0]) + 1 if len(skips) else len(self)

    def label(self, row: int) -> int:
        """The row's number as the student knows it."""
        return int(self.k[row]) if np.isfinite(self.k[row]) else self.positions[row] + 1

    def schedules(self) -> Iterator[Array]:
        """The course's c in each row, under each convention in use, the likeliest first.

        The term may be (w/2)·P, w·P, P/w or P/(2w), and a row may show the next iteration's weight.
        """
        if (typed := self.weights) is None:
            return
        ratios = [typed[1] / typed[0]] if len(typed) > 1 else [2.0, 10.0]
        earlier = [self.weight_before] if self.weight_before else []
        firsts = dict.fromkeys([*(typed[0] / ratio for ratio in ratios if ratio != 1), *earlier])
        readings = [typed, *(np.concatenate([[first], typed[:-1]]) for first in firsts)]
        for power in (-1.0, 1.0) if typed[-1] < typed[0] else (1.0, -1.0):
            for weights in readings:
                yield weights**power
                yield 2 * weights**power


def read_table(problem: Problem, run: Run) -> Table | None:
    located = [
        (position, row, point)
        for position, row in enumerate(run.rows)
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
    return Table(
        problem=problem,
        positions=tuple(position for position, _, _ in located[first:]),
        k=k[first:],
        x=x[first:],
        rounding=rounding[first:] + 1e-15 * np.abs(x[first:]),
        weights=_restore(weights[first:]),
        weight_before=weights[0].value if first and 0 < weights[0].value < math.inf else None,
        f=values(f),
        f_rounding=last_digit(f, 0.1),
    )


def _column(rows: list[Row], name: str) -> list[Number]:
    return [row.number(name) or _ABSENT for row in rows]


def _restore(typed: list[Number]) -> Array | None:
    """The weights, with the digits put back that a falling r loses in a fixed format: 0.0003, 0.0000."""
    weights, units = values(typed), np.array([number.unit for number in typed])
    if len(weights) > 2 and (weights[:2] > 0).all() and weights[1] < weights[0] < math.inf:
        geometric = weights[0] * (weights[1] / weights[0]) ** np.arange(len(weights))
        if (np.abs(geometric - weights) <= np.minimum(units, 0.01) + 0.01 * geometric).all():
            weights = geometric
    return weights if ((weights > 1e-300) & (weights < 1e300)).all() else None
