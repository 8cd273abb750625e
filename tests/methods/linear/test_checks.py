"""The checks of the exact methods' steps, on simulated students."""

import math
from dataclasses import replace
from fractions import Fraction as F
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grader import methods, reference
from grader.messages import LANGUAGES
from grader.methods import installed
from grader.methods.integer.gomory import frac
from grader.methods.labs import load_lab
from grader.methods.linear.forms import program_of, scaled
from grader.model.submission import Number, Row
from grader.model.task import Task
from tests.support import linear_students as students
from tests.support.linear_problems import (
    problem_of,
    random_binary,
    random_integer,
    random_linear,
    worked_examples,
)

EXAMPLES = {
    "simplex": "tableau",
    "artificial-basis": "first-vertex",
    "graphical": "graphical",
    "gomory": "cuts",
    "branch-and-bound": "branching",
    "implicit-enumeration": "zero-one",
}


def checked(problem, work, run=None):
    task = Task(
        worked_examples(), problem, reference.solve(problem), installed()[work.method], reference.solve
    )
    check = task.method.check(task, run or work.run)
    for finding in check.findings:
        parts = filter(None, (finding.title, finding.seen, finding.cause, finding.advice))
        assert all(part.text(lang) for part in parts for lang in LANGUAGES)
    return check


def codes(check):
    return [finding.code for finding in check.findings]


def taught(problem, method):
    return students.as_work(problem, methods.run(problem, method))


def example(method):
    problem = worked_examples().variant(EXAMPLES[method])
    return problem, taught(problem, method)


def assert_flawless(problem, work):
    check = checked(problem, work)
    assert (check.credit, check.findings) == (1, ()), work.text


def honest(problem, method, random):
    if method in ("simplex", "artificial-basis"):
        return students.simplex(problem, random, method)
    if method == "implicit-enumeration":
        habits = {"before_tests": random.random() < 0.5, "cumulative": random.random() < 0.5}
        return students.enumeration(problem, random, **habits)
    return getattr(students, method.replace("-", "_"))(problem, random)


def styles(problem, work):
    yield from (
        work,
        work.rounded(2),
        work.rounded(6),
        work.negated(),
        work.renumbered(-1),
        work.without("f"),
    )
    if work.method == "graphical":
        yield work.edited(lambda row: {k: v for k, v in row.items() if k in ("x1", "x2", "f")})
    elif "parent" in installed()[work.method].columns:
        yield from (
            work.without_start(),
            work.without("fixed"),
            work.without("x"),
            work.without("k", "parent"),
        )
    else:
        renamed = work.with_slacks_reversed(len(program_of(problem).slacks))
        yield from (work.without_start(), work.with_moves_ahead(), renamed, work.without("leave", "source"))


@pytest.mark.parametrize("lab", ["linear", "integer", "binary"])
def test_every_valid_choice_in_every_style_gets_full_credit(lab):
    for problem in load_lab(lab).variants:
        for method in (*problem.methods, *(["artificial-basis"] if "simplex" in problem.methods else [])):
            for work in filter(None, (taught(problem, method), honest(problem, method, Random(problem.id)))):
                for styled in styles(problem, work):
                    assert_flawless(problem, styled)


@pytest.mark.parametrize(
    ("draw", "method"),
    [
        (random_linear, "simplex"),
        (random_linear, "artificial-basis"),
        (lambda random: random_linear(random, 2), "graphical"),
        (random_integer, "gomory"),
        (random_integer, "branch-and-bound"),
        (lambda random: random_integer(random, mixed=True), "branch-and-bound"),
        (random_binary, "implicit-enumeration"),
    ],
)
def test_honest_work_on_degenerate_problems_gets_full_credit(draw, method):
    for seed in range(50):
        problem = draw(random := Random(seed))
        program = program_of(problem)
        assert_flawless(problem, taught(problem, method))
        is_doable = program.elimination.ending == "optimal" and not (
            method == "gomory" and program.negative_parts
        )
        if is_doable and (work := honest(problem, method, random)):
            assert_flawless(problem, work)


