"""Sequences of tableaux, in the layouts of different books, from the file to the mark."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from grader.comparison import assess
from grader.messages import InputError
from grader.methods.labs import parse_lab
from grader.pipeline.checking import check_files
from grader.reading import read_work


def lab_of(method, problem):
    return parse_lab(f'format = 1\nmethods = ["{method}"]\n[[variant]]\nid = "1"\n{problem}', "lab.toml")


LINEAR = lab_of(
    "simplex",
    'maximize = "3*x1 + 2*x2"\nsubject_to = ["x1 + x2 <= 4", "2*x1 + x2 <= 6", "x1 >= 0", "x2 >= 0"]',
)
INTEGER = lab_of(
    "gomory",
    'maximize = "x2"\nsubject_to = ["3*x1 + 2*x2 <= 6", "-3*x1 + 2*x2 <= 0", "x1 >= 0", "x2 >= 0"]\n'
    'integer = ["x1", "x2"]',
)
# The name, the free term, and the entries under x1 … x4.
TABLEAUX = [
    ["x3 4 1 1 1 0", "x4 6 2 1 0 1", "F 0 -3 -2 0 0"],
    ["x3 1 0 1/2 1 -1/2", "x1 3 1 1/2 0 1/2", "F 9 0 -1/2 0 3/2"],
    ["x2 2 0 1 2 -1", "x1 2 1 0 -1 1", "F 10 0 0 1 1"],
]
ANSWER = "Відповідь: x = (2; 2), F = 10"


def written(header, row, *, tableaux=TABLEAUX, f_first=False):
    def block(rows):
        cells = [line.split() for line in (rows[-1:] + rows[:-1] if f_first else rows)]
        return "\n".join(row(name, free, entries) for name, free, *entries in cells)

    return "".join(f"Крок {k}\n{header}\n{block(rows)}\n\n" for k, rows in enumerate(tableaux))


def plain(name, free, entries):
    return " | ".join([name, free, *entries])


FULL = "Базис | B | x1 | x2 | x3 | x4"
LAYOUTS = {
    "full": written(FULL, plain),
    "free terms last, f first": written(
        "Basic  z  x1  x2  s1  s2  Solution",
        lambda name, free, entries: " ".join(
            [name.replace("x3", "s1").replace("x4", "s2"), str(int(name == "F")), *entries, free]
        ),
        f_first=True,
    ),
    "costs and vectors": written(
        "i\tБазис\tСб\tА0\tА1\tА2\tА3\tА4\tθ",
        lambda name, free, entries: "\t".join(
            ["m+1", "", "", free, *entries] if name == "F" else ["1", "А" + name[1], "3", free, *entries, "4"]
        ),
    ),
    "a heading of two lines": written(
        "Cb | Basis | RHS | 3 | 2 | 0 | 0\n | | | x1 | x2 | x3 | x4",
        lambda name, free, entries: plain(" | Δ" if name == "F" else f"0 | {name}", free, entries),
    ),
    "one heading for all": "\n".join([FULL, *(row.replace(" ", " | ") for rows in TABLEAUX for row in rows)]),
    "short, with −f": "β −x1 −x2\nx3 4 1 1\nx4 6 [2] 1\n−f 0 3 2\n\n"
    "β −x4 −x2\nx3 1 −1/2 [1/2]\nx1 3 1/2 1/2\n−f −9 −3/2 1/2\n\n"
    "β −x4 −x3\nx2 2 −1 2\nx1 2 1 −1\n−f −10 −1 −1\n",
}
CUTS = """
Basis b x1 x2 x3 x4
x1 1 1 0 1/6 -1/6
x2 3/2 0 1 1/4 1/4
z 3/2 0 0 1/4 1/4
u1 -1/2 0 0 -1/4 -1/4

Basis b x1 x2 x3 x4 u1
x1 2/3 1 0 0 -1/3 2/3
x2 1 0 1 0 0 1
x3 2 0 0 1 1 -4
z 1 0 0 0 0 1

Basis b x1 x2 x3 x4 u1 u2
x1 2/3 1 0 0 -1/3 2/3 0
x2 1 0 1 0 0 1 0
x3 2 0 0 1 1 -4 0
u2 -2/3 0 0 0 -2/3 -2/3 1
z 1 0 0 0 0 1 0

