"""A page's glyphs as words. PDFium is called directly, since this loop runs for every character."""

from __future__ import annotations

import ctypes
import math
from collections import Counter, defaultdict
from functools import lru_cache
from typing import NamedTuple

import pypdfium2.raw as pdfium
from pypdfium2 import PdfTextPage

from grader.documents.pdf.shapes import UNKNOWN, Box, Word
from grader.documents.symbols import BRACKET_PIECES, SYMBOL_FONT

WORD_GAP = 0.14  # of the type size: less than TeX's thin space, more than any kerning
_SAME_PLACE = 0.05  # of the type size
_SAMPLED_GLYPHS = 25  # to tell which way the text runs
_LINE_END_HYPHEN = 2  # PDFium's mark
_SPACES = {0x20, 0xA0, 0x09, 0x0A, 0x0D}
# TeX's fonts have a fixed order, so their codes tell the character when the file does not.
_TEX_TEXT = dict(
    zip(b"\x10\x11\x13\x14\x15\x16\x88\x99\x9d\xa8\xb9\xbc\xbe\xbf", "“”«»–—ЇЄ№їєё«»", strict=True)
)
_TEX_TEXT |= {27: "ff", 28: "fi", 29: "fl", 30: "ffi", 31: "ffl"}
_TEX_TEXT |= {code: bytes([code]).decode("cp1251") for code in [*range(33, 127), *range(192, 256)]}
_TALL_BRACKETS = {"(": (0, 16, 18, 32), ")": (1, 17, 19, 33), "[": (2, 20, 34, 104), "]": (3, 21, 35, 105)}
_TEX_EXTENSION = {code: bracket for bracket, codes in _TALL_BRACKETS.items() for code in codes}
_TEX_EXTENSION_FONTS = (b"CMEX", b"MathExtension")
_TALL_BRACKET_DROP = 1.0  # in type sizes: such a bracket hangs below its baseline


class _Glyph(NamedTuple):
    text: str
    left: float
    right: float
    base: float
    size: float


