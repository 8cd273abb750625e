"""From a folder or a download to each student's bundle of files. Files are listed here, and read later."""

from __future__ import annotations

import datetime as dt
import io
import os
import re
import unicodedata
import zipfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from grader.documents import limits
from grader.documents.containers import damaged, is_litter, members, read_member, suffix_kind
from grader.documents.document import Document
from grader.files import decode, read_bytes
from grader.intake.people import Person
from grader.messages import InputError, Message, say
from grader.model.outputs import GRADEBOOK, RESULTS
from grader.reading.mentions import Names, without_methods
from grader.reading.vocabulary import lower, pattern, source

_MOODLE = re.compile(r"(?P<name>.*?)_(?P<id>\d+)_assignsubmission_(?P<plugin>[a-z]+)_?")
_CANVAS = re.compile(
    r"(?P<name>\D\S*?)(?P<late>_(?:LATE|late))?_(?P<id>\d+)_(?:(?P<file>\d+)_.+|(?:text|link)\.html)"
)
_LETTER = re.compile(r"[^\W\d_]")
_GROUP_CODE = re.compile(r"[А-ЯІЇЄҐ][А-Яа-яІЇЄҐі]{0,4}-\d{1,3}[а-яі]{0,2}")


class Stored(NamedTuple):
    """Where a file is: on disk, then at these positions in archives within archives."""

    parts: tuple[str, ...]
    path: str
    chain: tuple[int, ...] = ()

    @property
    def name(self) -> str:
        return "/".join(self.parts)

    def read(self, limit: int = limits.FILE_BYTES) -> bytes:
        if not self.chain:
            return read_bytes(Path(self.path), limit)
        archive = _archive(self.path, self.chain[:-1])
        return read_member(archive, archive.infolist()[self.chain[-1]], self.name, limit)


@dataclass(frozen=True)
class Bundle:
    """One attempt of one student, light enough to send to another process."""

    owner: str  # the same for all the attempts of one student in the source
    label: str  # the file's or folder's name
    files: tuple[Stored, ...] = ()
    document: Document | None = None  # instead of files: their rows of a class table
    person: Person = field(default_factory=Person)  # as the platform or the table states
    platform: Mapping[str, str] = field(default_factory=dict)
    submitted: dt.datetime | None = None
    attempt: int | None = None
    marked_late: bool = False
    variant: str | None = None  # the assigned one, once that is known
    attention: tuple[Message, ...] = ()

    @property
    def file_names(self) -> tuple[str, ...]:
        return (self.document.name,) if self.document else tuple(file.name for file in self.files)

    @property
    def whence(self) -> str:
        """Where to find it, in a few words."""
        return self.files[0].name if self.files else self.label


def _archive(path: str, chain: tuple[int, ...]) -> zipfile.ZipFile:
    status = Path(path).stat()
    return _opened(path, chain, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=8)
def _opened(path: str, chain: tuple[int, ...], version: tuple[int, int]) -> zipfile.ZipFile:
    """Kept open, since listing a class's archive again for each student would take quadratic time."""
    name = Path(path).name
    with damaged(name):
        return zipfile.ZipFile(
            io.BytesIO(Stored((name,), path, chain).read(limits.UNPACKED_BYTES)) if chain else path
        )


def close_archives() -> None:
    _opened.cache_clear()


