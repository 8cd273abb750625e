import tomllib
from pathlib import Path

import pytest

from grader.messages import InputError
from grader.reading import read_work
from tests.support.work import LAB, assert_both_runs

SHAPES = tomllib.loads(Path(__file__).with_name("shapes.toml").read_text(encoding="utf-8"))
# One answer in many words, parted by two empty lines.
SPELLINGS = Path(__file__).with_name("spellings.txt").read_text(encoding="utf-8").split("\n\n\n")


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_gives_the_same_runs(name):
    shape = SHAPES[name]
    submission = read_work([(name, shape["text"].encode())], LAB)
    assert_both_runs(submission, rows=shape.get("rows", True))
    favoured = submission.faster or (submission.conclusion and submission.conclusion.faster)
    assert (submission.variant, favoured) == ("3", shape.get("faster"))


@pytest.mark.parametrize("text", SPELLINGS, ids=range(len(SPELLINGS)))
def test_every_spelling_gives_the_same_answer(text):
    submission = read_work([("a.txt", f"Variant 3\nPenalty method\n{text}".encode())], LAB)
    run = submission.runs["penalty"]
    assert ([number.value for number in run.x], run.f.value, run.iterations) == ([0.3333, 0.8455], -4.1908, 3)
    assert (run.rows, submission.notes) == ((), ())


@pytest.mark.parametrize(
    "text",
    [
        "x = ((sqrt(7)-1)/2, (sqrt(7)+1)/4)\nf = 9 - 23*sqrt(7)/8",
        "x₁ = (√7 − 1)/2 ≈ 0,822876\nx₂ = 0,25·(√7 + 1)\nf(x*) = 9 − 23√7/8.",
        r"$x^* = (\frac{\sqrt{7}-1}{2}; \frac{\sqrt{7}+1}{4})$, f = exp(ln 9) - 23*sqrt(7)/8",
        "x1 | x2 | f\n(√7-1)/2 | (√7+1)/4 | 9-23√7/8",
    ],
)
def test_closed_forms(text):
    run = read_work([("a.txt", f"Variant 15\nPenalty method\n{text}".encode())], LAB).runs["penalty"]
    assert [number.value for number in (*run.x, run.f)] == pytest.approx([0.822876, 0.911438, 1.393465], 1e-6)


@pytest.mark.parametrize("point", ["(sqrt(-7); 1)", "(√7 -1)", "(sqrt(7) + x2; 1)", "(1/ln(1); 1)"])
def test_a_closed_form_with_no_certain_value_is_not_guessed(point):
    with pytest.raises(InputError, match=r"line [34]"):
        read_work([("a.txt", f"Variant 15\nPenalty method\nx = {point}\nf = 1.39".encode())], LAB)


def test_one_long_decimal_is_not_two_coordinates():
    with pytest.raises(InputError, match="line 3: the number of coordinates read is 1"):
        read_work([("a.txt", b"Variant 3\nmethod: penalty\nx = 0,833431\nf = -4,166862")], LAB)


def test_a_count_in_the_singular_is_no_part_of_the_value():
    text = "Варіант 3\nМетод штрафів: x* = (0,338; 0,844), f* = -4,188, 21 ітерація"
    run = read_work([("a.txt", text.encode())], LAB).runs["penalty"]
    assert (run.f.value, run.iterations) == (-4.188, 21)
