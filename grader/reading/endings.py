"""The stated answer that goes with a run. A stray point never replaces the end of a run that checks out."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from grader.model.method import Method
from grader.model.report import Candidate, Report
from grader.model.submission import Run
from grader.reading.answers import Answer
from grader.reading.choice import choose_answers, narrowed
from grader.reading.contents import Contents
from grader.reading.figures import is_blank
from grader.reading.relations import same_point
from grader.reading.sections import UNKNOWN

_LINES_ABOVE = 8  # within which a program may print its answer ahead of its table
_LINES_BETWEEN = 3  # of labels, between a table and an answer that follows it directly
_LABEL_WORDS = 4  # a longer line is a sentence, which may bring in anything


class Ending(NamedTuple):
    answers: tuple[Answer, ...] = ()  # the likeliest first
    or_last_row: bool = True  # the last row may be the answer as well

    @property
    def answer(self) -> Answer | None:
        return self.answers[0] if self.answers else None


def ending_of(run: Candidate, method: Method, contents: Contents) -> Ending:
    problem, first, last = contents.problem, run.lines[0], run.lines[-1]
    end = min((other.lines[0] for other in contents.runs if other.lines[0] > last), default=math.inf)
    own = [a for a in contents.free_answers if a.method == method.name or a.method not in problem.methods]
    after = [answer for answer in own if last - run.is_partial < answer.line < end]
    if explicit := narrowed([answer for answer in own if answer.is_explicit], after.__contains__):
        return Ending(tuple(reversed(choose_answers(explicit, problem))), or_last_row=False)
    if run.x is None:
        stated = [answer for answer in own if not answer.is_aside and (answer.line > last or not run.unread)]
        found = choose_answers(narrowed(stated, lambda a: a.line >= last, lambda a: a.line < end), problem)
        # The first that is called the answer is this run's. Of points that are not, the last may be.
        found = found[::-1] if found and found[0].label.is_final else found
        return Ending(tuple(found), or_last_row=not found)
    near = [*after, *(answer for answer in own if first - _LINES_ABOVE <= answer.line < first)]
    same = [answer for answer in near if same_point(answer.x, run.x, exact=method.exact)]
    if _is_interval(run) and not any(answer.label.is_final for answer in same):  # its point is only inferred
        final = [a for a in after if a.label.is_final and a.is_confirmed and not a.is_aside]
        same = [answer for answer in final if _is_within_reach(answer, run)][:1] or same
    if same:
        best = narrowed(same, lambda a: a.f, lambda a: not a.is_aside, lambda a: not a.is_prose)[0]
        return Ending((best,), or_last_row=False)
    stated = [a for a in near if not a.is_aside and (a.is_labelled or a.is_confirmed or a.f)]
    if any(a.method == method.name and a.f and a.line > last for a in own):
        stated = [a for a in stated if a.method != UNKNOWN]  # those are under another method's heading
    return _within_reach(run, stated) or _beyond(run, [a for a in stated if a in after], contents) or Ending()


def _within_reach(run: Candidate, stated: list[Answer]) -> Ending | None:
    """A point just past the last row may be one more step, or the right answer quoted after a capped run."""
    reached = [answer for answer in stated if _is_within_reach(answer, run)]
    for answer in narrowed(reached, lambda a: a.f, lambda a: a.label.is_final)[:1]:
        is_next_step = run.leads_to is not None and run.leads_to(np.array(_point(answer, run)))
        return Ending((answer,), not (_is_interval(run) or is_next_step or _further_steps(answer, run) >= 0))
    return None


def _is_interval(run: Candidate) -> bool:
    """Whether its last row only bounds the answer."""
    return run.rows[-1].point(len(run.x or ())) is None


def _point(answer: Answer, run: Candidate) -> list[float]:
    return [x.value for x in answer.x[: len(run.x or ())]]


def _is_within_reach(answer: Answer, run: Candidate) -> bool:
    return math.dist(_point(answer, run), [x.value for x in run.x or ()]) <= run.reach


def _beyond(run: Candidate, stated: list[Answer], contents: Contents) -> Ending | None:
    """A point far from the last row is this run's only if the table may have been cut short."""
    for answer in stated[:1]:
        went_on = _further_steps(answer, run) > 0
        is_moving = run.reach > contents.problem.accuracy and answer.is_confirmed and answer.label.is_final
        if went_on or is_moving or _follows_directly(answer, run, contents.report):
            return Ending((answer,), or_last_row=not went_on)
    return None


def _further_steps(answer: Answer, run: Candidate) -> float:
    return answer.iterations.number.value - (run.iterations or 0) if answer.iterations else -math.inf


def _follows_directly(answer: Answer, run: Candidate, report: Report) -> bool:
    between = [line.text for line in report.lines[run.lines[-1] + 1 : answer.line] if not is_blank(line.text)]
    return len(between) <= _LINES_BETWEEN and all(len(text.split()) <= _LABEL_WORDS for text in between)


def as_run(candidate: Candidate, method: str, report: Report) -> Run:
    """With its last row for the answer."""
    first, last = (report.lines[candidate.lines[at]].place for at in (0, -1))
    places = {"table": first, "iterations": last}
    places |= {part: last for part, found in (("x", candidate.x), ("f", candidate.f)) if found}
    return Run(method, candidate.x, candidate.f, candidate.iterations, rows=candidate.rows, places=places)


def with_answer(run: Run, answer: Answer, report: Report) -> Run:
    """Where the answer only rounds the last row, the row's digits are kept."""
    is_same = run.x is not None and same_point(answer.x, run.x)
    is_coarser = is_same and sum(x.unit for x in answer.x) > sum(x.unit for x in run.x or ())
    lines: dict[str, int] = {}
    if not is_coarser or answer.is_explicit:
        run, lines["x"] = replace(run, x=answer.x), answer.line
    if answer.f and not (is_coarser and run.f and same_point([answer.f.number], [run.f])):
        run, lines["f"] = replace(run, f=answer.f.number), answer.f.line
    elif not is_same:  # the last row's f is at another point
        run = replace(run, f=None, places={part: place for part, place in run.places.items() if part != "f"})
    count = answer.iterations
    # The number of some other table's row is no count of this run's iterations.
    is_row_number = count and count.label.kind == "k" and count.number.value < (run.iterations or 0) - 1
    if count and (not run.rows or (count.label.kind and (answer.is_explicit or not is_row_number))):
        run, lines["iterations"] = replace(run, iterations=int(count.number.value)), count.line
    if count := answer.evaluations:
        run, lines["evaluations"] = replace(run, evaluations=int(count.number.value)), count.line
    return replace(run, places={**run.places, **{part: report.lines[at].place for part, at in lines.items()}})
