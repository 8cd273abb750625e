"""An entry stays with its person, and nothing of the instructor's is replaced."""

import os
import shutil
import subprocess
import sys

import openpyxl
import pytest

import grader
from grader import InputError
from grader.pipeline import backups
from tests.support.course import ROOT, run, sheet_rows, students, type_into

FAULTS = ROOT / "tests" / "data" / "faults"


@pytest.fixture
def inside(tmp_path, monkeypatch):
    def enter(folder):
        monkeypatch.chdir(shutil.copytree(FAULTS / folder, tmp_path / "case"))
        return tmp_path / "case"

    return enter


def override_first(out, mark=0):
    type_into(out / "gradebook.xlsx", next(iter(students(out))), Override=mark, Comment="Meant")


def entries(out):
    """Who has the entry: their name and their files."""
    return [
        (s["name"], s["files"]) for s in students(out).values() if s["comment"] or s["override"] is not None
    ]


def keys(report):
    return [item.message.key for item in report.attention]


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_another_class_with_the_same_ids(inside):
    out = inside("override-wrong-student") / "out"
    grader.grade("group-a", roster="roster-a.csv", out=out)
    override_first(out)
    for _ in range(2):
        assert "class.file-gone" in keys(grader.grade("group-b", roster="roster-b.csv", out=out))
        assert entries(out) == [("Student Alpha", [])]
        assert students(out)["1"]["score"] == 70
    grader.grade("group-a", roster="roster-a.csv", out=out)
    assert entries(out) == [("Student Alpha", ["Student Alpha.txt"])]


def test_a_class_with_nothing_in_common_is_refused_only_if_there_are_entries(inside, source, out):
    other = inside("override-wrong-student") / "group-a"
    (other / "Student Alpha.txt").rename(other / "Ann Sample.txt")
    assert "class.class-replaced" in keys(grader.grade(other, out=out))
    override_first(out)
    before = contents(out)
    with pytest.raises(InputError, match="another class"):
        grader.grade(source, out=out)
    assert contents(out) == before


def test_a_renumbered_roster(inside):
    out = inside("override-wrong-student") / "out"
    grader.grade("renumbered", roster="roster-before.csv", out=out)
    override_first(out)
    grader.grade("renumbered", roster="roster-after.csv", out=out)
    assert entries(out) == [("Student Beta", ["Student Beta.txt"])]


def test_a_namesake_arrives(inside):
    out = inside("override-wrong-student") / "out"
    grader.grade("namesake-first", out=out)
    override_first(out)
    grader.grade("namesake-later", out=out)
    assert [files for _, files in entries(out)] == [["КН-22/Student Alpha.txt"]]


def test_a_namesake_takes_their_place(inside):
    case = inside("override-wrong-student")
    grader.grade("namesake-first", out="out")
    override_first(case / "out")
    (case / "namesake-later" / "КН-22" / "Student Alpha.txt").unlink()
    assert "class.entry-held" in keys(grader.grade("namesake-later", out="out"))
    assert [files for _, files in entries(case / "out")] == [[]]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("Тестов'ян Студент", "Студент Тестов’ян"),
        ("scan0001", "Student Alpha"),
        ("Alpha", "Student_Alpha_lab8"),
        ("Studnet Alpha", "Student Alpha"),
        ("Юлія Тестова", "Testova Yuliia"),
    ],
)
def test_a_renamed_file(inside, before, after):
    case = inside("override-wrong-student")
    work = (case / "group-a" / "Student Alpha.txt").rename(case / "group-a" / f"{before}.txt")
    grader.grade("group-a", out="out")
    override_first(case / "out")
    work.rename(work.with_stem(after))
    grader.grade("group-a", out="out")
    assert entries(case / "out") == [("", [f"{after}.txt"])]


def test_a_renamed_group(inside):
    case = inside("override-wrong-student")
    grader.grade("namesake-first", out="out")
    override_first(case / "out")
    (case / "namesake-first" / "КН-22").rename(case / "namesake-first" / "КН-32")
    grader.grade("namesake-first", out="out")
    assert entries(case / "out") == [("", ["КН-32/Student Alpha.txt"])]


def test_another_lab_with_the_same_methods(inside):
    out = inside("override-wrong-student") / "out"
    grader.grade("group-a", out=out)
    override_first(out)
    for lost in ("nothing", "results.json"):
        (out / lost).unlink(missing_ok=True)
        with pytest.raises(InputError, match="another lab"):
            grader.grade("group-a", lab="retake.toml", out=out)


def test_a_copied_and_then_retitled_lab_is_the_same_lab(inside):
    case = inside("override-wrong-student")
    grader.grade("group-a", out="out")
    override_first(case / "out")
    text = (ROOT / "variants" / "constrained.toml").read_text(encoding="utf-8")
    for edited in (text, text.replace('title = "', 'title = "Lab 8. ')):
        (case / "lab.toml").write_text(edited, encoding="utf-8")
        assert grader.grade("group-a", lab="lab.toml", out="out").results[0].score == 0


