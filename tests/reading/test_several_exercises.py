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
def test_a_point_is_not_preferred_for_being_the_optimum(order):
    results = ["x = [17.41207, 3.00215]", "x = [1.99996, -0.99998]"][::order]
    result = check_files(BOWL, [("work.txt", "\n".join(["Steepest descent", *results]).encode())], "1")
    assert result.verdicts == {"steepest-descent": "pending"}


def test_a_row_of_a_summary_belongs_to_the_method_that_it_names():
    rows = ["Steepest descent | (2.50000, -1.00000) | 0.25000", "Our other way | (2.00001, -1.00001) | 4e-10"]
    assert values(run_in("\n".join(["Method | x | f", *rows]), BOWL)) == [2.5, -1]


@pytest.mark.parametrize("x1", ["<sup>6</sup>/<sub>5</sub>", "1<sup>1</sup>/<sub>5</sub>"])
def test_a_raised_numerator_is_no_power(x1):
    answer = (
        f"x<sub>1</sub> = {x1}, x<sub>2</sub> = <sup>8</sup>/<sub>5</sub><br>F = <sup>14</sup>/<sub>5</sub>"
    )
    run = run_in(f"<html><p>Simplex method</p><p>{answer}</p></html>", PLAN, "work.html")
    assert [*values(run), run.f.value] == pytest.approx([1.2, 1.6, 2.8])
