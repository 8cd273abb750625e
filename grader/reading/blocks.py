"""Tables and logs, found by repetition alone: lines of one shape recur, and those between them recur too.

A record is one occurrence of a shape with its companions, the lines that stand in most gaps between
occurrences. A table is the case with no companions. Anything else in a gap ends the block, unless the
numbers go on across it, as they do across a page break.
"""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import compress, groupby, pairwise
from statistics import mode

from grader.model.report import Block, Figure, ReportLine
from grader.reading.figures import is_blank

Record = list[Figure | None]
Shape = str | tuple[str, ...]
Slot = tuple[int, int, int]  # a figure's line in its record, its cell, and its order there
Slots = dict[Slot, Figure]

_CELLS: Shape = "cells"
_ROW = 3  # figures in a line, from which its words are taken for cells rather than labels
_MOST_SHAPES = 100  # the commonest ones are tried; a report has a few dozen
_LONGEST_GAP = 2000  # lines that an inner solver may print between two records
_LONGEST_CYCLE = 8  # lines in a record of bare values
_INNER_TABLE = 5  # rows within a record; fewer may be the vertices of a simplex
_ALIKE = 0.9  # of the larger, by which a column may change from row to row: a factor of ten
_LAST_WORD = re.compile(r"([^\W\d_]+\*?)(?:[\W\d_]|(?<=[(\[])[^()\[\]]*[)\]])*$")
_DIGITS = re.compile(r"[\d\s]+")


def find_blocks(lines: Sequence[ReportLine]) -> list[Block]:
    """Blocks may overlap: an outer log holds its inner solver's tables."""
    filled = [line for line in lines if line.figures or line.role == "title" or not is_blank(line.text)]
    shapes = [_shape(line) for line in filled]
    occurrences: defaultdict[Shape, list[int]] = defaultdict(list)
    for at, line in enumerate(filled):
        if line.figures or line.role == "text":  # a word may be all that marks a record of bare values
            occurrences[shapes[at]].append(at)
    commonest = set(sorted(occurrences, key=lambda shape: -len(occurrences[shape]))[:_MOST_SHAPES])
    blocks: list[Block] = []
    known: set[tuple[int, int]] = set()  # a line, and the number of records of a block that has it
    # The widest shapes first: a line that holds the point marks its record better than a lone number.
    for shape, found in sorted(occurrences.items(), key=lambda item: -len(filled[item[1][0]].figures)):
        for chain in _chains(found, filled) if shape in commonest else ([at] for at in found):
            if len(chain) == 1 and len(filled[chain[0]].figures) < _ROW:
                continue
            for block in _blocks(chain, filled, shapes, lines):
                if not known.issuperset(read := {(line, len(block.records)) for line in block.lines}):
                    blocks += [block, *_folded(block), *_turned(block)]
                    known |= read if len(block.columns) > 1 else set()
    blocks += (*_series(filled), *(block for line in filled for block in _listed(line)))
    return sorted(blocks, key=lambda block: block.lines[0])


def _shape(line: ReportLine) -> Shape:
    if not line.figures:
        return _DIGITS.sub("", line.text)
    if line.cells and len(line.figures) > 1:
        return _CELLS
    is_row = len(line.figures) >= _ROW
    return tuple(_word(figure, is_row) for figure in line.figures)


def _word(figure: Figure, is_row: bool) -> str:
    text = figure.label.text
    if figure.position or not text or (is_row and "=" not in text and ":" not in text):
        return ""
    return word[1] if (word := _LAST_WORD.search(text[-30:])) else ""


def _chains(found: list[int], lines: list[ReportLine]) -> Iterator[list[int]]:
    """The occurrences of a shape, parted at a new file or sheet, and where the rows name another method."""
    chain = found[:1]
    for before, at in pairwise(found):
        if (
            at - before > _LONGEST_GAP
            or [f.method for f in lines[at].figures[:1]] != [f.method for f in lines[before].figures[:1]]
            or any(line.role == "title" for line in lines[before + 1 : at])
        ):
            yield chain
            chain = []
        chain.append(at)
    yield chain


