"""A page's rules and pictures."""

from __future__ import annotations

import ctypes
from collections.abc import Iterator
from dataclasses import dataclass, field

import pypdfium2.raw as pdfium
from pypdfium2 import PdfMatrix, PdfPage

from grader.documents.pdf.shapes import Box, Rule

_THICKEST_RULE = 3.5  # points, with the margin that PDFium gives a stroke
_SAME_LEVEL, _BREAK = 0.8, 1.0  # points: pieces of one rule are no further apart, across and along
_MOST_OBJECTS = 50_000  # of one page; the rest are the dots of a plot
_MOST_SEGMENTS = 400  # a longer path is a curve
_DEEPEST_FORM = 8


@dataclass
class Drawings:
    horizontal: list[Rule] = field(default_factory=list)
    vertical: list[Rule] = field(default_factory=list)
    pictures: list[tuple[Box, float]] = field(default_factory=list)  # each with its pixels to a point
    figures: int = 0  # paths that are not rules


def drawings(page: PdfPage, turns: int) -> Drawings:
    found = Drawings()
    for _, (item, kind, matrix) in zip(range(_MOST_OBJECTS), _objects(page), strict=False):
        box = _bounds(item, matrix).turned(turns)
        if min(box.size) <= _THICKEST_RULE:
            _add_rule(found, box)
        elif kind == pdfium.FPDF_PAGEOBJ_IMAGE:
            _add_picture(found, box, item)
        else:
            found.figures += 1
            for side in _sides(item, matrix):
                _add_rule(found, side.turned(turns))
    found.horizontal, found.vertical = _merged(found.horizontal), _merged(found.vertical)
    return found


def _objects(page: PdfPage) -> Iterator[tuple[object, int, PdfMatrix | None]]:
    def walk(
        items: Iterator[object], matrix: PdfMatrix | None, depth: int
    ) -> Iterator[tuple[object, int, PdfMatrix | None]]:
        for item in items:
            kind = pdfium.FPDFPageObj_GetType(item)
            if kind in (pdfium.FPDF_PAGEOBJ_PATH, pdfium.FPDF_PAGEOBJ_IMAGE):
                yield item, kind, matrix
            elif kind == pdfium.FPDF_PAGEOBJ_FORM and depth < _DEEPEST_FORM:
                count = pdfium.FPDFFormObj_CountObjects(item)
                inner = (pdfium.FPDFFormObj_GetObject(item, index) for index in range(count))
                yield from walk(inner, _matrix(item, matrix), depth + 1)

    count = pdfium.FPDFPage_CountObjects(page.raw)
    return walk((pdfium.FPDFPage_GetObject(page.raw, index) for index in range(count)), None, 0)


def _matrix(item: object, outer: PdfMatrix | None) -> PdfMatrix:
    raw = pdfium.FS_MATRIX()
    pdfium.FPDFPageObj_GetMatrix(item, raw)
    own = PdfMatrix.from_raw(raw)
    return own.multiply(outer) if outer else own


def _bounds(item: object, outer: PdfMatrix | None) -> Box:
    sides = [ctypes.c_float() for _ in range(4)]
    pdfium.FPDFPageObj_GetBounds(item, *sides)
    box = Box(*(side.value for side in sides))
    return Box(*outer.on_rect(*box)) if outer else box


def _sides(path: object, outer: PdfMatrix | None) -> list[Box]:
    """The straight pieces of a frame or a grid. A cell's shading and a curve have none."""
    fill, stroke = ctypes.c_int(), ctypes.c_int()
    pdfium.FPDFPath_GetDrawMode(path, fill, stroke)
    count = pdfium.FPDFPath_CountSegments(path)
    if count > _MOST_SEGMENTS or (not stroke.value and count < 8):  # two rectangles at least
        return []
    matrix, x, y = _matrix(path, outer), ctypes.c_float(), ctypes.c_float()
    sides, last = [], (0.0, 0.0)
    for index in range(count):
        segment = pdfium.FPDFPath_GetPathSegment(path, index)
        kind = pdfium.FPDFPathSegment_GetType(segment)
        if kind == pdfium.FPDF_SEGMENT_BEZIERTO:
            return []
        pdfium.FPDFPathSegment_GetPoint(segment, x, y)
        point = matrix.on_point(x.value, y.value)
        side = Box(*last, *last).joined(Box(*point, *point))
        if kind == pdfium.FPDF_SEGMENT_LINETO and min(side.size) < _SAME_LEVEL:
            sides.append(side)
        last = point
    return sides


def _add_rule(found: Drawings, box: Box) -> None:
    width, height = box.size
    if width > 2 * height:
        found.horizontal.append(Rule((box.bottom + box.top) / 2, box.left, box.right))
    elif height > 2 * width:
        found.vertical.append(Rule((box.left + box.right) / 2, box.bottom, box.top))


def _add_picture(found: Drawings, box: Box, image: object) -> None:
    width, height = ctypes.c_uint(), ctypes.c_uint()
    pdfium.FPDFImageObj_GetImagePixelSize(image, width, height)
    resolution = max(width.value, height.value) / max(box.size)
    if found.pictures:  # printer drivers cut a picture into strips
        above = found.pictures[-1][0]
        gap = max(above.bottom - box.top, box.bottom - above.top)
        if max(abs(above.left - box.left), abs(above.right - box.right), gap) < _SAME_LEVEL:
            box = box.joined(found.pictures.pop()[0])
    found.pictures.append((box, resolution))


def _merged(rules: list[Rule]) -> list[Rule]:
    levels: list[list[Rule]] = []
    for rule in sorted(rules):
        if levels and rule.level - levels[-1][0].level < _SAME_LEVEL:
            levels[-1].append(rule)
        else:
            levels.append([rule])
    merged: list[Rule] = []
    for level in levels:
        first, *others = sorted(level, key=lambda rule: rule.start)
        merged.append(first)
        for rule in others:
            if rule.start - merged[-1].end < _BREAK:
                merged[-1] = merged[-1]._replace(end=max(rule.end, merged[-1].end))
            else:
                merged.append(rule)
    return merged
