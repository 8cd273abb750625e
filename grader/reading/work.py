"""One student's files, read into a submission."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from grader.documents import limits
from grader.documents.containers import Unpacker, kind_of, suffix_kind
from grader.documents.document import Document
from grader.documents.numbers import Notation, decimal_mark
from grader.documents.opening import read_document
from grader.messages import InputError, Message, say
from grader.model.lab import Lab
from grader.model.problem import Problem
from grader.model.submission import Run, Submission
from grader.reading.extract.answers import settle
from grader.reading.extract.claims import settle_faster
from grader.reading.extract.context import Context
from grader.reading.extract.identity import stated_student, stated_variant
from grader.reading.extract.known import METHODS
from grader.reading.extract.mentions import title, titles
from grader.reading.extract.sections import Findings, read_sections


@dataclass
class Work:
    """A student's files as documents, and what could not be made into one."""

    names: list[str | Message]
    documents: list[Document] = field(default_factory=list)
    obstacles: list[Message] = field(default_factory=list)  # files that may hold results and cannot be read
    code: list[str] = field(default_factory=list)


def read_work(files: Sequence[tuple[str, bytes]], lab: Lab, variant: str | None = None) -> Submission:
    """`files` are names with contents, and may be archives. `variant` is used if the work states none.

    Raises `InputError` for work that is unreadable or ambiguous, which is not the same as wrong.
    """
    submission = extract(open_work(files), lab, variant)
    if variant and (problem := lab.find(variant)) and (failure := misfit(submission, problem)):
        raise InputError(failure)
    return submission


def open_work(files: Iterable[tuple[str, bytes]]) -> Work:
    work, unpacker = Work([]), Unpacker()
    lines = 0
    for outer, content in files:
        work.names.append(outer)
        unpacker.allow(outer, 1, len(content))
        for name, data in unpacker.files(outer, content):
            try:
                kind = kind_of(name, data) if data else suffix_kind(name)
                if kind == "code":
                    work.code.append(name)
                elif kind == "picture" or (data and kind and kind != "ancillary"):
                    work.documents.append(document := read_document(name, data, kind))
                    lines += len(document.lines)
            except InputError as error:
                work.obstacles.append(error.message)
            if lines > 2 * limits.LINES:
                raise InputError(say("intake.too-many-lines", file=outer, limit=limits.LINES))
    return work


def extract(work: Work, lab: Lab, variant: str | None = None) -> Submission:
    stated = stated_variant(work.documents, lab)
    problem = next(filter(None, (lab.find(name) for name in (stated, variant) if name)), None)
    problem = problem or (lab.variants[0] if len(lab.variants) == 1 else None)
    methods = problem.methods if problem else lab.methods
    dimension = problem.dimension if problem else _common_dimension(lab)
    exact = any(METHODS[method].exact for method in methods)
    findings = Findings()
    context = Context(methods, problem, Notation(None, dimension, exact))
    for document in work.documents:
        mark = decimal_mark("\n".join(line.text for line in document.lines[:2000]))
        context = Context(methods, problem, Notation(mark, dimension, exact))
        read_sections(document, context, findings)
    runs: dict[str, Run] = {}
    notes: list[Message] = []
    for method in methods:
        run, remarks = settle(method, findings.evidence[method], context)
        notes += remarks
        if run:
            runs[method] = run
    notes += _account_for_the_rest(work, findings, runs, methods)
    faster, remarks = settle_faster(findings.comparisons)
    return Submission(runs, stated_student(work.documents), stated, faster, tuple(notes + remarks))


@lru_cache(maxsize=8)
def _common_dimension(lab: Lab) -> int | None:
    dimensions = {problem.dimension for problem in lab.variants}
    return dimensions.pop() if len(dimensions) == 1 else None


def _account_for_the_rest(
    work: Work, findings: Findings, runs: dict[str, Run], methods: tuple[str, ...]
) -> list[Message]:
    """A method counts as not handed in only if nothing that we failed to read could be its results."""
    absent = [method for method in methods if method not in runs]
    if not absent:
        unread = work.obstacles if any(not run.rows for run in runs.values()) else []
        return [say("intake.doubt.unread-file", problem=obstacle) for obstacle in unread[:3]]
    evidence, files = findings.evidence, work.names[:5]
    others = [name for name, found in evidence.items() if name and name not in methods and found.heading]
    if others and not runs and not any(evidence[method].heading for method in methods):
        raise InputError(
            say(
                "intake.other-lab",
                place=evidence[others[0]].heading,
                found=titles(others),
                wanted=titles(methods),
            )
        )
    for method in absent:
        figures = [*(tableau.place for tableau in evidence[method].tableaux), *evidence[method].unread]
        if place := next(iter(figures), evidence[method].passed_over):
            raise InputError(say("intake.not-understood", place=place, method=title(method)))
        if evidence[method].picture:
            raise InputError(
                say("intake.only-a-picture", place=evidence[method].picture, method=title(method))
            )
    for stray in (evidence[name] for name in (None, *others) if evidence[name].has_results):
        places = [table.rows[0].place for table in stray.tables] + [item.place for item in stray.statements]
        raise InputError(say("intake.which-method", place=next(iter(places), files), methods=titles(absent)))
    if work.obstacles:
        raise InputError(work.obstacles[0])
    pictures = [found.picture for found in evidence.values() if found.picture]
    if runs:
        empty = [(evidence[method].heading, method) for method in absent if evidence[method].heading]
        doubts = [
            say("intake.doubt.pictured-method", place=place, methods=titles(absent)) for place in pictures[:1]
        ]
        return doubts + [
            say("intake.doubt.empty-section", place=place, method=title(name)) for place, name in empty
        ]
    if pictures:
        raise InputError(say("intake.only-a-picture", place=pictures[0], method=title(absent[0])))
    if work.code and not work.documents:
        raise InputError(say("intake.only-code", file=work.code[:5]))
    is_empty = not any(line.text.strip() for document in work.documents for line in document.lines)
    raise InputError(say("intake.empty" if is_empty else "intake.no-results", file=files))


def misfit(submission: Submission, problem: Problem) -> Message | None:
    """Work that was read for the variant it states may not fit the one that it is to be graded as."""
    if not submission.runs.keys() & set(problem.methods):
        place = next(place for run in submission.runs.values() for place in run.places.values())
        return say(
            "intake.other-lab", place=place, found=titles(submission.runs), wanted=titles(problem.methods)
        )
    for run in submission.runs.values():
        given = len(run.x) if run.x else problem.dimension
        if not Notation(None, problem.dimension, METHODS[run.method].exact).fits(given):
            return say("intake.wrong-length", place=run.places["x"], given=given, dimension=problem.dimension)
    return None