def test_the_pivots_alone_suffice_under_any_numbering_of_the_slacks():
    problem, work = example("simplex")
    assert_flawless(problem, work.with_slacks_reversed(3).without("x"))


def test_the_points_alone_suffice():
    for method in ("simplex", "gomory"):
        problem, work = example(method)
        assert_flawless(problem, work.without(*students.MOVES))


@pytest.mark.parametrize(
    "cut",
    [
        "x2 <= 3",
        "7x3 + x4 ≥ 11",
        "0,32*x3 + 0,05*x4 >= 0,5",
        "x5 = -1/2 + 7/22 x3 + 1/22 x4",
        "−7/22 s1 − 1/22 s2 + u = −1/2",
    ],
)
def test_a_cut_may_be_written_in_any_equivalent_way(cut):
    problem, work = example("gomory")
    assert_flawless(problem, work.with_cells(1, cut=cut))


@pytest.mark.parametrize("method", EXAMPLES)
def test_no_rows_earn_nothing_and_draw_no_finding(method):
    problem, work = example(method)
    check = checked(problem, replace(work, rows=[]))
    assert (check.credit, check.findings) == (0, ())


@pytest.mark.parametrize("lab", ["linear", "integer", "binary"])
def test_an_answer_only_or_invented_table_earns_nothing(lab):
    for problem in load_lab(lab).variants:
        for work in (taught(problem, method) for method in problem.methods):
            if work.x is None:
                continue

            def slid(share, problem=problem, work=work):
                cells = students.point_cells(problem, [value * share for value in work.x])
                return {"bound": cells["f"]} if "bound" in work.rows[0] else cells

            last = len(work.rows) - 1
            slide = [row | slid(F(k * 97, last * 97 + (k < last))) for k, row in enumerate(work.rows)]
            if "bound" in work.rows[0]:
                slide = [row | {"bound": work.f + F(last - k, 7)} for k, row in enumerate(work.rows)]
            for rows in ([{"k": 1, **slid(1)}], slide):
                check = checked(problem, replace(work, rows=rows))
                assert check.credit == 0, replace(work, rows=rows).text
                assert check.findings


@pytest.mark.parametrize(("mistake", "code"), [("ratio", "wrong-ratio"), ("column", "wrong-column")])
def test_a_wrong_pivot_is_named_and_later_work_earns_credit(mistake, code):
    problem = worked_examples().variant("tableau")
    check = checked(problem, students.simplex(problem, Random(3), mistake=mistake))
    assert codes(check) == [code]
    row = check.findings[0].row
    assert set(check.rows[:row]) == {"ok"} and check.rows[row] == "wrong"
    assert set(check.rows[row + 1 :]) == {"follows"}
    assert check.credit == pytest.approx(1 - 1 / (len(check.rows) - 1))


def test_a_slip_of_the_pen_costs_one_step():
    problem, work = example("simplex")
    check = checked(problem, work.with_cells(2, x3=F(4)))
    assert (codes(check), check.rows) == (["wrong-arithmetic"], ("ok", "ok", "wrong", "follows"))
    assert check.credit == pytest.approx(2 / 3)


def changed(method, change):
    problem, work = example(method)
    return checked(problem, change(work))


def cut_short(rows, x):
    def change(work):
        problem = worked_examples().variant(EXAMPLES[work.method])
        return students.finished(problem, work.method, work.rows[:rows], tuple(map(F, x)))

    return change


def dropping(*indices):
    return lambda work: replace(work, rows=[row for i, row in enumerate(work.rows) if i not in indices])


def setting(index, **cells):
    return lambda work: work.with_cells(index, **cells)


