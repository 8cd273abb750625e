"""Barriers and the other penalty terms, as students would program them, and tables of nonsense."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from grader.marking.result import mark
from grader.methods.penalty.algorithm import SCHEMES
from grader.model.submission import Handin, Number, Row, Run, Submission
from grader.reporting.feedback import feedback_page
from grader.reporting.results import dumps, student_record
from tests.support.course import checked, lab_of, mistakes

PROBLEM = (
    'minimize = "(x1 - 3)^2 + 2*(x2 - 2)^2"\n'
    'subject_to = ["x1 + x2 <= 3", "x1 >= 0", "x2 <= 4"]\nstart = [0.5, 0.5]\nmethods = ["{}"]'
)
LABS = {method: lab_of(PROBLEM.format(method)) for method in SCHEMES}
# A method, the term for the residuals h and the printed weight w, the first w and its factor.
PROGRAMS = {
    "log": ("barrier", lambda h, w: -np.log(-h).sum() / w, 1, 5),
    "log, r falling": ("barrier", lambda h, w: -w * np.log(-h).sum(), 1, 0.1),
    "inverse as barrier": ("barrier", lambda h, w: -w * (1 / h).sum(), 1, 0.1),
    "inverse": ("inverse-barrier", lambda h, w: -(1 / h).sum() / w, 10, 4),
    "square": ("power-penalty", lambda h, w: w * (np.maximum(h, 0) ** 2).sum(), 1, 10),
    "fourth power": ("power-penalty", lambda h, w: w * (np.maximum(h, 0) ** 4).sum(), 10, 10),
    "q = 1.5": ("power-penalty", lambda h, w: w * (np.maximum(h, 0) ** 1.5).sum(), 2, 4),
    "exponential": ("exponential-penalty", lambda h, w: np.exp(w * h).sum() / w, 1, 3),
    "smooth": ("smooth-penalty", lambda h, w: w * np.exp(-1 / h.max()) if h.max() > 0 else 0, 100, 1e5),
}


def f(x):
    return (x[0] - 3) ** 2 + 2 * (x[1] - 2) ** 2


def program(term, w, factor, inside, kept=slice(None)):
    x, rows = np.array([0.5, 0.5]), []

    def merit(point):
        h = np.array([point[0] + point[1] - 3, -point[0], point[1] - 4])[kept]
        with np.errstate(all="ignore"):
            return 1e30 if inside and h.max() >= 0 else min(f(point) + term(h, w), 1e30)

    for _ in range(50):
        x = minimize(merit, x, method="Nelder-Mead", options={"xatol": 1e-9, "fatol": 1e-12}).x
        rows.append((w, x))
        if abs(merit(x) - f(x)) <= 1e-4:
            break
        w *= factor
    return rows


def graded(method, rows):
    lines = [f"{k} {w:.6g} {x[0]:.8f} {x[1]:.8f} {f(x):.8f}" for k, (w, x) in enumerate(rows, 1)]
    return checked("\n".join([f"method: {method}", "k r x1 x2 f", *lines]), LABS[method])


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_faithful_run_gets_full_marks_and_a_short_one_does_not(name):
    method, *settings = PROGRAMS[name]
    rows = program(*settings, inside="barrier" in method)
    assert graded(method, rows).score == 100
    assert mistakes(graded(method, rows[:2]).assessment.methods[method]) == ["stopped-early"]


@pytest.mark.parametrize("method", ["barrier", "power-penalty", "exponential-penalty"])
def test_a_slide_to_the_optimum_earns_nothing(method):
    best = np.array([5 / 3, 4 / 3])
    rows = [(10 * 3**k, best + 0.35 ** (k + 1) * (0.5 - best)) for k in range(12)]
    assessed = graded(method, rows).assessment.methods[method]
    assert (assessed.verdict, assessed.steps.credit) == ("correct", 0)


def test_a_barrier_without_a_constraint_is_named():
    rows = program(*PROGRAMS["log"][1:], inside=True, kept=slice(1, None))
    assert mistakes(graded("barrier", rows).assessment.methods["barrier"])[0] == "lost-constraint"


NUMBERS = st.builds(
    lambda value, unit: Number(value, unit, repr(value)),
    st.floats() | st.sampled_from([0.0, 0.5, 1.0, 2.0, 10.0, 5 / 3, 4 / 3, -1.0, 1e300]),
    st.sampled_from([0.0, 1e-7, 0.1, 1.0, 1e200]),
)
ROWS = st.fixed_dictionaries(
    {"x1": NUMBERS, "x2": NUMBERS}, optional={name: NUMBERS | st.just("?") for name in ("k", "c", "f")}
).map(Row)


@given(
    st.sampled_from(["penalty", "lagrangian", "barrier", "exponential-penalty"]),
    st.none() | st.tuples(NUMBERS, NUMBERS),
    st.none() | NUMBERS,
    st.lists(ROWS, max_size=5),
)
@pytest.mark.slow
def test_any_numbers_get_a_mark_a_page_and_valid_json(method, x, value, rows):
    work = Submission({method: Run(method, x, value, len(rows), rows=tuple(rows))})
    result = mark(LABS[method], Handin("s", variant="1", submission=work))
    assert result.status == "graded", result.failure.text()
    assert 0 <= result.score <= 100
    assert feedback_page(LABS[method], result, "uk") and dumps(student_record(result, "en"))
