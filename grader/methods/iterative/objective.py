"""The minimised function as a search sees it: counted, and infinitely high where it is undefined."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from grader.messages import say
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.trace import Ending, Outcome, Real, Step

Failure = Literal["undefined", "stalled", "no-feasible-point", "empty-interval"]

UNDEFINED_AT_START = Outcome("failed", reason=say("method.undefined-at-start"))

_FAR_AWAY = 1e15  # here a step of 1 is about to vanish in rounding
_BOTTOMLESS = -1e100  # far below any lab's optimum, and still far from overflow


@dataclass
class Objective:
    """Call it for the minimised f. `step` and `outcome` turn that back into f as stated."""

    problem: Problem
    evaluations: int = 0

    def __call__(self, x: Array | float) -> float:
        self.evaluations += 1
        height = float(self.problem.functions.values(np.atleast_1d(x))[0])
        return math.inf if math.isnan(height) else height

    def step(self, x: Array | float, height: float, detail: object = None, **cells: Real | int | str) -> Step:
        return Step(_point(x), self.problem.sign * height, cells, detail)

    def outcome(self, ending: Ending, x: Array | float, height: float, iterations: int) -> Outcome:
        if ran_away(x, height):
            return Outcome("unbounded", iterations=iterations, evaluations=self.evaluations)
        if height == math.inf:
            return self.failure("undefined", iterations)
        return Outcome(ending, _point(x), self.problem.sign * height, iterations, self.evaluations)

    def failure(self, reason: Failure, iterations: int) -> Outcome:
        why = say(f"iterative.failure.{reason}")
        return Outcome("failed", iterations=iterations, evaluations=self.evaluations, reason=why)


def ran_away(x: Array | float, height: float) -> bool:
    """Whether a search has gone so far, or so low, that f is taken to be unbounded."""
    return height < _BOTTOMLESS or bool(np.abs(x).max() > _FAR_AWAY)


def vector_text(x: Array) -> str:
    """A point in one cell of a table."""
    return "(" + "; ".join(f"{value + 0.0:.7g}" for value in x) + ")"


def _point(x: Array | float) -> tuple[float, ...]:
    return tuple(np.atleast_1d(x).tolist())
