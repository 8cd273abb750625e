"""Submissions whose numbers are the same to the last digit.

This is evidence for the instructor and never costs marks: two accurate programs print the same table.
What accuracy cannot explain is a shared error, so each group says whether it has one.
"""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from grader.comparison.assessment import Assessment
from grader.model.submission import Number

_LEAST_ROWS = 3  # a bare answer or a very short table is the same for everyone who is right


@dataclass(frozen=True)
class Signature:
    digest: str
    methods: tuple[str, ...]
    rows: int
    numbers: int
    shares_errors: bool  # rough rows or mistakes, which independent programs seldom have in common


@dataclass(frozen=True)
class IdenticalGroup:
    students: tuple[str, ...]
    variant: str
    evidence: Signature


def signature(assessment: Assessment) -> Signature | None:
    runs = {name: assessed.run for name, assessed in assessment.methods.items() if assessed.run}
    rows = [row for run in runs.values() for row in run.rows]
    shares_errors = not assessment.is_right or any(
        "rough" in assessed.steps.rows for assessed in assessment.methods.values()
    )
    answers = [number for run in runs.values() for number in (*(run.x or ()), run.f) if number]
    long_answers = sum(0 < number.unit < 1e-5 for number in answers) > 2
    if len(rows) < _LEAST_ROWS and not long_answers:
        return None
    cells = [cell for row in rows for name, cell in sorted(row.cells.items()) if name != "k"]
    content = [cell.value + 0.0 if isinstance(cell, Number) else cell for cell in (*cells, *answers)]
    digest = hashlib.sha256(repr((list(runs), content)).encode()).hexdigest()
    return Signature(digest, tuple(runs), len(rows), len(content), shares_errors)


def identical_groups(works: Iterable[tuple[str, str, Signature]]) -> list[IdenticalGroup]:
    """From each student's name, variant and signature. Groups with shared errors come first."""
    students: defaultdict[tuple[str, Signature], list[str]] = defaultdict(list)
    for student, variant, evidence in works:
        students[variant, evidence].append(student)
    groups = [IdenticalGroup(tuple(names), *key) for key, names in students.items() if len(names) > 1]
    return sorted(groups, key=lambda group: (not group.evidence.shares_errors, group.students))
