"""Points by criterion: each method's answer, each method's steps, and the comparison."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from grader.comparison.assessment import Assessment, MethodAssessment
from grader.messages import Message, say
from grader.model.catalog import METHODS
from grader.model.finding import Finding
from grader.model.schema import Lateness, Rubric


@dataclass(frozen=True)
class Criterion:
    kind: Literal["answer", "steps", "comparison"]
    method: str | None
    points: float
    credit: float
    reasons: tuple[Finding, ...]  # for what was lost

    @property
    def earned(self) -> float:
        return self.points * self.credit

    @property
    def name(self) -> Message:
        method = say(f"method.name.{self.method}") if self.method else ""
        return say(f"page.criterion.{self.kind}", method=method)


def full_marks(rubric: Rubric) -> float:
    return rubric.answers + rubric.steps + rubric.comparison


def criteria(assessment: Assessment, rubric: Rubric) -> tuple[Criterion, ...]:
    """Points of a criterion that does not apply go to the others, so every variant has the same total."""
    comparison = assessment.comparison
    per_method = (full_marks(rubric) - (rubric.comparison if comparison else 0)) / len(assessment.methods)
    rows = []
    for method, assessed in assessment.methods.items():
        steps_share = rubric.steps / (rubric.answers + rubric.steps) if METHODS[method].columns else 0.0
        answer_points, steps_points = per_method * (1 - steps_share), per_method * steps_share
        rows.append(Criterion("answer", method, answer_points, *_answer_credit(assessed, rubric)))
        rows.append(Criterion("steps", method, steps_points, *_steps_credit(assessed)))
    if comparison:
        reasons = comparison.findings[:1] if comparison.credit < 1 else ()
        rows.append(Criterion("comparison", None, rubric.comparison, comparison.credit, reasons))
    return tuple(row for row in rows if row.points)


def _answer_credit(assessed: MethodAssessment, rubric: Rubric) -> tuple[float, tuple[Finding, ...]]:
    credit = assessed.answer.credit
    if credit is None:
        credit = {"correct": 1.0, "close": rubric.close_credit}.get(assessed.verdict, 0.0)
    causes = assessed.steps.findings if assessed.steps.explains_answer else ()
    return credit, _mistakes((*causes, *assessed.answer.findings)) if credit < 1 else ()


def _steps_credit(assessed: MethodAssessment) -> tuple[float, tuple[Finding, ...]]:
    steps = assessed.steps
    if steps.credit >= 1:
        return 1.0, ()
    absent = tuple(finding for finding in steps.findings if finding.code == "no-table")
    return steps.credit, absent or _mistakes(steps.findings) or steps.findings or assessed.answer.findings


def _mistakes(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    return tuple(finding for finding in findings if finding.severity == "mistake")


def late_percent(days_late: int, rule: Lateness) -> float:
    return min(days_late * rule.percent_per_day, rule.most_percent)
