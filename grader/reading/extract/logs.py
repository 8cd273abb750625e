"""Tables that were printed as sentences: `iter 3: c = 40, x = […]`, on one line or on several."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from grader.documents.numbers import count, number
from grader.model.submission import Row
from grader.reading.extract.cells import cells_of, is_coordinate, renaming
from grader.reading.extract.context import Context
from grader.reading.extract.evidence import Statement, Table
from grader.reading.extract.labels import Rank

Entry = list[Statement]

_TOTALS = ("iterations", "evaluations")


def split_log(statements: list[Statement], context: Context) -> tuple[list[Table], list[Statement]]:
    """The tables among the statements, and the statements that are left."""
    singles = {item.kind for item in statements if item.kind in ("x", "y") and number(item.text)}
    kinds = Counter(item.kind for item in statements)
    if 2 * kinds["f"] <= kinds["F"]:  # one f below a log of F does not make them different things
        del kinds["f"]
    names = renaming(kinds, singles, context)
    renamed = [item._replace(kind=names[item.kind]) if item.kind in names else item for item in statements]
    entries, loose = _entries([item for item in renamed if item.kind])
    logged = [entry for entry in entries if _has_values(entry, context)]
    if sum(_has(entry, "c") for entry in logged) > 1:  # then rows without a weight are the inner solver's
        logged = [entry for entry in logged if _has(entry, "c") or _k(entry) == 0]
    tables, used = [], set()
    for run in _runs(logged):
        if len(run) > 1 or (_k(run[0]) in (0, 1) and _is_one_row(run[0])):
            rows = tuple(Row(cells_of(map(_cell, entry), context), entry[0].place) for entry in run)
            tables.append(Table(rows, run[0][0].order, run[-1][-1].order))
            used |= set(map(id, run))
    loose += [item for entry in entries if id(entry) not in used for item in entry]
    return tables, sorted(loose, key=lambda item: item.order)


def _cell(item: Statement) -> tuple[str, str]:
    # What a library minimised inside an iteration is Φ, whatever it calls it.
    return "merit" if item.is_library and item.kind == "f" else item.kind, item.text


def _has(entry: Entry, kind: str) -> bool:
    return any(item.kind == kind for item in entry)


def _has_point(entry: Entry) -> bool:
    return any(item.kind == "x" or is_coordinate(item.kind) for item in entry)


def _has_values(entry: Entry, context: Context) -> bool:
    """Several numbers after `f` are a tableau's last row."""
    return _has_point(entry) or any(
        item.kind in context.own_columns or (item.kind == "f" and len(item.text.split()) < 3)
        for item in entry
    )


def _is_one_row(entry: Entry) -> bool:
    return _has_point(entry) and (_has(entry, "c") or entry[0].order == entry[-1].order)


def _k(entry: Entry) -> int | None:
    return next((count(item.text) for item in entry if item.kind == "k"), None)


def _lines(statements: list[Statement]) -> Iterator[Entry]:
    """A line's statements; a line that holds several rows is cut where the count comes again."""
    for _, line in groupby(statements, key=lambda item: item.order):
        part: Entry = []
        for item in line:
            if item.kind == "k" and _has(part, "k"):
                yield part
                part = []
            part.append(item)
        yield part


def _entries(statements: list[Statement]) -> tuple[list[Entry], list[Statement]]:
    """A count or a weight opens an entry, which takes the lines below until one repeats what it has."""
    entries: list[Entry] = []
    loose: list[Statement] = []
    entry: Entry = []
    for line in _lines(statements):
        kinds = {item.kind for item in line}
        if "k" in kinds or ("c" in kinds and (not entry or _has(entry, "c"))):
            entries.append(entry := line)
        elif kinds <= set(_TOTALS):
            loose += line
        elif entry and _goes_on(entry, line) and not _is_first_point(line, entries):
            entry += line
        else:
            loose += line
            entry = entry if line[0].is_library else []
    return entries, loose


def _goes_on(entry: Entry, line: Entry) -> bool:
    taken = {_cell(item)[0] for item in entry}
    if any(_cell(item)[0] in taken or item.kind == "iterations" or item.rank == Rank.ANSWER for item in line):
        return False
    highest = max(Rank.PLAIN, *(item.rank for item in entry))
    return not _has_point(entry) or all(item.rank <= highest for item in line)


def _is_first_point(line: Entry, entries: list[Entry]) -> bool:
    """After a log of intervals, a point is the answer and no part of the last row."""
    latest = entries[-3:]
    return (
        len(latest) == 3
        and _has_point(line)
        and all(not _has_point(entry) and (_has(entry, "interval") or _has(entry, "a")) for entry in latest)
    )


def _runs(entries: list[Entry]) -> Iterator[list[Entry]]:
    """A count that does not rise begins another run, or repeats the last row as the answer."""
    run: list[Entry] = []
    for entry in entries:
        now, before = _k(entry), _k(run[-1]) if run else None
        if run and ((now is None) != (before is None) or (now is not None and now <= (before or 0))):
            yield run
            run = []
        run.append(entry)
    if run:
        yield run
