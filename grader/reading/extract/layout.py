"""Lines put in reading order: one method after another, an iteration to a row, a value beside its label."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from grader.documents.document import Line, row_of
from grader.documents.numbers import count
from grader.reading.extract import splitting
from grader.reading.extract.cells import is_coordinate
from grader.reading.extract.context import Context
from grader.reading.extract.header import header_of
from grader.reading.extract.labels import classify, column
from grader.reading.extract.mentions import mentions, named, without_methods
from grader.reading.extract.statements import has_value
from grader.reading.vocabulary import lower, words

NUMBERS_ONLY = re.compile(
    r"[\s(\[{|]*+(?:[-+]?\.?\d|NA|NaN|nan)(?:[-+\d\s.,;/eE()\[\]{}|]|NA|NaN|nan|[iI]nf)*+"
)
_OPEN_VECTOR = re.compile(r"[(\[][-+\d\s.,;eE]*$")
_NAMED_VALUE = re.compile(r"([^\d:=]{3,80})(?:[:=]| - )\s*([-(\[]*\d.*)")
_OPEN_MATRIX = re.compile(r"\[\[[-+\d\s.,;eE\[\]]*[\d.\s]\],?$")
_COUNTED_ROW = re.compile(
    r"(?P<before>\W*+(?:[^\W\d]{1,12}\W{0,4})?)(?P<k>\d{1,4})(?![.,]?\d)(?P<after>.).*\d[.,]\d\d"
)
_TUPLE = re.compile(r"[(\[]((?:\d{1,4}|[kin]), [^=:]*)[)\]],?")
_BARE_X1 = re.compile(r"x_?1\s+[^\s=:]")
_LONGEST_REMARK = 4  # lines
_MOST_LINES = 60  # of one value

Bands = dict[str, list[int]]  # the columns of each method


def arrange(lines: list[Line], context: Context) -> list[Line]:
    lines = [
        line
        for line in lines
        if not ("1" in line.text[:4] and "." not in line.text and _numbers_columns(line))
    ]
    lines = [_untupled(line, context) if line.text[:1] in ("(", "[") else line for line in lines]
    if len(context.methods) > 1:
        lines = list(_regrouped(list(_unbraided(_captions_first(lines, context), context)), context))
    return list(_joined(list(_upright(lines, context)), context))


def _numbers_columns(line: Line) -> bool:
    """The row `1 2 3 4 5`, which report standards put under a header and at the top of each later page."""
    cells = line.text.replace("|", " ").split()
    return len(cells) > 3 and all(cell == str(i) for i, cell in enumerate(cells, 1))


def _untupled(line: Line, context: Context) -> Line:
    """`(3, 40.0, [0.3, 0.8], -4.2)` is a row: it is counted, and is too long for a point."""
    row = None if context.exact else _TUPLE.fullmatch(line.text)
    cells = splitting.split_at(row[1], ",") if row else []
    is_row = row and len(cells) > 2 and (len(cells) > (context.dimension or 99) + 1 or "[" in row[1])
    return row_of(cells, line.place) if is_row else line


def is_remark(lines: list[Line], at: int, methods: tuple[str, ...]) -> bool:
    """Whether a line heads nothing: it is a warning, or the count of the rows goes on through it."""

    def nearest_row(nearby: list[Line]) -> tuple[str, int] | None:
        for line in nearby:
            if row := _COUNTED_ROW.match(line.text):
                shape = "".join(row.group("before", "after")).replace(" ", "")
                return None if line is not lines[at] and named(line.text, methods) else (shape, int(row["k"]))
            if _BARE_X1.search(line.text):  # another table's header
                break
        return None

    if words("remark").match(lower(lines[at].text).lstrip(" [(#*")):
        return True
    above = nearest_row(lines[max(at - _LONGEST_REMARK, 0) : at][::-1])
    if not (above and above[1]) or lines[at].role != "text":
        return False
    return nearest_row(lines[at : at + 1 + _LONGEST_REMARK]) == (above[0], above[1] + 1)


def _captions_first(lines: list[Line], context: Context) -> list[Line]:
    """Captions that name methods are moved above their tables, if every one of them stands below a table."""
    moves = []
    for at, line in enumerate(lines):
        if not line.text[:1].isdigit() and words("caption").match(lower(line.text).lstrip("*_")):
            top = at - 1
            while top > 0 and (splitting.is_rule(lines[top].text) or NUMBERS_ONLY.fullmatch(lines[top].text)):
                top -= 1
            if named(line.text, context.methods):
                moves.append((top, at))
    if not moves or not all(at - top > 1 and header_of(lines[top], context) for top, at in moves):
        return lines
    lines = list(lines)
    for top, at in moves:
        lines[top : at + 1] = [lines[at], *lines[top:at]]
    return lines


def _unbraided(lines: list[Line], context: Context) -> Iterator[Line]:
    """Methods that stand side by side, or as the columns of a summary, come out one below the other."""
    at = 0
    while at < len(lines):
        top = lines[at]
        at += 1
        if top.text[:1] in "0123456789":
            yield top
            continue
        cells = splitting.loose_cells(top)
        owners = _owners(cells, context)
        end = at
        while owners and end < len(lines) and _is_braided(lines[end], top, context):
            end += 1
        rows = [line for line in lines[at:end] if line.cells is not None or not splitting.is_rule(line.text)]
        if not rows:
            yield top
            continue
        grid = [cells, *map(splitting.loose_cells, rows)]
        if top.cells is None and "|" not in top.text:
            owners, grid = _squared(owners, grid, rows)
        grid[0] = [without_methods(cell, mentions(cell, context.methods)).strip(" :,-") for cell in grid[0]]
        for method, columns in _bands(owners, grid, context).items():
            yield Line(f"method: {method}", top.place, None, "title")
            for line, row in zip([top, *rows], grid, strict=True):
                yield row_of((row[i] if i < len(row) else "" for i in columns), line.place)
        yield Line(", ".join(context.methods), top.place, None, "title")
        at = end


def _owners(cells: list[str], context: Context) -> dict[int, str]:
    """The cells that each name one method, if there are two methods among them."""
    if len(cells) < 2:
        return {}
    names = {
        i: named(cell, context.methods) for i, cell in enumerate(cells) if len(cell) < 80 and "=" not in cell
    }
    owners = {i: methods[0] for i, methods in names.items() if len(methods) == 1}
    others = {column(cell, context.own_columns) for i, cell in enumerate(cells) if i not in owners}
    # Beside a point's own columns, `penalty` and `Lagrangian` are quantities.
    return owners if len(set(owners.values())) > 1 and not others & {"x", "x1"} else {}


def _is_braided(line: Line, top: Line, context: Context) -> bool:
    if (
        line.role == "title"
        or (line.cells is None) != (top.cells is None)
        or named(line.text, context.methods)
    ):
        return False
    return line.cells is not None or splitting.is_rule(line.text) or len(splitting.loose_cells(line)) > 1


def _squared(
    owners: dict[int, str], grid: list[list[str]], rows: list[Line]
) -> tuple[dict[int, str], list[list[str]]]:
    """Text aligned by spaces has no empty cells to say which column a name stands above."""
    width, methods = max(map(len, grid[1:])), list(owners.values())
    if width == len(grid[0]):
        return owners, grid
    band, shared = divmod(width, len(methods))
    indent = min(len(line.text) - len(line.text.lstrip()) for line in rows)
    body = [
        [""] * (width - len(row)) * line.text.startswith(" " * (indent + 12)) + row
        for line, row in zip(rows, grid[1:], strict=True)
    ]
    return {shared + band * i: method for i, method in enumerate(methods)}, [[], *body]


def _bands(owners: dict[int, str], grid: list[list[str]], context: Context) -> Bands:
    width = max(map(len, grid))
    used = {i for row in grid[1:] for i, cell in enumerate(row) if cell}
    starts = sorted(owners)
    shared = list(range(starts[0]))
    if len(starts) > len(set(owners.values())):  # x1_pen, x1_lag, …
        return {method: shared + [i for i in starts if owners[i] == method] for method in owners.values()}
    # A name may stand above the middle of its block, which then begins after an empty column.
    gaps = [
        max((i for i in range(left + 1, right) if i not in used), default=0)
        for left, right in pairwise(starts)
    ]
    if all(gaps) and any(column(cell, context.own_columns) for row in grid for cell in row[gaps[0] :]):
        edges, shared = [0, *gaps, width], []
    else:
        beyond = (i for i in range(starts[-1] + 1, len(grid[0])) if grid[0][i])  # such as `Exact`
        edges = [*starts, next(beyond, width)]
    return {
        owners[start]: shared + list(range(*span))
        for start, span in zip(starts, pairwise(edges), strict=True)
    }


def _regrouped(lines: list[Line], context: Context) -> Iterator[Line]:
    """Under `Iterations:`, the line `penalty: 12` is that method's count."""
    label = ""
    for line in lines:
        named_value = _NAMED_VALUE.fullmatch(line.text) if label else None
        if named_value and len(methods := named(named_value[1], context.methods)) == 1:
            line = Line(f"({methods[0]}) {label} {named_value[2]}", line.place)
        elif line.text.endswith(":"):
            is_label = classify(line.text[-200:]).kinds and not mentions(line.text, context.methods)
            label = line.text if is_label else ""
        elif line.text:
            label = ""
        yield line


