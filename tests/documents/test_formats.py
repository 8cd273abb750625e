"""The same work in each kind of file, and the limits."""

import json
import zlib

import docx
import openpyxl
import pytest
from docx.oxml import parse_xml
from fpdf import FPDF

from grader.documents import limits
from grader.messages import InputError
from grader.reading import read_work
from tests.support.documents import saved
from tests.support.work import HEADER, LAB, RUNS, assert_both_runs, plain, zipped

UKRAINIAN = (
    plain()
    .replace("variant:", "Варіант")
    .replace("method: penalty", "Метод штрафних функцій")
    .replace("method: lagrangian", "Метод Лагранжа")
    .replace(".", ",")
)
MATH = 'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'


def read(name, data):
    return read_work([(name, data)], LAB)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "koi8_u", "mac_cyrillic"],
)
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    assert_both_runs(read("work.txt", UKRAINIAN.replace("\n", newline).encode(encoding)))


@pytest.mark.parametrize(
    "change", [str.upper, lambda text: text.replace("\n", "\n\n"), lambda text: text.replace("  ", "\t")]
)
def test_case_empty_lines_and_tabs(change):
    assert_both_runs(read("work.txt", change(UKRAINIAN).encode()))


def test_a_dash_in_a_legacy_code_page_is_still_a_minus():
    assert_both_runs(read("work.txt", plain().replace("-", "–").encode("cp1251")))


def test_a_workbook_with_a_sheet_for_each_method():
    book = openpyxl.Workbook()
    book.active.append(["Варіант", 3])
    for title, rows in zip(("Штрафи", "Лагранж"), RUNS.values(), strict=True):
        sheet = book.create_sheet(title)
        for row in [(), HEADER, *rows]:
            sheet.append([None, *row])
    sheet["F4"].number_format = "0.000000"
    submission = read("work.xlsx", saved(book))
    assert_both_runs(submission)
    assert submission.runs["lagrangian"].f.text == "-4.171000"
    assert submission.runs["penalty"].places["table"].text() == "work.xlsx, sheet “Штрафи”, row 3"

    sheet["F4"] = "=D4*2"
    with pytest.raises(InputError, match="F4 has no saved value"):
        read("work.xlsx", saved(book))


def test_word_equations_and_powers_keep_their_shape():
    def run(text):
        return f"<m:r><m:t>{text}</m:t></m:r>"

    def fraction(above, below):
        return f"<m:f><m:num>{run(above)}</m:num><m:den>{run(below)}</m:den></m:f>"

    document = docx.Document()
    document.add_paragraph("Варіант 3. Метод штрафних функцій")
    star = f"<m:sSup><m:e>{run('x')}</m:e><m:sup>{run('*')}</m:sup></m:sSup>"
    point = f"<m:d><m:e>{run('−1')}{fraction(1, 3)}</m:e><m:e>{fraction(5, 6)}</m:e></m:d>"
    document.add_paragraph()._p.append(parse_xml(f"<m:oMath {MATH}>{star}{run('=')}{point}</m:oMath>"))
    line = document.add_paragraph("f = 4,2·10")
    for part in "−5":
        line.add_run(part).font.superscript = True
    result = read("work.docx", saved(document)).runs["penalty"]
    assert ([number.text for number in result.x], result.f.text) == (["-4/3", "5/6"], "4.2e-5")


def test_word_tables_and_a_log_pasted_in_a_frame():
    document = docx.Document()
    document.add_heading("Variant 3")
    document.add_paragraph("Penalty method")
    table = document.add_table(0, 5)
    for row in [HEADER, *RUNS["penalty"]]:
        for cell, value in zip(table.add_row().cells, row, strict=True):
            cell.text = str(value)
    document.add_table(1, 1).cell(0, 0).text = plain(variant=None, methods=["lagrangian"])
    assert_both_runs(read("work.docx", saved(document)))


