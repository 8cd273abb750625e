"""Recognising the header of a table."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from grader.documents.document import Line
from grader.documents.numbers import number
from grader.reading.extract import splitting
from grader.reading.extract.cells import is_coordinate
from grader.reading.extract.context import Context
from grader.reading.extract.labels import column
from grader.reading.vocabulary import lower, pattern

_VALUES = {"x", "f", "F", "z", "result"}
_LONGEST_HEADING = 4  # words


@dataclass(frozen=True)
class Header:
    names: tuple[str, ...]  # as typed, up to the table's right edge
    kinds: tuple[str | None, ...]
    delimiter: str | None = None
    centres: tuple[float, ...] = ()  # of the names, in a table aligned by spaces

    def with_subheader(self, below: Header) -> Header:
        """`x` above `x1  x2`."""
        width = max(len(self.kinds), len(below.kinds))
        upper, under = ((*header.kinds, *[None] * width)[:width] for header in (self, below))
        kinds = tuple(lower_kind or kind for kind, lower_kind in zip(upper, under, strict=True))
        return Header(tuple(kind or "?" for kind in kinds), kinds, self.delimiter)


def header_of(line: Line, context: Context) -> Header | None:
    return None if line.cells is None and "=" in line.text else _header(line.text, line.cells, context)


@lru_cache(maxsize=1024)
def _header(text: str, typed: tuple[str, ...] | None, context: Context) -> Header | None:
    if typed is not None and "\t" in text:
        return _checked(list(typed), None, context)
    if "=" in text or len(text) > 600 or re.search(r"(?<![\w.(\[^-])\d|^\s*\w*$", text):
        return None
    text = splitting.without_norms(text) if "|" in text else text
    for delimiter in splitting.delimiters_in(text):
        cells = splitting.split_at(text, delimiter)
        if delimiter == "\t":  # tabs that only align
            cells = cells[:1] + [cell for cell in cells[1:] if cell]
        if header := _checked(cells, delimiter, context):
            return header
    return _spaced(text, context)


def _spaced(text: str, context: Context) -> Header | None:
    """Headings of several words are joined where the vocabulary knows them, or where wide gaps show them."""
    own, found = context.own_columns, splitting.tokens(text)
    wide_gaps = len(splitting.WIDE_GAP.findall(text.strip()))
    spans = []
    while found:
        near = 1
        while near < len(found) and found[near].start() - found[near - 1].end() == 1:
            near += 1
        length = near
        parts = [token[0] for token in found[:near]]
        if wide_gaps < 2 or (
            (all(column(part, own) for part in parts) or _has_symbols(found[:near], own))
            and not _is_said_twice(parts, own)
        ):
            sizes = range(min(near, _LONGEST_HEADING), 1, -1)
            length = next((n for n in sizes if _is_one_heading(parts[:n], own)), 1)
        spans.append((found[0].start(), found[length - 1].end()))
        found = found[length:]
    header = _checked([text[start:end] for start, end in spans], None, context)
    if header is None or 2 * header.kinds.count(None) > len(header.kinds):
        return None
    is_vague = {None, "penalty"} & set(header.kinds) or len(header.kinds) < 3
    if not wide_gaps and is_vague and not _has_symbols(splitting.tokens(text), own):
        return None  # only words, such as `Penalty function method`
    return Header(header.names, header.kinds, None, tuple((start + end) / 2 for start, end in spans))


def _has_symbols(found: list[re.Match[str]], own: tuple[str, ...]) -> bool:
    return sum(len(token[0]) < 3 and column(token[0], own) is not None for token in found) > 1


def _is_said_twice(parts: list[str], own: tuple[str, ...]) -> bool:
    """Two words for one thing: `Parameter r`, `Point x1`, `Penalty coef.`."""
    kinds = {"x" if is_coordinate(kind := column(part, own)) else kind for part in parts}
    kinds = {"c"} if kinds == {"penalty", "c"} else kinds
    return len(parts) == 2 and len(kinds) == 1 and len(parts[0]) > 3 and parts[0].isalpha()


def _is_one_heading(parts: list[str], own: tuple[str, ...]) -> bool:
    text = lower(" ".join(parts))
    if len(parts) == 2 and pattern("words", "final").fullmatch(lower(parts[1])):
        return True
    kinds = ("k", "c", "x", "f", "merit", "iterations", "evaluations", *own)
    is_phrase = any(
        pattern(table, kind).fullmatch(text) for table in ("columns", "phrases") for kind in kinds
    )
    return is_phrase and min(map(len, parts[1:])) > 1


def _checked(names: list[str], delimiter: str | None, context: Context) -> Header | None:
    kinds = [column(name, context.own_columns) for name in names]
    dimension = context.dimension or 1
    if "x" in kinds and delimiter is None and dimension > 1:  # one heading above the point's columns
        at = kinds.index("x")
        if not any(names[at + 1 : at + dimension]) and any(names[at + dimension :]):
            for i in range(dimension):
                names[at + i] = kinds[at + i] = f"x{i + 1}"
    gaps = (i for i, name in enumerate(names) if not name and len(set(kinds[:i]) - {None}) > 1)
    edge = next(gaps, len(names)) if delimiter is None else len(names)
    names, kinds = names[:edge], kinds[:edge]
    known = {kind for kind in kinds if kind}
    has_values = known & {*_VALUES, *context.own_columns} or any(map(is_coordinate, known))
    if len(known) < 2 or not (has_values or "iterations" in known) or any(map(number, names)):
        return None
    # Of several names that may be the weight, `c` and `r` are the surest.
    sure = [i for i, name in enumerate(names) if kinds[i] == "c" and re.match(r"(?i)[crс](?![a-z]{2})", name)]
    kinds = [None if sure and kind == "c" and i != sure[0] else kind for i, kind in enumerate(kinds)]
    return Header(tuple(names), tuple(kinds), delimiter)