def _upright(lines: list[Line], context: Context) -> Iterator[Line]:
    """A table with a row for each quantity and a column for each iteration is turned."""

    def series(line: Line) -> list[str]:
        if line.text[:1].isdigit() or not line.text.rstrip(" |\t]")[-1:].isdigit() or line.role != "text":
            return []
        text = re.sub(r"\s*[=:]\s*\[(.*)\]$", lambda m: " " + re.sub("[,;] ", " ", m[1]), line.text)
        cells = [cell for cell in line.cells or text.replace("|", " ").split() if cell]
        return cells if len(cells) > 2 and all(map(NUMBERS_ONLY.fullmatch, cells[1:])) else []

    for width, group in groupby(((line, series(line)) for line in lines), key=lambda pair: len(pair[1])):
        block = list(group)
        kinds = [column(cells[0], context.own_columns) for _, cells in block if width]
        counted = "k" in kinds and [count(cell) for cell in block[kinds.index("k")][1][1:3]] in (
            [0, 1],
            [1, 2],
        )
        if len(block) > 2 and (counted or ("c" in kinds and any(map(is_coordinate, kinds)))):
            yield from (
                row_of(cells, block[0][0].place) for cells in zip(*(c for _, c in block), strict=True)
            )
        else:
            yield from (line for line, _ in block)


