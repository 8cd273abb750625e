"""What a picture's figures may do to a mark. The recogniser is replaced, to choose what it misreads."""

import io

import docx
import numpy as np
import pytest
from PIL import Image

from grader.documents import ocr
from grader.documents.document import Line
from grader.pipeline.checking import check_files
from tests.support.work import LAB

# Variant 3. With the term (c/2)·h², a penalty row has x = (1/3, 4/3 − c/(2 + 2c)).
WEIGHTS = [10**k for k in range(1, 7)]
POINTS = [(1 / 3, 4 / 3 - c / (2 + 2 * c)) for c in WEIGHTS]


def table(points):
    values = LAB.variant("3").functions.values
    rows = (
        f"{k}  {WEIGHTS[k - 1]}  {x[0]:.6f}  {x[1]:.6f}  {values(np.array(x))[0]:.6f}"
        for k, x in enumerate(points, 1)
    )
    return ["k  c  x1  x2  f", *rows]


def penalty_points(monkeypatch, seen):
    """Earned and pending, for a report whose penalty run is a screenshot."""
    picture, content, report = io.BytesIO(), io.BytesIO(), docx.Document()
    Image.new("RGB", (900, 400), "white").save(picture, "PNG")
    report.add_heading("Penalty method")
    report.add_picture(picture)
    for line in ("Modified Lagrangian method", "x = 0.33333; 0.83334", "f = -4.16668"):
        report.add_paragraph(line)
    report.save(content)
    monkeypatch.setattr(ocr, "available", lambda: seen is not None)
    monkeypatch.setattr(ocr, "read_picture", lambda line: [Line(text, line.place) for text in seen])
    result = check_files(LAB, [("report.docx", content.getvalue())], "3")
    own = [row for row in result.criteria if row.method == "penalty"]
    return sum(row.earned for row in own), sum(row.pending for row in own)


def test_figures_that_check_out_earn_their_points(monkeypatch):
    assert penalty_points(monkeypatch, table(POINTS)) == (40, 0)


@pytest.mark.parametrize(
    "seen",
    [None, [], [row.replace("8", "3") for row in table(POINTS)], table([(x1 + 1, x2) for x1, x2 in POINTS])],
    ids=["no extra", "no text", "misread digits", "a wrong run"],
)
def test_a_picture_never_costs_a_point(monkeypatch, seen):
    assert sum(penalty_points(monkeypatch, seen)) == pytest.approx(40)
