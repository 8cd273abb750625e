"""Linearization: solve the LP that the tangents give, and pull its answer back into the feasible set.

An LP's answer is a vertex, so alone it would jump to and fro across an optimum that is not one. Each
coordinate may therefore move only so far, and this limit is halved whenever the move does not lower f.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from grader.methods.iterative.objective import UNDEFINED_AT_START, Objective, ran_away
from grader.methods.linear.forms import Limit, LinearProgram
from grader.methods.linear.simplex import answer_of, by_exchanges
from grader.model.numeric import Array
from grader.model.polynomial import Affine
from grader.model.problem import Problem
from grader.model.trace import Steps

_MOST_ITERATIONS = 300  # a run this long is reported as not ending
_MOST_PULLS = 200  # Gauss-Newton steps; at a tangency they converge only linearly
_FEASIBLE = 1e-10  # a relative distance outside that round-off can account for
_WELL_PREDICTED = 0.9  # of the LP's gain; then the limit is doubled


def steps(problem: Problem) -> Steps:
    """Row k holds the point after k iterations. From an infeasible start, the first only pulls back."""
    f, x, limit, first = Objective(problem), problem.start_point, problem.step or 1.0, 1
    if not np.isfinite(problem.functions.values(x)).all():
        return UNDEFINED_AT_START
    height = f(x)
    yield f.step(x, height, k=0)
    if (feasible := pulled_back(problem, x)) is None:
        return f.failure("no-feasible-point", 0)
    if feasible is not x:
        x, height, first = feasible, f(feasible), 2
        yield f.step(x, height, k=1)
    for k in range(first, _MOST_ITERATIONS + 1):
        before, above = x, height
        while True:
            if (move := best_move(problem, before, limit)) is None:
                return f.failure("stalled", k - 1)
            reached = pulled_back(problem, before + move)
            if reached is not None and (lower := f(reached)) < above:
                x, height = reached, lower
                break
            if math.hypot(*move) <= problem.accuracy:
                break
            limit = float(np.abs(move).max()) / 2
        yield f.step(x, height, k=k, limit=limit)
        if math.dist(before, x) <= problem.accuracy or ran_away(x, height):
            return f.outcome("converged", x, height, k)
        if height - above <= _WELL_PREDICTED * (problem.functions.gradients(before)[0] @ move):
            limit *= 2
    return f.outcome("iteration-limit", x, height, _MOST_ITERATIONS)


def best_move(problem: Problem, x: Array, limit: float) -> Array | None:
    """The LP's answer, as a move from the feasible x. None where some function has no tangent."""
    residuals, gradients = problem.functions.values(x)[1:], problem.functions.gradients(x)
    if not np.isfinite(gradients).all() or not np.isfinite(residuals).all():
        return None

    def tangent(gradient: Array, value: float) -> Affine:
        return Affine(tuple(map(Fraction, gradient)), Fraction(value))

    n = problem.dimension
    limits = [
        Limit(tangent(gradient, 0 if is_equality else min(residual, 0)), bool(is_equality))
        for gradient, residual, is_equality in zip(gradients[1:], residuals, problem.equalities, strict=True)
        if is_equality or residual + limit * np.abs(gradient).sum() > 0
    ]
    limits += [Limit(tangent(side, -limit)) for side in (*np.eye(n), *-np.eye(n))]
    program = LinearProgram(tangent(gradients[0], 0), tuple(limits))
    return np.array(answer_of(program, by_exchanges(program)).x, dtype=float)


def pulled_back(problem: Problem, x: Array) -> Array | None:
    """Gauss-Newton on the squared violations. x itself if it is feasible; None if no point is found."""
    for _ in range(_MOST_PULLS):
        residuals, normals = problem.functions.values(x)[1:], problem.functions.gradients(x)[1:]
        if not np.isfinite(residuals).all() or not np.isfinite(normals).all():
            return None
        room = _FEASIBLE * np.abs(normals).sum(axis=1) * (1 + np.abs(x).max())
        if (problem.violations(x) <= room).all():
            return x
        broken = problem.equalities | (residuals > 0)
        move = np.linalg.lstsq(normals[broken], -residuals[broken])[0]
        # At the centre of a circle the violation has no slope, and any direction will do.
        x = x + (move if move.any() else np.cos(np.arange(len(x)) + 1.0) / 10)
    return None
