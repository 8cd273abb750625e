"""A run's mark does not depend on its words or its layout."""

import random

import pytest

import grader
from grader.pipeline.checking import check_files
from tests.support.disguises import LAYOUTS, answer_of, disguised, table_of, word

LABS = {name: grader.load_lab(name) for name in ("constrained", "line-search", "unconstrained")}
TRIALS = 12


def marked(lab, problem, text):
    return check_files(lab, [("work.txt", text.encode())], problem.id)


def honest_trials(name, layout, count, seed="disguised"):
    """Each reference run earns all its points in the plain form, as the contract test shows."""
    lab, rng = LABS[name], random.Random(f"{seed} {name} {layout}")
    for _ in range(count):
        problem = rng.choice(lab.variants)
        text = "".join(disguised(problem, method, layout, rng) for method in problem.asked)
        yield text, marked(lab, problem, text)


def own_criteria(result):
    return [row for row in result.criteria if row.kind != "comparison"]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", LABS)
def test_an_honest_run_loses_nothing(name, layout):
    earned = []
    for text, result in honest_trials(name, layout, TRIALS):
        assert result.status in ("graded", "unreadable"), text
        assert not result.mistakes, text
        assert all(row.earned + row.pending == pytest.approx(row.points) for row in own_criteria(result)), (
            text
        )
        earned.append(sum(row.earned for row in own_criteria(result)) / 80)
    assert sum(earned) / TRIALS > 0.5  # leaving everything pending would pass the rest


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_wrong_run_beside_the_restated_answer_is_never_correct(layout):
    lab, rng = LABS["constrained"], random.Random(layout)
    for _ in range(2 * TRIALS):
        problem = lab.variant(rng.choice(["2", "3", "4", "5", "6", "9", "14", "15"]))
        method = problem.catalog["penalty"]
        names, rows = table_of(problem, method)
        rows = (
            rows[:2] if rng.random() < 0.5 else [[k, *rows[0][1:]] for k in range(1, 6)]
        )  # capped, or c is kept
        x, f = answer_of(problem, method)
        run = disguised(
            problem, method, layout, rng, table=(names, rows), answer=(rows[-1][2:-1], rows[-1][-1])
        )
        run = (
            run if rng.random() < 0.5 else "".join(line for line in run.splitlines(True) if ": (" not in line)
        )
        sheet = rng.choice(["; ".join(problem.printed["x"]), "; ".join(f"{value:.4f}" for value in x)])
        restated = f"{word(rng)} {word(rng)} x* = ({sheet}), f* = {f:.4f}\n"
        text = rng.choice([restated + run, run + restated, restated + run + restated])
        result = marked(lab, problem, text)
        assert result.status != "error", text
        assert "correct" not in result.verdicts.values(), text
