"""From a report to each method's run, with a doubt wherever something unread could change its mark."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from grader.messages import Message, say
from grader.model.method import Method
from grader.model.problem import Problem
from grader.model.report import Block, Candidate, Figure, Report
from grader.model.submission import Doubt, Run
from grader.reading.answers import Answer, find_answers
from grader.reading.choice import Pool, Standing, choose_answers, choose_runs, narrowed
from grader.reading.claims import claim_of
from grader.reading.fields import fields_of
from grader.reading.figures import is_blank
from grader.reading.relations import COMPUTED, fails, holds, same_point
from grader.reading.sections import UNKNOWN
from grader.reading.unread import Unread

_MOST_RIVALS = 3  # with more points than this that differ, they are steps told in words
_LINES_ABOVE = 8  # within which a program may print its answer ahead of its table
_GARBLED = re.compile(r"\s*[xfXF]\d?\*?\s*[=:]\s*[^\sx][^x]*$")


@dataclass
class Decision:
    runs: dict[str, Run] = field(default_factory=dict)
    rivals: dict[str, tuple[Run, ...]] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    set_aside: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # where each result begins and ends


def decide(report: Report, problem: Problem, obstacles: Sequence[Message] = ()) -> Decision:
    """`obstacles` are the student's files that could not be opened."""
    return _Judge(report, problem, obstacles).decision()


def _beside(tables: Sequence[Block], answers: list[Answer]) -> list[Answer]:
    """The answers that may be the student's, beside tables that were not understood.

    One that repeats a table's last row is. One that is the sheet's, or has fewer digits than the tables and
    nothing in common with them, may be the task's own answer beside a run that went wrong.
    """

    def is_in(answer: Answer, records: Sequence[Sequence[Figure | None]]) -> bool:
        cells = [cell.number for record in records for cell in record if cell]
        return all(any(same_point([x], [cell]) for cell in cells) for x in answer.x)

    stated = [a for a in answers if a.f and any(x.unit < COMPUTED for x in a.x if x.unit)]
    if ends := [a for a in stated if any(a.line > t.lines[-1] and is_in(a, t.records[-1:]) for t in tables)]:
        return ends + [answer for answer in answers if answer.iterations and answer not in ends]
    iterated = [
        table
        for table in tables
        if table.counter is not None or table.is_rearranged or len(table.lines) > len(table.records)
    ]
    finest = min((np.nanmin(np.where(table.units > 0, table.units, 1)) for table in iterated), default=1)
    return [
        answer
        for answer in answers
        if answer.is_explicit
        or answer.iterations
        or not (answer.is_printed or (finest < COMPUTED <= min(x.unit or 1 for x in answer.x)))
    ]


