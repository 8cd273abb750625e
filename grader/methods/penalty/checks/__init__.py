"""The check of penalty, barrier and modified Lagrangian runs, without running anyone's code.

Each row claims to minimise Φ or M for its weight, and that can be tested. `hypotheses` states the
method and its usual mistakes, `fit` measures one of them against a table, `explain` picks the best, and
`conduct` looks at the f column, the weights and the stop. `final_point` does what it can with no table.

A slip costs once. If it spoiled the answer, the rows that follow from it keep their credit.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from grader.comparison.answer import Answer, is_optimal
from grader.comparison.precision import values
from grader.comparison.tolerance import general_limits
from grader.methods.penalty.checks import conduct, final_point
from grader.methods.penalty.checks.explain import explain
from grader.methods.penalty.checks.fit import Fit, Yardstick
from grader.methods.penalty.checks.hypotheses import Hypothesis, as_taught
from grader.methods.penalty.checks.table import PenaltyTable, read_table
from grader.methods.penalty.findings import PenaltyFinding
from grader.methods.penalty.merit import Mask, QuadraticTerm
from grader.model.finding import Finding, FindingKey, GeneralFinding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import RowState, Slack, StepCheck, Task

# The share of the table's points that is left by a slip which did not spoil the answer.
_CREDIT: dict[FindingKey, float] = {
    PenaltyFinding.MERIT_AS_VALUE: 0.7,
    PenaltyFinding.STOPPED_EARLY: 0.7,
    PenaltyFinding.MULTIPLIER_STEP: 0.7,
    GeneralFinding.VALUE_MISMATCH: 0.7,
    PenaltyFinding.STRAY_ROW: 0.0,
    PenaltyFinding.TABLE_NOT_FROM_METHOD: 0.0,
}
_CREDIT_OTHERWISE = 0.4
_MOST_CAUSES = 3


def slack(task: Task, run: Run) -> Slack:
    x, y = task.solution.x, task.solution.multipliers
    return _slack(task.problem, x, y) if x and y else Slack()


@lru_cache(maxsize=1024)
def _slack(problem: Problem, optimum: tuple[float, ...], multipliers: tuple[float, ...]) -> Slack:
    """Violations are about y/c, and the rule can be met once c reaches Σy²/2ε."""
    y = np.abs(multipliers)
    normals = np.linalg.norm(problem.functions.gradients(np.array(optimum))[1:], axis=1)
    c = max(1.0, float(y @ y) / (2 * problem.accuracy))
    distance = float(np.max(2 * y / c / np.maximum(normals, 1e-9)))
    return Slack(distance, 2 * float(y @ y) / c, distance) if np.isfinite(distance) else Slack()


def check(task: Task, run: Run) -> StepCheck:
    with np.errstate(all="ignore"):
        answer, table = _answer(task, run), read_table(task.problem, run)
        right = task.verdict == "correct" or (answer is not None and is_optimal(answer))
        wrong_answer = None if right else answer
        if table is None:
            return _without_table(task, run, answer, right)
        if wrong_answer and len(table) == 1 and final_point.stopped_at_start(wrong_answer):
            return StepCheck(findings=(Finding(PenaltyFinding.STOPPED_AT_START),), explains_answer=True)
        taught = as_taught(task.problem, task.method.name)
        fits = explain(table, taught, task.method.name, _yardstick(task, table), right)
        if fits[0].stands:
            return _explained(task, run, fits, answer, right)
        return _unexplained(run, fits[0], wrong_answer)


def _answer(task: Task, run: Run) -> Answer | None:
    usable = run.x is not None and len(run.x) >= task.problem.dimension and task.solution.x is not None
    return Answer.read(task, run) if usable and (np.abs(values(run.x or ())) < 1e100).all() else None


def _yardstick(task: Task, table: PenaltyTable) -> Yardstick:
    solution = task.solution
    others = (optimum.x for optimum in (*solution.other_optima, *solution.local_optima))
    optima = [solution.x or tuple(table.x[-1]), *others]
    nearest = min(optima, key=lambda optimum: np.abs(table.x[-1] - optimum).max())
    binding = np.array(solution.multipliers or [0] * len(task.problem.constraints)) != 0
    return Yardstick(np.array(nearest), binding, general_limits(task.problem, optima[0]).f)


def _without_table(task: Task, run: Run, answer: Answer | None, right: bool) -> StepCheck:
    findings = _from_final_point(answer, run) if answer and not right else []
    if answer and task.method.name == "penalty" and final_point.reports_merit(answer, run):
        findings.append(Finding(PenaltyFinding.MERIT_AS_VALUE, wording="point", explains_value=True))
    explained = bool(findings)
    if run.rows and not any(row.point(task.problem.dimension) for row in run.rows):
        findings.append(Finding(PenaltyFinding.TABLE_WITHOUT_POINTS, severity="note", for_instructor=True))
    return StepCheck(findings=tuple(findings), explains_answer=explained)


def _from_final_point(answer: Answer, run: Run) -> list[Finding]:
    if final_point.stopped_at_start(answer):
        if (run.iterations or 0) <= 1:
            return [Finding(PenaltyFinding.STOPPED_AT_START)]
        return [Finding(PenaltyFinding.INNER_STALLED, wording="never-moved")]
    solved = final_point.solved_problems(answer, as_taught(answer.task.problem, "penalty"))
    return _alternatives([*_mistakes(solved), *final_point.unfinished(answer, run)])


def _explained(task: Task, run: Run, fits: list[Fit], answer: Answer | None, right: bool) -> StepCheck:
    fit, table = fits[0], fits[0].table
    wrong_values, value_fault = conduct.wrong_values(fit)
    ends_at_answer = answer is not None and _ends_at(table, answer)
    complete = len(fit.c) == len(table) and (ends_at_answer or (run.iterations or 0) <= table.label(-1))
    slips = _alternatives(_mistakes(fit.hypothesis for fit in fits))
    # A slip in the multipliers only slows the method down: it cannot be why the point is wrong.
    moves_optimum = bool(slips) and fit.hypothesis.update == as_taught(task.problem, task.method.name).update
    if slips and not moves_optimum and len(table) > 1:
        slips = [replace(slip, row=table.positions[1]) for slip in slips]  # the first with multipliers
    faults = conduct.faults(fit, right) if complete and not moves_optimum else []
    if answer and not right and not slips and len(table) == 1:
        # One row with a weak weight can look much like the optimum of a problem without its constraint.
        faults = _alternatives([*_mistakes(final_point.solved_problems(answer, fit.hypothesis)), *faults])
    causes = (slips if moves_optimum else faults) if ends_at_answer and not right else []
    if value_fault and ends_at_answer and task.verdict != "correct":
        causes = [*causes, value_fault]
    findings = [*slips, *faults, *filter(None, [value_fault, conduct.stray_row(fit)])]
    charged = [finding for finding in findings if finding.severity == "mistake" and finding not in causes]
    return StepCheck(
        credit=min((_credit(finding, table) for finding in charged), default=1.0),
        rows=_row_states(run, fit, wrong_values),
        findings=(*findings, *filter(None, [None if slips else conduct.ran_on(fit)])),
        explains_answer=any(finding.key != GeneralFinding.VALUE_MISMATCH for finding in causes),
        vouches=complete and ends_at_answer and not findings and bool(fit.accurate[-1]) and fit.support > 0,
        weights=conduct.weights_of(fit),
    )


def _ends_at(table: PenaltyTable, answer: Answer) -> bool:
    room = table.rounding[-1] + answer.rounding + answer.limits.feasibility
    return bool((np.abs(table.x[-1] - answer.x) <= room).all())


def _unexplained(run: Run, fit: Fit, wrong_answer: Answer | None) -> StepCheck:
    """No hypothesis accounts for the rows. A wrong final point may still say why."""
    table = fit.table
    wrong_values, value_fault = conduct.wrong_values(fit)
    rows = _row_states(run, fit, wrong_values)
    if wrong_answer is not None:
        searched = value_fault is None and (fit.descends | fit.unmoved).all()
        solved = final_point.solved_problems(wrong_answer, fit.hypothesis)
        if searched and fit.bottomless[0]:
            causes = [
                conduct.at_first(fit, fit.bottomless, PenaltyFinding.WEIGHT_TOO_SMALL),
                *_mistakes(solved),
            ]
            stuck = conduct.weight_fault(fit)
            return StepCheck(1.0, rows, (stuck,) if stuck else tuple(_alternatives(causes)), True)
        if solved:
            follows = any(replace(fit, hypothesis=hypothesis).descends.all() for hypothesis in solved)
            return StepCheck(float(follows), rows, tuple(_alternatives(_mistakes(solved))), True)
        if searched:
            credit = 1.0 if fit.support else _CREDIT_OTHERWISE * bool(not fit.unmoved.all())
            return StepCheck(
                credit, rows, (conduct.at_first(fit, fit.off, PenaltyFinding.INNER_STALLED),), True
            )
    first = int(fit.off.argmax())
    exterior = isinstance(fit.hypothesis.term, QuadraticTerm) and not fit.hypothesis.update
    inside = exterior and (table.problem.violations(table.x[first]) <= 0).all()
    finding = replace(
        conduct.at_first(fit, fit.off, PenaltyFinding.TABLE_NOT_FROM_METHOD),
        wording="straight" if table.is_straight else "inside" if inside else "seen",
        for_instructor=True,
    )
    genuine = int((fit.accurate & fit.telling)[:first].sum())
    return StepCheck(genuine / len(table) if genuine > 1 else 0.0, rows, (finding,))


def _mistakes(hypotheses: Iterable[Hypothesis]) -> list[Finding]:
    """Of causes that fit equally, a slip in several constraints is named only if no single one fits."""
    found = [hypothesis.mistake for hypothesis in hypotheses if hypothesis.mistake]
    single = [finding for finding in found if finding.wording != "several"]
    distinct = {(finding.key, finding.constraint): finding for finding in single or found}
    codes = [finding.key for finding in distinct.values()]
    # Each kind of slip gets its turn before any is repeated for another constraint.
    ranked = sorted(enumerate(distinct.values()), key=lambda pair: codes[: pair[0]].count(pair[1].key))
    return [finding for _, finding in ranked[:_MOST_CAUSES]]


def _alternatives(findings: list[Finding]) -> list[Finding]:
    return findings[:1] + [replace(finding, alternative=True) for finding in findings[1:]]


def _credit(finding: Finding, table: PenaltyTable) -> float:
    """A slip in a few rows costs their share."""
    share = (
        finding.values["count"] / len(table)
        if finding.key in (PenaltyFinding.STRAY_ROW, GeneralFinding.VALUE_MISMATCH)
        else 1
    )
    return float(1 - (1 - _CREDIT.get(finding.key, _CREDIT_OTHERWISE)) * share)


def _row_states(run: Run, fit: Fit, wrong_values: Mask) -> tuple[RowState, ...]:
    states: list[RowState] = ["unchecked" for _ in run.rows]
    wrong = fit.off & ~fit.descends if fit.stands else fit.off
    good = fit.accurate | (fit.gap <= fit.allowance + fit.yardstick.noise / 5)
    for i, position in enumerate(fit.table.positions[: len(fit.c)]):
        if wrong[i] or wrong_values[i]:
            states[position] = "wrong"
        elif fit.hypothesis.mistake:
            states[position] = "follows"
        elif fit.stands or (good[i] and fit.telling[i]):
            states[position] = "ok" if good[i] else "rough"
    return tuple(states)
