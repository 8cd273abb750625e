"""Guessing a closed form from forty digits, by continued fractions and integer relations (PSLQ).

A guess proves nothing: `closed_form` then checks it by algebra.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import sympy

from grader.reference.clock import Clock
from grader.reference.smooth import precise
from grader.reference.smooth.precise import NOUGHT, Real, mp
from grader.reference.symbolic import Symbolic

_DIGITS = 42
_LARGEST_WEIGHT = {3: 10**8, 4: 10**4, 5: 1000, 6: 100}  # in a relation of so many numbers
_CONSTANTS = (
    (sympy.pi,),
    tuple(map(sympy.log, (2, 3, 5, 7))),
    (sympy.E, sympy.exp(-1), sympy.exp(2), sympy.exp(-2)),
)


def recognise(value: Real, known: Sequence[Symbolic], clock: Clock) -> Symbolic | None:
    """`known` are the point's other coordinates: this one is often a combination of them."""
    for guess in _guesses(value, known):
        clock.check()
        if guess is not None and abs(number(guess) - value) <= NOUGHT * abs(value):
            return guess
    return None


def number(value: Symbolic) -> Real:
    result = sympy.N(value, 60)
    return mp.mpf(str(result)) if result.is_Number else mp.inf


def _guesses(value: Real, known: Sequence[Symbolic]) -> Iterator[Symbolic | None]:
    """The cheap and the common first."""
    yield _rational(value, 10**15)
    yield _quadratic(value)
    yield from _roots(value)
    if irrational := list(dict.fromkeys(x for x in known if not x.is_Rational)):
        yield _combination(value, irrational[:1])
    yield from _exponentials(value)
    for constants in _CONSTANTS:
        yield _combination(value, constants)
    for degree in (3, 4):
        yield _shifted_root(value, degree)
    if len(irrational) > 1:
        yield _combination(value, irrational[:4])


def _roots(value: Real) -> Iterator[Symbolic]:
    """Of a fraction, or of a fraction times π or 1/π."""
    with_pi = itertools.product((2, 3), (sympy.pi, 1 / sympy.pi))
    for degree, constant in (*((degree, sympy.S.One) for degree in range(3, 13)), *with_pi):
        if (power := _rational(abs(value) ** degree / number(constant))) is not None:
            yield int(mp.sign(value)) * sympy.root(power * constant, degree)


def _exponentials(value: Real) -> Iterator[Symbolic]:
    if exponent := _rational(mp.log(abs(value)), 1000):
        yield int(mp.sign(value)) * sympy.exp(exponent)
    for degree in (1, 2, 3) if abs(value) < 40 else ():
        if power := _rational(mp.exp(degree * value)):
            yield sympy.log(power) / degree
    if abs(value) < 3:
        if twice := _rational(mp.exp(mp.exp(value))):
            yield sympy.log(sympy.log(twice))
        if surd := _quadratic(mp.exp(value)):
            yield sympy.log(surd)


def _rational(value: Real, most: int = 10**9) -> Symbolic | None:
    if abs(value) > 1e20:
        return None
    near = precise.fraction(value).limit_denominator(most)
    is_close = abs(precise.REALS.constant(near) - value) <= NOUGHT * abs(value)
    return sympy.Rational(near.numerator, near.denominator) if is_close else None


def _relation(numbers: list[Real]) -> list[int] | None:
    """Whole weights that add the numbers up to zero, short enough not to be chance."""
    if not all(1e-15 < abs(entry) < 1e15 for entry in numbers):
        return None
    with mp.workdps(_DIGITS + 8):
        found = mp.pslq(
            numbers, tol=mp.mpf(10) ** -_DIGITS * 1e4, maxcoeff=_LARGEST_WEIGHT[len(numbers)], maxsteps=500
        )
    return list(map(int, found)) if found and found[0] else None


def _quadratic(value: Real) -> Symbolic | None:
    if (relation := _relation([value**2, value, mp.one])) is None:
        return None
    a, b, c = relation
    centre = sympy.Rational(-b, 2 * a)
    return centre + int(mp.sign(value - number(centre))) * sympy.sqrt(b * b - 4 * a * c) / abs(2 * a)


def _shifted_root(value: Real, degree: int) -> Symbolic | None:
    """a + ∛b, or a + √(b + √c)."""
    if (relation := _relation([value**k for k in range(degree, -1, -1)])) is None:
        return None
    centre = sympy.Rational(-relation[1], degree * relation[0])
    offset = value - number(centre)
    inner = _rational(abs(offset) ** 3) if degree == 3 else _quadratic(offset**2)
    if inner is None:
        return None
    return centre + int(mp.sign(offset)) * sympy.sqrtdenest(sympy.root(inner, 3 if degree == 3 else 2))


def _combination(value: Real, constants: Sequence[Symbolic]) -> Symbolic | None:
    if (relation := _relation([value, mp.one, *map(number, constants)])) is None:
        return None
    terms = zip(relation[1:], (1, *constants), strict=True)
    return sympy.expand(sum(sympy.Rational(-weight, relation[0]) * constant for weight, constant in terms))
