"""Sequences of tableaux among a report's lines, in any layout.

A right tableau is known by its numbers alone. One with a slip matches no basis; it is then read by the names
of its rows, with the free terms where the others have them.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from grader.methods.linear.forms import program_of
from grader.methods.linear.recognise.bases import System, system_of, typed_values
from grader.model.problem import Problem
from grader.model.report import Figure, Report, ReportLine
from grader.model.submission import Number
from grader.reading.figures import is_blank
from grader.reading.vocabulary import lower

_VARIABLE = re.compile(r"(?<![^\W_])([a-eg-ln-zаруѕ])[_ ]?(\d\d?)(?![\d.,/])")
_OBJECTIVE = re.compile(r"[\s|]*[fzlq](?:\(x\d?\)|max|min)?[\s|]*")
_MOST_ROWS = 3000
_WIDEST = 60
_LINES_BETWEEN = 40  # at most, between two tableaux of one sequence, if the later one is not recognised
ZERO = Number(0.0, 1.0, "0")
ONE = Number(1.0, 1.0, "1")


@dataclass
class Tableau:
    system: System
    basis: tuple[int, ...]  # the basic variable of each row
    lines: list[int]
    free: list[Figure]  # of each row
    index: int | None = None  # among the system's bases, if every row was matched
    cut: str | None = None  # that was added just before it
    matrix: tuple[tuple[Number, ...], ...] = ()  # as typed, where it is not known to be right

    def value(self, variable: int) -> Number:
        return self.free[self.basis.index(variable)].number if variable in self.basis else ZERO


@dataclass
class Sequence:
    tableaux: list[Tableau] = field(default_factory=list)
    unread: int | None = None  # the first line of rows, after its beginning, that are no tableau of ours
    names: dict[str, int] = field(default_factory=dict)  # the student's, for the variables


def find_sequences(problem: Problem, report: Report, *, with_cuts: bool) -> list[Sequence]:
    first = system_of(problem)
    finder = _Finder(first, report, with_cuts)
    if len(first.bases):
        for rows in _grids(report.lines):
            finder.read(rows)
    return [sequence for sequence in finder.sequences if sequence.tableaux]


def _grids(lines: list[ReportLine]) -> Iterator[list[int]]:
    """Runs of lines that are mostly numbers. A lone number between them is a page's, or a ratio."""
    rows: list[int] = []
    count = 0
    for at, line in enumerate(lines):
        if (
            1 < len(line.figures) <= _WIDEST
            and line.text.count("=") < 2
            and (count := count + 1) < _MOST_ROWS
        ):
            rows.append(at)
        elif rows and not is_blank(line.text) and not (line.figures and len(line.text.split()) == 1):
            yield rows
            rows = []
    yield rows


