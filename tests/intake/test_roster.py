"""Rosters, matching people with them, and lateness."""

import datetime as dt

import openpyxl
import pytest

from grader.intake.handins import take_in
from grader.intake.matching import Directory
from grader.intake.people import Person
from grader.intake.roster import Student, read_roster
from grader.intake.times import days_late, parse_time
from grader.messages import InputError
from grader.model.schema import Lateness, Settings
from tests.support.work import LAB, plain, write_files

DEANS = """Список студентів;;;;;;
;;;;;;
№ з/п;Прізвище;Ім’я;По батькові;Група;Варіант;Продовження
1;Перший;Студент;Тестович;КН-21;3,0;2 дні
2;Друга;Студентка;;КН-21;;05.03.2026
;Усього: 2;;;;;
"""


def roster(tmp_path, text, encoding="utf-8"):
    return read_roster(write_files(tmp_path, {"roster.csv": text.encode(encoding)}) / "roster.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1251", "utf-16"])
def test_a_deans_roster(tmp_path, encoding):
    first, second = "Перший Студент Тестович", "Друга Студентка"
    assert roster(tmp_path, DEANS, encoding) == [
        Student(first, "", first, "КН-21", "", "3", dt.timedelta(days=2)),
        Student(second, "", second, "КН-21", "", None, dt.datetime(2026, 3, 5, 23, 59, 59)),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Перший Тест;КН-21;7\nДруга Проба;КН-21;3\n",
        "Список групи КН-21\n1;Перший;Тест;7\n2;Друга;Проба;3\nУсього: 2\n",
        "Група КН-21\n7;Перший Тест\n3;Друга Проба\n",
        "1. Перший Тест;7;КН-21\n2. Друга Проба;3;КН-21\n",
    ],
)
def test_a_roster_with_no_header_is_read_by_what_its_columns_hold(tmp_path, text):
    notes = []
    students = read_roster(write_files(tmp_path, {"roster.csv": text}) / "roster.csv", notes)
    assert [(s.name, s.group, s.variant) for s in students] == [
        ("Перший Тест", "КН-21", "7"),
        ("Друга Проба", "КН-21", "3"),
    ]
    assert [note.key for note in notes] == ["roster.no-header"]


