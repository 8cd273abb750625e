"""How far a typed number may lie from the one that the student's program held."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from grader.model.numeric import Array
from grader.model.submission import Number

_SECOND_DECIMAL = 0.01
_LARGE = 100  # above this size, digits are counted from the first one rather than from the point


def values(numbers: Sequence[Number]) -> Array:
    return np.array([number.value for number in numbers], dtype=float)


def last_digit(numbers: Sequence[Number], coarsest: float) -> Array:
    """The unit of each number's last digit, at most `coarsest`.

    Programs drop trailing zeros: beside 2.999999, a bare 2 means 2.000000. So a short number takes
    the precision of the longest among its neighbours.
    """
    units = np.array([number.unit for number in numbers], dtype=float)
    if units.max(initial=0) <= coarsest:
        return units
    sizes = np.nan_to_num(np.abs(values(numbers)), posinf=0)
    most = coarsest * np.maximum(1, sizes / _LARGE)
    short = units > 1.01 * most
    if short.any() and (long := (units > 0) & ~short).any():
        relative = (units[long] / np.maximum(sizes[long], units[long])).min()
        units = np.where(short, np.maximum(units[long].min(), 10 * relative * sizes), units)
    capped: Array = np.minimum(units, most)
    return capped


def value_rounding(f: Number, coarsest: float) -> float:
    """For a final f. It may have been cut short rather than rounded; a whole number is taken at its word."""
    if not math.isfinite(f.value):
        return 0.0
    if f.unit >= 1:
        return min(f.unit / 2, coarsest * max(1.0, abs(f.value) / _LARGE))
    return f.unit / 2 if f.unit > 0.05 else f.unit


def rounding_of(number: Number, *, exact: bool) -> float:
    """How far a correctly rounded number is from the true one, if it has two decimals or two digits.

    A shorter one has dropped its zeros. In `exact` work a whole number under 10 is meant as it is.
    """
    size = abs(number.value)
    if not math.isfinite(size):
        return 0.0
    second_digit = 10.0 ** (math.floor(math.log10(size)) - 1) if size else 0.0
    if exact and number.unit >= 1 and size < 10:
        second_digit = 0.0
    return min(number.unit, max(_SECOND_DECIMAL, second_digit)) / 2