def _blocks(
    chain: list[int], lines: list[ReportLine], shapes: list[Shape], whole: Sequence[ReportLine]
) -> Iterator[Block]:
    gaps = [range(before + 1, at) for before, at in pairwise(chain)]
    is_within = [lines[gap.start - 1].section == lines[gap.stop].section for gap in gaps]
    leading, trailing, repeating = _companions(chain, list(compress(gaps, is_within)), shapes)
    if not lines[chain[0]].figures:  # a word opens its record, and a header's rows are a block of their own
        leading, trailing = [], [*trailing, *leading]
        if (
            repeating
            or not 1 < len(trailing) <= _LONGEST_CYCLE
            or len(set(trailing)) > 1
            or len(trailing[0]) > 1
        ):
            return
    usual = {*leading, *trailing}
    if all(isinstance(shape, str) and shape != _CELLS for shape in usual):  # only words
        leading, trailing = [], []
    pieces: list[list[list[int | None]]] = []  # of records, each as its lines
    for index, at in enumerate(chain):
        before = gaps[index - 1] if index else range(max(at - _LONGEST_GAP, 0), at)
        after = gaps[index] if index < len(gaps) else range(at + 1, min(at + _LONGEST_GAP, len(lines)))
        if not index or not is_within[index - 1] or any(shapes[i] not in usual for i in before):
            pieces.append([])
        above = _matched(leading[::-1], before[::-1], shapes, repeating)[::-1]
        pieces[-1].append([*above, at, *_matched(trailing, after, shapes, repeating)])
    yield from _joined([[_slots(record, lines) for record in piece] for piece in pieces], whole)


def _companions(
    chain: list[int], gaps: list[range], shapes: list[Shape]
) -> tuple[list[Shape], list[Shape], set[Shape]]:
    """The shapes before and after each occurrence, and those of them that come in varying numbers."""
    counts = [Counter(shapes[at] for at in gap) for gap in gaps]
    presence = Counter(shape for count in counts for shape in count)
    usual = {shape: mode(c[shape] for c in counts) for shape, n in presence.items() if 2 * n > len(gaps)}
    if not usual:
        return [], [], set()
    repeating = {s for s, times in usual.items() if 2 * sum(c[s] == times for c in counts) <= len(gaps)}
    repeating |= {shape for shape, times in usual.items() if times > _LONGEST_CYCLE}
    runs = ((shape, len(list(run))) for shape, run in groupby(shapes[at] for at in gaps[0]))
    repeating |= {
        shape for shape, times in runs if times >= _INNER_TABLE and (shape == _CELLS or len(shape) >= _ROW)
    }

    def order(gap: range) -> tuple[Shape, ...]:
        runs = groupby(shapes[at] for at in gap if shapes[at] in usual)
        return tuple(s for shape, run in runs for s in ([shape] if shape in repeating else run))

    cycle = list(mode(map(order, gaps)))
    above = range(chain[0] - 1, max(chain[0] - _LONGEST_GAP, -1), -1)
    below = range(chain[-1] + 1, min(chain[-1] + _LONGEST_GAP, len(shapes)))
    lead = sum(at is not None for at in _matched(cycle[::-1], above, shapes, repeating))
    trail = len(cycle) - lead
    if len(gaps) == 1:  # one gap is no pattern: only what recurs outside it counts
        trail = min(trail, sum(at is not None for at in _matched(cycle, below, shapes, repeating)))
    return cycle[len(cycle) - lead :], cycle[:trail], repeating


def _matched(cycle: list[Shape], span: range, shapes: list[Shape], repeating: set[Shape]) -> list[int | None]:
    """The line of each shape, as far as the span follows the cycle. Of an inner table, its last row."""
    found: list[int | None] = []
    at = 0
    for shape in cycle:
        if at + 1 < len(span) and shapes[span[at]] not in cycle and isinstance(shapes[span[at]], str):
            at += 1  # a remark, or the heading of a page
        if at == len(span) or shapes[span[at]] != shape:
            break
        first = at
        while shape in repeating and at + 1 < len(span) and shapes[span[at + 1]] == shape:
            at += 1
        found.append(max(span[first], span[at]))
        at += 1
    return found + [None] * (len(cycle) - len(found))


