"""Everything that a student's files say about one method, before any of it is believed."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple, cast

from grader.documents.numbers import Notation
from grader.messages import Message
from grader.model.submission import Claim, Number, Row
from grader.reading.extract.cells import point_in
from grader.reading.extract.labels import Rank
from grader.reading.extract.tableaux import Tableau


class Statement(NamedTuple):
    kind: str
    text: str
    rank: Rank
    place: Message
    order: int  # of its line, among all the student's lines
    label: str
    notation: Notation  # of its file
    is_library: bool = False


class Table(NamedTuple):
    rows: tuple[Row, ...]
    first: int  # the order of its first and last lines
    last: int
    damaged: Message | None = None

    @property
    def start(self) -> Message:
        return cast(Message, self.rows[0].place)

    @property
    def end(self) -> Message:
        return cast(Message, self.rows[-1].place)

    def with_weights(self) -> Table:
        """A column called `penalty` is the weight if there is no other and it grows. The term shrinks."""
        first, last = self.rows[0].number("penalty"), self.rows[-1].number("penalty")
        if not (first and last and first.value < last.value) or "c" in self.rows[-1].cells:
            return self
        rows = (Row({**row.cells, "c": row.cells.get("penalty", "")}, row.place) for row in self.rows)
        return self._replace(rows=tuple(rows))

    @property
    def last_point(self) -> tuple[Number, ...]:
        return point_in(self.rows[-1].cells)


class Claimed(NamedTuple):
    claim: Claim
    place: Message
    order: int
    is_status: bool  # a `status:` line, rather than a word in prose


@dataclass
class Evidence:
    statements: list[Statement] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    tableaux: list[Tableau] = field(default_factory=list)
    fields: dict[str, list[str]] = field(default_factory=dict)
    field_places: dict[str, Message] = field(default_factory=dict)
    claims: list[Claimed] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    heading: Message | None = None
    picture: Message | None = None
    passed_over: Message | None = None  # a lone figure, or a point that was taken for a reference value
    garbled: dict[str, tuple[str, Message]] = field(default_factory=dict)  # `x = …` with no number to read
    unread: list[Message] = field(default_factory=list)  # lines of figures that nothing took

    @property
    def has_answer(self) -> bool:
        return any(statement.kind[0] in "xfF" and statement.rank for statement in self.statements)

    @property
    def has_results(self) -> bool:
        return self.has_answer or bool(self.tables or self.tableaux or self.fields or self.claims)