Basis b x1 x2 x3 x4 u1 u2
x1 1 1 0 0 0 1 -1/2
x2 1 0 1 0 0 1 0
x3 1 0 0 1 0 -5 3/2
x4 1 0 0 0 1 1 -3/2
z 1 0 0 0 0 1 0
"""


def read(text, lab=LINEAR):
    return read_work([("work.txt", text.encode())], lab)


def steps_of(text, lab=LINEAR):
    problem = lab.variants[0]
    return assess(lab, problem, read(text, lab)).methods[problem.methods[0]].steps


@pytest.mark.parametrize("answer", [ANSWER, ""])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_right_sequence_earns_its_points(layout, answer):
    submission = read(f"{LAYOUTS[layout]}\n{answer}")
    run = submission.runs["simplex"]
    assert [[row.text(name) for name in ("enter", "x1", "x2", "f")] for row in run.rows] == [
        ["", "0", "0", "0"],
        ["x1", "3", "0", "9"],
        ["x2", "2", "2", "10"],
    ]
    assert ([x.value for x in run.x], run.f.value, run.iterations, submission.notes) == ([2, 2], 10, 2, ())
    assert steps_of(f"{LAYOUTS[layout]}\n{answer}").credit == 1


def test_a_wrong_pivot_is_pointed_to():
    wrong = ["x1 4 1 1 1 0", "x4 -2 0 -1 -2 1", "F 12 0 1 3 0"]
    steps = steps_of(written(FULL, plain, tableaux=[TABLEAUX[0], wrong]) + "x = (4; 0), F = 12")
    assert (steps.findings[0].code, steps.findings[0].row) == ("wrong-ratio", 1)


@pytest.mark.parametrize(
    ("typed", "mistyped"),
    [
        ("Базис | B |", "Базис | ? |"),  # no free terms
        ("x1 | 3 | 1 | 1/2 | 0 |", "x1 | 3 | 1 | 1/2 | |"),
        ("x1 | 3 |", "x1 | 7 | 3 |"),  # a column that has no heading
        ("x1 | 3 |", "page 2\nx1 | 3 |"),
    ],
)
def test_a_damaged_tableau_costs_nothing(typed, mistyped):
    result = check_files(
        LINEAR, [("work.txt", (LAYOUTS["full"].replace(typed, mistyped) + ANSWER).encode())], "1"
    )
    assert (result.verdicts, result.score + result.pending, result.mistakes) == (
        {"simplex": "correct"},
        100,
        [],
    )


def test_tableaux_need_no_names():
    bare = "\n\n".join(
        "\n".join(f"[{' '.join(row.split()[2:])} {row.split()[1]}]" for row in rows) for rows in TABLEAUX
    )
    run = read(bare).runs["simplex"]
    assert [(row.text("enter"), row.text("leave")) for row in run.rows] == [
        ("", ""),
        ("x1", "x4"),
        ("x2", "x3"),
    ]
    assert ([x.value for x in run.x], run.f.value) == ([2, 2], 10)


def test_words_between_tableaux_are_not_the_answer():
    remark = "The basis is infeasible. План: x1 = 3, x2 = 0\nКрок 2"
    run = read(LAYOUTS["full"].replace("Крок 2", remark) + "Optimum: x1 = 2, x2 = 2").runs["simplex"]
    assert ([x.value for x in run.x], run.claim) == ([2, 2], None)


def test_cuts_are_taken_from_their_rows():
    rows = read(CUTS, INTEGER).runs["gomory"].rows
    assert [(row.text("cut"), row.text("x1"), row.text("x2")) for row in rows] == [
        ("", "1", "3/2"),
        ("1/4*x3 + 1/4*x4 >= 1/2", "2/3", "1"),
        ("2/3*x4 + 2/3*x5 >= 2/3", "1", "1"),
    ]
    assert steps_of(CUTS, INTEGER).credit == 1
    spoiled = read(CUTS.replace("x4 1 0 0 0 1 1 -3/2", "x4 2 0 0 0 1 5 -3"), INTEGER)
    assert (len(spoiled.runs["gomory"].rows), spoiled.doubts[0].reason.key) == (2, "reading.doubt.broken-row")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.sampled_from([*LAYOUTS.values(), CUTS]), st.sampled_from([LINEAR, INTEGER]), st.randoms())
def test_damaged_tableaux_are_read_or_refused(text, lab, random):
    cells = text.split(" ")
    for _ in range(3):
        cells[random.randrange(len(cells))] = random.choice(["", "\n", "x1", "x9", "nan", "-M", "1e999", "b"])
    try:
        steps = steps_of(" ".join(cells), lab)
    except InputError as error:
        assert "work.txt" in str(error)
    else:
        assert steps is None or 0 <= steps.credit <= 1
