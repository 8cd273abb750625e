"""The term's workbook."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from grader.files import read_bytes
from grader.marking.term import LabMarks, Term
from grader.messages import LANGUAGES, InputError, Language, say
from grader.reporting.gradebook.manual import MOST_BYTES, read_workbook
from grader.reporting.gradebook.sheet import Book, Column


def require_term_workbook(path: Path) -> None:
    """Only a workbook that `term` wrote, and to which nothing has been added, may be replaced."""
    try:
        found = read_workbook(read_bytes(path, MOST_BYTES))
    except Exception:  # openpyxl has no one exception for a file that is no workbook
        raise InputError(say("book.not-a-term", file=str(path))) from None
    own = ({say(f"book.sheet.{name}").text(lang) for name in ("term", "labs")} for lang in LANGUAGES)
    if not any(names <= set(found.sheets) for names in own):
        raise InputError(say("book.not-a-term", file=str(path)))
    if found.additions:
        raise InputError(say("book.term-additions", file=str(path), names=list(found.additions)))


def term_workbook(labs: Sequence[LabMarks], term: Term, lang: Language) -> bytes:
    def heading(name: str) -> str:
        return say(f"book.column.{name}").text(lang)

    def titles(flags: pd.DataFrame) -> list[str]:
        return [
            "; ".join(lab.title for lab, flag in zip(labs, row, strict=True) if flag)
            for row in flags.to_numpy()
        ]

    people, total_weight = term.people, sum(lab.weight for lab in labs)
    columns = [
        Column(heading(name), people[name].tolist())
        for name in ("student", "name", "group")
        if name == "student" or ((people[name] != "") & (people[name] != people["student"])).any()
    ]
    columns.append(Column(heading("total"), people["total"].tolist(), "mark"))
    for position, lab in enumerate(labs):
        most = float(max((mark.max_score for mark in lab.marks), default=0))
        title = say("book.out-of", name=lab.title, points=most).text(lang)
        columns.append(Column(title, term.scores[position].tolist(), "number"))
    columns += [
        Column(heading("pending"), titles(term.pending)),
        Column(heading("absent"), titles(term.absent)),
    ]
    book = Book()
    book.add_table(say("book.sheet.term").text(lang), columns)
    book.add_table(
        say("book.sheet.labs").text(lang),
        [
            Column(heading("lab"), [lab.title for lab in labs], "prose"),
            Column(heading("weight"), [lab.weight / total_weight for lab in labs], "share"),
            Column(heading("marked"), term.scores.count().tolist(), "number"),
            Column(heading("mean"), term.scores.mean().tolist(), "decimal"),
            Column(heading("folder"), [lab.folder for lab in labs]),
        ],
    )
    if term.notes:
        details = Column(heading("details"), [note.text(lang) for note in term.notes], "prose")
        book.add_table(say("book.sheet.attention").text(lang), [details])
    return book.to_bytes()
