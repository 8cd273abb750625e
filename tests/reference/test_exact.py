"""Linear, integer and quadratic problems, against SciPy and against enumeration."""

import itertools
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, linprog, minimize

from grader.reference import compute
from grader.reference.clock import Clock
from grader.reference.exact import highs
from tests.support.nonlinear import linear_text, solved, stated


def random_rows(random, n, most=5):
    """Tiny numbers, so that ties and degenerate vertices are common."""
    count = random.randint(1, most)
    matrix = np.array([random.choices(range(-2, 4), k=n) for _ in range(count)])
    sides = np.array(random.choices((-1, 0, 0, 2, 4, 7), k=count))
    equal = np.array([random.random() < 0.15 for _ in range(count)])
    texts = [
        f"{linear_text(a)} {'=' if e else '<='} {b}" for a, b, e in zip(matrix, sides, equal, strict=True)
    ]
    return matrix, sides, equal, texts


@pytest.mark.slow
def test_linear_problems_agree_with_scipy():
    random, seen = Random(0), set()
    for _ in range(90):
        n = random.randint(1, 4)
        matrix, sides, equal, texts = random_rows(random, n)
        cost, signed = random.choices(range(-2, 3), k=n), [random.random() < 0.8 for _ in range(n)]
        texts += [f"x{i + 1} >= 0" for i in range(n) if signed[i]]
        solution = solved(linear_text(cost), *texts)
        rows = matrix[~equal], sides[~equal], matrix[equal], sides[equal]
        bounds = [(0 if sign else None, None) for sign in signed]
        expected = linprog(cost, *rows, bounds)
        if expected.status:
            status = "infeasible" if linprog([0] * n, *rows, bounds).status else "unbounded"
            assert (solution.status, solution.proof) == (status, "global")
        else:
            assert (solution.f, solution.proof) == (pytest.approx(expected.fun), "global")
            face = np.vstack([rows[0], cost]), np.append(rows[1], expected.fun), *rows[2:]
            ends = [linprog(axis, *face, bounds) for axis in (*np.eye(n), *-np.eye(n))]
            assert solution.unique == all(not end.status and np.allclose(end.x, solution.x) for end in ends)
            assert bool(solution.other_optima) != solution.unique
        seen.add((solution.status, solution.unique))
    assert len(seen) == 4


@pytest.mark.parametrize(("kind", "top"), [("integer", 4), ("binary", 1)])
@pytest.mark.slow
def test_integer_problems_agree_with_enumeration(kind, top):
    random, seen = Random(1), set()
    for _ in range(80):
        n = random.randint(2, 4)
        matrix, sides, equal, texts = random_rows(random, n, 3)
        cost, names = np.array(random.choices(range(-3, 4), k=n)), [f"x{i + 1}" for i in range(n)]
        texts += [f"0 <= {name} <= {top}.5" for name in names if kind == "integer"]
        solution = solved(linear_text(cost), *texts, sense="maximize", **{kind: names})
        points = np.array(list(itertools.product(range(top + 1), repeat=n)))
        residuals = points @ matrix.T - sides
        feasible = points[np.where(equal, residuals == 0, residuals <= 0).all(axis=1)]
        assert (solution.status, solution.proof) == ("optimal" if len(feasible) else "infeasible", "global")
        if len(feasible):
            optima = set(map(tuple, feasible[feasible @ cost == (feasible @ cost).max()].tolist()))
            listed = {solution.x, *(other.x for other in solution.other_optima)}
            assert listed <= optima and len(listed) == min(len(optima), 24)
            assert solution.unique == (len(optima) == 1)
        seen.add(solution.unique)
    assert seen == {True, False, None}


