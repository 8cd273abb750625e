"""Reports that hold more than the lab's problem, and the forms in which web calculators print."""

import pytest

from grader.methods.labs import parse_lab
from grader.pipeline.checking import check_files
from grader.reading import read_work

BOWL = parse_lab(
    '[[variant]]\nid = "1"\nmethods = ["steepest-descent"]\nminimize = "(x1 - 2)^2 + 3*(x2 + 1)^2"', "lab"
)
PLAN = parse_lab(
    """[[variant]]
id = "1"
methods = ["simplex"]
maximize = "x1 + x2"
subject_to = ["2*x1 + x2 <= 4", "x1 + 3*x2 <= 6", "x1 >= 0", "x2 >= 0"]""",
    "lab",
)


def run_in(text, lab, name="work.txt"):
    [run] = read_work([(name, text.encode())], lab).runs.values()
    return run


def values(run):
    return [number.value for number in run.x]


@pytest.mark.parametrize("order", [1, -1])
def test_without_f_the_gradient_tells_whose_result_a_point_is(order):
    exercises = ["Task A\nx = [17.41207, 3.00215]\niterations: 212", "Task B\nx = [1.99996, -0.99998]"]
    run = run_in("Steepest descent\n" + "\n".join(exercises[::order]), BOWL)
    assert values(run) == [1.99996, -0.99998]


def test_a_minimum_found_on_paper_does_not_outrank_the_program():
    text = "Steepest descent\nBy hand, x = (2, -1).\nx = [17.41207, 3.00215]\niterations: 212"
    [method] = check_files(BOWL, [("work.txt", text.encode())], "1").assessment.methods.values()
    assert method.verdict != "correct"


def test_a_row_of_a_summary_belongs_to_the_method_that_it_names():
    rows = ["Steepest descent | (2.50000, -1.00000) | 0.25000", "Our other way | (2.00001, -1.00001) | 4e-10"]
    assert values(run_in("\n".join(["Method | x | f", *rows]), BOWL)) == [2.5, -1]


def test_a_plan_that_breaks_the_constraints_is_another_exercises():
    run = run_in("Simplex method\nAnswer: x = (1.2; 1.6), F = 2.8\nAnswer: x = (30; 45), F = 75", PLAN)
    assert values(run) == [1.2, 1.6]


@pytest.mark.parametrize("x1", ["<sup>6</sup>/<sub>5</sub>", "1<sup>1</sup>/<sub>5</sub>"])
def test_a_raised_numerator_is_no_power(x1):
    answer = (
        f"x<sub>1</sub> = {x1}, x<sub>2</sub> = <sup>8</sup>/<sub>5</sub><br>F = <sup>14</sup>/<sub>5</sub>"
    )
    run = run_in(f"<html><p>Simplex method</p><p>{answer}</p></html>", PLAN, "work.html")
    assert [*values(run), run.f.value] == pytest.approx([1.2, 1.6, 2.8])
