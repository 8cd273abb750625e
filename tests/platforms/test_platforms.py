import io
import zipfile

import pytest

from grader.messages import InputError
from grader.model.submission import Handin
from grader.platforms import Returned, canvas_gradebook, feedback_zip, fill_worksheet
from tests.support.work import write_files

WORKSHEET = (
    'Ідентифікатор;"Повне ім\'я";Статус;Оцінка;"Максимальна оцінка";'
    '"Востаннє змінювалося (оцінка)";"Відгук коментарем"\r\n'
    'Учасник11;"Студент Перший";"Здано; ""вчасно""";{};12,00;-;{}\r\n'
    'Учасник12;"Студент Другий";Здано;{};12,00;-;"було\nраніше"\r\n'
    'Учасник13;"Студент Третій";Здано;7,00;12,00;-;\r\n'
)
GRADEBOOK = (
    "Student,ID,SIS User ID,SIS Login ID,Section,Lab 7 (70),Lab 8 (80),Current Score\n"
    "    Points Possible,,,,,5,20,(read only)\n"
    '"One, Student",7,s1,one,G,4,,80\n'
    '"Two, Student",8,s2,two,G,3,,60\n'
)


def returned(name, score, comment="", page=None, **platform):
    return Returned(Handin(name, files=("a.txt",), platform=platform), score, 100, comment, page)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1251", "utf-16"])
def test_only_grades_and_comments_change(tmp_path, encoding):
    write_files(tmp_path, {"w.csv": WORKSHEET.format("", "", "").encode(encoding)})
    marks = [
        returned("anyone", 72.5, '=1 <b>"так"', moodle_id="11"),
        returned("другий студент", 110),
        returned("Студент Третій", None, moodle_id="13"),
        returned("Гість", 50),
    ]
    content, notes = fill_worksheet(marks, tmp_path / "w.csv")
    assert content == WORKSHEET.format('"8,70"', '"&#61;1 &lt;b&gt;""так"""', '"12,00"').encode(encoding)
    assert [note.key for note in notes] == ["platform.no-row", "platform.above-maximum"]


def test_a_row_that_two_claim_is_left_alone(tmp_path):
    write_files(tmp_path, {"w.csv": (blank := WORKSHEET.format("", "", ""))})
    content, notes = fill_worksheet(
        [returned("a", 1, moodle_id="11"), returned("Студент Перший", 2)], tmp_path / "w.csv"
    )
    assert (content.decode(), [note.key for note in notes]) == (blank, ["platform.one-row"])


@pytest.mark.parametrize("text", ["", GRADEBOOK])
def test_another_file_is_no_worksheet(tmp_path, text):
    with pytest.raises(InputError, match="Maximum Grade"):
        fill_worksheet([], write_files(tmp_path, {"w.csv": text}) / "w.csv")


def test_the_feedback_zip_has_moodles_folders(tmp_path):
    page = write_files(tmp_path, {"page.html": "<p>ok", "w.csv": WORKSHEET.format("", "", "")}) / "page.html"
    marks = [
        returned("a", 1, page=page, moodle_id="11", moodle_folder="../A_b_11_assignsubmission_file"),
        returned("Студент Другий", 1, page=page),
        returned("Гість", 1, page=page),
    ]
    content, notes = feedback_zip(marks, tmp_path / "w.csv")
    archive = zipfile.ZipFile(io.BytesIO(content))
    assert {name: archive.read(name) for name in archive.namelist()} == {
        "A b_11_assignsubmission_file/feedback.html": b"<p>ok",
        "Студент Другий_12_assignsubmission_file_/feedback.html": b"<p>ok",
    }
    assert [note.values["student"] for note in notes] == ["Гість"]


def test_canvas_from_the_download_alone():
    marks = [
        returned("=one", 72.5, canvas_id="7"),
        returned("two", None, canvas_id="8"),
        returned("three", 100),
    ]
    content, notes = canvas_gradebook(marks, "Lab 8")
    assert content.decode().splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,Lab 8",
        "Points Possible,,,,,100",
        "'=one,7,,,,72.5",
    ]
    assert [note.key for note in notes] == ["platform.no-canvas-id"]


@pytest.mark.parametrize("assignment", ["lab 8", "80", "Lab 8 (80)"])
def test_canvas_from_the_exported_gradebook(tmp_path, assignment):
    gradebook = write_files(tmp_path, {"g.csv": GRADEBOOK}) / "g.csv"
    content, notes = canvas_gradebook(
        [returned("x", 72.5, canvas_id="7"), returned("Student Two", 100)], assignment, gradebook
    )
    assert content.decode().splitlines() == [
        "Student,ID,SIS User ID,SIS Login ID,Section,Lab 8 (80)",
        "Points Possible,,,,,20",
        '"One, Student",7,s1,one,G,14.5',
        '"Two, Student",8,s2,two,G,20',
    ]
    assert notes == []
    with pytest.raises(InputError, match=r"Lab 7 \(70\), Lab 8 \(80\)"):
        canvas_gradebook([], "Lab 9", gradebook)
