"""Points by criterion: each method's answer, each method's steps, and the comparison."""

from __future__ import annotations

from dataclasses import dataclass, replace

from grader.comparison.assessment import Assessment, MethodAssessment
from grader.comparison.share import Share
from grader.messages import Message, say
from grader.model.finding import Finding, GeneralFinding
from grader.model.schema import Lateness, Rubric
from grader.model.submission import CriterionKind


@dataclass(frozen=True)
class Criterion:
    kind: CriterionKind
    method: str | None
    points: float
    share: Share
    reasons: tuple[Finding, ...]  # for what was lost
    method_title: Message | None = None

    @property
    def earned(self) -> float:
        return self.points * self.share.earned

    @property
    def pending(self) -> float:
        return self.points * self.share.pending

    @property
    def name(self) -> Message:
        return say(f"page.criterion.{self.kind}", method=self.method_title or "")


def full_marks(rubric: Rubric) -> float:
    return rubric.answers + rubric.steps + rubric.comparison


def criteria(assessment: Assessment, rubric: Rubric) -> tuple[Criterion, ...]:
    """Points of a criterion that does not apply go to the others, so every variant has the same total."""
    comparison = assessment.comparison
    per_method = (full_marks(rubric) - (rubric.comparison if comparison else 0)) / len(assessment.methods)
    rows = []
    for method, assessed in assessment.methods.items():
        steps_share = rubric.steps / (rubric.answers + rubric.steps) if assessed.method.columns else 0.0
        answer_points, steps_points = per_method * (1 - steps_share), per_method * steps_share
        title = assessed.method.title
        rows.append(
            Criterion(
                "answer", method, answer_points, assessed.answer_share, _answer_reasons(assessed), title
            )
        )
        if not assessed.steps_excused:
            rows.append(
                Criterion(
                    "steps", method, steps_points, assessed.steps_share, _steps_reasons(assessed), title
                )
            )
    if comparison:
        rows.append(
            Criterion("comparison", None, rubric.comparison, comparison.share, comparison.findings[:1])
        )
    applying = sum(row.points for row in rows)
    if not applying:  # a rubric of steps alone leaves nothing to excuse them by
        kept = {name: replace(each, steps_excused=False) for name, each in assessment.methods.items()}
        return criteria(replace(assessment, methods=kept), rubric)
    excused = any(assessed.steps_excused for assessed in assessment.methods.values())
    scale = full_marks(rubric) / applying if excused else 1.0
    return tuple(
        replace(row, points=row.points * scale, reasons=row.reasons if row.share.is_reduced else ())
        for row in rows
        if row.points
    )


def _answer_reasons(assessed: MethodAssessment) -> tuple[Finding, ...]:
    causes = assessed.steps.findings if assessed.steps.explains_answer else ()
    return _mistakes((*causes, *assessed.answer.findings))


def _steps_reasons(assessed: MethodAssessment) -> tuple[Finding, ...]:
    findings = assessed.steps.findings
    absent = tuple(finding for finding in findings if finding.key == GeneralFinding.NO_TABLE)
    return absent or _mistakes(findings) or findings or assessed.answer.findings


def _mistakes(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
    return tuple(finding for finding in findings if finding.severity == "mistake")


def late_percent(days_late: int, rule: Lateness) -> float:
    return min(days_late * rule.percent_per_day, rule.most_percent)
