import shutil

import pytest

import grader
from tests.support.course import LAB, ROOT


@pytest.fixture
def source(tmp_path):
    """Three students: right, with a lost constraint, and unreadable."""
    folder = tmp_path / "in"
    folder.mkdir()
    for name in ("student-01.txt", "student-16.txt", "student-28.png"):
        shutil.copy(ROOT / "submissions" / name, folder)
    return folder


@pytest.fixture
def out(source, tmp_path):
    """The output folder after a first run."""
    grader.grade(source, lab=LAB, out=tmp_path / "out")
    return tmp_path / "out"
