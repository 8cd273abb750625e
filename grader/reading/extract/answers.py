"""From the evidence about a method to its run, with notes on whatever may have been missed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from grader.documents.numbers import agree, count
from grader.messages import InputError, Message, say
from grader.model.submission import Run
from grader.reading.extract.cells import point_in
from grader.reading.extract.context import Context
from grader.reading.extract.evidence import Claimed, Evidence, Table
from grader.reading.extract.known import METHODS
from grader.reading.extract.labels import Rank
from grader.reading.extract.mentions import title
from grader.reading.extract.readings import Reading, Readings


def settle(method: str, evidence: Evidence, context: Context) -> tuple[Run | None, list[Message]]:
    """The run, or None if nothing was handed in for the method; and notes on how it was read."""
    fields = {
        name: text for name, parts in evidence.fields.items() if (text := "\n".join(filter(None, parts)))
    }
    places = {name: evidence.field_places[name] for name in fields}
    if not METHODS[method].has_optimum:
        return Run(method, fields=fields, places=places) if fields else None, []

    readings, notes = Readings(method, evidence, context), list(evidence.notes)
    # Above the last tableau, `infeasible` is said of a basis.
    since = evidence.tableaux[-1].order if evidence.tableaux else 0
    claims = [claimed for claimed in evidence.claims if claimed.is_status or claimed.order > since]
    claimed = _claim(claims, readings.points)
    table = _table(method, readings, context, notes)
    has_optimum = claimed is None or claimed.claim == "many"
    x, f = _answer(method, readings, table if has_optimum else None, notes)
    if not (x or table or claimed or fields):
        if f and f.rank:
            raise InputError(say("intake.no-point", place=f.place, method=title(method)))
        return None, []
    if x and not context.notation.fits(len(x.values)):
        raise readings.wrong_length(x)

    counted = (_rows_counted(table, context), table.end) if table else None
    iterations = _count("iterations", readings, counted) or counted or _count("k", readings, None)
    evaluations = _count("evaluations", readings, None)
    places |= {name: found.place for name, found in (("x", x), ("f", f), ("status", claimed)) if found}
    places |= {
        name: found[1] for name, found in (("iterations", iterations), ("evaluations", evaluations)) if found
    }
    places |= {"table": table.start} if table else {}
    run = Run(
        method,
        x=x.values if x else None,
        f=f.values[0] if f else None,
        iterations=iterations[0] if iterations else None,
        evaluations=evaluations[0] if evaluations else None,
        claim=claimed.claim if claimed else None,
        rows=table.rows if table else (),
        fields=fields,
        places=places,
    )
    return run, [
        *notes,
        *_table_doubts(table, evidence, readings.points if context.exact else []),
        *(_answer_doubts(table, x, f) if has_optimum else ()),
    ]


def _claim(claims: list[Claimed], points: list[Reading]) -> Claimed | None:
    """In prose, `infeasible` may be said of one branch: a later point, or an optimum, overrules it."""

    def is_overruled(claimed: Claimed) -> bool:
        return any(
            point.rank > Rank.PLAIN or (point.rank and point.order >= claimed.order) for point in points
        )

    standing = [claimed for claimed in claims if claimed.is_status]
    standing = standing or [
        claimed for claimed in claims if claimed.claim == "many" or not is_overruled(claimed)
    ]
    if other := next((claimed for claimed in standing if claimed.claim != standing[-1].claim), None):
        raise InputError(say("intake.two-claims", first=other.place, second=standing[-1].place))
    return standing[-1] if standing else None


def _table(method: str, readings: Readings, context: Context, notes: list[Message]) -> Table | None:
    """Of several tables, the fullest of those that end at the answer."""
    if len(tables := readings.tables) < 2:
        return tables[0] if tables else None
    wanted = set(METHODS[method].header(context.dimension or 1))
    most = max(len(wanted & table.rows[-1].cells.keys()) for table in tables)
    tables = [table for table in tables if len(wanted & table.rows[-1].cells.keys()) == most]
    tables = [table for table in tables if len(table.rows) > 1] or tables
    stated = max(
        (point for point in readings.points if point.rank), key=lambda point: point.rank, default=None
    )
    if stated:
        tables = [table for table in tables if agree(table.last_point, stated.values)] or tables
    chosen = max(tables, key=lambda table: len(table.rows))
    if other := next((table for table in tables if not agree(table.last_point, chosen.last_point)), None):
        if not stated:
            raise InputError(
                say("intake.two-tables", method=title(method), first=other.start, second=chosen.start)
            )
        notes.append(say("intake.doubt.two-tables", first=other.start, second=chosen.start))
    return chosen


def _answer(
    method: str, readings: Readings, table: Table | None, notes: list[Message]
) -> tuple[Reading | None, Reading | None]:
    last_x = last_f = None
    if table and "x" in METHODS[method].columns and METHODS[method].is_path:
        point, value = table.last_point, table.rows[-1].number("f")
        last_x = Reading(point, Rank.WEAK, table.end, table.last) if point else None
        last_f = Reading((value,), Rank.WEAK, table.end, table.last) if value else None
    x = readings.choose("x", readings.points, last_x)
    if table and table.damaged and x and x is last_x:
        raise InputError(say("intake.broken-row", place=table.damaged))
    if x and last_x and not agree(x.values, last_x.values):
        last_f = None  # it is the value at another point
        if "c" in METHODS[method].columns:  # a search may well answer with an earlier point
            notes.append(say("intake.note.not-last-row", place=x.place, row=last_x.place))
    return x, readings.choose("f", readings.values, last_f)


def _rows_counted(table: Table, context: Context) -> int:
    """A row 0 is the start, unless its point shows that the count merely begins at 0."""
    first, last = table.rows[0].number("k"), table.rows[-1].number("k")
    point = point_in(table.rows[0].cells) if context.start else ()
    is_start = bool(point) and agree(point, context.start, exact=True)
    if not (first and last and math.isfinite(last.value)):
        return len(table.rows) - (is_start and "c" not in table.rows[0].cells)
    return int(last.value) + (first.value == 0 and bool(point) and not is_start)


def _count(kind: str, readings: Readings, counted: tuple[int, Message] | None) -> tuple[int, Message] | None:
    """A stated count. One given in passing stands only where no table speaks; a lone `n = 2` never does."""
    stated = [item for item in readings.of(kind) if kind != "k" or not re.match(r"\s*n\b", item.label)]
    firm = [item for item in stated if item.rank]
    if not firm and (kind == "k" or readings.tables):
        return None
    found = {value: item.place for item in firm or stated if (value := count(item.text)) is not None}
    if counted and counted[0] in found:
        return counted[0], found[counted[0]]
    if len(found) > 1 and firm and kind == "iterations":
        raise readings.conflict(kind, *list(found.items())[:2])
    return found.popitem() if len(found) == 1 else None


def _table_doubts(table: Table | None, evidence: Evidence, points: list[Reading]) -> Iterator[Message]:
    """Several different `points` may be steps that are told in words."""
    if table and table.damaged:
        yield say("intake.doubt.broken-row", place=table.damaged)
    if not table and evidence.tableaux:
        yield say("intake.doubt.unread-tableaux", place=evidence.tableaux[0].place)
    elif not table and len(evidence.unread) > 1:
        yield say("intake.doubt.unread-table", place=evidence.unread[0])
    elif not table and any(not agree(point.values, points[0].values, exact=True) for point in points):
        yield say("intake.doubt.unread-table", place=points[0].place)
    elif not table and evidence.picture:
        yield say("intake.doubt.pictured-table", place=evidence.picture)


def _answer_doubts(table: Table | None, x: Reading | None, f: Reading | None) -> Iterator[Message]:
    if x and not f:
        yield say("intake.doubt.no-value", place=x.place)
    if table and not x:
        yield say("intake.doubt.no-answer", place=table.end)
    if x and x.rank == Rank.WEAK and not table:
        yield say("intake.doubt.unlabelled", place=x.place)
