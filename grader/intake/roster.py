"""The list of a class, as a dean's office saves it: under a title, perhaps with a sheet for each group."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from grader.documents import limits
from grader.documents.grids import Grid, read_grids
from grader.documents.typography import tidy
from grader.files import read_bytes
from grader.intake.people import cell, find_header, infer_columns, is_footer, person_in, whole
from grader.intake.times import Extension, day_comes_first, parse_time
from grader.messages import InputError, Message, say
from grader.reading.vocabulary import lower, pattern, words

_DAYS = re.compile(r"\+?(\d{1,3}(?:[.,]\d+)?) ?(?:d|days?|д|дн\w*|день|доб\w|діб)?\.?")
_TITLED_GROUP = re.compile(r"\b(?:group|груп+[аиы]|гр\.)[\s:№]*(\S*\d\w*)", re.IGNORECASE)
_NOTHING = ("", "-", "–", "—")


@dataclass(frozen=True)
class Student:
    key: str  # unique in the roster: the id, else the name, with what tells namesakes apart
    id: str = ""
    name: str = ""
    group: str = ""
    email: str = ""
    variant: str | None = None
    extension: Extension | None = None


def read_roster(path: Path, notes: list[Message] | None = None) -> list[Student]:
    """The students in the roster's order. If it has no header, `notes` is told how it was read."""
    grids = [grid for grid in read_grids(path.name, read_bytes(path, limits.FILE_BYTES)) if grid.rows]
    headers = [find_header(grid.rows) for grid in grids]
    is_headed = any(headers)
    listed: list[tuple[Student, Message]] = []
    for grid, header in zip(grids, headers, strict=True):
        group = grid.title if len(grids) > 1 else ""
        if header:
            listed += _students(grid, group, *header, heading=grid.rows[header[0]])
        elif not is_headed:
            if not (inferred := infer_columns(grid.rows)):
                raise InputError(say("roster.no-students", file=path.name))
            top, columns = inferred
            listed += _students(grid, group, top - 1, columns, heading=None)
            if notes is not None and "variant" in columns:
                notes.append(say("roster.no-header", place=grid.place(top), column=columns["variant"] + 1))
    if not listed:
        raise InputError(say("roster.no-students", file=path.name))
    namesakes = Counter(student.key.casefold() for student, _ in listed)
    students: dict[str, tuple[Student, Message]] = {}
    for student, place in listed:
        if (
            namesakes[student.key.casefold()] > 1
            and not student.id
            and (mark := student.email or student.group)
        ):
            student = replace(student, key=f"{student.key} ({mark})")
        _, first = students.setdefault(student.key.casefold(), (student, place))
        if first is not place:
            raise InputError(say("roster.repeated", place=place, student=student.key, first=first))
    return [student for student, _ in students.values()]


def _students(
    grid: Grid, group: str, start: int, columns: dict[str, int], *, heading: list[str] | None
) -> Iterator[tuple[Student, Message]]:
    """Those below the row `start`."""
    day_first = day_comes_first(cell(row, columns, "extension") for row in grid.rows)
    for index, row in enumerate(grid.rows):
        filled = [text.strip() for text in row if text.strip()]
        title = pattern("files", "group").match(lower(filled[0])) if len(filled) == 1 else None
        if title and (named := filled[0][title.end() :].strip(" :№")):
            group = named
            continue
        if index < start + (heading is None) and (titled := _TITLED_GROUP.search(" ".join(filled))):
            group = titled[1]
        person = person_in(row, columns)
        key = person.id or person.name or person.email
        is_numbering = len(filled) > 2 and filled == [str(n + 1) for n in range(len(filled))]
        if index <= start or not key or row == heading or is_numbering or is_footer(row):
            continue
        place = grid.place(index)
        if any("\ufffd" in text for text in person):
            raise InputError(say("intake.mixed-encoding", place=place))
        if heading and any(text.strip() for text in row[len(heading) :]) and not grid.title:
            raise InputError(say("roster.extra-cells", place=place))
        variant = variant_in(cell(row, columns, "variant"))
        extension = _extension(cell(row, columns, "extension"), day_first, place)
        yield (
            Student(key, person.id, person.name, person.group or group, person.email, variant, extension),
            place,
        )


def variant_in(text: str) -> str | None:
    """`7`, from a cell that says `7.0` or `Variant № 7`."""
    if (label := words("variant").match(lower(text))) and text[label.end() :][:1] in (" ", ".", "№"):
        text = text[label.end() :]
    text = whole(tidy(text).strip(" .№#"))
    return None if text in _NOTHING else text


def _extension(text: str, day_first: bool | None, place: Message) -> Extension | None:
    if text in _NOTHING:
        return None
    if days := _DAYS.fullmatch(lower(text)):
        return dt.timedelta(days=float(days[1].replace(",", ".")))
    if until := parse_time(text, day_first=day_first):
        return until
    raise InputError(say("roster.bad-extension", place=place, value=text[:60]))
