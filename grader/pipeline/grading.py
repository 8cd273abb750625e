"""`grade`: a source of submissions in; pages, a gradebook and results out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from grader import reference
from grader.comparison.identical import Signature, identical_groups, signature
from grader.documents import limits
from grader.files import distinct_stems, on_disk, write_atomically
from grader.intake.allowance import needs_limits, past_limit
from grader.intake.handins import take_in
from grader.marking import overrides
from grader.marking.attention import Attention, needs_attention
from grader.marking.report import ClassReport
from grader.marking.result import Manual, Result, crash_message, mark
from grader.messages import InputError, say
from grader.model.lab import Lab
from grader.model.outputs import EXPORTS, FEEDBACK
from grader.model.submission import Handin
from grader.pipeline.exports import exports
from grader.pipeline.folder import OutputFolder
from grader.pipeline.job import Job
from grader.pipeline.workers import ItemLimit, Workers
from grader.reporting.feedback import feedback_page

# Wraps each stage's results as they come: (the stage's name, the results, their number).
Progress = Callable[[str, Iterable[Any], int], Iterable[Any]]

_VARIANTS_WORTH_A_POOL = 40


class _Order(NamedTuple):
    handin: Handin
    manual: Manual
    page: Path


def grade_class(lab: Lab, job: Job, progress: Progress | None = None) -> ClassReport:
    folder = OutputFolder.open(job.out, lab)
    written = {(job.out / name).resolve() for name in EXPORTS}
    for given in filter(None, (job.source, job.roster, job.worksheet, job.canvas)):
        if given.resolve() in written:
            raise InputError(say("class.input-is-output", file=str(given)))
    with folder.staging() as staging:
        return _grade_class(lab, job, folder, staging, progress or (lambda stage, items, count: items))


def _grade_class(lab: Lab, job: Job, folder: OutputFolder, staging: Path, watch: Progress) -> ClassReport:
    with Workers(lab, max(job.jobs, 1)) as workers:

        def read_all(function: Callable[[Any], Any], items: Iterable[Any]) -> Iterable[Any]:
            listed, limit = list(items), ItemLimit(limits.READING_SECONDS, needs_limits, past_limit)
            return watch("reading", workers.map(function, listed, limit=limit), len(listed))

        intake = take_in(
            job.source, lab, job.roster, worksheet=job.worksheet, exclude=job.out, mapper=read_all
        )
        students, in_doubt, is_another_class = overrides.attach(
            intake.handins, folder.earlier.people, folder.earlier.entries
        )
        if is_another_class and folder.earlier.entries:
            raise InputError(
                say("book.other-class", file=str(job.out), students=list(folder.earlier.entries)[:5])
            )
        if not students:
            raise InputError(say("intake.no-submissions", source=str(job.source)))
        stems = distinct_stems(handin.student for handin, _ in students)
        pages = {handin.student: f"{FEEDBACK}/{stems[handin.student]}.html" for handin, _ in students}
        folder.require_own(pages.values())
        staged = {student: on_disk(staging, page) for student, page in pages.items()}

        used = {handin.variant for handin, _ in students if handin.submission}
        # Solved first and once, so that the workers find every answer in the cache.
        variants = [p.id for p in lab.variants if (p.id in used and p.seeks_optimum) or p.printed]
        unsolved = sum(reference.cached(lab.variant(v), lab.settings.time_budget) is None for v in variants)
        worth = _VARIANTS_WORTH_A_POOL if unsolved >= _VARIANTS_WORTH_A_POOL else len(variants) + 1
        solving = workers.map(partial(_lab_warnings, lab), variants, worth_a_pool=worth)
        warnings = watch("solving", solving, len(variants))
        general = [item for found in warnings for item in found]

        # By variant, so that each worker draws a variant's background only once.
        orders = sorted((_Order(h, manual, staged[h.student]) for h, manual in students), key=_variant_of)
        running = workers.map(partial(_grade_one, job, lab), orders)
        import_module("grader.reporting.gradebook.write")  # pandas loads while the workers are busy
        graded = {
            result.student: (result, evidence) for result, evidence in watch("grading", running, len(orders))
        }

    results = [graded[student][0] for student in pages]
    identical = identical_groups(_signatures(graded[student] for student in pages))
    returns = exports(lab, job, [result for result in results if result.student not in in_doubt], staged)
    notes = (
        *folder.notes,
        *[say("class.class-replaced")] * is_another_class,
        *intake.notes,
        *(note for export in returns.values() for note in export.notes),
    )
    attention = needs_attention(
        results, identical, [*general, *(Attention("source", note) for note in notes)]
    )
    report = ClassReport(lab, results, pages, attention, identical, tuple(returns))
    folder.write(report, job.lang, staging, {name: export.content for name, export in returns.items()})
    return report


def _variant_of(order: _Order) -> str:
    return order.handin.variant or ""


def _lab_warnings(lab: Lab, variant: str) -> Sequence[Attention]:
    from grader.reference.audit import misprints

    problem = lab.variant(variant)
    solution = reference.solve(problem, lab.settings.time_budget)
    messages = [
        say("class.misprint", variant=variant, problem=found.message)
        for found in misprints(problem, solution)
    ]
    if solution.proof != "global" and solution.status != "unknown":
        messages.append(say("class.unproved", variant=variant))
    return [Attention("lab", message) for message in messages]


def _grade_one(job: Job, lab: Lab, order: _Order) -> tuple[Result, Signature | None]:
    result = mark(lab, order.handin, order.manual)
    solution, problem = None, lab.find(order.handin.variant or "")
    if (
        result.assessment
        and problem
        and problem.seeks_optimum
        and (job.show_optimum or lab.settings.show_optimum)
    ):
        solution = reference.solve(problem, lab.settings.time_budget)
    try:
        page = feedback_page(lab, result, job.lang, solution)
    except Exception as error:  # a mark that cannot be explained to the student is not given
        failure = crash_message(order.handin, error)
        result = replace(result, status="error", failure=failure, assessment=None, criteria=())
        page = feedback_page(lab, result, job.lang)
    write_atomically(order.page, page)
    return result.without_tables(), signature(result.assessment) if result.assessment else None


def _signatures(graded: Iterable[tuple[Result, Signature | None]]) -> Iterator[tuple[str, str, Signature]]:
    """A team's work counts once: its members have not copied from each other."""
    teams = set()
    for result, evidence in graded:
        team = result.handin.platform.get("team")
        if evidence and not (team and team in teams):
            teams.add(team)
            yield result.student, result.handin.variant or "", evidence
