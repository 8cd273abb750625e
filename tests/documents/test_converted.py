"""One report, saved by LibreOffice in each format, gives the lines that were typed."""

import io
import pickle
import shutil
import subprocess

import docx
import pytest
from docx.oxml import parse_xml
from docx.shared import Cm
from PIL import Image

from tests.support.documents import lines_of, png, shown

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not all(map(shutil.which, ("soffice", "lowriter", "lomath"))),
        reason="needs LibreOffice Writer and Math",
    ),
]

ROWS = [("k", "x", "f"), ("1", "0,351234567891", "-4,25"), ("2", "", "-0,12345678912"), ("10", "1e-05", "7")]
MATH = 'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'
WORD = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'


def report():
    document = docx.Document()
    line = document.add_paragraph("Точність: x")
    line.add_run("1").font.subscript = True
    line.add_run(" = 4,2·10")
    line.add_run("-5").font.superscript = True
    field = f'<w:fldSimple {WORD} w:instr="SEQ Table"><w:r><w:t>1</w:t></w:r></w:fldSimple>'
    document.add_paragraph("Таблиця ")._p.append(parse_xml(field))
    table = document.add_table(0, 3, "Table Grid")
    table.autofit = False
    for column in table.columns:
        column.width = Cm(2.2)  # the long numbers wrap
    for row in ROWS:
        for cell, text in zip(table.add_row().cells, row, strict=True):
            cell.text = text
    document.add_picture(io.BytesIO(png()), Cm(10))
    document.add_paragraph("Кінець")
    document.add_picture(io.BytesIO(png(colour="blue")), Cm(1))
    return document


def equation():
    def run(text):
        return f"<m:r><m:t>{text}</m:t></m:r>"

    document = docx.Document()
    fraction = f"<m:f><m:num>{run(146)}</m:num><m:den>{run(3)}</m:den></m:f>"
    document.add_paragraph("F = ")._p.append(parse_xml(f"<m:oMath {MATH}>{fraction}</m:oMath>"))
    return document


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("converted")
    report().save(folder / "report.docx")
    equation().save(folder / "equation.docx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    for kind in ("doc", "odt", "pdf", "rtf"):
        command = ["soffice", profile, "--headless", "--convert-to", kind, "report.docx", "equation.docx"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=200)
    return folder


@pytest.mark.parametrize("kind", ["docx", "doc", "odt", "pdf"])
def test_text_table_and_pictures(folder, kind):
    found = shown("report", (folder / f"report.{kind}").read_bytes())
    assert found == ["Точність: x1 = 4,2e-5", "Таблиця 1", *ROWS, "picture", "Кінець", "formula"]


@pytest.mark.parametrize("kind", ["docx", "doc", "odt", "pdf", "rtf"])
def test_a_picture_gives_its_bytes_in_another_process(folder, kind):
    lines = pickle.loads(pickle.dumps(lines_of("report", (folder / f"report.{kind}").read_bytes())))
    image = Image.open(io.BytesIO(next(line for line in lines if line.role == "picture").image()))
    assert image.size == pytest.approx((400, 200), abs=2)
    assert image.convert("RGB").getpixel((200, 100)) == pytest.approx((200, 30, 30), abs=4)


@pytest.mark.parametrize("kind", ["docx", "odt", "pdf"])
def test_an_equation(folder, kind):
    assert shown("equation", (folder / f"equation.{kind}").read_bytes()) == ["F = 146/3"]


def test_an_equation_object_of_legacy_word_is_marked(folder):
    assert shown("equation", (folder / "equation.doc").read_bytes()) == ["F =", "formula"]
