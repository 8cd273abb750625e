"""The row-by-row check, on students simulated by code that shares nothing with the grader."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from benchmarks.simulate import SOLVERS, Habits, invent, read_variants, solve, submission
from grader import load_lab
from tests.support.course import ROOT, checked, mistakes

PATH = ROOT / "tests" / "data" / "unseen.toml"
LAB, VARIANTS = load_lab(PATH), {variant.id: variant for variant in read_variants(PATH)}
METHODS = ("penalty", "lagrangian")
CORNER, DISC = VARIANTS["corner"], VARIANTS["disc"]
EACH_VARIANT = pytest.mark.parametrize("variant", VARIANTS.values(), ids=VARIANTS)
# The constraint of each problem that binds at its optimum.
BINDING = {"disc": 0, "corner": 0, "plane": 1, "growth": 0, "scaled": 0, "accurate": 0, "outside": 0}


def assessed(variant, work, edit=lambda text: text):
    return checked(edit(submission("s", variant.id, work)), LAB).assessment.methods[work.method]


@EACH_VARIANT
@pytest.mark.slow
def test_no_faithful_student_is_accused(variant):
    random, best, converged = Random(variant.id), variant.optimum(), 0
    for solver in SOLVERS:
        habits = Habits.draw(random, (solver,))
        for method in METHODS:
            work = solve(variant, method, habits)
            result = assessed(variant, work)
            assert result.steps.credit == 1, habits
            if np.abs(work.final[0] - best).max() < 3 * variant.accuracy:
                converged += 1
                assert (result.verdict, mistakes(result)) == ("correct", []), habits
            else:
                assert set(mistakes(result)) <= {"inner-stalled", "not-optimal"}, habits
    assert converged >= 6


PLANTED = (
    "value-mismatch",
    "merit-as-value",
    "stopped-at-start",
    "stopped-early",
    "weight-not-growing",
    "no-max",
    "lost-constraint",
    "flipped-constraint",
    "frozen-multipliers",
)


@pytest.mark.slow
def test_planted_mistakes_are_named_with_few_other_findings():
    random, found = Random(3), []
    for variant in VARIANTS.values():
        for mistake in PLANTED:
            habits = replace(Habits.draw(random, ("bfgs", "l-bfgs", "tight-nelder-mead")), stop="term")
            if mistake in ("stopped-early", "weight-not-growing"):
                habits = replace(habits, first_weight=2, growth=2)
            method = "lagrangian" if mistake == "frozen-multipliers" else "penalty"
            work = solve(variant, method, habits, mistake, BINDING[variant.id])
            found.append((mistake, mistakes(assessed(variant, work))))
    assert sum(mistake in named for mistake, named in found) >= 42 / 44 * len(found)
    assert sum(len(named) for _, named in found) <= 2.5 * len(found)


@EACH_VARIANT
def test_an_invented_table_earns_nothing_though_its_answer_is_right(variant):
    random = Random(variant.id)
    for ratio in (0.2, 0.3, 0.5, 0.7):
        for method in METHODS:
            result = assessed(variant, invent(variant, method, Habits.draw(random), ratio))
            assert (result.verdict, result.steps.credit) == ("correct", 0)
            assert mistakes(result) == ["table-not-from-method"]


def test_the_finding_names_the_constraint_and_the_slip_costs_once():
    result = assessed(CORNER, solve(CORNER, "penalty", Habits(), "lost-constraint", 0))
    lost, flipped = result.findings[:2]
    assert "without 2·x1 + x2 ≤ 5" in lost.seen.text()
    assert (lost.constraint, flipped.code, flipped.alternative) == (0, "flipped-constraint", True)
    assert (result.verdict, result.steps.credit) == ("wrong", 1)


def test_a_stray_row_is_pointed_to_and_costs_its_share():
    work = solve(CORNER, "penalty", Habits())
    c, x, _ = work.rows[4]
    work.rows[4] = (c, x + 0.5, CORNER.f(x + 0.5))
    result = assessed(CORNER, work)
    assert [(finding.code, finding.row) for finding in result.findings] == [("stray-row", 4)]
    assert result.steps.credit == pytest.approx(
        1 - 1 / (len(work.rows) - 1)
    )  # the answer passes for the last row


def test_a_shrinking_weight_is_told_from_the_one_over_r_convention():
    assert mistakes(assessed(DISC, solve(DISC, "penalty", Habits(convention="1/r")))) == []
    shrinking = solve(DISC, "penalty", Habits(growth=0.5))
    assert mistakes(assessed(DISC, replace(shrinking, rows=shrinking.rows[:8]))) == ["weight-not-growing"]


def test_a_right_answer_does_not_hide_a_table_that_stops_short():
    work = solve(DISC, "penalty", Habits())
    table = replace(work, rows=work.rows[:3]).text().partition("x = ")[0]
    answer = "x = " + work.text().partition("x = ")[2].partition("iterations")[0]
    result = checked(f"variant: disc\n{table}{answer}iterations = 3\n", LAB).assessment.methods["penalty"]
    assert (result.verdict, mistakes(result)) == ("correct", [])
    assert 0 < result.steps.credit < result.steps.pending == 1 - result.steps.credit


@pytest.mark.parametrize("method", METHODS)
def test_a_table_without_weights_or_with_rescaled_constraints_stands(method):
    def without_weights(text):
        rows = [line.split("  ") for line in text.split("\n")]
        return "\n".join("  ".join(cells[:1] + cells[2:]) for cells in rows)

    assert assessed(DISC, solve(DISC, method, Habits()), without_weights).steps.credit == 1
    (first, _), *others = CORNER.constraints
    rescaled = replace(CORNER, constraints=[(lambda x: 5 * first(x), False), *others])
    result = assessed(CORNER, solve(rescaled, method, Habits()))
    assert (result.steps.credit, mistakes(result)) == (1, [])


def test_rows_left_out_of_the_middle_are_pending_until_five_are_verified():
    def shortened(text, kept):
        lines = text.split("\n")
        return "\n".join([*lines[: 5 + kept], *lines[14:]])

    work = solve(DISC, "penalty", Habits())
    few, many = (assessed(DISC, work, lambda text, n=kept: shortened(text, n)) for kept in (3, 4))
    assert (few.steps.credit, few.steps.pending, mistakes(few)) == (0.4, 0.6, [])
    assert many.steps.credit == 1


def test_a_search_that_stalls_is_told_from_a_wrong_method():
    work = solve(DISC, "penalty", Habits(stop="step"))
    _, x, f = work.rows[1]
    stalled = replace(work, rows=[*work.rows[:2], *((c, x, f) for c, _, _ in work.rows[2:6])])
    result = assessed(DISC, stalled)
    assert (mistakes(result), result.steps.credit) == (["inner-stalled"], 1)


def test_convergence_figures_and_an_unfair_comparison():
    works = solve(DISC, "penalty", Habits(growth=4)), solve(DISC, "lagrangian", Habits(first_weight=1))
    assessment = checked(submission("s", "disc", *works), LAB).assessment
    penalty, lagrangian = (assessment.methods[method].pace for method in METHODS)
    assert penalty.rate == pytest.approx(1 / 4, rel=0.1)  # the error falls like 1/c
    assert penalty.weights.last == works[0].rows[-1][0]
    assert penalty.weights.conditioning > 100 * lagrangian.weights.conditioning
    assert [(finding.code, finding.severity) for finding in assessment.findings] == [
        ("unfair-comparison", "note")
    ]


def test_a_row_that_repeats_under_one_weight_may_be_frozen_multipliers():
    # On variant 3 with zero multipliers, M has its minimum at (1/3, 4/3 − c/(2 + 2c)).
    rows = "".join(f"{k} 10 0.333333 0.878788 -4.253444\n" for k in (1, 2))
    result = checked(f"variant: 3\nmethod: lagrangian\nk c x1 x2 f\n{rows}")
    assert {"frozen-multipliers", "inner-stalled"} <= {finding.code for finding in result.findings}
