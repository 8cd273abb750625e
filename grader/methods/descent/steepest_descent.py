"""Steepest descent: along the unit antigradient to the lowest point of that ray, until ‖∇f‖ ≤ ε.

An evaluation is f at one point, together with its gradient.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from grader.methods.iterative.objective import UNDEFINED_AT_START, Objective, ran_away, vector_text
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.trace import Steps

_MOST_ITERATIONS = 2000  # a run this long is reported as not ending
_MOST_TRIALS = 150  # of one line search: room to double to any scale, and then to halve to _LEVEL
_LEVEL = 1e-9  # of the slope at the ray's origin: what is left of it at the lowest point
_ROUNDOFF = 1e-13  # a relative rise of f this small is no rise


class _Trial(NamedTuple):
    length: float
    height: float
    slope: float
    gradient: Array


def steps(problem: Problem) -> Steps:
    """Row k holds the direction and the length of move k, and the point that it reaches."""
    f, x, k, length = Objective(problem), problem.start_point, 0, problem.step or 1.0
    height, gradient = f(x), problem.functions.gradients(x)[0]
    if not math.isfinite(height + gradient.sum()):
        return UNDEFINED_AT_START
    yield f.step(x, height, k=0, norm=math.hypot(*gradient))
    while (norm := math.hypot(*gradient)) > problem.accuracy and not ran_away(x, height):
        if k == _MOST_ITERATIONS:
            return f.outcome("iteration-limit", x, height, k)
        if norm == math.inf:
            return f.failure("stalled", k)
        direction = -gradient / norm
        length, height, _, gradient = _line_search(
            f, x, direction, _Trial(0, height, -norm, gradient), length
        )
        if np.array_equal(x, x + length * direction):
            return f.failure("stalled", k)
        x, k = x + length * direction, k + 1
        yield f.step(
            x, height, k=k, direction=vector_text(direction), length=length, norm=math.hypot(*gradient)
        )
    return f.outcome("converged", x, height, k)


def _line_search(f: Objective, x: Array, direction: Array, origin: _Trial, length: float) -> _Trial:
    """Doubles the step until the ray turns upwards, then finds the slope's zero by secants and halving."""
    falling, rising = origin, None
    for count in range(_MOST_TRIALS):
        point = x + length * direction
        gradient = f.problem.functions.gradients(point)[0]
        with np.errstate(all="ignore"):
            trial = _Trial(length, f(point), float(gradient @ direction), gradient)
        is_lower = trial.height <= falling.height + _ROUNDOFF * abs(falling.height)
        if is_lower and (abs(trial.slope) <= -_LEVEL * origin.slope or ran_away(point, trial.height)):
            return trial
        if is_lower and trial.slope < 0:
            falling = trial
        else:
            rising = trial
        if rising is None:
            length *= 2
            continue
        # Secants alone may creep up on the zero from one side, so every third trial halves.
        is_secant = 0 < rising.slope < math.inf and count % 3 != 2
        share = falling.slope / (falling.slope - rising.slope) if is_secant else 0.5
        length = falling.length + share * (rising.length - falling.length)
        if rising.length - falling.length <= _LEVEL * falling.length:
            break
    return falling
