"""The shared fixture's numbers, against a minimisation that owes nothing to the package."""

import pytest
from scipy.optimize import minimize

from tests.support.work import RUNS


def f(x):
    return 2 * x[0] ** 2 + 2 * x[1] ** 2 + 2 * x[0] * x[1] - 4 * x[0] - 6 * x[1]


def h(x):
    return x[0] + 2 * x[1] - 2


def merit(x, c, y):
    return f(x) + max(0, y + c * h(x)) ** 2 / (2 * c)


@pytest.mark.parametrize("method", RUNS)
def test_the_rows_are_true_iterates_of_variant_3(method):
    y = 0
    for _, c, *row in RUNS[method]:
        x = minimize(merit, [0.5, 0.5], args=(c, y), tol=1e-10).x
        assert row == pytest.approx([*x, f(x)], abs=5.1e-5)
        y = y + c * h(x) if method == "lagrangian" else 0
