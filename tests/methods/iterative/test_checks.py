"""The checks of the iterative methods, against students' programs that share no code with them."""

import re
from functools import cache
from random import Random

import pytest

from grader import methods, reference
from grader.messages import LANGUAGES, InputError
from grader.methods.labs import parse_lab
from grader.reporting.transcript import transcript
from tests.support import continuous_students as students
from tests.support.continuous_students import assessed

lab_for = cache(students.lab_for)

HABITS = {
    "dichotomy": [
        {},
        {"offset": 0.5, "at_probe": False},
        {"offset": 0.5},  # never meets the rule, and runs to its cap
        {"offset": 1, "stop": 3, "show_probes": True},
    ],
    "golden-section": [{}, {"ratio": 0.618}, {"ratio": 0.62}, {"reuse": False, "stop": 2}],
    "dsc": [{}, {"delta": 0.05, "shorter": 10}, {"delta": 0.37, "shorter": 3.3}],
    "powell": [{}, {"delta": 0.01, "keep": "lowest"}, {"delta": 0.37}, {"delta": 0.5, "show_best": True}],
    "steepest-descent": [{}, {"search": 1e-3}, {"cap": 1}, {"difference": 1e-4, "search": 1e-4}],
    "nelder-mead": [
        {},
        {"lecture": True},
        {"gamma": 2.8, "beta": 0.45, "shape": "centred", "edge": 0.5},
        {"lecture": True, "gamma": 2.5, "beta": 0.6, "shape": "axes"},
    ],
    "linearization": [{}, {"limit": 1, "each_own": True}],
    "flexible-tolerance": [{"edge": 0.3, "gamma": 3}],
}
# With settings of the student's own, these tables do not determine their steps.
NOT_ALWAYS_VERIFIABLE = ("dsc", "powell", "nelder-mead", "linearization", "flexible-tolerance")
PRINTINGS = [
    {},
    {"digits": 4, "first": 1},
    {"digits": 10, "first": 1, "start_row": False, "without": ("delta", "vertices", "phi")},
    {"digits": 5, "start_row": False, "without": ("delta",)},
]
SLIPS = [
    ("dichotomy", {"slip_at": 2}, "wrong-half", "seen"),
    ("dichotomy", {"sign": -1}, "wrong-half", "reversed"),
    ("golden-section", {"ratio": 2 / 3, "reuse": False}, "wrong-ratio", "golden-section"),
    ("dsc", {"factor": 2}, "wrong-vertex", "half"),
    ("steepest-descent", {"fixed": 0.05}, "inexact-step", "fixed"),
    ("steepest-descent", {"sign": -1, "cap": 1}, "wrong-way", "seen"),
    ("nelder-mead", {"whole_centroid": True}, "wrong-coefficient", "centroid"),
    ("nelder-mead", {"beta": 0.25}, "wrong-coefficient", "seen"),
    ("nelder-mead", {"sign": -1}, "wrong-vertex-moved", "seen"),
    ("linearization", {"shrink": 1, "limit": 10}, "no-move-limits", "seen"),
    ("linearization", {"shrink": 1, "sign": -1}, "wrong-direction", "minimum"),
]


def program(method):
    return getattr(students, method.replace("-", "_"))


def judged(work, lab=None, **printing):
    """Every finding must also have its words."""
    result = assessed(lab or lab_for(work.method), work.problem, work.method, work.text(**printing))
    for finding in result.findings:
        parts = filter(None, (finding.title, finding.seen, finding.cause, finding.advice))
        assert all(part.text(lang) for part in parts for lang in LANGUAGES)
    return result


def mistakes(result):
    return [finding.code for finding in result.findings if finding.severity == "mistake"]


def is_flawless(result):
    return (result.verdict, result.steps.credit, mistakes(result)) == ("correct", 1, [])


@pytest.mark.parametrize("method", HABITS)
def test_the_reference_run_reads_back_with_full_credit(method):
    lab = lab_for(method)
    for problem in lab.variants:
        text = transcript(problem, methods.run(problem, method))
        assert is_flawless(assessed(lab, problem, method, text)), problem.id


@pytest.mark.parametrize("method", HABITS)
def test_faithful_runs_are_never_refused(method):
    stride = 3 if method in ("linearization", "flexible-tolerance") else 1  # their programs are slow
    for place, problem in enumerate(lab_for(method).variants[::stride]):
        for turn, habits in enumerate(HABITS[method], place):
            result = judged(program(method)(problem, **habits), **PRINTINGS[turn % len(PRINTINGS)])
            assert (result.verdict, mistakes(result)) == ("correct", []), (problem.id, habits)
            assert result.steps.credit + result.steps.pending == pytest.approx(1), (problem.id, habits)
            assert result.steps.credit == 1 or method in NOT_ALWAYS_VERIFIABLE, (problem.id, habits)


