"""The reference solver on nonlinear test problems, beside one run of SLSQP from the published start.

    python benchmarks/nonlinear.py PROBLEMS.toml

PROBLEMS-answers.json beside it gives each `f_best_known`. Exits with 1 if a proof is false.
"""

from __future__ import annotations

import json
import sys
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from grader.methods.labs import load_lab
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.reference import compute
from grader.reference.clock import Clock

TOLERANCE = 1e-6


def reaches(problem: Problem, x: Array | None, best: float) -> bool:
    """Judged at the point itself: feasible, and no worse than the best known value."""
    if x is None or not problem.violations(x).max(initial=0) <= TOLERANCE:
        return False
    return problem.sign * (problem.value(x) - best) <= TOLERANCE * max(1, abs(best))


def slsqp(problem: Problem) -> Array:
    """With exact gradients, bounds as bounds, and a tolerance tight enough for the test."""
    functions = problem.functions
    constraints = [
        {
            "type": "eq" if constraint.is_equality else "ineq",
            "fun": lambda x, row=row: -functions.values(x)[row],
            "jac": lambda x, row=row: -functions.gradients(x)[row],
        }
        for row, (constraint, affine) in enumerate(
            zip(problem.constraints, problem.affine_constraints, strict=True), 1
        )
        if affine is None or np.count_nonzero(affine.coefficients) > 1
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return minimize(
            lambda x: functions.values(x)[0],
            problem.start_point,
            jac=lambda x: functions.gradients(x)[0],
            method="SLSQP",
            bounds=[
                tuple(None if bound is None else float(bound) for bound in pair) for pair in problem.bounds
            ],
            constraints=constraints,
            options={"ftol": 1e-10, "maxiter": 1000},
        ).x


def main(path: Path) -> int:
    lab, tally = load_lab(path), Counter[str]()
    answers = json.loads(path.with_name(f"{path.stem}-answers.json").read_text(encoding="utf-8"))
    print(f"{'problem':10}{'best known':>18}{'ours':>18}  {'SLSQP':7}{'ours':7}{'proof':8}{'exact':7}seconds")
    for problem in lab.variants:
        best, began = answers[problem.id]["f_best_known"], time.perf_counter()
        solution = compute(problem, Clock(lab.settings.time_budget))
        seconds = time.perf_counter() - began
        ours = reaches(problem, None if solution.x is None else np.array(solution.x), best)
        theirs = reaches(problem, slsqp(problem), best)
        tally["SLSQP reaches the best known value"] += theirs
        tally["we reach the best known value"] += ours
        tally["proved global"] += solution.proof == "global"
        tally["proved local"] += solution.proof == "local"
        tally["in closed form"] += solution.x_exact is not None
        tally["false proofs"] += solution.proof == "global" and not ours
        marks = "".join(f"{'yes' if hit else 'MISS':7}" for hit in (theirs, ours))
        f, exact = np.nan if solution.f is None else solution.f, "yes" if solution.x_exact else ""
        print(
            f"{problem.id:10}{best:18.10g}{f:18.10g}  {marks}{solution.proof:8}{exact:7}{seconds:7.2f}",
            flush=True,
        )
    for name, count in tally.items():
        print(f"{name}: {count} of {len(lab.variants)}")
    return int(tally["false proofs"] > 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
