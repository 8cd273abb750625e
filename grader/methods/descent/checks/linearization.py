"""Linearization. Move limits are the student's own choice, so a move need only be downhill on the tangent.

A table that slides to the answer along a line must also show that its moves are answers of the LP.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from grader.comparison.tolerance import distances_outside
from grader.messages import significant
from grader.methods.descent.findings import DescentFinding
from grader.methods.descent.linearization import best_move
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.path import (
    Visit,
    check_values,
    from_start,
    is_own_start,
    is_slide,
    visits,
)
from grader.methods.iterative.tally import Tally
from grader.model.finding import Finding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import StepCheck, Task

_SOLVED_MOVES = 3


def check(task: Task, run: Run) -> StepCheck:
    tally = Tally(task, run)
    if not (shown := visits(tally)):
        return tally.close()
    path = from_start(tally, shown)
    moves = [(before, after) for before, after in pairwise(path) if after.follows]
    with np.errstate(all="ignore"):
        if moves and _is_uphill(task.problem, *moves[0]) and is_own_start(tally, moves[0][1].row):
            moves, path = moves[1:], path[1:]
        _check_moves(tally, moves, path)
        if is_slide(path) and not tally.proven:
            clear = [move for move in moves if _is_clear(*move)][:_SOLVED_MOVES]
            tally.is_invented = not all(_solves_the_lp(task.problem, *move) for move in clear)
        check_values(tally, path)
        _check_stop(tally, path)
    return tally.close()


def _is_clear(before: Visit, after: Visit) -> bool:
    return math.dist(before.x, after.x) > 5 * (before.blur + after.blur)


def _is_feasible(problem: Problem, visit: Visit) -> bool:
    return bool(distances_outside(problem, visit.x).max(initial=0) <= visit.blur + problem.accuracy)


def _is_uphill(problem: Problem, before: Visit, after: Visit) -> bool:
    """From outside the feasible set, a move may have to climb."""
    move = after.x - before.x
    rise = float(before.gradient @ move) - math.hypot(*before.gradient) * (before.blur + after.blur)
    is_steep = rise > 0.3 * math.hypot(*before.gradient) * math.hypot(*move)
    return is_steep and after.height > before.height and _is_feasible(problem, before)


def _check_moves(tally: Tally, moves: Sequence[tuple[Visit, Visit]], path: Sequence[Visit]) -> None:
    problem = tally.task.problem
    uphill = {after.row for before, after in moves if _is_uphill(problem, before, after)}
    if None in problem.affine_constraints and len(uphill) <= sum(_is_clear(*move) for move in moves) / 2:
        uphill.clear()  # pulling back from beyond a curved boundary may climb now and then
    for before, after in moves:
        if math.dist(before.x, after.x) <= 5 * (before.blur + after.blur + problem.accuracy):
            tally.passes(after.row)
        elif after.row in uphill:
            tally.slip(after.row, Finding(DescentFinding.WRONG_WAY, wording="tangent"))
        else:
            tally.plausible(after.row)
    if len(path) > 5 and _is_clear(*path[-2:]) and any(_repeats(path, period) for period in (2, 3)):
        tally.slip(path[-1].row, Finding(DescentFinding.NO_MOVE_LIMITS))


def _repeats(path: Sequence[Visit], period: int) -> bool:
    pairs = zip(path[-2:], path[-2 - period : -period], strict=True)
    return all(math.dist(now.x, then.x) <= now.blur for now, then in pairs)


def _solves_the_lp(problem: Problem, before: Visit, after: Visit) -> bool:
    """With the move's longest coordinate as the limit."""
    move = after.x - before.x
    if not _is_feasible(problem, before):
        return _is_feasible(problem, after)
    if (best := best_move(problem, before.x, float(np.abs(move).max()))) is None:
        return True
    room = math.hypot(*before.gradient) * (before.blur + after.blur)
    return bool(before.gradient @ move <= 0.98 * (before.gradient @ best) + room)


def _check_stop(tally: Tally, path: Sequence[Visit]) -> None:
    """At a vertex the last, empty step is often not printed, so a long one matters only off the optimum."""
    if tally.task.verdict != "correct" and len(path) > 1:
        epsilon, step = tally.task.problem.accuracy, math.dist(path[-2].x, path[-1].x)
        if step > 10 * epsilon + path[-1].blur and not _is_near_optimum(tally.task, path[-1]):
            seen = {"value": significant(step, 3), "accuracy": epsilon}
            tally.unfinished(path[-1].row, Finding(IterativeFinding.STOPPED_EARLY, seen, wording="step"), 1)


def _is_near_optimum(task: Task, visit: Visit) -> bool:
    return (
        task.solution.x is not None
        and math.dist(visit.x, task.solution.x) <= visit.blur + task.problem.accuracy
    )
