"""A finding is a code plus numbers. Its words are in the message files."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from grader.messages import Message, has_wording

Severity = Literal["mistake", "note"]


@dataclass(frozen=True)
class Finding:
    """`key` is `topic.code`. That entry has `title`, `seen`, and usually `cause` and `advice`.

    Students read findings before they hand in, so `values` never hold the optimum, nor a distance to it.
    """

    key: str
    values: Mapping[str, Any] = field(default_factory=dict)
    severity: Severity = "mistake"
    row: int | None = None  # index into the run's rows
    constraint: int | None = None  # index into the problem's constraints
    wording: str = "seen"  # another entry to stand for `seen`
    method: str | None = None  # filled in by the comparison
    for_instructor: bool = False  # also goes to Needs attention
    alternative: bool = False  # explains the same numbers as the finding before it, equally well
    symptom: bool = False  # another finding names its cause, and has the advice
    tentative: bool = False  # would be a mistake, were the reading of the work certain

    @property
    def code(self) -> str:
        return self.key.partition(".")[2]

    @property
    def title(self) -> Message:
        return Message(f"{self.key}.title")

    @property
    def seen(self) -> Message:
        return Message(f"{self.key}.{self.wording}", self.values)

    @property
    def cause(self) -> Message | None:
        return self._optional("cause")

    @property
    def advice(self) -> Message | None:
        return self._optional("advice")

    def _optional(self, part: str) -> Message | None:
        key = f"{self.key}.{part}"
        return Message(key, self.values) if has_wording(key) and not self.symptom else None
