"""One table for the whole class, cut into a document for each student.

A long table has a column that names the method, and a row for each method or each iteration. A wide one,
such as a form's responses, has a row for each student and the methods' names in its headings.
"""

from __future__ import annotations

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from grader.documents.document import Document, Line, paragraph, row_of
from grader.documents.grids import Grid
from grader.documents.numbers import count, number
from grader.documents.typography import tidy
from grader.intake.people import Person, cell, find_header, is_footer, person_in
from grader.intake.roster import variant_in
from grader.intake.sources import Bundle
from grader.intake.times import day_comes_first, parse_time
from grader.messages import Message, say
from grader.model.lab import Lab
from grader.reading.fields import field_named
from grader.reading.labels import column_kind, label_of, own_column
from grader.reading.mentions import Names, names_in, without_methods
from grader.reading.vocabulary import lower, pattern


class _Question(NamedTuple):
    position: int
    heading: str
    method: str | None
    label: str | None  # under which the extractor knows it; None for free text


class _Response(NamedTuple):
    person: Person
    variant: str | None
    time: str
    attempt: int | None
    rows: list[int]


def is_class_table(rows: Sequence[Sequence[str]], lab: Lab) -> bool:
    """A header that says who and asks for results, above names that are not themselves labels."""
    if (header := find_header(rows)) is None:
        return False
    start, columns = header
    names = [tidy(person_in(row, columns).name) for row in rows[start + 1 : start + 20]]
    if (
        any(map(number, rows[start]))
        or sum(
            bool(column_kind(name) not in (None, "a", "b", "eps") or _names(lab).named(name))
            for name in names
        )
        > len(names) / 3
    ):
        return False
    questions = _questions(rows, start, columns, lab)
    return "time" in columns or any(
        question.method or question.label not in (None, "k") or label_of(question.heading[:200]).is_final
        for question in questions
    )


def _questions(
    rows: Sequence[Sequence[str]], start: int, columns: dict[str, int], lab: Lab
) -> list[_Question]:
    """A method's name may also stand above its headings, or they below it, in a merged cell."""
    header = list(rows[start])
    above = rows[start - 1] if start and sum(map(bool, rows[start - 1])) > 1 else ()
    if _has_subheader(rows, start, columns):
        above, below = header, rows[start + 1]
        header = [*below, *[""] * (len(above) - len(below))]
    questions, spanning = [], None
    for position, typed in enumerate(header):
        top = above[position] if position < len(above) else ""
        spanning = next(iter(_names(lab).named(top)), None) if top else spanning
        is_numbering = position < min(columns.values()) and column_kind(typed) == "k"
        if position not in columns.values() and not is_numbering:
            heading = " ".join(tidy(typed or top).split())
            methods = _names(lab).named(heading)
            method = methods[0] if len(methods) == 1 else spanning
            questions.append(_Question(position, heading, method, _label(heading, lab)))
    return questions


def _has_subheader(rows: Sequence[Sequence[str]], start: int, columns: dict[str, int]) -> bool:
    below = rows[start + 1] if start + 1 < len(rows) else ()
    return not any(person_in(below, columns)) and sum(bool(column_kind(tidy(text))) for text in below) > 1


def _label(heading: str, lab: Lab) -> str | None:
    if pattern("comparison", "faster").search(lower(heading)):
        return "faster"
    bare = without_methods(heading, _names(lab).mentions(heading))
    bare = re.sub(r"^\s*\d+[.)]\s", "", " ".join(bare.split())).strip(" :,.?-/")
    own = (field_named(lower(bare), method) or own_column(bare, method) for method in lab.asked)
    kinds = (column_kind(text) for text in (bare, re.split(r"\s\(|[,?.]\s", bare)[0]))
    return next((kind for kind in (*own, *kinds) if kind not in (None, "other", "eps")), None)


def _names(lab: Lab) -> Names:
    return names_in(lab.catalog, lab.methods)


def split_class(grid: Grid, lab: Lab) -> Iterator[Bundle]:
    start, columns = find_header(grid.rows) or (0, {})
    questions = _questions(grid.rows, start, columns, lab)
    labels = {question.label: question.position for question in questions if question.label}
    first = start + 1 + _has_subheader(grid.rows, start, columns)
    responses = list(_responses(grid, first, columns, is_long="method" in labels))
    if "method" in labels:
        responses = list(_one_form_for_each_method(responses, grid, labels))
    day_first = day_comes_first(response.time for response in responses)
    is_ordered = "time" in columns or "attempt" in columns
    for response in responses:
        person, label = response.person, f"{grid.file}: {response.rows[0] + 1}"
        place = grid.place(response.rows[0])
        submitted, attention = _time(response.time, day_first, place, lab)
        if "\ufffd" in "".join(person):
            attention += (say("intake.mixed-encoding", place=place),)
        who = lower(
            person.id or person.email or " ".join([*sorted(lower(person.name).split()), person.group])
        )
        owner = f"{grid.file} {who}" if any(person[:3]) and is_ordered else f"{label} {grid.title}"
        document = _document(response, grid, questions, labels, lab)
        yield Bundle(owner, label, (), document, person, {}, submitted, response.attempt, attention=attention)


