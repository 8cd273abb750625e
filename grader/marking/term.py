"""Several labs' marks joined into one weighted total."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import pandas as pd

from grader.intake.linking import link
from grader.messages import Message, say
from grader.model.identity import Identity


class LabMark(NamedTuple):
    student: str
    identity: Identity
    score: float | None
    max_score: float
    handed_in: bool


@dataclass(frozen=True)
class LabMarks:
    title: str
    folder: str
    weight: float
    marks: Sequence[LabMark]
    notes: Sequence[Message] = ()


@dataclass(frozen=True)
class Term:
    """Every frame has a row for each student. `scores` and the flags have a column for each lab."""

    people: pd.DataFrame  # student, name, group, total
    scores: pd.DataFrame
    absent: pd.DataFrame  # nothing handed in: counts as 0
    pending: pd.DataFrame  # handed in but not marked: no total until it is
    notes: list[Message]  # above all, the rows that may be one person's


def join_term(labs: Sequence[LabMarks]) -> Term:
    people, doubts = _people(labs)
    rows = pd.DataFrame(
        [
            (key, lab, mark.score, mark.max_score, mark.handed_in)
            for key, person in enumerate(people)
            for lab, mark in person.marks.items()
        ],
        columns=["key", "lab", "score", "max_score", "handed_in"],
    ).astype({"score": float, "max_score": float, "handed_in": float})
    rows["share"] = rows["score"] / rows["max_score"]

    def by_lab(column: str) -> pd.DataFrame:
        return rows.pivot(index="key", columns="lab", values=column).reindex(columns=range(len(labs)))

    scores = by_lab("score")
    pending = scores.isna() & (by_lab("handed_in") == 1)
    weights = pd.Series([lab.weight for lab in labs])
    total = 100 * by_lab("share").fillna(0).dot(weights) / weights.sum()
    described = pd.DataFrame(
        [(person.student, person.identity.name, person.identity.group) for person in people],
        columns=["student", "name", "group"],
    )
    described["total"] = total.round(2).mask(pending.loc[:, (weights > 0).to_numpy()].any(axis=1))
    notes = [say("lab.at", place=lab.folder, problem=note) for lab in labs for note in lab.notes]
    return Term(described, scores, scores.isna() & ~pending, pending, doubts + notes)


@dataclass
class _Person:
    student: str
    identity: Identity
    marks: dict[int, LabMark]  # by the lab's position

    def learn(self, mark: LabMark, identity: Identity) -> None:
        """The fullest description is kept: the one that came with a roster."""
        known, new = self.identity, identity
        if (new.id and not known.id) or (new.name and not known.name):
            self.student, known, new = mark.student, new, known
        fields = zip(msgspec.structs.astuple(known), msgspec.structs.astuple(new), strict=True)
        self.identity = Identity(*(own or other for own, other in fields))


def _people(labs: Sequence[LabMarks]) -> tuple[list[_Person], list[Message]]:
    """Everyone, by name, and a note for each pair of rows that may be one person's."""
    people: list[_Person] = []
    pairs = []
    for position, lab in enumerate(labs):
        identities = [_lasting(mark.identity) for mark in lab.marks]
        sure, possible = link(identities, [person.identity for person in people])
        for index, (mark, identity) in enumerate(zip(lab.marks, identities, strict=True)):
            if index in sure:
                person = people[sure[index]]
                person.learn(mark, identity)
            else:
                people.append(person := _Person(mark.student, identity, {}))
                pairs += [(people[other], person) for other in possible.get(index, ())]
            person.marks[position] = mark
    doubts = [
        say("class.term-split", first=_described(one), second=_described(other))
        for one, other in pairs
        if one.marks.keys().isdisjoint(other.marks)
    ]
    return sorted(people, key=lambda person: person.student.casefold()), doubts


def _lasting(identity: Identity) -> Identity:
    """Without what holds for one lab only. Moodle numbers the participants anew in each assignment."""
    account = "" if identity.account.startswith("moodle") else identity.account
    return msgspec.structs.replace(identity, account=account, files="", content="")


def _described(person: _Person) -> str:
    return ", ".join(
        filter(None, dict.fromkeys((person.student, person.identity.name, person.identity.group)))
    )
