"""From the evidence about a method to its run, or to a refusal.

Neither the first value nor the last is the result. What is set aside is what can be shown to be something
else: the start, or an inner solver's lines between the rows. Of the rest, the most firmly labelled counts,
then the table's last row, then what was said in passing. Equals that disagree are refused.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from grader.intake.extract.cells import is_coordinate, point_in
from grader.intake.extract.context import Context
from grader.intake.extract.evidence import Evidence, Statement, Table
from grader.intake.extract.labels import Rank
from grader.intake.extract.logs import split_log
from grader.intake.numbers import agree, count
from grader.intake.vocabulary import entries
from grader.messages import InputError, Message, say
from grader.model.catalog import METHODS
from grader.model.submission import Claim, Number, Run


class Reading(NamedTuple):
    values: tuple[Number, ...]
    rank: Rank
    place: Message
    order: int


def settle(method: str, evidence: Evidence, context: Context) -> tuple[Run | None, list[Message]]:
    """The run, or None if nothing was handed in for the method; and notes on how it was read."""
    fields = {name: text for name, parts in evidence.fields.items() if (text := "\n".join(filter(None, parts)))}
    places = {name: evidence.field_places[name] for name in fields}
    if not METHODS[method].has_optimum:
        return Run(method, fields=fields, places=places) if fields else None, []
    return _Weighing(method, evidence, context).run(fields, places)


class _Weighing:
    def __init__(self, method: str, evidence: Evidence, context: Context) -> None:
        self.method, self.evidence, self.context = method, evidence, context
        logged, loose = split_log(sorted(evidence.statements, key=lambda item: item.order), context)
        self.tables = evidence.tables + logged
        self.statements = _outside(loose, self.tables)
        self.notes = list(evidence.notes)

    def run(self, fields: dict[str, str], places: dict[str, Message]) -> tuple[Run | None, list[Message]]:
        points, values = self._points(), self._values()
        claim = self._claim(points, places)
        table = self._table(points)
        has_optimum = claim in (None, "many")
        ends_with_answer = has_optimum and self.method not in entries("tables")["unordered"]
        last_x, last_f = self._last_row(table) if table and ends_with_answer else (None, None)
        x, f = self._choose("x", points, last_x), self._choose("f", values, last_f)
        if x and f is last_f and last_x and not agree(x.values, last_x.values):
            f = self._choose("f", values, None)  # that row's f is of another point
            self.notes.append(say("intake.note.not-last-row", place=x.place, row=last_x.place))
        if not (x or table or claim or fields):
            if f and f.rank:
                raise InputError(say("intake.no-point", place=f.place, method=self.method))
            return None, []
        if table and table.damaged and last_x and x is last_x:
            raise InputError(say("intake.broken-row", place=table.damaged))
        if x and not self.context.notation.fits(len(x.values)):
            raise self._wrong_length(x)
        iterations, evaluations = self._iterations(table, places), self._count("evaluations", None, places)
        places |= {name: reading.place for name, reading in (("x", x), ("f", f)) if reading}
        if table and table.rows[0].place:
            places["table"] = table.rows[0].place
        self.notes += self._doubts(table, x, f, has_optimum)
        rows = table.rows if table else ()
        run = Run(self.method, x.values if x else None, f.values[0] if f else None, iterations, evaluations, claim, rows, fields, places)
        return run, self.notes

    def _of(self, kind: str) -> list[Statement]:
        return [item for item in self.statements if item.kind == kind]

    def _points(self) -> list[Reading]:
        readings = list(self._assembled())
        for item in self._of("x"):
            if values := item.notation.vector(item.text):
                readings.append(Reading(values, item.rank, item.place, item.order))
            elif item.rank:
                raise InputError(say("intake.unclear-point", place=item.place, text=" ".join(item.text.split())[:80]))
        fitting = [reading for reading in readings if self.context.notation.fits(len(reading.values))]
        wrong = [reading for reading in readings if reading.rank > max((r.rank for r in fitting), default=0)]
        if wrong:
            raise self._wrong_length(wrong[-1])
        self._require_legible("x", fitting)
        return self._without_start(fitting, self._start)

    def _assembled(self) -> Iterator[Reading]:
        """Points given a coordinate at a time. A coordinate that comes again begins another."""
        groups: list[dict[str, Statement]] = []
        for item in self.statements:
            if is_coordinate(item.kind):
                if not groups or item.kind in groups[-1]:
                    groups.append({})
                groups[-1][item.kind] = item
        for group in groups:
            first = next(iter(group.values()))
            point = point_in({kind: item.notation.scalar(item.text) or "" for kind, item in group.items()})
            is_whole = self.context.notation.fits(len(point))
            rank = max(item.rank for item in group.values()) if is_whole or len(groups) == 1 else Rank.WEAK
            if point or not self.context.exact:
                yield Reading(point, rank if is_whole else min(rank, Rank.PLAIN), first.place, first.order)

    def _values(self) -> list[Reading]:
        readings = []
        for item in self._of("f"):
            if value := item.notation.scalar(item.text):
                readings.append(Reading((value,), item.rank, item.place, item.order))
            elif item.rank and not self.context.exact:
                self.evidence.garbled.setdefault("f", (f"{item.label}{item.text}".strip()[:80], item.place))
        self._require_legible("f", readings)
        problem = self.context.problem
        if len(readings) < 2 or not problem or not problem.start:
            return readings
        return self._without_start(readings, _exactly(problem.value(problem.start_point)))

    def _require_legible(self, kind: str, readings: list[Reading]) -> None:
        if kind in self.evidence.garbled and not any(reading.rank for reading in readings):
            text, place = self.evidence.garbled[kind]
            raise InputError(say("intake.unclear-number", place=place, text=text))

    @property
    def _start(self) -> tuple[Number, ...]:
        problem = self.context.problem
        return _exactly(*map(float, problem.start)) if problem and problem.start else ()

    def _without_start(self, readings: list[Reading], start: tuple[Number, ...]) -> list[Reading]:
        """The start, restated above the work, is no answer. Below the work, it is the answer of a run that never moved."""
        end = max([reading.order for reading in readings if reading.rank] + [table.last for table in self.tables], default=0)
        return [
            reading
            for reading in readings
            if not (start and reading.order < end and reading.rank <= Rank.PLAIN and agree(reading.values, start, exact=True))
        ]

    def _claim(self, points: list[Reading], places: dict[str, Message]) -> Claim | None:
        """In prose, `infeasible` may be said of one branch: a point given later, or as the optimum, overrules it."""
        standing = [
            claimed
            for claimed in self.evidence.claims
            if claimed.is_status
            or claimed.claim == "many"
            or not any(point.rank > Rank.PLAIN or (point.rank and point.order >= claimed.order) for point in points)
        ]
        standing = [claimed for claimed in standing if claimed.is_status] or standing
        if not standing:
            return None
        if other := next((claimed for claimed in standing if claimed.claim != standing[-1].claim), None):
            raise InputError(say("intake.two-claims", first=other.place, second=standing[-1].place))
        places["status"] = standing[-1].place
        return standing[-1].claim

    def _table(self, points: list[Reading]) -> Table | None:
        """Of several tables, the fullest of those that end at the answer."""
        if len(self.tables) < 2:
            return self.tables[0] if self.tables else None
        wanted = set(METHODS[self.method].header(self.context.dimension or 1))
        fullness = [len(wanted & table.rows[-1].cells.keys()) for table in self.tables]
        tables = [table for table, full in zip(self.tables, fullness, strict=True) if full == max(fullness)]
        tables = [table for table in tables if len(table.rows) > 1] or tables
        stated = max((point for point in points if point.rank), key=lambda point: point.rank, default=None)
        ends = [point_in(table.rows[-1].cells) for table in tables]
        if stated:
            tables = [t for t, end in zip(tables, ends, strict=True) if agree(end, stated.values)] or tables
        chosen = max(tables, key=lambda table: len(table.rows))
        for table in tables:
            if not agree(point_in(table.rows[-1].cells), point_in(chosen.rows[-1].cells)):
                places = {"first": table.rows[0].place, "second": chosen.rows[0].place}
                if not stated:
                    raise InputError(say("intake.two-tables", method=self.method, **places))
                self.notes.append(say("intake.doubt.two-tables", **places))
                break
        return chosen

    def _last_row(self, table: Table) -> tuple[Reading | None, Reading | None]:
        row = table.rows[-1]
        place, point, f = row.place or say("intake.place.file", file=""), point_in(row.cells), row.number("f")
        if "x" not in METHODS[self.method].columns.split():
            return None, None
        x = Reading(point, Rank.WEAK, place, table.last) if point else None
        return x, Reading((f,), Rank.WEAK, place, table.last) if f else None

    def _choose(self, name: str, readings: list[Reading], last_row: Reading | None) -> Reading | None:
        top = max((reading.rank for reading in readings), default=Rank.WEAK)
        if top == Rank.WEAK and (last_row or not readings):
            return last_row
        best = min((r for r in readings if r.rank == top), key=lambda r: max(v.unit for v in r.values))
        exact = self.context.exact
        rivals = [r for r in readings if r.rank >= min(top, Rank.PLAIN) and not agree(r.values, best.values, exact=exact)]
        # Values on the way may differ from the answer: in a log, before it, or where the table bears it out.
        is_log = len(rivals) > 1 and all(rival.order < best.order for rival in rivals)
        if exact or is_log or (last_row and agree(last_row.values, best.values)):
            rivals = [rival for rival in rivals if rival.rank == top]
        if rivals:
            first, second = sorted((rivals[-1], best), key=lambda reading: reading.order)
            shown = {"one": _shown(first), "other": _shown(second), "first": first.place, "second": second.place}
            raise InputError(say("intake.two-readings", name=name, method=self.method, **shown))
        same = [r for r in readings if r.rank and len(r.values) == len(best.values) and agree(r.values, best.values, exact=exact)]
        return min([best, *same], key=lambda reading: max(value.unit for value in reading.values))

    def _iterations(self, table: Table | None, places: dict[str, Message]) -> int | None:
        counted = self._rows_counted(table) if table else None
        stated = self._count("iterations", counted, places)
        if stated is None and counted is None:  # a lone `k = 12`
            stated = self._count("k", None, places)
        if stated is None and table and table.rows[-1].place:
            places["iterations"] = table.rows[-1].place
        return counted if stated is None else stated

    def _rows_counted(self, table: Table) -> int:
        """A row 0 is the start, unless its point shows that the count merely begins at 0."""
        first, last = table.rows[0].number("k"), table.rows[-1].number("k")
        point = point_in(table.rows[0].cells)
        is_start = bool(self._start and point) and agree(point, self._start, exact=True)
        if not (first and last and math.isfinite(last.value)):
            return len(table.rows) - (is_start and "c" not in table.rows[0].cells)
        return int(last.value) + (first.value == 0 and bool(self._start and point) and not is_start)

    def _count(self, kind: str, counted: int | None, places: dict[str, Message]) -> int | None:
        stated = [item for item in self._of(kind) if item.label.strip().lower()[:2] not in ("n ", "n=") or kind != "k"]
        firm = [item for item in stated if item.rank]
        if not firm and (counted is not None or kind == "k" or any(item.is_library for item in stated) and self.tables):
            return None
        found = {count(item.text): item for item in firm or stated}
        if len(found) > 1 and counted not in found:
            if firm and kind == "iterations":
                first, second = list(found.values())[:2]
                shown = {"one": first.text, "other": second.text, "first": first.place, "second": second.place}
                raise InputError(say("intake.two-readings", name=kind, method=self.method, **shown))
            return None
        if not found:
            return None
        chosen = counted if counted in found else next(iter(found))
        places["iterations" if kind == "k" else kind] = found[chosen].place
        return chosen

    def _doubts(self, table: Table | None, x: Reading | None, f: Reading | None, has_optimum: bool) -> Iterator[Message]:
        """Where something may be in the work that was not read, and would cost marks."""
        if table and table.damaged:
            yield say("intake.doubt.broken-row", place=table.damaged)
        if not table and len(self.evidence.unread) > 1:
            yield say("intake.doubt.unread-table", place=self.evidence.unread[0])
        elif not table and self.evidence.picture:
            yield say("intake.doubt.pictured-table", place=self.evidence.picture)
        if has_optimum and x and not f:
            yield say("intake.doubt.no-value", place=x.place)
        if has_optimum and table and not x:
            yield say("intake.doubt.no-answer", place=table.rows[-1].place)
        if x and x.rank == Rank.WEAK and not table:
            yield say("intake.doubt.unlabelled", place=x.place)

    def _wrong_length(self, point: Reading) -> InputError:
        sizes = {"given": len(point.values), "dimension": self.context.dimension}
        return InputError(say("intake.wrong-length", place=point.place, **sizes))


def _exactly(*values: float) -> tuple[Number, ...]:
    return tuple(Number(value, 0.0, repr(value)) for value in values)


def _shown(reading: Reading) -> object:
    values = tuple(value.value for value in reading.values)
    return values if len(values) > 1 else values[0]


def _outside(statements: list[Statement], tables: list[Table]) -> list[Statement]:
    """Without what an inner solver printed between the rows, and once more before the first or after the last."""
    for table in tables:
        inner = {item.label for item in statements if table.first < item.order < table.last}
        before = {item.label for item in statements if item.order < table.first}
        trailing = inner - before
        kept = []
        for item in statements:
            if item.order > table.last and item.label in trailing:
                trailing.remove(item.label)
            elif item.order >= table.last or (item.order <= table.first and item.label not in inner):
                kept.append(item)
        statements = kept
    return statements
