"""Moodle's grading worksheet: who the participants are, when they handed in, and where their grades go."""

from __future__ import annotations

import codecs
import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from grader.documents import limits
from grader.documents.containers import kind_of
from grader.documents.grids import delimiter_of
from grader.files import detect_encoding, read_bytes
from grader.intake.people import HEADER_ROWS, Person, cell, find_columns, person_in
from grader.intake.times import day_comes_first, parse_time
from grader.messages import InputError, Message, say
from grader.reading.vocabulary import lower, pattern

_DATE_COLUMNS = 3  # before the grade: when submissions open, are due, and are cut off
_MARKED = {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}


class Record(NamedTuple):
    cells: list[str]
    spans: list[tuple[int, int]]  # of each cell in the file's text, with its quotes


@dataclass(frozen=True)
class CsvFile:
    """A platform's file, kept so that it can be given back with only some cells changed."""

    name: str
    text: str  # with its byte-order mark and line ends
    encoding: str
    records: list[Record]

    def place(self, index: int) -> Message:
        return say("intake.place.row", file=self.name, row=index + 1)

    def with_cells(self, changes: dict[tuple[int, int], str]) -> bytes:
        """`changes` are by the cells' spans."""
        parts, position = [], 0
        for (start, end), value in sorted(changes.items()):
            is_quoted = self.text[start:end].startswith('"') or re.search(r'[",;\t|\r\n]', value)
            parts += [self.text[position:start], '"' + value.replace('"', '""') + '"' if is_quoted else value]
            position = end
        return ("".join(parts) + self.text[position:]).encode(self.encoding, "replace")


def read_csv_file(path: Path) -> CsvFile:
    data = read_bytes(path, limits.FILE_BYTES)
    if kind_of(path.name, data) not in ("csv", "text"):
        raise InputError(say("platform.not-csv", file=path.name))
    encoding = detect_encoding(data)
    if data.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)):
        encoding += "-be"
    encoding = _MARKED.get(encoding, encoding)
    text = data.decode(encoding, "replace")
    if (broken := text.find("\ufffd")) >= 0:
        place = say("intake.place.line", file=path.name, line=text.count("\n", 0, broken) + 1)
        raise InputError(say("intake.mixed-encoding", place=place))
    mark = len(text) - len(text.lstrip("\ufeff"))
    delimiter, start = delimiter_of(text[mark:])
    return CsvFile(path.name, text, encoding, list(_records(text, delimiter, mark + start)))


def _records(text: str, delimiter: str, start: int) -> Iterator[Record]:
    """The csv module does not say where a cell stands, and would quote the others in its own way."""
    mark = re.escape(delimiter)
    field = re.compile(rf'( *"((?:[^"]|"")*+)" *|[^{mark}\r\n]*)({mark}|\r\n|[\r\n]|\Z)')
    record = Record([], [])
    for match in field.finditer(text, start):
        record.cells.append(match[1] if match[2] is None else match[2].replace('""', '"'))
        record.spans.append(match.span(1))
        if match[3] != delimiter:
            yield record
            record = Record([], [])


class Participant(NamedTuple):
    id: str  # within this assignment, as in the names of the download's folders
    person: Person
    row: int
    team: str = ""  # in a group assignment
    submitted: dt.datetime | None = None
    deadlines: tuple[dt.datetime, ...] = ()  # their due date, and the end of their extension
    unread_times: tuple[str, ...] = ()  # what stands for one of these and is not understood
    is_draft: bool = False


@dataclass(frozen=True)
class Worksheet:
    file: CsvFile
    columns: dict[str, int]  # identifier, grade, maximum, and perhaps others of the vocabulary's
    participants: list[Participant]


def read_worksheet(path: Path) -> Worksheet:
    file = read_csv_file(path)
    rows = [record.cells for record in file.records]
    headers = ((index, find_columns("worksheet", row)) for index, row in enumerate(rows[:HEADER_ROWS]))
    start, columns = max(headers, key=lambda header: len(header[1]))
    if not {"identifier", "grade", "maximum"} <= columns.keys():
        raise InputError(say("platform.not-a-worksheet", file=path.name))
    if columns["grade"] - columns.get("team", columns.get("status", len(rows[start]))) > _DATE_COLUMNS:
        columns.setdefault("due", columns["grade"] - 2)  # under a heading that is not known
    people = find_columns(
        "people", [text * (i not in columns.values()) for i, text in enumerate(rows[start])]
    )
    day_first = day_comes_first(cell(row, columns, "submitted") for row in rows)
    participants = []
    for index, row in enumerate(rows[start + 1 :], start + 1):
        if not re.search(r"\w", "".join(row)):
            continue
        identifier = re.search(r"\d+$", cell(row, columns, "identifier"))
        if identifier is None or len(row) <= max(columns.values()) or any(row[len(rows[start]) :]):
            raise InputError(say("platform.bad-row", place=file.place(index)))
        listed = Participant(identifier[0], person_in(row, people), index, cell(row, columns, "team"))
        participants.append(_with_times(listed, row, columns, day_first))
    return Worksheet(file, columns, participants)


def _with_times(
    listed: Participant, row: list[str], columns: dict[str, int], day_first: bool | None
) -> Participant:
    """In any language, the only date in a status is the end of an extension."""
    status = cell(row, columns, "status")
    extensions = [part for part in status.split(" - ") if re.search(r"\b\d{4}\b", part)]
    typed = [cell(row, columns, "submitted"), cell(row, columns, "due"), *extensions]
    submitted, *deadlines = times = [parse_time(text, day_first=day_first) for text in typed]
    return listed._replace(
        submitted=submitted,
        deadlines=tuple(filter(None, deadlines)),
        unread_times=tuple(
            text for text, time in zip(typed, times, strict=True) if not time and re.search(r"\d", text)
        ),
        is_draft=bool(pattern("worksheet_status", "draft").match(lower(status))),
    )
