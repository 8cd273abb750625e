"""Basic solutions as geometry: the points where n independent boundaries meet.

Seen this way a simplex step does not depend on how the slacks are numbered, nor on the way to the first
vertex. An exchange leaves one boundary and stops at another, so its two corners share n − 1 of them.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from grader.methods.linear.checks.table import ExactRow, ExactTable, Typed
from grader.methods.linear.forms import Limit, LinearProgram, coordinate, value_at
from grader.methods.linear.graphical import crossing, solve_equations
from grader.methods.linear.simplex import solve
from grader.methods.linear.tableau import Vector


@dataclass(frozen=True)
class Corner:
    x: Vector
    cost: Fraction
    tight: frozenset[int]  # indices of the boundaries through it
    violations: dict[int, Fraction]  # by index of the limit


class Boundaries:
    """Those of a program's limits, then x = 0 for each variable without it, where a tableau starts."""

    def __init__(self, program: LinearProgram) -> None:
        n, limits = program.dimension, program.limits
        signed = {limit.floor[0] for limit in limits if limit.floor and limit.is_sign}
        self.program = program
        self.planes = [limit.function for limit in limits]
        self.planes += [coordinate(i, n) for i in range(n) if i not in signed]
        self._floats = [([*map(float, plane.coefficients)], float(plane.constant)) for plane in self.planes]
        self._at_start = {
            i for i in range(len(self.planes)) if i >= len(limits) or limits[i].is_equality or limits[i].floor
        }
        self.at = lru_cache(maxsize=256)(self._at)
        self._crossing = lru_cache(maxsize=256)(self._cross)
        self._freedom = lru_cache(maxsize=256)(self._count_free)

    def locate(self, typed: Typed) -> Corner | None:
        """The exact corner that a rounded point stands for."""
        near = []
        for index, (slopes, constant) in enumerate(self._floats):
            residual = abs(constant + sum(a * x for a, x in zip(slopes, typed.values, strict=True)))
            if (allowed := typed.spread(slopes)) and residual <= allowed:
                near.append((round(residual / allowed, 3), index))
        x = self._crossing(tuple(index for _, index in sorted(near)))
        return self.at(x) if x is not None and typed.fits(x) else None

    def _cross(self, planes: tuple[int, ...]) -> Vector | None:
        return crossing([self.planes[i] for i in planes], self.program.dimension)

    def _at(self, x: Vector) -> Corner:
        tight = frozenset(i for i, plane in enumerate(self.planes) if not value_at(plane, x))
        violations = {i: size for i, limit in enumerate(self.program.limits) if (size := limit.violation(x))}
        return Corner(x, value_at(self.program.cost, x), tight, violations)

    def _count_free(self, planes: frozenset[int]) -> int:
        return len(solve_equations([self.planes[i] for i in planes], self.program.dimension).free)

    def distance(self, first: Corner, second: Corner) -> int:
        """No fewer exchanges than this lead from one to the other."""
        return self._freedom(first.tight & second.tight)

    def depth(self, corner: Corner) -> int:
        """The distance from the nearest first tableau, in which every slack is basic."""
        return self._freedom(corner.tight & self._at_start)

    def limits(self, indices: Iterable[int]) -> tuple[Limit, ...]:
        return tuple(self.program.limits[i] for i in sorted(indices) if i < len(self.program.limits))

    def cannot_improve(self, corner: Corner) -> bool:
        """Some tableau of this corner has no positive γ."""
        return solve(replace(self.program, limits=self.limits(corner.tight))).cost == corner.cost

    def shows_infeasible(self, corner: Corner) -> bool:
        """The limits that it touches or breaks contradict each other, as a last tableau shows."""
        seen = self.limits(corner.tight | corner.violations.keys())
        return solve(replace(self.program, limits=seen)).ending == "infeasible"

    def shows_unbounded(self, corner: Corner) -> bool:
        """An edge from this vertex improves f without end."""
        edges = [i for i in corner.tight if not any(limit.is_equality for limit in self.limits([i]))]
        if len(corner.tight) > self.program.dimension:  # degenerate: the edge may leave several boundaries
            return solve(self.program).ending == "unbounded"
        held = ([Limit(self.planes[i], is_equality=True) for i in corner.tight - {left}] for left in edges)
        return any(solve(self.program.within(*edge)).ending == "unbounded" for edge in held)


boundaries = lru_cache(maxsize=1024)(Boundaries)


def stated_optimum(table: ExactTable, entry: ExactRow, program: LinearProgram) -> Vector | None:
    """The optimum of a relaxation, if the entry states one: by its point, or else by its value."""
    answer = solve(program)
    if answer.x is None or answer.cost is None:
        return None
    if entry.point is None:
        return answer.x if entry.f is not None and table.value_fits(entry, answer.cost) else None
    if entry.point.fits(answer.x):
        return answer.x
    corner = boundaries(program).locate(entry.point)
    return corner.x if corner and not corner.violations and corner.cost == answer.cost else None
