"""The graphical solution: with two free variables the feasible set is a polygon in their plane.

The equations give every other variable through the free two. Sliding the level line ends at a vertex, so
the steps are the polygon's vertices, in order round it, with f at each.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations

from grader.messages import say
from grader.methods.linear.forms import Limit, LinearProgram, coordinate, program_of, value_at
from grader.methods.linear.simplex import solve
from grader.methods.linear.tableau import Tableau, Vector, elimination_rule, follow
from grader.model.polynomial import Affine
from grader.model.problem import Problem
from grader.model.trace import Outcome, Step, Steps

MOST_LINES = 60  # every pair is intersected, and nobody draws more


@dataclass(frozen=True)
class Plane:
    """A program in the variables that its equations leave free."""

    program: LinearProgram
    axes: tuple[int, ...]
    variables: tuple[Affine, ...]  # each of the problem's variables, as a function of the axes

    def restrict(self, function: Affine) -> Affine:
        pairs = list(zip(function.coefficients, self.variables, strict=True))
        slopes = (sum((a * x.coefficients[j] for a, x in pairs), Fraction(0)) for j in range(len(self.axes)))
        return Affine(tuple(slopes), value_at(function, [x.constant for x in self.variables]))

    def lift(self, position: Sequence[Fraction]) -> Vector:
        return tuple(value_at(variable, position) for variable in self.variables)

    @cached_property
    def lines(self) -> list[Limit]:
        inequalities = (limit for limit in self.program.limits if not limit.is_equality)
        return [Limit(self.restrict(limit.function), source=limit.source) for limit in inequalities]

    @cached_property
    def vertices(self) -> list[Vector]:
        """As positions on the axes; none if the equations are inconsistent."""
        return polygon(self.lines, len(self.axes)) if self.program.elimination.ending == "optimal" else []


def solve_equations(functions: Sequence[Affine], dimension: int) -> Tableau:
    """The rows of the variables that `functions = 0` determine, taking the equations in order."""
    blank = Tableau(tuple(range(dimension)), {}, (Fraction(0),) * (dimension + 1))
    rows = {-i: (f.constant, *(-a for a in f.coefficients)) for i, f in enumerate(functions, 1)}
    return follow(Tableau(blank.free, rows, blank.cost), elimination_rule).last


def crossing(functions: Sequence[Affine], dimension: int) -> Vector | None:
    """The point that the earliest independent ones of these hyperplanes meet in, if they are enough."""
    solved = solve_equations(functions, dimension)
    return None if solved.free else tuple(map(solved.value, range(dimension)))


def polygon(lines: Sequence[Limit], dimension: int = 2) -> list[Vector]:
    """The vertices, anticlockwise from the least."""
    crossings = {crossing(pair, dimension) for pair in combinations([s.function for s in lines], dimension)}
    vertices = sorted(x for x in crossings if x is not None and not any(s.violation(x) for s in lines))
    if len(vertices) < 3:
        return vertices
    (u, v), *rest = vertices
    return [(u, v), *sorted(rest, key=lambda x: (x[1] - v) / (x[0] - u) if x[0] != u else math.inf)]


@lru_cache(maxsize=2048)
def plane_of(program: LinearProgram) -> Plane:
    """The program with its equations solved, in the variables that stay free."""
    n = program.dimension
    solved = solve_equations([limit.function for limit in program.equations.values()], n)
    variables = (
        Affine(tuple(-alpha for alpha in solved.rows[i][1:]), solved.value(i))
        if i in solved.rows
        else coordinate(solved.free.index(i), len(solved.free))
        for i in range(n)
    )
    return Plane(program, solved.free, tuple(variables))


def steps(problem: Problem) -> Steps:
    """A row for each vertex of the polygon."""
    program = program_of(problem)
    plane = plane_of(program)
    if len(plane.axes) > 2:
        return Outcome("failed", reason=say("linear.not-a-plane", free=len(plane.axes)))
    if len(plane.lines) > MOST_LINES:
        return Outcome("iteration-limit")
    for k, vertex in enumerate(plane.vertices, 1):
        x = plane.lift(vertex)
        yield Step(x, problem.sign * value_at(program.cost, x), {"k": k})
    return solve(program).outcome(problem, len(plane.vertices))
