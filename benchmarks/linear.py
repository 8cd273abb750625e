"""The reference solver on linear and integer test problems.

    python benchmarks/linear.py PROBLEMS.toml

PROBLEMS-answers.json beside it gives each `status` and `f_best_known`. Exits with 1 if an answer is wrong.
"""

from __future__ import annotations

import json
import math
import sys
import time
from fractions import Fraction
from pathlib import Path

from grader.methods.labs import load_lab
from grader.model.expression import rational_value
from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.reference import compute
from grader.reference.clock import Clock


def attains(problem: Problem, solution: Solution, best: float) -> bool:
    """Judged at the point itself, in fractions."""
    if solution.x_exact is None:
        return False
    x = [Fraction(text) for text in solution.x_exact]
    residuals = [(rational_value(c.function, x), c.is_equality) for c in problem.constraints]
    return (
        all(residual == 0 or (residual < 0 and not is_equality) for residual, is_equality in residuals)
        and all(x[i].denominator == 1 for i in problem.integer)
        and all(x[i] in (0, 1) for i in problem.binary)
        and math.isclose(rational_value(problem.objective, x), best, rel_tol=1e-9, abs_tol=1e-9)
    )


def main(path: Path) -> int:
    lab, right, proved = load_lab(path), 0, 0
    answers = json.loads(path.with_name(f"{path.stem}-answers.json").read_text(encoding="utf-8"))
    print(f"{'problem':22}{'answer':14}{'right':7}{'proof':8}{'unique':8}seconds")
    for problem in lab.variants:
        expected, began = answers[problem.id], time.perf_counter()
        solution = compute(problem, Clock(lab.settings.time_budget))
        seconds = time.perf_counter() - began
        is_right = solution.status == expected["status"] and (
            solution.status != "optimal" or attains(problem, solution, expected["f_best_known"])
        )
        mark = "yes" if is_right else "NO"
        right, proved = right + is_right, proved + (solution.proof == "global")
        answer, unique = (
            solution.f_exact or solution.status,
            {True: "yes", False: "no", None: ""}[solution.unique],
        )
        print(f"{problem.id:22}{answer:14}{mark:7}{solution.proof:8}{unique:8}{seconds:7.3f}")
    print(f"right: {right} of {len(lab.variants)}; proved: {proved}")
    return int(right < len(lab.variants))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
