"""The line searches, the descents and the analysis, against the course's examples, closed forms and SciPy."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
import sympy
from scipy.optimize import minimize

import grader
from grader import methods
from grader.methods.analysis.study import study
from grader.methods.labs import build_problem
from grader.model.polynomial import as_polynomial
from tests.support.linear_problems import worked_examples

SEARCHES = ("dichotomy", "golden-section", "dsc", "powell")
DESCENTS = ("steepest-descent", "nelder-mead", "linearization", "flexible-tolerance")


def problem_of(method, **fields):
    return build_problem({"id": 1, "methods": [method], **fields})


def outcome_of(method, **fields):
    return methods.run(problem_of(method, **fields), method).outcome


def test_the_descent_example_with_its_direction_and_step():
    _, step = methods.run(worked_examples().variant("descent"), "steepest-descent").steps
    assert step.cells["direction"] == "(0; -1)"
    assert (step.cells["length"], *step.x, step.f) == pytest.approx((7 / 6, 1, 5 / 6, -49 / 12), abs=1e-12)


def test_nelder_mead_begins_with_a_regular_simplex_and_reaches_the_example():
    trace = methods.run(worked_examples().variant("descent"), "nelder-mead")
    a, b, c = trace.steps[0].detail.points
    assert [math.dist(a, b), math.dist(b, c), math.dist(c, a)] == pytest.approx([1, 1, 1])
    assert trace.outcome.f == pytest.approx(-49 / 12, abs=1e-4)


@pytest.mark.parametrize("method", ["linearization", "flexible-tolerance"])
def test_the_half_plane_example(method):
    outcome = methods.run(worked_examples().variant("half-plane"), method).outcome
    assert (*outcome.x, outcome.f) == pytest.approx((-1, 0, 1), abs=3e-4)


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize(
    ("sense", "formula", "interval", "best"),
    [
        ("minimize", "exp(x) - 5*x", "-1 <= x <= 4", math.log(5)),
        ("maximize", "sin(x)", "0.2 <= x <= 2.5", math.pi / 2),
        ("minimize", "x - log(x)", "-1 <= x <= 5", 1),
        ("minimize", "x", "2 <= x <= 5", 2),
        ("minimize", "-x^2", "-1 <= x <= 5", 5),
        ("minimize", "x^2", "1 <= x <= 1", 1),
    ],
)
def test_line_searches_reach_closed_forms(method, sense, formula, interval, best):
    outcome = outcome_of(method, **{sense: formula}, subject_to=[interval])
    assert outcome.ending == "converged"
    assert outcome.x[0] == pytest.approx(best, abs=1e-4 if method in SEARCHES[:2] else 3e-2)


@pytest.mark.parametrize(
    ("method", "ratio", "probes"), [("dichotomy", 0.5, 2), ("golden-section", 0.6180339887, 1)]
)
def test_intervals_shrink_by_their_ratio_at_their_price(method, ratio, probes):
    trace = methods.run(problem_of(method, minimize="(x - 1.3)^2", subject_to=["0 <= x <= 4"]), method)
    lengths = [step.cells["b"] - step.cells["a"] for step in trace.steps]
    cuts = math.ceil(math.log(1e-4 / 4, ratio))
    assert [after / before for before, after in pairwise(lengths)] == pytest.approx([ratio] * cuts)
    assert trace.outcome.evaluations == 2 + probes * (cuts - 1) + 1


@pytest.mark.parametrize(("method", "probes"), [("dsc", [1.5, 2.3, 3.1]), ("powell", [0, 0.1, 0.2])])
def test_the_first_parabola_is_the_courses(method, probes):
    problem = problem_of(method, minimize="(x - 2.1)^2", subject_to=["0 <= x <= 9"], start=[0], step=0.1)
    step = methods.run(problem, method).steps[1]
    assert [probe.x for probe in step.detail] == pytest.approx(probes)
    assert step.x[0] == pytest.approx(2.1)


@pytest.mark.parametrize("method", DESCENTS)
def test_maxima_domains_and_unbounded_objectives(method):
    top = outcome_of(method, maximize="3 - (x1 - 1)^2 - 2*(x2 + 2)^2")
    assert (*top.x, top.f) == pytest.approx((1, -2, 3), abs=0.02)
    assert outcome_of(method, minimize="x1 - log(x1) + x2^2", start=[9, 1]).f == pytest.approx(1, abs=1e-3)
    assert outcome_of(method, minimize="x1 + x2").ending == "unbounded"
    assert outcome_of(method, minimize="log(x1) + x2^2", start=[-5, 1]).reason.text()


@pytest.mark.parametrize("method", DESCENTS[2:])
def test_constrained_variants_agree_with_scipy(method):
    for problem in grader.load_lab("constrained").variants:
        constraints = [
            {"type": "eq" if equal else "ineq", "fun": lambda x, i=i, p=problem: -p.functions.values(x)[i]}
            for i, equal in enumerate(problem.equalities, 1)
        ]
        expected = minimize(
            problem.value, problem.start_point, method="SLSQP", constraints=constraints, tol=1e-12
        )
        outcome = methods.run(problem, method).outcome
        assert outcome.ending == "converged"
        assert outcome.x == pytest.approx(expected.x, abs=2e-3), problem.id
    assert outcome_of(method, minimize="x1^2", subject_to=["x1 <= -1", "x1 >= 0"]).ending == "failed"


def test_the_analysis_example():
    formula = "-2*x1^2*x2 + 3*x2^2*x3 - 4*x1*x2*x3 + 5*x1*x2^2 - 6*x1 + 7*x3"
    found = study(problem_of("analysis", minimize=formula, start=[2, 0, -1]))
    assert found.gradient == (-6, 0, 7)
    assert found.hessian == ((0, -4, 0), (-4, 14, -8), (0, -8, 0))
    assert found.approximation(1) == "-19 - 6*(x1 - 2) + 7*(x3 + 1)"


@pytest.mark.parametrize(
    ("formula", "shape"),
    [
        ("(x1 - x2)^2", "convex"),
        ("exp(x1)*2 + x2^2", "convex"),
        ("x1^2 + sin(x1) + 2^x2", "convex"),
        ("log(x1)*3 - (x1^2 + x2^2)^2", "concave"),
        ("1/x1 + x2^2", "neither"),
        ("exp(x1 + x2) - 2*log(x1) + x2^4/4", "convex"),
        ("sqrt(x1) - x2^2", "concave"),
        ("x1 + x2", "linear"),
        ("x1*x2", "neither"),
        ("x1^4 - x1^2 + x2^2", "neither"),
        ("x1^4 + x1^3 + x1^2 + x2^2", None),  # convex, but not term by term
    ],
)
def test_a_function_is_called_convex_only_on_an_argument(formula, shape):
    found = study(problem_of("analysis", maximize=formula, start=[1, 1])).function
    assert (found and found.shape) == shape


@pytest.mark.parametrize(
    ("constraints", "shape"),
    [
        (["x1^2 + x2^2 <= 4", "x1 + x2 = 1"], "convex"),
        (["x1^2 + x2^2 >= 4"], "not-convex"),
        (["x1^2 + x2^2 = 4"], "not-convex"),
        (["x1*x2 >= 1", "x1 >= 0"], None),  # convex, though h is not
    ],
)
def test_a_set_is_called_convex_only_on_an_argument(constraints, shape):
    found = study(problem_of("analysis", minimize="x1 + x2", subject_to=constraints)).feasible_set
    assert (found and found.shape) == shape


@pytest.mark.slow
def test_the_bundled_stationary_points_are_sympys():
    x = sympy.symbols("x1 x2", real=True)
    for problem in grader.load_lab("analysis").variants:
        terms = as_polynomial(problem.objective).terms
        f = sum(sympy.Rational(a) * math.prod(x[i] for i in monomial) for monomial, a in terms.items())
        expected = {}
        for root in sympy.solve([f.diff(variable) for variable in x], x, dict=True):
            hessian = np.array(sympy.hessian(f, x).subs(root), dtype=float)
            kind = "saddle" if np.linalg.det(hessian) < 0 else "minimum" if hessian[0, 0] > 0 else "maximum"
            expected[tuple(Fraction(str(root[variable])) for variable in x)] = kind
        assert {point.x: point.kind for point in study(problem).stationary} == expected


@pytest.mark.parametrize(
    ("formula", "kinds"),
    [
        ("x1^4 + x2^2", ["degenerate"]),
        ("x1*exp(-x1^2 - x2^2)", ["minimum", "maximum"]),
        ("sin(x1) + x2^2", []),
        ("(x1 - x2)^2", []),
    ],
)
def test_flat_distant_and_countless_stationary_points(formula, kinds):
    assert [point.kind for point in study(problem_of("analysis", minimize=formula)).stationary] == kinds
