"""The solver's straight-line programs: fewer kinds of gate, and a clock that may stop them."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from grader.model.expression import Expression
from grader.model.program import Gate, Program, Wire
from grader.reference.clock import Clock


class ReducedProgram(Program):
    """`/`, `sqrt` and `tan` give way to `reciprocal`, powers, `sin` and `cos`. Exponents are positive."""

    def __init__(self, dimension: int, clock: Clock) -> None:
        super().__init__(dimension)
        self._clock = clock

    def add(self, expression: Expression) -> int:
        self._clock.check()
        return super().add(expression)

    def run(self, places: range) -> Iterator[tuple[int, Gate]]:
        for count, place in enumerate(places):
            if count % 64 == 0:
                self._clock.check()
            yield place, self.gates[place]

    def call(self, function: str, argument: Wire) -> Wire:
        if function == "tan":
            return self.call("sin", argument) / self.call("cos", argument)
        return (
            self.power(argument, Fraction(1, 2)) if function == "sqrt" else super().call(function, argument)
        )

    def power(self, base: Wire, exponent: Fraction) -> Wire:
        if exponent < 0:
            return self.gate("reciprocal", self.power(base, -exponent).place)
        if exponent == 0:
            return self.constant(Fraction(1))
        return base if exponent == 1 else super().power(base, exponent)

    def product(self, first: Wire, second: Wire) -> Wire:
        # On an interval that holds zero, x·x can be negative and x² cannot.
        return self.power(first, Fraction(2)) if first is second else super().product(first, second)

    def quotient(self, numerator: Wire, denominator: Wire) -> Wire:
        return numerator * self.gate("reciprocal", denominator.place)
