"""Ruled tables as rows of cells."""

from __future__ import annotations

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from grader.documents.document import unwrapped
from grader.documents.numbers import number
from grader.documents.pdf.layout import lines_of, text_of
from grader.documents.pdf.shapes import TOUCH, Rule, TextRow, Word
from grader.documents.typography import plain_signs

_MOST_RULES = 1_000  # more than this is a drawing
_PADDING = 12.5  # points: Word's two margins in a cell, and its borders
_SHORTEST_WRAPPED = 4  # characters: a shorter whole number over another is a row of its own


def tables(
    words: list[Word], horizontal: list[Rule], vertical: list[Rule]
) -> tuple[list[TextRow], list[Word]]:
    """The rows of every table, and the words that are in none."""
    rows: list[TextRow] = []
    if len(horizontal) + len(vertical) > _MOST_RULES:
        return rows, words
    for across, down in sorted(_grids(horizontal, vertical), key=lambda grid: _extent(grid[0])):
        xs, ys = _edges(down, across), _edges(across, down)
        if len(xs) < 3:
            continue
        bands: dict[int, list[Word]] = defaultdict(list)
        outside = []
        for word in words:
            if xs[0] < word.x < xs[-1] and ys[0] < word.y < ys[-1]:
                bands[bisect(ys, word.y)].append(word)
            else:
                outside.append(word)
        for band in bands.values():
            found = list(_rows(band, xs, down))
            rows += found
            outside += [] if found else band
        words = outside
    return rows, words


def _grids(horizontal: list[Rule], vertical: list[Rule]) -> list[tuple[set[Rule], list[Rule]]]:
    """Sets of rules that hang together."""
    grids: list[tuple[set[Rule], list[Rule]]] = []
    for upright in vertical:
        across = {rule for rule in horizontal if rule.meets(upright)}
        down = [upright]
        for grid in [grid for grid in grids if not across.isdisjoint(grid[0])]:
            grids.remove(grid)
            across, down = across | grid[0], down + grid[1]
        if across:
            grids.append((across, down))
    return grids


def _extent(rules: Iterable[Rule]) -> float:
    return max(rule.end - rule.start for rule in rules)


def _edges(along: Iterable[Rule], crossing: Iterable[Rule]) -> list[float]:
    """A table may have no outer border: then it ends where the crossing rules do."""
    ends = [end for rule in crossing for end in (rule.start, rule.end)]
    edges: list[float] = []
    for level in sorted([min(ends), max(ends), *(rule.level for rule in along)]):
        if not edges or level - edges[-1] > TOUCH:
            edges.append(level)
    return edges


def _rows(band: list[Word], xs: list[float], down: list[Rule]) -> Iterator[TextRow]:
    """What lies between two horizontal rules: one row, or several that no rule parts."""
    y = band[0].y
    levels = [rule.level for rule in down if rule.start < y < rule.end]
    walls = [0, *(i for i in range(1, len(xs) - 1) if any(abs(xs[i] - level) <= TOUCH for level in levels))]
    starts = [xs[wall] for wall in walls]
    widths = {wall: end - xs[wall] for wall, end in zip(walls, [*starts[1:], xs[-1]], strict=True)}

    def columns(words: list[Word]) -> dict[int, list[Word]]:
        found: dict[int, list[Word]] = defaultdict(list)
        for word in words:  # a merged cell has its text at the left
            found[walls[bisect(starts, word.x) - 1]].append(word)
        return found

    def cells(words: list[Word]) -> list[str]:
        filled = columns(words)
        return [_cell(filled[i], widths[i]) if i in filled else "" for i in range(len(xs) - 1)]

    whole = cells(band)
    filled = [cell.split("\n") for cell in whole if cell]
    if len(filled) == 1 and (len(filled[0]) > 1 or len(walls) == 1):  # a frame round a text
        return
    stacked = sum(sum(bool(number(plain_signs(part))) for part in cell) > 1 for cell in filled)
    if 2 * stacked > len(filled):
        yield from (TextRow(line[0].y, "", cells(line)) for line in lines_of(band))
    else:
        last = {i: min(words, key=lambda word: word.base) for i, words in columns(band).items()}
        full = frozenset(i for i, word in last.items() if _is_full([word], widths[i]))
        yield TextRow(max(word.y for word in band), "", whole, full)


def rejoined(end: TextRow, start: TextRow) -> TextRow | None:
    """One row, if a page ends within it: all that follows is the rest of its wrapped numbers."""
    if not (end.cells and start.cells and len(end.cells) == len(start.cells)):
        return None
    cells = []
    for column, (head, tail) in enumerate(zip(end.cells, start.cells, strict=True)):
        whole = plain_signs(head + tail)
        is_broken = plain_signs(head) == "-" or column in end.full
        if tail and not (is_broken and re.search("[.,eE]", whole) and number(whole)):
            return None
        cells.append(whole)
    return end._replace(cells=cells)


def _cell(words: Sequence[Word], width: float) -> str:
    """A number too long for its cell is broken wherever the line is full."""
    if len(words) == 1:
        return words[0].text
    lines = lines_of(words)
    texts = [text_of(line) for line in lines]
    whole = plain_signs("".join(texts))
    broken = [line for line, text in zip(lines[:-1], texts, strict=False) if plain_signs(text)[-1] != "-"]
    is_long = len(texts[0]) >= _SHORTEST_WRAPPED or re.search("[.,]", whole)
    if is_long and " " not in whole and number(whole) and all(_is_full(line, width) for line in broken):
        return whole
    return unwrapped("\n".join(texts))


def _is_full(line: list[Word], width: float) -> bool:
    length = max(word.right for word in line) - min(word.left for word in line)
    return length + length / sum(len(word.text) for word in line) + _PADDING > width