def _document(
    response: _Response, grid: Grid, questions: list[_Question], labels: dict[str, int], lab: Lab
) -> Document | None:
    """None if the student is only listed."""
    rows = [(grid.rows[index], grid.place(index)) for index in response.rows]
    methods = {cell(row, labels, "method") for row, _ in rows} - {""}
    has_steps = "k" in labels and bool(methods) and ("c" in labels or len(rows) > len(methods))
    lines = [line for row, place in rows for line in _answers(row, place, questions, has_steps=has_steps)]
    titles = [line for line in lines if line.role == "title"]
    repeated = {id(title) for before, title in pairwise(titles) if title.text == before.text}
    lines = [line for line in lines if id(line) not in repeated]  # a method's rows are one table
    if not lines:
        return None
    head = [f"variant: {response.variant or ''}", *_names(lab).named(grid.title)]
    return Document(grid.file, paragraph("\n".join(head), rows[0][1]) + lines)


def _responses(grid: Grid, first: int, columns: dict[str, int], *, is_long: bool) -> Iterator[_Response]:
    """In a long table, a student's rows need not be together, and a name may be given only once."""
    gathered: dict[object, _Response] = {}
    last: _Response | None = None
    for index in range(first, len(grid.rows)):
        row = grid.rows[index]
        if is_footer(row) or row == grid.rows[first - 1]:
            continue
        person, time = person_in(row, columns), cell(row, columns, "time")
        variant, attempt = variant_in(cell(row, columns, "variant")), count(cell(row, columns, "attempt"))
        if not (is_long and last and not any(person[:3]) and not time):
            key: object = (lower(" ".join(person)), time, attempt) if is_long else index
            if (known := gathered.get(key)) and variant and known.variant not in (None, variant):
                key = (key, variant)  # a namesake, or another try: not the same work
            last = gathered.setdefault(key, _Response(person, variant, time, attempt, []))
        if last:
            last.rows.append(index)
    yield from gathered.values()


def _one_form_for_each_method(
    responses: list[_Response], grid: Grid, labels: dict[str, int]
) -> Iterator[_Response]:
    """Where a form takes one method at a time, responses make one attempt until a method comes again."""
    attempts: defaultdict[object, list[_Response]] = defaultdict(list)
    for response in responses:
        own = attempts[(lower(" ".join(response.person)), response.variant, response.attempt)]
        taken, given = (
            {cell(grid.rows[i], labels, "method") for i in rows}
            for rows in (own[-1].rows if own else [], response.rows)
        )
        if own and len(given) == 1 and not given & taken:
            response = response._replace(rows=own.pop().rows + response.rows)
        own.append(response)
    for own in attempts.values():
        yield from own


def _answers(
    row: Sequence[str], place: Message, questions: list[_Question], *, has_steps: bool
) -> Iterator[Line]:
    """A row's cells as the lines that a student would have written."""
    given = [
        (question, text) for question in questions if (text := "".join(row[question.position :][:1]).strip())
    ]
    for question, text in given:
        if question.label == "method":
            yield Line(f"method: {tidy(text)}", place, None, "title")
    steps = [(q.label, tidy(text)) for q, text in given if q.label and q.label not in ("method", "faster")]
    if has_steps and "k" in dict(steps):
        yield from (row_of(cells, place) for cells in zip(*steps, strict=True))
        given = [(question, text) for question, text in given if question.label == "faster"]
    current = None
    for (_, _, method, label), text in given:
        if method and method != current:
            yield Line(f"method: {(current := method)}", place, None, "title")
        if label is None:
            yield from paragraph(f"{text}\n", place) if not number(text) else ()
        elif label != "method":
            is_labelled = "=" in text and label in ("x", "f")
            yield from paragraph(
                f"{text}\n" if is_labelled else f"{'iterations' if label == 'k' else label}: {text}\n", place
            )


def _time(
    text: str, day_first: bool | None, place: Message, lab: Lab
) -> tuple[dt.datetime | None, tuple[Message, ...]]:
    """5/1/2026, if no other row explains it, is the date nearer the deadline, or else the American one."""
    if (time := parse_time(text, day_first=day_first)) or not text:
        return time, ()
    readings = [time for order in (False, True) if (time := parse_time(text, day_first=order))]
    if not readings:
        return None, (say("roster.unread-time", place=place, value=text[:60]),)
    if (deadline := lab.settings.deadline) is None:
        return readings[0], ()
    nearer = min(readings, key=lambda time: abs(time.date() - deadline.date()))
    note = say("roster.ambiguous-time", place=place, value=text[:60], read=nearer.date().isoformat())
    return nearer, (note,)