def test_a_sheet_for_each_group_tells_namesakes_apart(tmp_path):
    book = openpyxl.Workbook()
    for title in ("G-1", "G-2"):
        sheet = book.create_sheet(title)
        sheet.append(["ПІБ", "Варіант"])
        sheet.append(["Student One", 7.0])
    book.save(tmp_path / "roster.xlsx")
    students = read_roster(tmp_path / "roster.xlsx")
    assert [(s.key, s.variant) for s in students] == [("Student One (G-1)", "7"), ("Student One (G-2)", "7")]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "no students"),
        ("Student One;3;87\nStudent Two;4;90\n", "no students"),
        ("Learner;Mark\nStudent One;3\n", "no students"),
        ("id,name\n1,A\n1,B\n", "row 3: “1” is listed again"),
        ("name,extension\nA,5/1/2026\n", "row 2: the extension"),
        ("name,variant\nOne, Student,3\n", "row 2: the row has more cells"),
    ],
)
def test_a_bad_roster_names_the_row(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        roster(tmp_path, text)


PEOPLE = [
    Person("s001", "П'ятий Студент Тестович", "five@example.org"),
    Person("s002", "Шоста Юлія"),
    Person("s003", "Тезка Студент", group="G-1"),
    Person("s004", "Тезка Студент", group="G-2"),
    Person("s005", "Student 01"),
    Person("s006", "Варіантна Студентка Тестівна"),
]


@pytest.mark.parametrize(
    ("person", "position", "is_sure"),
    [
        (Person(name="S002"), 1, True),
        (Person(name="lab8_s002"), 1, True),
        (Person(name="Anyone", email="FIVE@example.org"), 0, True),
        (Person(name="студент пʼятий"), 0, True),
        (Person(name="Shosta_Yuliia_lab8"), 1, True),
        (Person(name="shostayuliya"), 1, True),
        (Person(name="Тезка Студент", group="g-2"), 3, True),
        (Person(name="Варіантна Студентка варіант 3"), 5, True),
        (Person(name="Шоста Ю."), 1, False),
        (Person(name="Shosta"), 1, False),
        (Person(name="Тезка Студент"), None, False),
        (Person(name="Сьома Юлія"), None, False),
        (Person(name="П'ятий Студент Іншович"), None, False),
        (Person(name="Student 07"), None, False),
    ],
)
def test_matching(person, position, is_sure):
    assert Directory(PEOPLE).find(person)[:2] == (position, is_sure)


def test_a_slip_of_the_pen_is_only_suggested():
    assert Directory(PEOPLE).find(Person(name="Шосьта Юлія"))[0] == 1  # the soft sign has no Latin letter
    assert Directory(PEOPLE).find(Person(name="Шомта Юлія")) == (None, False, (1,))


def test_a_class_against_its_roster(tmp_path):
    listed = "student,name,variant\ns1,Student One,3\ns2,Student Two,3\n"
    listed += "s3,Student Three,10\ns4,Student Four,2\ns5,Student Five,\n"
    files = {
        "one student.txt": plain(variant=None).replace("0.3333; 0.8455", "1,2"),
        "s2.txt": plain("Student One"),
        "s3.txt": plain(),
        "s4.txt": plain(),
        "guest.txt": plain(),
        "roster.csv": listed,
    }
    handins = take_in(write_files(tmp_path, files), LAB, tmp_path / "roster.csv").handins
    seen = [
        (h.student, h.variant, bool(h.submission), h.failure and h.failure.key, [n.key for n in h.attention])
        for h in handins
    ]
    assert seen == [
        ("guest", "3", True, None, ["roster.unknown"]),
        ("s1", "3", True, None, []),
        ("s2", "3", True, None, ["roster.signed-by-another"]),
        ("s3", "10", True, None, ["roster.other-variant"]),
        ("s4", "2", False, "intake.wrong-length", ["roster.other-variant"]),
        ("s5", None, False, None, []),
    ]


def test_two_files_of_one_student_are_both_shown(tmp_path):
    files = {"s1.txt": plain(), "again.txt": plain("s1"), "roster.csv": "id\ns1\n"}
    handins = take_in(write_files(tmp_path, files), LAB, tmp_path / "roster.csv").handins
    assert [(h.student, h.files, h.attention[0].key) for h in handins] == [
        ("s1", ("s1.txt",), "roster.same-student"),
        ("s1 (again)", ("again.txt",), "roster.same-student"),
    ]


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("2016/08/15 7:16:38 PM GMT+2", "2016-08-15T19:16:38+02:00"),
        ("2026-03-01T10:00:00Z", "2026-03-01T10:00:00+00:00"),
        ("5/13/2018 21:07:52", "2018-05-13T21:07:52"),
        ("05.01.2018 0:07", "2018-01-05T00:07:00"),
        ("Monday, 2 March 2026, 12:05 AM", "2026-03-02T00:05:00"),
        ("середа, 4 листопада 2026, 14:05", "2026-11-04T14:05:00"),
        ("четвер, 5 березня 2026, 2:05 PM", "2026-03-05T14:05:00"),
        ("5/1/2018 21:07:52", None),
        ("31.02.2026", None),
        ("-", None),
    ],
)
def test_times(text, iso):
    time = parse_time(text)
    assert (time and time.isoformat()) == iso


@pytest.mark.parametrize(
    ("submitted", "extension", "days"),
    [
        ("2026-03-01T18:10:00", None, 0),
        ("2026-03-01T18:10:01", None, 1),
        ("2026-03-01T16:30:00+00:00", None, 1),
        ("2026-03-04T09:00:00", dt.timedelta(days=2), 1),
        ("2026-03-04T09:00:00", dt.datetime(2026, 3, 5), 0),
    ],
)
def test_days_late(submitted, extension, days):
    settings = Settings(
        deadline=dt.datetime(2026, 3, 1, 18), timezone="Europe/Kyiv", late=Lateness(grace_minutes=10)
    )
    assert days_late(dt.datetime.fromisoformat(submitted), settings, extension) == days


@pytest.mark.parametrize("heading", ["№ вар.", "Номер вашого варіанта", "Lab 4 variant"])
def test_the_variant_under_other_headings_and_the_group_in_the_title(tmp_path, heading):
    [student] = roster(tmp_path, f"Список студентів групи КМ-31;\nПІБ;{heading}\nСтудент Перший;7\n")
    assert (student.group, student.variant) == ("КМ-31", "7")


def test_a_group_in_the_name_of_a_file_or_folder_is_not_the_student(tmp_path):
    listed = "ПІБ;Група\nПерший Студент;КМ-31\nДруга Студентка;КМ-32\n"
    files = {
        "roster.csv": listed,
        "in/ЛР4_Перший_КМ-31.txt": plain(),
        "in/КМ-32/Друга Студентка.txt": plain(),
    }
    handins = take_in(write_files(tmp_path, files) / "in", LAB, tmp_path / "roster.csv").handins
    assert [(handin.student, bool(handin.submission)) for handin in handins] == [
        ("Друга Студентка", True),
        ("Перший Студент", True),
    ]
