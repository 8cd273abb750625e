"""Downloads that Moodle 4.5 wrote, and ones built after Canvas's source. The accounts are synthetic."""

import csv
import io
import re
import shutil
import zipfile

import pytest

import grader
from tests.support.course import ROOT, run, students, type_into
from tests.support.work import write_files, zipped

pytestmark = pytest.mark.slow

DATA = ROOT / "tests" / "data" / "platforms"
MOODLE, CANVAS = DATA / "moodle", DATA / "canvas"
MAIN = {"s1": 10, "s2": 10, "s3": 10, "s4": 7.5, "s6": 8, "s7": 10, "s8": 10, "s9": 10}
TEAM = {"s1": 10, "s2": 10, "s3": 7.5, "s6": 7.5, "s7": 5, "s8": 5}
TEXT = {"s1": 10, "s2": 10, "s3": 10, "s4": 10, "s6": 10, "s7": 7.5}


def moodle(out, folder, suffix="", worksheet=None, lab=MOODLE / "lab.toml"):
    worksheet = worksheet or MOODLE / folder / f"worksheet{suffix}.csv"
    return grader.grade(MOODLE / folder / f"submissions{suffix}.zip", lab=lab, worksheet=worksheet, out=out)


def rows(path):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8-sig"), newline="")))


def uploaded(out):
    """The grades by account, or by participant where the accounts are hidden."""
    header, *body = rows(out / "moodle" / "worksheet.csv")
    grade = next(at for at, title in enumerate(header) if title in ("Grade", "Оценка"))
    return {
        row[2].partition("@")[0] if "@" in row[2] else row[0]: float(row[grade].replace(",", "."))
        for row in body
        if row[grade]
    }


def keys(report):
    return [(item.message.key, *item.students) for item in report.attention]


@pytest.mark.parametrize(
    ("folder", "suffix", "marks"),
    [
        ("main", "", MAIN),
        ("flat", "-flat", MAIN),
        ("team", "", TEAM),
        ("team", "-low-ids", TEAM),
        ("blind", "", {"Participant 31": 10, "Participant 29": 7.5, "Participant 36": 5}),
        ("drafts", "", {"s1": 10, "s3": 7.5}),
        ("text", "-uk", TEXT),
        ("text", "-ru", TEXT),
    ],
)
def test_each_participant_gets_their_own_mark_and_page(tmp_path, folder, suffix, marks):
    moodle(tmp_path, folder, suffix)
    assert uploaded(tmp_path) == marks
    listed = {re.search(r"\d+", row[0])[0]: row for row in rows(tmp_path / "moodle" / "worksheet.csv")[1:]}
    with zipfile.ZipFile(tmp_path / "moodle" / "feedback.zip") as pages:
        assert len(pages.namelist()) == len(marks)
        for name in pages.namelist():
            row = listed[name.split("_")[1]]  # as Moodle reads it
            mark = marks.get(row[2].partition("@")[0]) or marks[row[0]]
            assert f"<b>{10 * mark:g}</b>" in pages.read(name).decode()


def test_marking_workflow_and_later_work(tmp_path):
    assert ("platform.workflow",) in keys(moodle(tmp_path, "workflow"))
    assert uploaded(tmp_path) == {"s1": 10, "s3": 7.5, "s7": 5}
    moodle(tmp_path, "workflow", "-second")
    assert uploaded(tmp_path) == {"s1": 10, "s2": 10, "s3": 7.5, "s5": 10, "s7": 5}


def test_a_team_is_not_listed_as_copying_and_one_members_override_is_theirs_alone(tmp_path):
    assert moodle(tmp_path, "team").identical == []
    type_into(tmp_path / "gradebook.xlsx", "Seán O'Sample", Override=90)
    moodle(tmp_path, "team")
    assert uploaded(tmp_path) == TEAM | {"s6": 9}


def test_a_draft_is_flagged_until_it_is_accepted(tmp_path):
    assert ("roster.draft", "Ганна Подовжена") in keys(moodle(tmp_path, "drafts"))
    type_into(tmp_path / "gradebook.xlsx", "Ганна Подовжена", Override=50)
    moodle(tmp_path, "drafts")
    assert uploaded(tmp_path)["s7"] == 5


def test_dates_under_headings_in_another_language(tmp_path):
    text = (MOODLE / "main" / "worksheet.csv").read_text(encoding="utf-8")
    text = text.replace("Due date", "Дата 2").replace("Extension granted until", "Подовжено до")
    moodle(tmp_path / "out", "main", worksheet=write_files(tmp_path, {"w.csv": text}) / "w.csv")
    assert uploaded(tmp_path / "out") == MAIN


def test_a_lab_without_a_deadline_penalises_nobody_and_says_who_is_late(tmp_path):
    assert ("roster.no-deadline",) in keys(moodle(tmp_path, "main", lab="constrained"))
    assert uploaded(tmp_path)["s6"] == 10


