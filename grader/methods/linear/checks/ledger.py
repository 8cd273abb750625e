"""The running account of a table: each row's state, the findings, and the share of steps that are right."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from grader.comparison.account import ENOUGH_TO_SHOW_THE_METHOD, Account, at_row
from grader.methods.linear.checks.table import ExactRow
from grader.methods.linear.findings import LinearFinding
from grader.model.finding import Finding
from grader.model.submission import Run
from grader.model.task import StepCheck


def doubt(wording: str, **values: object) -> Finding:
    return Finding(LinearFinding.UNREADABLE_STEP, values, "note", wording=wording, for_instructor=True)


@dataclass
class Ledger(Account):
    earned: float = 0.0
    owed: int = 0
    par: float = math.inf  # the reference run's iterations
    slipped: bool = False  # a wrong row has been seen
    proven: bool = False  # a step past the start was verified from the student's own numbers
    unexplained: int = 0  # rows that neither the method nor one of its usual mistakes gives
    astray: bool = False  # a finding here is enough to spoil the answer
    first_slip: int = 0  # the steps that the first mistake with a name has cost

    def passes(self, entry: ExactRow) -> None:
        """A row that is right and takes no work, such as the start."""
        self.states[entry.index] = "follows" if self.slipped else "ok"

    def right(self, entry: ExactRow, *, proves: bool = True) -> None:
        self.passes(entry)
        self.earned += 1
        self.owed += 1
        self.proven |= proves

    def blemish(self, entry: ExactRow, finding: Finding) -> None:
        """A row that was right in the main loses half of a step."""
        if self.states.get(entry.index) in ("ok", "follows"):
            self.states[entry.index] = "rough"
            self.earned -= 0.5
            self.remark(finding, entry)

    def wrong(self, entry: ExactRow, finding: Finding) -> None:
        if not (self.astray or self.unexplained):
            self.first_slip = 1
        self.states[entry.index] = "wrong"
        self.owed += 1
        self.slipped = self.astray = True
        self.remark(finding, entry)

    def stray(self, entry: ExactRow, finding: Finding) -> None:
        """A row without an explanation. After an earlier slip it is a symptom, and gets no finding."""
        self.unexplained += 1
        if self.slipped:
            self.states[entry.index] = "wrong"
            self.owed += 1
        else:
            self.wrong(entry, finding)

    def unfinished(self, finding: Finding, steps: int, entry: ExactRow | None = None) -> None:
        if not (self.astray or self.unexplained):
            self.first_slip = max(steps, 1)
        self.owed += max(steps, 1)
        self.astray = True
        if not self.unexplained:
            self.remark(finding, entry)

    def unreadable(self, entry: ExactRow, column: str) -> None:
        """Doubt costs nothing: the row is left out of the count, and the instructor is told."""
        wording = "seen" if entry.row.text(column) else "empty"
        self.remark(doubt(wording, column=column, text=entry.row.text(column)[:60]), entry)

    def remark(self, finding: Finding, entry: ExactRow | None = None) -> None:
        self.record(finding if entry is None else at_row(finding, entry.index, entry.row))

    @property
    def credit(self) -> float:
        is_doubtful = self.unexplained or any(finding.for_instructor for finding in self.findings)
        if not self.owed or (is_doubtful and not self.proven):
            return 0.0
        # A long detour of right steps does not water a mistake down.
        earned = min(max(self.earned, 0.0), self.par + 1)
        return earned / (earned + self.owed - self.earned)

    def paid_in_the_answer(self) -> Ledger:
        """Without the cost of the slip that spoiled the answer, since a slip costs once."""
        least = min(ENOUGH_TO_SHOW_THE_METHOD, self.owed)
        return replace(self, owed=max(self.owed - self.first_slip, least)) if self.proven else self

    def close(self, run: Run) -> StepCheck:
        findings = self.findings
        if self.unexplained > 1 and not self.proven:
            first = min(index for index, state in self.states.items() if state == "wrong")
            invented = at_row(
                Finding(LinearFinding.TABLE_NOT_FROM_METHOD, for_instructor=True), first, run.rows[first]
            )
            findings = [invented, *(finding for finding in findings if finding.for_instructor)]
        return StepCheck(self.credit, self.row_states(run), tuple(findings), self.astray)
