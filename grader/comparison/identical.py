"""Submissions whose numbers are the same, or the same but for a disguise.

This is evidence for the instructor and never costs marks. Two accurate programs print the same table, so
agreement with the exact path shows nothing. What accuracy cannot explain is a shared error, and tables
that differ a little are listed only if they share some.
"""

from __future__ import annotations

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from grader.comparison.assessment import Assessment, MethodAssessment
from grader.model.submission import Number

_LEAST_ROWS = 3  # a bare answer or a very short table is the same for everyone who is right
_LONG_ANSWER = 1e-5  # the last digit of an answer that carries a program's own noise
_FINEST = 1e-100  # a finer last digit would overflow a value that is counted in it
_MOST_ROWS = 40  # of a table, that are kept for comparing
_VISIBLE_ERROR = 2  # units of the last digit: rounding explains less
_LEAST_SHARED_ERRORS = 2  # rows: one may agree by chance
_MOST_CHANGED = 0.2  # of the rows: more, and it is another table
_NUMBERING = ("k", "parent")

Difference = Literal["digits", "changed", "rows"]


class RowPrint(NamedTuple):
    """The numbers of one row that tell whose run it is."""

    method: str
    values: tuple[float, ...]
    units: tuple[float, ...]
    error: float  # its distance from the exact step; infinite for a wrong row

    @property
    def is_inexact(self) -> bool:
        return self.error > _VISIBLE_ERROR * max(self.units)


@dataclass(frozen=True)
class Signature:
    digest: str
    methods: tuple[str, ...]
    rows: int
    numbers: int
    shares_errors: bool  # inexact rows or mistakes, which independent programs seldom have in common
    prints: tuple[RowPrint, ...] = field(default=(), compare=False)  # kept only if some row has an error


class Likeness(NamedTuple):
    rows: int  # that agree
    errors: int  # of those, the ones that are inexact or wrong
    differences: frozenset[Difference]


@dataclass(frozen=True)
class IdenticalGroup:
    students: tuple[str, ...]
    variant: str
    evidence: Signature
    likeness: Likeness | None = None  # where they are near copies, and not the same to the last digit


def signature(assessment: Assessment) -> Signature | None:
    runs = {name: assessed.run for name, assessed in assessment.methods.items() if assessed.run}
    rows = [row for run in runs.values() for row in run.rows]
    prints = tuple(row for assessed in assessment.methods.values() for row in _prints(assessed))
    is_inexact = any(row.is_inexact for row in prints)
    answers = [number for run in runs.values() for number in (*(run.x or ()), run.f) if number]
    long_answers = sum(0 < number.unit < _LONG_ANSWER for number in answers) > 2
    if len(rows) < _LEAST_ROWS and not long_answers:
        return None
    cells = [cell for row in rows for name, cell in sorted(row.cells.items()) if name != "k"]
    content = [cell.value + 0.0 if isinstance(cell, Number) else cell for cell in (*cells, *answers)]
    digest = hashlib.sha256(repr((list(runs), content)).encode()).hexdigest()
    shares_errors = assessment.has_fault or is_inexact
    return Signature(
        digest, tuple(runs), len(rows), len(content), shares_errors, prints if is_inexact else ()
    )


def _prints(assessed: MethodAssessment) -> Iterator[RowPrint]:
    steps = assessed.steps
    for index, row in enumerate(assessed.run.rows[:_MOST_ROWS] if assessed.run else ()):
        named = {name: cell for name, cell in sorted(row.cells.items()) if isinstance(cell, Number)}
        point = [cell for name, cell in named.items() if name[0] == "x"]
        cells = point or [cell for name, cell in named.items() if name not in _NUMBERING]
        if not cells or not all(abs(cell.value) < 1e100 for cell in cells):
            continue
        if steps.errors:
            error = steps.errors[index]
        else:
            error = math.inf if steps.rows[index : index + 1] in (("rough",), ("wrong",)) else 0.0
        # A whole number beside decimals has dropped its zeros, and a fraction is exact.
        finest = min((cell.unit for cell in cells if _FINEST < cell.unit < 1), default=_LONG_ANSWER)
        units = tuple(cell.unit if _FINEST < cell.unit < 1 else finest for cell in cells)
        yield RowPrint(assessed.method.name, tuple(cell.value for cell in cells), units, error)