@pytest.mark.parametrize(
    ("names", "statement"),
    [
        (
            "dichotomy golden-section dsc powell",
            'minimize = "1000*(exp(x) - 3*x)"\nsubject_to = ["0 <= x <= 3"]\nstart = [2]\nstep = 0.2',
        ),
        (
            "dichotomy golden-section dsc",
            'minimize = "exp(x) + x^2"\nsubject_to = ["0 <= x <= 2"]\nstart = [1]\nstep = 0.1',
        ),
        (
            "dichotomy golden-section",
            'minimize = "x^2 + 16/x"\nsubject_to = ["1 <= x <= 6"]\naccuracy = 1e-6',
        ),
        ("steepest-descent nelder-mead", 'minimize = "x1^2 + 2*x2^2 + 3*x3^2 + x1*x2 - x2*x3 - 4*x1"'),
        (
            "steepest-descent nelder-mead",
            'minimize = "(x1 - 2)^4 + (x1 - 2*x2)^2"\nstart = [0, 3]\naccuracy = 1e-2',
        ),
    ],
)
def test_faithful_runs_on_an_instructors_own_problem(names, statement):
    lab = parse_lab(f"methods = {names.split()}\n[[variant]]\nid = 1\n{statement}", "lab.toml")
    for method in names.split():
        assert is_flawless(judged(program(method)(lab.variants[0]), lab, digits=9)), method


@pytest.mark.parametrize(("method", "slip", "code", "wording"), SLIPS)
def test_a_slip_is_named_once_and_charged_once(method, slip, code, wording):
    result = judged(program(method)(lab_for(method).variant("4"), **slip))
    assert mistakes(result) == [code]
    assert result.findings[0].wording == wording
    ceiling = result.steps.credit + result.steps.pending
    assert (0 < ceiling < 1) if result.verdict == "correct" else result.steps.credit == 1


@pytest.mark.parametrize(
    ("method", "slip"), [("golden-section", {}), ("steepest-descent", {"cap": 1}), ("nelder-mead", {})]
)
def test_minimising_a_function_that_was_to_be_maximised(method, slip):
    problem = next(problem for problem in lab_for(method).variants if problem.maximize)
    assert judged(program(method)(problem, sign=-1, **slip)).findings[0].wording == "maximum"


def test_the_first_wrong_row_is_marked_and_later_work_follows():
    result = judged(students.dichotomy(lab_for("dichotomy").variant("4"), slip_at=3))
    assert result.steps.rows[:5] == ("ok", "ok", "ok", "wrong", "follows")
    assert result.findings[0].row == 3


def test_exact_descent_on_a_mistyped_function():
    lab = lab_for("steepest-descent")
    other = parse_lab('[[variant]]\nid = 1\nminimize = "x1^2 + 4*x2^2 - 9*x1 + x2"', "lab.toml").variants[0]
    result = judged(students.steepest_descent(lab.variant("4"), of=other))
    assert (mistakes(result), result.steps.credit, result.steps.pending) == (["other-function"], 0, 0.5)


@pytest.mark.parametrize("method", HABITS)
def test_stopping_early(method):
    work = program(method)(
        lab_for(method).variant(
            "4"
            if method in ("linearization", "nelder-mead")
            else "2"
            if method != "flexible-tolerance"
            else "3"
        )
    )
    result = judged(work.cut_short({"dsc": 1, "powell": 2, "flexible-tolerance": 9}.get(method, 4)))
    assert mistakes(result) == ["stopped-early"]
    assert result.verdict != "correct" or result.steps.credit < 1


@pytest.mark.parametrize("method", HABITS)
@pytest.mark.parametrize(("ratio", "bend"), [(0.5, 0), (0.7, 0.5), (0.1, 0)])
def test_an_invented_table_earns_nothing(method, ratio, bend):
    for problem in lab_for(method).variants[2:12:2]:
        result = judged(students.slide(problem, method, reference.solve(problem).x, ratio, bend))
        assert (result.verdict, result.steps.credit) == ("correct", 0), problem.id
        assert mistakes(result) == ["table-not-from-method"]


def test_a_wrong_value_in_a_row_costs_a_little():
    work = students.steepest_descent(lab_for("steepest-descent").variant("4")).with_cell(2, "f", 77.0)
    result = judged(work)
    assert (mistakes(result), result.findings[0].row) == (["value-mismatch"], 2)
    assert 0.9 < result.steps.credit < 1


def test_a_growing_tolerance():
    work = students.flexible_tolerance(lab_for("flexible-tolerance").variant("9")).with_cell(9, "phi", 5.0)
    assert mistakes(judged(work)) == ["tolerance-grows"]


@pytest.mark.parametrize("method", HABITS)
def test_malformed_cells_raise_nothing(method):
    random, lab = Random(1), lab_for(method)
    problem = lab.variant("9")
    text, read = transcript(problem, methods.run(problem, method)), 0
    for _ in range(25):
        parts = re.split(r"(-?\d+\.\d+)", text)
        for _ in range(random.choice((1, 3, 20))):
            parts[random.randrange(1, len(parts), 2)] = random.choice(
                ("nan", "-inf", "1e99", "0", "", "abc", "-700")
            )
        try:
            assert 0 <= assessed(lab, problem, method, "".join(parts)).steps.credit <= 1
            read += 1
        except InputError:  # the reader may refuse a torn table, with a message
            pass
    assert read > 5
