"""The check of penalty, barrier and modified Lagrangian runs, without running anyone's code.

Each row claims to minimise Φ or M for its weight, and that can be tested. `hypotheses` states the
method and its usual mistakes, `fit` measures one of them against a table, `explain` picks the best, and
`conduct` looks at the f column, the weights and the stop. `final_point` does what it can with no table.

A slip costs once. If it spoiled the answer, the rows that follow from it keep their credit.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from grader.comparison.answer import Answer
from grader.comparison.precision import values
from grader.comparison.steps import Slack
from grader.comparison.steps.penalty import conduct, final_point
from grader.comparison.steps.penalty.explain import explain
from grader.comparison.steps.penalty.fit import Fit, Yardstick
from grader.comparison.steps.penalty.hypotheses import Hypothesis, as_taught
from grader.comparison.steps.penalty.table import Table, read_table
from grader.comparison.task import RowState, StepCheck, Task
from grader.comparison.tolerance import general_limits
from grader.methods.merit import Quadratic
from grader.methods.penalty import MOST_ITERATIONS
from grader.model.finding import Finding
from grader.model.submission import Run

# The share of the table's points that is left by a slip which did not spoil the answer.
_CREDIT = {
    "merit-as-value": 0.7,
    "stopped-early": 0.7,
    "multiplier-step": 0.7,
    "value-mismatch": 0.7,
    "table-not-from-method": 0.0,
}
_CREDIT_OTHERWISE = 0.4


def slack(task: Task, run: Run) -> Slack:
    """Violations are about y/c, and the rule can be met once c reaches Σy²/2ε."""
    problem, solution = task.problem, task.solution
    if not solution.multipliers or solution.x is None:
        return Slack()
    y = np.abs(solution.multipliers)
    normals = np.linalg.norm(problem.functions.gradients(np.array(solution.x))[1:], axis=1)
    c = max(1.0, float(y @ y) / (2 * problem.accuracy))
    distance = float(np.max(2 * y / c / np.maximum(normals, 1e-9)))
    return Slack(distance, 2 * float(y @ y) / c, distance) if np.isfinite(distance) else Slack()


def check(task: Task, run: Run) -> StepCheck:
    with np.errstate(all="ignore"):
        table = read_table(task.problem, run)
        result = _check_table(task, run, table) if table else _without_table(task, run)
    unchecked: tuple[RowState, ...] = ("unchecked",) * len(run.rows)
    return result if result.rows else replace(result, rows=unchecked)


def _answer(task: Task, run: Run) -> Answer | None:
    usable = run.x is not None and len(run.x) >= task.problem.dimension and task.solution.x is not None
    return Answer.read(task, run) if usable and (np.abs(values(run.x or ())) < 1e100).all() else None


def _without_table(task: Task, run: Run) -> StepCheck:
    findings: list[Finding] = []
    if (answer := _answer(task, run)) is not None:
        if task.verdict != "correct":
            findings = _from_final_point(answer, run)
        if task.method == "penalty" and final_point.reports_merit(answer, run):
            findings.append(Finding("finding.merit-as-value", wording="point"))
    explained = bool(findings)
    if run.rows and not any(row.point(task.problem.dimension) for row in run.rows):
        findings.append(Finding("finding.table-without-points", severity="note", for_instructor=True))
    return StepCheck(0.0, (), tuple(findings), explained)


def _from_final_point(answer: Answer, run: Run) -> list[Finding]:
    if answer.distance(np.array(answer.task.solution.x)) * answer.limits.x <= answer.limits.feasibility / 2:
        return []
    if final_point.stopped_at_start(answer):
        if not run.iterations or run.iterations == 1:
            return [Finding("finding.stopped-at-start")]
        return [Finding("finding.inner-stalled", wording="never-moved")]
    solved = final_point.solved_problems(answer, as_taught(answer.task.problem, "penalty"))
    return _mistakes(solved) or _alternatives(final_point.unfinished(answer, run))


def _check_table(task: Task, run: Run, table: Table) -> StepCheck:
    problem, right = task.problem, task.verdict == "correct"
    answer = _answer(task, run)
    if answer and not right and final_point.stopped_at_start(answer) and len(table) == 1:
        return StepCheck(0.0, (), (Finding("finding.stopped-at-start"),), explains_answer=True)
    taught = as_taught(problem, task.method)
    fits = explain(table, taught, task.method, _yardstick(task, table), right)
    fit = fits[0]
    if not fit.stands:
        return _unexplained(task, run, fit, answer)
    wrong_values, value_finding = conduct.wrong_values(table, fit)
    ends_at_answer = answer is not None and _ends_at(table, answer)
    complete = len(fit.c) == len(table) and (ends_at_answer or (run.iterations or 0) <= table.label(-1))
    causes = _mistakes(fit.hypothesis for fit in fits)
    if not causes and complete:
        causes = _faults_of_conduct(fit, right)
    findings = [*causes, *filter(None, [value_finding, _stray_row(fit)])]
    # What spoiled the answer has been paid for there.
    spoiled = [] if right or not ends_at_answer else [*causes, value_finding]
    spoiled = [finding for finding in spoiled if finding and finding.code not in ("frozen-multipliers",)]
    charged = [finding for finding in findings if finding.severity == "mistake" and finding not in spoiled]
    credit = min((_credit(finding, table) for finding in charged), default=1.0)
    if not causes and (note := conduct.ran_on(fit)):
        findings.append(note)
    return StepCheck(
        credit=credit,
        rows=_row_states(run, fit, wrong_values),
        findings=tuple(findings),
        explains_answer=any(finding in causes or finding.code == "merit-as-value" for finding in spoiled),
        vouches=complete and ends_at_answer and not findings and bool(fit.accurate[-1]) and fit.support > 0,
        weights=conduct.weights_of(fit),
    )


def _yardstick(task: Task, table: Table) -> Yardstick:
    solution = task.solution
    others = (optimum.x for optimum in (*solution.other_optima, *solution.local_optima))
    optima = [solution.x or tuple(table.x[-1]), *others]
    nearest = min(optima, key=lambda optimum: np.abs(table.x[-1] - optimum).max())
    return Yardstick(np.array(nearest), general_limits(task.problem, optima[0]).f / 5)


def _ends_at(table: Table, answer: Answer) -> bool:
    room = table.rounding[-1] + answer.rounding + answer.limits.feasibility
    return bool((np.abs(table.x[-1] - answer.x) <= room).all())


def _faults_of_conduct(fit: Fit, right: bool) -> list[Finding]:
    table = fit.table
    if fault := conduct.weight_fault(fit):
        return [fault]
    last = table.positions[-1]
    stalled = fit.gap > 0.3 * fit.signal + fit.allowance + fit.yardstick.noise
    gave_up = stalled[-1] or (not right and not fit.accurate[-1] and len(table) >= MOST_ITERATIONS)
    if not gave_up and not conduct.may_stop(fit) and not (right and len(table) >= MOST_ITERATIONS):
        gap = float(f"{conduct.term_sizes(fit)[-1]:.2g}")
        details = {"k": table.label(-1), "gap": gap, "accuracy": table.problem.accuracy}
        return [Finding("finding.stopped-early", details, row=last)]
    if not right and not fit.accurate[-1]:
        return [_stall(fit, stalled if stalled.any() else ~fit.accurate, "mistake")]
    return [_stall(fit, stalled, "note")] if stalled.any() else []


def _stall(fit: Fit, rows: np.ndarray, severity: str) -> Finding:
    first = int(rows.argmax())
    details = {"k": fit.table.label(first)}
    finding = Finding("finding.inner-stalled", details, row=fit.table.positions[first])
    return finding if severity == "mistake" else replace(finding, severity="note")


def _stray_row(fit: Fit) -> Finding | None:
    """A row far uphill of the one before, in a table that is otherwise sound."""
    if not fit.off.any():
        return None
    stray = fit.off & ~fit.descends & (fit.gap > 10 * fit.signal + 100 * fit.yardstick.noise + fit.allowance)
    if not stray.any():
        return None
    first = int(stray.argmax())
    details = {"k": fit.table.label(first), "count": int(stray.sum())}
    return Finding("finding.stray-row", details, row=fit.table.positions[first])


def _unexplained(task: Task, run: Run, fit: Fit, answer: Answer | None) -> StepCheck:
    """No hypothesis accounts for the rows. The final point may still say why."""
    table, right = fit.table, task.verdict == "correct"
    wrong_values, value_finding = conduct.wrong_values(table, fit)
    rows = _row_states(run, fit, wrong_values)
    if answer is not None and not right:
        solved = final_point.solved_problems(answer, fit.hypothesis)
        if solved:
            follows = any(replace(fit, hypothesis=hypothesis).descends.all() for hypothesis in solved)
            return StepCheck(float(follows), rows, tuple(_mistakes(solved)), explains_answer=True)
        if fit.descends.all() and value_finding is None:
            credit = 1.0 if fit.support else _CREDIT_OTHERWISE * bool(not fit.unmoved.all())
            return StepCheck(credit, rows, (_stall(fit, fit.off, "mistake"),), explains_answer=True)
    first = int(fit.off.argmax())
    inside = (table.problem.violations(table.x[first]) <= 0).all() and isinstance(
        fit.hypothesis.term, Quadratic
    )
    finding = Finding(
        "finding.table-not-from-method",
        {"k": table.label(first), "count": int(fit.off.sum()), "rows": len(table)},
        row=table.positions[first],
        wording="inside" if inside and not fit.hypothesis.update else "seen",
        for_instructor=True,
    )
    genuine = int((fit.accurate & fit.telling)[:first].sum())
    return StepCheck(genuine / len(table) if genuine > 1 else 0.0, rows, (finding,))


def _mistakes(hypotheses: Iterable[Hypothesis]) -> list[Finding]:
    """Of causes that fit equally, a slip in several constraints is named only if no single one fits."""
    found = [hypothesis.mistake for hypothesis in hypotheses if hypothesis.mistake]
    single = [finding for finding in found if finding.wording != "several"]
    distinct = {(finding.key, finding.constraint): finding for finding in single or found}
    return _alternatives(list(distinct.values())[:3])


def _alternatives(findings: list[Finding]) -> list[Finding]:
    return findings[:1] + [replace(finding, alternative=True) for finding in findings[1:]]


def _credit(finding: Finding, table: Table) -> float:
    share_wrong = finding.values.get("count", len(table)) / len(table)
    if finding.code == "stray-row":
        return float(1 - share_wrong)
    return float(1 - (1 - _CREDIT.get(finding.code, _CREDIT_OTHERWISE)) * share_wrong)


def _row_states(run: Run, fit: Fit, wrong_values: np.ndarray) -> tuple[RowState, ...]:
    states: list[RowState] = ["unchecked"] * len(run.rows)
    wrong = fit.off if not fit.stands or not fit.off.any() else fit.off & ~fit.descends
    for i, position in enumerate(fit.table.positions[: len(fit.c)]):
        if wrong[i] or wrong_values[i]:
            states[position] = "wrong"
        elif fit.hypothesis.mistake:
            states[position] = "follows"
        elif fit.gap[i] <= 0.02 * fit.signal[i] + fit.allowance[i] + fit.yardstick.noise / 5:
            states[position] = "ok" if fit.stands or fit.telling[i] else "unchecked"
        else:
            states[position] = "rough" if fit.stands else "unchecked"
    return tuple(states)
