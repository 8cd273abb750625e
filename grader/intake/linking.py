"""Who in one list of students is who in another: the last run's, another lab's, or a platform's.

Evidence is tried from the surest down, and links two people only if it fits nobody else.
"""

from __future__ import annotations

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

from grader.intake.matching import Directory, are_akin, group_key, is_full_name, name_key, sound_key
from grader.intake.people import Person
from grader.model.identity import Identity

_Evidence = Callable[[Identity], Hashable]  # something false where there is none
_Check = Callable[[Identity, Identity], bool]

_ROW_NUMBER_DIGITS = 3  # an id no longer than this may be a position in the list
_MOST_CANDIDATES = 5


class Links(NamedTuple):
    sure: dict[int, int]  # a position in the first list, and that person's in the second
    possible: dict[int, list[int]]  # for some of the others, whom they may be


def checksum(parts: Iterable[str]) -> str:
    """The same for the same parts in any order, and empty for none."""
    text = "\n".join(sorted(parts))
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:12] if text else ""


def link(first: Sequence[Identity], second: Sequence[Identity]) -> Links:
    linker = _Linker(first, second)
    linker.by(lambda one: one.content and one, linker.may_be_one)  # nothing has changed
    linker.by(lambda one: one.account, lambda a, b: not _names_differ(a, b) or _is_same(a.email, b.email))
    linker.by(lambda one: one.email.casefold(), lambda a, b: not _is_other_account(a, b))
    linker.learn_renamed_groups()
    linker.by(_name, linker.may_be_one)
    for detail in (_group, _content):  # namesakes
        linker.by(_name_and(detail), linker.may_be_one)
    linker.by(_name_and(lambda one: one.id), linker.has_kept_id)
    linker.by(_name_and(lambda one: one.files), linker.may_be_one)
    linker.by_directory()
    linker.by(_content, linker.is_renamed)
    linker.by(lambda one: one.files, linker.is_renamed)
    return Links(linker.sure, linker.candidates())


def _name(one: Identity) -> Hashable:
    return name_key(one.called)


def _group(one: Identity) -> Hashable:
    return group_key(one.group)


def _content(one: Identity) -> Hashable:
    return one.content


def _name_and(detail: _Evidence) -> _Evidence:
    return lambda one: sound_key(one.called) and detail(one) and (sound_key(one.called), detail(one))


def _is_same(a: str, b: str) -> bool:
    return bool(a) and a.casefold() == b.casefold()


def _is_other_account(a: Identity, b: Identity) -> bool:
    """Two accounts on one platform."""
    return a.account != b.account and _is_same(a.account.partition(" ")[0], b.account.partition(" ")[0])


def _is_other_address(a: Identity, b: Identity) -> bool:
    """Two addresses at one place. One person may well have a second elsewhere."""
    return not _is_same(a.email, b.email) and _is_same(a.email.partition("@")[2], b.email.partition("@")[2])


def _names_differ(a: Identity, b: Identity) -> bool:
    """A file's name counts only if it reads as a person's."""
    has_names = all(one.name or is_full_name(one.label) for one in (a, b))
    return has_names and not are_akin(a.called, b.called)


def _positions(people: Sequence[Identity], evidence: _Evidence) -> dict[Hashable, list[int]]:
    found: dict[Hashable, list[int]] = defaultdict(list)
    for position, one in enumerate(people):
        if key := evidence(one):
            found[key].append(position)
    return found


class _Linker:
    def __init__(self, first: Sequence[Identity], second: Sequence[Identity]) -> None:
        self.first, self.second = first, second
        self.sure: dict[int, int] = {}
        self._taken: set[int] = set()
        self._near: dict[int, list[int]] = defaultdict(list)
        self._renamed_groups: set[tuple[Hashable, Hashable]] = set()
        self._is_renumbered = False

    @property
    def _is_done(self) -> bool:
        return len(self.sure) in (len(self.first), len(self.second))

    def by(self, evidence: _Evidence, check: _Check) -> None:
        if len(self.sure) == len(self.first):
            return
        others = _positions(self.second, evidence)
        for key, own in _positions(self.first, evidence).items():
            fitting = others.get(key, [])
            if len(own) == len(fitting) == 1:
                self._offer(own[0], fitting[0], check)
            elif len(fitting) <= _MOST_CANDIDATES:
                for position in own:
                    self._near[position] += fitting

    def by_directory(self) -> None:
        """Another alphabet, a patronymic left out, an id for a name."""
        if self._is_done:
            return
        directory = Directory([Person(one.id, one.called, one.email, one.group) for one in self.second])
        searches: tuple[tuple[Callable[[Identity], Person], _Check], ...] = (
            (lambda one: Person(name=one.called, group=one.group), self.may_be_one),
            (lambda one: Person(one.id, email=one.email), self.has_kept_id),
        )
        for asked, check in searches:
            matches = [directory.find(asked(one)) for one in self.first]
            claims = Counter(found for match in matches for found in (match.position, *match.candidates))
            for position, match in enumerate(matches):
                if match.position is not None and match.is_sure and claims[match.position] == 1:
                    self._offer(position, match.position, check)
                else:
                    self._near[position] += match.candidates if match.position is None else [match.position]
        if not self._is_done:  # one of the second list may be known only by an id of the first
            ids = _positions(self.first, lambda one: one.id.casefold())
            for code, fitting in _positions(
                self.second, lambda one: not one.id and one.called.casefold()
            ).items():
                if len(ids.get(code, ())) == len(fitting) == 1:
                    self._offer(ids[code][0], fitting[0], self.may_be_one)

    def learn_renamed_groups(self) -> None:
        """A group is gone, and several of its people are together in a new one."""
        before, now = (set(map(_group, people)) for people in (self.first, self.second))
        moves: Counter[tuple[Hashable, Hashable]] = Counter()
        if before - now and now - before:
            others = _positions(self.second, _name)
            for name, own in _positions(self.first, _name).items():
                if len(own) == len(others.get(name, ())) == 1:
                    moves[_group(self.first[own[0]]), _group(self.second[others[name][0]])] += 1
        self._renamed_groups = {
            (old, new)
            for (old, new), count in moves.items()
            if count > 1 and old not in now and new not in before
        }

    def may_be_one(self, a: Identity, b: Identity) -> bool:
        groups = _group(a), _group(b)
        is_in_other_group = all(groups) and groups[0] != groups[1] and groups not in self._renamed_groups
        has_moved = a.id == b.id and len(a.id) > _ROW_NUMBER_DIGITS
        return not (
            _is_other_account(a, b) or _is_other_address(a, b) or (is_in_other_group and not has_moved)
        )

    def has_kept_id(self, a: Identity, b: Identity) -> bool:
        return not self._is_renumbered and self.is_renamed(a, b)

    def is_renamed(self, a: Identity, b: Identity) -> bool:
        return self.may_be_one(a, b) and not _names_differ(a, b)

    def candidates(self) -> dict[int, list[int]]:
        free = {
            position: sorted(set(near) - self._taken)[:_MOST_CANDIDATES]
            for position, near in self._near.items()
            if position not in self.sure
        }
        return {position: near for position, near in free.items() if near}

    def _offer(self, own: int, other: int, check: _Check) -> None:
        if own in self.sure or other in self._taken:
            return
        a, b = self.first[own], self.second[other]
        if check(a, b):
            self.sure[own] = other
            self._taken.add(other)
            self._is_renumbered |= bool(a.id and b.id) and a.id != b.id
        else:
            self._near[own].append(other)
