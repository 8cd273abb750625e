"""Expressions as one straight-line program, in which each distinct subexpression is computed once.

Derivatives repeat their function's parts many times over. A program is only a list of gates: NumPy,
intervals and 150-digit arithmetic each run it in their own way.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from grader.model.expression import Expression, evaluate

# The kind, then its operands' places; or a variable's index, a constant's value, a base and its exponent.
Gate = tuple[str, Any, Any]


class Program:
    """A gate comes after its operands, and the variables come first.

    The kinds of gate are `variable`, `constant`, `pi`, `+`, `*`, `/`, unary `-`, `power` and each function.
    """

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.gates: list[Gate] = []
        self._known: dict[Gate, Wire] = {}
        self._x = [self.gate("variable", i) for i in range(dimension)]

    def add(self, expression: Expression) -> int:
        """Appends the gates that the expression still lacks, and returns the place of its value."""
        return evaluate(expression, self._x, self).place

    def gate(
        self, kind: str, first: int | Fraction | None = None, second: int | Fraction | None = None
    ) -> Wire:
        if (key := (kind, first, second)) not in self._known:
            self._known[key] = Wire(self, len(self.gates))
            self.gates.append(key)
        return self._known[key]

    def constant(self, value: Fraction) -> Wire:
        return self.gate("constant", value)

    def pi(self) -> Wire:
        return self.gate("pi")

    def call(self, function: str, argument: Wire) -> Wire:
        return self.gate(function, argument.place)

    def power(self, base: Wire, exponent: Fraction) -> Wire:
        return self.gate("power", base.place, exponent)

    def product(self, first: Wire, second: Wire) -> Wire:
        return self.gate("*", *sorted((first.place, second.place)))

    def quotient(self, numerator: Wire, denominator: Wire) -> Wire:
        return self.gate("/", numerator.place, denominator.place)


class Wire:
    """A gate's output. Arithmetic on wires appends gates to their program."""

    def __init__(self, program: Program, place: int) -> None:
        self.program, self.place = program, place

    def __neg__(self) -> Wire:
        return self.program.gate("-", self.place)

    def __add__(self, other: Wire) -> Wire:
        return self.program.gate("+", *sorted((self.place, other.place)))

    def __mul__(self, other: Wire) -> Wire:
        return self.program.product(self, other)

    def __truediv__(self, other: Wire) -> Wire:
        return self.program.quotient(self, other)
