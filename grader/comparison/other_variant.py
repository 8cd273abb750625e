"""Whether an answer that is wrong here is right for another variant of the lab."""

from __future__ import annotations

import math

import numpy as np

from grader.comparison.answer import judge
from grader.comparison.precision import values
from grader.comparison.tolerance import distances_outside
from grader.model.finding import GeneralFinding
from grader.model.submission import Run
from grader.model.task import Task


def other_variants(task: Task, run: Run) -> list[Task]:
    # Small whole numbers are some variant's optimum by chance, so there the value must agree too.
    if run.x is None or (run.f is None and task.method.exact):
        return []
    matches = []
    for problem in task.lab.variants:
        if (
            problem is task.problem
            or problem.dimension > len(run.x)
            or task.method.name not in problem.methods
        ):
            continue
        x = values(run.x[: problem.dimension])
        # Two cheap tests first: most variants never have to be solved.
        if run.f and not math.isclose(run.f.value, problem.value(x), rel_tol=0.01, abs_tol=0.1):
            continue
        if not np.isfinite(x).all() or distances_outside(problem, x).max(initial=0) > 0.1:
            continue
        if problem.dimension < len(run.x) and not task.method.exact:
            continue
        other = Task(task.lab, problem, task.solve(problem), task.method, task.solve, "correct")
        judgement = judge(other, run) if other.solution.status == "optimal" else None
        if judgement and {finding.key for finding in judgement.findings} <= {
            GeneralFinding.VALUE_MISSING,
            GeneralFinding.MANY_OPTIMA,
        }:
            matches.append(other)
    return matches