@dataclass
class Survey:
    """Finds the bundles of a source, and notes what it passes over."""

    names: Names
    skipped: Collection[Path] = ()  # resolved
    groups: Collection[str] = ()  # the roster's, in lower case
    notes: list[Message] = field(default_factory=list)

    def bundles(self, origin: Path) -> list[Bundle]:
        if origin.is_dir():
            files = list(self._on_disk(origin.resolve(), ()))
        elif not origin.exists():
            raise InputError(say("files.not-found", file=str(origin)))
        else:
            files = [Stored((_readable(origin.name),), str(origin))]
            if origin.suffix.lower() == ".zip":
                inside = [file._replace(parts=file.parts[1:]) for file in _unzipped(files[0])]
                return list(self._level(inside, 0, origin.stem))
        return list(self._level(files, 0, None))

    def _on_disk(self, folder: Path, parts: tuple[str, ...]) -> Iterator[Stored]:
        try:
            found = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError:
            yield Stored(parts or (folder.name,), str(folder))  # reading it reports the cause
            return
        if parts and {entry.name for entry in found} >= {RESULTS, GRADEBOOK}:
            self.notes.append(say("intake.skipped.reports", file="/".join(parts)))
            return
        for entry in found:
            here = (*parts, _readable(entry.name))
            if is_litter(here[-1:]) or Path(entry.path) in self.skipped:
                continue
            if entry.is_dir(follow_symlinks=False):
                yield from self._on_disk(Path(entry.path), here)
            elif entry.is_file(follow_symlinks=False):
                yield Stored(here, entry.path)
            else:
                self.notes.append(say("intake.skipped.link", file="/".join(here)))

    def _level(self, files: list[Stored], depth: int, wrapper: str | None) -> Iterator[Bundle]:
        """The bundles among files that share their first `depth` folders. `wrapper` names the last one."""
        entries: defaultdict[str, list[Stored]] = defaultdict(list)
        for file in files:
            if len(file.parts) == depth + 1 and _is_ancillary(file.parts[-1]):
                self.notes.append(say("intake.skipped.other", file=file.name))
            else:
                entries[file.parts[depth]].append(file)
        yield from _moodle(entries)
        yield from _canvas(entries)
        own: defaultdict[str, list[Stored]] = defaultdict(list)
        is_alone = len(entries) == 1
        for name, inside in entries.items():
            is_file = len(inside[0].parts) == depth + 1
            stem = PurePosixPath(name).stem if is_file else name
            if students := self._students_in(name, inside, depth, is_alone):
                yield from self._level(
                    students, depth + 1, wrapper if self._is_anonymous(stem) and wrapper else stem
                )
            else:
                own[stem] += inside
        for label, inside in self._by_student(own, wrapper).items():
            yield from _attempts(Bundle("/".join((*inside[0].parts[:depth], label)), label, tuple(inside)))

    def _students_in(self, name: str, inside: list[Stored], depth: int, is_alone: bool) -> list[Stored]:
        """What a folder or an archive holds, if it is a class or a group rather than one student's work."""
        stem = name.removesuffix(".zip")
        if len(inside[0].parts) == depth + 1:
            if not name.lower().endswith(".zip") or len(inside[0].chain) >= limits.NESTING:
                return []
            try:
                inside = _unzipped(inside[0])
            except InputError:
                return []  # reported when it is read, as that student's
        names = {file.parts[depth + 1] for file in inside if len(file.parts) > depth + 1}
        if lower(stem) in self.groups:
            return inside
        is_group = bool(_GROUP_CODE.fullmatch(stem) or pattern("files", "group").match(lower(stem)))
        is_download = sum(bool(_MOODLE.match(name) or _CANVAS.fullmatch(name)) for name in names) > max(
            1, len(names) / 2
        )
        is_class = is_alone and len(inside) == sum(len(file.parts) > depth + 1 for file in inside)
        if is_group and len(names) == 1:  # only one of the group has handed in
            is_group = not self._is_anonymous(PurePosixPath(*names).stem)
        return inside if is_class or is_download or (is_group and names) else []

    def _by_student(self, stems: dict[str, list[Stored]], wrapper: str | None) -> dict[str, list[Stored]]:
        """`s01_penalty` and `s01_lagrangian` are one student's, as is a folder of nameless files."""
        owners: defaultdict[str, list[str]] = defaultdict(list)
        for stem in stems:
            owners[self._owner(stem)].append(stem)
        numbers = {tuple(re.findall(r"\d+", owner)) for owner in owners} - {()}
        if wrapper and owners and len(numbers) < 2 and all(map(self._is_anonymous, owners)):
            return {wrapper: [file for inside in stems.values() for file in inside]}
        return {
            (owner if len(own) > 1 and owner else own[0]): [file for stem in own for file in stems[stem]]
            for owner, own in owners.items()
        }

    def _owner(self, stem: str) -> str:
        if re.search(r"[^\W\d_]{3}", stem):
            found = tuple(
                mention for mention in self.names.mentions(stem) if mention.method in self.names.asked
            )
            stem = _attempt_marker().sub("", without_methods(stem, found))
        named = _without_noise(stem)
        return " ".join((named if _LETTER.search(named) else stem).split()).strip(" _-.")

    def _is_anonymous(self, stem: str) -> bool:
        return not _LETTER.search(_without_noise(self._owner(stem)))


