"""The reference answer to a problem, computed from its statement alone, and what is proved about it.

Linear, integer and convex quadratic problems are solved in fractions. The rest go through a search, a
refinement to many digits and a proof. Only a problem that is not in the cache loads any of that.
"""

from __future__ import annotations

from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.reference import cache
from grader.reference.clock import Clock

BUDGET = 10.0


def cached(problem: Problem, budget: float = BUDGET) -> Solution | None:
    """What `solve` would return, if that takes no solving."""
    return cache.recall(problem.fingerprint, budget)


def solve(problem: Problem, budget: float = BUDGET) -> Solution:
    """The best honest answer that `budget` seconds give."""
    if (solution := cached(problem, budget)) is None:
        clock = Clock(budget)
        solution = compute(problem, clock)
        cache.keep(problem.fingerprint, solution, budget if clock.ran_out else None)
    return solution


def compute(problem: Problem, clock: Clock) -> Solution:
    """`solve` without the cache."""
    from grader.reference.dispatch import solve_by_kind

    return solve_by_kind(problem, clock)