def _joined(pieces: list[list[Slots]], lines: Sequence[ReportLine]) -> Iterator[Block]:
    """Pieces that continue one another are one block, and a count that begins again starts another."""
    runs: list[list[Slots]] = []
    for piece in pieces:
        for part in _restarts([record for record in piece if record and not _numbers_columns(record)]):
            if runs and not _is_parted(runs[-1], part, lines) and _continues(runs[-1], part):
                runs[-1] += part
            else:
                runs.append(part)
    for run in runs:
        if block := _block(run):
            yield block


def _is_parted(run: list[Slots], piece: list[Slots], lines: Sequence[ReportLine]) -> bool:
    """Whether more than a remark stands between them, and either the section or the figures change."""
    end, start = max(f.line for f in run[-1].values()), min(f.line for f in piece[0].values())
    between = [line for line in lines[end + 1 : start] if not is_blank(line.text)]
    pairs = [
        (run[-1][slot].number.value, piece[0][slot].number.value) for slot in run[-1].keys() & piece[0].keys()
    ]
    is_unlike = 2 * sum(abs(a - b) <= _ALIKE * max(abs(a), abs(b)) for a, b in pairs) < len(pairs)
    is_elsewhere = lines[end].section != lines[start].section
    is_bare = len(run[-1]) == 1  # lone values have no count to show that they go on
    return (is_elsewhere and (len(between) > 1 or is_bare)) or (len(between) > 3 and is_unlike)


def _slots(record: list[int | None], lines: list[ReportLine]) -> Slots:
    return {
        (index, (cell or 0) * (len(lines[at].figures) > 1), order): figure
        for index, at in enumerate(record)
        if at is not None
        for cell, figures in groupby(lines[at].figures, lambda figure: figure.cell)
        for order, figure in enumerate(figures)
    }


def _numbers_columns(record: Slots) -> bool:
    """Whether it is the row `1 2 3 4 5` that stands under the headings of an official table."""
    texts = [figure.number.text for figure in record.values()]
    return len(texts) > _ROW and texts == [str(n) for n in range(1, len(texts) + 1)]


