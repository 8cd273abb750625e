"""Recognising linear, quadratic and other polynomial expressions, with exact coefficients."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from grader.model.expression import Expression, NotRationalError, Rationals, evaluate, variables

Monomial = tuple[int, ...]  # sorted variable indices: x1²·x3 is (0, 0, 2), the constant is ()

_MOST_DEGREE = 24
_MOST_PRODUCTS = 20_000


@dataclass(frozen=True)
class Polynomial:
    terms: Mapping[Monomial, Fraction]  # no zero coefficients

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    def coefficient(self, *monomial: int) -> Fraction:
        return self.terms.get(monomial, Fraction(0))

    def __neg__(self) -> Polynomial:
        return Polynomial({monomial: -value for monomial, value in self.terms.items()})

    def __add__(self, other: Polynomial) -> Polynomial:
        terms = dict(self.terms)
        for monomial, value in other.terms.items():
            if total := terms.pop(monomial, 0) + value:
                terms[monomial] = total
        return Polynomial(terms)

    def __mul__(self, other: Polynomial) -> Polynomial:
        if self.degree + other.degree > _MOST_DEGREE or len(self.terms) * len(other.terms) > _MOST_PRODUCTS:
            raise NotRationalError
        terms: dict[Monomial, Fraction] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                monomial = tuple(sorted(left + right))
                terms[monomial] = terms[monomial] + a * b if monomial in terms else a * b
        return _without_zeros(terms)

    def __truediv__(self, other: Polynomial) -> Polynomial:
        if other.degree:
            raise NotRationalError
        return self * Polynomial({(): 1 / other.coefficient()})

    def __str__(self) -> str:
        """In the lab file's grammar, highest degree first."""
        ordered = sorted(self.terms, key=lambda monomial: (-len(monomial), len(set(monomial)), monomial))
        text = " + ".join(_term_text(self.terms[monomial], monomial) for monomial in ordered)
        return text.replace("+ -", "- ") or "0"


def _without_zeros(terms: dict[Monomial, Fraction]) -> Polynomial:
    return Polynomial({monomial: value for monomial, value in terms.items() if value})


def _term_text(coefficient: Fraction, monomial: Monomial) -> str:
    powers = [
        f"x{index + 1}" + (f"^{monomial.count(index)}" if monomial.count(index) > 1 else "")
        for index in sorted(set(monomial))
    ]
    size = [str(abs(coefficient))] if abs(coefficient) != 1 or not powers else []
    return ("-" if coefficient < 0 else "") + "*".join(size + powers)


class _Polynomials:
    def constant(self, value: Fraction) -> Polynomial:
        return _without_zeros({(): value})

    def pi(self) -> Polynomial:
        raise NotRationalError

    def call(self, function: str, argument: Polynomial) -> Polynomial:
        raise NotRationalError

    def power(self, base: Polynomial, exponent: Fraction) -> Polynomial:
        if not base.degree:
            return self.constant(Rationals().power(base.coefficient(), exponent))
        if exponent.denominator != 1 or exponent < 0:
            raise NotRationalError
        result = self.constant(Fraction(1))
        for _ in range(int(exponent)):
            result *= base
        return result


@cache
def _variables(dimension: int) -> tuple[Polynomial, ...]:
    return tuple(Polynomial({(index,): Fraction(1)}) for index in range(dimension))


def as_polynomial(expression: Expression) -> Polynomial | None:
    """The expanded form, or None if it is no polynomial with rational coefficients, or a huge one."""
    x = _variables(max(variables(expression), default=-1) + 1)
    try:
        return evaluate(expression, x, _Polynomials())
    except ArithmeticError:
        return None


@dataclass(frozen=True)
class Affine:
    """coefficients·x + constant."""

    coefficients: tuple[Fraction, ...]
    constant: Fraction

    def __str__(self) -> str:
        terms: dict[Monomial, Fraction] = {(i,): a for i, a in enumerate(self.coefficients)}
        return str(_without_zeros({**terms, (): self.constant}))


def as_affine(expression: Expression, dimension: int) -> Affine | None:
    """The expression as coefficients·x + constant, or None if it is not linear with rational coefficients."""
    polynomial = as_polynomial(expression)
    if polynomial is None or polynomial.degree > 1:
        return None
    return Affine(tuple(polynomial.coefficient(i) for i in range(dimension)), polynomial.coefficient())
