"""Small builders for tests of the constrained lab."""

import json
from pathlib import Path

import openpyxl
from click.testing import CliRunner

from grader.cli import cli
from grader.methods.labs import load_lab, parse_lab
from grader.pipeline.checking import check_files

ROOT = Path(__file__).parents[2]
LAB = load_lab()


def lab_of(variant, settings=""):
    return parse_lab(f'{settings}\n[[variant]]\nid = "1"\n{variant}\n', "lab.toml")


def checked(text, lab=LAB, variant=None):
    result = check_files(lab, [("work.txt", text.encode())], variant)
    assert result.status == "graded", result.failure.text()
    return result


def answer(variant, x, f, *, lab=LAB, method="penalty", extra=""):
    """The assessment of one method's bare answer."""
    point = "; ".join(map(str, x))
    text = f"variant: {variant}\nmethod: {method}\nx = {point}\nf = {f}\n{extra}"
    return checked(text, lab).assessment.methods[method]


def mistakes(assessed):
    return [finding.code for finding in assessed.findings if finding.severity == "mistake"]


def run(*arguments):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments], catch_exceptions=False)


def students(out):
    stored = json.loads((out / "results.json").read_text(encoding="utf-8"))
    return {student["student"]: student for student in stored["students"]}


def sheet_rows(path, sheet=0):
    header, *rows = openpyxl.load_workbook(path).worksheets[sheet].iter_rows(values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def type_into(path, student, **cells):
    """As an instructor would; `cells` are by English heading."""
    book = openpyxl.load_workbook(path)
    header, *rows = book.worksheets[0].iter_rows()
    columns = [cell.value for cell in header]
    [row] = (row for row in rows if row[0].value == student)
    for heading, value in cells.items():
        row[columns.index(heading.replace("_", " "))].value = value
    book.save(path)
