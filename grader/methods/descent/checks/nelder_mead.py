"""Nelder-Mead. With the column `vertices`, each simplex is held against the one before it.

Any first simplex, any coefficients in the course's ranges and both contraction rules are right. The best
vertex alone proves no move, so such a table is only required to be plausible.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from grader.comparison.precision import last_digit, values
from grader.documents.numbers import Notation
from grader.messages import significant
from grader.methods.descent.findings import DescentFinding
from grader.methods.descent.nelder_mead import Rules, first_edge, regular_simplex, search
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.path import MOST_ROWS, check_values, consecutive, is_slide, visits
from grader.methods.iterative.stopping import level_slack, stops_short
from grader.methods.iterative.tally import HALF, Tally
from grader.model.finding import Finding
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import Slack, StepCheck, Task
from grader.model.trace import collect

_CLEAR = 20  # a simplex this many last digits across shows its move


class _Shown(NamedTuple):
    """A row's simplex, the best vertex first."""

    row: int
    points: Array
    heights: Array
    blur: float
    noise: float  # of a height
    reflected: float  # the height of the worst vertex's mirror image
    expanded: float  # the greater of the heights at twice and thrice that distance
    spread: float  # the least of the stop rule's readings


def check(task: Task, run: Run) -> StepCheck:
    tally = _followed(task, run)
    if task.verdict == "correct" and stops_short(task, run):
        tally.note(Finding(DescentFinding.COLLAPSED))
    elif task.verdict != "correct" and tally.vouches and stops_short(task, run):
        tally.note(Finding(DescentFinding.COLLAPSED, wording="unproved", for_instructor=True))
    return tally.close()


def slack(task: Task, run: Run) -> Slack:
    return level_slack(task, run, lambda: _followed(task, run).vouches or _is_a_usual_end(task.problem, run))


def _followed(task: Task, run: Run) -> Tally:
    tally = Tally(task, run)
    simplices = _simplices(tally)
    has_points = any(row.number("x1") for row in run.rows)
    path = visits(tally) if has_points or not simplices else []
    if len(simplices) > 1:
        _check_moves(tally, simplices)
        _check_stop(tally, simplices)
    elif len({tuple(visit.x) for visit in path}) > 2:
        for visit in path:
            tally.plausible(visit.row)
        tally.is_invented = is_slide(path)
        # A faithful run can stop far off, and this table cannot show whether that is what happened.
        tally.note(Finding(DescentFinding.BEST_VERTEX_ONLY, for_instructor=task.verdict != "correct"))
    check_values(tally, path)
    return tally


def _simplices(tally: Tally) -> list[_Shown]:
    functions, n = tally.task.problem.functions, tally.task.problem.dimension
    rows, numbers = [], []
    for index, row in enumerate(tally.run.rows[:MOST_ROWS]):
        vector = Notation().vector(text := row.text("vertices").replace(")", ") ").replace("]", "] ")) or ()
        if len(vector) == n * (n + 1) and all(abs(number.value) < 1e100 for number in vector):
            rows.append(index)
            numbers += list(vector)
        elif text:
            tally.unreadable(index)
    if not rows:
        return []

    def heights_at(points: Array) -> Array:
        heights = functions.values(points.reshape(-1, n))[:, 0].reshape(points.shape[:-1])
        return np.nan_to_num(heights, nan=1e150).clip(-1e150, 1e150)

    points = values(numbers).reshape(-1, n + 1, n)
    points = np.take_along_axis(points, heights_at(points).argsort(axis=1)[..., None], axis=1)
    heights, centroids, worst = heights_at(points), points[:, :-1].mean(axis=1), points[:, -1]
    blurs = math.sqrt(n) * last_digit(numbers, 0.01).reshape(len(rows), -1).max(axis=1)
    blurs += 1e-13 * np.abs(points).max(axis=(1, 2))
    slopes = np.nan_to_num(np.abs(functions.gradients(points.reshape(-1, n))[:, 0])).clip(max=1e150)
    noises = 3 * blurs * slopes.sum(axis=1).reshape(len(rows), -1).max(axis=1) + 1e-12 * np.abs(heights[:, 0])
    reflected, *expanded = (heights_at(centroids + reach * (centroids - worst)) for reach in (1, 2, 3))
    levels = (heights_at(centroids), heights_at(points.mean(axis=1)), heights.mean(axis=1))
    spreads = np.min([np.sqrt(((heights - level[:, None]) ** 2).mean(axis=1)) for level in levels], axis=0)
    columns = rows, points, heights, blurs, noises, reflected, np.max(expanded, axis=0), spreads
    return [_Shown(*cells) for cells in zip(*columns, strict=True)]


def _check_moves(tally: Tally, simplices: list[_Shown]) -> None:
    follows = consecutive(tally.run.rows, [simplex.row for simplex in simplices])
    tally.passes(simplices[0].row)
    faults: dict[int, Finding | None] = {}
    for (before, after), is_next in zip(pairwise(simplices), follows[1:], strict=True):
        blur = max(before.blur, after.blur)
        is_small = np.abs(before.points[1:] - before.points[0]).max(axis=1).min() < _CLEAR * blur
        if is_next and (is_small or np.array_equal(before.points, after.points)):
            tally.passes(after.row)
        elif is_next:
            faults[after.row] = _fault(tally.task.problem, before, after, blur)
    # With a wrong centroid, the other moves look like all kinds of mistakes.
    centroid = [fault for fault in faults.values() if fault and fault.wording == "centroid"]
    for row, fault in faults.items():
        if fault is None:
            tally.right(row)
        elif len(centroid) > 1:
            tally.slip(row, centroid[0], HALF)
        elif fault.key == IterativeFinding.STRAY_ROW:
            tally.stray(row, fault)
        else:
            tally.slip(row, fault, 0.0 if fault.key == DescentFinding.WRONG_VERTEX_MOVED else HALF)


