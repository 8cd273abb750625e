"""`term`: several output folders in, one workbook out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from grader.files import write_atomically
from grader.marking.result import Manual
from grader.marking.term import LabMark, LabMarks, Term, join_term
from grader.messages import InputError, Language, say
from grader.model.outputs import GRADEBOOK, RESULTS
from grader.reporting.gradebook.manual import read_manual, require_writable
from grader.reporting.gradebook.term import term_workbook
from grader.reporting.results import read_results


def write_term(folders: Sequence[tuple[Path, float]], out: Path, lang: Language) -> Term:
    """`folders` come with their weights."""
    weights = [weight for _, weight in folders]
    if not all(0 <= weight < math.inf for weight in weights) or not sum(weights):
        raise InputError(say("class.bad-weights"))
    labs = [_marks(folder.parent if folder.is_file() else folder, weight) for folder, weight in folders]
    if len({Path(lab.folder).resolve() for lab in labs}) < len(labs):
        raise InputError(say("class.lab-twice"))
    if out.name.lower() == GRADEBOOK and out.with_name(RESULTS).exists():
        raise InputError(say("cli.exists", file=str(out)))
    require_writable(out)
    term = join_term(labs)
    write_atomically(out, term_workbook(labs, term, lang), durable=True)
    return term


def _marks(folder: Path, weight: float) -> LabMarks:
    """The gradebook has the last word on overrides: some may have been typed since the last regrade."""
    stored, book = read_results(folder / RESULTS), folder / GRADEBOOK
    most = max((student.max_score for student in stored.students), default=100.0)
    typed = read_manual(book, most).entries if book.exists() else None
    marks = []
    for student in stored.students:
        score = None if student.pending else student.score
        if typed is not None:
            override = typed.pop(student.student, Manual()).mark
            automatic = None if student.automatic_pending else student.automatic
            score = automatic if override is None else override
        handed_in = student.status != "missing"
        marks.append(
            LabMark(student.student, student.name, student.group, score, student.max_score, handed_in)
        )
    marks += [LabMark(added, "", "", entry.mark, most, False) for added, entry in (typed or {}).items()]
    return LabMarks(stored.lab.title or folder.name, str(folder), weight, marks)
