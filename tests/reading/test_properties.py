"""Numbers read back as they were printed, and no text makes the extractor fail."""

import contextlib
import random
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from grader.documents.numbers import Notation, number
from grader.documents.opening import read_document
from grader.documents.typography import tidy
from grader.messages import LANGUAGES, InputError
from grader.reading import read_work
from grader.reading.plain import read_plain
from tests.support.disguises import answer_of, table_of
from tests.support.work import LAB

SHAPES = tomllib.loads(Path(__file__).with_name("shapes.toml").read_text(encoding="utf-8"))
REALS = st.floats(-1e6, 1e6)
FORMATS = st.sampled_from(["{:.4f}", "{:.6e}", "{:.2E}", "{!r}", "{:g}"])
MINUSES = st.sampled_from("-−–－﹣")


@given(REALS, FORMATS, st.sampled_from(".,"), MINUSES)
def test_a_number_keeps_its_value_and_its_last_digit(value, form, mark, minus):
    printed = Decimal(form.format(value))
    read = number(tidy(form.format(value).replace(".", mark).replace("-", minus)))
    assert read.exact == printed
    assert read.unit == pytest.approx(10.0 ** printed.as_tuple().exponent)


@given(st.text("0123456789.,;-+e/ ()naNif", max_size=30), st.sampled_from([None, 1, 2, 3]), st.booleans())
def test_whatever_is_read_as_a_number_is_one(text, dimension, slack):
    for read in Notation(None, dimension, slack).vector(text) or ():
        assert (
            read.text in ("nan", "inf", "-inf")
            or abs(read.value) == float("inf")
            or float(read.exact) == read.value
        )


@pytest.mark.parametrize(
    ("text", "notation", "values"),
    [
        ("1,2", Notation(None, 1), [1.2]),
        ("1,2", Notation(",", 2), [1, 2]),
        ("1,2", Notation(".", None), [1, 2]),
        ("1,2", Notation(None, None), None),
        ("1,5, 2", Notation(None, 2), [1.5, 2]),
        ("1,5,2", Notation(",", 2), [1, 5, 2]),
        ("2,4,0,7", Notation(",", 2), [2.4, 0.7]),
        ("[ 2.4  -0.  0.7 ]", Notation(), [2.4, 0, 0.7]),
        ("4 1/2; 1 200,5", Notation(), [4.5, 1200.5]),
    ],
)
def test_commas(text, notation, values):
    read = notation.vector(text)
    assert (read and [item.value for item in read]) == values


@given(
    st.lists(st.tuples(REALS, REALS, REALS), min_size=1, max_size=5),
    FORMATS,
    st.sampled_from(["  ", "\t", " | ", ";", " & "]),
    st.sampled_from(".,"),
)
def test_a_table_reads_back(rows, form, separator, mark):
    typed = [[str(k), "10", *map(form.format, row)] for k, row in enumerate(rows, 1)]
    lines = [separator.join(row).replace(".", mark) for row in [["k", "c", "x1", "x2", "f"], *typed]]
    run = read_work([("a.txt", "\n".join(["variant 3", "Penalty method", *lines]).encode())], LAB).runs[
        "penalty"
    ]
    assert [[cell.value for cell in row.cells.values()] for row in run.rows] == [
        list(map(float, row)) for row in typed
    ]


def read_or_refuse(name, text):
    """Either outcome can be put into words, and a point that is read fits its variant."""
    try:
        submission = read_work([(name, text.encode("utf-8", "replace"))], LAB, "3")
    except InputError as error:
        assert all(error.message.text(lang) for lang in LANGUAGES)
        return
    assert all(len(run.x) == 2 for run in submission.runs.values() if run.x)
    said = [*submission.notes, *submission.set_aside, *(doubt.reason for doubt in submission.doubts)]
    assert all(message.text(lang) for message in said for lang in LANGUAGES)


def mangled(text, rng):
    pieces = text.replace("\n", " \n ").split(" ")
    stock = [*pieces, *"()[]|;,=:*\t\n", "1e999", "1/0", "nan", "²", "٣", "x9", "penalty", "k", "9" * 400]
    for _ in range(rng.randint(1, 12)):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randint(0, 3)] = rng.choices(stock, k=rng.randint(1, 2))
    return " ".join(pieces).replace(" \n ", "\n")


@pytest.mark.parametrize("name", SHAPES)
def test_mangled_shapes_are_read_or_refused(name):
    rng = random.Random(name)
    for _ in range(25):
        read_or_refuse(name, mangled(SHAPES[name]["text"], rng))


@pytest.mark.parametrize(
    "piece",
    ["(", "[1, ", "1 ", "1,", "x = ", "x1 + ", " ", "| ", "a", "$", "**", "f(", ". ", "penalty ", "-"],
)
def test_long_repetitions_end(piece):
    with contextlib.suppress(InputError):
        lines = "\n".join([piece * (4000 // len(piece)) + "!"] * 3)
        assert not read_work([("a.txt", f"variant 3\nPenalty method\n{lines}".encode())], LAB).runs


@pytest.mark.parametrize("variant", ["1", "3", "7", "12", "14"])
def test_the_plain_form_is_read_as_any_report_would_be(variant):
    """A title makes it a report. The short way through the plain form must not change what is read."""
    problem = LAB.find(variant)
    lines = [f"variant: {variant}"]
    for method in problem.asked:
        (names, rows), (x, f) = table_of(problem, method), answer_of(problem, method)
        lines += [
            f"method: {method.name}",
            " ".join(names),
            *(" ".join(f"{v:.7g}" for v in row) for row in rows),
        ]
        lines += ["x = " + "; ".join(f"{v:.7g}" for v in x), f"f = {f:.7g}", f"iterations = {len(rows)}"]
    text = "\n".join([*lines, "faster: lagrangian"])
    assert read_plain(read_document("a.txt", text.encode(), "text"), LAB)
    plain, report = (read_work([("a.txt", f"{title}\n{text}".encode())], LAB) for title in ("", "My lab"))
    assert (plain.runs, plain.faster, plain.doubts) == (report.runs, report.faster, report.doubts)
