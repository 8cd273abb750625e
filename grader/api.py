"""The Python API: the commands as functions. `import grader` exposes these names; docs/api.md lists them."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from grader.messages import Language

if TYPE_CHECKING:
    from grader.marking.report import ClassReport
    from grader.marking.result import Result
    from grader.model.lab import Lab
    from grader.model.solution import Solution


def load_lab(lab: Lab | str | Path = "constrained") -> Lab:
    """A bundled lab by its name, or a lab file by its path."""
    from grader.methods import labs

    return labs.load_lab(lab) if isinstance(lab, str | Path) else lab


def solve(variant: str, *, lab: Lab | str | Path = "constrained") -> Solution:
    """The reference answer to one variant, and what is proved about it."""
    from grader import reference

    loaded = load_lab(lab)
    return reference.solve(loaded.variant(variant), loaded.settings.time_budget)


def check(file: str | Path, *, lab: Lab | str | Path = "constrained", variant: str | None = None) -> Result:
    """One student's result. Nothing is written."""
    from grader.pipeline.checking import check_path

    return check_path(load_lab(lab), Path(file), variant)


def grade(
    source: str | Path,
    *,
    lab: Lab | str | Path = "constrained",
    roster: str | Path | None = None,
    out: str | Path = "reports",
    lang: Language = "en",
    worksheet: str | Path | None = None,
    canvas: str | Path | None = None,
    assignment: str | None = None,
    show_optimum: bool = False,
    jobs: int = 1,
) -> ClassReport:
    """Grades a class and writes the output folder. `jobs` is how many processes may share the work."""
    from grader.pipeline.grading import grade_class
    from grader.pipeline.job import Job

    roster, worksheet, canvas = (None if path is None else Path(path) for path in (roster, worksheet, canvas))
    job = Job(Path(source), Path(out), lang, roster, worksheet, canvas, assignment, show_optimum, jobs)
    return grade_class(load_lab(lab), job)
