"""PDF files, with each glyph and rule put in its place by the test."""

import io
from pathlib import Path

import pytest
from fpdf import FPDF
from PIL import Image

from grader.documents import limits
from grader.messages import InputError
from tests.support.documents import lines_of, png, shown

SAMPLES = Path(__file__).parent / "samples"
PLAIN = b"<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>"
NUMBERED_GLYPHS = (
    b"<</Type/Font/Subtype/Type0/BaseFont/Odd/Encoding/Identity-H/DescendantFonts[<</Type/Font"
    b"/Subtype/CIDFontType2/BaseFont/Odd/DW 500/CIDSystemInfo<</Registry(Adobe)/Ordering(Identity)>>>>]>>"
)


def page(*operators):
    content = " ".join(operators).encode()
    return (
        b"%%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n"
        b"2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        b"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 600 800]/Contents 4 0 R"
        b"/Resources<</Font<</A %b/B %b>>>>>>endobj\n"
        b"4 0 obj<</Length %d>>stream\n%b\nendstream endobj\ntrailer<</Root 1 0 R>>\n"
    ) % (PLAIN, NUMBERED_GLYPHS, len(content), content)


def text(x, y, words, size=10):
    return f"BT /A {size} Tf {x} {y} Td ({words}) Tj ET"


def rule(x0, y0, x1, y1):
    return f"0.4 w {x0} {y0} m {x1} {y1} l S"


def test_stacked_fractions():
    assert "x* = ( 12/5 11/5 0 )" in shown("a.pdf", (SAMPLES / "fractions.pdf").read_bytes())


def test_a_text_layer_in_a_cyrillic_code_page():
    found = shown("a.pdf", (SAMPLES / "code-page.pdf").read_bytes())
    assert found[-1] == "Значення цільової функції дорівнює 146/3"


def test_an_underlined_pivot_is_no_fraction():
    cells = [text(100 + 30 * j, 700 - 12 * i, 3 * i + j) for i in range(2) for j in range(3)]
    assert shown("a.pdf", page(*cells, rule(130, 698.5, 135.6, 698.5))) == ["0 1 2", "3 4 5"]


def test_a_whole_number_stays_apart_from_its_fraction():
    parts = text(100, 700, 4), text(106, 705, 1, 7), text(106, 696, 2, 7), rule(106, 702.7, 110, 702.7)
    assert shown("a.pdf", page(*parts)) == ["4 1/2"]


def test_rows_that_no_rule_parts_are_not_one_wrapped_number():
    rows = [("1", "0.35"), ("2", "1"), ("3", "0.5")]
    cells = [
        text(106 + 32 * j, 700 - 12 * i, cell) for i, row in enumerate(rows) for j, cell in enumerate(row)
    ]
    rules = [rule(x, 670, x, 712) for x in (100, 132, 164)] + [rule(100, y, 164, y) for y in (670, 712)]
    assert shown("a.pdf", page(*cells, *rules)) == rows


def test_glyph_numbers_that_look_like_digits_are_a_picture():
    codes = "BT /B 10 Tf 100 680 Td <00310032002E0035> Tj ET"  # "12.5", if they were characters
    assert shown("a.pdf", page(text(100, 700, "Answer"), codes)) == ["Answer", "picture"]


def test_a_number_after_an_unknown_sign_is_not_given():
    sign = "BT /B 10 Tf 115 700 Td <0010> Tj ET"
    found = shown("a.pdf", page(text(100, 700, "f ="), sign, text(120, 700, "4.25")))
    assert sorted(found) == ["f = \ufffd", "picture"]


def test_a_scanners_unseen_text_is_not_trusted():
    assert shown("a.pdf", page(text(100, 700, "seen"), "3 Tr", text(100, 680, "f = 4.26"))) == ["seen"]


def test_a_page_on_its_side():
    turned = page("0 1 -1 0 600 0 cm", text(100, 500, "1  0.25"), text(100, 488, "2  0.125"))
    assert shown("a.pdf", turned) == ["1 0.25", "2 0.125"]


def test_an_index_under_the_same_power():
    assert shown("a.pdf", page(text(100, 700, "x"), text(105, 704, 2, 7), text(105, 698, 2, 7))) == ["x2^2"]


def test_text_printed_twice_for_bold():
    assert shown("a.pdf", page(text(100, 700, "f = 11"), text(100.4, 700, "f = 11"))) == ["f = 11"]


def test_a_minus_left_at_the_end_of_a_line_stays_with_its_number():
    assert shown("a.pdf", page(text(100, 700, "f = -"), text(100, 688, "4.25"))) == ["f = -4.25"]


@pytest.mark.parametrize(
    ("end", "start", "rows"),
    [
        (("7", "-"), ("", "0.35123"), [("7", "-0.35123")]),
        (("7", "0.35123"), ("", "45"), [("7", "0.3512345")]),
        (("7", "-"), ("8", "0.35123"), [("7", "-"), ("8", "0.35123")]),
        (("7", "0.3"), ("", "45"), [("7", "0.3"), ("", "45")]),
    ],
)
def test_a_number_wrapped_over_the_end_of_a_page(end, start, rows):
    pdf = FPDF(unit="pt")
    pdf.set_font("Courier", size=10)
    for row in (end, start):
        pdf.add_page()
        for column, cell in enumerate(row):
            pdf.rect(100 + 54 * column, 400, 54, 14)
            pdf.text(106 + 54 * column, 410, cell)
    assert shown("a.pdf", bytes(pdf.output())) == rows


def numbered(pages):
    pdf = FPDF()
    pdf.set_font("Courier", size=10)
    for number in range(1, pages + 1):
        pdf.add_page()
        pdf.text(20, 20, str(number))
        pdf.text(20, 25, f"{number}.5   -1")
        pdf.text(104, 285, str(number))
    return bytes(pdf.output())


def test_a_long_log_has_its_counters_and_wide_gaps_and_no_page_numbers():
    wanted = [line for number in range(1, 51) for line in (str(number), f"{number}.5   -1")]
    assert [line.text for line in lines_of("a.pdf", numbered(50))] == wanted
    with pytest.raises(InputError, match="more pages"):
        lines_of("a.pdf", numbered(limits.PAGES + 1))


def test_a_scanned_page_is_a_picture():
    pdf = FPDF()
    pdf.add_page()
    pdf.image(io.BytesIO(png(840, 1188)), 0, 0, 210)
    (line,) = lines_of("a.pdf", bytes(pdf.output()))
    assert line.role == "picture"
    assert Image.open(io.BytesIO(line.image())).size == pytest.approx((840, 1188), abs=2)
