"""The variant that work is on, where it does not say: the one whose f its numbers fit."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import groupby

from grader.documents.numbers import Notation
from grader.model.problem import Problem
from grader.model.report import Report
from grader.reading.answers import find_answers
from grader.reading.choice import candidates_of
from grader.reading.paths import fit_of
from grader.reading.relations import CONVINCING, holds

_BRACKETED = re.compile(r"[(\[{]([-\d.,; ]+)[)\]}]")
_LEAD = 2  # times the bits of the next variant, which may share a term of f or a lucky point
_LARGEST_BLOCKS = 3  # that are tried first


def variant_by_numbers(
    variants: Sequence[Problem], report_for: Callable[[Problem], Report]
) -> Problem | None:
    """None if no variant fits, or several do and the start does not tell them apart.

    The cheap tests come first, and those with fewer variables: each number of them takes a scan of its own.
    """
    ordered = sorted(variants, key=lambda problem: problem.dimension)
    groups = [list(group) for _, group in groupby(ordered, lambda problem: problem.dimension)]
    trials = [
        *((_fit_of_tables, group) for group in groups),
        (_fit_of_answers, ordered),
        (_fit_of_runs, ordered),
    ]
    for fit, problems in trials:
        bits = {problem: fit(report_for(problem), problem) for problem in problems}
        if (most := max(bits.values())) >= CONVINCING:
            leaders = [problem for problem in problems if bits[problem] * _LEAD > most]
            if len(leaders) > 1:
                leaders = [problem for problem in leaders if _shows_start(report_for(problem), problem)]
            return leaders[0] if len(leaders) == 1 else None
    return None


def _fit_of_tables(report: Report, problem: Problem) -> float:
    blocks = sorted(report.blocks, key=lambda block: (block.is_rearranged, -len(block.lines)))
    wide = [block for block in blocks if len(block.columns) > problem.dimension and len(block.records) > 1]
    return sum(fit_of(block, problem).bits for block in wide[:_LARGEST_BLOCKS])


def _fit_of_answers(report: Report, problem: Problem) -> float:
    if any(method.exact for method in problem.asked):  # a vertex has too few digits to tell
        return 0.0
    return sum(answer.fit.bits for answer in find_answers(report, problem, set()) if answer.is_confirmed)


def _fit_of_runs(report: Report, problem: Problem) -> float:
    runs = [run for method in problem.asked for run in candidates_of(method, problem, report)]
    return sum(run.fit.bits + run.steps.bits for run in runs if holds(run.fit))


def _shows_start(report: Report, problem: Problem) -> bool:
    """In brackets anywhere: a listing or a command may be all that has it."""
    start, notation = [float(value) for value in problem.start or ()], Notation(None, problem.dimension)
    lists = (notation.vector(typed) or () for line in report.lines for typed in _BRACKETED.findall(line.text))
    return bool(start) and any(start == [number.value for number in typed] for typed in lists)
