"""The points and values that a student's statements may give as a method's answer, and the choice among them.

Neither the first value nor the last is the result. What is set aside is what can be shown to be something
else: the start, or an inner solver's lines between the rows. Of the rest, the most firmly labelled counts,
then the table's last row, then what was said in passing. Equals that disagree are refused.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from grader.documents import limits
from grader.documents.numbers import agree
from grader.messages import InputError, Message, say
from grader.model.submission import Number
from grader.reading.extract.cells import is_coordinate, point_in
from grader.reading.extract.context import Context
from grader.reading.extract.evidence import Evidence, Statement, Table
from grader.reading.extract.labels import Rank
from grader.reading.extract.logs import split_log
from grader.reading.extract.mentions import title
from grader.reading.extract.pivots import steps_table


class Reading(NamedTuple):
    values: tuple[Number, ...]
    rank: Rank
    place: Message
    order: int

    @property
    def coarseness(self) -> float:
        return max(value.unit for value in self.values)

    @property
    def shown(self) -> object:
        values = tuple(value.value for value in self.values)
        return values if len(values) > 1 else values[0]


class Readings:
    def __init__(self, method: str, evidence: Evidence, context: Context) -> None:
        self._method, self._context, self._garbled = method, context, dict(evidence.garbled)
        logged, loose = split_log(sorted(evidence.statements, key=lambda item: item.order), context)
        self.tables = [table.with_weights() for table in evidence.tables + logged]
        if evidence.tableaux and context.problem and not any(len(t.rows) > 1 for t in evidence.tables):
            steps = steps_table(evidence.tableaux, method, context.problem)
            self.tables = [steps] if steps else self.tables
        if len(self.tables) > limits.TABLES:
            raise InputError(say("intake.too-many-tables", place=self.tables[0].start, limit=limits.TABLES))
        self._statements = _outside(loose, self.tables, has_inner_solver=not context.exact)
        self.points, self.values = self._points(), self._values()

    def of(self, kind: str) -> list[Statement]:
        return [item for item in self._statements if item.kind == kind]

    def _points(self) -> list[Reading]:
        readings = list(self._assembled())
        for item in self.of("x"):
            if values := item.notation.vector(item.text):
                readings.append(Reading(values, item.rank, item.place, item.order))
            elif item.rank:
                typed = " ".join(item.text.split())[:80]
                raise InputError(say("intake.unclear-point", place=item.place, text=typed))
        fitting = [reading for reading in readings if self._context.notation.fits(len(reading.values))]
        top = max((reading.rank for reading in fitting), default=Rank.WEAK)
        if firmer := [reading for reading in readings if reading.rank > top]:
            raise self.wrong_length(firmer[-1])
        self._require_legible("x", fitting)
        return self._without_start(fitting, self._context.start)

    def _assembled(self) -> Iterator[Reading]:
        """Points given a coordinate at a time. A coordinate that comes again begins another."""
        groups: list[dict[str, Statement]] = []
        for item in self._statements:
            if is_coordinate(item.kind):
                if not groups or item.kind in groups[-1]:
                    groups.append({})
                groups[-1][item.kind] = item
        for group in groups:
            first, rank = next(iter(group.values())), max(item.rank for item in group.values())
            point = point_in({kind: item.notation.scalar(item.text) or "" for kind, item in group.items()})
            if point and self._context.notation.fits(len(point)):
                yield Reading(point, rank, first.place, first.order)
            elif point and len(groups) == 1:
                yield Reading(point, min(rank, Rank.PLAIN), first.place, first.order)
            elif rank and not self._context.exact:  # where it may be a branch, such as x2 = 0
                self._garbled.setdefault("x", (f"{first.label}{first.text}".strip()[:80], first.place))

    def _values(self) -> list[Reading]:
        readings = []
        for item in self.of("f"):
            if value := item.notation.scalar(item.text):
                readings.append(Reading((value,), item.rank, item.place, item.order))
            elif item.rank and not self._context.exact:  # where it may be a tableau's row
                self._garbled.setdefault("f", (f"{item.label}{item.text}".strip()[:80], item.place))
        self._require_legible("f", readings)
        problem = self._context.problem
        if not (
            problem and problem.start and readings and (len(readings) > 1 or self._is_early(readings[0]))
        ):
            return readings
        at_start = problem.value(problem.start_point)
        return self._without_start(readings, (Number(at_start, 0.0, repr(at_start)),))

    def _is_early(self, reading: Reading) -> bool:
        return any(reading.order < table.first for table in self.tables)

    def _require_legible(self, kind: str, readings: list[Reading]) -> None:
        if kind in self._garbled and not any(reading.rank for reading in readings):
            text, place = self._garbled[kind]
            raise InputError(say("intake.unclear-number", place=place, text=text))

    def _without_start(self, readings: list[Reading], start: tuple[Number, ...]) -> list[Reading]:
        """Above the work, the start is only restated. Below it, it is where a run ended that never moved."""
        orders = [reading.order for reading in readings if reading.rank] + [t.last for t in self.tables]
        end = max(orders, default=0) if start else 0
        return [item for item in readings if item.order >= end or not agree(item.values, start, exact=True)]

    def choose(self, name: str, readings: list[Reading], last_row: Reading | None) -> Reading | None:
        top = max((reading.rank for reading in readings), default=Rank.WEAK)
        if top == Rank.WEAK and (last_row or not readings):
            return last_row
        best = min((item for item in readings if item.rank == top), key=lambda item: item.coarseness)
        same = [best]
        rivals: list[Reading] = []
        for item in readings:
            if item is not best and item.rank >= min(top, Rank.PLAIN):
                (same if agree(item.values, best.values, exact=self._context.exact) else rivals).append(item)
        # Values on the way differ from the answer: vertices, a log, or whatever the table does not bear out.
        is_log = len(rivals) > 1 and all(rival.order < best.order for rival in rivals)
        if self._context.exact or is_log or (last_row and agree(last_row.values, best.values)):
            rivals = [rival for rival in rivals if rival.rank == top]
        if rivals:
            first, second = sorted((rivals[-1], best), key=lambda item: item.order)
            raise self.conflict(name, (first.shown, first.place), (second.shown, second.place))
        return min(
            (item for item in same if len(item.values) == len(best.values)), key=lambda r: r.coarseness
        )

    def conflict(self, name: str, one: tuple[object, Message], other: tuple[object, Message]) -> InputError:
        values = {"one": one[0], "first": one[1], "other": other[0], "second": other[1]}
        return InputError(say("intake.two-readings", name=name, method=title(self._method), **values))

    def wrong_length(self, point: Reading) -> InputError:
        sizes = {"given": len(point.values), "dimension": self._context.dimension}
        return InputError(say("intake.wrong-length", place=point.place, **sizes))


def _outside(statements: list[Statement], tables: list[Table], *, has_inner_solver: bool) -> list[Statement]:
    """Without what an inner solver printed between the rows, and once more above or below them."""
    for table in tables:
        inner = {item.label for item in statements if table.first < item.order < table.last}
        trailing = inner - {item.label for item in statements if item.order < table.first}
        kept = []
        for item in statements:
            if has_inner_solver and item.order > table.last and item.label in trailing:
                trailing.remove(item.label)
            elif item.order >= table.last or (item.order <= table.first and item.label not in inner):
                kept.append(item)
        statements = kept
    return statements