@pytest.mark.parametrize(
    ("method", "change", "code", "row"),
    [
        ("simplex", cut_short(3, (0, 2, 3)), "stopped-early", 2),
        ("simplex", cut_short(0, (0, 2, 3)), "stopped-early", None),
        ("simplex", lambda work: replace(dropping(3)(work), claim="unbounded", x=None), "stopped-early", 2),
        ("simplex", lambda work: dropping(1)(work.without("k")), "skipped-step", 1),
        ("simplex", dropping(1), "rows-left-out", None),
        ("simplex", setting(2, f=F(7)), "wrong-value", 2),
        ("simplex", setting(2, enter="x3"), "wrong-labels", 2),
        ("simplex", lambda work: setting(2, x2=F(5, 2))(work.without("enter", "leave")), "not-a-corner", 2),
        (
            "artificial-basis",
            lambda work: replace(dropping(2)(work), claim="infeasible", x=None),
            "no-vertex",
            1,
        ),
        ("graphical", dropping(1), "missing-vertex", None),
        ("graphical", setting(2, x1=F(7)), "not-a-vertex", 2),
        (
            "graphical",
            lambda work: replace(work, rows=[*work.rows, {"x1": 9, "x2": 5, "f": -67}]),
            "outside-polygon",
            6,
        ),
        ("gomory", cut_short(0, (5, 4)), "rounded-relaxation", None),
        ("gomory", cut_short(1, (5, 3)), "rounded-relaxation", None),
        ("gomory", cut_short(1, (4.5, 3.5)), "relaxation-as-answer", None),
        ("gomory", cut_short(2, (4, 3)), "rows-left-out", None),
        ("gomory", setting(2, cut="x1 <= 3", x1=F(3), f=F(-48)), "invalid-cut", 2),
        ("gomory", setting(1, x1=F(30, 7)), "wrong-dual-steps", 1),
        ("gomory", setting(1, cut="x3 + x4 >= 1/2"), "wrong-cut", 1),
        ("branch-and-bound", cut_short(0, (2, 2, 0)), "rounded-relaxation", None),
        ("branch-and-bound", dropping(3), "unexplored-branch", 1),
        ("branch-and-bound", dropping(7, 8, 9, 10), "pruned-wrongly", 3),
        ("branch-and-bound", setting(2, branch="x1 >= 4"), "wrong-branch", 2),
        ("branch-and-bound", setting(3, x1=F(8, 3), x2=F(8, 3), f=F(-16)), "forgotten-branch", 3),
        ("branch-and-bound", setting(3, x1="", x2="", x3="", f="∅"), "false-infeasible", 3),
        ("branch-and-bound", setting(3, x2=F(2), f=F(-12)), "wrong-relaxation", 3),
        ("implicit-enumeration", cut_short(2, (1, 1, 1, 0, 1, 1, 0)), "unexplored-branch", 0),
        (
            "implicit-enumeration",
            setting(2, fixed="x5 = 0, x6 = 1, x1 = 0, x7 = 1, x3 = 1"),
            "wrong-fixing",
            2,
        ),
        ("implicit-enumeration", setting(0, bound=F(8)), "wrong-bound", 0),
    ],
)
def test_a_mistake_is_named_at_its_row(method, change, code, row):
    check = changed(method, change)
    assert [(finding.code, finding.row) for finding in check.findings if not finding.alternative][:1] == [
        (code, row)
    ]
    assert sum(f.severity == "mistake" and not f.alternative for f in check.findings) <= 1
    # A slip costs once: in the steps, unless the answer has paid for it.
    assert check.credit < 1 or (check.explains_answer and code in ("stopped-early", "unexplored-branch"))


def test_a_split_before_the_tests_are_done_is_pointed_out():
    problem, work = example("implicit-enumeration")
    rows = [
        work.rows[0],
        work.rows[1],
        {"k": 3, "parent": 1, "branch": "x2 = 0", "fixed": "x5 = 0", "bound": 4},
        {"k": 4, "parent": 3, "branch": "x4 = 1", "fixed": "x1 = 0, x6 = x7 = 1", "bound": -2},
        {"k": 5, "parent": 3, "branch": "x4 = 0", "fixed": "x1 = 0, x6 = x7 = 1", "bound": -5},
    ]
    check = checked(problem, replace(work, rows=rows))
    assert (codes(check), check.rows[2], check.credit) == (["missed-test"], "wrong", pytest.approx(4.5 / 5))


