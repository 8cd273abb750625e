"""Of a student's attempts, the one that counts, and its reading."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from grader.intake.reading import Reading, read_bundle
from grader.intake.roster import Student
from grader.intake.sources import Bundle
from grader.messages import Message, say
from grader.model.lab import Lab

Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


@dataclass
class Attempt:
    bundle: Bundle
    reading: Reading = field(default_factory=Reading)
    student: Student | None = None  # of the roster
    attention: list[Message] = field(default_factory=list)
    checksum: str = ""  # of its files

    @property
    def own_name(self) -> str:
        """Whose it is, without a roster."""
        person = self.bundle.person
        return person.name or person.id or person.email or self.reading.student or self.bundle.label


def read_attempts(bundles: Sequence[Bundle], lab: Lab, mapper: Mapper, notes: list[Message]) -> list[Attempt]:
    """A file that turns out to be a class table gives way to its rows."""
    by_owner: defaultdict[str, list[Attempt]] = defaultdict(list)
    for bundle in bundles:
        by_owner[bundle.owner].append(Attempt(bundle, attention=list(bundle.attention)))
    attempts = [attempt for own in by_owner.values() for attempt in counting(own, lab)]
    _read(attempts, lab, mapper)
    notes += [say("intake.skipped.list", file=a.bundle.whence) for a in attempts if a.reading.is_a_list]
    rows = [row for attempt in attempts for row in attempt.reading.bundles]
    kept = [attempt for attempt in attempts if not (attempt.reading.bundles or attempt.reading.is_a_list)]
    return kept + (read_attempts(rows, lab, mapper, notes) if rows else [])


def read_as_assigned(attempts: Iterable[Attempt], lab: Lab, mapper: Mapper) -> None:
    """Work is read again if its student turns out to have another variant than it was read for."""
    again = []
    for attempt in attempts:
        assigned, reading = (attempt.student and attempt.student.variant) or None, attempt.reading
        is_stated = reading.variant and not reading.is_variant_inferred
        if attempt.bundle.variant != assigned and (attempt.bundle.variant or not is_stated):
            attempt.bundle = replace(attempt.bundle, variant=assigned)
            again.append(attempt)
    _read(again, lab, mapper)


def _read(attempts: list[Attempt], lab: Lab, mapper: Mapper) -> None:
    if attempts:
        readings = mapper(partial(read_bundle, lab), [attempt.bundle for attempt in attempts])
        for attempt, reading in zip(attempts, readings, strict=True):
            attempt.reading = reading


def counting(attempts: list[Attempt], lab: Lab) -> list[Attempt]:
    """The one attempt that counts; or all of them, if nothing says which came first."""
    turns = [turn for attempt in attempts if (turn := _turn(attempt.bundle)) is not None]
    if len(attempts) == 1 or len(turns) < len(attempts):
        return attempts
    rule = lab.settings.attempt
    chosen = attempts[sorted(range(len(turns)), key=turns.__getitem__)[-1 if rule == "last" else 0]]
    chosen.attention.append(say(f"roster.{rule}-attempt", count=len(attempts), file=chosen.bundle.whence))
    return [chosen]


def _turn(bundle: Bundle) -> float | None:
    if bundle.attempt is not None or bundle.submitted is None:
        return bundle.attempt
    return bundle.submitted.replace(tzinfo=bundle.submitted.tzinfo or dt.UTC).timestamp()
