"""What is left of a report when its runs and answers are taken out. None of it may cost a point."""

from __future__ import annotations

from collections.abc import Sequence, Set

from grader.documents import ocr
from grader.messages import Message, say
from grader.model.problem import Problem
from grader.model.report import Block, Report
from grader.reading.relations import COMPUTED

_SMALLEST_TABLE = 6  # figures
_WORKING = (
    15  # loose figures in a method's section that may be steps told in words; a task restated has fewer
)


class Unread:
    def __init__(
        self,
        report: Report,
        problem: Problem,
        in_runs: Set[int],
        in_answers: Set[int],
        confirmed: Set[int],
        obstacles: Sequence[Message],
    ) -> None:
        self._report, self._problem, self._obstacles = report, problem, obstacles
        self._in_runs, self._in_answers, self._confirmed = in_runs, in_answers, confirmed

    def _lines(self, method: str) -> list[int]:
        """Those that are not under the name of another of the lab's methods."""
        others = set(self._problem.methods) - {method}
        return [at for at, line in enumerate(self._report.lines) if line.section not in others]

    def picture(self, method: str | None = None) -> Message | None:
        lines = self._report.lines
        own = lines if method is None else (lines[at] for at in self._lines(method))
        place = next((line.place for line in own if line.role in ("picture", "seen")), None)
        if place is None:
            return None
        return say(
            "reading.doubt.picture" if ocr.available() else "reading.doubt.picture-without-ocr", place=place
        )

    def steps(self, method: str, *, in_words: bool = True) -> Message | None:
        """Why the method's steps may be in the work all the same."""
        own = set(self._lines(method)) - self._in_runs
        if tables := self.tables(method):
            return self._figures(tables[0].lines[0])
        loose = [figure for at in sorted(own - self._in_answers) for figure in self._report.lines[at].figures]
        is_sole = len(self._problem.methods) == 1
        loose = [figure for figure in loose if is_sole or self._report.lines[figure.line].section == method]
        computed = [
            figure for figure in loose if 0 < figure.number.unit <= COMPUTED and not figure.label.kind
        ]
        if in_words and (len(loose) >= _WORKING or len(computed) > self._problem.dimension + 1):
            return self._figures((computed or loose)[0].line)
        return self.picture(method) or self._obstacle()

    def anything(self, method: str) -> Message | None:
        """Why a method may be in the work, though no run of it was found."""
        own = [
            at
            for at, line in enumerate(self._report.lines)
            if line.section == method and at not in self._in_runs
        ]
        figures = [at for at in own for figure in self._report.lines[at].figures if figure.number.unit != 1]
        if first := figures[:1] or [table.lines[0] for table in self.tables()]:
            return self._figures(first[0])
        return self.steps(method) or self.picture()

    def tables(self, method: str | None = None) -> list[Block]:
        """Those that are no run: where this method's may be, or anywhere."""
        free = set(self._lines(method) if method else range(len(self._report.lines))) - self._in_runs
        return [
            block
            for block in self._report.blocks
            if min(block.values.shape) > 1 and block.values.size >= _SMALLEST_TABLE
            if free.issuperset(block.lines) and not self._is_summary(block)
        ]

    def _is_summary(self, block: Block) -> bool:
        """Whether its lines are answers: of several methods, or of several runs."""
        methods = {cell.method for record in block.records for cell in record if cell} - {None}
        return len(methods) > 1 or self._confirmed >= set(block.lines)

    def _figures(self, line: int) -> Message:
        return say("reading.doubt.figures", place=self._report.lines[line].place)

    def _obstacle(self) -> Message | None:
        return say("reading.doubt.file", problem=self._obstacles[0]) if self._obstacles else None