@pytest.mark.parametrize("part", [lambda a: frac(abs(a)), lambda a: a - math.trunc(a)])
def test_the_fractional_part_of_a_negative_number(part):
    named = 0
    for problem in load_lab("integer").variants:
        work = students.gomory(problem, Random(1), part)
        if work and work.rows != getattr(students.gomory(problem, Random(1)), "rows", work.rows):
            check = checked(problem, work)
            assert set(codes(check)) <= {"negative-fraction"}, work.text
            named += bool(check.findings)
    assert named >= 8


@pytest.mark.parametrize("with_table", [True, False])
@pytest.mark.parametrize("code", ["wrong-direction", "flipped-constraint", "lost-constraint"])
def test_a_mistake_in_the_problem_is_the_root_cause(code, with_table):
    rows = ("x1 + x2 >= 3", "x1 + 2*x2 <= 14", "3*x1 - x2 <= 14", "x2 - x1 <= 2")
    problem = problem_of(*rows, signed=2, maximize="3*x1 + x2")
    right = program_of(problem)
    first, second, *rest = right.limits
    program = {
        "wrong-direction": replace(right, cost=scaled(right.cost, -1)),
        "flipped-constraint": replace(
            right, limits=(replace(first, function=scaled(first.function, -1)), second, *rest)
        ),
        "lost-constraint": replace(right, limits=(first, *rest)),
    }[code]
    work = students.simplex(problem, Random(0), program=program)
    check = checked(problem, work if with_table else replace(work, rows=[]))
    # A lost row and a wrong ratio test look alike in a table, and that finding names both.
    assert codes(check)[-1] == ("wrong-ratio" if with_table and code == "lost-constraint" else code)
    assert sum(not finding.alternative for finding in check.findings) == 1
    assert check.explains_answer
    assert check.credit == with_table  # the answer has paid for the slip


@pytest.mark.parametrize(
    ("method", "cells"),
    [
        ("simplex", {"x2": "two"}),
        ("graphical", {"x1": "#REF!"}),
        ("gomory", {"cut": "see the picture"}),
        ("branch-and-bound", {"branch": "left"}),
        ("implicit-enumeration", {"branch": "down"}),
    ],
)
def test_an_unreadable_cell_goes_to_the_instructor_and_is_no_mistake(method, cells):
    check = changed(method, setting(1, **cells))
    assert [(f.code, f.severity, f.for_instructor) for f in check.findings if f.code != "unverified"] == [
        ("unreadable-step", "note", True)
    ]
    assert check.credit > 0 and check.credit + check.pending == pytest.approx(1)


_NUMBERS = st.sampled_from([0.0, 1.0, -3.0, 0.5, 1e300, -1e308, 1e-300, math.inf, math.nan])
_CELLS = st.one_of(
    _NUMBERS.map(lambda value: Number(value, 0.01, str(value))),
    st.text("x0123 <>=/.,-+*^()w", max_size=14),
    st.sampled_from(
        ["x0 <= 1", "x9999 = 1", "x1 = 7", "x1 <= 1/0", "0 >= 1", "x1*x2 >= 1", "x1 <= 9^9^9", "x1 >= 1e99"]
    ),
)


@pytest.mark.parametrize("method", EXAMPLES)
@settings(max_examples=40)
@given(data=st.data())
def test_no_cell_makes_a_check_fail(method, data):
    problem, work = example(method)
    rows = [dict(row.cells) for row in work.run.rows]
    places = st.tuples(
        st.integers(0, len(rows) - 1), st.sampled_from(installed()[method].header(problem.dimension))
    )
    for (index, column), cell in data.draw(st.dictionaries(places, _CELLS, max_size=5)).items():
        rows[index][column] = cell
    x = data.draw(
        st.one_of(st.just(work.run.x), st.lists(_NUMBERS.map(lambda v: Number(v, 1, str(v)))).map(tuple))
    )
    check = checked(problem, work, replace(work.run, rows=tuple(map(Row, rows)), x=x))
    assert 0 <= check.credit <= 1 and len(check.rows) == len(rows)
