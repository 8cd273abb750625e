from fractions import Fraction as F
from random import Random

import pytest

from grader import methods
from grader.methods.integer import search
from grader.methods.integer.gomory import frac
from grader.methods.linear import tableau
from grader.methods.linear.forms import program_of
from tests.support.linear_problems import (
    by_scipy,
    problem_of,
    random_binary,
    random_integer,
    random_linear,
    worked_examples,
)

BOTH_WAYS = ("simplex", "artificial-basis")


def example(variant, method):
    return methods.run(worked_examples().variant(variant), method)


def test_the_tableau_example():
    trace = example("tableau", "simplex")
    assert [step.f for step in trace.steps] == [0, -1, -7, -9]
    assert [step.cells["enter"] for step in trace.steps[1:]] == ["x3", "x2", "x5"]
    assert (trace.outcome.x, trace.outcome.iterations) == ((0, 4, 1), 3)


@pytest.mark.parametrize("method", BOTH_WAYS)
def test_the_first_vertex_example(method):
    outcome = example("first-vertex", method).outcome
    assert (outcome.x, outcome.iterations) == ((2, 0, 1), 2)


@pytest.mark.parametrize("method", [*BOTH_WAYS, "graphical"])
def test_the_graphical_example(method):
    outcome = example("graphical", method).outcome
    assert (outcome.x, outcome.f) == ((8.5, 5, 0.5, 16.5, 17.5, 0, 0), -64.5)


def test_the_cuts_example():
    steps = example("cuts", "gomory").steps
    assert [(step.x, step.f) for step in steps] == [((4.5, 3.5), -63), ((F(32, 7), 3), -59), ((4, 3), -55)]
    assert [step.cells["source"] for step in steps[1:]] == ["x2", "x1"]


def test_the_branching_example():
    trace = example("branching", "branch-and-bound")
    assert (trace.steps[0].x, trace.steps[0].f) == ((F(8, 3), F(8, 3), 0), -16)
    assert (trace.outcome.x, trace.outcome.f) == ((0, 0, 1), -13)


def test_the_zero_one_example():
    trace = example("zero-one", "implicit-enumeration")
    root, first = trace.steps[:2]
    assert (root.cells["bound"], first.cells["branch"], first.f) == (9, "x2 = 1", -7)
    assert (trace.outcome.x, trace.outcome.f) == ((0, 0, 0, 1, 0, 1, 1), -2)


@pytest.mark.parametrize("method", BOTH_WAYS)
@pytest.mark.parametrize("order", [(1, 2, 3, 4), (4, 3, 2, 1), (2, 4, 1, 3)])
def test_beales_problem_does_not_cycle(method, order):
    a, b, c, d = (f"x{i}" for i in order)
    beale = problem_of(
        f"{a}/4 - 8*{b} - {c} + 9*{d} <= 0",
        f"{a}/2 - 12*{b} - {c}/2 + 3*{d} <= 0",
        f"{c} <= 1",
        signed=4,
        minimize=f"-3/4*{a} + 20*{b} - {c}/2 + 6*{d}",
    )
    assert methods.run(beale, method).outcome.f == F(-5, 4)


@pytest.mark.parametrize(
    ("third", "ranks", "redundant", "ending"),
    [("2*x1 + x3 = 5", (2, 2), [2], "optimal"), ("2*x1 + x3 = 6", (2, 3), [], "infeasible")],
)
def test_ranks_tell_a_redundant_row_from_an_inconsistent_one(third, ranks, redundant, ending):
    problem = problem_of("x1 + x2 + x3 = 4", "x1 - x2 = 1", third, signed=3, minimize="x1")
    program = program_of(problem)
    assert (program.ranks, [limit.source for limit in program.redundant]) == (ranks, redundant)
    assert {methods.run(problem, method).outcome.ending for method in (*BOTH_WAYS, "graphical")} == {ending}


def test_the_fractional_part_of_a_negative_number_is_positive():
    assert frac(F(-1, 3)) == F(2, 3)


@pytest.mark.parametrize("method", ["gomory", "branch-and-bound"])
@pytest.mark.parametrize(("row", "ending"), [("2*x1 <= 3", "unbounded"), ("1 <= 3*x1 <= 2", "infeasible")])
def test_an_unbounded_relaxation_does_not_decide_the_integer_problem(method, row, ending):
    problem = problem_of(row, signed=2, maximize="x1 + x2", integer=["x1", "x2"])
    assert methods.run(problem, method).outcome.ending == ending


def test_a_search_that_cannot_end_says_so(monkeypatch):
    monkeypatch.setattr(search, "MOST_NODES", 50)
    parity = problem_of("2*x1 - 2*x2 = 1", signed=2, minimize="x1", integer=["x1", "x2"])
    outcome = methods.run(parity, "branch-and-bound").outcome
    assert (outcome.ending, outcome.x) == ("iteration-limit", None)


@pytest.mark.parametrize("method", [*BOTH_WAYS, "gomory", "branch-and-bound"])
def test_a_problem_past_the_limit_of_work_gets_no_answer(monkeypatch, method):
    monkeypatch.setattr(tableau, "MOST_WORK", 5)
    problem = problem_of("2*x1 + x2 <= 7", "x1 + 4*x2 <= 9", signed=2, maximize="x1 + x2", integer=["x1"])
    assert methods.run(problem, method).outcome.ending == "iteration-limit"


def test_three_free_variables_cannot_be_drawn():
    outcome = example("tableau", "graphical").outcome
    assert outcome.ending == "failed"
    assert "3" in outcome.reason.text()


@pytest.mark.parametrize(
    ("draw", "names"),
    [
        (random_linear, BOTH_WAYS),
        (lambda random: random_linear(random, 2), ["graphical"]),
        (random_integer, ["gomory", "branch-and-bound"]),
        (lambda random: random_integer(random, mixed=True), ["gomory", "branch-and-bound"]),
        (random_binary, ["implicit-enumeration", "gomory", "branch-and-bound"]),
    ],
    ids=["linear", "plane", "integer", "mixed", "binary"],
)
@pytest.mark.slow
def test_random_problems_agree_with_scipy(draw, names):
    statuses = set()
    for seed in range(100):
        problem = draw(Random(seed))
        status, f = by_scipy(problem)
        statuses.add(status)
        for name in names:
            outcome = methods.run(problem, name).outcome
            assert outcome.ending == status, (seed, name)
            if status == "optimal":
                x = [float(value) for value in outcome.x]
                assert problem.value(problem.start_point + x) == pytest.approx(f, abs=1e-4), (seed, name)
                assert float(outcome.f) == pytest.approx(f, abs=1e-4), (seed, name)
                assert problem.violations(problem.start_point + x).max() < 1e-9, (seed, name)
                assert all(outcome.x[i].denominator == 1 for i in problem.integer), (seed, name)
    assert statuses >= {"optimal", "infeasible"}
