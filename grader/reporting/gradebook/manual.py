"""Reading back the instructor's Override and Comment cells, and refusing to endanger them.

Rows are found by the Student cell and columns by their heading in either language, so the sheet may
be sorted, rearranged, renamed or saved by another program. Whatever cannot be read for certain stops
the run before anything is written.
"""

from __future__ import annotations

import io
import math
import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from grader.files import read_bytes
from grader.marking.result import NO_MARK, Manual
from grader.messages import LANGUAGES, InputError, say
from grader.model.lab import Lab

FORMAT = 1
MOST_BYTES = 100 * 2**20
_HEADER_ROWS = 30  # room for a title above the table
_COLUMNS = ("student", "name", "override", "comment", "automatic", "beside", "applied")


@dataclass(frozen=True)
class Kept:
    """The manual entries of an earlier gradebook."""

    entries: dict[str, Manual] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)
    methods: tuple[str, ...] = ()  # of the lab that it was made for
    content: bytes | None = None  # to notice a save that happens during the run

    def require_same_lab(self, lab: Lab, path: Path) -> None:
        if self.entries and self.methods and not set(self.methods) & set(lab.methods):
            raise InputError(say("book.other-lab", file=str(path), methods=list(self.methods)))


def properties(lab: Lab) -> dict[str, str]:
    return {"grader-format": str(FORMAT), "grader-methods": " ".join(lab.methods)}


def require_writable(path: Path) -> None:
    """Excel and LibreOffice each leave a marker beside a file that they have open."""
    for marker in (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#"):
        if path.exists() and path.with_name(marker).exists():
            raise InputError(say("book.locked", file=str(path), marker=marker))
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o200):
        raise InputError(say("book.read-only", file=str(path)))


def require_unchanged(path: Path, kept: Kept) -> None:
    require_writable(path)
    if path.exists() and read_bytes(path, MOST_BYTES) != kept.content:
        raise InputError(say("book.changed", file=str(path)))


def read_manual(path: Path, max_score: float) -> Kept:
    content = read_bytes(path, MOST_BYTES)
    try:
        stored, rows = _read_grades(content)
    except Exception as error:  # openpyxl has no one exception for a damaged file
        raise InputError(say("book.unreadable", file=str(path), reason=str(error)[:100])) from None
    if stored.get("grader-format", str(FORMAT)) != str(FORMAT):
        raise InputError(say("book.other-format", file=str(path), format=stored["grader-format"]))
    if rows is None:
        raise InputError(say("book.no-columns", file=str(path)))
    kept = Kept(methods=tuple(stored.get("grader-methods", "").split()), content=content)
    for number, cells in rows:
        if not (manual := _manual(cells, max_score)):
            continue
        student = _text(cells["student"].value) or _text(cells["name"].value)
        if not student:
            raise InputError(say("book.no-student", file=str(path), row=number))
        if kept.entries.setdefault(student, manual) != manual:
            raise InputError(say("book.student-twice", file=str(path), row=number, student=student))
        kept.names[student] = _text(cells["name"].value)
    return kept


@dataclass(frozen=True)
class _Cell:
    value: Any = None
    is_percent: bool = False


_Rows = list[tuple[int, dict[str, _Cell]]]


def _read_grades(content: bytes) -> tuple[dict[str, str], _Rows | None]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about features of the file that we do not read
        typed: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
        stored = {item.name: str(item.value) for item in typed.custom_doc_props.props}
        grades = {say("book.sheet.grades").text(lang) for lang in LANGUAGES}
        for sheet in sorted(typed.worksheets, key=lambda sheet: sheet.title not in grades):
            if (rows := _table(sheet)) is None:
                continue
            if any(str(cells["override"].value).startswith("=") for _, cells in rows):
                computed = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
                for (_, cells), (_, values) in zip(rows, _table(computed[sheet.title]) or [], strict=True):
                    if values["override"].value is not None:
                        cells["override"] = values["override"]
            return stored, rows
    return stored, None


def _table(sheet: Any) -> _Rows | None:
    sheet.reset_dimensions()  # some programs record them wrongly
    rows: Iterator[tuple[int, Sequence[Any]]] = enumerate(sheet.iter_rows(), 1)
    names = {
        say(f"book.column.{name}").text(lang).casefold(): name for name in _COLUMNS for lang in LANGUAGES
    }
    for number, row in rows:
        headings = [names.get(_text(cell.value).casefold()) for cell in row]
        if {"student", "override", "comment"} <= set(headings):
            break
        if number > _HEADER_ROWS:
            return None
    else:
        return None
    if headings.count("override") > 1 or headings.count("comment") > 1:
        return None
    places = {name: headings.index(name) for name in _COLUMNS if name in headings}

    def cell(row: Sequence[Any], name: str) -> _Cell:
        found = row[places[name]] if places.get(name, len(row)) < len(row) else None
        if found is None or found.value is None:
            return _Cell()
        return _Cell(found.value, "%" in (found.number_format or ""))

    return [(number, {name: cell(row, name) for name in _COLUMNS}) for number, row in rows]


def _manual(cells: dict[str, _Cell], max_score: float) -> Manual:
    override, beside = _mark(cells["override"], max_score), _mark(cells["beside"], max_score)
    if override is None:
        beside = None
    elif beside is None or override != _mark(cells["applied"], max_score):
        # Newly typed, changed or confirmed: the instructor saw the automatic mark now in the sheet.
        automatic = _mark(cells["automatic"], max_score)
        beside = NO_MARK if automatic is None else automatic
    return Manual(override, _text(cells["comment"].value), beside)


def _mark(cell: _Cell, max_score: float) -> float | str | None:
    if not (text := _text(cell.value)):
        return None
    try:
        number = float(text.removesuffix("%").replace(",", ".").replace("−", "-"))
    except ValueError:
        return text
    if text.endswith("%"):
        number *= max_score / 100
    elif cell.is_percent and not isinstance(cell.value, str):
        number *= max_score
    return round(number, 10) if math.isfinite(number) else text


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value).strip()
