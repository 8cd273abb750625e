"""Linear algebra in fractions, on NumPy arrays of objects."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grader.model.polynomial import Polynomial
from grader.reference.clock import Clock

Exact = NDArray[Any]  # of Fraction and int


def vector(values: Iterable[Fraction | int]) -> Exact:
    return np.array([Fraction(value) for value in values], dtype=object)


def matrix(rows: Iterable[Iterable[Fraction | int]], width: int) -> Exact:
    return np.array([list(row) for row in rows], dtype=object).reshape(-1, width)


def dot(first: Exact, second: Exact) -> Fraction:
    return Fraction(sum(first * second))


def content(values: Iterable[Fraction | int]) -> Fraction:
    """The greatest number of which all are whole multiples; 1 if all are zero."""
    numbers = list(values)
    numerator = math.gcd(*(number.numerator for number in numbers))
    return Fraction(numerator or 1, math.lcm(*(number.denominator for number in numbers)))


def whole(values: Iterable[Fraction | int]) -> Exact:
    """The same direction in the least whole numbers."""
    numbers = list(values)
    unit = content(numbers)
    return np.array([int(number / unit) if number else 0 for number in numbers], dtype=object)


def null_space(rows: Exact, clock: Clock) -> Exact:
    """A basis, by rows: one for each column without a pivot, with 1 there and 0 in the other such columns."""
    rows, width = rows.copy(), rows.shape[1]
    pivots: list[int] = []
    for column in range(width):
        clock.check()
        rank = len(pivots)
        if (found := next((i for i in range(rank, len(rows)) if rows[i, column]), None)) is None:
            continue
        rows[[rank, found]] = rows[[found, rank]]
        rows[rank] /= Fraction(rows[rank, column])
        for i in np.flatnonzero(rows[:, column]):
            if i != rank:
                rows[i] -= rows[i, column] * rows[rank]
        pivots.append(column)
    free = [column for column in range(width) if column not in pivots]
    basis = np.zeros((len(free), width), dtype=object)
    basis[range(len(free)), free] = 1
    basis[:, pivots] = -rows[: len(pivots), free].T
    return basis


def hessian_of(polynomial: Polynomial, dimension: int) -> Exact:
    """Of the terms of degree two."""
    hessian = np.zeros((dimension, dimension), dtype=object)
    for monomial, coefficient in polynomial.terms.items():
        if len(monomial) == 2:
            hessian[monomial] += coefficient
            hessian[monomial[::-1]] += coefficient
    return hessian


def semidefinite_rank(symmetric: Exact, clock: Clock) -> int | None:
    """The rank if the matrix is positive semidefinite, else None; by completing squares."""
    rank = 0
    while len(symmetric):
        clock.check()
        pivot, edge, symmetric = symmetric[0, 0], symmetric[0, 1:], symmetric[1:, 1:]
        if pivot < 0 or (pivot == 0 and any(edge)):
            return None
        if any(edge):
            symmetric = symmetric - np.outer(edge, edge / Fraction(pivot))
        rank += pivot > 0
    return rank
