"""What a wrong final point shows by itself, when there is no table or no hypothesis fits it."""

from __future__ import annotations

import math

import numpy as np

from grader.comparison.answer import FinalPoint
from grader.comparison.tolerance import distances_outside, known_optima
from grader.messages import significant
from grader.methods.penalty.checks.hypotheses import Hypothesis, changed_problems
from grader.methods.penalty.findings import PenaltyFinding
from grader.methods.penalty.inner import minimize
from grader.methods.penalty.merit import Mask, Merit, QuadraticTerm
from grader.model.finding import Finding
from grader.model.numeric import Array
from grader.model.submission import Run

_MANY_ITERATIONS = 15


def stopped_at_start(answer: FinalPoint) -> bool:
    start = answer.task.problem.start_point
    return bool((np.abs(answer.x - start) <= answer.rounding + 1e-9).all())


def solved_problems(answer: FinalPoint, taught: Hypothesis) -> list[Hypothesis]:
    """The changed problems whose optimum the point is, or whose missing wall it ran through."""
    problem, hypotheses = answer.task.problem, list(changed_problems(taught))
    if not hypotheses:
        return []
    steepness = np.linalg.norm(problem.functions.gradients(np.array(answer.task.solution.x))[0])
    stiffness = (1 + steepness) if np.isfinite(steepness) else 1.0
    scale = np.array([hypothesis.scale for hypothesis in hypotheses])
    equalities = np.array([hypothesis.equalities for hypothesis in hypotheses])
    x = np.tile(answer.x, (len(hypotheses), 1))
    for c in (1e3 * stiffness, 1e6 * stiffness):
        merit = Merit(problem, QuadraticTerm(), np.array([[c]]), 0 * scale[:1], scale, equalities)
        x, _, converged, _ = minimize(merit, x, 1e-10 * stiffness, most_steps=30)
    miss = (np.abs(x - answer.x) - answer.rounding).max(axis=1)
    moved = np.abs(x[:, None] - known_optima(answer.task.solution)).max(axis=2).min(axis=1)
    solved = (
        converged
        & (miss <= np.maximum(answer.limits.x, moved / 25))
        & (moved > 10 * miss + answer.limits.feasibility)
    )
    if not solved.any():
        solved = _runaways(answer, scale, equalities, x, converged)
    return [hypothesis for hypothesis, fits in zip(hypotheses, solved, strict=True) if fits]


def _runaways(answer: FinalPoint, scale: Array, equalities: Mask, reached: Array, converged: Mask) -> Mask:
    """Without the constraint there is no minimum, and the point is well on its way down."""
    problem = answer.task.problem
    broken = distances_outside(problem, answer.x, answer.rounding) > answer.limits.feasibility
    residuals = problem.functions.values(answer.x)[1:]
    others_hold = ((scale != 1) == broken).all(axis=1) & (equalities == problem.equalities).all(axis=1)
    far = distances_outside(problem, answer.x).max(initial=0) > 10 * answer.limits.x
    falling = ~(
        problem.functions.values(reached)[:, 0] > problem.functions.values(answer.x)[0] + answer.limits.f
    )
    better = answer.excess(answer.task.solution.f or 0.0) < -100
    runaways: Mask = others_hold & ~converged & falling & (far and better and np.isfinite(residuals).all())
    return runaways


def weight_on_path(answer: FinalPoint) -> float | None:
    """The c for which the point minimises Φ, if there is one."""
    problem = answer.task.problem
    residuals, gradients = problem.functions.values(answer.x)[1:], problem.functions.gradients(answer.x)
    pull = np.where(problem.equalities, residuals, np.maximum(residuals, 0)) @ gradients[1:]
    c = float(-(gradients[0] @ pull) / (pull @ pull))
    stationary = np.linalg.norm(gradients[0] + c * pull) <= 0.02 * np.linalg.norm(gradients[0])
    return c if 0 < c < math.inf and stationary else None


def unfinished(answer: FinalPoint, run: Run) -> list[Finding]:
    """A true iterate, but an early one. Many iterations with so small a weight mean that it never grew."""
    if (c := weight_on_path(answer)) is None:
        return []
    weight = {"c": significant(c, 2)}
    early = Finding(PenaltyFinding.STOPPED_EARLY, weight, wording="point")
    if answer.task.method.name != "penalty":
        return [early]
    stuck = Finding(PenaltyFinding.WEIGHT_NOT_GROWING, weight, wording="point")
    if run.iterations is None:
        return [early, stuck]
    return [stuck] if run.iterations >= _MANY_ITERATIONS and c < 1.3**run.iterations else [early]


def reports_merit(answer: FinalPoint, run: Run) -> bool:
    """At a minimiser of Φ the penalty term is −∇f·(x − x*)/2, whatever the weight was."""
    problem, solution = answer.task.problem, answer.task.solution
    if run.f is None or solution.f is None:
        return False
    value = problem.value(answer.x)
    added = problem.sign * (run.f.value - value)
    if added <= 4 * (answer.value_spread + min(run.f.unit, 0.01)):
        return False
    terms = [problem.sign * (solution.f - value) / 2]
    if (c := weight_on_path(answer)) is not None:
        terms.append(c * float((problem.violations(answer.x) ** 2).sum()) / 2)
    return any(abs(added - term) <= term / 4 for term in terms)


def reports_opposite(answer: FinalPoint, run: Run) -> bool:
    """The reported f is ours with the other sign."""
    value = answer.task.problem.value(answer.x)
    return run.f is not None and abs(run.f.value + value) <= answer.limits.f + answer.value_spread