def _fault(problem: Problem, before: _Shown, after: _Shown, blur: float) -> Finding | None:
    distances = _distances(before.points, after.points)
    gone, new = (np.flatnonzero(distances.min(axis=axis) > blur) for axis in (1, 0))
    if len(gone) == len(new) == 1 and (reach := _reach(before.points, gone[0], after.points[new[0]], blur)):
        return _wrong_move(problem, before, int(gone[0]), *reach, after.heights[new[0]] - after.noise)
    if any(_distances(points, after.points).min(axis=1).max() <= 2 * blur for points in _shrunk(before)):
        is_tied = before.heights[-1] - before.heights[-2] <= before.noise
        is_needless = not is_tied and before.reflected < before.heights[0] - before.noise
        return Finding(DescentFinding.WRONG_MOVE, wording="shrink") if is_needless else None
    # A new vertex can land on an old one, to the digits shown.
    return Finding(IterativeFinding.STRAY_ROW, wording="simplex") if len(new) else None


def _distances(first: Array, second: Array) -> Array:
    distances: Array = np.abs(first[:, None] - second).max(axis=2)
    return distances


def _shrunk(simplex: _Shown) -> Iterator[Array]:
    """Halved towards the best vertex. Some first put the reflection in the worst one's place."""
    points = simplex.points
    mirrored = np.vstack([points[:-1], 2 * points[:-1].mean(axis=0) - points[-1]])
    for best in points[simplex.heights <= simplex.heights[0] + simplex.noise]:
        yield from ((points + best) / 2, (mirrored + best) / 2)


def _reach(points: Array, moved: int, new: Array, blur: float) -> tuple[float, float] | None:
    """μ of new = centroid + μ·(centroid − old) and its uncertainty; None if `new` is off that line."""
    centroid = (points.sum(axis=0) - points[moved]) / (len(points) - 1)
    axis = centroid - points[moved]
    if (length := math.hypot(*axis)) <= blur:
        return None
    reach = float((new - centroid) @ axis) / length**2
    room = 2 * blur * (1 + abs(reach))
    return (reach, room / length + 0.005) if math.hypot(*(new - centroid - reach * axis)) <= room else None


def _wrong_move(
    problem: Problem, before: _Shown, moved: int, reach: float, room: float, height: float
) -> Finding | None:
    best, worst, noise = before.heights[0], before.heights[-1], before.noise
    if before.heights[moved] < worst - noise:
        return Finding(
            DescentFinding.WRONG_VERTEX_MOVED, wording="maximum" if problem.maximize and not moved else "seen"
        )
    if moved != problem.dimension:  # a tie for the worst, so the trial points were others than ours
        return None
    if abs(reach - 1) <= room:
        is_wrong, move = before.reflected > worst + noise, "reflect"
        if before.expanded + 3 * noise < before.reflected < best - noise:
            is_wrong, move = True, "no-expansion"
    elif 2 - room <= reach <= 3 + room:
        is_wrong, move = max(before.reflected, height) > best + noise, "expand"
    elif 0.4 - room <= abs(reach) <= 0.6 + room:
        is_wrong, move = before.reflected < best - noise, "contract"
    else:
        # A centroid of all the vertices puts the reflection at (n − 1)/(n + 1).
        is_centroid = abs(reach - (problem.dimension - 1) / (problem.dimension + 1)) <= room
        wording = "centroid" if is_centroid else "seen"
        return Finding(DescentFinding.WRONG_COEFFICIENT, {"reach": round(reach, 2)}, wording=wording)
    return Finding(DescentFinding.WRONG_MOVE, wording=move) if is_wrong else None


def _check_stop(tally: Tally, simplices: list[_Shown]) -> None:
    """The rule may be tested just before the last move, or after one more that is not printed."""
    epsilon, last = tally.task.problem.accuracy, simplices[-1]
    spread = min(simplex.spread - simplex.noise for simplex in simplices[-2:])
    tally.is_finished = spread <= epsilon
    kept = last.heights[:-1]
    if (
        min(spread / 10, kept.std() - last.noise if len(kept) > 1 else math.inf) > 2 * epsilon
        or spread > 300 * epsilon
    ):
        seen = {"value": significant(last.spread, 3), "accuracy": epsilon}
        missing = round(len(kept) * math.log(last.spread / epsilon))
        tally.unfinished(last.row, Finding(IterativeFinding.STOPPED_EARLY, seen, wording="simplex"), missing)


def _is_a_usual_end(problem: Problem, run: Run) -> bool:
    """Whether the answer is where the method stops with some of its usual settings."""
    typed = (run.x or ())[: problem.dimension]
    return bool(
        (np.abs(_usual_ends(problem) - values(typed)) <= last_digit(typed, 1e-3) + 1e-9).all(axis=1).any()
    )


@lru_cache(maxsize=256)
def _usual_ends(problem: Problem) -> Array:
    start, edge = problem.start_point, first_edge(problem)
    regular, square = regular_simplex(start, edge), np.vstack([start, start + edge * np.eye(len(start))])
    settings = product((regular, square), (2, 2.5, 3), (0.4, 0.5, 0.6), (False, True))
    outcomes = (collect("", search(problem, corners, Rules(*rules))).outcome for corners, *rules in settings)
    return np.array([outcome.x for outcome in outcomes if outcome.x], dtype=float).reshape(-1, len(start))
