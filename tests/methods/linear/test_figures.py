from random import Random

import pytest
from bs4 import BeautifulSoup

from grader import methods, reference
from grader.messages import LANGUAGES
from grader.methods.labs import load_lab
from grader.reporting.worked import worked_page
from tests.support.linear_problems import (
    problem_of,
    random_binary,
    random_integer,
    random_linear,
    worked_examples,
)


def page(problem, method, lang="en"):
    solved = [(problem, reference.solve(problem), [methods.run(problem, method)])]
    return BeautifulSoup(worked_page(worked_examples(), solved, lang), "html.parser")


def example(variant, method):
    return page(worked_examples().variant(variant), method)


def test_each_tableau_but_the_last_has_its_pivot_marked():
    tables = example("tableau", "simplex").select(".tableaux table")
    assert [[cell.text for cell in table.select(".pivot")] for table in tables] == [["1"], ["2"], ["3/2"], []]
    assert [table.select_one("tfoot td").text for table in tables] == ["0", "−1", "−7", "−9"]


def test_ranks_and_redundant_rows_are_stated():
    problem = problem_of("x1 + x2 + x3 = 4", "x1 - x2 = 1", "2*x1 + x3 = 5", signed=3, minimize="x1")
    text = page(problem, "simplex").text
    assert "rank (A | b) = 2" in text
    assert "2·x1 + x3 = 5 follows from the others" in text


def test_cuts_are_drawn_in_the_problems_own_variables():
    legend = example("cuts", "gomory").select_one(".legend").text
    assert "x2 ≤ 3" in legend and "x1 + x2 ≤ 7" in legend


def test_the_polygon_has_its_six_vertices():
    assert [label.text for label in example("graphical", "graphical").select("text.name")] == list("123456")


def test_the_tree_has_a_box_for_each_node_and_the_tests_are_listed():
    worked = example("zero-one", "implicit-enumeration")
    assert len(worked.select("rect")) == 3
    assert "so x₆ = 1" in worked.text


@pytest.mark.parametrize("lang", LANGUAGES)
@pytest.mark.parametrize("name", ["linear", "integer", "binary"])
@pytest.mark.slow
def test_every_bundled_variant_has_a_picture(name, lang):
    for problem in load_lab(name).variants:
        assert all(page(problem, method, lang).select("figure") for method in problem.methods)


@pytest.mark.parametrize(
    ("draw", "names"),
    [
        (lambda random: random_linear(random, 2), ["simplex", "artificial-basis", "graphical"]),
        (lambda random: random_linear(random, 3), ["artificial-basis", "graphical"]),
        (random_integer, ["gomory", "branch-and-bound"]),
        (random_binary, ["implicit-enumeration"]),
    ],
)
@pytest.mark.slow
def test_degenerate_problems_are_drawn_with_finite_coordinates(draw, names):
    for seed in range(10):
        for name in names:
            assert not page(draw(Random(seed)), name).select('path[d*="n"]')  # nan or inf
