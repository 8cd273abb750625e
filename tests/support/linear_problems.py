"""Linear, integer and 0-1 problems for tests, and SciPy's independent answer to them."""

from functools import cache
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from grader.methods.labs import build_problem, load_lab


@cache
def worked_examples():
    return load_lab(Path(__file__).parents[1] / "data" / "examples.toml")


def problem_of(*subject_to, signed=0, **fields):
    """`signed` is how many of the first variables are non-negative."""
    signs = [f"x{i + 1} >= 0" for i in range(signed)]
    return build_problem({"id": "test", "subject_to": [*subject_to, *signs], **fields})


def _sum(random, n, low, high):
    return " + ".join(f"({random.randint(low, high)})*x{i + 1}" for i in range(n))


def _row(random, n, low, high, sides):
    return f"{_sum(random, n, low, high)} {random.choice(['<='] * 4 + ['>=', '='])} {random.choice(sides)}"


def _objective(random, n):
    return {random.choice(["minimize", "maximize"]): f"{_sum(random, n, -5, 5)} + {random.randint(-2, 2)}"}


def random_linear(random, n=None):
    """Small coefficients, zero right sides and repeated rows make most of these degenerate."""
    n = n or random.randint(2, 5)
    rows = [_row(random, n, -2, 3, [0, 0, -1, 2, 4, 6]) for _ in range(random.randint(1, 4))]
    rows += random.sample(rows, random.choice([0, 0, 1]))
    bounds = ["x{} >= 0"] * 6 + ["-2 <= x{} <= 3", "1 <= x{} <= 4", "x{} <= 2"]
    return problem_of(
        *rows, *(random.choice(bounds).format(i + 1) for i in range(n)), **_objective(random, n)
    )


def random_integer(random, mixed=False):
    n = random.randint(2, 3)
    rows = [_row(random, n, -3, 6, [0, 3, 7, 7.5, 11, 16]) for _ in range(random.randint(1, 3))]
    bounds = [f"{random.choice([0, 0, 0, 0, 1, -2])} <= x{i + 1} <= 6" for i in range(n)]
    integer = [f"x{i + 1}" for i in range(n - mixed)]
    return problem_of(*rows, *bounds, integer=integer, **_objective(random, n))


def random_binary(random):
    n = random.randint(3, 7)
    rows = [_row(random, n, -4, 6, [0, 1, 2.5, 4, 6]) for _ in range(random.randint(1, 4))]
    return problem_of(*rows, binary=[f"x{i + 1}" for i in range(n)], **_objective(random, n))


def by_scipy(problem):
    """The status, and f as stated."""
    origin = np.zeros(problem.dimension)
    constants, slopes = problem.functions.values(origin), problem.functions.gradients(origin)
    rows = LinearConstraint(slopes[1:], np.where(problem.equalities, -constants[1:], -np.inf), -constants[1:])
    binary = np.array([i in problem.binary for i in range(problem.dimension)])
    integrality = [i in problem.integer for i in range(problem.dimension)]

    def boxed(size):
        bounds = Bounds(np.where(binary, 0, -size), np.where(binary, 1, size))
        return milp(slopes[0], constraints=rows, bounds=bounds, integrality=integrality)

    # HiGHS may answer "unbounded or infeasible"; two boxes far outside these small problems tell which.
    near = boxed(1e5)
    if near.status == 2:
        return "infeasible", None
    if not problem.integer and boxed(1e6).fun < near.fun - 1:
        return "unbounded", None
    return "optimal", problem.sign * (near.fun + constants[0])
