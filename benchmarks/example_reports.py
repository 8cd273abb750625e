"""The example class's whole reports: simulated runs among all else that a report holds."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Cm, Pt
from fpdf import FPDF
from PIL import Image, ImageDraw, ImageFont

from benchmarks.simulate import Habits, Variant, Work, solve

METHODS = ("penalty", "lagrangian")
ENGLISH = {"penalty": "Penalty function method", "lagrangian": "Modified Lagrangian method"}
UKRAINIAN = {"penalty": "Метод штрафних функцій", "lagrangian": "Метод модифікованої функції Лагранжа"}

_LISTING = """\
import numpy as np
from scipy.optimize import minimize

def f(x):
    return x[0]**2 + x[1]**2 - 4*x[0] - 2*x[1]

def h(x):
    return np.array([2*x[0] + x[1] - 4, x[0] + 2*x[1] - 6, -x[0], -x[1]])

def search(with_multipliers, eps=1e-4):
    x, y, c = np.array([1.0, 1.0]), np.zeros(4), 10.0
    for k in range(1, 51):
        term = lambda x: (np.maximum(y + c*h(x), 0)**2 - y**2).sum() / (2*c)
        x = minimize(lambda x: f(x) + term(x), x).x
        print(k, c, x, f(x))
        if abs(term(x)) <= eps:
            return x
        if with_multipliers:
            y = np.maximum(y + c*h(x), 0)
        c = 3*c"""


def r_console(name: str, variant: Variant) -> tuple[str, bytes]:
    """Each pass prints k, c, x and f as bare values, and only the functions' names say which run is which."""
    lines = [f"> # {name}, synthetic work", '> source("lab.R")', f"> x0 <- c({_point(variant.start, 'g')})"]
    counts = []
    for method in METHODS:
        work = solve(variant, method, Habits("coarse-bfgs"))
        counts.append(len(work.rows))
        lines.append(f"> best <- {method}(x0, 1e-4)")
        for k, (c, x, f) in enumerate(work.rows, 1):
            lines += [f"[1] {k}", f"[1] {c:g}", f"[1] {_point(x, '.7f', ' ')}", f"[1] {f:.7g}"]
        lines += ["> best", f"[1] {_point(work.final[0], '.7f', ' ')}"]
    lines += ["", "The Lagrangian method is faster: {1} iterations against {0}.".format(*counts), ""]
    return "txt", "\n".join(lines).encode()


def word_report(name: str, variant: Variant) -> tuple[str, bytes]:
    """Variant 9: a title page, the task with its printed answer, a listing, tables and a conclusion."""
    document = _title_page(name, variant)
    document.add_heading("1. Постановка задачі")
    for text in (
        "Знайти мінімум функції f(x) = x₁² + x₂² − 4x₁ − 2x₂ за обмежень",
        "2x₁ + x₂ ≤ 4,  x₁ + 2x₂ ≤ 6,  x₁ ≥ 0,  x₂ ≥ 0.",
        "Початкова точка x⁰ = (1; 1), f(x⁰) = −4. Точність ε = 0,0001.",
        "Відповідь: x* = (1,6; 0,8), f(x*) = −4,8.",
    ):
        document.add_paragraph(text)
    document.add_heading("2. Текст програми")
    for text in _LISTING.splitlines():
        paragraph = document.add_paragraph(style="No Spacing")
        font = paragraph.add_run(text).font
        font.name, font.size = "Courier New", Pt(9)
    document.add_heading("3. Результати")
    works = [solve(variant, method, Habits(growth=3, number_format=".6f")) for method in METHODS]
    for number, work in enumerate(works, 1):
        document.add_paragraph(f"Таблиця {number} – {UKRAINIAN[work.method]}")
        _add_table(document, ["№", "Штрафний множник", "x₁", "x₂", "Значення функції"], work)
        x, f = work.final
        document.add_paragraph(
            f"Отримано точку ({_point(x, '.4f', '; ')}), у якій f = {f:.4f}".replace(".", ",")
        )
    document.add_heading("Висновки")
    document.add_paragraph(
        "Обидва методи привели до тієї самої точки. Метод модифікованої функції Лагранжа збігається швидше: "
        f"кількість ітерацій становить {len(works[1].rows)} проти {len(works[0].rows)}."
    )
    return "docx", _saved(document)


