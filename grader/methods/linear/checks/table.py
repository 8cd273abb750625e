"""A student's table of steps, with each number held to the digits that were typed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from grader.methods.linear.forms import Limit, LinearProgram, coordinate, value_at
from grader.methods.linear.graphical import crossing
from grader.model.submission import Claim, Number, Row

_LONGEST_CELL = 2000
_SPELLINGS = str.maketrans(
    {"х": "x", "у": "y", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "⁄": "/"}
    | dict.fromkeys("−–—", "-")
    | dict.fromkeys("_{}$")
)
_BLANK = re.compile(r"[-. ]*|none|null|na|n/a|nan")
_VARIABLE = re.compile(r"([^\W\d]*) ?(\d{1,4})")


def is_finite(number: Number | None) -> bool:
    return number is not None and abs(number.value) < 1e100


def leeway(number: Number) -> float:
    """A whole number is meant exactly. Decimals may be cut short, and hand rounding adds up."""
    rounding = 0.0 if number.unit >= 1 else number.unit * (1 if number.unit > 0.05 else 3)
    return rounding + 1e-6 * max(1.0, abs(number.value))


def words(row: Row, column: str) -> str:
    """A cell in plain lower-case characters; nothing for a dash or the like."""
    text = unicodedata.normalize("NFKC", row.text(column)[:_LONGEST_CELL]).casefold().translate(_SPELLINGS)
    return "" if _BLANK.fullmatch(text) else text.strip()


def variable_label(text: str) -> tuple[str, int] | None:
    """The letter and the number of `x3`, `s1` or a bare `3`."""
    match = _VARIABLE.search(text)
    return (match[1] or "x", int(match[2])) if match else None


@dataclass(frozen=True)
class Typed:
    """A point as the student wrote it."""

    values: tuple[float, ...]
    leeways: tuple[float, ...]

    @classmethod
    def of(cls, numbers: Sequence[Number | None], program: LinearProgram) -> Typed | None:
        """Coordinates that were left out follow from the equations, or else are zero."""
        n = program.dimension
        given = {i: number for i, number in enumerate(numbers[:n]) if number and is_finite(number)}
        if len(given) in (0, n):
            values = tuple(number.value for number in given.values())
            return cls(values, tuple(map(leeway, given.values()))) if given else None
        planes = [coordinate(i, n, Fraction(number.value)) for i, number in given.items()]
        planes += [limit.function for limit in program.equations.values()]
        x = crossing([*planes, *(coordinate(i, n) for i in range(n))], n) or ()
        loose = 10 * max(map(leeway, given.values()))
        return cls(tuple(map(float, x)), tuple(leeway(given[i]) if i in given else loose for i in range(n)))

    def agreement(self, x: Sequence[Fraction]) -> list[bool]:
        return [abs(a - float(b)) <= most for a, b, most in zip(self.values, x, self.leeways, strict=True)]

    def fits(self, x: Sequence[Fraction]) -> bool:
        return all(self.agreement(x))

    def keeps(self, limit: Limit) -> bool:
        excess = value_at(limit.function, [*map(Fraction, self.values)])
        return excess <= self.spread(limit.function.coefficients)

    def spread(self, slopes: Sequence[Fraction | float]) -> float:
        """How far the rounding of this point can move a linear function."""
        return sum(abs(float(a)) * most for a, most in zip(slopes, self.leeways, strict=True))


@dataclass(frozen=True)
class ExactRow:
    index: int  # into the run's rows
    row: Row
    point: Typed | None
    f: Number | None
    garbled: str | None  # the column of a coordinate that is no number, beside others that are

    @classmethod
    def of(cls, index: int, row: Row, program: LinearProgram) -> ExactRow:
        columns = [f"x{i + 1}" for i in range(program.dimension)]
        point = Typed.of([row.number(column) for column in columns], program)
        filled = (name for name in columns if row.number(name) or words(row, name))
        unread = (name for name in filled if not is_finite(row.number(name)))
        f = next(filter(is_finite, map(row.number, ("bound", "f"))), None)
        return cls(index, row, point, f, next(unread, None) if point else None)

    def __getitem__(self, column: str) -> str:
        return words(self.row, column)

    @property
    def has_numbers(self) -> bool:
        return self.point is not None or self.f is not None


@dataclass(frozen=True)
class ExactTable:
    """One reading of a table: as the steps of this program, with f written as `sign` times the cost."""

    program: LinearProgram
    entries: tuple[ExactRow, ...]
    sign: int
    method: str
    claim: Claim | None
    par: int  # the reference run's iterations

    def has(self, column: str) -> bool:
        return any(entry[column] for entry in self.entries)

    def value_fits(self, entry: ExactRow, cost: Fraction) -> bool:
        """True also where no value is given."""
        if entry.f is None:
            return True
        from_point = entry.point.spread(self.program.cost.coefficients) if entry.point else 0.0
        return abs(self.sign * entry.f.value - float(cost)) <= leeway(entry.f) + from_point

    def with_moves_after(self, *columns: str) -> list[ExactRow]:
        """Each entry with the move that led to it. Some write a move beside the point that it starts from."""
        entries = list(self.entries)
        numbered = [entry for entry in entries if entry.has_numbers] or entries
        last = entries[-1] if not any(map(entries[-1].__getitem__, columns)) else numbered[-1]
        if not {name for name in columns if last[name]} < {name for name in columns if entries[0][name]}:
            return entries
        shifted = []
        for before, entry in zip([Row({}), *(entry.row for entry in entries)], entries, strict=False):
            cells = {**entry.row.cells, **{name: before.cells.get(name, "") for name in columns}}
            shifted.append(replace(entry, row=Row(cells)))
        return shifted
