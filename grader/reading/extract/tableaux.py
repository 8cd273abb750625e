"""Simplex tableaux, short or full, found among the lines.

A tableau is a heading of variables above rows that are named by variables. Cells are counted rather than
aligned, so it reads the same from a sheet, a PDF or a console. `pivots` makes steps of the tableaux.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from grader.documents.document import Line
from grader.documents.numbers import number
from grader.messages import Message
from grader.model.submission import Number
from grader.reading.extract import splitting
from grader.reading.vocabulary import lower, pattern

_VARIABLE = re.compile(r"-? ?([a-eg-kp-zаруѕ])[_ ]?([1-9]\d?)")
_WITH_M = re.compile(r"[-+\d.,/*· ]*[mм][-+\d.,/ ]*")  # the big M
_LAST_ROWS = re.compile(r"m ?\+ ?[12]")  # their numbers, below m constraints
_MARKS = " \t*[](){}<>←→↑↓=:\"'"  # of the pivot, mostly
_VECTORS = "aаpр"  # some books name column j by its vector, Aj or Pj


@dataclass
class Tableau:
    place: Message
    columns: tuple[str, ...]
    rows: dict[str, list[Number]] = field(default_factory=dict)  # by basic variable: the free term first
    value: Number | None = None  # the free term of f's row
    is_legible: bool = True
    order: int = 0


class _Heading(NamedTuple):
    columns: tuple[str, ...]
    ahead: int  # cells between a row's name and its first coefficient
    free: int  # the free term's position after the row's name
    names_vectors: bool
    most: int  # cells after a row's name, with the ratios and the like


def with_tableaux(lines: list[Line]) -> Iterator[list[Line] | Tableau]:
    """The tableaux, and the stretches of lines between them."""
    since = at = 0
    while at < len(lines):
        above = next((line for line in lines[max(at - 2, 0) : at][::-1] if _cells(line)), lines[at])
        heading = _heading(lines[at], above)
        found, end = _body(lines, at + 1, heading) if heading else ([], at)
        if found:
            yield lines[since:at]
            yield from found
            since = end
        at = end if found else at + 1
    yield lines[since:]


def _cells(line: Line) -> list[str]:
    """The filled cells. Spaces part them only if nothing else does."""
    text = lower(line.text)
    if line.role != "text" or splitting.is_rule(text):
        return []
    cells = re.split(r"[\t|;&]", text)
    if sum(bool(cell.strip()) for cell in cells) < 4 or any(re.search(r"\w\s{2,}\S", cell) for cell in cells):
        is_csv = text.count(",") > 2 and not re.search(r"\d\s+-?\d", text)
        cells = re.split("," if is_csv else r"[\s|;&]", text)
    return [bare for cell in cells if (bare := cell.strip(_MARKS))]


def _variable(cell: str, *, is_vector: bool = False) -> str | None:
    match = _VARIABLE.fullmatch(cell)
    return match and ("x" if is_vector and match[1] in _VECTORS else match[1]) + match[2]


def _heading(line: Line, above: Line) -> _Heading | None:
    cells = _cells(line)
    named = [i for i, cell in enumerate(cells) if _variable(cell)]
    if len(named) < 2 or named[-1] - named[0] >= len(named) or "=" in line.text:
        return None
    left, right = cells[: named[0]], cells[named[-1] + 1 :]
    if any(map(pattern("columns", "enter", "cut", "parent", "branch").fullmatch, left)):  # a table of steps
        return None
    if not _has("free", left + right):  # a heading of two lines has the costs above the variables
        upper = _cells(above)
        costs = [i for i, cell in enumerate(upper) if _is_entry(cell)] or [len(upper)]
        left, right = upper[: costs[0]] + left, upper[costs[-1] + 1 :] + right
    words = " ".join(cell for cell in left if not _has("index", [cell]))
    cost = pattern("tableau", "cost").search(words)  # its column is ahead if that of the basis comes first
    ahead = bool(cost and cost.start()) + _has("objective", left[-1:])
    is_vector = not any(cells[i].strip("- ")[0] == "x" for i in named)
    columns = tuple(_variable(cells[i], is_vector=is_vector) or "" for i in named)
    most = ahead + len(columns) + len(right)
    if _has("free", right):
        return _Heading(columns, ahead, ahead + len(columns), is_vector, most)
    return _Heading(columns, ahead + 1, ahead, is_vector, most + 1) if _has("free", left) else None


def _has(name: str, cells: list[str]) -> bool:
    phrases = (" ".join(cells[i : i + n]) for i in range(len(cells)) for n in (1, 2))
    return any(pattern("tableau", name).fullmatch(phrase.strip(".")) for phrase in phrases)


def _is_entry(cell: str) -> bool:
    return number(cell) is not None or _WITH_M.fullmatch(cell) is not None


def _split(line: Line, heading: _Heading) -> tuple[str, list[str]] | None:
    """A row's name and the cells after it. A row's number and its cost may stand before the name."""
    cells = _cells(line)
    is_word = [not _is_entry(cell) or _LAST_ROWS.fullmatch(cell) for cell in cells]
    first = end = next((i for i, word in enumerate(is_word[:4]) if word), 0)
    while end < len(cells) and is_word[end]:
        end += 1
    name = " ".join(cells[first:end])
    least = 2 if _variable(name) else len(heading.columns)
    is_row = sum(map(_is_entry, cells[end:])) >= least and end - first < 4 and line.text.count("=") < 2
    return (name, cells[end:]) if is_row else None


def _body(lines: list[Line], start: int, heading: _Heading) -> tuple[list[Tableau], int]:
    """The tableaux under one heading, and where they end. A variable that comes again begins the next."""
    blocks: list[list[tuple[str | None, str, list[str], Message]]] = [[]]
    end = start
    for at in range(start, len(lines)):
        if not (row := _split(lines[at], heading)):
            if _cells(lines[at]) or lines[at].role != "text":
                break
            continue
        basic, block = _variable(row[0], is_vector=heading.names_vectors), blocks[-1]
        seen = [name for name, *_ in block]
        if basic and basic in seen:  # the rows since the last one that is not a variable's are the next's
            cut = max((i + 1 for i, name in enumerate(seen) if not name), default=len(seen))
            cut = len(seen) if cut <= seen.index(basic) else cut
            blocks[-1:] = [block[:cut], block[cut:]]
        elif not basic and seen and row[0] and row[0] == block[0][1]:  # f's row stands first in each
            blocks.append([])
        blocks[-1].append((basic, *row, lines[at].place))
        end = at + 1
    found = []
    for block in filter(None, blocks):
        tableau = Tableau(block[0][3], heading.columns)
        for basic, name, cells, _ in block:
            _take(tableau, basic, name, cells, heading)
        found += [tableau] if tableau.rows else []
    return found, end


def _take(tableau: Tableau, basic: str | None, name: str, cells: list[str], heading: _Heading) -> None:
    ahead, free, width = heading.ahead, heading.free, len(heading.columns)
    if basic:
        positions = [free, *range(ahead, ahead + width)]
        entries = [entry for i in positions if i < len(cells) and (entry := number(cells[i]))]
        tableau.rows[basic] = entries
        fits = len(entries) == width + 1 and sum(map(_is_entry, cells)) <= heading.most
        # In a full tableau a basic variable has a 1 in its own column, unless we have miscounted.
        own = [entry for name, entry in zip(heading.columns, entries[1:], strict=False) if name == basic]
        tableau.is_legible &= fits and all(abs(entry.value) == 1 for entry in own)
    elif tableau.value is None and _has("value", [name]) and len(cells) > width:
        # f's row may have no cell under the costs.
        at = -1 if free > ahead else len(cells) - width - 1
        tableau.value = number(cells[at]) if len(cells) <= width + 1 + min(ahead, free) else None
