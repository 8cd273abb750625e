"""The term's workbook."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from grader.marking.term import LabMarks, Term
from grader.messages import Language, say
from grader.reporting.gradebook.sheet import Book, Column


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
    return book.to_bytes()
