"""Generated constrained variants, read back from the lab file and confirmed by SciPy."""

import re
from functools import cache

import numpy as np
import pytest
from scipy.optimize import minimize

from grader import methods
from grader.comparison import assess
from grader.generation import generate
from grader.methods.labs import load_lab, parse_lab
from grader.methods.penalty.generator import BANDS, VISIBLE
from grader.reading import read_work
from grader.reporting.transcript import transcript

REQUESTS = {
    "mix": {"count": 50},
    "easy": {"count": 5, "difficulty": "easy"},
    "hard": {"count": 5, "difficulty": "hard"},
    "four": {"count": 3, "size": 4},
    "nonconvex": {"count": 2, "family": "nonconvex"},
}


@cache
def made(name):
    generated = generate(load_lab("constrained"), seed="tests", **REQUESTS[name])
    lab = parse_lab(generated.text, "lab.toml")
    return lab, list(zip(lab.variants, (variant.solution for variant in generated.variants), strict=True))


def by_scipy(problem, without=None):
    constraints = [
        {"type": "eq" if c.is_equality else "ineq", "fun": lambda x, i=i: -problem.functions.values(x)[i + 1]}
        for i, c in enumerate(problem.constraints)
        if i != without
    ]
    return minimize(problem.value, problem.start_point, method="SLSQP", constraints=constraints, tol=1e-11).x


@pytest.mark.parametrize("name", REQUESTS)
@pytest.mark.slow
def test_scipy_confirms_each_optimum_and_that_its_constraints_bind(name):
    for problem, solution in made(name)[1]:
        assert (solution.proof, solution.unique) == ("global", True)
        assert by_scipy(problem) == pytest.approx(solution.x, abs=1e-4)
    for problem, solution in made(name)[1][:22]:
        assert solution.active
        for index in solution.active:
            assert np.abs(by_scipy(problem, without=index) - solution.x).max() > 0.9 * VISIBLE


@pytest.mark.parametrize("name", REQUESTS)
@pytest.mark.slow
def test_faithful_runs_are_correct_and_of_like_length(name):
    lab, variants = made(name)
    for problem, _ in variants:
        runs = [methods.run(problem, method) for method in ("penalty", "lagrangian")]
        text = f"variant: {problem.id}\n" + "\n".join(transcript(problem, run) for run in runs)
        assessment = assess(lab, problem, read_work([("answer.txt", text.encode())], lab))
        assert [method.verdict for method in assessment.methods.values()] == ["correct"] * 2
        for run in runs:
            fewest, most = BANDS[REQUESTS[name].get("difficulty", "normal")][run.method]
            assert fewest <= len(run.steps) <= most


@pytest.mark.slow
def test_the_mix_covers_the_sheet_with_tidy_numbers():
    variants = made("mix")[1]
    text = " ".join(f"{p.objective_text} {' '.join(c.text for c in p.constraints)}" for p, _ in variants)
    assert {problem.dimension for problem, _ in variants} == {2, 3}
    assert (
        " = " in text
        and re.search("exp|log", text)
        and any(None in p.affine_constraints for p, _ in variants)
    )
    assert all(re.fullmatch(r"\d{1,2}(\.\d{1,2})?", number) for number in re.findall(r"[\d.e/]*\d", text))
    assert len({solution.x for _, solution in variants}) == len(variants)
