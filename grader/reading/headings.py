"""Labels that stand above their numbers: the headings of a table, and a name on a line of its own."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from grader.model.report import Figure, Label, ReportLine
from grader.reading.figures import is_blank
from grader.reading.labels import column_kind, label_of
from grader.reading.mentions import Names, without_methods
from grader.reading.sections import UNKNOWN, names_a_method

_WORD = re.compile(r"(?:\([^()]*\)|\[[^\[\]]*\]|\|[^|]*\||[^\s(\[])+")
_INDEX = re.compile(r"(?<=\w) (?=[\d(])")
_LONGEST_HEADER = 400
_LABEL_WORDS = 6  # a longer line above a number is a sentence


class _Heading(NamedTuple):
    label: Label
    method: str | None


def label_columns(lines: Sequence[ReportLine], dimension: int, names: Names) -> None:
    """Gives each figure of a table's row the heading of its column."""
    above: list[ReportLine] = []  # the last two lines without figures
    layouts: list[list[_Heading]] = []
    for line in lines:
        if not line.figures:
            if line.role == "title":
                above, layouts = [], []
            elif not is_blank(line.text):
                above = [*above[-1:], line]
        elif _is_row(line):
            if above and (found := list(_layouts(above, names))) and _apply(found, line, dimension):
                layouts = found
                above[-1].named = above[-1].named if len(found[0]) < 3 else ()
            elif not _apply(layouts, line, dimension):
                layouts = layouts if len(line.figures) > 2 else []
            _spread_name(line)
            above = []
        else:
            above, layouts = [], []


def _spread_name(row: ReportLine) -> None:
    """A row that is named after a quantity holds that quantity in every cell that no heading names."""
    name = next((figure.label for figure in row.figures if figure.label.kind or figure.label.is_final), None)
    for figure in (
        row.figures
        if name and row.cells and name is row.figures[0].label and name.text.strip() in row.cells
        else ()
    ):
        if name and not figure.label.kind:
            figure.label = name._replace(is_aside=figure.label.is_aside or name.is_aside)


def _is_row(line: ReportLine) -> bool:
    is_assigned = "=" in line.text or (not line.cells and ":" in line.figures[0].label.text)
    return (len(line.figures) > 1 or bool(line.cells)) and not is_assigned


def _layouts(above: list[ReportLine], names: Names) -> Iterator[list[_Heading]]:
    """The ways to cut a header into headings. A header is a line with one that we know."""
    header, upper = above[-1], above[0].cells if len(above) > 1 else None
    if (
        len(header.text) > _LONGEST_HEADER
        or header.role == "prompt"
        or header.text.rstrip().endswith((":", "="))
    ):
        return
    cuts: list[Sequence[str]] = [header.cells] if header.cells else []
    if not header.cells:
        text = header.text.strip().removeprefix("##").strip()
        cuts += [re.split(r"\s{2,}", text), _WORD.findall(_INDEX.sub("", text)), text.strip("()").split(",")]
    for cut in cuts:
        pairs = list(zip_longest(cut, (upper or ()) if header.cells else (), fillvalue=""))
        methods = _methods(pairs, names)
        texts = [without_methods(text, names.mentions(text)) if any(methods) else text for text, _ in pairs]
        texts = [text if text.strip() else top for text, (_, top) in zip(texts, pairs, strict=True)]
        labels = [
            label_of(f"{text}\t")._replace(kind=column_kind(text)) if text else Label() for text in texts
        ]
        labels = [
            Label(" ") if method and label.kind == "method" else label
            for label, method in zip(labels, methods, strict=True)
        ]
        if len(labels) > 1 and (
            any(methods) or sum(label.is_symbol + bool(label.kind) for label in labels) > 1
        ):
            yield [_Heading(*pair) for pair in zip(labels, methods, strict=True)]


def _methods(pairs: list[tuple[str, str]], names: Names) -> list[str | None]:
    """The method of each column, where several stand side by side. A name above spans those after it."""
    own = [
        next((m.method for m in names.mentions(text)), UNKNOWN if names_a_method(text) else None)
        for text, _ in pairs
    ]
    if len(set(own) - {None}) > 1:
        return own
    spanning: list[str | None] = []
    for _, top in pairs:
        spanning.append(next((m.method for m in names.mentions(top)), spanning[-1] if spanning else None))
    return spanning if len(set(spanning) - {None}) > 1 else [None] * len(pairs)