def term(case):
    for lab in ("lab1", "lab2"):
        grader.grade(lab, lab=FAULTS / "override-wrong-student" / "retake.toml", out=f"out-{lab}")
    printed = run("term", "out-lab1", "out-lab2").stdout
    return [row["Total (of 100)"] for row in sheet_rows(case / "term.xlsx")], printed


def test_the_term_knows_a_name_in_another_order_or_with_another_apostrophe(inside):
    assert term(inside("term-split"))[0] == [70, 70]


def test_the_term_warns_of_a_misspelt_name(inside):
    case = inside("term-split")
    work = case / "lab2" / "b.txt"
    work.write_text(work.read_text(encoding="utf-8").replace("Alpha", "Alpna"), encoding="utf-8")
    totals, printed = term(case)
    assert (totals, "may be one student" in printed) == ([35, 35, 70], True)


def test_other_peoples_files_are_not_replaced(inside):
    case = inside("own-files")
    grader.grade("class", out="out")
    for lost in ("nothing", "results.json"):
        (case / "site" / lost).unlink(missing_ok=True)
        before = contents(case)
        assert run("grade", "class", "--out", "site").exit_code == 2
        assert run("term", "out", "--out", "journal.xlsx").exit_code == 2
        assert contents(case) == before
    (case / "out" / "feedback" / "student-01.html").write_text("My own notes", encoding="utf-8")
    with pytest.raises(InputError, match=r"student-01\.html was not written by grader"):
        grader.grade("class", out="out")


def test_the_term_workbook_is_replaced_until_something_is_added_to_it(out, tmp_path):
    path = tmp_path / "term.xlsx"
    assert [run("term", out, "--out", path, "--lang", lang).exit_code for lang in ("uk", "en")] == [0, 0]
    book = openpyxl.load_workbook(path)
    book.active["K1"] = "Exam"
    book.save(path)
    assert "(Exam)" in run("term", out, "--out", path).stderr


def test_namesakes_are_told_apart_by_their_groups_folder(inside):
    out = inside("namesake-groups") / "out"
    grader.grade("class", roster="roster.csv", out=out)
    assert {s["group"]: s["files"] for s in students(out).values()} == {
        group: [f"{group}/Student Alpha.txt"] for group in ("КН-21", "КН-22")
    }


def test_an_unmarked_file_is_the_first_attempt(inside):
    inside("resubmission")
    [result] = grader.grade("class", out="out").results
    assert (result.score, result.handin.files) == (70, ("Student Alpha attempt 2.txt",))


@pytest.mark.slow
def test_graph_paper_does_not_hold_up_the_class(inside):
    inside("slow-pdf")
    assert [result.status for result in grader.grade("class", out="out").results] == ["graded"] * 2


@pytest.mark.slow
def test_a_system_whose_file_names_are_ascii(inside):
    case = inside("ascii-locale")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONPATH": str(ROOT)}
    for _ in range(2):
        command = [sys.executable, "-m", "grader", "grade", "class", "--out", "out"]
        subprocess.run(command, env=os.environ | locale, check=True, capture_output=True)
    assert (case / "out" / students(case / "out")["Студент Тестовий"]["feedback"]).exists()


def test_a_run_refused_at_its_end_changes_nothing(source, out, tmp_path):
    type_into(out / "gradebook.xlsx", "student-16", Override=1)
    (tmp_path / "canvas.csv").write_text("Student,ID,Lab 7 (70)\n", encoding="utf-8")
    before = contents(tmp_path)
    for folder in (out, tmp_path / "new" / "out"):
        with pytest.raises(InputError, match="Lab 7"):
            grader.grade(source, out=folder, canvas=tmp_path / "canvas.csv", assignment="Lab 9")
    assert contents(tmp_path) == before


def test_added_sheets_and_columns_are_in_a_backup_that_stays(source, out, monkeypatch):
    monkeypatch.setattr(backups, "KEPT", 2)
    book = openpyxl.load_workbook(out / "gradebook.xlsx")
    book.active["Y1"], book.active["Z2"] = "Oral: points", "no heading"
    book.create_sheet("Attendance")["A1"] = "mine"
    book.save(out / "gradebook.xlsx")
    [note] = (item.message for item in grader.grade(source, out=out).attention if item.kind == "source")
    assert note.values["names"] == ["Oral: points", "Z", "Attendance"]
    for lang in ("uk", "en", "en"):
        assert "book.additions" not in keys(grader.grade(source, out=out, lang=lang))
    assert openpyxl.load_workbook(out / note.values["file"])["Attendance"]["A1"].value == "mine"
    assert len(list((out / "backup").iterdir())) == 3


@pytest.mark.parametrize(
    ("cells", "score", "note"),
    [
        ({"Score": 80}, 80, "book.score-taken"),
        ({"Score": 80, "Override": 90}, 90, "book.score-not-taken"),
        ({"Score": "good"}, 75, "book.score-not-taken"),
        ({"Automatic": 80}, 75, None),
    ],
)
def test_a_mark_typed_into_score(source, out, cells, score, note):
    type_into(out / "gradebook.xlsx", "student-16", **cells)
    for wanted in (note, None):
        notes = [key for key in keys(grader.grade(source, out=out)) if key.startswith("book.")]
        assert (students(out)["student-16"]["score"], notes) == (score, [wanted] if wanted else [])
