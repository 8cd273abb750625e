"""Giving each manual entry of an earlier gradebook to its student."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence

from grader.marking.result import Manual
from grader.model.submission import Handin


def attach(
    handins: Sequence[Handin], entries: Mapping[str, Manual], names: Mapping[str, str]
) -> list[tuple[Handin, Manual]]:
    """A student who is now known by another name keeps their entry. One who is gone keeps a row for it."""
    manual = {handin.student: entries[handin.student] for handin in handins if handin.student in entries}
    known_as: defaultdict[str, set[str]] = defaultdict(set)
    for handin in handins:
        for alias in (handin.student, handin.name, handin.email, *handin.aliases):
            known_as[_plain(alias)].add(handin.student)
    gone = []
    for student in sorted(entries.keys() - manual.keys()):
        heirs = known_as.get(_plain(student), set())
        if len(heirs) == 1 and not heirs & manual.keys():
            manual[next(iter(heirs))] = entries[student]
        else:
            gone.append((Handin(student, name=names.get(student, "")), entries[student]))
    return [(handin, manual.get(handin.student, Manual())) for handin in handins] + gone


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
