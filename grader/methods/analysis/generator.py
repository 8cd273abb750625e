"""Polynomials whose stationary points are whole, over a disc cut by a parabola.

f = ±(φ(x1) + Σ b·(xᵢ − c·x1 − d)²), opened out. So ∇f = 0 comes down to φ′(x1) = 0, and φ′ is built from
its roots. A cubic φ gives an extremum and a saddle; a convex quartic gives one extremum, and a harder proof.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from random import Random

from grader.methods.analysis.study import study
from grader.model.family import Family, Request
from grader.model.polynomial import Polynomial
from grader.model.problem import Problem
from grader.model.schema import Fields
from grader.model.solution import Solution

_REACH = {"easy": 1, "normal": 2, "hard": 3}  # of the roots and of the point's coordinates
_LARGEST = {"easy": 12, "normal": 24, "hard": 60}  # coefficient

Profile = Callable[[Random, int], list[Fraction | int]]  # φ's coefficients, from the linear one up


def _cubic(random: Random, reach: int) -> list[Fraction | int]:
    p, q = random.sample(range(-reach, reach + 1), 2)
    scale = random.choice((1, -1)) * (1 + (p + q) % 2)
    return [3 * scale * p * q, Fraction(-3 * scale * (p + q), 2), scale]


def _quartic(random: Random, reach: int) -> list[Fraction | int]:
    root, bend = random.choice((-1, 1)) * random.randint(1, reach), random.randint(1, 3)
    return [-4 * root**3 - 2 * bend * root, bend, 0, 1]


def _polynomial(terms: dict[tuple[int, ...], Fraction | int]) -> Polynomial:
    return Polynomial({monomial: Fraction(value) for monomial, value in terms.items() if value})


def _draw(profile: Profile, random: Random, request: Request) -> Fields | None:
    n, reach = request.size, _REACH[request.difficulty]
    lead, *others = random.sample(range(n), n)
    f = _polynomial({(lead,) * power: a for power, a in enumerate(profile(random, reach), 1)})
    for other in others:
        line = _polynomial({(other,): 1, (lead,): random.choice((-2, -1, 1, 2)), (): random.randint(-2, 2)})
        f += _polynomial({(): random.randint(1, 3)}) * line * line
    f = f + _polynomial({(): random.randint(-5, 5) - f.coefficient()})
    if max(map(abs, f.terms.values())) > _LARGEST[request.difficulty]:
        return None
    across, up = random.sample(range(n), 2)
    parabola = _polynomial({(across, across): random.choice((1, -1)), (up,): random.choice((1, -1, 2, -2))})
    disc = _polynomial({(i, i): 1 for i in range(n)})
    return {
        "minimize": str(random.choice((f, -f))),
        "subject_to": [
            f"{disc} <= {random.choice((9, 16, 25))}",
            f"{parabola} {random.choice(('<=', '>='))} {random.randint(-2, 2)}",
        ],
        "start": [random.choice((-1, 1)) * random.randint(1, reach) for _ in range(n)],
    }


def _accept(count: int, problem: Problem, solution: Solution, request: Request) -> bool:
    """Every part can be marked, and no zero at the point hides a lost term."""
    found = study(problem)
    if (
        found is None
        or found.function is None
        or found.feasible_set is None
        or solution.status == "infeasible"
    ):
        return False
    diagonal = [row[i] for i, row in enumerate(found.hessian)]
    return len(found.stationary) == count and all((found.value, *found.gradient, *diagonal))


FAMILIES = (
    Family("cubic", "analysis", (2, 3), partial(_draw, _cubic), partial(_accept, 2), share=3),
    Family("quartic", "analysis", (2, 3), partial(_draw, _quartic), partial(_accept, 1), share=2),
)
