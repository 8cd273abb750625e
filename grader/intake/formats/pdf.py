"""The text layer of a PDF, in reading order, with ruled tables as cells."""

from __future__ import annotations

import io
import logging
from itertools import pairwise
from typing import Any

import pdfplumber
from pdfplumber.page import Page
from pdfplumber.utils.clustering import cluster_objects

from grader.intake import limits
from grader.intake.document import Line, paragraph, picture, table_row
from grader.messages import InputError, Message, say

_MOST_RULES = 2_000  # more than this is a drawing, in which looking for tables takes minutes
_RAISED = str.maketrans("0123456789-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻")

logging.getLogger("pdfminer").setLevel(logging.ERROR)  # it warns of every odd font

Glyph = dict[str, Any]


def pdf_lines(name: str, data: bytes) -> list[Line]:
    lines = []
    with pdfplumber.open(io.BytesIO(data)) as document:
        if len(document.pages) > limits.PAGES:
            raise InputError(say("intake.too-many-pages", file=name, limit=limits.PAGES))
        for page in document.pages:
            lines += _page(page, say("intake.place.page", file=name, page=page.page_number))
            page.close()
    return lines


def _page(page: Page, place: Message) -> list[Line]:
    glyphs = page.chars
    blocks = [(image["top"], [picture(place)]) for image in page.images]
    for table in page.find_tables() if len(page.edges) < _MOST_RULES else ():
        if len(table.rows) > 1 and len(table.columns) > 1:
            for row in table.rows:
                inside = [glyph for glyph in glyphs if _within(glyph, row.bbox)]
                cells = [[glyph for glyph in inside if box and _within(glyph, box)] for box in row.cells]
                texts = ["\n".join(text for _, text in _text_lines(cell)) for cell in cells]
                blocks.append((row.bbox[1], table_row(texts, place)))
            glyphs = [glyph for glyph in glyphs if not _within(glyph, table.bbox)]
    blocks += [(top, paragraph(text, place)) for top, text in _text_lines(glyphs)]
    return [line for _, lines in sorted(blocks, key=lambda block: block[0]) for line in lines]


def _within(glyph: Glyph, box: tuple[float, float, float, float]) -> bool:
    x, y = (glyph["x0"] + glyph["x1"]) / 2, (glyph["top"] + glyph["bottom"]) / 2
    return bool(box[0] <= x < box[2] and box[1] <= y < box[3])


def _text_lines(glyphs: list[Glyph]) -> list[tuple[float, str]]:
    """Indices and powers stay on their line, and wide gaps stay wide, so that columns can be told."""
    lines = []
    for cluster in cluster_objects(glyphs, lambda glyph: (glyph["top"] + glyph["bottom"]) / 2, 5):
        line = sorted(cluster, key=lambda glyph: glyph["x0"])
        body = max(line, key=lambda glyph: glyph["size"])
        text = line[0]["text"]
        for before, glyph in pairwise(line):
            gap = (glyph["x0"] - before["x1"]) / (body["size"] or 1)
            raised = (
                glyph["size"] < 0.85 * body["size"] and glyph["bottom"] < body["bottom"] - 0.25 * body["size"]
            )
            text += "  " if gap > 0.7 else " " if gap > 0.15 else ""
            text += glyph["text"].translate(_RAISED) if raised else glyph["text"]
        lines.append((body["top"], text))
    return lines
