"""From the search to the answer."""

from __future__ import annotations

import numpy as np

from grader.messages import say
from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.reference.clock import Clock
from grader.reference.smooth import search


def solve_smooth(problem: Problem, clock: Clock) -> Solution:
    with np.errstate(all="ignore"):
        starts = search.scatter(problem, *search.stated_box(problem), 12)
        ends = [search.descend(problem, start, clock) for start in starts]
    best = min((end for end in ends if end.is_feasible), key=lambda end: end.f, default=None)
    if best is None or np.abs(best.x).max() > 1e8:
        return Solution("unknown", argument=(say("proof.nothing-found"),))
    active = np.flatnonzero(search.gaps(problem, best.x) > -1e-6)
    slopes = problem.functions.gradients(best.x)
    multipliers = np.zeros(len(problem.constraints))
    multipliers[active] = np.linalg.lstsq(slopes[active + 1].T, -slopes[0])[0]
    return Solution(
        "optimal",
        argument=(say("proof.best-found"),),
        x=tuple(best.x.tolist()),
        f=problem.sign * best.f,
        active=tuple(active.tolist()),
        multipliers=tuple(multipliers.tolist()),
    )