def _apply(layouts: list[list[_Heading]], row: ReportLine, dimension: int) -> bool:
    items: list[list[Figure]] = []  # a bracketed list, or a cell, is one
    for figure in row.figures:
        if figure.position and (figure.is_bracketed or row.cells):
            items[-1].append(figure)
        else:
            items.append([figure])
    for layout in layouts:
        if headings := _by_cell(layout, row, items) or _in_order(layout, row, items, dimension):
            own = row.figures[0].label  # where the columns are methods, the row says what is in it
            for heading, item in zip(headings, items, strict=True):
                for figure in item:
                    figure.method = heading.method or figure.method
                    if len(item) == 1 and heading.label.kind != "x":
                        figure.position, figure.size = 0, 1
                    if heading.label.is_aside or (heading.method and not heading.label.kind):
                        figure.label = own._replace(is_aside=heading.label.is_aside)
                    elif (
                        not figure.label.kind
                        or heading.label.is_symbol
                        or (len(items) > 1 and not heading.method)
                    ):
                        figure.label = heading.label._replace(
                            is_aside=own.is_aside, is_final=own.is_final or heading.label.is_final
                        )
            return True
    return False


def _by_cell(layout: list[_Heading], row: ReportLine, items: list[list[Figure]]) -> list[_Heading] | None:
    if not row.cells or (len(row.cells) - 1 == len(layout) and "\t" in row.text and row.cells[-1]):
        return None
    spread = list(layout)
    for at in range(1, len(spread)):  # one heading above the cells of a point
        if not spread[at].label.text and spread[at - 1].label.kind == "x":
            spread[at] = spread[at - 1]
    cells = [item[0].cell or 0 for item in items]
    headings = [spread[cell] if cell < len(spread) else _Heading(Label(), None) for cell in cells]
    is_shifted = sum(map(_is_filled, layout)) == len(items) and not all(map(_is_filled, headings))
    return None if is_shifted or len(layout) < len(items) - 2 else headings


def _is_filled(heading: _Heading) -> bool:
    return bool(heading.label.text or heading.method)


def _in_order(
    layout: list[_Heading], row: ReportLine, items: list[list[Figure]], dimension: int
) -> list[_Heading] | None:
    headings = [
        heading
        for heading in layout
        if heading.method or (heading.label.text and heading.label.kind != "method")
    ]
    kinds = [heading.label.kind for heading in headings]
    if "x" in kinds and len(headings) + dimension - 1 <= len(items) == len(row.figures):
        at = kinds.index("x")
        headings[at : at + 1] = [headings[at]] * dimension
    has_index = len(items) == len(headings) + 1 and items[0][0].number.text.isdecimal()
    if len(headings) == len(items) + 1:  # a column of words
        starts_with_words = row.figures[0].label.text.strip(" |") and kinds[0] not in ("k", "x", "x1")
        ends_in_words = row.text.rstrip(" |")[-1:].isalpha()
        headings = headings[1:] if starts_with_words else headings[:-1] if ends_in_words else headings
    headings = [_Heading(Label(), None)] * has_index + headings
    return headings if len(headings) == len(items) else None


def label_from_above(lines: Sequence[ReportLine]) -> None:
    """As R and MATLAB print them: `$x`, `x =`, or a command, and the value on the next line."""
    above: ReportLine | None = None
    is_aside = False  # under a line such as `Exact solution:`
    for line in lines:
        if not line.figures:
            if not is_blank(line.text):
                says_so = label_of(line.text[-120:]).is_aside and not (line.is_heading or line.cells)
                above, is_aside = (
                    line,
                    says_so or (is_aside and len(line.text.split()) < 3 and "=" in line.text),
                )
            elif above is None:
                is_aside = False
            continue
        first = line.figures[0]
        is_bare = not any(figure.label.kind for figure in line.figures)
        if above and is_bare and len(above.text.split()) <= _LABEL_WORDS and not above.is_heading:
            is_header = len(above.text.split()) >= len(line.figures) > 2 and ":" not in above.text
            label = label_of(above.text.strip())
            for figure in () if is_header else line.figures[: first.size]:
                figure.label = label._replace(is_final=label.is_final or figure.label.is_final)
        for figure in line.figures:
            is_aside = (
                figure.label.is_aside or line.role == "library" or (is_aside and not _announces(figure.label))
            )
            if is_aside:
                figure.label = figure.label._replace(is_aside=True)
        is_aside = (
            is_aside
            and line.role != "library"
            and first.label.is_aside
            and first.label.kind not in ("f", "F")
        )
        above = above if above and first.method and above.text.rstrip().endswith(":") else None


def _announces(label: Label) -> bool:
    """Whether a label has words of its own, beyond the name of a quantity."""
    return len(re.findall(r"[^\W\d_]{5,}", label.text)) > (not label.is_symbol)