def test_open_document_text_and_sheets():
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("text", "table")
    )
    lines = [
        f"<text:p>{line[:3]}<text:span>{line[3:6]}</text:span>{line[6:]}</text:p>"
        for line in plain().split("\n")
    ]
    rows = "".join(
        f"<table:table-row><table:table-cell>{line}</table:table-cell></table:table-row>" for line in lines
    )
    for kind, body in (("text", "".join(lines)), ("spreadsheet", f"<table:table>{rows}</table:table>")):
        package = {
            "mimetype": f"application/vnd.oasis.opendocument.{kind}",
            "content.xml": f"<a {spaces}>{body}</a>",
        }
        assert_both_runs(read("work", zipped(package)))


def test_rtf():
    assert_both_runs(read("work.rtf", ("{\\rtf1\\ansi " + plain().replace("\n", "\\par ") + "}").encode()))


def test_pdf_with_a_ruled_table_and_a_printed_one():
    pdf = FPDF()
    pdf.add_page()
    pdf.set_font("Helvetica", size=11)
    pdf.multi_cell(0, 6, plain(methods=["penalty"]) + "Augmented Lagrangian method", new_x="LEFT")
    with pdf.table([list(map(str, row)) for row in [HEADER, *RUNS["lagrangian"]]]):
        pass
    assert_both_runs(read("work.pdf", bytes(pdf.output())))


@pytest.mark.parametrize(
    ("head", "words"), [(b"", "text and drawings are larger"), (b"/Subtype/Image", "damaged")]
)
def test_a_pdf_is_measured_before_it_is_parsed_and_its_pictures_do_not_count(head, words):
    stream = zlib.compress(b" " * (limits.DRAWN_BYTES + 1))
    with pytest.raises(InputError, match=words):
        read(
            "a.pdf", b"%PDF-1.4\n1 0 obj<<" + head + b"/Filter/FlateDecode>>stream\n" + stream + b"endstream"
        )


def test_a_notebook_is_read_by_its_outputs():
    def code(source, *outputs):
        return {"cell_type": "code", "source": [source], "outputs": list(outputs)}

    log = plain(variant=None, methods=["penalty"]).partition("penalty")[2]
    rows = "".join(
        f"<tr><th>{i}</th>" + "".join(f"<td>{v}</td>" for v in row) + "</tr>"
        for i, row in enumerate(RUNS["lagrangian"])
    )
    frame = "<table><tr><th></th>" + "".join(f"<th>{name}</th>" for name in HEADER) + f"</tr>{rows}</table>"
    cells = [
        {"cell_type": "markdown", "source": "# Варіант 3"},
        code("x = [9, 9]\nf = 9"),
        code("run_penalty(x)", {"name": "stdout", "text": log[:31]}, {"name": "stdout", "text": [log[31:]]}),
        code("df = augmented_lagrangian(x)\ndf", {"data": {"text/html": [frame], "text/plain": "cut ..."}}),
        code("plot()", {"data": {"image/png": "AAAA"}}),
    ]
    assert_both_runs(read("work.ipynb", json.dumps({"cells": cells}).encode()))


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)} if depth > 1 else {"a.txt": plain()})


def encrypted():
    data = bytearray(zipped({"a.txt": plain()}))
    data[data.rindex(b"PK\1\2") + 8] |= 1
    return bytes(data)


def bomb():
    """Its directory states what it unpacks to, which is all that is looked at."""
    data = bytearray(zipped({"a.txt": plain()}))
    at = data.rindex(b"PK\1\2") + 24
    data[at : at + 4] = (limits.UNPACKED_BYTES + 1).to_bytes(4, "little")
    return bytes(data)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: nested(limits.NESTING + 1), "nested deeper"),
        (encrypted, "password"),
        (bomb, "unpacked"),
        (lambda: zipped({f"{i}.txt": "" for i in range(limits.FILES + 1)}), "more files"),
        (lambda: b"a\n" * (limits.LINES + 1), "more lines"),
        (lambda: b"a" * (limits.TEXT_BYTES + 1), "larger than"),
    ],
)
def test_limits(make, cause):
    with pytest.raises(InputError, match=cause):
        read("work", make())


def test_archives_up_to_the_limit_are_read():
    assert_both_runs(read("work.zip", nested(limits.NESTING)))