class _Finder:
    def __init__(self, first: System, report: Report, with_cuts: bool) -> None:
        self.first, self.lines, self.with_cuts = first, report.lines, with_cuts
        self.sequences = [Sequence()]
        self._matches: dict[tuple[System, int], dict[int, list[tuple[int, int]]]] = {}
        self._cuts: dict[tuple[System, int], list[tuple[System, str]]] = {}

    @property
    def last(self) -> Tableau | None:
        return self.sequences[-1].tableaux[-1] if self.sequences[-1].tableaux else None

    def read(self, rows: list[int]) -> None:
        height, at, skipped = len(self.first.free), 0, 0
        while at + height <= len(rows):
            if tableau := self._matched(rows[at:]) or self._named(rows[at : at + height]):
                self._add(tableau)
                at, skipped = at + len(tableau.lines), 0
            else:
                at, skipped = at + 1, skipped + 1
                sequence, last = self.sequences[-1], self.last
                is_wide = all(len(self.lines[line].figures) > 2 for line in rows[at - 1 : at - 1 + height])
                # Around a tableau stand the costs, f's rows and the like, but not as many as make another.
                is_another = skipped > (2 if last and last.lines[0] >= rows[0] else 1) or len(rows) == height
                if (
                    last
                    and is_wide
                    and is_another
                    and not self._is_last(last)
                    and rows[at - 1] - last.lines[-1] < _LINES_BETWEEN
                ):
                    sequence.unread = sequence.unread or rows[at - 1]

    def _is_last(self, tableau: Tableau) -> bool:
        """Whether no step can follow it, so that any further figures are something else."""
        if tableau.index is None or not tableau.system.is_optimal(tableau.index):
            return False
        return not self.with_cuts or all(figure.number.value % 1 == 0 for figure in tableau.free)

    def _add(self, tableau: Tableau) -> None:
        known, last = self.sequences[-1].tableaux, self.last
        if last and last.system is tableau.system and {*last.basis} == {*tableau.basis}:
            # Copied out again, as with its ratios or for the second phase.
            known[-1].lines = [*known[-1].lines, *tableau.lines] if len(known) > 1 else tableau.lines
            self.sequences[-1].unread = self.sequences[-1].unread if len(known) > 1 else None
            return
        begins_again = (
            last
            and tableau.system is self.first
            and (last.system is not self.first or {*tableau.basis} == {*known[0].basis})
        )
        if begins_again:
            self.sequences.append(Sequence())
        self.sequences[-1].tableaux.append(tableau)
        for variable, line in zip(tableau.basis, tableau.lines, strict=True):
            if name := _row_name(self.lines[line]):
                self.sequences[-1].names.setdefault(name, variable)

    def _matched(self, rows: list[int]) -> Tableau | None:
        last = self.last
        systems: list[tuple[System, str | None]] = [(last.system if last else self.first, None)]
        if self.with_cuts and last and last.index is not None and min(f.number.value for f in last.free) >= 0:
            key = last.system, last.index
            systems += self._cuts.get(key) or self._cuts.setdefault(key, last.system.with_cuts(last.index))
        systems += [(self.first, None)] * (systems[0][0] is not self.first)
        for system, cut in systems:
            # The row of an old cut may be dropped once its slack is basic.
            for height in range(len(system.free), len(self.first.free) - 1, -1):
                if height <= len(rows) and (
                    found := self._fit(system, rows[:height], is_new=cut is not None)
                ):
                    found.cut = cut
                    return found
        return None

    def _fit(self, system: System, rows: list[int], *, is_new: bool) -> Tableau | None:
        """The basis whose rows these are. Of several, the one nearest to the tableau before."""
        found: list[dict[int, list[tuple[int, int]]]] = []
        for line in rows:
            if (system, line) not in self._matches:
                self._matches[system, line] = system.matches(self.lines[line].figures)
            found.append(self._matches[system, line])
            if not set(found[0]).intersection(*found):
                return None
        before = (
            set(self.last.basis) if self.last else set(range(system.real - len(system.free), 2 * system.real))
        )
        for index in sorted(
            set(found[0]).intersection(*found), key=lambda i: (-len(before & {*system.bases[i]}), i)
        ):
            for place in dict.fromkeys(p for _, at in found[0][index] for p in self._places(rows[0], at)):
                options = [
                    [(row, at) for row, at in matches[index] if place in self._places(line, at)]
                    for matches, line in zip(found, rows, strict=True)
                ]
                if not (chosen := _distinct(options)):
                    continue
                basis = tuple(int(system.bases[index, row]) for row, _ in chosen)
                droppable = range(system.real - system.cuts, system.real - is_new)
                if all(variable in basis or variable in droppable for variable in system.bases[index]):
                    free = [self.lines[line].figures[at] for line, (_, at) in zip(rows, chosen, strict=True)]
                    return Tableau(system, basis, list(rows), free, index)
        return None

    def _places(self, line: int, position: int) -> list[tuple[str, int]]:
        """The ways to say where a figure stands, of which one is the same for a whole column."""
        figures = self.lines[line].figures
        cell = figures[position].cell
        return [("left", position), ("right", position - len(figures))] + [("cell", cell or 0)] * (
            cell is not None
        )

    def _named(self, rows: list[int]) -> Tableau | None:
        system, last, known = self.first, self.last, self.sequences[-1].names
        names = [_row_name(self.lines[line]) or "" for line in rows]
        if not all(names) or (last and last.system is not system):
            return None
        basis = tuple(_variable(name, known, system) for name in names)
        widths = {len(self.lines[line].figures) for line in rows}
        if len(set(basis)) < len(basis) or min(basis) < 0 or len(widths) > 1:
            return None
        figures = [self.lines[line].figures for line in rows]
        position = _free_position(system, basis, figures)
        if position is None and last and rows[0] - last.lines[-1] < _LINES_BETWEEN:
            above = self.lines[last.free[0].line].figures
            position = above.index(last.free[0]) if {len(above)} == widths else None
        if position is None:
            return None
        header = next(
            (
                line
                for line in self.lines[rows[0] - 1 :: -1][:3]
                if len(_VARIABLE.findall(lower(line.text))) > 1
            ),
            None,
        )
        columns = (
            [_variable("".join(name), known, system) for name in _VARIABLE.findall(lower(header.text))]
            if header
            else []
        )
        matrix = _matrix(system, basis, figures, position, columns)
        return Tableau(system, basis, list(rows), [row[position] for row in figures], matrix=matrix)


