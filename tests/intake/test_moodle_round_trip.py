"""From Moodle's download, through an override and a regrade, to what is uploaded."""

import csv
import io
import json
import zipfile

import openpyxl
from click.testing import CliRunner

from grader import methods
from grader.cli import cli
from grader.methods.labs import parse_lab
from grader.reporting.transcript import transcript
from tests.support.work import write_files, zipped

WORKSHEET = (
    '\ufeffІдентифікатор,"Повне ім\'я",Оцінка,"Максимальна оцінка",'
    '"Востаннє змінювалося (відповідь)","Востаннє змінювалося (оцінка)","Відгук коментарем"\n'
    'Учасник11,"Студент Перший",,"12,00","неділя, 1 березня 2026, 21:00",-,\n'
    'Учасник12,"Студент Другий",,"12,00","вівторок, 3 березня 2026, 9:15",-,\n'
    'Учасник13,"Студент Третій",,"12,00","неділя, 1 березня 2026, 10:00",-,\n'
    'Учасник14,"Студент Четвертий",,"12,00",-,-,\n'
)
FOLDERS = [f"Студент {name}_assignsubmission_file" for name in ("Перший_11", "Другий_12", "Третій_13")]
LAB_FILE = """
deadline = 2026-03-01
methods = ["penalty", "lagrangian"]

[[variant]]
id = "3"
minimize = "x1^2 + x2^2"
subject_to = ["x1 + 2*x2 >= 2"]
start = [1, 1]
"""


def test_marks_go_back_to_moodle(tmp_path):
    problem = parse_lab(LAB_FILE, "lab").variant("3")
    runs = [transcript(problem, methods.run(problem, method)) for method in problem.methods]
    right = "\n".join(["Варіант 3", *runs, "faster: lagrangian"])
    works = {"a.txt": right.encode("cp1251"), "a.zip": zipped({"a.txt": right}), "a.png": b"\x89PNG"}
    download = zipped({f"{folder}/{name}": works[name] for folder, name in zip(FOLDERS, works, strict=True)})
    write_files(tmp_path, {"all.zip": download, "sheet.csv": WORKSHEET, "lab.toml": LAB_FILE})
    out = tmp_path / "out"

    def grade():
        options = {"--lab": "lab.toml", "--worksheet": "sheet.csv", "--out": "out"}
        arguments = [part for option, name in options.items() for part in (option, str(tmp_path / name))]
        result = CliRunner().invoke(cli, ["grade", str(tmp_path / "all.zip"), "--jobs", "1", *arguments])
        assert result.exit_code == 0, result.output
        filled = out / "moodle" / "worksheet.csv"
        return list(csv.reader(io.StringIO(filled.read_text(encoding="utf-8"))))

    # The second student is two days late, at 10% a day.
    assert [row[2] for row in grade()[1:]] == ["12,00", "9,60", "", ""]

    book = openpyxl.load_workbook(out / "gradebook.xlsx")
    header, *rows = book["Grades"].iter_rows()
    column = {cell.value: position for position, cell in enumerate(header)}
    [third] = [row for row in rows if row[column["Student"]].value == "Студент Третій"]
    third[column["Override"]].value, third[column["Comment"]].value = 75, "Перевірено вручну"
    book.save(out / "gradebook.xlsx")

    expected = list(csv.reader(io.StringIO(WORKSHEET)))
    expected[1][2], expected[2][2], expected[3][2] = "12,00", "9,60", "9,00"
    expected[3][6] = "Перевірено вручну"
    assert grade() == expected
    students = json.loads((out / "results.json").read_text(encoding="utf-8"))["students"]
    assert {student["student"]: student["status"] for student in students}["Студент Четвертий"] == "missing"
    feedback = zipfile.ZipFile(io.BytesIO((out / "moodle" / "feedback.zip").read_bytes()))
    assert sorted(feedback.namelist()) == sorted(f"{folder}/feedback.html" for folder in FOLDERS)
    assert "Перевірено вручну" in feedback.read(f"{FOLDERS[2]}/feedback.html").decode()
