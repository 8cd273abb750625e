"""What one run of `grade` is asked to do."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from grader.messages import Language


@dataclass(frozen=True)
class Job:
    source: Path
    out: Path
    lang: Language = "en"
    roster: Path | None = None
    worksheet: Path | None = None  # Moodle's
    canvas: Path | None = None  # its exported gradebook
    assignment: str | None = None  # the column in it
    show_optimum: bool = False
    jobs: int = 1
