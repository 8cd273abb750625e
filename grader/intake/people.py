"""The columns that say who a row is about, in rosters, class tables and worksheets."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from grader.intake.numbers import count
from grader.intake.typography import tidy
from grader.intake.vocabulary import entries, lower, pattern

HEADER_ROWS = 40  # a title block may stand above the header
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*m|[\0-\x08\x0e-\x1f\u00ad\u200b\ufeff]")
_FOOTER = re.compile(r"_{3}|^(?:total|average|усього|всього|разом|всего|итого|декан|points possible)\b")
_NAMING = {"name", "surname", "id", "email"}


class Person(NamedTuple):
    id: str = ""
    name: str = ""
    email: str = ""
    group: str = ""


def heading(text: str) -> str:
    return " ".join(lower(tidy(text)).split()).strip(" :*?.")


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
    if "student" in columns:  # beside a column of names, it holds ids
        columns.setdefault("id" if columns.keys() & {"name", "surname"} else "name", columns.pop("student"))
    return columns


def find_header(rows: Sequence[Sequence[str]]) -> tuple[int, dict[str, int]] | None:
    """The row that names the most columns, one of which says who."""
    found = [(index, find_columns("people", row)) for index, row in enumerate(rows[:HEADER_ROWS])]
    headers = [(index, columns) for index, columns in found if _NAMING & columns.keys()]
    return max(headers, key=lambda header: len(header[1]), default=None)


def cell(row: Sequence[str], columns: Mapping[str, int], kind: str) -> str:
    typed = row[columns[kind]] if columns.get(kind, len(row)) < len(row) else ""
    text = " ".join(_UNPRINTABLE.sub("", typed).split())
    return re.sub(r"^'(?=[-=+@])", "", text)  # spreadsheets' guard against formulas


def whole(text: str) -> str:
    """An id or a variant that a spreadsheet has turned into `7.0`."""
    value = count(text) if re.fullmatch(r"\d+[.,]\d+[eE]\+0\d|\d+[.,]0+", text) else None
    return text if value is None else str(value)


def is_footer(row: Sequence[str]) -> bool:
    """A total, a signature, or a line with nothing to read."""
    filled = [lower(text).strip() for text in row if text.strip()]
    return any(map(_FOOTER.search, filled[:2])) or not any(re.search(r"\w", text) for text in filled)


def person_in(row: Sequence[str], columns: Mapping[str, int]) -> Person:
    name, surname, given, patronymic = (
        cell(row, columns, k) for k in ("name", "surname", "given", "patronymic")
    )
    if surname and surname not in name.split():  # beside a surname, `Name` is the given name
        name = " ".join(filter(None, (surname, given or name, patronymic)))
    identifier = whole(cell(row, columns, "id"))
    return Person(identifier, name or given, cell(row, columns, "email"), cell(row, columns, "group"))
