"""Everything that one run of `grade` has found, ready to be written out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from grader.comparison.identical import IdenticalGroup
from grader.marking.attention import Attention
from grader.marking.result import Result
from grader.model.lab import Lab


@dataclass(frozen=True)
class ClassReport:
    lab: Lab
    results: Sequence[Result]
    pages: Mapping[str, str]  # each student's feedback page, relative to the output folder
    attention: Sequence[Attention]
    identical: Sequence[IdenticalGroup]
    exports: Sequence[str] = ()  # the files for the learning platform, relative to the output folder

    def count(self, status: str) -> int:
        return sum(result.status == status for result in self.results)