def test_another_assignments_numbers_place_no_mark(tmp_path):
    moodle(tmp_path, "team", worksheet=MOODLE / "main" / "worksheet.csv")
    assert uploaded(tmp_path) == {}
    assert zipfile.ZipFile(tmp_path / "moodle" / "feedback.zip").namelist() == []


def test_names_are_the_worksheets_and_no_backslash_escapes_a_quote(tmp_path):
    moodle(tmp_path, "main")
    type_into(tmp_path / "gradebook.xlsx", "Мар'яна Дем'янтестова", Comment='Див. \\"a", C:\\')
    moodle(tmp_path, "main", worksheet=MOODLE / "worksheet-comment-ends-in-backslash.csv")
    filled = (tmp_path / "moodle" / "worksheet.csv").read_text(encoding="utf-8")
    assert ("\\" in filled, 'C:&#92;"' in filled, 'рядок &#92;"' in filled) == (False, True, True)


def test_the_summary_gives_the_order_of_uploads_and_no_stale_export_stays(tmp_path):
    download, worksheet = MOODLE / "blind" / "submissions.zip", MOODLE / "blind" / "worksheet.csv"
    summary = run("grade", download, "--worksheet", worksheet, "--out", tmp_path).stdout
    assert re.search(
        "worksheet.csv first, ticking “Allow updating records.*Then upload feedback.zip", summary
    )
    run("grade", download, "--out", tmp_path)
    assert [path.name for path in (tmp_path / "moodle").iterdir()] == ["feedback.zip"]


def test_the_instructors_own_worksheet_is_not_replaced(tmp_path):
    (tmp_path / "moodle").mkdir()
    own = shutil.copy(MOODLE / "blind" / "worksheet.csv", tmp_path / "moodle")
    for given, complaint in ((own, "this run writes"), (None, "not written by grader")):
        with pytest.raises(grader.InputError, match=complaint):
            moodle(tmp_path, "blind", worksheet=given)
    assert [path.name for path in tmp_path.rglob("*")] == ["moodle", "worksheet.csv"]


def canvas(out, download, export=None):
    options = {"canvas": CANVAS / export, "assignment": "Lab 8"} if export else {}
    return grader.grade(CANVAS / download, out=out, **options)


@pytest.mark.parametrize(
    ("export", "most"), [("export.csv", 10), ("export-semicolon.csv", 7.5), ("export-split-names.csv", 10)]
)
def test_canvas_gradebooks(tmp_path, export, most):
    canvas(tmp_path, "plain.zip", export)
    header, _, *body = rows(tmp_path / "canvas" / "gradebook.csv")
    assert (header[:2], header[-1], body[0][0]) == (["Student", "ID"], "Lab 8 (1234)", "Тестова, Олена")
    marks = {row[1]: float(row[-1]) for row in body}
    assert marks == pytest.approx({"101": most, "102": 0.75 * most, "103": most}, abs=0.006)


@pytest.mark.parametrize(
    ("download", "files", "late", "pages"),
    [
        ("plain.zip", [1, 1, 1], 1, ["osamplesean_LATE_102_5002_", "тестоваолена_101_5001_"]),
        (
            "pair-graded-individually.zip",
            [1, 1, 1],
            1,
            ["osamplesean_LATE_102_5002_", "samplecarl_103_5001_", "тестоваолена_101_5001_"],
        ),
        ("anonymous.zip", [2, 1, 1], 1, ["anon_aB3xZ_5001_", "LATE_anon_Qw7Rt_5003_"]),
        ("name-begins-with-digit.zip", [2, 1], 0, ["2026sample_101_5001_", "osamplesean_102_5002_"]),
    ],
)
def test_canvas_downloads(tmp_path, download, files, late, pages):
    report = canvas(tmp_path, download)
    assert [(result.status, len(result.handin.files)) for result in report.results] == [
        ("graded", n) for n in files
    ]
    assert [key for key, *_ in keys(report)].count("roster.canvas-late") == late
    names = zipfile.ZipFile(tmp_path / "canvas" / "feedback.zip").namelist()
    assert names == [f"{start}feedback.html" for start in pages]


def test_a_list_beside_the_students_folders(tmp_path):
    grader.grade(DATA / "ilias-with-its-list.zip", out=tmp_path)
    assert list(students(tmp_path)) == [
        "Demo_Cy_cdemo_4713",
        "Sample_Ann_asample_4711",
        "Test_Bob_btest_4712",
    ]


def test_a_students_table_beside_anothers_folder_is_still_work(tmp_path):
    work = (ROOT / "submissions" / "student-05.xlsx").read_bytes()
    source = write_files(
        tmp_path, {"a.zip": zipped({"Ann.xlsx": work, "Bob/first.txt": "", "Bob/other.txt": ""})}
    )
    results = grader.grade(source / "a.zip", out=tmp_path / "out").results
    assert sorted(len(result.handin.files) for result in results) == [1, 2]
