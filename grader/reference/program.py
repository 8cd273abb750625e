"""Expressions as one straight-line program, in which each distinct subexpression is computed once.

Derivatives repeat their function's parts many times over, and 150-digit or interval operations are dear.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from grader.model.expression import Expression, evaluate
from grader.reference.clock import Clock

# The kind, then its operands' places; or a variable's index, a constant's value, a base and its exponent.
Gate = tuple[str, Any, Any]


class Program:
    """A gate comes after its operands, and the variables come first. Exponents are positive."""

    def __init__(self, dimension: int, clock: Clock) -> None:
        self.dimension, self._clock = dimension, clock
        self.gates: list[Gate] = []
        self._known: dict[Gate, _Wire] = {}
        self._x = [self.gate("variable", i) for i in range(dimension)]

    def add(self, expression: Expression) -> int:
        """The place of the gate that computes it."""
        self._clock.check()
        return evaluate(expression, self._x, self).place

    def run(self, places: range) -> Iterator[tuple[int, Gate]]:
        for count, place in enumerate(places):
            if count % 64 == 0:
                self._clock.check()
            yield place, self.gates[place]

    def gate(self, kind: str, first: Any = None, second: Any = None) -> _Wire:
        if (key := (kind, first, second)) not in self._known:
            self._known[key] = _Wire(self, len(self.gates))
            self.gates.append(key)
        return self._known[key]

    def constant(self, value: Fraction) -> _Wire:
        return self.gate("constant", value)

    def pi(self) -> _Wire:
        return self.gate("pi")

    def call(self, function: str, argument: _Wire) -> _Wire:
        if function == "tan":
            return self.call("sin", argument) / self.call("cos", argument)
        return (
            self.power(argument, Fraction(1, 2))
            if function == "sqrt"
            else self.gate(function, argument.place)
        )

    def power(self, base: _Wire, exponent: Fraction) -> _Wire:
        if exponent < 0:
            return self.gate("reciprocal", self.power(base, -exponent).place)
        if exponent == 0:
            return self.constant(Fraction(1))
        return base if exponent == 1 else self.gate("power", base.place, exponent)


class _Wire:
    def __init__(self, program: Program, place: int) -> None:
        self.program, self.place = program, place

    def __neg__(self) -> _Wire:
        return self.program.gate("-", self.place)

    def __add__(self, other: _Wire) -> _Wire:
        return self.program.gate("+", *sorted((self.place, other.place)))

    def __mul__(self, other: _Wire) -> _Wire:
        if other is self:
            return self.program.power(self, Fraction(2))
        return self.program.gate("*", *sorted((self.place, other.place)))

    def __truediv__(self, other: _Wire) -> _Wire:
        return self * self.program.gate("reciprocal", other.place)
