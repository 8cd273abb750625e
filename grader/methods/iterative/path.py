"""The points of a table, with what can be said of them whatever the method."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from grader.comparison.precision import last_digit, values
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.tally import Tally
from grader.model.finding import Finding, GeneralFinding
from grader.model.numeric import Array
from grader.model.submission import Number, Row

MOST_ROWS = 2000  # later ones stay unchecked

_COARSEST_DIGIT = 0.01
_SHARP_TURN = math.cos(math.radians(40))


class Visit(NamedTuple):
    row: int
    x: Array
    blur: float  # how far the point that the student's program held may be from x
    height: float  # of the minimand
    gradient: Array
    follows: bool  # no iteration is left out before it


def readable(tally: Tally, columns: Sequence[str]) -> tuple[list[int], Array, Array]:
    """The rows that have finite numbers in these columns, the numbers, and the units of their last digits."""
    rows: list[int] = []
    numbers: list[Number] = []
    for index, row in enumerate(tally.run.rows[:MOST_ROWS]):
        cells = [cell for column in columns if (cell := row.number(column)) and abs(cell.value) < 1e100]
        if len(cells) == len(columns):
            rows.append(index)
            numbers += cells
        else:
            tally.unreadable(index)
    shape = len(rows), len(columns)
    return rows, values(numbers).reshape(shape), last_digit(numbers, _COARSEST_DIGIT).reshape(shape)


def consecutive(table: Sequence[Row], rows: Sequence[int]) -> list[bool]:
    """For each of these rows, whether it comes straight after the one before it, or after the start."""
    counts = [k.value if (k := table[row].number("k")) else math.nan for row in rows]
    return [
        row == before + 1 and not count > counted + 1
        for before, row, counted, count in zip([-1, *rows], rows, [0, *counts], counts, strict=False)
    ]


def visits(tally: Tally) -> list[Visit]:
    problem = tally.task.problem
    rows, points, units = readable(tally, [f"x{i + 1}" for i in range(problem.dimension)])
    if not rows:
        return []
    heights, gradients = problem.functions.values(points)[:, 0], problem.functions.gradients(points)[:, 0]
    blurs = np.linalg.norm(units, axis=1) + 1e-13 * np.abs(points).max(axis=1)
    columns = rows, points, blurs.tolist(), heights.tolist(), gradients, consecutive(tally.run.rows, rows)
    return [Visit(*cells) for cells in zip(*columns, strict=True)]


def from_start(tally: Tally, path: list[Visit]) -> list[Visit]:
    """The path with the start in front, whether the table shows it or not. If not, its row is −1."""
    functions, start = tally.task.problem.functions, tally.task.problem.start_point
    origin = Visit(-1, start, 0.0, float(functions.values(start)[0]), functions.gradients(start)[0], True)
    if path and math.dist(path[0].x, start) <= path[0].blur:
        tally.passes(path[0].row)
        return [origin._replace(row=path[0].row), *path[1:]]
    return [origin, *path]


def is_own_start(tally: Tally, row: int) -> bool:
    """Whether a row that does not follow from the stated start may be the student's own start."""
    if row or (tally.task.problem.start and tally.run.rows[0].text("k") not in ("0", "")):
        return False
    if tally.task.problem.start:
        tally.note(Finding(IterativeFinding.OTHER_START), row)
    return True


def check_values(tally: Tally, path: Sequence[Visit]) -> None:
    """The f column. A row may show the value of its neighbour, as loops that print in mid-step do."""
    problem, wrong, negated = tally.task.problem, [], []
    for place, visit in enumerate(path):
        if visit.row < 0 or (f := tally.run.rows[visit.row].number("f")) is None:
            continue
        nearby = path[max(place - 1, 0) : place + 2]
        if not any(_is_value(problem.sign * f.value, f.unit, other) for other in (visit, *nearby)):
            wrong.append(visit.row)
            negated.append(any(_is_value(-problem.sign * f.value, f.unit, other) for other in nearby))
    if not wrong or (problem.maximize and all(negated)):  # the table of −f, which is what was minimised
        return
    shown = {"reported": tally.run.rows[wrong[0]].text("f")[:20], "count": len(wrong)}
    wording = "row-sign" if all(negated) else "row"
    tally.wrong_values(wrong, Finding(GeneralFinding.VALUE_MISMATCH, shown, wording=wording))


def _is_value(height: float, unit: float, visit: Visit) -> bool:
    slope = math.hypot(*visit.gradient)
    room = unit + (slope + 100 * visit.blur) * visit.blur + 1e-6 * abs(visit.height)
    return math.isfinite(visit.height) and not abs(height - visit.height) > room


def clear_moves(path: Sequence[Visit]) -> Array:
    """The moves from row to row that are well above the rounding."""
    if len(path) < 2:
        return np.zeros((0, 1))
    moves, blurs = np.diff([visit.x for visit in path], axis=0), np.array([visit.blur for visit in path])
    clear: Array = moves[np.linalg.norm(moves, axis=1) > 5 * (blurs[1:] + blurs[:-1])]
    return clear


def turns(moves: Array) -> Array:
    """The cosine of the angle between each move and the next."""
    headings = moves / np.linalg.norm(moves, axis=1, keepdims=True)
    cosines: Array = (headings[1:] * headings[:-1]).sum(axis=1)
    return cosines


def is_slide(path: Sequence[Visit]) -> bool:
    """Whether the points glide, with no jerk in the moves' direction or length. No search does that."""
    moves = clear_moves(path)
    if len(moves) < 3 or (turns(moves) < _SHARP_TURN).mean() > 1 / 3:
        return False
    if sum(np.array_equal(a.x, b.x) for a, b in pairwise(path[: len(moves) + 1])) > 1:
        return False  # it stands still on the way, as a simplex's best vertex does
    growth = np.diff(np.log(np.linalg.norm(moves, axis=1)))
    # The fewer the moves, the likelier that they are even by chance.
    return bool(np.quantile(np.abs(np.diff(growth)), 0.75) < min(0.02 * (len(moves) - 2) ** 2, 0.3))
