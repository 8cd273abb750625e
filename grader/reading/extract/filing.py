"""A finished table, filed as evidence: rows of steps, or the answers of a summary."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from grader.documents.document import Line
from grader.messages import Message, say
from grader.model.submission import Number, Row
from grader.reading.extract.cells import point_in
from grader.reading.extract.context import Context
from grader.reading.extract.evidence import Evidence, Statement, Table
from grader.reading.extract.header import Header
from grader.reading.extract.known import METHODS
from grader.reading.extract.labels import Rank
from grader.reading.extract.tables import Entry, Sheaf


def file_table(table: Sheaf, method: str | None, evidence: Mapping[str | None, Evidence]) -> None:
    """Rows belong to `method` until one names another."""
    by_method: defaultdict[str | None, list[Entry]] = defaultdict(list)
    for entry in table.entries():
        method = entry.method or method
        by_method[method].append(entry)
    for name, entries in by_method.items():
        _file_entries(entries, table.damaged, evidence[name], table.context)
    if not by_method:
        evidence[method].unread += [row.line.place for row in table.rows]


def file_figures(figures: list[tuple[Line, int]], method: str, evidence: Evidence, context: Context) -> None:
    """Rows with no header are read in the order of the plain form, if they are as wide and are counted."""
    if context.exact:  # perhaps tableaux, whose rows have no names
        evidence.unread += [line.place for line, _ in figures if len(figures) > 2]
        return
    names = tuple(METHODS[method].header(context.dimension or 0))
    table = Sheaf(
        Header(names, names, ";" if ";" in figures[0][0].text else None), context, is_inherited=True
    )
    for line, order in figures:
        table.take(line._replace(cells=None), order)
    entries = list(table.entries())
    counts = [_value(entry, "k") for entry in entries]
    if len(entries) > 1 and counts in (list(range(len(figures))), list(range(1, len(figures) + 1))):
        _file_entries(entries, None, evidence, context)
        evidence.notes.append(say("intake.note.no-header", place=entries[0].place, columns=list(names)))
    else:
        evidence.unread += [line.place for line, _ in figures if re.search(r"\d[.,]\d{3}", line.text)]


def _file_entries(
    entries: list[Entry], damaged: Message | None, evidence: Evidence, context: Context
) -> None:
    # A sheet may number more rows than were filled.
    steps = [entry for entry in entries if not entry.is_answer and entry.cells.keys() - {"k", "c"}]
    answers = [entry for entry in entries if entry.is_answer]
    counts = [_value(entry, "iterations") for entry in steps if "k" not in entry.cells]
    if len(counts) == len(steps) > 1 and all(a is not None and b == a + 1 for a, b in pairwise(counts)):
        steps = [entry._replace(cells=entry.cells | {"k": entry.cells["iterations"]}) for entry in steps]
    while steps and _is_summary(steps, evidence.tables):
        answers.append(steps.pop())
    for entry in answers:
        evidence.statements += _statements(entry, context)
    # A simplex tableau has the columns x1 … xn too, and holds no points.
    if context.exact and not any({"f", *context.own_columns} & entry.cells.keys() for entry in steps):
        evidence.unread += [entry.place for entry in steps]
        return
    if steps:
        rows = tuple(Row(_without(entry, "iterations"), entry.place) for entry in steps)
        _add(Table(rows, steps[0].order, steps[-1].order, damaged), evidence.tables)


def _without(entry: Entry, kind: str) -> dict[str, Number | str]:
    entry.cells.pop(kind, None)
    return entry.cells


def _value(entry: Entry, kind: str) -> float | None:
    cell = entry.cells.get(kind)
    return cell.value if isinstance(cell, Number) else None


def _is_summary(steps: list[Entry], tables: list[Table]) -> bool:
    """Whether the last row gives an answer rather than a step."""
    last = steps[-1]
    if (k := _value(last, "k")) is None:
        is_uncounted = "k" not in last.cells
        return is_uncounted and (len(steps) == 1 or "iterations" in last.cells or "k" in steps[0].cells)
    before = tables[-1].rows[-1].number("k") if tables else None
    goes_on = before is not None and k == before.value + 1
    return len(steps) == 1 and k > 1 and not goes_on and (last.method is not None or "c" not in last.cells)


def _statements(entry: Entry, context: Context) -> Iterator[Statement]:
    typed = {kind: cell.text for kind, cell in entry.cells.items() if isinstance(cell, Number)}
    typed["x"] = ";".join(coordinate.text for coordinate in point_in(entry.cells))
    typed.setdefault("iterations", typed.get("k", ""))
    rank = Rank.FINAL if entry.is_answer else Rank.PLAIN
    for kind in ("x", "f", "iterations", "evaluations"):
        if typed.get(kind):
            yield Statement(kind, typed[kind], rank, entry.place, entry.order, "", context.notation)


def _add(table: Table, tables: list[Table]) -> None:
    """A page break repeats the header, and a narrow console prints the last columns below the first."""
    above = tables[-1] if tables else None
    if above is None:
        tables.append(table)
        return
    last, first = above.rows[-1].number("k"), table.rows[0].number("k")
    shared = (above.rows[-1].cells.keys() & table.rows[0].cells.keys()) - {"k"}
    if shared and last and first and first.value == last.value + 1:
        rows = above.rows + table.rows
    elif not shared and len(above.rows) == len(table.rows):
        rows = tuple(
            Row({**b.cells, **a.cells}, a.place) for a, b in zip(above.rows, table.rows, strict=True)
        )
    else:
        tables.append(table)
        return
    tables[-1] = Table(rows, above.first, table.last, above.damaged or table.damaged)
