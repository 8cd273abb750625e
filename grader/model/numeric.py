"""Floating-point values and exact derivatives of several functions, at one point or many at once.

Terms of degree two or less become matrices. The rest go on a tape of NumPy operations that computes
each distinct subexpression once. Outside a function's domain the result is NaN, never an exception.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grader.model.calculus import derivative
from grader.model.expression import ZERO, Expression, Negative, Sum, evaluate, variables
from grader.model.polynomial import Polynomial, as_polynomial

Array = NDArray[np.float64]


class Functions:
    """m functions of n variables. `x` has shape (n,) or (points, n); results gain the same first axis."""

    def __init__(self, expressions: Sequence[Expression], dimension: int) -> None:
        self.count, self.dimension = len(expressions), dimension
        self._constant = np.zeros(self.count)
        self._linear = np.zeros((self.count, dimension))
        self._quadratic: dict[tuple[int, int, int], float] = {}
        self._rest: dict[tuple[int, ...], Expression] = {}
        for row, expression in enumerate(expressions):
            rest = []
            for term in _terms(expression):
                polynomial = as_polynomial(term)
                if polynomial is not None and polynomial.degree <= 2:
                    self._absorb(row, polynomial)
                else:
                    rest.append(term)
            if rest:
                self._rest[row,] = Sum(tuple(rest))

    def _absorb(self, row: int, polynomial: Polynomial) -> None:
        for monomial, coefficient in polynomial.terms.items():
            if not monomial:
                self._constant[row] += _to_float(coefficient)
            elif len(monomial) == 1:
                self._linear[row, monomial[0]] += _to_float(coefficient)
            else:
                for key in ((row, monomial[0], monomial[1]), (row, monomial[1], monomial[0])):
                    self._quadratic[key] = self._quadratic.get(key, 0.0) + _to_float(coefficient)

    @cached_property
    def _curvature(self) -> Array:
        curvature = np.zeros((self.count, self.dimension, self.dimension))
        for key, value in self._quadratic.items():
            curvature[key] = value
        return curvature

    def _bend(self, x: Array) -> Array:
        """Q·x for each function's matrix Q."""
        flat = self._curvature.reshape(-1, self.dimension)
        return (x @ flat.T).reshape(*x.shape[:-1], self.count, self.dimension)

    def values(self, x: Array) -> Array:
        """Shape (..., m)."""
        with np.errstate(all="ignore"):
            result = x @ self._linear.T + self._constant
            if self._quadratic:
                result += 0.5 * (self._bend(x) @ x[..., None])[..., 0]
            return self._value_tape.add_to(result, x)

    def gradients(self, x: Array) -> Array:
        """Shape (..., m, n)."""
        with np.errstate(all="ignore"):
            bend = self._bend(x) if self._quadratic else np.zeros((*x.shape[:-1], 1, 1))
            return self._gradient_tape.add_to(self._linear + bend, x)

    def hessians(self, x: Array) -> Array:
        """Shape (..., m, n, n)."""
        with np.errstate(all="ignore"):
            return self._hessian_tape.add_to(self._curvature + np.zeros((*x.shape[:-1], 1, 1, 1)), x)

    @cached_property
    def _value_tape(self) -> _Tape:
        return _Tape(self._rest, self.dimension)

    @cached_property
    def _gradient_tape(self) -> _Tape:
        return _Tape(_differentiate(self._rest), self.dimension)

    @cached_property
    def _hessian_tape(self) -> _Tape:
        return _Tape(_differentiate(_differentiate(self._rest)), self.dimension)


def constant_value(expression: Expression) -> float:
    """The value of an expression without variables; NaN or ±inf if it has none."""
    return float(Functions([expression], 1).values(np.zeros(1))[0])


def _to_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return np.inf if value > 0 else -np.inf


def _terms(expression: Expression) -> Iterator[Expression]:
    match expression:
        case Sum(terms):
            for term in terms:
                yield from _terms(term)
        case Negative(operand):
            yield from map(Negative, _terms(operand))
        case _:
            yield expression


def _differentiate(entries: dict[tuple[int, ...], Expression]) -> dict[tuple[int, ...], Expression]:
    return {
        (*place, index): partial
        for place, expression in entries.items()
        for index in sorted(variables(expression))
        if (partial := derivative(expression, index)) != ZERO
    }


class _Tape:
    """A straight-line program, recorded by evaluating expressions in an arithmetic of slots."""

    def __init__(self, entries: dict[tuple[int, ...], Expression], dimension: int) -> None:
        self._initial: list[Any] = [None] * dimension
        self._operations: list[tuple[int, Callable[..., Any], tuple[int, ...]]] = []
        self._known: dict[object, _Slot] = {}
        x = [_Slot(self, index) for index in range(dimension)]
        self._outputs: list[tuple[Any, int]] = [
            ((..., *place), evaluate(entry, x, self).index) for place, entry in entries.items()
        ]

    def add_to(self, result: Array, x: Array) -> Array:
        if self._outputs:
            slots = self._initial.copy()
            slots[: x.shape[-1]] = x.T
            for target, operation, operands in self._operations:
                slots[target] = operation(*[slots[operand] for operand in operands])
            for place, slot in self._outputs:
                result[place] += slots[slot]
        return result

    def record(self, operation: Callable[..., Any], *operands: _Slot) -> _Slot:
        indices = tuple(operand.index for operand in operands)
        if (operation, indices) not in self._known:
            self._operations.append((len(self._initial), operation, indices))
        return self._slot((operation, indices), None)

    def _slot(self, key: object, value: np.float64 | None) -> _Slot:
        if key not in self._known:
            self._known[key] = _Slot(self, len(self._initial))
            self._initial.append(value)
        return self._known[key]

    def constant(self, value: Fraction) -> _Slot:
        return self._slot(value, np.float64(_to_float(value)))

    def pi(self) -> _Slot:
        return self._slot("pi", np.float64(np.pi))

    def call(self, function: str, argument: _Slot) -> _Slot:
        return self.record(getattr(np, function), argument)

    def power(self, base: _Slot, exponent: Fraction) -> _Slot:
        return self.record(operator.pow, base, self.constant(exponent))


class _Slot:
    def __init__(self, tape: _Tape, index: int) -> None:
        self.tape, self.index = tape, index

    def __neg__(self) -> _Slot:
        return self.tape.record(operator.neg, self)

    def __add__(self, other: _Slot) -> _Slot:
        return self.tape.record(operator.add, self, other)

    def __mul__(self, other: _Slot) -> _Slot:
        return self.tape.record(operator.mul, self, other)

    def __truediv__(self, other: _Slot) -> _Slot:
        return self.tape.record(operator.truediv, self, other)
