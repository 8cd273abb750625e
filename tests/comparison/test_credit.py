"""Each number of docs/marks.md, pinned by an exact score.

The problem is that of its worked example: the least (x1 − 3)² + (x2 − 2)² with x1 + x2 ≤ b, for b = 3.
With d = 5 − b, the penalty method's iterate for the weight c is (3, 2) − t·(1, 1), t = c·d/(2 + 2·c).
"""

import re
from dataclasses import replace

import pytest

from grader.comparison.assessment import assess
from grader.comparison.identical import identical_groups, signature
from grader.marking.attention import needs_attention
from grader.messages import LANGUAGES
from grader.methods.labs import load_lab, parse_lab
from grader.model.submission import Number, Row, Run, Submission
from grader.reporting.feedback import feedback_page
from tests.support.course import ROOT, checked, lab_of, mistakes

PROBLEM = 'minimize = "(x1 - 3)^2 + (x2 - 2)^2"\nsubject_to = ["x1 + x2 <= 3"]\nstart = [0, 0]'
LAB = lab_of(PROBLEM)
ONE = lab_of(PROBLEM + '\nmethods = ["penalty"]')  # 62.5 points for the answer, 37.5 for the steps


def f(x):
    return (x[0] - 3) ** 2 + (x[1] - 2) ** 2


def iterates(count=5, b=3, update=0, growth=10):
    """Rows of k, c, x1, x2, f. With `update`, y ← y + update·c·h."""
    rows, y = [], 0
    for k in range(1, count + 1):
        c = 10 * growth ** (k - 1)
        t = (y + c * (5 - b)) / (2 + 2 * c)
        y += update * c * (5 - b - 2 * t)
        rows.append([k, c, 3 - t, 2 - t, f((3 - t, 2 - t))])
    return rows


def section(method, rows, x=None, value=None, iterations=None, digits=7):
    x = x or rows[-1][2:4]
    table = [f"{k} | {c:g} | " + " | ".join(f"{cell:.{digits}f}" for cell in rest) for k, c, *rest in rows]
    lines = [f"method: {method}", *(["k | c | x1 | x2 | f", *table] if rows else [])]
    lines += [
        f"x = {x[0]:.{digits}f}; {x[1]:.{digits}f}",
        f"f = {f(x) if value is None else value:.{digits}f}",
    ]
    return "\n".join([*lines, f"iterations = {iterations or len(rows) or 5}", ""])


PENALTY, LAGRANGIAN = section("penalty", iterates()), section("lagrangian", iterates(3, update=1))
FASTER = "faster: lagrangian\n"


def points(text, lab=LAB):
    result = checked(text, lab)
    return result.score, result.pending


def codes(text, lab=LAB):
    return mistakes(checked(text, lab).assessment)


