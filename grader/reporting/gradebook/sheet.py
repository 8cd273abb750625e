"""A worksheet that holds one table: frozen header, filters, real numbers, readable widths."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import xlsxwriter

from grader.reporting.gradebook import additions

Style = Literal["text", "prose", "number", "decimal", "share", "large", "mark", "typed", "typed-text", "link"]

_FORMATS: dict[Style, dict[str, Any]] = {
    "text": {"align": "left", "indent": 1},
    "prose": {"align": "left", "indent": 1, "text_wrap": True},
    "number": {},
    "decimal": {"num_format": "0.00"},
    "share": {"num_format": "0%"},
    "large": {"num_format": "0.0E+00"},
    "mark": {"bold": True},
    "typed": {"bg_color": "#FFF9DB", "border": 1, "border_color": "#E3DDB8"},
    # As text, or a comment that begins with "=" or "-" would become a formula when it is edited.
    "typed-text": {"bg_color": "#FFF9DB", "border": 1, "border_color": "#E3DDB8", "num_format": "@"},
    "link": {"font_color": "#14559C", "underline": 1, "align": "left", "indent": 1},
}
_HEADER = {
    "bold": True,
    "text_wrap": True,
    "align": "center",
    "valign": "vcenter",
    "bg_color": "#DDE5F0",
    "bottom": 1,
}
_WIDEST, _PROSE_WIDTH, _LINE_HEIGHT = 45, 100, 15


class Link(NamedTuple):
    path: str
    text: str


@dataclass(frozen=True)
class Column:
    heading: str
    values: Sequence[Any]
    style: Style = "text"
    width: int | None = None
    hidden: bool = False


class Book:
    def __init__(self, properties: Mapping[str, str] | None = None) -> None:
        self._buffer = io.BytesIO()
        self.workbook = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        for name, value in (properties or {}).items():
            self.workbook.set_custom_property(name, value[:255], "text")
        self._headings: list[str] = []
        self._header = self.workbook.add_format(_HEADER)
        self._formats = {
            style: self.workbook.add_format({"valign": "top", **look}) for style, look in _FORMATS.items()
        }

    def add_table(self, name: str, columns: Iterable[Column]) -> Any:
        sheet, columns = self.workbook.add_worksheet(name), list(columns)
        self._headings += [column.heading for column in columns]
        header_lines, lines = 1, [1] * len(columns[0].values)
        for index, column in enumerate(columns):
            width, look = column.width or _width(column), self._formats[column.style]
            sheet.set_column(index, index, width, None, {"hidden": column.hidden})
            sheet.write_string(0, index, column.heading, self._header)
            header_lines = max(header_lines, math.ceil(1.25 * len(column.heading) / (width - 2)))
            for row, value in enumerate(column.values, 1):
                _write(sheet, row, index, value, look)
                if column.style == "prose" and value:
                    lines[row - 1] = max(lines[row - 1], math.ceil(1.15 * len(value) / width))
        # Not every spreadsheet program fits a row to its wrapped text.
        for row, count in enumerate(lines, 1):
            if count > 1:
                sheet.set_row(row, _LINE_HEIGHT * min(count, 12))
        sheet.set_row(0, _LINE_HEIGHT * min(header_lines, 5) + 4)
        sheet.freeze_panes(1, 1)
        sheet.autofilter(0, 0, max(1, len(columns[0].values)), len(columns) - 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        return sheet

    def to_bytes(self) -> bytes:
        self.workbook.set_custom_property(
            additions.PROPERTY, additions.heading_codes(self._headings)[:255], "text"
        )
        self.workbook.close()
        return self._buffer.getvalue()


def _write(sheet: Any, row: int, column: int, value: Any, look: Any) -> None:
    """By explicit type, so that nobody's text is ever taken for a formula."""
    if isinstance(value, Link):
        sheet.write_url(row, column, f"external:{value.path}", look, value.text)
    elif isinstance(value, str) and value:
        # xlsxwriter would pass text of this shape through as its own rich-text markup.
        is_markup = value.startswith("<r>") and value.endswith("</r>")
        sheet.write_string(row, column, value + " " * is_markup, look)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(row, column, value, look)
    else:
        sheet.write_blank(row, column, None, look)


def _width(column: Column) -> int:
    texts = (value.text if isinstance(value, Link) else value for value in column.values)
    longest = max((len(text) for text in texts if isinstance(text, str)), default=0)
    # The filter's button takes about three characters of the heading.
    heading = max(max(map(len, column.heading.split()), default=0) + 5, len(column.heading) // 3 + 5)
    return max(heading, min(longest + 3, _PROSE_WIDTH if column.style == "prose" else _WIDEST))
