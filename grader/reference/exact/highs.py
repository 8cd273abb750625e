"""HiGHS, for problems too large to solve in fractions from nothing. Its answer is a hint until verified."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from grader.messages import say
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.reference.clock import Clock
from grader.reference.exact import answer
from grader.reference.exact.algebra import vector

_LARGE = 1500  # variables times constraints


def is_large(problem: Problem) -> bool:
    return problem.dimension * len(problem.constraints) > _LARGE


def estimate(problem: Problem, clock: Clock) -> Array | None:
    """The best point that HiGHS finds in half the time left."""
    with clock.paused():
        from scipy.optimize import Bounds, LinearConstraint, milp

    rows = [row for row in (problem.affine_objective, *problem.affine_constraints) if row]
    slopes = np.array([row.coefficients for row in rows], dtype=float)
    constants, indices = np.array([row.constant for row in rows], dtype=float), range(problem.dimension)
    sizes = np.abs(slopes).max(axis=1)
    sizes[sizes == 0] = 1
    slopes, limits = slopes / sizes[:, None], -(constants / sizes)[1:]
    binary = np.array([i in problem.binary for i in indices])
    result = milp(
        problem.sign * slopes[0],
        integrality=np.array([i in problem.integer for i in indices]),
        bounds=Bounds(np.where(binary, 0, -np.inf), np.where(binary, 1, np.inf)),
        constraints=LinearConstraint(slopes[1:], np.where(problem.equalities, limits, -np.inf), limits),
        options={"time_limit": clock.left / 2, "mip_rel_gap": 0},
    )
    clock.ran_out |= result.status == 1
    return None if result.x is None else np.asarray(result.x, dtype=float)


def unproved(problem: Problem, x: Array | None, clock: Clock) -> Solution:
    """What can be said when the time ran out before the exact work ended."""
    if x is None:
        return Solution("unknown", argument=clock.excuse)
    near = vector(Fraction(value).limit_denominator(10**6) for value in x)
    pairs = zip(answer.residuals(problem, near), problem.equalities, strict=True)
    if all(residual == 0 or (residual < 0 and not equality) for residual, equality in pairs):
        return answer.optimal(problem, [near], "none", [say("proof.feasible-only"), *clock.excuse])
    return Solution(
        "optimal", "none", (say("proof.highs"), *clock.excuse), x=tuple(x.tolist()), f=problem.value(x)
    )