def pdf_sweep(name: str, variant: Variant) -> tuple[str, bytes]:
    """Each method at three accuracies, the lab's in the middle. Pages end inside the tables."""
    pdf = FPDF()
    pdf.set_creation_date(datetime(2026, 1, 1, tzinfo=UTC))
    pdf.add_page()

    def write(text: str, style: str = "") -> None:
        pdf.set_font("Times", style, 13)
        pdf.multi_cell(0, 10, text, new_x="LMARGIN", new_y="NEXT")

    write(f"Constrained optimization: a synthetic report\nStudent: {name}\nVariant {variant.id}", "B")
    write(
        "Each method was run with three accuracies, to see how the work grows as more digits are asked for."
    )
    counts = {}
    for method in METHODS:
        write(ENGLISH[method], "B")
        for accuracy in (1e-2, variant.accuracy, 1e-6):
            work = solve(replace(variant, accuracy=accuracy), method, Habits(number_format=".7f"))
            counts[method, accuracy] = len(work.rows)
            write(f"Accuracy eps = {accuracy:g}")
            pdf.set_font("Times", size=12)
            with pdf.table([_header(variant), *work.table()], text_align="RIGHT", repeat_headings=0):
                pass
    write("Conclusion", "B")
    penalty, lagrangian = (counts[method, variant.accuracy] for method in METHODS)
    write(
        f"At the required accuracy the modified Lagrangian method is faster, with {lagrangian} iterations "
        f"where the penalty method takes {penalty}."
    )
    return "pdf", bytes(pdf.output())


def miscopied(name: str, variant: Variant) -> tuple[str, bytes]:
    """Variant 11, whose program has 12 for 13. The text quotes the right answer above the runs and below."""
    typed = replace(
        variant, constraints=[(lambda x: 2 * x[0] + 3 * x[1] - 12, False), *variant.constraints[1:]]
    )
    lines = [
        "# Constrained optimization: a synthetic report",
        f"Student: {name}",
        f"Variant {variant.id}",
        "## Task",
        "Minimise f(x) = -2x1 + 0.2x1^2 - 3x2 + 0.2x2^2 subject to 2x1 + 3x2 <= 13, 2x1 + x2 <= 10 "
        "and x >= 0, starting from (1, 1).",
        "Answer: x* = (2, 3), f(x*) = -10.4",
    ]
    for method in METHODS:
        header, rows = _header(variant), solve(typed, method, Habits(growth=5, number_format=".6f")).table()
        table = [header, ["---"] * len(header), *rows]
        lines += [f"## {ENGLISH[method]}", "\n".join(f"| {' | '.join(row)} |" for row in table)]
    lines += [
        "## Conclusion",
        "Both methods approach the minimum x* = (2, 3), f(x*) = -10.4. "
        "The modified Lagrangian method is faster.",
    ]
    return "md", "\n\n".join(lines).encode() + b"\n"


def screenshot(name: str, variant: Variant) -> tuple[str, bytes]:
    """The penalty method is typed as a table. The Lagrangian's run is only a picture of the console."""
    penalty, lagrangian = (
        solve(variant, method, Habits(growth=4, number_format=".6f")) for method in METHODS
    )
    document = _title_page(name, variant)
    document.add_heading(UKRAINIAN["penalty"])
    _add_table(document, _header(variant), penalty)
    document.add_heading(UKRAINIAN["lagrangian"])
    document.add_picture(_console([_header(variant), *lagrangian.table()]), width=Cm(14))
    document.add_heading("Висновки")
    document.add_paragraph(
        "Метод модифікованої функції Лагранжа потребує менше ітерацій, ніж метод штрафних функцій."
    )
    return "docx", _saved(document)


# Student: variant, and the report on it.
REPORTS: dict[int, tuple[str, Callable[[str, Variant], tuple[str, bytes]]]] = {
    32: ("10", r_console),
    33: ("9", word_report),
    34: ("14", pdf_sweep),
    35: ("11", miscopied),
    36: ("15", screenshot),
}


def _point(x: Sequence[float], style: str, separator: str = ", ") -> str:
    return separator.join(format(value, style) for value in x)


def _header(variant: Variant) -> list[str]:
    return ["k", "c", *(f"x{i + 1}" for i in range(len(variant.start))), "f(x)"]


def _title_page(name: str, variant: Variant) -> Document:
    document = docx.Document()
    for text in (
        "Вигаданий університет (синтетичний приклад)",
        "ЗВІТ",
        "про лабораторну роботу № 8 «Чисельні методи умовної оптимізації»",
        f"Варіант {variant.id}",
        f"Студент: {name}",
        "2026",
    ):
        document.add_paragraph(text).alignment = WD_ALIGN_PARAGRAPH.CENTER
    document.add_page_break()
    return document


def _add_table(document: Document, header: list[str], work: Work) -> None:
    table = document.add_table(0, len(header), style="Table Grid")
    for row in (header, *work.table()):
        for cell, text in zip(table.add_row().cells, row, strict=True):
            cell.text = text.replace(".", ",")


def _saved(document: Document) -> bytes:
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _console(rows: list[list[str]]) -> io.BytesIO:
    width, height, content = 130, 30, io.BytesIO()  # of a cell, in pixels
    picture = Image.new("L", (width * len(rows[0]) + height, height * (len(rows) + 1)), 20)
    draw, font = ImageDraw.Draw(picture), ImageFont.load_default(20)
    for i, row in enumerate(rows, 1):
        for j, text in enumerate(row, 1):
            draw.text((width * j, height * i), text, fill=230, font=font, anchor="rm")
    picture.save(content, "PNG", optimize=True)
    return content
