"""Numbers come out whole, whatever they were typed with."""

import json

import docx
import openpyxl
import pytest
from openpyxl.styles import Font

from grader.documents.typography import tidy
from grader.messages import InputError
from tests.support.documents import saved, shown
from tests.support.work import zipped


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("𝒙𝟏 = 𝟒/𝟑, 𝐅 = 𝟙𝟜𝟞, 𝗑𝟤 = 𝟶, 𝜆 = ℎ", "x1 = 4/3, F = 146, x2 = 0, λ = h"),
        ("f = \u202a-\u200e4\u2066.\u206925\u202c", "f = -4.25"),
        ("\uf065 \uf03d \uf02d\uf031\uf02c\uf035 \uf0a3 \uf06c", "ε = -1,5 ≤ λ"),
    ],
)
def test_characters_that_stand_for_others(typed, plain):
    assert tidy(typed) == plain


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("3,98\nE-01", "3,98E-01"),
        ("1e-\n05", "1e-05"),
        ("−\n0,35", "-0,35"),
        ("0,35\n12", "0,35 12"),
        ("1\n-2", "1 -2"),
    ],
)
def test_a_break_in_a_cell_is_closed_only_inside_a_number(typed, read):
    document = docx.Document()
    first, second = document.add_table(1, 2).rows[0].cells
    first.text, second.text = "1", typed
    assert shown("a.docx", saved(document)) == [("1", read)]


def test_a_table_inside_a_table_keeps_its_rows():
    document = docx.Document()
    for cell, value in zip(document.add_table(1, 2).cell(0, 0).add_table(2, 2)._cells, "1234", strict=True):
        cell.text = value
    page = b"<table><tr><td><table><tr><td>1<td>2<tr><td>3<td>4</table><td></table>"
    assert shown("a.docx", saved(document)) == shown("a.html", page) == [("1", "2"), ("3", "4")]


def test_powers_and_equations_in_a_page():
    fraction = "<math><mo>&minus;</mo><mfrac><mn>4</mn><mn>3</mn></mfrac></math>"
    page = f"<p>2<sup>0.5</sup> x<sup>k+1</sup> x<sup>*</sup><p>x = {fraction}"
    assert shown("a.html", page.encode()) == ["2^0.5 x^(k+1) x*", "x = -4/3"]


def test_a_sheet_formatted_to_the_last_column():
    book = openpyxl.Workbook()
    book.active.append([1, None, 0.5])
    for row in range(1, 400):
        book.active.cell(row, 16384).font = Font(bold=True)
    assert shown("a.xlsx", saved(book)) == ["Sheet", ("1", "", "0.5")]


def test_numbered_records_are_a_table_and_named_ones_are_not():
    steps = [{"k": 1, "step": "reflect"}, {"k": 2, "step": "expand"}]
    assert shown("a.json", json.dumps(steps).encode()) == [("k", "step"), ("1", "reflect"), ("2", "expand")]
    results = [{"f": 5, "метод": "штрафів"}, {"f": 4, "метод": "Лагранжа"}]
    assert shown("a.json", json.dumps(results).encode()) == [
        "метод: штрафів",
        "f: 5",
        "метод: Лагранжа",
        "f: 4",
    ]


def test_markup_that_declares_entities_is_refused():
    with pytest.raises(InputError, match="damaged"):
        shown("a.docx", zipped({"word/document.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'}))
