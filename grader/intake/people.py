"""The columns that say who a row is about, in rosters, class tables and worksheets."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from grader.documents.numbers import count
from grader.documents.typography import tidy
from grader.reading.vocabulary import entries, lower, pattern

HEADER_ROWS = 40  # a title block may stand above the header
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*m|[\0-\x08\x0e-\x1f\u00ad\u200b\ufeff]")
_FOOTER = re.compile(r"_{3}|^(?:total|average|усього|всього|разом|всего|итого|декан|points possible)\b")
_ITEM_NUMBER = re.compile(r"^\d{1,3}[.)]\s*(?=[^\W\d_])")
_WORD = r"[^\W\d_](?:[^\W\d_]|[-'’ʼ`.])+"
_SHAPES = {
    "email": re.compile(r"[^@\s]+@[^@\s]+"),
    "variant": re.compile(r"\d{1,3}\.?"),
    "group": re.compile(r"[^\W\d_]{1,5}-\d{1,3}[^\W\d_]{0,2}"),
    "name": re.compile(rf"(?:\d{{1,3}}[.)]\s*)?{_WORD}(?:,?\s+{_WORD}){{1,4}}"),
    "word": re.compile(_WORD),
}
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


def infer_columns(rows: Sequence[Sequence[str]]) -> tuple[int, dict[str, int]] | None:
    """For a list with no header: where it begins, and its columns, if what each one holds is plain."""
    listed = {
        index: row
        for index, row in enumerate(rows)
        if not is_footer(row) and not pattern("files", "group").match(lower("".join(row).strip()))
    }
    first = next((index for index, row in listed.items() if {"name", "word"} & set(map(_held, row))), None)
    if first is None or any(sum(map(bool, row)) > 1 for row in rows[:first]):  # a header that is not known
        return None
    columns: dict[str, int] = {}
    body = (row for index, row in listed.items() if index >= first)
    for position, texts in enumerate(zip_longest(*body, fillvalue="")):
        kinds = {_held(text) for text in texts if text.strip()}
        if len(kinds) > 1 or None in kinds:
            return None
        for kind in filter(None, kinds):
            if kind == "word":
                kind = next((part for part in ("surname", "given") if part not in columns), "patronymic")
            elif kind == "variant" and not columns and _counts_rows(texts):
                continue
            if columns.setdefault(kind, position) != position:
                return None
    return (first, columns) if ("name" in columns) != ("surname" in columns) else None


def _counts_rows(texts: Sequence[str]) -> bool:
    numbers = [count(text) or 0 for text in texts]
    return all(now in (1, before + 1) for before, now in pairwise([0, *numbers]))


def _held(text: str) -> str | None:
    text = whole(text.strip())
    kind = next((kind for kind, shape in _SHAPES.items() if shape.fullmatch(text)), None)
    is_name = all(word[0].isupper() for word in text.split() if word[0].isalpha())
    return kind if is_name or kind not in ("name", "word") else None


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
    name = _ITEM_NUMBER.sub("", name)
    if surname and surname not in name.split():  # beside a surname, `Name` is the given name
        name = " ".join(filter(None, (surname, given or name, patronymic)))
    identifier = whole(cell(row, columns, "id"))
    return Person(identifier, name or given, cell(row, columns, "email"), cell(row, columns, "group"))
