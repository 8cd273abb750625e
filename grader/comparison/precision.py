"""How far a typed number may lie from the one that the student's program held."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from grader.model.numeric import Array
from grader.model.submission import Number


def values(numbers: Sequence[Number]) -> Array:
    return np.array([number.value for number in numbers], dtype=float)


def last_digit(numbers: Sequence[Number], coarsest: float) -> Array:
    """The unit of each number's last digit, at most `coarsest`.

    Programs drop trailing zeros: beside 2.999999, a bare 2 means 2.000000. So a short number takes
    the precision of the longest among its neighbours.
    """
    units = np.array([number.unit for number in numbers], dtype=float)
    short, long = units > 1.01 * coarsest, (units > 0) & (units <= 1.01 * coarsest)
    if not short.any() or not long.any():
        return units.clip(max=coarsest)
    sizes = np.abs(values(numbers))
    relative = (units[long] / np.maximum(sizes[long], units[long])).min()
    inherited = np.maximum(units[long].min(), 10 * relative * sizes)
    return np.minimum(np.where(short, inherited, units), coarsest)


def value_rounding(f: Number, coarsest: float) -> float:
    """For a final f. It may have been cut short rather than rounded; a whole number is taken at its word."""
    if not math.isfinite(f.value):
        return 0.0
    if f.unit >= 1:
        return min(f.unit / 2, coarsest * max(1.0, abs(f.value) / 100))
    return f.unit / 2 if f.unit > 0.05 else f.unit
