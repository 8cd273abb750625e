"""`check`: one student's work, through the same engine as `grade`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from grader.files import read_bytes
from grader.marking.result import Result, mark
from grader.messages import InputError, say
from grader.model.lab import Lab
from grader.model.submission import Handin
from grader.reading import read_work

MOST_BYTES = 50 * 2**20
_MOST_FILES = 200


def check_path(lab: Lab, path: Path, variant: str | None = None) -> Result:
    """A file, an archive, or a folder of one student's files."""
    if not path.is_dir():
        return check_files(lab, [(path.name, read_bytes(path, MOST_BYTES))], variant, path.stem)
    visible = (file for file in path.rglob("*") if not any(p[0] == "." for p in file.relative_to(path).parts))
    files = sorted(islice(filter(Path.is_file, visible), _MOST_FILES + 1))
    if len(files) > _MOST_FILES:
        raise InputError(say("class.too-many-files", folder=str(path), limit=_MOST_FILES))
    return check_files(
        lab,
        [(file.relative_to(path).as_posix(), read_bytes(file, MOST_BYTES)) for file in files],
        variant,
        path.name,
    )


def check_files(
    lab: Lab, files: Sequence[tuple[str, bytes]], variant: str | None, student: str = ""
) -> Result:
    """Work that cannot be read is a result with that status, as it is in `grade`."""
    chosen = None if variant is None else lab.variant(variant)
    names = tuple(name for name, _ in files)
    handin = Handin(student, variant=chosen.id if chosen else None, files=names)
    try:
        submission = read_work(files, lab, handin.variant)
    except InputError as error:
        return mark(lab, replace(handin, failure=error.message))
    handin = replace(handin, student=submission.student or student, name=submission.student or "")
    stated = submission.variant
    if chosen is None and stated is None and len(lab.variants) > 1:
        return mark(lab, replace(handin, failure=say("class.no-variant", file=list(names))))
    try:
        problem = chosen or (lab.variants[0] if stated is None else lab.variant(stated))
    except InputError as error:
        return mark(lab, replace(handin, failure=say("lab.at", place=list(names), problem=error.message)))
    if stated is not None and lab.find(stated) is not problem:
        note = say("class.other-variant", stated=stated, checked=problem.id)
        submission = replace(submission, notes=(*submission.notes, note))
    return mark(lab, replace(handin, variant=problem.id, submission=submission))