def _joined(lines: list[Line], context: Context) -> Iterator[Line]:
    """`$x` or `x =` takes the numbers below it, and an open bracket takes the lines up to its close."""
    at = 0
    while at < len(lines):
        line = lines[at]
        at += 1
        text = line.text
        while (
            ("[" in text or "(" in text)
            and (_OPEN_VECTOR.search(text[-400:]) or _OPEN_MATRIX.search(text[-400:]))
            and at < len(lines)
            and len(text) < 2000
        ):
            if not re.match(r"\s*(?:\[?\s*[-+]?\.?\d|[)\]])", lines[at].text):
                break
            text, at = f"{text} {lines[at].text.strip()}", at + 1
        if text is not line.text:
            line = line._replace(text=text, cells=None)
        elif (
            not _ends_with_value(text)
            and (below := _numbers_below(lines, at))
            and (joined := _labelled(line, lines, below, context))
        ):
            line, at = joined, below[-1] + 1
        yield line


def _ends_with_value(text: str) -> bool:
    return not text or NUMBERS_ONLY.fullmatch(text.rpartition("=")[2]) is not None


def _numbers_below(lines: list[Line], at: int) -> list[int]:
    found: list[int] = []
    for index in range(at, min(at + _MOST_LINES, len(lines))):
        if NUMBERS_ONLY.fullmatch(lines[index].text):
            found.append(index)
        elif lines[index].text.strip() or (found and not lines[at - 1].text.endswith("=")):
            break
    return found


def _labelled(line: Line, lines: list[Line], below: list[int], context: Context) -> Line | None:
    text = line.text.rstrip(" =:")
    if line.role == "prompt":
        text = re.sub(r"^(?:print|disp|round|display)\((.*?)(?:, ?\d+)?\)$", r"\1", text)
    bare = without_methods(text, mentions(text, context.methods))
    kinds = classify(re.split(r"\d[,;] ", bare)[-1][-200:] + " =", context.own_columns).kinds
    values = [lines[index].text.strip() for index in below]
    widths = [len(value.split()) for value in values]
    if not kinds or (has_value(text) and text == line.text) or header_of(line, context):
        return None
    if "x" in kinds or kinds == ("y",):
        is_table = len(values) > 1 and min(widths) > 1 and sum(widths) != context.dimension
        if is_table or (widths[0] > (context.dimension or 99) and "=" not in line.text and not context.exact):
            return None
    elif sum(widths) > 1:
        return None
    is_library = line.role == "library" or text in ("$par", "$value", "$counts")
    return Line(f"{text} = " + "\n".join(values), line.place, None, "library" if is_library else "text")
