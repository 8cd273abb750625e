"""The rows under a header. They are gathered first, since only all of them show which column is an index."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from grader.documents.document import Line, row_of
from grader.documents.numbers import number
from grader.messages import Message
from grader.reading.extract import splitting
from grader.reading.extract.cells import EMPTY, Cells, cells_of, is_coordinate, renaming
from grader.reading.extract.context import Context
from grader.reading.extract.header import Header
from grader.reading.extract.labels import Rank, classify
from grader.reading.extract.mentions import mentions

_COUNTER = re.compile(r"(\d{1,9})(?:[.,]0*(?:e\+00)?|[):])?")
_NUMERIC = re.compile(r"[(\[\s]*(?:[-+]?\s?\.?\d|-?(?:NA|nan|inf)\b|#[A-Z])", re.IGNORECASE)
_PLAIN_ROW = re.compile(r" *\d+ [-+\d.e ]+")
_RELATION = re.compile(r"\s*([<>]?=|[≤≥])\s*")
_WORDS = re.compile(r"(?<![\w.])[^\W\d_][^\W\d]*(?: [^\W\d]+)+(?![\w=<>])")


class Entry(NamedTuple):
    """A row as it was read."""

    cells: Cells
    place: Message
    order: int
    method: str | None  # if the row names one
    is_answer: bool


class _Typed(NamedTuple):
    cells: list[str]
    line: Line
    order: int
    is_placed: bool  # its cells stand under their headings, as they do between borders
    method: str | None
    is_answer: bool


@dataclass
class Sheaf:
    """The lines of one table."""

    header: Header
    context: Context
    is_inherited: bool = False  # has no header of its own, only that of the table above
    is_aside: bool = False  # stands under a subheading such as `Exact solution`
    margin: list[Line] = field(default_factory=list)  # what a sheet holds to the right of the table
    damaged: Message | None = None  # the first row that does not fit the header
    rows: list[_Typed] = field(default_factory=list)
    _last_seen: int = -1

    def skip(self, order: int) -> None:
        """A border or an empty line does not interrupt the table."""
        self._last_seen += self._last_seen == order - 1

    def keep_margin(self, line: Line) -> None:
        if line.cells and any(beside := line.cells[len(self.header.names) + 1 :]):
            self.margin.append(row_of(beside, line.place))

    def restarts_at(self, line: Line, order: int) -> bool:
        """After other text, a row goes on with this table only if its count does."""
        if not self.rows or self._last_seen == order - 1 or "=" in line.text[:12]:
            return False
        now, before = _counter(self._split(line)[0]), _counter(self.rows[-1].cells)
        return now is not None and before is not None and now <= before

    def take(self, line: Line, order: int) -> bool:
        if self.header.delimiter is None and not line.cells and _PLAIN_ROW.fullmatch(line.text):
            cells = line.text.split()
            if len(cells) == len(self.header.names):  # most rows of most students
                self.rows.append(_Typed(cells, line, order, True, None, False))
                self._last_seen = order
                return True
        if "=" in line.text[:12] and not (line.cells or self.context.own_columns):
            return False
        cells, is_placed = self._split(line)
        filled = [cell for cell in cells if cell]
        if len(filled) < 2 or (self.is_inherited and len(filled) != sum(map(bool, self.header.names))):
            return False
        counted = _COUNTER.fullmatch(filled[0]) is not None
        if self.rows and self._last_seen != order - 1 and not counted:
            return False
        method, is_answer = self._method(cells, filled[0], counted), False
        if not (counted or method or _NUMERIC.match(filled[0])):
            label = classify(filled[0] + "\t", self.context.own_columns)
            is_answer = label.is_bare and label.rank > Rank.PLAIN and not label.aside
            if not self._is_named_row(cells, is_placed, is_answer, bool(label.kinds or label.aside)):
                return False
        numeric = sum(_NUMERIC.match(cell) is not None or cell in EMPTY for cell in filled)
        if numeric < (1 if is_placed else 2) or (
            not is_placed and len(filled) - numeric > self._room_for_words
        ):
            return False
        self.rows.append(_Typed(cells, line, order, is_placed, method, is_answer))
        self.keep_margin(line)
        self._last_seen = order
        return True

    @property
    def _room_for_words(self) -> int:
        return 1 + sum(kind in (None, "method", *self.context.own_columns) for kind in self.header.kinds)

    def _is_named_row(self, cells: list[str], is_placed: bool, is_answer: bool, is_label: bool) -> bool:
        """A row that begins with words: the answer under its columns, or a row with a name."""
        if is_answer:
            wanted = [
                i for i, kind in enumerate(self.header.kinds) if kind in ("x", "f") or is_coordinate(kind)
            ]
            return is_placed and all(i < len(cells) and _NUMERIC.match(cells[i]) for i in wanted)
        first = next(i for i, cell in enumerate(cells) if cell)
        if is_label or not is_placed or first >= len(self.header.kinds) or "=" in cells[first]:
            return False
        kind = self.header.kinds[first]
        return kind is None or kind in self.context.own_columns or (kind == "k" and len(cells[first]) < 6)

    def _method(self, cells: list[str], first: str, counted: bool) -> str | None:
        if "method" in self.header.kinds:
            first = " ".join(cell for cell in cells if not _NUMERIC.match(cell))
        elif counted or "=" in first:
            return None
        found = [mention.method for mention in mentions(first, self.context.methods)]
        return next(
            (method for method in found if method in self.context.methods), found[0] if found else None
        )

    def _split(self, line: Line) -> tuple[list[str], bool]:
        width, delimiter, text = len(self.header.names), self.header.delimiter, line.text
        if line.cells is not None and (line.cells[1:] and not self.header.centres):
            return list(line.cells[: width + 1 if any(line.cells[width : width + 1]) else width]), True
        if delimiter and delimiter in text:
            cells = splitting.split_at(text, delimiter)
            if len(cells) == width or (len(cells) < width and delimiter != "\t"):
                return cells, True
            if delimiter != "\t" and not any(cells[width:]):
                return cells[:width], True
            if delimiter in ",;&":
                return cells, False
        if self.context.own_columns:
            text = _RELATION.sub(r"\1", text)
        if not text.lstrip()[:1].isdigit() or "method" in self.header.kinds or None in self.header.kinds:
            text = _WORDS.sub(lambda name: name[0].replace(" ", "_"), text)
        if "(" in text or "[" in text or "|" in text:
            return [token[0].rstrip(",;") for token in splitting.tokens(text)], False
        return [token.rstrip(",;") for token in text.split()], False

    def entries(self) -> Iterator[Entry]:
        has_index = self._has_index()
        kinds: list[str] = []
        for row in self.rows:
            cells = self._placed(row, row.cells[has_index:])
            if cells is None:
                self.damaged = self.damaged or row.line.place
                continue
            kinds = kinds or self._kinds(cells)
            found = cells_of(zip(kinds, cells, strict=False), self.context)
            if has_index and not {"k", "iterations"} & set(kinds) and len(self.rows) > 1 and not row.method:
                found |= cells_of([("k", row.cells[0])], self.context)
            yield Entry(found, row.line.place, row.order, row.method, row.is_answer)

    def _kinds(self, cells: list[str]) -> list[str]:
        singles = {
            kind for kind, cell in zip(self.header.kinds, cells, strict=False) if kind and number(cell)
        }
        names = renaming(self.header.kinds, singles, self.context)
        names |= {"method": "", "result": "f" if "result" in singles else "x"}
        return [names.get(kind, kind) if kind else "" for kind in self.header.kinds]

    def _has_index(self) -> bool:
        """Whether each row begins with a name or number that has no heading, as in R and pandas."""
        names = self.header.names
        named = len(names) if self.rows and self.rows[0].is_placed else sum(map(bool, names))
        rows = [row.cells for row in self.rows if not row.is_answer]
        if not rows or any(len(cells) != named + 1 or not cells[0] for cells in rows):
            return False
        if all(row.method for row in self.rows):
            return True
        if not all(_COUNTER.fullmatch(cells[0]) for cells in rows):
            return False
        if self.header.kinds[0] != "k":
            return "x" not in self.header.kinds or any(cell[:1] in "([" for cell in rows[0])
        offsets = {(_counter(cells[1:2]) or 0) - (_counter(cells) or 0) for cells in rows}
        is_slice = len(offsets) == 1 < len(rows) and _counter(rows[0][1:2]) in (0, 1)
        return (is_slice or offsets in ({0}, {1}, {-1})) and all(
            _COUNTER.fullmatch(cells[1]) for cells in rows
        )

    def _placed(self, row: _Typed, cells: list[str]) -> list[str] | None:
        """One cell for each heading, or None if the row does not fit."""
        names, kinds = self.header.names, self.header.kinds
        if row.is_placed:
            if len(row.line.cells or ()) <= len(names) + 1 or self.context.exact:
                return cells
            # Decimal commas in a file that is separated by commas tear each number in two.
            return None if all(re.fullmatch(r"-?\d+", cell) for cell in cells) else cells
        named = [i for i, name in enumerate(names) if name]
        extra = len(cells) - len(named)
        if extra > 0 and "x" in kinds and extra + 1 == (self.context.dimension or extra + 1):
            at = named.index(kinds.index("x"))
            cells, extra = [*cells[:at], ";".join(cells[at : at + extra + 1]), *cells[at + extra + 1 :]], 0
        while extra > 0 and not _NUMERIC.match(cells[-1]):  # a remark after the row
            cells, extra = cells[:-1], extra - 1
        if extra < 0 and (aligned := self._aligned(row.line.text)):
            return aligned
        if extra > 0 or any(kinds[i] for i in named[len(cells) :]):
            return None
        placed = dict(zip(named, cells, strict=False))
        return [placed.get(i, "") for i in range(len(names))]

    def _aligned(self, text: str) -> list[str] | None:
        """A row with empty cells, by where its others stand."""
        centres = self.header.centres
        if not centres or "  " not in text:
            return None
        found = splitting.tokens(text)
        nearest = [min(range(len(centres)), key=lambda i: abs(2 * centres[i] - sum(t.span()))) for t in found]
        placed = dict(zip(nearest, (token[0] for token in found), strict=True))
        return [placed.get(i, "") for i in range(len(centres))] if len(placed) == len(found) else None


def _counter(cells: list[str]) -> int | None:
    counter = _COUNTER.fullmatch(next(filter(None, cells), ""))
    return int(counter[1]) if counter else None