def direction(page: PdfTextPage) -> int:
    """How many quarter turns anticlockwise most of the text is written at."""
    count, matrix = page.count_chars(), pdfium.FS_MATRIX()
    turns = Counter(
        _quarters(matrix)
        for index in range(0, count, count // _SAMPLED_GLYPHS + 1)
        if not pdfium.FPDFText_IsGenerated(page.raw, index)
        and pdfium.FPDFText_GetMatrix(page.raw, index, matrix)
    )
    return max(turns, key=turns.__getitem__, default=0)


def words(page: PdfTextPage, turns: int) -> list[Word]:
    found: list[Word] = []
    text, left, right, base, size, spaces, pending = "", 0.0, 0.0, 0.0, 0.0, 0, 0
    last = _Glyph("", 0, 0, 0, 0)
    for glyph in _glyphs(page, turns):
        if glyph.text == " ":
            pending += 1
            continue
        near = _SAME_PLACE * size
        is_level = glyph.size == size and abs(glyph.base - base) < near
        # Bold made by printing twice, and Word's equations, double a character. A ligature may too.
        if is_level and glyph.text == last.text != "f" and abs(glyph.left - last.left) < near:
            continue
        is_next = last.left - near <= glyph.left < right + (near if pending else WORD_GAP * size)
        if is_level and is_next:
            text, right = text + glyph.text, max(right, glyph.right)
        else:
            found.append(Word(text, left, right, base, size, spaces))
            (text, left, right, base, size), spaces = glyph, pending
        last, pending = glyph, 0
    return [*found, Word(text, left, right, base, size, spaces)][1:]


def _quarters(matrix: pdfium.FS_MATRIX) -> int:
    return round(math.atan2(matrix.b, matrix.a) / (math.pi / 2)) % 4


def _glyphs(page: PdfTextPage, turns: int) -> list[_Glyph]:
    handle, rectangle = page.raw, pdfium.FS_RECTF()
    glyphs: list[_Glyph] = []
    unnamed: dict[bytes, list[tuple[int, int]]] = defaultdict(list)  # by font: where, and the code
    height, run, style, surrogate = (0.0, 0.0), b"", None, 0
    for index in range(page.count_chars()):
        code = pdfium.FPDFText_GetUnicode(handle, index)
        is_unnamed = pdfium.FPDFText_HasUnicodeMapError(handle, index) == 1 or code == 0
        if code in _SPACES and not is_unnamed:
            if not pdfium.FPDFText_IsGenerated(handle, index):
                glyphs.append(_Glyph(" ", 0, 0, 0, 0))
            continue
        if 0xD800 <= code < 0xDC00:
            surrogate = code
            continue
        if 0xDC00 <= code < 0xE000:
            code = 0x10000 + ((surrogate & 0x3FF) << 10) + (code & 0x3FF)
        pdfium.FPDFText_GetLooseCharBox(handle, index, rectangle)
        left, bottom, right, top = rectangle.left, rectangle.bottom, rectangle.right, rectangle.top
        if turns:
            left, bottom, right, top = Box(left, bottom, right, top).turned(turns)
        if (bottom, top) != height:  # glyphs of one run have one style, and most have one height
            height, previous, run = (bottom, top), run, bytes(pdfium.FPDFText_GetTextObject(handle, index))
            style = style if run == previous else _style(page, index, turns)
        if style:
            if is_unnamed:
                unnamed[_font(page, index)].append((len(glyphs), code))
            glyphs.append(_Glyph(chr(code) if 32 < code < 127 else _character(code), left, right, *style))
    for font, places in unnamed.items():
        _name_glyphs(glyphs, font, places)
    return glyphs


def _style(page: PdfTextPage, index: int, turns: int) -> tuple[float, float] | None:
    """The baseline and the size. None for text across the page, and for a scanner's unseen guesses."""
    matrix, x, y = pdfium.FS_MATRIX(), ctypes.c_double(), ctypes.c_double()
    pdfium.FPDFText_GetMatrix(page.raw, index, matrix)
    mode = pdfium.FPDFTextObj_GetTextRenderMode(pdfium.FPDFText_GetTextObject(page.raw, index))
    if _quarters(matrix) != turns or mode == pdfium.FPDF_TEXTRENDERMODE_INVISIBLE:
        return None
    pdfium.FPDFText_GetCharOrigin(page.raw, index, x, y)
    scale = abs(matrix.a * matrix.d - matrix.b * matrix.c) / (math.hypot(matrix.a, matrix.b) or 1)
    size = abs(pdfium.FPDFText_GetFontSize(page.raw, index)) * scale
    return (y.value, -x.value, -y.value, x.value)[turns], max(round(size, 1), 1.0)


@lru_cache(maxsize=1024)
def _character(code: int) -> str:
    if code == _LINE_END_HYPHEN:
        return "-"
    character = chr(code) if code < 0x110000 else UNKNOWN
    known = SYMBOL_FONT.get(character) or BRACKET_PIECES.get(character)
    return known or (UNKNOWN if code < 32 or 0xE000 <= code < 0xF900 else character)


def _font(page: PdfTextPage, index: int) -> bytes:
    name = ctypes.create_string_buffer(128)
    pdfium.FPDFText_GetFontInfo(page.raw, index, name, len(name), None)
    return name.value


def _name_glyphs(glyphs: list[_Glyph], font: bytes, places: list[tuple[int, int]]) -> None:
    """A code says nothing by itself: 48 is a zero in one font and an M in another."""
    if any(family in font for family in _TEX_EXTENSION_FONTS):
        for at, code in places:
            hanging = glyphs[at].base - _TALL_BRACKET_DROP * glyphs[at].size
            glyphs[at] = glyphs[at]._replace(text=_TEX_EXTENSION.get(code, " "), base=hanging)
        return
    # TeX's bitmap fonts have no name. A font that numbers its glyphs as they come uses the first codes.
    is_tex = not font and not any(0 < code < 9 or code > 255 for _, code in places)
    for at, code in places:
        glyphs[at] = glyphs[at]._replace(text=_TEX_TEXT.get(code, UNKNOWN) if is_tex else UNKNOWN)
