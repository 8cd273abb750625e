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


TREE = """[[variant]]
id = "1"
methods = ["branch-and-bound"]
minimize = "-3*x1 - 4*x2"
subject_to = ["3*x1 - x2 <= 11", "3*x1 + 5*x2 <= 37", "x1 >= 0", "x2 >= 0"]
integer = ["x1", "x2"]"""
NODES = ["x=(5.111, 4.333) z=-32.667", "x=(5, 4.4) z=-32.6", "x=(4, 5) z=-32", "x=(5, 4) z=-31"]


def marks_for(lines):
    text = "\n".join(["Branch and bound", *lines, "Optimum: x = (4, 5), z = -32"])
    return check_files(parse_lab(TREE, "lab"), [("work.txt", text.encode())], "1")


def test_the_lines_that_draw_a_tree_are_no_signs():
    branches = ["root", "x1 <= 5", "x2 >= 5", "x2 <= 4"]
    result = marks_for(f"+- {branch}: {node}" for branch, node in zip(branches, NODES, strict=True))
    assert len(result.assessment.methods["branch-and-bound"].run.rows) == 4


def test_points_that_may_be_steps_leave_the_steps_pending():
    result = marks_for(NODES)
    assert (result.score, result.pending) == (62.5, 37.5)


def test_the_count_on_the_answers_own_line_outranks_a_table_below():
    answer = "Minimum (2.00001; -1.00002), value 1.3e-9, iterations 11."
    text = f"Steepest descent\n{answer}\nStart\tIterations\n(0; 0)\t14"
    assert run_in(text, BOWL).iterations == 11


def test_a_column_called_step_may_hold_lengths():
    lab = parse_lab(
        '[[variant]]\nid = "1"\nmethods = ["dsc"]\nminimize = "x1^4 - 4*x1"\nsubject_to = ["0 <= x1 <= 3"]',
        "lab",
    )
    rows = (
        f"{k}  {0.1**k:.3f}  {x:.6f}  {x**4 - 4 * x:.6f}" for k, x in enumerate([1.2731, 1.0217, 1.0003], 1)
    )
    assert len(run_in("\n".join(["Davies-Swann-Campey method", "№  step  x  f", *rows]), lab).rows) == 3


def test_stray_figures_under_a_bare_table_are_not_its_answer():
    points = [(2 + 0.3**k, -1 + 0.1 * (-0.3) ** k) for k in range(1, 9)]
    rows = (f"{x1:.7f} {x2:.7f} {(x1 - 2) ** 2 + 3 * (x2 + 1) ** 2:.6e}" for x1, x2 in points)
    text = "\n".join(["Steepest descent", *rows, "-10.16 -11.58 3.21"])
    assert check_files(BOWL, [("work.txt", text.encode())], "1").verdicts["steepest-descent"] != "wrong"
