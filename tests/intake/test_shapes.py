import tomllib
from pathlib import Path

import pytest

from grader.intake import read_work
from tests.support.work import LAB, assert_both_runs

SHAPES = tomllib.loads(Path(__file__).with_name("shapes.toml").read_text(encoding="utf-8"))
# One answer in many words, parted by two empty lines.
SPELLINGS = Path(__file__).with_name("spellings.txt").read_text(encoding="utf-8").split("\n\n\n")


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_gives_the_same_runs(name):
    shape = SHAPES[name]
    submission = read_work([(name, shape["text"].encode())], LAB)
    assert_both_runs(submission, rows=shape.get("rows", True))
    assert (submission.variant, submission.faster) == ("3", shape.get("faster"))


@pytest.mark.parametrize("text", SPELLINGS, ids=range(len(SPELLINGS)))
def test_every_spelling_gives_the_same_answer(text):
    submission = read_work([("a.txt", f"Variant 3\nPenalty method\n{text}".encode())], LAB)
    run = submission.runs["penalty"]
    assert ([number.value for number in run.x], run.f.value, run.iterations) == ([0.3377, 0.8435], -4.1881, 3)
    assert (run.rows, submission.notes) == ((), ())
