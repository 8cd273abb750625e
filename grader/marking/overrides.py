"""Giving each manual entry of an earlier gradebook to its student, and to nobody else."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from grader.intake.linking import link
from grader.intake.matching import sound_key
from grader.marking.result import Manual
from grader.messages import say
from grader.model.identity import Identity
from grader.model.submission import Handin


class Attached(NamedTuple):
    students: list[tuple[Handin, Manual]]  # the class, then a row for each entry whose student is not in it
    in_doubt: set[str]  # those rows that may be of someone in the class
    is_another_class: bool  # nobody of the earlier class is here, or may be


def attach(
    handins: Sequence[Handin], earlier: Mapping[str, Identity], entries: Mapping[str, Manual]
) -> Attached:
    """`earlier` is the whole earlier class, by the Student cell: its namesakes are evidence too."""
    namesakes = Counter(sound_key(one.called) for one in earlier.values())
    # A row with neither work nor an entry makes way for a file that has since been given that name.
    keys = [
        key
        for key, one in earlier.items()
        if key in entries or one.files or namesakes[sound_key(one.called)] > 1
    ]
    now = [handin.identity for handin in handins]
    sure, possible = link([earlier[key] for key in keys], now)
    manual = {heir: entries[keys[position]] for position, heir in sure.items() if keys[position] in entries}
    students = [(handin, manual.get(position, Manual())) for position, handin in enumerate(handins)]
    taken, in_doubt = {handin.student.casefold() for handin in handins}, set()
    for position, key in enumerate(keys):
        if key in entries and position not in sure:
            held = _held(key, earlier[key], taken)
            if heirs := [_described(handins[heir]) for heir in possible.get(position, ())]:
                held = replace(held, attention=(say("class.entry-held", students=heirs),))
                in_doubt.add(held.student)
            students.append((held, entries[key]))
    is_another = bool(earlier and handins) and not (
        sure or possible or any(link(list(earlier.values()), now))
    )
    return Attached(students, in_doubt, is_another)


def _described(handin: Handin) -> str:
    return handin.student if handin.name in handin.student else f"{handin.name} ({handin.student})"


def _held(key: str, one: Identity, taken: set[str]) -> Handin:
    """Under its old key, unless that is now someone else's."""
    student, copy = key, 1
    while student.casefold() in taken:
        mark = one.group or one.email or one.label if key == one.called else key
        student = f"{one.called or key} ({mark if copy == 1 and mark and mark != one.called else copy})"
        copy += 1
    taken.add(student.casefold())
    return Handin(student, one.name, one.group, one.email, one)
