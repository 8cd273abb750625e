"""CSV files and workbooks as grids of text: for submissions, rosters and class tables alike."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from grader.documents import limits
from grader.documents.containers import damaged, kind_of, open_package
from grader.documents.document import require_few_lines
from grader.documents.numbers import number
from grader.files import decode
from grader.messages import InputError, Message, say

GRID_KINDS = ("csv", "xlsx", "xls", "ods")
_DELIMITERS = "\t;,|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\r?\n', re.IGNORECASE)
_EMPTY_CELL = re.compile(rb'<c r="[^<>]*(?:/>|></c>)')
_MOST_EMPTY_CELLS = 100  # fewer cost less than packing the workbook again
_FIXED_DECIMALS = re.compile(r"[#,]*0\.(0+)")


class Grid(NamedTuple):
    file: str
    title: str  # the sheet's; a CSV file has none
    rows: list[list[str]]

    def place(self, index: int) -> Message:
        if self.title:
            return say("intake.place.sheet", file=self.file, sheet=self.title, row=index + 1)
        return say("intake.place.row", file=self.file, row=index + 1)


def read_grids(name: str, data: bytes, most_rows: int = limits.TABLE_ROWS) -> list[Grid]:
    """Every visible sheet. Any text is taken for CSV."""
    kind = kind_of(name, data)
    with damaged(name):
        if kind == "xlsx":
            sheets = _xlsx(name, data)
        elif kind == "xls":
            sheets = _xls(data)
        elif kind == "ods":
            from grader.documents.office import ods_sheets

            sheets = ods_sheets(name, data)
        elif kind in ("csv", "text"):
            sheets = _csv(decode(data))
        else:
            raise InputError(say("intake.not-a-table", file=name))
        return [Grid(name, title, _bounded(name, rows, most_rows)) for title, rows in sheets]


def delimiter_of(text: str) -> tuple[str, int]:
    """The separator that leaves the most whole cells, and where the table begins."""
    if declared := _SEPARATOR_LINE.match(text):
        return declared[1], declared.end()

    def whole_cells(delimiter: str) -> int:
        rows = list(islice(csv.reader(io.StringIO(text[:50_000], newline=""), delimiter=delimiter), 100))
        if any(re.search(r'[,;\t]"[^"]*$', cell) for row in rows[:-1] for cell in row):
            return -1  # it cuts through a quoted cell
        cells = [cell.strip() for row in rows if len(row) > 1 for cell in row]
        return sum(not any(mark in cell for mark in _DELIMITERS) or bool(number(cell)) for cell in cells)

    return max(_DELIMITERS, key=whole_cells), 0


Sheets = Iterator[tuple[str, Iterable[list[str]]]]


def _bounded(name: str, rows: Iterable[list[str]], most_rows: int) -> list[list[str]]:
    kept: list[list[str]] = []
    blank = cells = 0
    for row in rows:
        while row and not row[-1].strip():
            row.pop()
        cells += len(row)
        if len(row) > limits.COLUMNS or cells > limits.CELLS:
            raise InputError(say("intake.too-wide", file=name, columns=limits.COLUMNS, cells=limits.CELLS))
        if row:  # empty rows at the end do not count: formatting alone makes a million of them
            require_few_lines(name, len(kept) + blank + 1, most_rows)
            kept += [*([] for _ in range(blank)), row]
        blank = 0 if row else blank + 1
    return kept


def _csv(text: str) -> Sheets:
    delimiter, start = delimiter_of(text)
    yield "", csv.reader(io.StringIO(text[start:]), delimiter=delimiter, skipinitialspace=True)


def _xlsx(name: str, data: bytes) -> Sheets:
    import openpyxl

    data = _without_empty_cells(name, data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        sheet: Any
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers state them wrongly
                yield sheet.title, ([_typed(cell) for cell in row] for row in sheet.iter_rows())


def _without_empty_cells(name: str, data: bytes) -> bytes:
    """Formatting alone makes cells, as far as column XFD, and the library would fill each row up to them."""
    package = open_package(name, data)
    sheets = [part for part in package.namelist() if part.startswith("xl/worksheets/")]
    trimmed = {part: _EMPTY_CELL.subn(b"", package.read(part)) for part in sheets}
    if sum(count for _, count in trimmed.values()) < _MOST_EMPTY_CELLS:
        return data
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for part in package.namelist():
            copy.writestr(part, trimmed[part][0] if part in trimmed else package.read(part))
    return file.getvalue()


def _typed(cell: Any) -> str:
    """All the digits that the cell holds, and the zeros that its format shows after them."""
    text = _shown(cell.value)
    if type(cell.value) in (int, float) and (fixed := _FIXED_DECIMALS.fullmatch(cell.number_format or "")):
        return max(text, f"{cell.value:.{len(fixed[1])}f}", key=len) if "e" not in text else text
    return text


def _xls(data: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        is_date = cell.ctype == xlrd.XL_CELL_DATE
        return xlrd.xldate_as_datetime(cell.value, book.datemode) if is_date else cell.value

    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, ([_shown(value(cell)) for cell in row] for row in sheet.get_rows())


def _shown(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else str(value)
