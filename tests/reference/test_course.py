"""The bundled lab against the course's own answers."""

import mpmath
import pytest
import sympy

from grader.methods.labs import load_lab
from grader.reference import solve

ANSWERS = {
    "1": ("2, 0", "-4"),
    "2": ("1, 2, 0", "5"),
    "3": ("1/3, 5/6", "-25/6"),
    "4": ("0, 2/5, 7/10", "-47/20"),
    "5": ("1, 1, 1", "3"),
    "6": ("-2, 0, 7", "-17"),
    "7": ("0, 1", "exp(-1) - 1"),
    "8": ("0, 1, 0", "0"),
    "9": ("8/5, 4/5", "-24/5"),
    "10": ("13/17, 18/17", "101/34"),
    "11": ("2, 3", "-52/5"),
    "12": ("13/17, 18/17", "101/34"),
    "13": ("1, sqrt(3)", "-sqrt(3)"),
    "14": ("6/5, 9/5", "-207/25"),
    "15": ("(sqrt(7) - 1)/2, (sqrt(7) + 1)/4", "9 - 23*sqrt(7)/8"),
}
LAB = load_lab("constrained")


@pytest.mark.parametrize("variant", ANSWERS)
def test_each_variant_is_exact_and_proved(variant):
    problem = LAB.variant(variant)
    solution = solve(problem, 60)
    assert (", ".join(solution.x_exact), solution.f_exact) == ANSWERS[variant]
    assert (solution.status, solution.proof, solution.unique) == ("optimal", "global", True)
    assert [float(sympy.sympify(y)) for y in solution.multipliers_exact] == pytest.approx(
        solution.multipliers
    )
    slopes = problem.functions.gradients(problem.start_point * 0 + solution.x)
    assert slopes[0] + solution.multipliers @ slopes[1:] == pytest.approx(0, abs=1e-12)
    assert all(sentence.text(lang) for sentence in solution.argument for lang in ("en", "uk"))


def test_the_example_has_thirty_digits_and_no_closed_form():
    solution = solve(LAB.variant("example"), 60)
    assert (solution.proof, solution.x_exact, solution.active) == ("global", None, (0, 1))
    with mpmath.workdps(60):
        # The optimum is where the first constraint's parabola meets the second curve.
        def height(x1):
            return (11 + 6 * x1 - x1**2) / 4

        x1 = mpmath.findroot(lambda t: (3 - t) * height(t) + mpmath.exp(t - 3) - 1, 5.2)
        expected = (x1, height(x1), x1**2 + height(x1) ** 2 - 16 * x1 - 10 * height(x1))
        digits = [mpmath.nstr(value, 30, strip_zeros=False) for value in expected]
    assert [*solution.x_digits, solution.f_digits] == digits


@pytest.mark.parametrize(("variant", "index"), [("1", 2), ("2", 4), ("8", 2)])
def test_an_active_constraint_may_have_no_weight(variant, index):
    solution = solve(LAB.variant(variant), 60)
    assert index in solution.active
    assert solution.multipliers[index] == 0
