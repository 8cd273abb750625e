"""Marking an analysis. The expected figures are written out for f = x1³ − 3x1 + x1·x2 + x2²/2 at (1, 2)."""

from functools import cache

import pytest

from grader.comparison import assess
from grader.messages import LANGUAGES
from grader.methods.labs import parse_lab
from grader.model.submission import Run, Submission

RIGHT = {
    "gradient": "(2; 3)",
    "hessian": "[(6; 1); (1; 1)]",
    "linear": "2 + 2*(x1 - 1) + 3*(x2 - 2)",
    "quadratic": "2 + 2*(x1 - 1) + 3*(x2 - 2) + 3*(x1 - 1)^2 + (x1 - 1)*(x2 - 2) + (x2 - 2)^2/2",
    "convexity": "neither",
    "feasible-set": "convex",
    "stationary": "(1.1805; -1.1805) minimum; (-0.8471; 0.8471) saddle",
}


@cache
def lab():
    statement = 'minimize = "x1^3 - 3*x1 + x1*x2 + x2^2/2"\nsubject_to = ["x1^2 + x2^2 <= 9"]\nstart = [1, 2]'
    return parse_lab(f'methods = ["analysis"]\n[[variant]]\nid = 1\n{statement}', "lab.toml")


def judged(changes):
    submission = Submission({"analysis": Run("analysis", fields=RIGHT | changes)})
    answer = assess(lab(), lab().variants[0], submission).methods["analysis"].answer
    assert all(f.seen.text(lang) and f.advice.text(lang) for f in answer.findings for lang in LANGUAGES)
    return answer


@pytest.mark.parametrize(
    ("part", "text"),
    [
        ("gradient", "[2. 3.]"),
        ("gradient", "[1] 2 3"),
        ("gradient", "(2,3)^T"),
        ("gradient", "(2,0; 3,0)"),
        ("gradient", "(3x1^2 - 3 + x2, x1 + x2)"),
        ("gradient", "(3*x1^2 - 3 + x2; x1 + x2)\n(2; 3)"),
        ("gradient", "[2.000003 3.0000005]"),
        ("hessian", "[[6 1]\n[1 1]]"),
        ("hessian", "[[6,1],[1,1]]"),
        ("hessian", "[6 1; 1 1]"),
        ("hessian", "[,1] [,2]\n[1,] 6 1\n[2,] 1 1"),
        ("hessian", "[[6*x1, 1], [1, 1]]"),
        ("linear", "L(x) = 2x1 + 3x2 - 6"),
        ("linear", "2x + 3y - 6"),
        ("quadratic", "3x1^2 + x1x2 + 0,5x2^2 - 6x1 + 1"),
        ("quadratic", "3*x1**2 + x1*x2 + 0.5*x2**2 - 6*x1 + 1"),
        ("convexity", "not convex"),
        ("convexity", "ні опукла, ні угнута"),
        ("feasible-set", "так, опукла"),
        ("stationary", "min at (1.18, -1.18), saddle at (-0.85, 0.85)"),
        ("stationary", "x1 = -0,847, x2 = 0,847 сідло\nx1 = 1,180, x2 = -1,180 мінімум"),
        (
            "stationary",
            "((1 + sqrt(37))/6; -(1 + sqrt(37))/6) min; ((1 - sqrt(37))/6; (sqrt(37) - 1)/6) saddle",
        ),
    ],
)
def test_other_ways_to_write_the_right_thing(part, text):
    answer = judged({part: text})
    assert (answer.verdict, answer.credit, answer.findings) == ("correct", 1, ())


@pytest.mark.parametrize(
    ("part", "text", "code", "wording", "lost"),
    [
        ("gradient", "(-2; -3)", "wrong-gradient", "sign", 0.5),
        ("gradient", "(7; 8)", "wrong-gradient", "seen", 1),
        ("hessian", "[(6; 0); (0; 1)]", "wrong-hessian", "diagonal", 0.5),
        ("linear", "2 + 2*x1 + 3*x2", "wrong-approximation", "not-shifted", 0.5),
        ("linear", "2*(x1 - 1) + 3*(x2 - 2)", "wrong-approximation", "constant", 0.5),
        ("quadratic", "x1^3 - 3*x1 + x1*x2 + x2^2/2", "wrong-approximation", "degree", 1),
        (
            "quadratic",
            f"{RIGHT['linear']} + 6*(x1 - 1)^2 + 2*(x1 - 1)*(x2 - 2) + (x2 - 2)^2",
            "wrong-approximation",
            "no-half",
            0.5,
        ),
        (
            "quadratic",
            f"{RIGHT['quadratic']} - (x1 - 1)*(x2 - 2)/2",
            "wrong-approximation",
            "mixed-once",
            0.5,
        ),
        ("convexity", "convex", "wrong-convexity", "seen", 1),
        ("feasible-set", "неопукла", "wrong-set", "seen", 1),
        ("stationary", "(1.1805; -1.1805) minimum", "stationary-missed", "seen", 1),
        ("stationary", "(1.1805; -1.1805) min; (-0.8471; 0.8471) max", "wrong-kind", "seen", 0.5),
        ("stationary", "(1.1805; -1.1805) min; (-1; 1) saddle", "not-stationary", "seen", 1),
        ("stationary", "none", "stationary-missed", "seen", 2),
        ("hessian", "", "part-missing", "seen", 1),
    ],
)
def test_each_mistake_is_named_and_costs_its_part(part, text, code, wording, lost):
    answer = judged({part: text})
    assert [(finding.code, finding.wording) for finding in answer.findings] == [(code, wording)]
    assert answer.credit == pytest.approx(1 - lost / 8)


def test_a_wrong_gradient_is_not_charged_again_in_the_approximations():
    carried = {part: RIGHT[part].replace("3*(x2 - 2)", "5*(x2 - 2)") for part in ("linear", "quadratic")}
    answer = judged({"gradient": "(2; 5)", **carried})
    assert [finding.code for finding in answer.findings] == ["wrong-gradient"]


@pytest.mark.parametrize("part", RIGHT)
@pytest.mark.parametrize(
    "text", ["?", "(((", "1/0", "9^9^9^9", "(nan; inf)", "x7", "(" * 300 + ")" * 300, "(1e308; 1e308) min"]
)
def test_nonsense_is_a_finding(part, text):
    answer = judged({part: text})
    assert answer.findings
    assert answer.credit < 1
