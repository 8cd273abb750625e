"""Linearization. Move limits are the student's own choice, so a move need only be downhill on the tangent.

A step is verified if it is the LP's answer for some move limit, or a step of our own run.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from grader.comparison.credit import CheckedStep, StepLog
from grader.comparison.tolerance import distances_outside
from grader.messages import significant
from grader.methods.descent.findings import DescentFinding
from grader.methods.descent.linearization import best_move
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.path import (
    SLIDE,
    Iterate,
    check_values,
    from_start,
    is_own_start,
    is_slide,
    iterates,
    match_known_runs,
    points_of,
)
from grader.model.finding import Finding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import StepCheck, Task

_CLEAR_MOVE = 5  # times the rounding of its two ends
_STEEP = 0.3  # the cosine of the angle to the gradient at which a move is plainly uphill
_LP_GAIN = 0.999  # of the LP's own gain, which a move to its answer reaches
_CLEAR_GAIN = 50  # times what rounding can do to the gain
_MOST_HALVINGS = 6
_LEAST_SOLVED = 3
_MOST_SOLVED = 12  # moves held against the LP: each is solved in fractions
_LOOSE_STOP = 10  # in units of ε


def check(task: Task, run: Run) -> StepCheck:
    log = StepLog(task, run)
    if not (shown := iterates(log)):
        return log.close()
    path = from_start(log, shown)
    moves = [(before, after) for before, after in pairwise(path) if after.follows]
    with np.errstate(all="ignore"):
        if moves and _is_uphill(task.problem, *moves[0]) and is_own_start(log, moves[0][1].row):
            moves, path = moves[1:], path[1:]
        _check_moves(log, moves, path)
        if log.evidence < min(_LEAST_SOLVED, log.count("unverified")):  # one such move may be chance
            log.steps |= {
                row: CheckedStep("unverified") for row, step in log.steps.items() if step.is_evidence
            }
        match_known_runs(log, shown, [points_of(task.method.run(task.problem))])
        if not log.evidence and is_slide(path):
            log.invented = SLIDE
        check_values(log, path)
        _check_stop(log, path)
    return log.close()


def _is_clear(before: Iterate, after: Iterate) -> bool:
    return math.dist(before.x, after.x) > _CLEAR_MOVE * (before.rounding + after.rounding)


def _is_feasible(problem: Problem, iterate: Iterate) -> bool:
    return bool(distances_outside(problem, iterate.x).max(initial=0) <= iterate.rounding + problem.accuracy)


def _is_uphill(problem: Problem, before: Iterate, after: Iterate) -> bool:
    """From outside the feasible set, a move may have to climb."""
    move = after.x - before.x
    rise = float(before.gradient @ move) - math.hypot(*before.gradient) * (before.rounding + after.rounding)
    is_steep = rise > _STEEP * math.hypot(*before.gradient) * math.hypot(*move)
    return is_steep and after.height > before.height and _is_feasible(problem, before)


def _check_moves(log: StepLog, moves: Sequence[tuple[Iterate, Iterate]], path: Sequence[Iterate]) -> None:
    problem = log.task.problem
    uphill = {after.row for before, after in moves if _is_uphill(problem, before, after)}
    if None in problem.affine_constraints and len(uphill) <= sum(_is_clear(*move) for move in moves) / 2:
        uphill.clear()  # pulling back from beyond a curved boundary may climb now and then
    for before, after in moves:
        if math.dist(before.x, after.x) <= _CLEAR_MOVE * (
            before.rounding + after.rounding + problem.accuracy
        ):
            log.shows_nothing(after.row)
        elif after.row in uphill:
            log.wrong(after.row, Finding(DescentFinding.WRONG_WAY, wording="tangent"), is_evidence=False)
        elif after.row <= _MOST_SOLVED and _solves_the_lp(problem, before, after):
            log.follows(after.row)
        else:
            log.unverified(after.row)
    if len(path) > 5 and _is_clear(*path[-2:]) and any(_repeats(path, period) for period in (2, 3)):
        log.wrong(path[-1].row, Finding(DescentFinding.NO_MOVE_LIMITS), is_evidence=False)


def _repeats(path: Sequence[Iterate], period: int) -> bool:
    pairs = zip(path[-2:], path[-2 - period : -period], strict=True)
    return all(math.dist(now.x, then.x) <= now.rounding for now, then in pairs)


def _solves_the_lp(problem: Problem, before: Iterate, after: Iterate) -> bool:
    """With the move's longest coordinate as the limit."""
    move, rounding = after.x - before.x, before.rounding + after.rounding
    if not _is_feasible(problem, before):
        return False
    if (best := best_move(problem, before.x, float(np.abs(move).max()))) is None:
        return False
    room = math.hypot(*before.gradient) * rounding
    gain, most = -float(before.gradient @ move), -float(before.gradient @ best)
    # Along a boundary, or in one variable, every move downhill is some LP's answer.
    is_forced = bool((np.abs(problem.functions.values(before.x)[1:]) <= room + problem.accuracy).any())
    has_choice = problem.dimension > 1 and (not is_forced or _is_round(float(np.abs(move).max()), rounding))
    return has_choice and most > _CLEAR_GAIN * room and abs(gain - most) <= (1 - _LP_GAIN) * most + room


def _is_round(limit: float, rounding: float) -> bool:
    """A move limit is a round number, halved a few times at most."""
    return any(abs(limit - significant(limit * 2**k, 1) / 2**k) <= rounding for k in range(_MOST_HALVINGS))


def _check_stop(log: StepLog, path: Sequence[Iterate]) -> None:
    """At a vertex the last, empty step is often not printed, so a long one matters only off the optimum."""
    if log.task.verdict != "correct" and len(path) > 1:
        epsilon, step = log.task.problem.accuracy, math.dist(path[-2].x, path[-1].x)
        if step > _LOOSE_STOP * epsilon + path[-1].rounding and not _is_near_optimum(log.task, path[-1]):
            seen = {"value": significant(step, 3), "accuracy": epsilon}
            log.stops_short(Finding(IterativeFinding.STOPPED_EARLY, seen, wording="step"), 1, path[-1].row)


def _is_near_optimum(task: Task, iterate: Iterate) -> bool:
    return (
        task.solution.x is not None
        and math.dist(iterate.x, task.solution.x) <= iterate.rounding + task.problem.accuracy
    )