def _distinct(options: list[list[tuple[int, int]]]) -> list[tuple[int, int]] | None:
    """One option for each row, with no row of the tableau taken twice. Ties are rare, so greed will do."""
    chosen: dict[int, tuple[int, int]] = {}
    for at in sorted(range(len(options)), key=lambda at: len(options[at])):
        taken = {row for row, _ in chosen.values()}
        if not (free := [option for option in options[at] if option[0] not in taken]):
            return None
        chosen[at] = free[0]
    return [chosen[at] for at in range(len(options))]


def _row_name(line: ReportLine) -> str | None:
    found = _VARIABLE.findall(lower(line.text))
    return "".join(found[0]) if len(found) == 1 else None


def _variable(name: str, known: dict[str, int], system: System) -> int:
    """By the tableaux that were matched, or else by its number. −1 if neither tells."""
    number = int(name[1:]) - 1
    is_in_step = all(
        int(other[1:]) - 1 == variable for other, variable in known.items() if variable < system.real
    )
    is_plain = is_in_step and name[0] not in "suw" and 0 <= number < system.matrix.shape[1]
    return known.get(name, number if is_plain else -1)


def _free_position(system: System, basis: tuple[int, ...], figures: list[list[Figure]]) -> int | None:
    """The column that holds this basis's own values."""
    square = system.matrix[:, basis]
    if abs(np.linalg.det(square)) < 1e-9:
        return None
    values, room = np.array([typed_values(row) for row in figures]).swapaxes(0, 1)
    agrees = (np.abs(values - np.linalg.solve(square, system.free)[:, None]) <= room).all(axis=0)
    return int(agrees.argmax()) if agrees.sum() == 1 else None


def _matrix(
    system: System, basis: tuple[int, ...], figures: list[list[Figure]], position: int, columns: list[int]
) -> tuple[tuple[Number, ...], ...]:
    """Each row's free term and its coefficient of every real variable, if the headings say which is which."""
    columns = columns[1:] if columns[:1] == [-1] else columns  # a heading such as A0 for the free terms
    start = position + 1 if position + len(columns) < len(figures[0]) else position - len(columns)
    if (
        start < 0
        or {*range(system.real)} - {*columns, *basis}
        or len({*columns} - {-1}) < len(columns) - columns.count(-1)
    ):
        return ()
    return tuple(
        (
            row[position].number,
            *(
                row[start + columns.index(j)].number if j in columns else ONE if j == basic else ZERO
                for j in range(system.real)
            ),
        )
        for basic, row in zip(basis, figures, strict=True)
    )


def point_of(tableau: Tableau, problem: Problem) -> tuple[Number, ...]:
    parts = program_of(problem).negative_parts
    return tuple(
        negated(tableau.value(parts[i])) if parts.get(i) in tableau.basis else tableau.value(i)
        for i in range(problem.dimension)
    )


def value_of(tableau: Tableau, problem: Problem, report: Report) -> Number | None:
    """The corner of f's row. Books differ on whether it holds f or −f."""
    x = point_of(tableau, problem)
    f = problem.value(np.array([number.value for number in x]))
    slope = np.abs(tableau.system.cost[: len(x)]) @ [number.unit * (number.unit < 1) for number in x]
    first, last = tableau.free[0].line, tableau.free[-1].line
    below = [line for line in report.lines[last + 1 : last + 8] if not is_blank(line.text)][:3]
    above = [line for line in report.lines[max(first - 3, 0) : first] if not is_blank(line.text)][-1:]
    own = report.lines[first].figures
    position = own.index(tableau.free[0])
    for line in (line for line in (*below, *above) if len(line.figures) > 1):
        corners = (
            line.figures[: position + 1] if 2 * position < len(own) else line.figures[position - len(own) :]
        )
        for figure, value, room in zip(corners, *typed_values(corners), strict=True):
            if abs(abs(value) - abs(f)) <= room + slope:
                return negated(figure.number) if value * f < 0 else figure.number
    is_vertex = max(tableau.basis) < tableau.system.real and not program_of(problem).cost.constant
    for line in below[:1] if is_vertex and tableau.index is None else ():
        if len(line.figures) == len(own) and _OBJECTIVE.fullmatch(lower(line.figures[0].label.text)):
            typed = line.figures[position].number
            return negated(typed) if typed.value * f < 0 else typed
    return None


def negated(number: Number) -> Number:
    return (
        Number(-number.value, number.unit, f"-{number.text}".removeprefix("--")) if number.value else number
    )
