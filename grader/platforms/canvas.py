"""A CSV file for Canvas's gradebook import, and a zip of feedback pages for it to attach as comments."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from grader.documents.numbers import number
from grader.intake.downloads import CANVAS
from grader.intake.people import Person
from grader.intake.worksheet import read_csv_file
from grader.messages import InputError, say
from grader.platforms.returned import Export, Returned, assign_rows, rescaled, zip_of

_IDENTITY = ["Student", "ID", "SIS User ID", "SIS Login ID", "Section"]
_SPLIT_NAMES = ["LastName", "FirstName"]
_POINTS = "Points Possible"
_ASSIGNMENT = re.compile(r"(.*) \((\d+)\)")


def canvas_gradebook(returned: Sequence[Returned], assignment: str, gradebook: Path | None = None) -> Export:
    """`assignment` heads the column: `Title (id)` for one that exists, a bare title for a new one.

    With the instructor's exported `gradebook`, a title or an id is enough, and its rows and points are used.
    """
    if gradebook:
        return _from_export(returned, assignment, gradebook)
    marked = [item for item in returned if item.score is not None]
    rows = [[*_IDENTITY, assignment], [_POINTS, "", "", "", "", f"{marked[0].max_score:g}" if marked else ""]]
    notes = []
    for item in marked:
        handin = item.handin
        if "canvas_id" in handin.platform:
            grade = _grade(item, item.max_score)
            rows.append(
                [handin.name or handin.student, handin.platform["canvas_id"], "", "", handin.group, grade]
            )
        else:
            notes.append(say("platform.no-canvas-id", student=handin.student))
    return Export(_written(rows), notes)


def canvas_feedback(returned: Sequence[Returned]) -> Export:
    """Canvas places a file by the ids at the start of its name, which a text entry has none of."""
    pages, notes = {}, []
    for item in returned:
        if item.page and not item.handin.platform.keys().isdisjoint(("canvas_id", "canvas_anonymous")):
            parts = (part for name in item.handin.files for part in name.split("/"))
            if upload := next(
                (found for found in map(CANVAS.fullmatch, parts) if found and found["file"]), None
            ):
                pages[f"{upload['prefix']}feedback.html"] = item.page
            else:
                notes.append(say("platform.no-attachment", student=item.handin.student))
    return Export(zip_of(pages), notes)


def _from_export(returned: Sequence[Returned], assignment: str, path: Path) -> Export:
    """Only this assignment's column goes back, so that no other grade is put back to its exported value."""
    file = read_csv_file(path)
    header, *records = [
        [cell.strip() for cell in record.cells] for record in file.records if any(record.cells)
    ] or [[]]
    if header[:2] == _SPLIT_NAMES:
        header = [_IDENTITY[0], *header[2:]]
        records = [[", ".join(filter(None, record[:2])), *record[2:]] for record in records]
    if header[:2] != _IDENTITY[:2]:
        raise InputError(say("platform.not-a-gradebook", file=path.name))
    titles = {name: match for name in header if (match := _ASSIGNMENT.fullmatch(name))}
    wanted = assignment.strip().casefold()
    fitting = [name for name, match in titles.items() if wanted in map(str.casefold, (name, *match.groups()))]
    if len(fitting) != 1:
        raise InputError(
            say("platform.which-assignment", file=path.name, assignment=assignment, known=list(titles)[:30])
        )
    names = [*_IDENTITY, fitting[0]]
    rows = [[dict(zip(header, record, strict=False)).get(name, "") for name in names] for record in records]
    points = next((row for row in rows if row[0] == _POINTS), None)
    maximum = number(points[-1]) if points else None
    students = [row for row in rows if row[1]]
    people = [Person(row[2], row[0], row[3], row[4]) for row in students]
    placed, notes = assign_rows(returned, "canvas_id", [row[1] for row in students], people, path.name)
    graded = [
        [
            *students[position][:-1],
            _grade(item, maximum.value if maximum and maximum.value > 0 else item.max_score),
        ]
        for position, item in sorted(placed.items())
        if item.score is not None
    ]
    return Export(_written([names, *([points] if points else []), *graded]), notes)


def _grade(item: Returned, maximum: float) -> str:
    return f"{rescaled(item.score or 0, item.max_score, maximum).normalize():f}"


def _written(rows: list[list[str]]) -> bytes:
    text = io.StringIO()
    # Canvas goes by the ids, so the apostrophe that keeps a name from being a formula does no harm.
    csv.writer(text).writerows(
        [re.sub(r"^(?=[=+@]|-\D|-.*[^\d.])", "'", cell) for cell in row] for row in rows
    )
    return text.getvalue().encode("utf-8")
