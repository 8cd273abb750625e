"""A manual mark is never lost."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest

import grader
from grader import InputError
from grader.pipeline import grading
from tests.support.course import LAB, ROOT, students, type_into


@pytest.fixture
def book(out):
    type_into(out / "gradebook.xlsx", "student-16", Override=88, Comment="Усно пояснено <добре>")
    return out / "gradebook.xlsx"


def regrade(source, out, **options):
    report = grader.grade(source, out=out, **{"lab": LAB, **options})
    return [item.message.key for item in report.attention if item.kind == "override"]


def assert_kept(out, student="student-16"):
    kept = students(out)[student]
    assert (kept["score"], kept["comment"]) == (88, "Усно пояснено <добре>")
    page = (out / kept["feedback"]).read_text(encoding="utf-8")
    assert "<b>88</b>" in page
    assert "Усно пояснено &lt;добре&gt;" in page


def test_kept_through_regrades_in_both_languages(source, out, book):
    for lang in ("uk", "uk", "en"):
        assert regrade(source, out, lang=lang) == []
        assert_kept(out)
    assert students(out)["student-16"]["automatic"] == 75


def test_kept_after_sorting_moving_columns_and_adding_a_title(source, out, book):
    old, new = openpyxl.load_workbook(book).worksheets[0], openpyxl.Workbook()
    header, *rows = old.iter_rows(values_only=True)
    for row in [("My marks",), (), header, *reversed(rows)]:
        new.active.append(row[::-1])
    new.save(book)
    regrade(source, out)
    assert_kept(out)
    assert students(out)["student-01"]["override"] is None


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
@pytest.mark.slow
def test_kept_after_libreoffice_saves_it_and_computes_a_formula(source, out, book, tmp_path):
    type_into(book, "student-16", Override="=80+8")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", book]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    shutil.copy(tmp_path / "saved" / book.name, book)
    regrade(source, out)
    assert_kept(out)


def test_kept_while_the_students_file_is_gone_and_when_it_returns(source, out, book, tmp_path):
    (source / "student-16.txt").rename(tmp_path / "away.txt")
    for _ in range(2):
        regrade(source, out)
        assert_kept(out)
    (tmp_path / "away.txt").rename(source / "student-16.txt")
    assert regrade(source, out) == []
    assert_kept(out)


def test_kept_when_a_roster_gives_the_student_another_key(source, out, book, tmp_path):
    (tmp_path / "roster.csv").write_text("id,name\n4016,student-16\n", encoding="utf-8")
    regrade(source, out, roster=tmp_path / "roster.csv")
    assert_kept(out, "4016")
    assert "student-16" not in students(out)


def test_kept_when_the_gradebook_itself_is_deleted(source, out, book):
    regrade(source, out)
    book.unlink()
    regrade(source, out)
    assert_kept(out)


def test_a_moved_automatic_mark_is_flagged_until_confirmed(source, out, book):
    right = (ROOT / "submissions" / "student-03.txt").read_text(encoding="utf-8")
    (source / "student-16.txt").write_text(right.replace("student-03", "student-16"), encoding="utf-8")
    for _ in range(2):
        assert regrade(source, out) == ["class.override-moved"]
        assert_kept(out)
    type_into(book, "student-16", Automatic_when_overridden=None)
    assert regrade(source, out) == []


@pytest.mark.parametrize(
    ("typed", "score", "flags"),
    [
        (0, 0, []),
        ("87,5", 87.5, []),
        ("90%", 90, []),
        (None, 75, []),
        ("ask me", 75, ["class.override-not-a-number"]),
        (880, 880, ["class.override-out-of-range"]),
    ],
)
def test_what_may_be_typed(source, out, book, typed, score, flags):
    regrade(source, out)
    type_into(book, "student-16", Override=typed)
    for _ in range(2):
        assert regrade(source, out) == flags
        assert students(out)["student-16"]["score"] == score


def test_unreadable_work_can_be_marked_by_hand(source, out, book):
    type_into(book, "student-28", Override=60)
    regrade(source, out)
    assert [students(out)["student-28"][key] for key in ("status", "score")] == ["unreadable", 60]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda book: book.with_name("~$gradebook.xlsx").touch(), "is open"),
        (lambda book: book.with_name(".~lock.gradebook.xlsx#").touch(), "is open"),
        (lambda book: book.chmod(0o444), "read-only"),
        (lambda book: book.write_bytes(book.read_bytes()[:3000]), "cannot be read"),
        (lambda book: openpyxl.Workbook().save(book), "headings"),
        (lambda book: type_into(book, "student-16", Student=None), "no student"),
        (lambda book: type_into(book, "student-01", Student="student-16", Override=1), "twice"),
    ],
)
def test_a_gradebook_in_doubt_stops_the_run_before_anything_is_written(source, out, book, spoil, complaint):
    spoil(book)
    before = contents(out)
    with pytest.raises(InputError, match=f"gradebook.xlsx.*{complaint}"):
        regrade(source, out, lang="uk")
    assert contents(out) == before


def test_another_labs_overrides_are_not_applied_or_overwritten(source, out, book):
    with pytest.raises(InputError, match="another lab"):
        regrade(source, out, lab="linear")


def test_a_save_during_the_run_is_not_overwritten(source, out, book, monkeypatch):
    exports = grading.exports

    def saving_meanwhile(*arguments):
        type_into(book, "student-01", Override=99)
        return exports(*arguments)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="saved while"):
        patch.setattr(grading, "exports", saving_meanwhile)
        regrade(source, out)
    regrade(source, out)
    assert students(out)["student-01"]["score"] == 99


@pytest.mark.parametrize("writes_before_the_kill", range(7))
@pytest.mark.slow
def test_a_kill_at_any_write_loses_nothing(source, out, book, monkeypatch, writes_before_the_kill):
    replace, allowed = Path.replace, iter(range(writes_before_the_kill))

    def dying(draft, target):
        if out in target.parents and next(allowed, None) is None:
            raise KeyboardInterrupt
        return replace(draft, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", dying)
        regrade(source, out)
    regrade(source, out)
    assert_kept(out)


@pytest.mark.parametrize("lost", ["results.json", "gradebook.xlsx"])
def test_what_the_first_release_stored_still_opens(tmp_path, lost):
    stored = shutil.copytree(ROOT / "tests" / "data" / "format-1", tmp_path / "stored")
    (stored / lost).unlink()
    grader.grade(stored / "work.txt", lab=stored / "lab.toml", out=stored)
    assert_kept(stored, "student-01")
    assert students(stored)["student-01"]["automatic"] == 100