def _without_noise(stem: str) -> str:
    for word in pattern("files", "noise").finditer(lower(stem)):
        stem = stem[: word.start()] + " " * len(word[0]) + stem[word.end() :]
    return stem


def _readable(name: str) -> str:
    """A name that was unpacked in a legacy code page reaches Python as undecodable bytes."""
    if not name.isascii():
        name = (
            decode(os.fsencode(name))
            if re.search("[\udc80-\udcff]", name)
            else unicodedata.normalize("NFC", name)
        )
    return name


def _is_ancillary(name: str) -> bool:
    is_readme = PurePosixPath(name).stem.lower() == "readme"
    return (is_readme or suffix_kind(name) == "ancillary") and not _MOODLE.match(name)


def _unzipped(file: Stored) -> list[Stored]:
    listed = members(_archive(file.path, file.chain))
    return [Stored((*file.parts, *parts), file.path, (*file.chain, position)) for parts, position in listed]


@lru_cache(maxsize=1)
def _attempt_marker() -> re.Pattern[str]:
    return re.compile(
        rf"(?<![^\W\d_]){source('files', 'attempt')}[\s_№#-]*(?P<number>\d{{1,3}})(?!\d)", re.IGNORECASE
    )


def _attempts(bundle: Bundle) -> Iterator[Bundle]:
    """Files that are all marked `attempt 1`, `attempt 2`, … are separate attempts."""
    attempts: defaultdict[int | None, list[Stored]] = defaultdict(list)
    for file in bundle.files:
        marker = _attempt_marker().search(file.name)
        attempts[int(marker["number"]) if marker else None].append(file)
    if None in attempts:
        yield bundle
    else:
        yield from (replace(bundle, files=tuple(files), attempt=number) for number, files in attempts.items())


def _moodle(entries: dict[str, list[Stored]]) -> Iterator[Bundle]:
    """Takes Moodle's folders and files out of `entries`."""
    participants: defaultdict[str, list[re.Match[str]]] = defaultdict(list)
    for match in filter(None, map(_MOODLE.match, entries)):
        participants[match["id"]].append(match)
    for identifier, matches in participants.items():
        main = min(matches, key=lambda match: match["plugin"] != "file")
        name = " ".join(main["name"].replace("_", " ").split())
        folder = name + main[0][len(main["name"]) :]
        files = tuple(file for match in matches for file in entries.pop(match.string))
        platform = {"moodle_id": identifier, "moodle_folder": folder}
        yield from _attempts(
            Bundle(f"moodle {identifier}", identifier, files, None, Person(name=name), platform)
        )


def _canvas(entries: dict[str, list[Stored]]) -> Iterator[Bundle]:
    """Takes Canvas's files out of `entries`, unless the numbers in their names cannot be Canvas's ids."""
    matches = list(filter(None, map(_CANVAS.fullmatch, entries)))
    users: defaultdict[str, list[re.Match[str]]] = defaultdict(list)
    for match in matches:
        users[match["id"]].append(match)
    attachments = [match["file"] for match in matches if match["file"]]
    if len(set(attachments)) < len(attachments) or any(
        match["name"] != own[0]["name"] or pattern("files", "noise").fullmatch(lower(match["name"]))
        for own in users.values()
        for match in own
    ):
        return
    for identifier, own in users.items():
        files = tuple(file for match in own for file in entries.pop(match.string))
        person, late = Person(name=own[0]["name"]), any(match["late"] for match in own)
        yield Bundle(
            f"canvas {identifier}",
            identifier,
            files,
            None,
            person,
            {"canvas_id": identifier},
            marked_late=late,
        )
