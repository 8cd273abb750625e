"""Tilted bowls, plain or with a quartic term, on which both methods take a like number of iterations."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from itertools import combinations
from random import Random

import numpy as np

from grader import methods
from grader.model.family import Family, Request
from grader.model.polynomial import Monomial, Polynomial
from grader.model.problem import Problem
from grader.model.schema import Fields
from grader.model.solution import Solution

_DESCENTS = {"easy": (5, 9), "normal": (10, 15), "hard": (17, 30)}
_TUMBLES = (10, 14)  # the iterations of Nelder-Mead, over 2(n − 1)
_DISTANCES = (3, 8)  # from the start to the optimum
_USUAL_ACCURACY = 1e-4


def _draw(is_quartic: bool, random: Random, request: Request) -> Fields | None:
    n, sign = request.size, random.choice((1, 1, 1, -1))
    terms: dict[Monomial, int] = {(i, i): random.randint(1, 6) for i in range(n)}
    terms |= {pair: random.choice((-4, -3, -2, -1, 1, 2, 3, 4)) for pair in combinations(range(n), 2)}
    hessian = [[terms[min(i, j), max(i, j)] * (1 + (i == j)) for j in range(n)] for i in range(n)]
    if np.linalg.eigvalsh(hessian)[0] < 1:
        return None
    terms |= {(i,): random.choice((-1, 1)) * random.randint(1, 20) for i in range(n)}
    if is_quartic:
        terms[(random.randrange(n),) * 4] = 1
    objective = str(Polynomial({monomial: Fraction(sign * value) for monomial, value in terms.items()}))
    start = [random.randint(-4, 4) for _ in range(n)]
    return {"minimize" if sign > 0 else "maximize": objective, "start": start, "step": 1}


def _accept(problem: Problem, solution: Solution, request: Request) -> bool:
    if solution.proof != "global" or solution.x is None or solution.f is None:
        return False
    if not _DISTANCES[0] <= math.dist(solution.x, problem.start_point) <= _DISTANCES[1]:
        return False
    # Iterations grow with the digits asked for.
    digits = max(math.log(problem.accuracy / 100) / math.log(_USUAL_ACCURACY / 100), 0.5)
    bands = {
        "steepest-descent": (_DESCENTS[request.difficulty], digits),
        "nelder-mead": (_TUMBLES, digits * (2 * problem.dimension - 2)),
    }
    for method, ((fewest, most), scale) in bands.items():
        outcome = methods.run(problem, method).outcome
        is_there = outcome.f is not None and abs(outcome.f - solution.f) < 3 * problem.accuracy
        if not is_there or not fewest <= outcome.iterations / scale <= most:
            return False
    return True


FAMILIES = (
    Family("quadratic", "unconstrained", (2, 3), partial(_draw, False), _accept, share=2),
    Family("quartic", "unconstrained", (2, 3), partial(_draw, True), _accept),
)