@pytest.mark.slow
def test_convex_quadratics_agree_with_scipy():
    random, compared = Random(2), 0
    for _ in range(60):
        n = random.randint(2, 4)
        matrix, sides, equal, texts = random_rows(random, n, 4)
        squares = [
            f"({linear_text(random.choices(range(-2, 3), k=n))})^2" for _ in range(random.randint(1, n))
        ]
        objective = " + ".join([*squares, linear_text(random.choices(range(-5, 6), k=n))])
        problem = stated(objective, *texts, *(f"-5 <= x{i + 1} <= 5" for i in range(n)))
        solution = compute(problem, Clock(60))
        rows = [
            LinearConstraint(a, b if e else -np.inf, b) for a, b, e in zip(matrix, sides, equal, strict=True)
        ]
        expected = minimize(
            problem.value, np.zeros(n), method="SLSQP", bounds=[(-5, 5)] * n, constraints=rows, tol=1e-9
        )
        if expected.success:
            compared += 1
            assert solution.f == pytest.approx(expected.fun, abs=1e-5)
            for optimum in (solution, *solution.other_optima):
                assert problem.violations(np.array(optimum.x)).max() < 1e-12
                assert problem.value(np.array(optimum.x)) == pytest.approx(solution.f)
    assert compared > 30


def test_beales_cycle_is_left():
    rows = ["1/4*x1 - 8*x2 - x3 + 9*x4 <= 0", "1/2*x1 - 12*x2 - 1/2*x3 + 3*x4 <= 0", "x3 <= 1"]
    solution = solved("-3/4*x1 + 20*x2 - 1/2*x3 + 6*x4", *rows, *(f"x{i} >= 0" for i in range(1, 5)))
    assert (solution.x_exact, solution.f_exact) == (("1", "0", "1", "0"), "-5/4")


@pytest.mark.parametrize(
    ("statement", "integer", "status", "unique"),
    [
        (["x1^2 - x2", "x1 + x2 >= 0"], [], "unbounded", None),
        (["(x1 + x2 - 1)^2", "x1 >= 0"], [], "optimal", False),
        (["x1*x2", "x1 - x2 = 1"], [], "optimal", True),
        (["x1", "x1 + x2 <= 1", "x1 + x2 >= 1.00000000000000000001"], [], "infeasible", None),
        (["x1", "2*x1 - 2*x2 = 1"], ["x1", "x2"], "infeasible", None),
        (["-x1", "2*x1 - 3*x2 = 1"], ["x1", "x2"], "unbounded", None),
        (["-x2", "0.2 <= x1 <= 0.8"], ["x1"], "infeasible", None),
        (["x1", "x1 >= 0.5", "0 <= x2 <= x1"], ["x1"], "optimal", False),
        (["x1 - x2", "x1 >= 0.5", "2*x2 <= x1"], ["x1"], "optimal", True),
    ],
)
def test_edge_cases(statement, integer, status, unique):
    solution = solved(*statement, integer=integer)
    assert (solution.status, solution.proof, solution.unique) == (status, "global", unique)


def large_problem(**fields):
    random = np.random.default_rng(3)
    matrix, cost = random.integers(1, 20, (25, 30)), random.integers(1, 30, 30)
    rows = [f"{linear_text(row)} <= 30" for row in matrix] + [f"x{i + 1} >= 0" for i in range(30)]
    expected = linprog(-cost, matrix, [30] * 25, integrality=bool(fields))
    return stated(linear_text(cost), *rows, sense="maximize", **fields), -expected.fun


@pytest.mark.parametrize(
    "fields", [{}, {"integer": [f"x{i + 1}" for i in range(30)]}], ids=["linear", "integer"]
)
@pytest.mark.parametrize("hint", [None, 9.0])
def test_a_large_problem_is_proved_whatever_highs_says(monkeypatch, fields, hint):
    problem, expected = large_problem(**fields)
    assert highs.is_large(problem)
    if hint is not None:
        monkeypatch.setattr(highs, "estimate", lambda *_: np.full(30, hint))
    solution = compute(problem, Clock(60))
    assert (solution.proof, float(Fraction(solution.f_exact))) == ("global", pytest.approx(expected))


def test_an_endless_tree_ends_without_a_claim():
    # x1 + x2 is odd and x1 − x2 is even: impossible, but no branch shows it.
    names = ["x1", "x2", "x3", "x4"]
    solution = solved("0*x1", "x1 + x2 = 2*x3 + 1", "x1 - x2 = 2*x4", integer=names, budget=0.02)
    assert (solution.status, solution.proof) == ("unknown", "none")
