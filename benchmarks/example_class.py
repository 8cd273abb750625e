"""Writes submissions/, the synthetic example class, and the starter folder's roster for it.

Run from the project's root: python -m benchmarks.example_class
"""

from __future__ import annotations

import base64
import io
import json
import shutil
from collections.abc import Callable
from pathlib import Path
from random import Random

import docx
import openpyxl

from benchmarks.example_reports import METHODS, REPORTS, UKRAINIAN
from benchmarks.simulate import Habits, Work, invent, read_variants, solve, submission

ROOT = Path(__file__).parents[1]
ONE_PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="

# Student: variant, the method that has the mistake, the mistake, the constraint that it concerns.
MISTAKES = {
    16: ("3", "penalty", "lost-constraint", 0),
    17: ("14", "lagrangian", "flipped-constraint", 3),
    18: ("10", "penalty", "no-max", 0),
    19: ("9", "lagrangian", "frozen-multipliers", 0),
    20: ("11", "penalty", "stopped-at-start", 0),
    21: ("1", "penalty", "stopped-early", 0),
    22: ("7", "penalty", "weight-not-growing", 0),
    23: ("2", "penalty", "merit-as-value", 0),
    24: ("15", "penalty", "value-mismatch", 0),
}


def plain(name: str, variant: str, works: list[Work]) -> tuple[str, bytes]:
    return "txt", submission(name, variant, *works).encode()


def _ukrainian(variant: str, works: list[Work]) -> list[list[str]]:
    """Lines as lists of cells."""
    lines = [[f"Варіант № {variant}"]]
    for work in works:
        *_, last = table = [[cell.replace(".", ",") for cell in row] for row in work.table()]
        lines += [
            [UKRAINIAN[work.method]],
            ["k", "r", *(f"x{i}" for i in range(1, len(last) - 2)), "f(x)"],
            *table,
        ]
        lines += [[f"Точка мінімуму: ({'; '.join(last[2:-1])})"], [f"Значення функції: {last[-1]}"]]
        lines.append([f"Кількість ітерацій: {len(work.rows)}"])
    return [*lines, ["Висновок: метод модифікованої функції Лагранжа збігається швидше."]]


def notepad(name: str, variant: str, works: list[Work]) -> tuple[str, bytes]:
    return "txt", "".join(" | ".join(line) + "\r\n" for line in _ukrainian(variant, works)).encode("cp1251")


def word(name: str, variant: str, works: list[Work]) -> tuple[str, bytes]:
    document, table, content = docx.Document(), None, io.BytesIO()
    for line in _ukrainian(variant, works):
        if len(line) == 1:
            table = None
            document.add_paragraph(line[0])
            continue
        table = table or document.add_table(0, len(line))
        for cell, text in zip(table.add_row().cells, line, strict=True):
            cell.text = text
    document.save(content)
    return "docx", content.getvalue()


def excel(name: str, variant: str, works: list[Work]) -> tuple[str, bytes]:
    book, content = openpyxl.Workbook(), io.BytesIO()
    for line in _ukrainian(variant, works):
        book.active.append([float(cell.replace(",", ".")) for cell in line] if line[0].isdecimal() else line)
    book.save(content)
    return "xlsx", content.getvalue()


def notebook(name: str, variant: str, works: list[Work]) -> tuple[str, bytes]:
    log = [f"Variant {variant}\n"]
    for work in works:
        log.append(f"=== {work.method} ===\n")
        log += [f"iter {k}: mu={c:g}, x={x}, f={f:.6f}\n" for k, (c, x, f) in enumerate(work.rows, 1)]
    output = {"output_type": "stream", "name": "stdout", "text": [*log, "faster: lagrangian\n"]}
    cell = {
        "cell_type": "code",
        "execution_count": 1,
        "metadata": {},
        "source": "from my_lab import report\n\nreport()",
        "outputs": [output],
    }
    return "ipynb", json.dumps({"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 4}).encode()


Shape = Callable[[str, str, list[Work]], tuple[str, bytes]]
SHAPES: tuple[Shape, ...] = (plain, notepad, plain, word, excel, notebook)


def example_class() -> dict[int, tuple[str, str, bytes]]:
    """Each student's variant, file suffix and content."""
    variants = {variant.id: variant for variant in read_variants(ROOT / "variants" / "constrained.toml")}
    random, students = Random(1), {}
    for number in range(1, 16):
        variant = variants[str(number)]
        habits = Habits(random.choice(("bfgs", "tight-nelder-mead")), growth=random.choice((2, 4)))
        works = [solve(variant, method, habits) for method in METHODS]
        students[number] = (variant.id, *SHAPES[(number - 1) % len(SHAPES)](_name(number), variant.id, works))
    for number, (key, faulty, mistake, constraint) in MISTAKES.items():
        works = [
            solve(variants[key], m, Habits(), mistake if m == faulty else "", constraint) for m in METHODS
        ]
        students[number] = (key, *plain(_name(number), key, works))
    honest = {key: [solve(variants[key], method, Habits(growth=3)) for method in METHODS] for key in "45"}
    invented = [invent(variants["5"], "penalty", Habits(), 0.3), honest["5"][1]]
    students[25] = ("5", *plain(_name(25), "5", invented))
    students[26] = ("6", *plain(_name(26), "6", honest["4"]))
    students[27] = ("4", "txt", submission(_name(27), "4", *honest["4"], with_tables=False).encode())
    students[28] = ("8", "png", base64.b64decode(ONE_PIXEL))
    students[29] = ("12", "docx", students[4][2][:2000])  # an upload that was cut short
    students[30] = ("13", "txt", b"variant: 13\nMy program does not work yet.\n")
    for number, (key, report) in REPORTS.items():
        students[number] = (key, *report(_name(number), variants[key]))
    return students


def _name(number: int) -> str:
    return f"student-{number:02}"


def main() -> None:
    folder, roster = ROOT / "submissions", ["id,name,group,variant"]
    students = example_class()
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for number, (_, suffix, content) in students.items():
        (folder / f"{_name(number)}.{suffix}").write_bytes(content)
    assigned = {number: variant for number, (variant, _, _) in students.items()}
    assigned[31] = "1"  # hands in nothing
    for number, variant in sorted(assigned.items()):
        roster.append(f"{_name(number)},Synthetic Student {number:02},DEMO-{1 + number % 2},{variant}")
    (ROOT / "grader" / "starter" / "roster.csv").write_text("\n".join([*roster, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()
