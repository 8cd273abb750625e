"""What every step-by-step check keeps: each row's state, and each kind of finding once, at its first row."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from grader.model.finding import Finding
from grader.model.submission import Row, Run
from grader.model.task import RowState

ENOUGH_TO_SHOW_THE_METHOD = 2  # steps: a run that stopped sooner cannot earn all the points for steps
_MOST_MISTAKES = 3


def at_row(finding: Finding, index: int, row: Row) -> Finding:
    """A row is called by the student's own number, since some count from 0 and some from 1."""
    k = row.text("k")[:20]
    names = {"k": k or index + 1, "row": f"k = {k}" if k else index + 1}
    return replace(finding, values={**finding.values, **names}, row=index)


@dataclass(kw_only=True)
class Account:
    states: dict[int, RowState] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    @property
    def mistakes(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "mistake"]

    def record(self, finding: Finding) -> None:
        is_new = all(known.key != finding.key for known in self.findings)
        if is_new and (finding.severity == "note" or len(self.mistakes) < _MOST_MISTAKES):
            self.findings.append(finding)

    def row_states(self, run: Run) -> tuple[RowState, ...]:
        return tuple(self.states.get(index, "unchecked") for index in range(len(run.rows)))
