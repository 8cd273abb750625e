"""What goes back to a student, and which row of a platform's file is theirs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from pathlib import Path
from typing import NamedTuple

from grader.intake.matching import Directory
from grader.intake.people import Person
from grader.messages import Message, say
from grader.model.submission import Handin


class Returned(NamedTuple):
    handin: Handin
    score: float | None  # the final mark; with None, the platform's cell is left as it is
    max_score: float
    comment: str = ""
    page: Path | None = None


class Export(NamedTuple):
    content: bytes
    notes: list[Message]  # who could not be placed in it, and the like


def assign_rows(
    returned: Sequence[Returned], id_key: str, ids: Sequence[str], people: Sequence[Person], file: str
) -> tuple[dict[int, Returned], list[Message]]:
    """By the platform's own id, else by a sure match. A row that two students claim goes to neither."""
    by_id, directory = {identifier: row for row, identifier in enumerate(ids)}, Directory(people)
    claims: defaultdict[int, list[Returned]] = defaultdict(list)
    notes = []
    for item in returned:
        handin = item.handin
        if item.score is None and not item.comment and not handin.files:
            continue
        if id_key in handin.platform:
            row = by_id.get(handin.platform[id_key])
        else:
            person = Person(
                handin.platform.get("id", ""), handin.name or handin.student, handin.email, handin.group
            )
            match = directory.find(person)
            row = match.position if match.is_sure else None
        if row is None:
            notes.append(say("platform.no-row", student=handin.student, file=file))
        else:
            claims[row].append(item)
    for rivals in claims.values():
        if len(rivals) > 1:
            notes.append(
                say("platform.one-row", students=[item.handin.student for item in rivals], file=file)
            )
    return {row: rivals[0] for row, rivals in claims.items() if len(rivals) == 1}, notes


def rescaled(score: float, max_score: float, maximum: float) -> Decimal:
    """To two decimals, with a half rounded up as a teacher would."""
    exact = Decimal(repr(float(score))) * Decimal(repr(float(maximum))) / Decimal(repr(float(max_score)))
    return exact.quantize(Decimal("0.01"), ROUND_HALF_UP)