@pytest.mark.parametrize("page", ["marks.md", "marks.uk.md"])
def test_the_worked_example(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    lab, work = re.findall(r"```\w*\n(.*?)```", text, re.DOTALL)[:2]
    result = checked(work, parse_lab(lab, "lab.toml"))
    shown = re.findall(r"\| ([\d.,]+) / ([\d.,]+) \| ([\d.,]+) \|", text)
    actual = [(round(c.earned, 2), c.points, round(c.pending, 2)) for c in result.criteria]
    actual.append((result.score, 100, result.pending))
    assert [tuple(float(cell.replace(",", ".")) for cell in row) for row in shown] == actual
    assert result.findings[0].seen.text("uk" if "uk" in page else "en").rstrip(".") in " ".join(text.split())


def test_right_work_gets_every_point():
    assert points(PENALTY + LAGRANGIAN + FASTER) == (100, 0)


@pytest.mark.parametrize(
    ("x", "value", "score"),
    [
        ((2.0010, 1.0010), None, 62.5),  # 0.0014 outside, where 0.002 is allowed
        ((2.0016, 1.0016), None, 31.25),  # 0.0023 outside: close
        ((2.0130, 1.0130), None, 0),
        ((2.0150, 0.9850), None, 62.5),  # along the boundary, where 0.02 is allowed
        ((2.0300, 0.9700), None, 31.25),
        ((2.0700, 0.9300), None, 0),
        ((2, 1), 2.0035, 62.5),  # 0.004 is allowed in f
        ((2, 1), 2.0045, 31.25),
        ((2, 1), 2.5, 31.25),
    ],
)
def test_the_answer(x, value, score):
    x = (x[0] + 1e-7, x[1])
    assert points(section("penalty", [], x, value), ONE) == (score, 0)


def test_a_right_point_without_f_or_said_to_be_one_of_many():
    assert points("method: penalty\nx = 2; 1\n", ONE) == (31.25, 0)
    assert points("method: penalty\nx = 2; 1\nf = 2\nstatus: many\n", ONE) == (46.88, 0)


def test_the_limits_of_the_example():
    limits = checked(PENALTY, ONE).assessment.methods["penalty"].answer.tolerance
    assert (limits.feasibility, limits.f, limits.x) == (0.002, 0.004, 0.02)


@pytest.mark.parametrize(
    "setting", ["", "accuracy = 1e-8", "tolerance = { x = 1e-6, f = 1e-6, feasibility = 1e-6 }"]
)
@pytest.mark.parametrize("method", ["penalty", "simplex"])
@pytest.mark.parametrize("style", [".2g", ".3g", ".2f", ".3f", ".6f"])
def test_a_correctly_rounded_answer_passes(setting, method, style):
    problem = 'maximize = "7*x1 + 2*x2"\nsubject_to = ["3*x1 <= 38", "7*x2 <= 2", "x1 >= 0", "x2 >= 0"]'
    lab = lab_of(f'{problem}\nmethods = ["{method}"]', setting)
    text = f"method: {method}\nx = {38 / 3:{style}}; {2 / 7:{style}}\nf = {266 / 3 + 4 / 7:{style}}\n"
    assert points(text, lab) == (62.5, 0)
    assert points(f"method: {method}\nx = 12; 0\nf = 84\n", lab) == (0, 0)


def test_the_comparison():
    both = PENALTY + LAGRANGIAN
    assert points(both) == points(both + "faster: penalty\n") == (90, 0)
    assert points(PENALTY + "faster: penalty\n") == (40, 0)
    failed = (section(method, [], (7, 7), iterations=n) for method, n in (("penalty", 9), ("lagrangian", 3)))
    assert points("".join(failed) + FASTER) == (0, 0)


def test_runs_that_solve_a_miscopied_problem_can_still_be_compared():
    runs = section("penalty", iterates(b=4)) + section("lagrangian", iterates(3, b=4, update=1))
    assert points(runs + FASTER) == (50, 0)


def test_a_count_is_held_to_its_table():
    long = iterates(13, growth=2)
    assert points(section("penalty", long, iterations=11) + LAGRANGIAN + FASTER) == (100, 0)
    assert points(section("penalty", long, iterations=10) + LAGRANGIAN + FASTER) == (80, 0)
    assert points(section("penalty", long, iterations=40) + LAGRANGIAN + FASTER) == (80, 20)


def changed(rows, index, column, value):
    rows[index][column] = value
    return rows


def test_a_wrong_step_costs_its_share_and_a_wrong_f_half_of_that():
    """The answer itself would pass for row 5, so four steps count."""
    stray = [*iterates()[:1], [2, 100, 0.5, 3.5, 8.5], *iterates()[2:]]
    assert points(section("penalty", stray), ONE) == (round(62.5 + 37.5 * 3 / 4, 2), 0)
    assert points(section("penalty", changed(iterates(), 1, 4, 7.0)), ONE) == (
        round(62.5 + 37.5 * 3.5 / 4, 2),
        0,
    )


def test_a_step_of_another_method_earns_nothing_and_one_that_is_right_in_part_half():
    frozen = section("lagrangian", iterates(8, growth=4))
    assert (points(PENALTY + frozen + "faster: penalty\n"), codes(PENALTY + frozen)) == (
        (85, 0),
        ["frozen-multipliers"],
    )
    result = checked(PENALTY + section("lagrangian", iterates(4, update=0.5)), LAB)
    assert (mistakes(result.assessment), result.criteria[3].earned) == (["multiplier-step"], 15 * 2 / 3)


def test_a_slip_that_spoils_the_answer_costs_once():
    assert points(section("penalty", iterates(2, growth=2)), ONE) == (37.5, 0)
    assert points(section("penalty", iterates(1)), ONE) == (37.5 / 2, 0)


def test_a_miscopied_problem_is_named_and_costs_the_answer_alone():
    result = checked(section("penalty", iterates(b=4)), ONE)
    assert result.score == 37.5
    assert (
        result.findings[0].seen.text()
        == "Your numbers solve the problem with x1 + x2 ≤ 4 where yours has x1 + x2 ≤ 3."
    )


def test_a_miscopied_problem_with_the_same_answer_costs_half_the_steps():
    lab = lab_of('maximize = "3*x1 + x2"\nsubject_to = ["x1 + x2 <= 4", "x2 <= 3", "x1 >= 0", "x2 >= 0"]')
    rows = "k | x1 | x2 | f\n0 | 0 | 0 | 0\n1 | 0 | 2 | 2\n2 | 2 | 2 | 8\n"
    text = f"method: simplex\n{rows}3 | 4 | 0 | 12\nx = 4; 0\nf = 12\n"
    assert (points(text, lab), codes(text, lab)) == ((81.25, 0), ["mistyped-problem"])


def test_rows_that_the_answer_would_give_earn_nothing():
    assert points(section("penalty", [[1, 1e6, 2, 1, 2]]), ONE) == (62.5, 37.5)
    assert points(section("penalty", [[k, 10 * 2**k, 2, 1, 2] for k in range(1, 6)]), ONE) == (62.5, 0)


def test_one_pass_to_an_interior_optimum_earns_all():
    lab = lab_of(PROBLEM.replace("<= 3", "<= 9"))
    assert points("".join(section(m, [[1, 10, 3, 2, 0]]) for m in lab.methods) + "faster: equal\n", lab) == (
        100,
        0,
    )


def test_steps_are_earned_against_the_length_of_the_run():
    rows = iterates(13, growth=2)
    assert points(section("penalty", rows[:2], (2, 1), iterations=20), ONE) == (62.5 + 3.75, 33.75)
    assert points(section("penalty", rows[:3] + rows[-1:]), ONE) == (round(62.5 + 37.5 * 3 / 12, 2), 28.12)
    assert points(section("penalty", rows[:5] + rows[-1:], iterations=13), ONE) == (100, 0)


def test_one_table_for_two_methods_is_pending_for_the_second():
    assert points(PENALTY + PENALTY.replace("penalty", "lagrangian") + "faster: equal\n") == (85, 15)


def test_a_table_cannot_try_out_many_points():
    """Whether or not the optimum is among its rows, the page says the same."""

    def page(candidate, c):
        grid = [(1 + k / 7, 2 - k / 7 + 0.003) for k in range(12)]
        rows = [[k, c, *x, f(x)] for k, x in enumerate([*grid[:6], candidate, *grid[6:]], 1)]
        result = checked(section("penalty", rows, (0.5, 0.25)), ONE)
        verdicts = re.findall(r'class="state">([^<]*)', feedback_page(ONE, result, "en"))
        return result.score, result.pending, verdicts, [finding.seen.text() for finding in result.findings]

    for c in (1e3, 1e9):
        t = c / (1 + c)
        assert page((3 - t, 2 - t), c) == page((2.5, 0.5), c)


def test_a_tree_cannot_try_out_many_points_either():
    lab = load_lab("integer")

    def states(candidate):
        rows = [
            f"{k} | 1 | x1 <= 99 | {x1} | {x2} | 0"
            for k, (x1, x2) in enumerate([*[(k, 1) for k in range(5)], candidate], 1)
        ]
        text = "\n".join(
            ["method: branch-and-bound", "k | parent | branch | x1 | x2 | f", *rows, "x = 0; 0", "f = 0"]
        )
        steps = checked(text, lab, "13").assessment.methods["branch-and-bound"].steps
        return steps.credit, steps.pending, steps.rows

    assert states(("76/15", "47/5")) == states((3, 3))


def number(value):
    return Number(value, 1e-7, f"{value:.7f}")


def as_run(method, rows, columns, x, value):
    cells = [Row({name: number(cell) for name, cell in row.items() if name in columns}) for row in rows]
    return Run(method, tuple(map(number, x)), number(value), rows=tuple(cells))


@pytest.mark.parametrize("columns", ["c x1 x2 f", "k x1 x2 f", "x1 x2", "k c f"])
@pytest.mark.parametrize("method", ["penalty", "lagrangian"])
def test_a_table_with_some_of_the_columns_is_verified(columns, method):
    rows = iterates(13, growth=2) if method == "penalty" else iterates(5, update=1, growth=2)
    named = [dict(zip(("k", "c", "x1", "x2", "f"), row, strict=True)) for row in rows]
    run = as_run(method, named, columns.split(), rows[-1][2:4], rows[-1][4])
    assert assess(LAB, LAB.variants[0], Submission({method: run})).methods[method].steps.credit == 1


def test_a_line_search_is_verified_from_its_points_alone_or_with_rows_left_out():
    lab = lab_of('minimize = "(x1 - 1.234)^2"\nsubject_to = ["0 <= x1 <= 4"]\nmethods = ["dichotomy"]')
    rows, (a, b) = [], (0, 4)
    while b - a > 1e-4:
        rows.append({"a": a, "b": b, "x1": (a + b) / 2})
        a, b = (a, (a + b) / 2) if (a + b) / 2 > 1.234 else ((a + b) / 2, b)

    def steps(rows, *columns):
        run = as_run("dichotomy", rows, columns, [1.234], 0)
        return assess(lab, lab.variants[0], Submission({"dichotomy": run})).methods["dichotomy"].steps

    assert steps(rows, "x1").credit == 1
    broken = steps(rows[:3] + rows[-2:], "a", "b")
    assert (mistakes(broken), broken.credit, broken.pending) == ([], 3 / 15, 12 / 15)
    guessed = steps([{"x1": 1.234 + 0.7**k} for k in range(20)], "x1")
    assert (mistakes(guessed), guessed.credit, guessed.pending) == ([], 0, 1)


def test_one_wrong_entry_of_a_tableau_costs_half_a_step():
    lab = lab_of('maximize = "x1 + 2*x2"\nsubject_to = ["x1 + x2 <= 4", "x2 <= 3", "x1 >= 0", "x2 >= 0"]')
    tableaux = [
        ((0, 0), ("x3", "x4"), ((4, 1, 1, 1, 0), (3, 0, 1, 0, 1))),
        ((0, 3), ("x3", "x2"), ((1, 1, 0, 1, -1), (3, 0, 1, 0, 1))),
        ((1, 3), ("x1", "x2"), ((1, 1, 0, 1, -1), (3, 0, 1, 0, 1))),
    ]

    def whole(values):
        return tuple(Number(float(value), 1.0, str(value)) for value in values)

    def steps(slip):
        rows = [
            Row(dict(zip(("x1", "x2"), whole(x), strict=True)), None, tuple(map(whole, body)), basis)
            for x, basis, body in tableaux
        ]
        rows[1:] = [replace(row, matrix=(whole((1, 1, 0, 1, slip)), row.matrix[1])) for row in rows[1:]]
        run = Run("simplex", whole((1, 3)), *whole([7]), rows=tuple(rows))
        return assess(lab, lab.variants[0], Submission({"simplex": run})).methods["simplex"].steps

    assert steps(-1).credit == 1
    assert (mistakes(steps(-2)), steps(-2).credit) == (["wrong-entry"], 1.5 / 2)


def groups(**tables):
    works = [(name, "1", signature(checked(text, ONE).assessment)) for name, text in tables.items()]
    return identical_groups(works)


def inexact(seed):
    """As a search with a loose tolerance leaves them: a little off along the boundary."""
    errors = (1e-4 * ((seed * k * k + 3 * k) % 11 + 1) for k in range(1, 14))
    return [
        [k, c, a + e, b - e, f((a + e, b - e))]
        for (k, c, a, b, _), e in zip(iterates(13, growth=2), errors, strict=True)
    ]


@pytest.mark.parametrize(
    ("copy", "words"),
    [
        (section("penalty", inexact(1), digits=5), "the number of digits"),
        (section("penalty", inexact(1)[:-1]), "the number of rows"),
        (section("penalty", changed(inexact(1), 3, 2, inexact(1)[3][2] + 2e-6)), "a few changed digits"),
    ],
)
def test_a_near_copy_is_listed_with_its_evidence(copy, words):
    [group] = groups(a=section("penalty", inexact(1)), b=copy, c=section("penalty", inexact(2)))
    [item] = needs_attention([], [group], [])
    assert item.students == ("a", "b") and f"They differ in {words}." in item.message.text()
    assert all(item.message.text(lang) for lang in LANGUAGES)


def test_agreement_with_the_exact_path_is_no_evidence():
    assert groups(a=section("penalty", iterates()), b=section("penalty", iterates(), digits=5)) == []


def test_the_local_minimum_that_the_method_reaches_counts_though_f_is_unbounded():
    lab = lab_of('minimize = "x1^3 - 3*x1 + x2^2"\nstart = [1.5, 0.5]\nmethods = ["steepest-descent"]')
    assert points("method: steepest-descent\nx = 1; 0\nf = -2\n", lab) == (62.5, 0)
    assert points("method: steepest-descent\nx = -1; 0\nf = 2\n", lab) == (0, 0)  # the saddle


def test_an_approximation_follows_only_from_derivatives_that_show_work():
    """At (1, 1), f = x1³ + x2² is 2, with the gradient (3, 2)."""
    lab = lab_of('minimize = "x1^3 + x2^2"\nstart = [1, 1]\nmethods = ["analysis"]')

    def blamed(a, b):
        text = f"method: analysis\ngradient = ({a}; {b})\nlinear = 2 + {a}*(x1 - 1) + {b}*(x2 - 1)\n"
        return "wrong-approximation" in codes(text, lab)

    assert (blamed(3, 5), blamed(0, 0), blamed(7, 7)) == (False, True, True)
