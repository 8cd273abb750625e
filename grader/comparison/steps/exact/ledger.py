"""The running account of a table: each row's state, the findings, and the share of steps that are right."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from grader.comparison.steps.exact.table import Entry
from grader.comparison.task import RowState, StepCheck
from grader.model.finding import Finding
from grader.model.submission import Row, Run

_MOST_MISTAKES = 3


def doubt(wording: str, **values: object) -> Finding:
    return Finding("linear.unreadable-step", values, "note", wording=wording, for_instructor=True)


def _at_row(finding: Finding, index: int, row: Row) -> Finding:
    """A row is called by the student's own number, since some count from 0 and some from 1."""
    name = f"k = {row.text('k')[:20]}" if row.text("k") else str(index + 1)
    return replace(finding, values={**finding.values, "row": name}, row=index)


@dataclass
class Ledger:
    states: dict[int, RowState] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    earned: float = 0.0
    owed: int = 0
    par: float = math.inf  # the reference run's iterations
    slipped: bool = False  # a wrong row has been seen
    proven: bool = False  # a step past the start was verified from the student's own numbers
    unexplained: int = 0  # rows that neither the method nor one of its usual mistakes gives
    astray: bool = False  # a finding here is enough to spoil the answer

    def passes(self, entry: Entry) -> None:
        """A row that is right and takes no work, such as the start."""
        self.states[entry.index] = "follows" if self.slipped else "ok"

    def right(self, entry: Entry, *, proves: bool = True) -> None:
        self.passes(entry)
        self.earned += 1
        self.owed += 1
        self.proven |= proves

    def blemish(self, entry: Entry, finding: Finding) -> None:
        """A row that was right in the main loses half of a step."""
        if self.states.get(entry.index) in ("ok", "follows"):
            self.states[entry.index] = "rough"
            self.earned -= 0.5
            self.remark(finding, entry)

    def wrong(self, entry: Entry, finding: Finding) -> None:
        self.states[entry.index] = "wrong"
        self.owed += 1
        self.slipped = self.astray = True
        self.remark(finding, entry)

    def stray(self, entry: Entry, finding: Finding) -> None:
        """A row without an explanation. After an earlier slip it is a symptom, and gets no finding."""
        self.unexplained += 1
        if self.slipped:
            self.states[entry.index] = "wrong"
            self.owed += 1
        else:
            self.wrong(entry, finding)

    def unfinished(self, finding: Finding, steps: int, entry: Entry | None = None) -> None:
        self.owed += max(steps, 1)
        self.astray = True
        if not self.unexplained:
            self.remark(finding, entry)

    def unreadable(self, entry: Entry, column: str) -> None:
        """Doubt costs nothing: the row is left out of the count, and the instructor is told."""
        wording = "seen" if entry.row.text(column) else "empty"
        self.remark(doubt(wording, column=column, text=entry.row.text(column)[:60]), entry)

    def remark(self, finding: Finding, entry: Entry | None = None) -> None:
        """Each kind of finding is given once, at its first row."""
        if any(known.key == finding.key for known in self.findings):
            return
        if entry is not None:
            finding = _at_row(finding, entry.index, entry.row)
        if finding.severity == "note" or len(self.mistakes) < _MOST_MISTAKES:
            self.findings.append(finding)

    @property
    def mistakes(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "mistake"]

    @property
    def credit(self) -> float:
        is_doubtful = self.unexplained or any(finding.for_instructor for finding in self.findings)
        if not self.owed or (is_doubtful and not self.proven):
            return 0.0
        # A long detour of right steps does not water a mistake down.
        earned = min(max(self.earned, 0.0), self.par + 1)
        return earned / (earned + self.owed - self.earned)

    def close(self, run: Run) -> StepCheck:
        findings = self.findings
        if self.unexplained > 1 and not self.proven:
            first = min(index for index, state in self.states.items() if state == "wrong")
            invented = _at_row(Finding("linear.table-not-from-method"), first, run.rows[first])
            findings = [invented, *(finding for finding in findings if finding.for_instructor)]
        states = tuple(self.states.get(index, "unchecked") for index in range(len(run.rows)))
        return StepCheck(self.credit, states, tuple(findings), self.astray)
