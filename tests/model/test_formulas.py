import math
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from grader.messages import InputError
from grader.methods.labs import build_problem
from grader.model.expression import rational_value
from grader.model.grammar import parse_constraints, parse_expression
from grader.model.numeric import Functions
from grader.model.polynomial import as_polynomial
from grader.reporting.mathml import typeset


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x1^2", -9),
        ("2^3^2", 512),
        ("x2^-2", Fraction(1, 4)),
        ("x1 - x2 - 1", 0),
        ("12/x1/x2", 2),
        ("0.1 + 0.2", Fraction(3, 10)),
        ("1/2 x1", Fraction(3, 2)),
        ("2(x1 + 1)x2", 16),
        ("X_1² − 2·x₂", 5),
        ("x1**2 * 1e-1", Fraction(9, 10)),
    ],
)
def test_precedence_and_spellings(text, expected):
    assert rational_value(parse_expression(text), [Fraction(3), Fraction(2)]) == expected


def test_a_chain_is_two_constraints_each_as_stated():
    low, high = parse_constraints("0 <= x1  + x2 <= 6")
    assert (low.text, high.text) == ("0 <= x1 + x2", "x1 + x2 <= 6")
    x = [Fraction(1), Fraction(3)]
    assert [rational_value(constraint.function, x) for constraint in (low, high)] == [-4, -2]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("__import__('os')", "unknown|not expected"),
        ("x1.real", "not expected"),
        ("x1 + y", "“y” is unknown"),
        ("0,5*x1", "decimal point"),
        ("(x1", "brackets"),
        ("x1 +", "ends too early"),
        ("x1/2 x2", "divisor"),
        ("x1 + 9^9^9", "too large"),
        ("x1/0", "division by zero"),
        ("x1 + log(-1)", "undefined"),
        ("1e999*x1", "digits"),
        ("-" * 5000 + "x1", "nested"),
        ("x1+" * 10000 + "1", "longer"),
        ("x999999", "unknown"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_formulas_are_refused_with_the_reason(text, complaint):
    with pytest.raises(InputError, match=complaint):
        build_problem({"id": "1", "minimize": text})


TOKENS = [*"+-*/^()=<> .,²", "x1", "x2", "x", "2", "0", "9", "1e9", "exp", "log(", "sqrt(", "pi", "<=", "é"]


@given(st.text(max_size=30) | st.lists(st.sampled_from(TOKENS), max_size=14).map("".join))
@pytest.mark.slow
def test_any_text_gives_a_problem_or_a_message(text):
    for table in ({"minimize": text}, {"minimize": "x1", "subject_to": [text]}):
        try:
            problem = build_problem({"id": "1", **table})
        except InputError as error:
            assert error.message.text("en") and error.message.text("uk")
        else:
            assert problem.functions.hessians(problem.start_point).shape[-1] == problem.dimension
            assert typeset(problem.objective).startswith("<math>")


FORMULAS = st.recursive(
    st.sampled_from(["x1", "x2", "2", "0.5", "pi"]),
    lambda parts: (
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*"), parts)
        | st.builds("{}({})".format, st.sampled_from(["sin", "cos", "-"]), parts)
        | st.builds("{}(1 + ({})^2)".format, st.sampled_from(["log", "sqrt", "x1/", "tan(0.1/x2)/"]), parts)
        | st.builds("x2^sin({})*exp(-x1)".format, parts)
    ),
    max_leaves=5,
)


@given(FORMULAS)
@pytest.mark.slow
def test_values_and_derivatives_agree_with_sympy(text):
    symbols, point = sympy.symbols("x1 x2"), np.array([0.7, 1.3])
    formula, at = sympy.sympify(text), dict(zip(symbols, point, strict=True))
    functions = Functions([parse_expression(text)], 2)
    assert functions.values(point)[0] == pytest.approx(float(formula.subs(at)), abs=1e-9)
    expected = np.array(sympy.hessian(formula, symbols).subs(at), dtype=float)
    np.testing.assert_allclose(functions.hessians(np.array([point, point]))[1, 0], expected, 1e-8, 1e-8)


def test_outside_the_domain_is_nan_and_no_exception():
    assert math.isnan(Functions([parse_expression("log(x1) + x1^0.5")], 1).values(np.array([-1.0]))[0])


def test_a_polynomial_is_expanded_exactly():
    assert str(as_polynomial(parse_expression("(x1 - 0.5*x2)^2 - 3"))) == "x1^2 + 1/4*x2^2 - x1*x2 - 3"
    assert as_polynomial(parse_expression("x1/x2")) is None


def test_typesetting_keeps_the_brackets_that_matter():
    assert re.sub("<[^>]+>|\u2062", "", typeset("x1 - (x2 - 1.5) * 2 * (-x1)", "uk")) == "x1−(x2−1,5)·2(−x1)"
