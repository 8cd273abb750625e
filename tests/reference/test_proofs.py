"""The parts that every proof rests on, against arithmetic to 150 digits and against sampling."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

from grader.model.grammar import parse_expression
from grader.reference.clock import Clock
from grader.reference.proof.circuit import Circuit
from grader.reference.proof.convexity import ConvexityProver
from grader.reference.proof.enclosure import Condition, enclose, linear_box
from grader.reference.proof.exclusion import Exclusion
from grader.reference.proof.intervals import Interval, between
from grader.reference.smooth import precise
from tests.support.nonlinear import stated

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

SHAPES = ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "{}^2", "{}^3", "{}^(1/3)", "{}^(-2)", "{}^(-0.7)"]
SHAPES += [f"{name}{{}}" for name in ("exp", "log", "sqrt", "sin", "cos", "tan")]


def formula(random, depth):
    if not depth or random.random() < 0.15:
        return random.choice(("x1", "x1", "x2", "x2", "0.1", "3", "pi"))
    return random.choice(SHAPES).format(*(f"({formula(random, depth - 1)})" for _ in range(2)))


def boxes_around(points, random):
    sizes = [0, 0, 1e-12, 1e-3, 0.5, 3, np.inf]
    below, above = (np.reshape(random.choices(sizes, k=points.size), points.shape) for _ in range(2))
    return Interval(points - below, points + above)


def true_value(expression, point):
    try:
        return precise.values([expression], [precise.mp.mpf(float(x)) for x in point])[0]
    except ArithmeticError:
        return None


@pytest.mark.parametrize("seed", range(4))
def test_no_sweep_loses_a_point(seed):
    random, checked = Random(seed), 0
    for _ in range(60):
        expression, circuit = parse_expression(formula(random, 3)), Circuit(2, Clock(60))
        gate = circuit.add(expression)
        scales = np.reshape(random.choices([0, 1e-200, 1e-5, 1, 1, 1, 5, 800, 1e200], k=40), (2, 20))
        points = scales * np.reshape([random.uniform(-1, 2) for _ in range(40)], (2, 20))
        truths = [true_value(expression, point) for point in points.T]
        defined = [k for k, truth in enumerate(truths) if truth is not None]
        sweep = circuit.forward(boxes_around(points, random))
        value, near = sweep.values[gate], np.array([float(truth or 0) for truth in truths])
        lo, hi = np.broadcast_to(value.lo, 20), np.broadcast_to(value.hi, 20)
        # Far wider than our own error at 150 digits, except where a formula cancels to nothing.
        wanted = Interval(np.nextafter(near, -np.inf) - 1e-100, np.nextafter(near, np.inf) + 1e-100)
        narrowed, empty = circuit.backward(sweep, [(gate, wanted)])
        for k in defined:
            assert float(lo[k]) <= truths[k] <= float(hi[k])
            assert not empty[k]
            assert ((narrowed.lo[:, k] <= points[:, k]) & (points[:, k] <= narrowed.hi[:, k])).all()
        assert not sweep.undefined[defined].any()
        checked += len(defined)
    assert checked > 400


def test_underflow_is_not_taken_for_zero():
    circuit = Circuit(1, Clock(60))
    gate = circuit.add(parse_expression("exp(-x1) * exp(x1)"))
    value = circuit.forward(Interval(np.array([[900.0]]), np.array([[900.0]]))).values[gate]
    assert value.lo <= 1 <= value.hi


def test_a_decimal_is_enclosed():
    tenth = Interval.of(Fraction(1, 10))
    assert Fraction(float(tenth.lo)) < Fraction(1, 10) < Fraction(float(tenth.hi))


@pytest.mark.parametrize("seed", range(16))
def test_branch_and_bound_never_excludes_a_point_that_exists(seed):
    random = Random(seed)
    point = [random.uniform(0.1, 3), random.uniform(0.1, 3)]
    conditions = []
    while len(conditions) < 3:
        expression = parse_expression(formula(random, 3))
        if (value := true_value(expression, point)) is not None and abs(value) < 1e100:
            conditions.append(Condition(expression, np.nextafter(float(value), np.inf)))
    box = enclose(between([-np.inf, -4], [np.inf, 4]), conditions, Clock(60))
    assert ((box.lo <= point) & (point <= box.hi)).all()
    exclusion = Exclusion(2, Clock(60), conditions[:2], conditions[2])
    for _ in exclusion.rounds(box):
        if exclusion.boxes > 1500:
            break
    assert not exclusion.is_proved


@pytest.mark.parametrize(
    ("text", "is_bounded"),
    [
        ("x1^4 + x2^4 - 40*x1*x2", True),
        ("x1^2 + 4*x2^2 + 3.9*x1*x2 - 7*x1", True),
        ("x1^4 + x2^4 - 1.9*x1^2*x2^2 + 5*sin(x1)", True),
        ("x1^2 + 4*x2^2 + 4*x1*x2", False),
        ("x1^4 + x2^4 - 2*x1^2*x2^2", False),
        ("x1^2 + x2^3", False),
    ],
)
def test_growth_bounds_a_level_set_only_if_it_is_bounded(text, is_bounded):
    box = enclose(between([-np.inf] * 2, [np.inf] * 2), [Condition(parse_expression(text), 10)], Clock(60))
    assert np.isfinite(box.magnitude).all() == is_bounded
    points = np.random.default_rng(0).uniform(-150, 150, (200_000, 2))
    inside = points[stated(text).functions.values(points)[:, 0] <= 10]
    assert len(inside) and ((box.lo <= inside) & (inside <= box.hi)).all()


def is_convex(problem):
    return ConvexityProver(problem, linear_box(problem, Clock(60)), Clock(60)).of_problem()


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        (["exp(x1^2 + x2) - log(1 - x1^2) - pi*sqrt(x2)"], True),
        (["x1^3 + 1/x2", "x1 >= 0", "x2 >= 1"], True),
        (["x1^2 + sin(x1)"], True),
        (["x1*x2 + exp(x1)", "x1 - x2 = 0"], True),
        (["x1^3", "x1 >= -0.001"], False),
        (["1/x1", "x1 <= 1"], False),
        (["(x1^2 - 1)^2"], False),
        (["x1^2 + 2.001*sin(x1)"], False),
        (["exp(x1)", "x1^2 + x2^2 = 1"], False),
    ],
)
def test_convexity(statement, expected):
    assert is_convex(stated(*statement)) == expected


@pytest.mark.slow
def test_what_is_called_convex_has_no_negative_curvature():
    random, called = Random(1), 0
    for _ in range(400):
        low = random.choice((-2, 0, 0.5))
        text = f"{random.choice('+-')}({formula(random, 2)}) + x1^2/10 + 0*x2"
        if true_value(parse_expression(text), [1.1, 1.3]) is None:
            continue
        problem = stated(text, f"{low} <= x1 <= 3", f"{low} <= x2 <= 3")
        if is_convex(problem):
            called += 1
            ends = np.random.default_rng(0).uniform(low, 3, (2, 200, 2))
            first, second, middle = (problem.functions.values(x)[:, 0] for x in (*ends, ends.mean(axis=0)))
            assert not (middle > (first + second) / 2 + 1e-9 * np.abs(middle)).any(), text
    assert called > 60
