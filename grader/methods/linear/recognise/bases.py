"""Every tableau that a system of equations has, to hold a student's rows against.

Whatever its layout, a tableau's row holds the numbers of one row of B⁻¹[A | b] for some basis B. Their order
and signs vary from book to book, so a row is compared as a set of magnitudes with one signed free term.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.methods.linear.forms import program_of
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.report import Figure

_MOST_BASES = 20_000  # a problem with more is not one that is solved by hand
_EXACT = 1e-6  # a program's floats are this near the fractions
_CARRIED = 3  # last digits, by which rounding by hand may have built up
_SLIPS = 0.34  # of a row's entries may be wrong, and its basis still be known
_COARSEST = 0.02
_LARGEST_DENOMINATOR = 10**6


class RowMatch(NamedTuple):
    row: int  # of a basis's tableau
    position: int  # of the free term among the figures
    slips: int  # entries of that row which are not among them


Matches = dict[int, list[RowMatch]]  # by basis


@dataclass(frozen=True, eq=False)
class System:
    """A·z = b over the canonical form's variables and the slacks of any cuts, then the artificial ones."""

    matrix: Array
    free: Array
    cost: Array  # of the minimand, on the same variables
    real: int  # the number of variables that are not artificial
    cuts: int = 0

    @cached_property
    def bases(self) -> NDArray[np.intp]:
        rows, columns = self.matrix.shape
        if not rows or not 0 < math.comb(columns, rows) <= _MOST_BASES:
            return np.zeros((0, rows), dtype=int)
        every = np.array(list(combinations(range(columns), rows)))
        regular: NDArray[np.intp] = every[np.abs(np.linalg.det(self.matrix.T[every])) > 1e-9]
        return regular

    @cached_property
    def tableaux(self) -> Array:
        """Bases by rows by (the free term, then each real variable's coefficient)."""
        sides = np.column_stack([self.free, self.matrix[:, : self.real]])
        solved: Array = np.linalg.solve(self.matrix.T[self.bases].swapaxes(1, 2), sides[None])
        return np.where(np.abs(solved) < 1e-9, 0, solved)

    def name(self, variable: int) -> str:
        return f"x{variable + 1}" if variable < self.real else f"w{variable - self.real + 1}"

    def matches(self, figures: Sequence[Figure]) -> Matches:
        """By basis, each of its rows that these figures may be."""
        values, room = typed_values(figures)
        found: Matches = {}
        bases, rows, positions = np.nonzero(np.abs(self.tableaux[:, :, :1] - values) <= room)
        wanted = np.abs(self.tableaux[bases, rows, 1:])
        wanted[self.bases[bases, rows][:, None] == np.arange(self.real)] = 0  # a short tableau has no such 1
        is_there = np.abs(wanted[..., None] - np.abs(values)) <= room
        is_there[np.arange(len(bases)), :, positions] = False
        times = (np.abs(wanted[..., None] - wanted[:, None]) < 1e-9).sum(axis=-1)
        slips = ((is_there.sum(axis=-1) < times) & (wanted > 0)).sum(axis=-1)
        for at in np.flatnonzero(slips <= _SLIPS * (wanted > 0).sum(axis=-1)):
            found.setdefault(int(bases[at]), []).append(
                RowMatch(int(rows[at]), int(positions[at]), int(slips[at]))
            )
        return found

    def _objective_row(self, basis: int) -> Array:
        row: Array = self.cost[self.bases[basis]] @ self.tableaux[basis] - np.append(
            0, self.cost[: self.real]
        )
        return row

    def is_optimal(self, basis: int) -> bool:
        is_vertex = self.bases[basis].max() < self.real and self.tableaux[basis, :, 0].min() >= 0
        return bool(is_vertex and self._objective_row(basis)[1:].max() < 1e-9)

    def with_cuts(self, basis: int) -> list[tuple[System, str]]:
        """The system with each fractional cut of this tableau, f's row too, and that cut in words."""
        tableau, costs = self.tableaux[basis], self._objective_row(basis)
        found = {}
        for row in (*tableau, costs, -costs):
            free, *entries = (Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) % 1 for value in row)
            if free:
                terms = " + ".join(f"{entry}*x{j + 1}" for j, entry in enumerate(entries) if entry)
                found[f"{terms} >= {free}"] = self._with_row(
                    [-float(entry) for entry in entries], -float(free)
                )
        return [(system, cut) for cut, system in found.items()]

    def _with_row(self, entries: list[float], free: float) -> System:
        matrix = np.insert(self.matrix[:, : self.real], self.real, 0, axis=1)
        cost = np.append(self.cost[: self.real], 0)
        return System(
            np.vstack([matrix, [*entries, 1]]), np.append(self.free, free), cost, self.real + 1, self.cuts + 1
        )


def typed_values(figures: Sequence[Figure]) -> tuple[Array, Array]:
    """The values, and how far each may be from the exact one."""
    values, units = np.array([figure.number[:2] for figure in figures], dtype=float).T
    room = np.where(units == 1, 0, np.minimum(_CARRIED * units, _COARSEST + (units == 0.1) * 0.03))
    return values, (room + _EXACT) * np.maximum(1, np.sqrt(np.abs(values)))


@lru_cache(maxsize=256)
def system_of(problem: Problem) -> System:
    program = program_of(problem)
    limits = [limit for limit in program.limits if not limit.is_sign]
    matrix, free = np.zeros((len(limits), program.width)), np.zeros(len(limits))
    slacks = iter(program.slacks)
    for i, limit in enumerate(limits):
        for j, coefficient in program.terms(limit.function).items():
            matrix[i, j] = coefficient
        free[i] = -limit.function.constant
        if not limit.is_equality:
            matrix[i, next(slacks)] = 1
    needy = [i for i, limit in enumerate(limits) if limit.is_equality or free[i] < 0]
    artificial = (np.eye(len(limits)) * np.where(free < 0, -1, 1))[:, needy]
    cost = np.zeros(program.width + len(needy))
    for j, coefficient in program.terms(program.cost).items():
        cost[j] = coefficient
    return System(np.hstack([matrix, artificial]), free, cost, program.width)
