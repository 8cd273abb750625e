"""An expression as text in the lab file's grammar, for formulas that nobody typed."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from grader.model.expression import (
    Call,
    Constant,
    Expression,
    Negative,
    Pi,
    Power,
    Product,
    Quotient,
    Sum,
    Variable,
)


def written(expression: Expression) -> str:
    """Signs are gathered in front of each term, and factors of 1 and terms of 0 are left out."""
    terms = [_signed(term) for term in (expression.terms if isinstance(expression, Sum) else (expression,))]
    text = "".join(f" {'-' if negative else '+'} {term}" for negative, term in terms if term != "0")
    return ("-" if text.startswith(" -") else "") + text[3:] or "0"


def _signed(node: Expression) -> tuple[bool, str]:
    """Whether the term is negated, and its text without that sign."""
    match node:
        case Constant(value):
            return value < 0, _decimal(abs(value))
        case Negative(operand):
            negative, text = _signed(operand)
            return not negative, text
        case Product(factors):
            parts = [_signed(factor) for factor in factors]
            texts = [text for _, text in parts if text != "1"] or ["1"]
            return sum(negative for negative, _ in parts) % 2 == 1, "0" if "0" in texts else "*".join(texts)
        case Quotient(numerator, denominator):
            negative, text = _signed(numerator)
            below = _signed(denominator)[1] if isinstance(denominator, Power) else _atom(denominator)
            return negative, "0" if text == "0" else f"{text}/{below}"
        case Power(base, exponent):
            return False, f"{_atom(base)}^{_atom(exponent)}"
        case _:
            return False, _atom(node)


def _atom(node: Expression) -> str:
    match node:
        case Variable(index):
            return f"x{index + 1}"
        case Pi():
            return "pi"
        case Call(function, argument):
            return f"{function}({written(argument)})"
        case Constant(value) if value >= 0:
            return _decimal(value)
        case _:
            return f"({written(node)})"


def _decimal(value: Fraction) -> str:
    digits = Decimal(value.numerator) / value.denominator
    return f"{digits:f}" if Fraction(digits) == value else f"({value})"