def _counter(records: Sequence[Slots], *, is_continued: bool = False) -> Slot | None:
    """The slot whose whole numbers mostly rise by one step. Of an index and a count beside it, the count."""
    found = []
    for slot, figure in records[len(records) // 2].items():
        counts = [record[slot].number.value for record in records if slot in record]
        if figure.label.kind not in (None, "k", "iterations") or not all(
            n >= 0 and n % 1 == 0 for n in counts
        ):
            continue
        steps = [after - before for before, after in pairwise(counts)]
        step = mode(steps) if steps else 1
        is_even = 2 * steps.count(step) > len(steps) and (step == 1 or (step > 1 and len(steps) > 2))
        if counts[0] > 1 and (figure.label.kind == "iterations" or len(records) < 3) and not is_continued:
            continue  # how many iterations each of several runs took
        if figure.label.kind == "k" and all(step > 0 for step in steps):
            return slot
        if is_even or (step == 1 and steps[0:1] == [1]):
            found.append(slot)
    return found[0] if found else None


def _restarts(records: list[Slots]) -> Iterator[list[Slots]]:
    slot = _counter(records) if len(records) > 2 else None
    start = 0
    counts = [record.get(slot) for record in records] if slot else []
    for at, (before, now) in enumerate(pairwise(counts), 1):
        if now and before and now.number.value < before.number.value:
            yield records[start:at]
            start = at
    if records:
        yield records[start:]


def _continues(run: list[Slots], piece: list[Slots]) -> bool:
    """By the count, if any. Otherwise a continuation is like the run's end, and a new run like its start."""
    first, last, following = run[0], run[-1], piece[0]
    if abs(len(last) - len(following)) > (len(following) > _ROW):
        return False
    if slot := _counter(run) if len(run) > 1 else _counter([last, following], is_continued=True):
        if slot not in last or slot not in following:
            return False
        step = following[slot].number.value - last[slot].number.value
        return step > 0 and step % 1 == 0
    votes = 0
    for slot in first.keys() & last.keys() & following.keys():
        start, end, value = (record[slot].number.value for record in (first, last, following))
        votes += (abs(value - end) < abs(value - start)) - (abs(value - end) > abs(value - start))
    return (
        len(last) == len(following) and 2 * votes >= len(last) - 1 and votes > 0 and len(run) + len(piece) > 2
    )


def _block(run: list[Slots], *, is_rearranged: bool = False) -> Block | None:
    counter = _counter(run)
    if counter is None and len(run) > _INNER_TABLE and (counter := _counter(run[1:-1])):
        # Other figures of the same shape may stand right above or below the rows.
        counts = [record[counter].number.value if counter in record else math.nan for record in run]
        run = run[counts[1] - counts[0] != 1 : len(run) - (counts[-1] - counts[-2] != 1)]
    while len(run) > 1 and _is_summary(run, counter):
        run = run[:-1]
    filled = Counter(slot for record in run for slot in record)
    slots = sorted(slot for slot, n in filled.items() if n > 1 or len(run) < 3)
    records = [record for record in ([record.get(slot) for slot in slots] for record in run) if any(record)]
    if not records or (
        len(records) == 1 and (len(slots) < _ROW or len({f.line for f in run[0].values()}) > 1)
    ):
        return None
    return Block(records, slots.index(counter) if counter in slots else None, is_rearranged)


def _is_summary(run: list[Slots], counter: Slot | None) -> bool:
    """Whether the last record is the answer, written under the rows in their shape."""
    if counter is not None:
        return counter not in run[-1]
    is_final = [any(figure.label.is_final for figure in record.values()) for record in (run[0], run[-1])]
    return is_final == [False, True]


def _folded(block: Block) -> Iterator[Block]:
    """Lines of one shape that repeat in a cycle, as x1, x2 and f do when printed one to a line.

    The cycle is the length at which each value is most like the one a cycle before.
    """
    records = block.records
    if block.counter is not None or len(records[0]) > _ROW or not all(map(all, records)):
        return
    firsts = [record[0].number.value for record in records[:200] if record[0]]

    def roughness(length: int) -> float:
        pairs = list(zip(firsts, firsts[length:], strict=False))
        return math.fsum(abs(a - b) / (abs(a) + abs(b) or 1) for a, b in pairs) / len(pairs)

    lengths = range(2, min(_LONGEST_CYCLE, len(firsts) // 2) + 1)
    if (
        lengths
        and all(map(math.isfinite, firsts))
        and roughness(length := min(lengths, key=roughness)) < roughness(1) / 2
    ):
        for first in range(length):  # other values may come before the first cycle
            cycles = [records[at : at + length] for at in range(first, len(records) - length + 1, length)]
            yield from _counted([[cell for record in cycle for cell in record] for cycle in cycles])


def _turned(block: Block) -> Iterator[Block]:
    """A table on its side: a line for each quantity, with the iterations along it."""
    height, width = len(block.records), len(block.records[0])
    is_named = all(next(filter(None, record)).label.text for record in block.records)
    if (
        block.counter is None
        and 1 < height <= 2 * _LONGEST_CYCLE
        and (width > height or (is_named and width > 1))
    ):
        yield from _counted([list(column) for column in zip(*block.records, strict=True)])


def _series(lines: list[ReportLine]) -> Iterator[Block]:
    """A table on its side whose lines are named lists: `xs = […]`, `fs = […]`."""

    def length(line: ReportLine) -> int:
        first = next(iter(line.figures), None)
        return (
            first.size if first and first.size == len(line.figures) and first.label.text.strip(" [(") else 0
        )

    for size, group in groupby(lines, length):
        if size >= _ROW and len(rows := [line.figures for line in group]) > 1:
            yield from _counted([list(column) for column in zip(*rows, strict=True)])


def _listed(line: ReportLine) -> Iterator[Block]:
    """A whole table in one line, as a list of lists is printed."""
    size = line.figures[-1].size if line.figures else 0
    listed = [figure for figure in line.figures if figure.is_bracketed and figure.size == size > 1]
    if len(listed) >= _INNER_TABLE * size > 0 and not line.cells:
        yield from _counted([list(listed[at : at + size]) for at in range(0, len(listed), size)])


def _counted(records: list[Record]) -> Iterator[Block]:
    slots: list[Slots] = [{(0, 0, i): f for i, f in enumerate(row) if f} for row in records]
    if block := _block([record for record in slots if record], is_rearranged=True):
        yield block
