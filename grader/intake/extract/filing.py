"""A finished table, filed as evidence: rows of steps, or the answers of a summary."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from grader.intake.extract.cells import point_in
from grader.intake.extract.context import Context
from grader.intake.extract.evidence import Evidence, Statement, Table
from grader.intake.extract.labels import Rank
from grader.intake.extract.tables import Entry
from grader.messages import Message
from grader.model.submission import Number, Row


def file_entries(entries: list[Entry], damaged: Message | None, evidence: Evidence, context: Context) -> None:
    """`entries` are one table's rows for one method."""
    steps = [entry for entry in entries if not entry.is_answer]
    answers = [entry for entry in entries if entry.is_answer]
    counts = [_value(entry, "iterations") for entry in steps if "k" not in entry.cells]
    if len(counts) == len(steps) > 1 and all(a is not None and b == a + 1 for a, b in pairwise(counts)):
        steps = [entry._replace(cells=entry.cells | {"k": entry.cells["iterations"]}) for entry in steps]
    while steps and _is_summary(steps):
        answers.append(steps.pop())
    for entry in answers:
        evidence.statements += _statements(entry, context)
    # A simplex tableau has the columns x1 … xn too, and holds no points.
    if context.exact and not any({"f", *context.own_columns} & entry.cells.keys() for entry in steps):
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


def _is_summary(steps: list[Entry]) -> bool:
    """Whether the last row gives an answer rather than a step."""
    last = steps[-1]
    if "k" not in last.cells:
        return len(steps) == 1 or "iterations" in last.cells or "k" in steps[0].cells
    return len(steps) == 1 and last.method is not None and (_value(last, "k") or 0) > 1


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
        rows = tuple(Row({**b.cells, **a.cells}, a.place) for a, b in zip(above.rows, table.rows, strict=True))
    else:
        tables.append(table)
        return
    tables[-1] = Table(rows, above.first, table.last, above.damaged or table.damaged)