class _Judge:
    def __init__(self, report: Report, problem: Problem, obstacles: Sequence[Message]) -> None:
        self.report, self.problem = report, problem
        self.pools = choose_runs(report, problem)
        for pool in self.pools.values():
            pool.chosen = [run for run in pool.chosen if self._is_legible(run)]
        self.candidates = [run for pool in self.pools.values() for run in pool.standing]
        taken = {line for run in self.candidates if not run.is_partial for line in run.lines}
        found = find_answers(report, problem, taken) if any(m.has_optimum for m in problem.asked) else []
        self.answers = [answer for answer in found if not answer.is_start and self._is_legible(answer)]
        self.used: set[Answer] = set()
        explained = {line for answer in found for line in range(answer.line, answer.last_line + 1)}
        confirmed = {
            at
            for answer in found
            if answer.f and not fails(answer.fit)
            for at in (answer.line, answer.f.line)
        }
        self.unread = Unread(report, problem, taken, explained, confirmed, obstacles)
        self.result = Decision()

    def _is_legible(self, found: Candidate | Answer) -> bool:
        """Figures from a picture count only if the arithmetic confirms them."""
        line = found.line if isinstance(found, Answer) else found.lines[0]
        is_confirmed = holds(found.fit) or (isinstance(found, Candidate) and holds(found.steps))
        return is_confirmed or self.report.lines[line].role != "seen"

    def decision(self) -> Decision:
        result = self.result
        # Runs claim their answers first, so that another method is not given one of those.
        for method in sorted(self.problem.asked, key=lambda method: not self.pools[method.name].chosen):
            runs = self._runs(method, self.pools[method.name])
            if runs:
                result.runs[method.name] = runs[0]
            if runs[1:]:
                result.rivals[method.name] = tuple(runs[1:])
        for method in self.problem.asked:
            if method.name not in result.runs and (reason := self._might_be(method.name)):
                self._doubt(method.name, reason, "answer", "steps")
        result.runs = {name: result.runs[name] for name in self.problem.methods if name in result.runs}
        result.set_aside += [message for pool in self.pools.values() for message in pool.set_aside]
        result.set_aside += (
            say(
                "reading.aside.restated" if answer.is_restated else "reading.aside.reference",
                place=self._place(answer.line),
            )
            for answer in self.answers
            if answer.is_restated or (answer.is_aside and answer.is_labelled)
        )
        return result

    def _place(self, line: int) -> Message:
        return self.report.lines[line].place

    def _doubt(self, method: str, reason: Message, *criteria: str) -> None:
        self.result.doubts += (
            Doubt("answer" if kind == "answer" else "steps", method, reason) for kind in criteria
        )

    def _runs(self, method: Method, pool: Pool) -> list[Run]:
        """The method's run, then its rivals."""
        name = method.name
        if method.fields:
            fields, places = fields_of(method, self.report)
            if not method.has_optimum:
                return [Run(name, fields=fields, places=places)] if fields else []
        runs = [run for candidate in pool.chosen for run in self._along(method, candidate, pool)]
        if not runs or (all(fails(run.fit) for run in pool.chosen) and not pool.chosen[0].is_explicit):
            runs = self._alone(method, only_confirmed=bool(runs)) + runs
        since = pool.chosen[0].lines[-1] if pool.chosen else 0
        claim = claim_of(method, self.report, since)
        if claim and (
            claim.is_explicit or (claim.claim == "many" and runs) or self._has_no_optimum(runs, name)
        ):
            self.result.lines.append(claim.line)
            run = runs[0] if runs else Run(name)
            if claim.claim != "many" and "stated" not in run.places:
                run = replace(run, x=None, f=None)
            runs = [replace(run, claim=claim.claim, places={**run.places, "status": self._place(claim.line)})]
            if not claim.is_explicit and claim.claim != "many":
                self._doubt(
                    name,
                    say("reading.doubt.claim-in-prose", place=self._place(claim.line)),
                    "answer",
                    "steps",
                )
            elif not claim.is_explicit:
                runs = [run]
        if len(pool.chosen) > 1 and not all(run.is_labelled for run in pool.chosen):
            self._doubt(name, say("reading.doubt.columns", place=runs[0].place), "answer", "steps")
        if runs and not runs[0].rows and (reason := self.unread.steps(name)):
            self._doubt(name, reason, "steps")
        if runs and runs[0].x is None and not runs[0].claim:
            self._doubt(name, say("reading.doubt.no-answer", place=runs[0].place), "answer")
        runs = [replace(run, places={k: v for k, v in run.places.items() if k != "stated"}) for run in runs]
        return (
            [replace(run, fields=fields, places={**run.places, **places}) for run in runs]
            if method.fields
            else runs
        )

    def _has_no_optimum(self, runs: list[Run], method: str) -> bool:
        """Whether a sentence that says so may be believed: no answer is stated, or hidden in a picture."""
        return "stated" not in runs[0].places if runs else self.unread.picture(method) is None

    def _along(self, method: Method, candidate: Candidate, pool: Pool) -> list[Run]:
        """A run with its answer. If a stated point may or may not be that, with each."""
        name, first, last = method.name, candidate.lines[0], candidate.lines[-1]
        self.result.lines += first, last
        places = {"table": self._place(first), "iterations": self._place(last)}
        places |= {
            part: self._place(last) for part, found in (("x", candidate.x), ("f", candidate.f)) if found
        }
        run = Run(name, candidate.x, candidate.f, candidate.iterations, rows=candidate.rows, places=places)
        answer, is_sure = self._answer_of(method, candidate)
        self._doubt_run(name, candidate, pool.standing[candidate], answer)
        if answer is None:
            return [run]
        self.used.add(answer)
        stated = self._with_answer(run, answer)
        return [stated] if is_sure else [stated, run] if method.exact else [run, stated]

    def _answer_of(self, method: Method, run: Candidate) -> tuple[Answer | None, bool]:
        """The stated point that goes with a run, and whether it surely does."""
        first, last = run.lines[0], run.lines[-1]
        end = min((other.lines[0] for other in self.candidates if other.lines[0] > last), default=math.inf)
        own = [a for a in self.answers if a.method == method.name or a.method not in self.problem.methods]
        own = [answer for answer in own if not answer.is_restated and answer not in self.used]
        after = [answer for answer in own if last - run.is_partial < answer.line < end]
        if explicit := [
            a for a in own if a.is_explicit and (a in after or not any(b.is_explicit for b in after))
        ]:
            return choose_answers(explicit, self.problem)[-1 if explicit[0] in after else 0], True
        if run.x is None:
            own = [answer for answer in own if answer.line > last] if run.unread else own
            pool = narrowed(
                [a for a in own if not a.is_aside], lambda a: a.line >= last, lambda a: a.line < end
            )
            found = choose_answers(pool, self.problem)
            if len(found) > 1:
                reason = say("reading.doubt.unlabelled", place=self._place(found[0].line))
                self._doubt(method.name, reason, "answer", "steps")
            # The first that is called the answer is this run's. Of points that are not, the last may be.
            return (found[-1] if found[0].label.is_final else found[0]) if found else None, True
        above = [answer for answer in own if first - _LINES_ABOVE <= answer.line < first]
        same = [answer for answer in (*after, *above) if same_point(answer.x, run.x, exact=method.exact)]
        if same:
            return narrowed(same, lambda a: a.f, lambda a: not a.is_aside, lambda a: not a.is_prose)[0], True
        stated = [a for a in (*after, *above) if not a.is_aside and (a.is_labelled or a.is_confirmed or a.f)]
        end_point = [number.value for number in run.x]
        near = [
            a for a in stated if math.dist([x.value for x in a.x[: len(end_point)]], end_point) <= run.reach
        ]
        for answer in narrowed(near, lambda a: a.f, lambda a: a.label.is_final)[:1]:
            # Intervals only bound the answer; a count shows that the run went on past its table.
            went_on = answer.iterations is not None and answer.iterations.number.value >= (
                run.iterations or 0
            )
            went_on = went_on or bool(run.leads_to and run.leads_to(np.array([x.value for x in answer.x])))
            return answer, went_on or run.rows[-1].point(self.problem.dimension) is None
        for answer in [answer for answer in stated if answer in after][:1]:
            went_on = answer.iterations is not None and answer.iterations.number.value > (run.iterations or 0)
            is_moving = run.reach > self.problem.accuracy and answer.is_confirmed and answer.label.is_final
            if went_on or is_moving or self._is_next(last, answer.line):
                return answer, went_on
        return None, False

    def _is_next(self, line: int, later: int) -> bool:
        """Whether no sentence stands between two lines."""
        between = [other.text for other in self.report.lines[line + 1 : later] if not is_blank(other.text)]
        return len(between) < 4 and all(len(text.split()) < 5 for text in between)

    def _with_answer(self, run: Run, answer: Answer) -> Run:
        """Where the answer only rounds the last row, the row's digits are kept."""
        is_same = run.x is not None and same_point(answer.x, run.x)
        is_coarser = is_same and sum(x.unit for x in answer.x) > sum(x.unit for x in run.x or ())
        places = {**run.places, "stated": self._place(answer.line)}
        if not is_coarser or answer.is_explicit:
            run, places["x"] = replace(run, x=answer.x), self._place(answer.line)
        if answer.f and not (run.f and is_same and is_coarser and same_point([answer.f.number], [run.f])):
            run, places["f"] = replace(run, f=answer.f.number), self._place(answer.f.line)
        elif not is_same:
            run = replace(run, f=None)
            places.pop("f", None)
        if answer.iterations and (answer.iterations.label.kind or not run.rows):
            run = replace(run, iterations=int(answer.iterations.number.value))
            places["iterations"] = self._place(answer.iterations.line)
        if answer.evaluations:
            run = replace(run, evaluations=int(answer.evaluations.number.value))
            places["evaluations"] = self._place(answer.evaluations.line)
        return replace(run, places=places)

    def _doubt_run(self, method: str, run: Candidate, standing: Standing, answer: Answer | None) -> None:
        place = self._place(run.lines[0])
        is_confirmed = holds(run.fit) or holds(run.steps)
        is_sole = len(self.problem.methods) == 1
        if self.report.lines[run.lines[0]].role == "seen":
            self._doubt(method, say("reading.doubt.from-picture", place=place), "answer", "steps")
        elif standing == Standing.FOREIGN or (standing == Standing.UNNAMED and not is_sole):
            self._doubt(method, say("reading.doubt.which-method", place=place), "answer", "steps")
        elif fails(run.fit) and (reason := self.unread.steps(method, in_words=False)):
            self._doubt(method, reason, "answer", "steps")
        elif not run.is_labelled and (not is_confirmed or (run.is_rearranged and not answer)):
            self._doubt(
                method, say("reading.doubt.columns", place=place), "steps", *["answer"] * (not answer)
            )
        elif not run.is_labelled and (run.is_rearranged or run.fit.share != 1 or len(run.rows) < 3):
            self._doubt(method, say("reading.doubt.columns", place=place), "steps")
        if not (
            is_sole or holds(run.steps) or run.is_labelled or all(pool.chosen for pool in self.pools.values())
        ):
            self._doubt(
                method, say("reading.doubt.which-method", place=place), "steps"
            )  # it may be the absent one's
        if not (holds(run.steps) or run.is_explicit or self.report.lines[run.lines[0]].is_explicit) and (
            len(self.pools[method].standing) > 1 or self.unread.tables(method)
        ):
            self._doubt(method, say("reading.doubt.which-method", place=place), "steps")
        reached = run.rows[-1].point(self.problem.dimension)
        if answer and reached and not same_point(answer.x, reached) and (reason := self.unread.steps(method)):
            self._doubt(method, reason, "steps")  # the rest of the way may be there
        if run.is_partial:
            self._doubt(method, say("reading.doubt.steps-in-prose", place=place), "steps")
        if run.unread:
            self._doubt(
                method, say("reading.doubt.broken-row", place=run.unread), "steps", *["answer"] * (not answer)
            )
        if answer is None:
            self._doubt_garbled(method, run.lines[-1], wants_value=run.f is None and run.x is not None)
        else:
            self._doubt_value(
                method, answer, has_value=run.f is not None and same_point(answer.x, run.x or ())
            )

    def _doubt_garbled(self, method: str, line: int, *, wants_value: bool) -> None:
        """An answer's line, just below, from which no number could be read."""
        below = self.report.lines[line + 1 : line + 5]
        garbled = next((other for other in below if _GARBLED.match(other.text) and not other.figures), None)
        if garbled:
            self._doubt(method, say("reading.doubt.garbled", place=garbled.place), "answer")
        elif wants_value:
            self._doubt(method, say("reading.doubt.no-value", place=self._place(line)), "answer")

    def _doubt_value(self, method: str, answer: Answer, *, has_value: bool = False) -> None:
        if answer.f is None and not has_value:
            self._doubt_garbled(method, answer.last_line, wants_value=not answer.is_explicit)
        elif answer.f and fails(answer.fit):
            is_called_f = answer.f.label.is_symbol and answer.f.label.kind == "f"
            is_beside = 0 <= answer.f.line - answer.line <= 2 and not answer.is_prose
            if not (is_called_f or is_beside):
                self._doubt(method, say("reading.doubt.value", place=self._place(answer.f.line)), "answer")

    def _alone(self, method: Method, *, only_confirmed: bool) -> list[Run]:
        """Answers with no steps behind them."""
        name = method.name
        free = [a for a in self.answers if not (a in self.used or a.is_restated or a.is_aside)]
        free = [answer for answer in free if answer.is_confirmed or not only_confirmed]
        heading = next(
            (at for at, line in enumerate(self.report.lines) if line.is_heading and line.section == name), 0
        )
        nameless = (None,) if heading else (None, UNKNOWN)  # its heading may be in words that we do not know
        unnamed = [answer for answer in free if answer.method in nameless and answer.line > heading]
        named = [answer for answer in free if answer.method == name]
        is_one_each = len(unnamed) <= len(self.problem.methods) and not any(a.is_printed for a in unnamed)
        if len(self.problem.methods) > 1 and (self.candidates or self.unread.tables() or not is_one_each):
            unnamed = []  # beside another method's run, it may as well be that one's, or the task's
        if tables := self.unread.tables(name):
            named, unnamed = (_beside(tables, each) for each in (named, unnamed))
        if not any(answer.f or answer.label.is_symbol for answer in named) and any(a.f for a in unnamed):
            named = []
        chosen = choose_answers(named or unnamed, self.problem)
        if not chosen:
            return []
        if named and fails(chosen[0].fit) and not chosen[0].is_explicit:  # perhaps another exercise's
            chosen = (
                choose_answers([answer for answer in unnamed if answer.is_confirmed], self.problem)[:1]
                + chosen[:1]
            )
        if not named and len(self.problem.methods) > 1:  # in the order of the lab's methods
            chosen = chosen[-1:]
            self._doubt(name, say("reading.doubt.which-method", place=self._place(chosen[0].line)), "answer")
        answer, place = chosen[0], self._place(chosen[0].line)
        self.used.add(answer)
        self.result.lines.append(answer.line)
        if self.report.lines[answer.line].role == "seen":
            self._doubt(name, say("reading.doubt.from-picture", place=place), "answer", "steps")
        elif len(chosen) > _MOST_RIVALS or not (answer.is_labelled or answer.is_confirmed):
            self._doubt(name, say("reading.doubt.unlabelled", place=place), "answer", "steps")
        elif not answer.is_explicit and (reason := self.unread.steps(name, in_words=not answer.is_confirmed)):
            self._doubt(name, reason, "answer")
        if len(chosen) > 1 and not answer.is_explicit:  # they may be steps
            self._doubt(name, say("reading.doubt.steps-in-prose", place=place), "steps")
        self._doubt_value(name, answer)
        return [
            self._with_answer(Run(name), each)
            for each in (chosen if len(chosen) <= _MOST_RIVALS else [answer])
        ]

    def _might_be(self, method: str) -> Message | None:
        """Something that could be the run of a method for which none was found."""
        chosen = {run for pool in self.pools.values() for run in pool.chosen[:1]}
        ends = [run.x for run in self.result.runs.values() if run.x]
        # A run whose rows keep another method's rule is that method's.
        lines = [run.lines[0] for run in self.candidates if run not in chosen and not holds(run.steps)]
        lines += (
            answer.line
            for answer in self.answers
            if not (answer in self.used or answer.is_restated or answer.is_aside)
            and (answer.method == method or not any(same_point(answer.x, end) for end in ends))
        )
        if lines:
            return say("reading.doubt.which-method", place=self._place(min(lines)))
        return self.unread.anything(method)
