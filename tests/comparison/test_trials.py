"""The marks on generated variants, for students who share no code with the grader."""

import pytest

from tests.support.trials import LABS, honest_runs, invented_tables, miscopied_runs, outcomes

SEED, VARIANTS = "tests", 4
pytestmark = pytest.mark.slow


@pytest.mark.parametrize("lab", LABS)
def test_honest_runs_get_full_marks(lab):
    trials = list(honest_runs(lab, SEED, 30, VARIANTS))
    assert [text for outcome, text, _ in trials if outcome == "unjust"] == []
    assert outcomes(trials)["pending"] <= 1


@pytest.mark.parametrize("lab", LABS)
def test_no_table_made_from_the_start_and_the_answer_earns_points(lab):
    assert outcomes(invented_tables(lab, SEED, 25, VARIANTS)) == {"nothing": 25}


def test_a_miscopied_problem_is_named_with_its_place():
    counts = outcomes(trial for lab in LABS for trial in miscopied_runs(lab, SEED, 34, VARIANTS))
    assert counts["named"] >= 0.85 * counts.total()
    assert counts["false"] <= 0.02 * counts.total()
