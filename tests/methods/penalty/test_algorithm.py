import numpy as np
import pytest

from benchmarks.simulate import Habits, read_variants, solve
from grader import methods
from grader.methods.penalty.algorithm import SCHEMES
from grader.reporting.transcript import transcript
from tests.support.course import LAB, ROOT, checked, lab_of

VARIANTS = read_variants(ROOT / "variants" / "constrained.toml")
HALF_PLANE = 'minimize = "x1^2 + x2^2"\nsubject_to = ["x1 + 1 <= 0"]\nstart = [-2, 1]'


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda variant: variant.id)
def test_the_two_methods_take_as_many_iterations_as_the_course_says(variant):
    for method, (least, most) in {"penalty": (6, 15), "lagrangian": (2, 6)}.items():
        outcome = methods.run(LAB.variant(variant.id), method).outcome
        assert least <= outcome.iterations <= most
        assert outcome.evaluations > outcome.iterations
        np.testing.assert_allclose(outcome.x, variant.optimum(), atol=1e-3)


@pytest.mark.parametrize("method", ["penalty", "lagrangian"])
def test_each_row_agrees_with_an_independent_program(method):
    theirs = solve(VARIANTS[14], method, Habits("tight-nelder-mead"))
    ours = methods.run(LAB.variant("15"), method).steps
    assert [step.cells["c"] for step in ours] == [c for c, _, _ in theirs.rows]
    np.testing.assert_allclose([step.x for step in ours], [x for _, x, _ in theirs.rows], atol=1e-6)


@pytest.mark.parametrize(
    ("method", "first_x1"),
    [
        ("penalty", -10 / 12),  # 2·x + c·(x + 1) = 0
        ("barrier", -(1 + np.sqrt(1.2)) / 2),  # 2·x·(x + 1) = 1/c
        ("power-penalty", (-62 + np.sqrt(244)) / 60),  # 2·x + 3·c·(x + 1)² = 0
    ],
)
def test_the_first_iterate_has_its_closed_form(method, first_x1):
    assert methods.run(lab_of(HALF_PLANE).variants[0], method).steps[0].x == pytest.approx(
        (first_x1, 0), abs=1e-6
    )


@pytest.mark.parametrize("method", SCHEMES)
def test_every_term_solves_the_half_plane_and_its_run_earns_full_marks(method):
    lab = lab_of(f'{HALF_PLANE}\nmethods = ["{method}"]')
    trace = methods.run(lab.variants[0], method)
    assert trace.outcome.x == pytest.approx((-1, 0), abs=0.01)
    assert checked(transcript(lab.variants[0], trace), lab).score == 100


def test_a_barrier_finds_an_interior_start():
    trace = methods.run(LAB.variant("example"), "barrier")
    assert trace.outcome.x == pytest.approx((5.23961, 3.74604), abs=1e-3)
    assert all(h(np.array(step.x)) < 0 for step in trace.steps for h, _ in VARIANTS[-1].constraints)


def test_a_barrier_says_when_there_is_no_interior():
    [problem] = lab_of('minimize = "x1^2 + x2^2"\nsubject_to = ["x1 <= 1", "x1 >= 1"]').variants
    outcome = methods.run(problem, "barrier").outcome
    assert outcome.ending == "failed"
    assert "no interior" in outcome.reason.text()


def test_a_penalty_that_falls_without_bound_is_reported():
    [problem] = lab_of('minimize = "-x1^4"\nsubject_to = ["x1 <= 3"]\nstart = [2]').variants
    assert "without bound" in methods.run(problem, "penalty").outcome.reason.text()


def test_a_maximum_is_reported_as_stated():
    [problem] = lab_of('maximize = "5 - x1^2"\nsubject_to = ["x1 >= 1"]').variants
    assert methods.run(problem, "lagrangian").outcome.f == pytest.approx(4, abs=1e-3)
