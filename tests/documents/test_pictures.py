"""Pictures carry their bytes, and the `ocr` extra reads them."""

import base64
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from openpyxl.drawing.image import Image as SheetImage
from PIL import Image, ImageOps

from grader.documents import limits, ocr
from grader.documents.containers import Unpacker
from tests.support.documents import lines_of, png, saved, shown
from tests.support.work import zipped

CONSOLE = Path(__file__).parent / "samples" / "console.png"
PRINTED = [
    "1 1 10 0.3333334 0.8787878 -4.253444 -4.212121",
    "2 2 20 0.3333333 0.8354978 -4.170986 -4.166863",
    "3 3 40 0.3333334 0.8333861 -4.166772 -4.166667",
    "4 4 80 0.3333335 0.8333339 -4.166668 -4.166667",
]
ENCODED = base64.b64encode(png()).decode()
needs_ocr = pytest.mark.skipif(not ocr.available(), reason="needs the ocr extra")


def notebook(cell):
    return json.dumps({"cells": [cell]}).encode()


def workbook():
    book = openpyxl.Workbook()
    book.active.add_image(SheetImage(io.BytesIO(png())))
    return saved(book)


FILES = {
    "a.png": png(),
    "a.md": f"![run](data:image/png;base64,{ENCODED})".encode(),
    "linked.md": f"![][run]\n\n[run]: <data:image/png;base64,{ENCODED}>".encode(),
    "a.html": f'<table><td><img src="data:image/png;base64,{ENCODED}"></table>'.encode(),
    "a.ipynb": notebook({"cell_type": "code", "outputs": [{"data": {"image/png": ENCODED + "\n"}}]}),
    "pasted.ipynb": notebook(
        {"source": "![](attachment:a.png)", "attachments": {"a.png": {"image/png": ENCODED}}}
    ),
    "a.xlsx": workbook(),
}


@pytest.mark.parametrize("name", FILES)
def test_a_picture_gives_its_bytes(name):
    lines = pickle.loads(pickle.dumps(lines_of(name, FILES[name])))
    assert [line.image() for line in lines if line.role == "picture"] == [png()]


def test_a_picture_in_an_archive_is_unpacked():
    assert list(Unpacker().files("a.zip", zipped({"b.png": png()}))) == [("a.zip/b.png", png())]


@pytest.mark.parametrize(
    ("size", "role"), [((32, 32), "formula"), ((120, 20), "formula"), ((400, 18), "picture")]
)
def test_an_icon_holds_no_result_and_one_line_of_a_console_may(size, role):
    assert shown("a.png", png(*size)) == [role]


def test_opening_a_picture_loads_no_models():
    script = (
        "import sys, pathlib; from grader.documents import ocr, opening; ocr.available();"
        "opening.read_document('a.png', pathlib.Path(sys.argv[1]).read_bytes(), 'picture');"
        "sys.exit('onnxruntime' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, CONSOLE], check=True, cwd=Path(__file__).parents[2])


def read(data):
    return ocr.read_picture(lines_of("a.png", data)[0])


@pytest.mark.slow
@needs_ocr
@pytest.mark.parametrize("change", [lambda image: image, ImageOps.invert], ids=["light", "dark"])
def test_a_console_is_read_row_by_row(change):
    file = io.BytesIO()
    change(Image.open(CONSOLE).convert("RGB")).save(file, "PNG")
    lines = read(file.getvalue())
    assert [" ".join(line.text.split()) for line in lines[3:7]] == PRINTED
    assert lines[3].place.text() == "a.png, line 4 of the picture"


@pytest.mark.slow
@needs_ocr
@pytest.mark.parametrize(
    "data", [png(), png()[:60], png(1, 1), png(5000, 2)], ids=["blank", "cut", "dot", "rule"]
)
def test_a_picture_without_text_has_no_lines(data):
    assert read(data) == []


@pytest.mark.slow
@needs_ocr
@pytest.mark.parametrize("limit", ["PICTURE_PIXELS", "PICTURE_SECONDS"])
def test_a_picture_past_a_limit_is_not_read_in_part(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    assert read(CONSOLE.read_bytes() + limit.encode()) == []
