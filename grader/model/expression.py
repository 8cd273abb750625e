"""Expression trees, and their value in any arithmetic.

A tree keeps the shape that its author typed, so it can be typeset as stated. `evaluate` folds it in
whatever number system an `Arithmetic` supplies: fractions, mpmath, SymPy, intervals, polynomials.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any, Protocol, TypeVar

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tan")


@dataclass(frozen=True, slots=True)
class Constant:
    value: Fraction


@dataclass(frozen=True, slots=True)
class Pi:
    pass


@dataclass(frozen=True, slots=True)
class Variable:
    index: int  # x1 has index 0


@dataclass(frozen=True, slots=True)
class Negative:
    operand: Expression


@dataclass(frozen=True, slots=True)
class Sum:
    terms: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Product:
    factors: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Quotient:
    numerator: Expression
    denominator: Expression


@dataclass(frozen=True, slots=True)
class Power:
    base: Expression
    exponent: Expression


@dataclass(frozen=True, slots=True)
class Call:
    function: str
    argument: Expression


Expression = Constant | Pi | Variable | Negative | Sum | Product | Quotient | Power | Call

ZERO = Constant(Fraction(0))
ONE = Constant(Fraction(1))

Value = TypeVar("Value")


class Arithmetic(Protocol[Value]):
    """A number system. Its values bring `+`, `*`, `/` and unary `-` themselves."""

    def constant(self, value: Fraction) -> Value: ...
    def pi(self) -> Value: ...
    def call(self, function: str, argument: Value) -> Value: ...
    def power(self, base: Value, exponent: Fraction) -> Value: ...


def evaluate(expression: Expression, x: Sequence[Value], arithmetic: Arithmetic[Value]) -> Value:
    """The value at `x`. A power whose exponent is not a rational constant is exp(exponent·log(base))."""

    def value(node: Expression) -> Any:
        match node:
            case Constant(number):
                return arithmetic.constant(number)
            case Variable(index):
                return x[index]
            case Negative(operand):
                return -value(operand)
            case Sum(terms):
                return reduce(operator.add, map(value, terms))
            case Product(factors):
                return reduce(operator.mul, map(value, factors))
            case Quotient(numerator, denominator):
                return value(numerator) / value(denominator)
            case Power(base, exponent):
                if (rational := rational_value(exponent)) is not None:
                    return arithmetic.power(value(base), rational)
                return arithmetic.call("exp", value(exponent) * arithmetic.call("log", value(base)))
            case Call(function, argument):
                return arithmetic.call(function, value(argument))
            case Pi():
                return arithmetic.pi()

    result: Value = value(expression)
    return result


class NotRationalError(ArithmeticError):
    """The value is not a fraction, or is too long to write as one."""


class Rationals:
    """Exact arithmetic in fractions."""

    MOST_BITS = 20_000

    def constant(self, value: Fraction) -> Fraction:
        return value

    def pi(self) -> Fraction:
        raise NotRationalError

    def call(self, function: str, argument: Fraction) -> Fraction:
        raise NotRationalError

    def power(self, base: Fraction, exponent: Fraction) -> Fraction:
        bits = max(base.numerator.bit_length(), base.denominator.bit_length())
        if exponent.denominator != 1 or bits * abs(exponent) > self.MOST_BITS:
            raise NotRationalError
        return base ** int(exponent)


def rational_value(expression: Expression, x: Sequence[Fraction] = ()) -> Fraction | None:
    """The exact value at `x`, or None where it is irrational, undefined or needs more variables."""
    if isinstance(expression, Constant):
        return expression.value
    try:
        return evaluate(expression, x, Rationals())
    except (ArithmeticError, IndexError):
        return None


def children(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Sum(parts) | Product(parts):
            return parts
        case Negative(operand) | Call(_, operand):
            return (operand,)
        case Quotient(first, second) | Power(first, second):
            return (first, second)
        case _:
            return ()


def walk(expression: Expression) -> Iterator[Expression]:
    """Every node of the tree, each before its children."""
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(children(node))


def variables(expression: Expression) -> set[int]:
    """The indices of the variables that occur in it."""
    return {node.index for node in walk(expression) if isinstance(node, Variable)}


def difference(left: Expression, right: Expression) -> Expression:
    if right == ZERO:
        return left
    return Negative(right) if left == ZERO else Sum((left, Negative(right)))
