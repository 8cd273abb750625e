"""The check of penalty, barrier and modified Lagrangian runs, without running anyone's code.

Each row claims to minimise Φ or M for its weight, and that can be tested. `hypotheses` states the
method and its usual mistakes, `fit` measures one of them against a table, `explain` picks the best, and
`progress` looks at the f column, the weights and the stop. `rows` says what each row counts as.
`final_point` does what it can with no table.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from grader.comparison.answer import FinalPoint
from grader.comparison.credit import StepLog, as_alternatives
from grader.comparison.precision import values
from grader.comparison.tolerance import general_limits
from grader.methods.penalty.checks import final_point, progress, rows
from grader.methods.penalty.checks.explain import explain
from grader.methods.penalty.checks.fit import LEADING_ROWS, Fit, Target
from grader.methods.penalty.checks.hypotheses import Hypothesis, as_taught
from grader.methods.penalty.checks.table import PenaltyTable, read_table
from grader.methods.penalty.checks.values_only import enter_values
from grader.methods.penalty.findings import PenaltyFinding
from grader.model.finding import Finding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import Slack, StepCheck, Task

_MOST_CAUSES = 3  # that fit equally well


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
        right = not task.point_is_off and task.verdict != "missing"
        wrong_answer = answer if task.point_is_off else None
        log, taught = StepLog(task, run), as_taught(task.problem, task.method.name)
        if table is None:
            return _without_table(log, taught, answer)
        if wrong_answer and len(table) == 1 and final_point.stopped_at_start(wrong_answer):
            return StepCheck(findings=(Finding(PenaltyFinding.STOPPED_AT_START),), explains_answer=True)
        fits = explain(table, taught, task.method.name, _target(task, table), right)
        fit = fits[0]
        wrong_values, value_fault = progress.wrong_values(fit)
        # An f column of some other function contradicts every cause that assumes ours.
        has_other_f = value_fault is not None and value_fault.wording == "row" and wrong_values.mean() > 1 / 2
        if fit.holds and not (has_other_f and fit.hypothesis.mistake and task.point_is_off):
            _enter_explained(log, fits, taught, wrong_answer, has_other_f)
        else:
            _enter_unexplained(log, fit, None if has_other_f else wrong_answer)
        for position in np.flatnonzero(wrong_values) if value_fault else ():
            assert value_fault is not None
            log.flawed(table.positions[position], value_fault)
        return _closed(log, fit, value_fault)


def _closed(log: StepLog, fit: Fit, value_fault: Finding | None) -> StepCheck:
    checked = log.close()
    errors = dict(zip(fit.table.positions, fit.errors.tolist(), strict=False))
    is_merit = value_fault is not None and value_fault.key == PenaltyFinding.MERIT_AS_VALUE
    return replace(
        checked,
        explains_answer=checked.explains_answer or (is_merit and log.task.value_is_off),
        is_reproduced=checked.is_reproduced and bool(fit.accurate[:LEADING_ROWS].all()),
        weights=progress.weights_of(fit) if fit.holds else None,
        errors=tuple(errors.get(row, 0.0) for row in range(len(log.run.rows))) if fit.holds else (),
    )


def _answer(task: Task, run: Run) -> FinalPoint | None:
    usable = run.x is not None and len(run.x) >= task.problem.dimension and task.solution.x is not None
    return FinalPoint.read(task, run) if usable and (np.abs(values(run.x or ())) < 1e100).all() else None


def _target(task: Task, table: PenaltyTable) -> Target:
    solution = task.solution
    others = (optimum.x for optimum in (*solution.other_optima, *solution.local_optima))
    optima = [solution.x or tuple(table.x[-1]), *others]
    nearest = min(optima, key=lambda optimum: np.abs(table.x[-1] - optimum).max())
    binding = np.array(solution.multipliers or [0] * len(task.problem.constraints)) != 0
    return Target(np.array(nearest), binding, general_limits(task.problem, optima[0]).f)


def _without_table(log: StepLog, taught: Hypothesis, answer: FinalPoint | None) -> StepCheck:
    task, run = log.task, log.run
    findings = _from_final_point(answer, run) if answer and task.point_is_off else []
    if answer and task.method.name == "penalty" and final_point.reports_merit(answer, run):
        findings.append(Finding(PenaltyFinding.MERIT_AS_VALUE, wording="point", explains_value=True))
    elif answer and task.value_is_off and not final_point.reports_opposite(answer, run):
        # A miscopied f moves the point too, so a lost constraint or a short run can no longer be told.
        certain = (PenaltyFinding.NO_MAX, PenaltyFinding.STOPPED_AT_START)
        findings = [finding for finding in findings if finding.key in certain]
    checked = StepCheck()
    if run.rows and not (findings and findings[0].key == PenaltyFinding.STOPPED_AT_START):
        enter_values(log, taught)
        checked = log.close()
    return replace(checked, findings=(*findings, *checked.findings), explains_answer=bool(findings))


def _from_final_point(answer: FinalPoint, run: Run) -> list[Finding]:
    if final_point.stopped_at_start(answer):
        if (run.iterations or 0) <= 1:
            return [Finding(PenaltyFinding.STOPPED_AT_START)]
        return [Finding(PenaltyFinding.INNER_STALLED, wording="never-moved")]
    solved = final_point.solved_problems(answer, as_taught(answer.task.problem, "penalty"))
    return as_alternatives([*_mistakes(solved), *final_point.unfinished(answer, run)])


def _enter_explained(
    log: StepLog, fits: list[Fit], taught: Hypothesis, wrong_answer: FinalPoint | None, has_other_f: bool
) -> None:
    fit, table = fits[0], fits[0].table
    slips = as_alternatives(_mistakes(each.hypothesis for each in fits))
    # A slip in the multipliers only slows the method down: it cannot be why the point is wrong.
    if slips and fit.hypothesis.update == taught.update:
        log.premises = slips
    rows.enter_fitting_rows(log, fit, slips[0] if slips and not log.premises else None)
    if log.premises or (has_other_f and wrong_answer):
        return
    if len(fit.c) == len(table):
        progress.enter_stop(log, fit)
    if wrong_answer and not slips and len(table) == 1:
        # One row with a weak weight can look much like the optimum of a problem without its constraint.
        causes = _mistakes(final_point.solved_problems(wrong_answer, fit.hypothesis))
        causes += [finding for finding, _ in log.unfinished]
        log.unfinished = [(cause, 1) for cause in as_alternatives(causes)]
    if not slips and (note := progress.ran_on(fit)):
        log.notes.append(note)


def _enter_unexplained(log: StepLog, fit: Fit, wrong_answer: FinalPoint | None) -> None:
    """No hypothesis accounts for the rows. A search that ran away or stalled may still show why."""
    table = fit.table
    solved = final_point.solved_problems(wrong_answer, fit.hypothesis) if wrong_answer else []
    others = (replace(fit, hypothesis=hypothesis) for hypothesis in solved)
    causes = _mistakes(other.hypothesis for other in others if other.allows_its_mistake)
    went_downhill = wrong_answer is not None and (fit.descends | fit.unmoved).all() and not table.is_straight
    if went_downhill and fit.unbounded[0]:
        too_small = progress.at_first(fit, fit.unbounded, PenaltyFinding.WEIGHT_TOO_SMALL)
        causes = [stuck] if (stuck := progress.weight_fault(fit)) else [too_small, *causes]
    if causes or (went_downhill and not fit.is_confirmed):
        log.premises = as_alternatives(causes)
        for row in table.positions:
            log.unverified(row)
    elif went_downhill:
        rows.enter_fitting_rows(log, fit, None)
        log.stops_short(progress.at_first(fit, fit.misfits, PenaltyFinding.INNER_STALLED), 1)
    else:
        rows.enter_unfitting_rows(log, fit)


def _mistakes(hypotheses: Iterable[Hypothesis]) -> list[Finding]:
    """Of causes that fit equally, a slip in several constraints is named only if no single one fits."""
    found = [hypothesis.mistake for hypothesis in hypotheses if hypothesis.mistake]
    single = [finding for finding in found if finding.wording != "several"]
    distinct = {(finding.key, finding.constraint): finding for finding in single or found}
    codes = [finding.key for finding in distinct.values()]
    # Each kind of slip gets its turn before any is repeated for another constraint.
    ranked = sorted(enumerate(distinct.values()), key=lambda pair: codes[: pair[0]].count(pair[1].key))
    return [finding for _, finding in ranked[:_MOST_CAUSES]]
