"""Flexible tolerance: Nelder-Mead among nearly feasible points, where "nearly" shrinks with the simplex.

T(x) is the Euclidean norm of the violations. A vertex with T past the tolerance Φ is pulled back by a
second Nelder-Mead search, on T.
"""

from __future__ import annotations

import math

import numpy as np

from grader.methods.descent.nelder_mead import Simplex, Vertex, first_edge, regular_simplex
from grader.methods.iterative.objective import Objective, ran_away
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.trace import Steps

_MOST_ITERATIONS = 1000  # a run this long is reported as not ending
_MOST_PULLS = 200  # moves of one search on T
_PULLING_EDGE = 0.05  # of Φ
_HALVINGS = 6  # bring a pulled-back point to within 1/64 of the last move from T = Φ


def violation(problem: Problem, x: Array) -> float:
    """T(x); infinite outside the constraints' domain."""
    norm = math.hypot(*problem.violations(x))
    return math.inf if math.isnan(norm) else norm


def steps(problem: Problem) -> Steps:
    """Row k holds Φ and the best vertex after k moves. Its detail is the simplex."""
    f, edge, m = Objective(problem), first_edge(problem), int(problem.equalities.sum())
    r, phi = max(problem.dimension - m, 1), 2 * (m + 1) * edge

    def place(x: Array) -> Vertex:
        near = _pulled_back(problem, x, phi)
        return Vertex(x, math.inf) if near is None else Vertex(near, f(near))

    start = _pulled_back(problem, problem.start_point, phi)
    corners = regular_simplex(problem.start_point if start is None else start, edge)
    simplex = Simplex.of(map(place, corners[: r + 1]))
    for k in range(_MOST_ITERATIONS + 1):
        if k:
            simplex = simplex.advance(place)[1]
            size = float(np.linalg.norm(simplex.points - simplex.centroid, axis=1).sum())
            phi = min(phi, (m + 1) / (r + 1) * size)
            simplex = Simplex.of(
                v if violation(problem, v.x) <= phi else place(v.x) for v in simplex.vertices
            )
        if simplex.best.height == math.inf:
            return f.failure("no-feasible-point", k)
        yield f.step(*simplex.best, simplex, k=k, phi=phi)
        if phi <= problem.accuracy or ran_away(*simplex.best):
            return f.outcome("converged", *simplex.best, k)
    return f.outcome("iteration-limit", *simplex.best, k)


def _pulled_back(problem: Problem, x: Array, phi: float) -> Array | None:
    """A point near x with T ≤ Φ, or None if the search finds none."""

    def place(point: Array) -> Vertex:
        return Vertex(point, violation(problem, point))

    if violation(problem, x) <= phi:
        return x
    simplex = Simplex.of(map(place, regular_simplex(x, _PULLING_EDGE * phi)))
    outside = x
    for _ in range(_MOST_PULLS):
        if simplex.best.height <= phi:
            break
        outside, simplex = simplex.best.x, simplex.advance(place)[1]
    else:
        return None
    # The last move overshoots by a chance amount, which the search on f would take for a slope.
    inside = simplex.best.x
    for _ in range(_HALVINGS):
        halfway = (inside + outside) / 2
        inside, outside = (halfway, outside) if violation(problem, halfway) <= phi else (inside, halfway)
    return inside
