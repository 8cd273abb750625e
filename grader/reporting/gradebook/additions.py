"""Telling the sheets and columns that an instructor has added to a workbook from those that were written."""

from __future__ import annotations

import re
import zlib
from collections.abc import Iterable
from functools import cache

from grader.messages import LANGUAGES, catalog

PROPERTY = "grader-headings"
_COMPOSED = re.compile(
    r": |\(\w+ [\d.,]+\)$"
)  # of a method or a criterion, in a workbook without the property


@cache
def _worded(kind: str) -> frozenset[str]:
    entries = (wording for key, wording in catalog("book").items() if key.startswith(kind))
    return frozenset(wording[lang] for wording in entries for lang in LANGUAGES)


def _code(heading: str) -> str:
    return f"{zlib.crc32(heading.encode()) & 0xFFFF:04x}"


def heading_codes(headings: Iterable[str]) -> str:
    """The headings that are not fixed, short enough for a document property."""
    return "-" + "".join(sorted({_code(text) for text in headings if text not in _worded("column.")}))


def is_own_sheet(title: str) -> bool:
    return title in _worded("sheet.")


def is_own_heading(heading: str, codes: str | None) -> bool:
    if heading in _worded("column."):
        return True
    return _code(heading) in re.findall(r"\w{4}", codes) if codes else bool(_COMPOSED.search(heading))
