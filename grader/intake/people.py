"""The columns that say who a row is about, in rosters, class tables and worksheets."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from grader.intake.typography import tidy
from grader.intake.vocabulary import entries, lower, pattern

HEADER_ROWS = 40  # a title block may stand above the header
_NAMING = {"name", "surname", "id", "email"}


class Person(NamedTuple):
    id: str = ""
    name: str = ""
    email: str = ""
    group: str = ""


def heading(text: str) -> str:
    return " ".join(lower(tidy(text)).replace("`", "'").split()).strip(" :*?.")


def find_columns(table: str, cells: Sequence[str]) -> dict[str, int]:
    """The position of the first column of each kind that a table of the vocabulary lists."""
    columns: dict[str, int] = {}
    for position, cell in enumerate(cells):
        if 0 < len(cell) < 200:
            texts = (heading(cell), heading(re.sub(r"\(.*\)", "", cell)))
            kinds = (
                kind for text in texts for kind in entries(table) if pattern(table, kind).fullmatch(text)
            )
            if kind := next(kinds, None):
                columns.setdefault(kind, position)
    return columns


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int, dict[str, int]] | None:
    """The row that names the most columns, one of which says who."""
    found = [(index, find_columns("people", row)) for index, row in enumerate(rows[:HEADER_ROWS])]
    headers = [(index, columns) for index, columns in found if _NAMING & columns.keys()]
    return max(headers, key=lambda header: len(header[1]), default=None)


def cell(row: Sequence[str], columns: Mapping[str, int], kind: str) -> str:
    text = " ".join(row[columns[kind]].split()) if columns.get(kind, len(row)) < len(row) else ""
    return re.sub(r"^'(?=[-=+@])", "", text)  # spreadsheets' guard against formulas


def whole(text: str) -> str:
    """An id or a variant that a spreadsheet has turned into `7.0`."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def person_in(row: Sequence[str], columns: Mapping[str, int]) -> Person:
    name, surname, given, patronymic = (
        cell(row, columns, k) for k in ("name", "surname", "given", "patronymic")
    )
    if surname and surname not in name.split():  # beside a surname, `Name` is the given name
        name = " ".join(filter(None, (surname, given or name, patronymic)))
    identifier = whole(cell(row, columns, "id"))
    return Person(identifier, name or given, cell(row, columns, "email"), cell(row, columns, "group"))
