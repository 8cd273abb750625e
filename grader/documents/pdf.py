"""The text layer of a PDF, in reading order, with ruled tables as cells."""

from __future__ import annotations

import io
import logging
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import pdfplumber
from pdfminer.ascii85 import ascii85decode
from pdfplumber.page import Page
from pdfplumber.utils.clustering import cluster_objects

from grader.documents import limits
from grader.documents.containers import too_much
from grader.documents.document import Line, paragraph, picture, table_row
from grader.messages import InputError, Message, say

_MOST_RULES = 2_000  # more than this is a drawing, in which looking for tables takes minutes
_RAISED = str.maketrans("0123456789-−–", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻")
_STREAM = re.compile(rb">>\s*stream\r?\n?")
_IMAGE = re.compile(rb"/Subtype\s*/Image")
_ATTACHED = re.compile(rb"/Length1|/Subtype\s*/(?!Form)|/Type\s*/(?!XObject)")  # fonts and the like

logging.getLogger("pdfminer").setLevel(logging.ERROR)  # it warns of every odd font

Glyph = dict[str, Any]


def pdf_lines(name: str, data: bytes) -> list[Line]:
    _require_small(name, data)
    lines = []
    with pdfplumber.open(io.BytesIO(data)) as document:
        if len(document.pages) > limits.PAGES:
            raise InputError(say("intake.too-many-pages", file=name, limit=limits.PAGES))
        for page in document.pages:
            lines += _page(page, say("intake.place.page", file=name, page=page.page_number))
            page.close()
    return lines


def _require_small(name: str, data: bytes) -> None:
    """The library inflates a stream whole, and spends seconds on each megabyte that draws something."""
    unpacked = drawn = 0
    for head, stream in _streams(data):
        if _IMAGE.search(head):  # never inflated
            continue
        with suppress(zlib.error, ValueError):  # it is not deflated, and counts as it stands
            stream = ascii85decode(stream) if b"/ASCII85Decode" in head else stream
            stream = zlib.decompressobj().decompress(stream, limits.UNPACKED_BYTES + 1)
        unpacked += len(stream)
        drawn += 0 if _ATTACHED.search(head) else len(stream)
        if drawn > limits.DRAWN_BYTES:
            megabytes = limits.DRAWN_BYTES // limits.MEGABYTE
            raise InputError(say("intake.too-much-drawn", file=name, megabytes=megabytes))
        if unpacked > limits.UNPACKED_BYTES:
            raise too_much(name, limits.UNPACKED_BYTES)


def _streams(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each stream, with the dictionary that stands before it."""
    for part in data.split(b"endstream"):
        if start := _STREAM.search(part):
            yield part[: start.start()].rpartition(b" obj")[2], part[start.end() :]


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
        body = max(line, key=lambda glyph: (glyph["text"].isalnum(), glyph["size"]))  # not a tall bracket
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