def identical_groups(works: Iterable[tuple[str, str, Signature]]) -> list[IdenticalGroup]:
    """From each student's name, variant and signature. Groups with shared errors come first."""
    students: defaultdict[str, dict[Signature, list[str]]] = defaultdict(dict)
    for student, variant, evidence in works:
        students[variant].setdefault(evidence, []).append(student)
    groups = []
    for variant, alike in students.items():
        groups += [
            IdenticalGroup(tuple(names), variant, key) for key, names in alike.items() if len(names) > 1
        ]
        for members, likeness in _near_copies([key for key in alike if key.prints]):
            names = tuple(name for member in members for name in alike[member])
            groups.append(IdenticalGroup(names, variant, members[0], likeness))
    return sorted(groups, key=lambda group: (not group.evidence.shares_errors, group.students))


def _near_copies(works: Sequence[Signature]) -> Iterator[tuple[list[Signature], Likeness]]:
    """Each set of works that likeness links, with the least evidence of any of its links."""
    group_of = {position: [position] for position in range(len(works))}
    links: list[tuple[int, Likeness]] = []
    for first, second in sorted(_sharing_a_row(works)):
        if group_of[first] is not group_of[second] and (found := _likeness(works[first], works[second])):
            links.append((first, found))
            joined = sorted(group_of[first] + group_of[second])
            group_of |= dict.fromkeys(joined, joined)
    for position, members in group_of.items():
        if len(members) > 1 and position == members[0]:
            own = [found for member, found in links if group_of[member] is members]
            differences = frozenset[Difference]().union(*(found.differences for found in own))
            weakest = min(own, key=lambda found: found.errors)
            yield [works[member] for member in members], weakest._replace(differences=differences)


def _sharing_a_row(works: Sequence[Signature]) -> set[tuple[int, int]]:
    """The pairs with an inexact row in common, found by rounding each such row to every precision in use."""
    inexact = [
        (position, row)
        for position, work in enumerate(works)
        for row in [row for row in work.prints if row.is_inexact][: _LEAST_ROWS + 1]
    ]
    pairs = set()
    for unit in {max(row.units) for _, row in inexact}:
        holders: defaultdict[tuple[str, tuple[int, ...]], set[int]] = defaultdict(set)
        for position, row in inexact:
            if max(row.units) <= unit < row.error / _VISIBLE_ERROR:
                for digits in (round, math.trunc):
                    holders[row.method, tuple(digits(round(value / unit, 6)) for value in row.values)].add(
                        position
                    )
        pairs |= {(a, b) for held in holders.values() for a in held for b in held if a < b}
    return pairs


def _likeness(first: Signature, second: Signature) -> Likeness | None:
    """Over the methods whose tables agree: a student may have copied one of two."""
    found = []
    for method in first.methods:
        one, other = ([row for row in work.prints if row.method == method] for work in (first, second))
        if one and other and (likeness := _table_likeness(*sorted((one, other), key=len))):
            found.append(likeness)
    if sum(likeness.errors for likeness in found) < _LEAST_SHARED_ERRORS:
        return None
    differences = frozenset[Difference]().union(*(likeness.differences for likeness in found))
    return Likeness(sum(each.rows for each in found), sum(each.errors for each in found), differences)


def _table_likeness(shorter: list[RowPrint], longer: list[RowPrint]) -> Likeness | None:
    pairs, position = [], 0
    for row in shorter:
        match = next((i for i in range(position, len(longer)) if _agree(row, longer[i])), None)
        if match is not None:
            pairs.append((row, longer[match]))
            position = match + 1
    if len(shorter) - len(pairs) > max(1, _MOST_CHANGED * len(shorter)):
        return None
    errors = sum(min(a.error, b.error) > _VISIBLE_ERROR * max(*a.units, *b.units) for a, b in pairs)
    seen: dict[Difference, bool] = {
        "digits": any(a.units != b.units for a, b in pairs),
        "changed": len(pairs) < len(shorter),
        "rows": len(shorter) < len(longer),
    }
    return Likeness(len(pairs), errors, frozenset(name for name, is_seen in seen.items() if is_seen))


def _agree(first: RowPrint, second: RowPrint) -> bool:
    """To the coarser one's digits, rounded or cut off."""
    if len(first.values) != len(second.values):
        return False
    cells = zip(first.values, second.values, first.units, second.units, strict=True)
    return all(abs(a - b) < max(one, other) * (1 - 1e-6) for a, b, one, other in cells)
