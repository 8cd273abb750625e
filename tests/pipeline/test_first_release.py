"""Output folders that the first release wrote, with an override and a comment in every row."""

import shutil

import pytest

import grader
from tests.support.course import ROOT, run, sheet_rows, students
from tests.support.work import write_files

DATA = ROOT / "tests" / "data"
FAULTS, MAIN = DATA / "faults" / "override-wrong-student", DATA / "platforms" / "moodle" / "main"
RUNS = {
    "moodle": (
        MAIN / "submissions.zip",
        {"worksheet": MAIN / "worksheet.csv", "lab": MAIN.parent / "lab.toml"},
    ),
    "namesakes": (FAULTS / "namesake-later", {}),
    "renumbered": (FAULTS / "renumbered", {"roster": FAULTS / "roster-after.csv"}),
}


def entries(out):
    return sorted((s["comment"], s["override"], s["files"]) for s in students(out).values() if s["comment"])


@pytest.mark.parametrize("lost", ["nothing", "gradebook.xlsx"])
@pytest.mark.parametrize("name", RUNS)
def test_every_entry_stays_with_its_work(tmp_path, name, lost):
    out = shutil.copytree(DATA / "first-release" / name, tmp_path / "out")
    pages = ["index.html", *(student["feedback"] for student in students(out).values())]
    write_files(out, dict.fromkeys(pages, "<!doctype html>"))  # they bore no mark of the grader's
    (out / lost).unlink(missing_ok=True)
    before = entries(out)
    source, options = RUNS[name]
    report = grader.grade(source, out=out, **options)
    assert entries(out) == before
    assert not [item for item in report.attention if item.message.key.startswith("book.")]


def test_the_term_takes_its_overrides(tmp_path):
    run("term", DATA / "first-release" / "moodle", "--out", tmp_path / "term.xlsx")
    assert sorted(row["Total (of 100)"] for row in sheet_rows(tmp_path / "term.xlsx")) == list(range(2, 11))
