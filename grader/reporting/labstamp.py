"""What an output folder remembers of its lab: enough to tell an edited lab from another one."""

from __future__ import annotations

from collections.abc import Mapping

import msgspec

from grader.intake.linking import checksum
from grader.messages import LANGUAGES
from grader.model.lab import Lab

_SAMPLED, _DIGITS = 25, 8  # problems, and digits of each checksum: a document property holds 255 characters
_FEWEST_TO_TELL = 3  # so many problems are not all corrected at once


class LabStamp(msgspec.Struct, frozen=True):
    """Workbooks of the first release have only `methods`, and its results.json no `problems`."""

    name: str = ""
    title: str = ""
    methods: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()

    @classmethod
    def of(cls, lab: Lab, title: str) -> LabStamp:
        statements = (
            [
                "".join(text.split())
                for text in (problem.objective_text, *(c.text for c in problem.constraints))
            ]
            for problem in lab.variants
        )
        problems = sorted({checksum(statement)[:_DIGITS] for statement in statements})[:_SAMPLED]
        return cls(lab.name, title, lab.methods, tuple(problems))

    @classmethod
    def from_properties(cls, stored: Mapping[str, str]) -> LabStamp:
        methods, problems = (
            tuple(stored.get(key, "").split()) for key in ("grader-methods", "grader-problems")
        )
        return cls(stored.get("grader-lab", ""), stored.get("grader-title", ""), methods, problems)

    def properties(self) -> dict[str, str]:
        return {
            "grader-lab": self.name,
            "grader-title": self.title,
            "grader-methods": " ".join(self.methods),
            "grader-problems": " ".join(self.problems),
        }

    def fits(self, lab: Lab) -> bool:
        """Of its file's name, its title and its problems, one may have been changed."""
        if self.methods and set(self.methods).isdisjoint(lab.methods):
            return False
        if not self.name:
            return True
        is_untitled = self.title == self.name and lab.title() == lab.name
        has_title = is_untitled or any(lab.title(lang)[:200] == self.title[:200] for lang in LANGUAGES)
        if not self.problems:
            return has_title or self.title == self.name == lab.name
        has_problems = not set(self.problems).isdisjoint(LabStamp.of(lab, "").problems)
        if not has_problems and len(self.problems) >= _FEWEST_TO_TELL:
            return False
        return has_title + has_problems + (self.name == lab.name) >= 2
