"""Several labs' marks joined into one weighted total."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd


class LabMark(NamedTuple):
    student: str
    name: str
    group: str
    score: float | None
    max_score: float
    handed_in: bool


@dataclass(frozen=True)
class LabMarks:
    title: str
    folder: str
    weight: float
    marks: Sequence[LabMark]


@dataclass(frozen=True)
class Term:
    """Every frame has a row for each student. `scores` and the flags have a column for each lab."""

    people: pd.DataFrame  # student, name, group, total
    scores: pd.DataFrame
    absent: pd.DataFrame  # nothing handed in: counts as 0
    pending: pd.DataFrame  # handed in but not marked: no total until it is


def join_term(labs: Sequence[LabMarks]) -> Term:
    rows = pd.DataFrame(
        [(position, *mark) for position, lab in enumerate(labs) for mark in lab.marks],
        columns=["lab", *LabMark._fields],
    ).astype({"score": float, "max_score": float, "handed_in": float})
    rows["key"] = _keys(rows)
    rows["share"] = rows["score"] / rows["max_score"]

    def by_lab(column: str) -> pd.DataFrame:
        return rows.pivot(index="key", columns="lab", values=column).reindex(columns=range(len(labs)))

    scores = by_lab("score")
    pending = scores.isna() & (by_lab("handed_in") == 1)
    weights = pd.Series([lab.weight for lab in labs])
    total = 100 * by_lab("share").fillna(0).dot(weights) / weights.sum()
    # The fullest description of each student: the one that came with a roster.
    described = rows.sort_values("group", ascending=False, kind="stable")
    people = described.groupby("key")[["student", "name", "group"]].first()
    people["total"] = total.round(2).mask(pending.loc[:, (weights > 0).to_numpy()].any(axis=1))
    return Term(people, scores, scores.isna() & ~pending, pending)


def _keys(rows: pd.DataFrame) -> list[str]:
    """Without the roster a lab knows students by name; with it, by id. A unique name links the two."""
    students, names = (
        [" ".join(text.casefold().split()) for text in rows[column]] for column in ("student", "name")
    )
    ids: dict[str, set[str]] = {}
    for student, name in zip(students, names, strict=True):
        if name and name != student:
            ids.setdefault(name, set()).add(student)
    linked = [next(iter(ids[student])) if len(ids.get(student, ())) == 1 else student for student in students]
    clashes = pd.DataFrame({"lab": rows["lab"], "key": linked}).duplicated(keep=False)
    return [own if clash else key for own, key, clash in zip(rows["student"], linked, clashes, strict=True)]
