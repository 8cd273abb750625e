"""The account of a table: each row's state, the findings, and the share of the steps that is earned."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from grader.comparison.account import ENOUGH_TO_SHOW_THE_METHOD, Account, at_row
from grader.comparison.answer import judge
from grader.messages import say
from grader.methods.iterative.findings import IterativeFinding
from grader.model.finding import Finding, FindingKey, GeneralFinding
from grader.model.submission import Run
from grader.model.task import StepCheck, Task

HALF = 0.5

_WRONG_VALUE = 0.25  # of a step
_POINT_IS_OFF = {
    GeneralFinding.NOT_OPTIMAL,
    GeneralFinding.INFEASIBLE,
    GeneralFinding.LOCAL_OPTIMUM,
    GeneralFinding.UNDEFINED_POINT,
    GeneralFinding.WRONG_STATUS,
}


class _Loss(NamedTuple):
    key: FindingKey
    steps: float
    spoils: bool  # such a slip can be why the answer is off


@dataclass
class Tally(Account):
    task: Task
    run: Run
    proven: int = 0  # steps that are the method's, or one of its usual mistakes, and could not be by chance
    strays: int = 0  # steps that are neither
    is_finished: bool = False  # the last row is shown to meet the stop rule
    is_invented: bool = False
    _counted: int = 0
    _missing: int = 0
    _losses: list[_Loss] = field(default_factory=list)

    def passes(self, row: int) -> None:
        """A row that shows no work: the start, or a move smaller than its digits."""
        self.states[row] = "follows" if self._losses else "ok"

    def right(self, row: int) -> None:
        self.passes(row)
        self._counted += 1
        self.proven += 1

    def plausible(self, row: int) -> None:
        """The method may have made this step, though the table says too little to prove it."""
        self.states[row] = "unchecked"
        self._counted += 1

    def rough(self, row: int, note: Finding) -> None:
        self.right(row)
        self.states[row] = "rough"
        self.note(note, row)

    def slip(self, row: int, finding: Finding, earns: float = 0.0, *, spoils: bool = True) -> None:
        """A mistake that has a name."""
        self.right(row)
        self.states[row] = "wrong"
        self._lose(finding, row, 1 - earns, spoils)

    def stray(self, row: int, finding: Finding) -> None:
        self.states[row] = "wrong"
        self._counted += 1
        self.strays += 1
        self._lose(finding, row, 1, spoils=True)

    def wrong_values(self, rows: list[int], finding: Finding) -> None:
        self.states |= dict.fromkeys(rows, "wrong")
        self._lose(finding, rows[0], _WRONG_VALUE * min(len(rows), self._counted), spoils=False)

    def unfinished(self, row: int, finding: Finding, missing: int) -> None:
        self._missing = max(missing, 1)
        self._lose(finding, row, self._missing, spoils=True)

    def note(self, finding: Finding, row: int | None = None) -> None:
        self._remark(replace(finding, severity="note"), row)

    def unreadable(self, row: int) -> None:
        """Doubt costs nothing: the row is left out of the count, and the instructor is told."""
        self.note(Finding(IterativeFinding.UNREADABLE_STEP, for_instructor=True), row)

    @property
    def is_hopeless(self) -> bool:
        return self.is_invented or self.strays > max(1, 2 * self.proven)

    @property
    def vouches(self) -> bool:
        is_sound = self._counted > 0 and not self._losses and not self.is_invented
        return is_sound and self.is_finished and self._ends_at_the_answer()

    def _ends_at_the_answer(self) -> bool:
        last = self.run.rows[-1].point(self.task.problem.dimension)
        if last is None or self.run.x is None:
            return False
        return all(
            abs(a.value - b.value) <= max(a.unit, b.unit) for a, b in zip(last, self.run.x, strict=False)
        )

    def _lose(self, finding: Finding, row: int, steps: float, spoils: bool) -> None:
        self._losses.append(_Loss(finding.key, steps, spoils))
        self._remark(finding, row)

    def _remark(self, finding: Finding, row: int | None) -> None:
        self.record(finding if row is None else at_row(finding, row, self.run.rows[row]))

    def close(self) -> StepCheck:
        if not self.run.rows:
            return StepCheck()
        states = self.row_states(self.run)
        if self.is_hopeless:
            first = states.index("wrong") if self.strays else min(1, len(states) - 1)
            advice = {"advice": say(f"iterative.retrace.{self.task.method.name}")}
            invented = Finding(
                IterativeFinding.TABLE_NOT_FROM_METHOD,
                advice,
                wording="seen" if self.strays else "slide",
                for_instructor=True,
            )
            values = (finding for finding in self.findings if finding.key == GeneralFinding.VALUE_MISMATCH)
            return StepCheck(0.0, states, (at_row(invented, first, self.run.rows[first]), *values))
        if not self._counted and not self._losses:
            doubt = Finding(IterativeFinding.NOTHING_TO_CHECK, severity="note", for_instructor=True)
            return StepCheck(0.0, states, tuple(self.findings) or (doubt,))
        charged, explains = self._charged()
        excused = self._missing if all(loss.key != IterativeFinding.STOPPED_EARLY for loss in charged) else 0
        owed = max(self._counted + self._missing - excused, ENOUGH_TO_SHOW_THE_METHOD if excused else 1)
        earned = self._counted + self._missing - excused - sum(loss.steps for loss in charged)
        return StepCheck(max(earned, 0) / owed, states, tuple(self.findings), explains, self.vouches)

    def _charged(self) -> tuple[list[_Loss], bool]:
        """The losses but those that the answer has paid for, and whether one of them explains the answer."""
        if self.task.verdict == "correct" or not self._losses:
            return self._losses, False
        faults = {finding.key for finding in judge(self.task, self.run).findings}
        cause = (
            next((loss.key for loss in self._losses if loss.spoils), None) if faults & _POINT_IS_OFF else None
        )
        paid: set[FindingKey] = (
            {GeneralFinding.VALUE_MISMATCH} if GeneralFinding.VALUE_MISMATCH in faults else set()
        )
        if (
            cause
            and (self.strays <= 1 or cause != IterativeFinding.STRAY_ROW)
            and self.proven + (not self.strays)
        ):
            paid |= {cause, IterativeFinding.STOPPED_EARLY}
            if cause != IterativeFinding.STOPPED_EARLY:
                self.findings = [
                    finding for finding in self.findings if finding.key != IterativeFinding.STOPPED_EARLY
                ]
        return [loss for loss in self._losses if loss.key not in paid], cause is not None
