"""The variant that work is on, where it does not say: the one whose f its numbers fit."""

from __future__ import annotations

from collections.abc import Sequence

from grader.documents.document import Document
from grader.model.lab import Lab
from grader.model.problem import Problem
from grader.model.report import Report
from grader.reading.answers import find_answers
from grader.reading.choice import candidates_of
from grader.reading.relations import CONVINCING, holds
from grader.reading.scanning import scan

_LEAD = 2  # times the bits of the next variant, which may share a term of f or a lucky point


def variant_by_numbers(
    documents: Sequence[Document], lab: Lab, among: Sequence[Problem] = ()
) -> Problem | None:
    """None if no variant fits, or several do and the start does not tell them apart."""
    reports: dict[tuple[int, tuple[str, ...]], Report] = {}
    scored = []
    for problem in among or lab.variants:
        key = problem.dimension, problem.methods
        report = reports.get(key) or reports.setdefault(key, scan(documents, problem))
        scored.append((_fit(report, problem), problem, report))
    most = max(bits for bits, _, _ in scored)
    leaders = [(problem, report) for bits, problem, report in scored if bits * _LEAD > most >= CONVINCING]
    if len(leaders) > 1:
        leaders = [(problem, report) for problem, report in leaders if _shows_start(report, problem)]
    return leaders[0][0] if len(leaders) == 1 else None


def _fit(report: Report, problem: Problem) -> float:
    runs = [
        run for method in problem.asked for run in candidates_of(method, problem, report) if holds(run.fit)
    ]
    answers = (
        [answer for answer in find_answers(report, problem, set()) if answer.is_confirmed] if not runs else []
    )
    return sum(run.fit.bits + run.steps.bits for run in runs) + sum(answer.fit.bits for answer in answers)


def _shows_start(report: Report, problem: Problem) -> bool:
    start = [float(value) for value in problem.start or ()]
    lists = (
        [other.number.value for other in line.figures[at : at + figure.size]]
        for line in report.lines
        for at, figure in enumerate(line.figures)
        if not figure.position and figure.is_bracketed
    )
    return bool(start) and start in lists
