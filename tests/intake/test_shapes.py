import tomllib
from pathlib import Path

import pytest

from grader.intake import read_work
from tests.support.work import LAB, assert_both_runs

SHAPES = tomllib.loads(Path(__file__).with_name("shapes.toml").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_gives_the_same_runs(name):
    shape = SHAPES[name]
    submission = read_work([(name, shape["text"].encode())], LAB)
    assert_both_runs(submission, rows=shape.get("rows", True))
    assert (submission.variant, submission.faster) == ("3", shape.get("faster"))
