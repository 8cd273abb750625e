"""SymPy, kept within the budget.

SymPy has no time limits of its own. So its steps run with the clock watching, and numbers that would
stall one long multiplication are refused.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from grader.model.expression import Expression, evaluate
from grader.reference.clock import Clock

Symbolic = Any  # a SymPy expression

_LARGEST_EXPONENT = 100
_MOST_BITS = 4000
_MOST_CONJUGATES = 4
# How SymPy says that it cannot.
GIVING_UP = (ArithmeticError, NotImplementedError, ValueError, TypeError, RecursionError, sympy.PoleError)


class _Symbols:
    def constant(self, value: Fraction) -> Symbolic:
        return sympy.Rational(value.numerator, value.denominator)

    def pi(self) -> Symbolic:
        return sympy.pi

    def call(self, function: str, argument: Symbolic) -> Symbolic:
        if function == "sqrt":
            return self.power(argument, Fraction(1, 2))
        argument = simplest(argument)
        if function == "exp" and argument.has(sympy.log):
            for term in sympy.Add.make_args(argument):
                _require_modest(term, term.as_coeff_Mul()[0])
        return _finite(getattr(sympy, function)(argument))

    def power(self, base: Symbolic, exponent: Fraction) -> Symbolic:
        base, p = simplest(base), self.constant(exponent)
        if base not in (0, 1):
            _require_modest(base, p)
        return _finite(sympy.sqrtdenest(base**p) if p.q == 2 and base.is_number else base**p)


def _require_modest(base: Symbolic, exponent: Symbolic) -> None:
    size = max(abs(exponent.p), exponent.q)
    bits = max((max(abs(r.p), r.q).bit_length() for r in base.atoms(sympy.Rational)), default=1)
    if size > _LARGEST_EXPONENT or size * bits > _MOST_BITS:
        raise OverflowError


def _finite(value: Symbolic) -> Symbolic:
    if value.has(sympy.zoo, sympy.nan, sympy.I):
        raise ArithmeticError
    return value


def value_at(expression: Expression, x: Sequence[Symbolic]) -> Symbolic:
    return _finite(simplest(evaluate(expression, x, _Symbols())))


def simplest(value: Symbolic) -> Symbolic:
    """Expanded, with no roots in denominators: equal numbers then mostly look the same."""
    if value.is_Atom:
        return value
    value = sympy.expand(value)
    if not value.is_number or not any(p.exp.is_negative and p.base.is_Add for p in value.atoms(sympy.Pow)):
        return value
    numerator, denominator = map(sympy.expand, sympy.together(value).as_numer_denom())
    # Conjugates, the outermost root first. SymPy's radsimp can run for minutes on nested roots.
    for _ in range(_MOST_CONJUGATES):
        if not (roots := [p for p in denominator.atoms(sympy.Pow) if p.exp == sympy.S.Half]):
            break
        outer = max(roots, key=lambda root: (sympy.count_ops(root), -len(str(root)), str(root)))
        flipped = [root for root in roots if root == outer or _shares_root(root, outer)]
        conjugate = denominator.xreplace({root: -root for root in flipped})
        numerator, denominator = sympy.expand(numerator * conjugate), sympy.expand(denominator * conjugate)
    return sympy.expand(numerator / denominator)


def _shares_root(root: Symbolic, other: Symbolic) -> bool:
    """√6 changes its sign with √2."""
    return bool(root.base.is_Integer and other.base.is_Integer and root.base % other.base == 0)


def is_zero(value: Symbolic) -> bool:
    """True only if algebra shows it."""
    if value == 0 or value.is_Rational:
        return bool(value == 0)
    numerator = sympy.expand(sympy.together(value).as_numer_denom()[0])
    primes = numerator.replace(
        lambda part: isinstance(part, sympy.log) and part.args[0].is_Rational,
        lambda part: sum(k * sympy.log(p) for p, k in sympy.factorrat(part.args[0], limit=1000).items()),
    )
    return bool(sympy.expand(primes) == 0)


class _Printer(StrPrinter):  # type: ignore[misc]
    def _print_Exp1(self, _: Symbolic) -> str:
        return "exp(1)"

    def _print_Add(self, total: Symbolic, order: object = None) -> str:
        """What is added comes before what is taken away, and a common denominator is written once."""
        denominators = {term.as_coeff_Mul()[0].q for term in total.args}
        if len(denominators) == 1 and (common := denominators.pop()) > 1:
            sign = -1 if all(term.could_extract_minus_sign() for term in total.args) else 1
            numerator = sympy.Add(*(sign * common * term for term in total.args))
            return f"{'-' if sign < 0 else ''}({self._print(numerator)})/{common}"
        terms = sorted(
            total.as_ordered_terms(), key=lambda t: (t.could_extract_minus_sign(), bool(t.is_Rational))
        )
        return " + ".join(map(self._print, terms)).replace("+ -", "- ")


def written(value: Symbolic) -> str:
    """In the lab file's grammar, which SymPy reads too."""
    return str(_Printer().doprint(value)).replace("**", "^")


_T = sympy.Symbol("t", positive=True)


def falls_for_ever(function: Expression, clock: Clock) -> bool:
    """Whether a function of one variable tends to −∞ at +∞."""
    with clock.watching(), suppress(*GIVING_UP):
        return bool(sympy.limit(value_at(function, [_T]), _T, sympy.oo) == -sympy.oo)
    return False


def final_sign(function: Expression, clock: Clock) -> int | None:
    """The sign near +∞ of a function of one variable that does not oscillate; None if unknown."""
    with clock.watching(), suppress(*GIVING_UP):
        if is_zero(value := value_at(function, [_T])):
            return 0
        limit = sympy.limit(value, _T, sympy.oo)
        if limit == 0:
            limit = sympy.limit(1 / value, _T, sympy.oo)
        return 1 if limit.is_extended_positive else -1 if limit.is_extended_negative else None
    return None
