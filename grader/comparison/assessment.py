"""One submission against its variant: the engine behind `grade`, `check` and the web page."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from grader import reference
from grader.comparison.answer import judge
from grader.comparison.convergence import Comparison, Pace, compare, pace, reference_pace
from grader.comparison.other_variant import other_variants
from grader.comparison.steps import checker
from grader.comparison.task import Judgement, StepCheck, Task, Verdict
from grader.messages import InputError, say
from grader.model.catalog import METHODS, seeks_optimum
from grader.model.finding import Finding
from grader.model.lab import Lab
from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.model.submission import Run, Submission

_SYMPTOMS = ("infeasible", "not-optimal", "not-integer", "wrong-status", "undefined-point")


class NoReferenceError(InputError):
    """The grader has no answer to judge by. That is never the student's fault."""


@dataclass(frozen=True)
class MethodAssessment:
    run: Run | None
    answer: Judgement
    steps: StepCheck
    pace: Pace
    reference_pace: Pace = field(default_factory=Pace)

    @property
    def verdict(self) -> Verdict:
        return self.answer.verdict

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Mistakes first."""
        return tuple(
            sorted((*self.steps.findings, *self.answer.findings), key=lambda f: f.severity == "note")
        )


@dataclass(frozen=True)
class Assessment:
    methods: Mapping[str, MethodAssessment]
    comparison: Comparison | None  # None where the variant has one method

    @property
    def findings(self) -> tuple[Finding, ...]:
        own = tuple(finding for assessed in self.methods.values() for finding in assessed.findings)
        return own + (self.comparison.findings if self.comparison else ())

    @property
    def is_right(self) -> bool:
        return all(assessed.verdict == "correct" for assessed in self.methods.values()) and not any(
            finding.severity == "mistake" for finding in self.findings
        )


def assess(lab: Lab, problem: Problem, submission: Submission) -> Assessment:
    solve = partial(reference.solve, budget=lab.settings.time_budget)
    solution = solve(problem) if seeks_optimum(problem) else Solution("unknown")
    if solution.status == "unknown" and seeks_optimum(problem):
        raise NoReferenceError(say("finding.no-reference", variant=problem.id))
    methods = {
        name: _attributed(
            name, _assess_run(Task(lab, problem, solution, name, solve), submission.runs.get(name))
        )
        for name in problem.methods
    }
    if len(methods) < 2:
        return Assessment(methods, None)
    paces = {name: assessed.pace for name, assessed in methods.items() if assessed.run}
    unfinished = [
        name for name in paces if methods[name].verdict == "wrong" and methods[name].answer.credit is None
    ]
    return Assessment(methods, compare(problem, paces, submission.faster, unfinished))


def _assess_run(task: Task, run: Run | None) -> MethodAssessment:
    if run is None:
        return MethodAssessment(
            None, Judgement("missing", (Finding("finding.method-missing"),)), StepCheck(), Pace()
        )
    module = checker(task.method)
    answer = getattr(module, "judge", judge)(task, run)
    task = replace(task, verdict=answer.verdict)
    others = other_variants(task, run) if answer.verdict == "wrong" and answer.credit is None else []
    steps = _for_another_variant(task, others, run, answer) if others else module.check(task, run)
    if steps.vouches and answer.verdict == "close" and _only_symptoms(answer) and not _has_own_limits(task):
        answer = replace(answer, verdict="correct", findings=())
    if steps.explains_answer:
        answer = replace(answer, findings=_beside_the_cause(answer, steps))
    elif any(finding.code == "value-mismatch" for finding in answer.findings):
        steps = replace(steps, findings=tuple(f for f in steps.findings if f.code != "value-mismatch"))
    if not run.rows and METHODS[task.method].columns and not steps.credit:
        steps = replace(steps, findings=(*steps.findings, Finding("finding.no-table", severity="note")))
    paces = pace(task.problem, run, steps.weights), reference_pace(task.problem, task.method)
    return MethodAssessment(run, answer, steps, *paces)


def _for_another_variant(task: Task, others: list[Task], run: Run, answer: Judgement) -> StepCheck:
    named = {"variant": [other.problem.id for other in others]}
    finding = Finding("finding.wrong-variant", named, for_instructor=True)
    module = checker(task.method)
    if not any(found.code == "value-mismatch" for found in answer.findings):
        # The value fits this variant too, so a slip of the student's own may be the cause instead.
        own: StepCheck = module.check(task, run)
        if own.explains_answer:
            return replace(own, findings=(*own.findings, replace(finding, alternative=True)))
    best: StepCheck = max((module.check(other, run) for other in others), key=lambda steps: steps.credit)
    rows = tuple("follows" if state in ("ok", "rough") else state for state in best.rows)
    return StepCheck(best.credit, rows, (finding,), explains_answer=True, weights=best.weights)


def _only_symptoms(answer: Judgement) -> bool:
    return all(finding.code in ("infeasible", "not-optimal") for finding in answer.findings)


def _has_own_limits(task: Task) -> bool:
    stated = task.lab.settings.tolerance
    return bool(stated.x or stated.f or stated.feasibility)


def _beside_the_cause(answer: Judgement, steps: StepCheck) -> tuple[Finding, ...]:
    """With the cause known, what is wrong with the point is only an observation."""
    causes = {finding.code for finding in steps.findings}
    point_is_right = not any(finding.code in _SYMPTOMS for finding in answer.findings)
    value_explained = point_is_right or causes & {"wrong-variant", "merit-as-value", "value-mismatch"}
    return tuple(
        replace(finding, severity="note", symptom=True) if finding.code in _SYMPTOMS else finding
        for finding in answer.findings
        if not (finding.code == "value-mismatch" and value_explained)
    )


def _attributed(method: str, assessed: MethodAssessment) -> MethodAssessment:
    def named(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
        return tuple(replace(finding, method=method) for finding in findings)

    answer, steps = assessed.answer, assessed.steps
    return replace(
        assessed,
        answer=replace(answer, findings=named(answer.findings)),
        steps=replace(steps, findings=named(steps.findings)),
    )
