"""Relations that columns of numbers may keep, and how unlikely each agreement is by chance."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.report import Evidence
from grader.model.submission import Number

BITS_PER_DIGIT = float(np.log2(10))
CONVINCING = 12.0  # bits: a report offers some thousands of readings, so less than this may be luck
MOSTLY = 0.6  # of the rows: a table keeps a relation even if a slip breaks it in a few
COMPUTED = 1e-4  # a task prints its answer to this last digit at best; a finer one came from a program
_COARSEST_UNIT = 0.01  # `2` and `0.5` are short for exact values far more often than they are rounded
_SINGLE_PRECISION = 2e-7


def rounding(values: Array, units: Array) -> Array:
    """How far each number may be from the one that the program held: a whole unit, as some cut digits off."""
    return np.minimum(units, np.maximum(_COARSEST_UNIT, 1e-3 * np.abs(values))) + _SINGLE_PRECISION * np.abs(
        values
    )


def objective(problem: Problem, x: Array, blur: Array) -> tuple[Array, Array]:
    """f as stated at each point, and how far the rounding of the point may have moved it."""
    n, functions = problem.dimension, problem.functions
    with np.errstate(all="ignore"):
        points = np.stack([x, x + blur, x - blur])
        here, above, below = functions.values(points.reshape(-1, n))[:, 0].reshape(points.shape[:-1])
        slope = (np.abs(functions.gradients(x.reshape(-1, n))[:, 0].reshape(x.shape)) * blur).sum(axis=-1)
        spread = np.nan_to_num(slope + np.abs(above + below - 2 * here), nan=0.0, posinf=0.0)
    return problem.sign * here, spread + _SINGLE_PRECISION * np.maximum(np.abs(here), 1e-3)


def agreement(expected: Array, typed: Array, room: Array) -> tuple[Array, Array]:
    """The bits, and the share of rows, by which typed values agree with expected ones. Rows are last.

    A row tells only what the row before did not: a value repeated ten times counts once.
    """
    with np.errstate(all="ignore"):
        agrees = np.abs(typed - expected) <= room
        news = np.abs(np.diff(expected, axis=-1, prepend=0))
        # Small whole numbers agree by luck far more often than their last digit suggests.
        bits = np.where(
            agrees, np.log2(np.maximum(news / np.where(typed * 4 % 1, room, np.maximum(room, 0.25)), 1)), 0
        )
        tested = np.maximum((~np.isnan(typed + 0 * expected)).sum(axis=-1), 1)
    return np.nan_to_num(bits, posinf=0).sum(axis=-1), agrees.sum(axis=-1) / tested


def holds(evidence: Evidence) -> bool:
    return (evidence.share or 0) >= MOSTLY and evidence.bits >= CONVINCING


def fails(evidence: Evidence) -> bool:
    return evidence.share is not None and evidence.share < 1 - MOSTLY


def tally(outcomes: Sequence[bool] | NDArray[np.bool_], bits_each: float) -> Evidence:
    """The evidence of rows that each pass or fail a test which chance passes once in 2^bits_each."""
    passed = int(np.sum(outcomes))
    return Evidence(passed * bits_each, passed / len(outcomes) if len(outcomes) else None)


def same_point(first: Sequence[Number], second: Sequence[Number], *, exact: bool = False) -> bool:
    """Whether these can be one point, rounded or cut short. If `exact`, 4 is 4 and not 4.3."""

    def reach(typed: Number) -> float:
        return typed.unit if typed.unit < 1 or "e" in typed.text else 0.0 if exact else _COARSEST_UNIT

    return all(
        a.text == b.text or abs(a.value - b.value) <= max(reach(a), reach(b), 1e-12 * abs(a.value))
        for a, b in zip(first, second, strict=False)
    )


def start_of(problem: Problem) -> list[Number]:
    """Empty if the problem states no start."""
    return [Number(float(value), 0.0, str(value)) for value in problem.start or ()]


def shows_start(values: list[float], problem: Problem) -> bool:
    """Whether the start's coordinates stand in a row among these values."""
    start = [float(value) for value in problem.start or ()]
    return len(start) > 1 and any(values[at : at + len(start)] == start for at in range(len(values)))


def is_geometric(values: Array, units: Array) -> bool:
    """Whether positive values grow or fall by one factor, to the digits typed."""
    if len(values) < 2 or not (values[:2] > 0).all() or values[0] == values[1]:
        return False
    with np.errstate(all="ignore"):
        expected = values[:-1] * (values[1] / values[0])
        room = np.minimum(units[1:], 0.3 * np.abs(expected) + 1e-3) + 1e-3 * np.abs(expected)
        return bool((np.abs(values[1:] - expected) <= room).mean() > 0.8)
