"""A student's table of steps, with each number held to the digits that were typed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from grader.comparison.credit import StepLog
from grader.methods.linear.findings import LinearFinding
from grader.methods.linear.forms import Limit, LinearProgram, coordinate, value_at
from grader.methods.linear.graphical import crossing
from grader.model.finding import Finding
from grader.model.submission import Claim, Number, Row, Run
from grader.model.task import Task

WRONG_VALUE = Finding(LinearFinding.WRONG_VALUE, explains_value=True)

_LONGEST_CELL = 2000
_FLOATING_POINT = 1e-6  # relative
_LAST_DIGITS = 3  # units of the last decimal that the arithmetic within one tableau may cost
_DERIVED = 10  # times the given coordinates' leeway, for one that is worked out from the equations
_COARSEST_CARRIED = 0.05  # nobody carries tableaux to one decimal
_DRIFT = 3  # units of the last decimal, times the largest free term, times the largest coordinate
_MOST_DRIFT = 0.45  # further off, a number may as well be the next whole one
_MOST_DRIFT_SHARE = 0.15  # of the number itself, where that allows more
_SPELLINGS = str.maketrans(
    {"х": "x", "у": "y", "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "⁄": "/"}
    | dict.fromkeys("−–—", "-")
    | dict.fromkeys("_{}$")
)
_BLANK = re.compile(r"[-. ]*|none|null|na|n/a|nan")
_VARIABLE = re.compile(r"([^\W\d]*) ?(\d{1,4})")


def is_finite(number: Number | None) -> bool:
    return number is not None and abs(number.value) < 1e100


def leeway(number: Number, drift: float = 0.0) -> float:
    """A whole number is meant exactly, and so is a zero. Decimals may be cut short, or rounded twice."""
    rounding = (
        0.0 if number.unit >= 1 else number.unit * (1 if number.unit > _COARSEST_CARRIED else _LAST_DIGITS)
    )
    drift = min(drift, max(_MOST_DRIFT, _MOST_DRIFT_SHARE * abs(number.value))) if number.value else 0.0
    return rounding + drift + _FLOATING_POINT * max(1.0, abs(number.value))


def doubt(wording: str, **values: object) -> Finding:
    return Finding(LinearFinding.UNREADABLE_STEP, values, "note", wording=wording, for_instructor=True)


def unreadable(log: StepLog, entry: ExactRow, column: str) -> None:
    text = entry.row.text(column)
    log.unverified(entry.index, doubt("seen" if text else "empty", column=column, text=text[:60]))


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
    def of(cls, numbers: Sequence[Number | None], program: LinearProgram, drift: float = 0.0) -> Typed | None:
        """Coordinates that were left out follow from the equations, or else are zero."""
        n = program.dimension
        given = {i: number for i, number in enumerate(numbers[:n]) if number and is_finite(number)}
        if len(given) in (0, n):
            values = tuple(number.value for number in given.values())
            return cls(values, tuple(leeway(number, drift) for number in given.values())) if given else None
        planes = [coordinate(i, n, Fraction(number.value)) for i, number in given.items()]
        planes += [limit.function for limit in program.equations.values()]
        x = crossing([*planes, *(coordinate(i, n) for i in range(n))], n) or ()
        loose = _DERIVED * max(leeway(number, drift) for number in given.values())
        return cls(
            tuple(map(float, x)), tuple(leeway(given[i], drift) if i in given else loose for i in range(n))
        )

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
    drift: float = 0.0  # how far rounding in the earlier tableaux may have moved a coordinate

    @classmethod
    def of(cls, index: int, row: Row, program: LinearProgram, drift: float = 0.0) -> ExactRow:
        columns = [f"x{i + 1}" for i in range(program.dimension)]
        point = Typed.of([row.number(column) for column in columns], program, drift)
        filled = (name for name in columns if row.number(name) or words(row, name))
        unread = (name for name in filled if not is_finite(row.number(name)))
        f = next(filter(is_finite, map(row.number, ("bound", "f"))), None)
        return cls(index, row, point, f, next(unread, None) if point else None, drift)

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
    usual_length: int  # the reference run's iterations
    task: Task
    run: Run

    def new_log(self) -> StepLog:
        return StepLog(self.task, self.run)

    @property
    def drift(self) -> float:
        return max((entry.drift for entry in self.entries), default=0.0)

    def carried_by_hand(self) -> ExactTable | None:
        """The reading in which every tableau was rounded to the decimals shown. None if it shows none.

        An entry's error reaches a free term multiplied by another, and a small pivot magnifies both.
        """
        cells = [cell for row in self.run.rows for cell in row.cells.values() if isinstance(cell, Number)]
        units = [cell.unit for cell in cells if 0 < cell.unit <= _COARSEST_CARRIED]
        if not units:
            return None
        sizes = [abs(float(limit.function.constant)) for limit in self.program.limits]
        reach = max(
            1.0, *(abs(value) for entry in self.entries if entry.point for value in entry.point.values), 0.0
        )
        drift = _DRIFT * min(units) * max(1.0, *sizes) * reach
        entries = (ExactRow.of(entry.index, entry.row, self.program, drift) for entry in self.entries)
        return replace(self, entries=tuple(entries))

    def follows_a_gap(self, entry: ExactRow) -> bool:
        """By the column k."""
        before, k = self.entries[max(entry.index - 1, 0)].row.number("k"), entry.row.number("k")
        return bool(before and k and k.value > before.value + 1)

    def has(self, column: str) -> bool:
        return any(entry[column] for entry in self.entries)

    def value_fits(self, entry: ExactRow, cost: Fraction) -> bool:
        """True also where no value is given."""
        if entry.f is None:
            return True
        slopes = self.program.cost.coefficients
        from_point = (
            entry.point.spread(slopes)
            if entry.point
            else min(entry.drift, _MOST_DRIFT) * float(sum(map(abs, slopes)))
        )
        return abs(self.sign * entry.f.value - float(cost)) <= leeway(entry.f, entry.drift) + from_point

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
            shifted.append(replace(entry, row=replace(entry.row, cells=cells)))
        return shifted
