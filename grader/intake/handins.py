"""A class taken in: one `Handin` for each student, with the attempt that counts."""

from __future__ import annotations

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from grader.intake.matching import Directory, Match
from grader.intake.people import Person
from grader.intake.reading import Reading, file_names, read_bundle
from grader.intake.roster import Student, read_roster
from grader.intake.sources import Bundle, Survey, close_archives
from grader.intake.times import days_late
from grader.intake.vocabulary import lower
from grader.intake.work import misfit
from grader.intake.worksheet import Participant, read_worksheet
from grader.messages import Message, say
from grader.model.lab import Lab
from grader.model.problem import Problem
from grader.model.submission import Handin

Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]


@dataclass(frozen=True)
class Intake:
    handins: list[Handin]  # by name, with those who handed in nothing
    notes: list[Message]  # about the class as a whole


@dataclass
class _Entry:
    bundle: Bundle
    reading: Reading
    student: Student | None = None
    strength: int = 0  # of the match with the roster
    attention: list[Message] = field(default_factory=list)

    @property
    def own_name(self) -> str:
        person = self.bundle.person
        return person.name or person.id or person.email or self.reading.student or self.bundle.label


def take_in(
    source: Path,
    lab: Lab,
    roster: Path | None = None,
    *,
    worksheet: Path | None = None,
    exclude: Path | None = None,
    mapper: Mapper = map,
) -> Intake:
    """`exclude` is a folder to pass over. `mapper` is `map`, or its like over other processes."""
    students = read_roster(roster) if roster else []
    participants = {item.id: item for item in read_worksheet(worksheet).participants} if worksheet else {}
    skipped = {path.resolve() for path in (roster, worksheet, exclude) if path}
    survey = Survey(lab.methods, skipped, {lower(student.group) for student in students})
    try:
        bundles = [_with_worksheet(bundle, participants) for bundle in survey.bundles(source)]
        entries = _read(bundles, lab, mapper, survey.notes)
        if not entries:
            survey.notes.append(say("intake.no-submissions", source=str(source)))
        if students:
            entries = _match(entries, students, lab)
            _read_as_assigned(entries, lab, mapper)
    finally:
        close_archives()
    if lab.settings.deadline and not any(
        entry.bundle.submitted or entry.bundle.marked_late for entry in entries
    ):
        survey.notes.append(say("roster.no-times"))
    entries += _absent(entries, students, participants)
    handins = [_handin(entry, name, lab) for entry, name in zip(entries, _names(entries), strict=True)]
    return Intake(sorted(_with_own_aliases(handins), key=_order), survey.notes)


def _with_worksheet(bundle: Bundle, participants: dict[str, Participant]) -> Bundle:
    if not participants or "moodle_id" not in bundle.platform:
        return bundle
    if (listed := participants.get(bundle.platform["moodle_id"])) is None:
        return replace(bundle, attention=(say("roster.not-in-worksheet"),))
    unread = (say("roster.unread-time", place=listed.person.name, value=listed.unread_time),)
    person = listed.person._replace(name=bundle.person.name)
    return replace(
        bundle, person=person, submitted=listed.submitted, attention=unread * bool(listed.unread_time)
    )


def _read(bundles: list[Bundle], lab: Lab, mapper: Mapper, notes: list[Message]) -> list[_Entry]:
    attempts: defaultdict[str, list[Bundle]] = defaultdict(list)
    for bundle in bundles:
        attempts[bundle.owner].append(bundle)
    counting = [bundle for own in attempts.values() for bundle in _counting(own, lab)]
    entries, rows = [], []
    for bundle, reading in zip(counting, mapper(partial(read_bundle, lab), counting), strict=True):
        if reading.bundles:
            rows += reading.bundles
        elif reading.is_a_list:
            notes.append(say("intake.skipped.list", file=file_names(bundle)))
        else:
            entries.append(_Entry(bundle, reading))
    return entries + (_read(rows, lab, mapper, notes) if rows else [])


def _counting(attempts: list[Bundle], lab: Lab) -> list[Bundle]:
    """The one attempt that counts; or all of them, if nothing says which came first."""
    if len(attempts) == 1:
        return attempts
    turns = [bundle.attempt for bundle in attempts]
    if None in turns:
        turns = [bundle.submitted and _instant(bundle.submitted) for bundle in attempts]  # type: ignore[misc]
    if None in turns:
        return attempts
    ordered = [
        bundle for _, bundle in sorted(zip(turns, attempts, strict=True), key=lambda pair: pair[0] or 0)
    ]
    chosen = ordered[-1 if lab.settings.attempt == "last" else 0]
    note = say(
        f"roster.{lab.settings.attempt}-attempt",
        count=len(attempts),
        file=file_names(chosen)[:3] if chosen.files else chosen.label,
    )
    return [replace(chosen, attention=(*chosen.attention, note))]


def _instant(time: dt.datetime) -> float:
    return time.replace(tzinfo=time.tzinfo or dt.UTC).timestamp()


def _match(entries: list[_Entry], students: list[Student], lab: Lab) -> list[_Entry]:
    directory = Directory([Person(s.id, s.name, s.email, s.group) for s in students])
    claims: defaultdict[int, list[_Entry]] = defaultdict(list)
    kept: list[_Entry] = []
    for entry in entries:
        index = _identify(entry, directory, students)
        (kept if index is None else claims[index]).append(entry)
    for index, rivals in claims.items():
        if len(rivals) > 1 and all(rival.bundle.submitted and not rival.bundle.platform for rival in rivals):
            [chosen] = _counting([replace(rival.bundle, attempt=None) for rival in rivals], lab)
            rivals = [
                replace(rival, bundle=chosen) for rival in rivals if rival.bundle.owner == chosen.owner
            ][:1]
        best = max(rivals, key=lambda rival: (rival.strength, rival.reading.submission is not None))
        best.student = students[index]
        for rival in rivals:
            others = [name for other in rivals[:5] if other is not rival for name in _whence(other.bundle)]
            rival.attention += [say("roster.same-student", student=students[index].key, files=others)] * bool(
                others
            )
        kept += rivals
    return kept


def _whence(bundle: Bundle) -> list[str]:
    return file_names(bundle)[:1] if bundle.files else [bundle.label]


def _identify(entry: _Entry, directory: Directory, students: list[Student]) -> int | None:
    """The platform is believed first, then the file's name, then the work: a copy keeps its author's name."""
    bundle, stated = entry.bundle, entry.reading.student
    outer = bundle.person if any(bundle.person) else Person(name=bundle.label)
    if "canvas_id" in bundle.platform and not directory.find(outer).is_sure:
        outer = outer._replace(id=bundle.platform["canvas_id"])
    outside, inside = directory.find(outer), directory.find(Person(name=stated)) if stated else Match()
    match = inside if not outside.is_sure and (inside.is_sure or outside.position is None) else outside
    if (
        match is inside
        and any(bundle.person)
        and inside.position not in (outside.position, *outside.candidates)
    ):
        match = inside._replace(is_sure=False)
    if match.position is None:
        candidates = [students[i].key for i in outside.candidates or inside.candidates]
        entry.attention.append(
            say("roster.maybe", name=entry.own_name, candidates=candidates)
            if candidates
            else say("roster.unknown", name=entry.own_name)
        )
    elif not match.is_sure:
        entry.attention.append(
            say("roster.doubtful", name=entry.own_name, student=_described(students[match.position]))
        )
    elif inside.is_sure and inside.position != match.position:
        entry.attention.append(say("roster.signed-by-another", name=stated))
    entry.strength = 2 * match.is_sure + (match is outside)
    return match.position


def _described(student: Student) -> str:
    return f"{student.name} ({student.id})" if student.id and student.name else student.key


def _read_as_assigned(entries: list[_Entry], lab: Lab, mapper: Mapper) -> None:
    """Work that states no variant is read again, now that its dimension and methods are known."""
    again = [
        entry for entry in entries if entry.student and entry.student.variant and not entry.reading.variant
    ]
    bundles = [replace(entry.bundle, variant=entry.student.variant) for entry in again if entry.student]
    for entry, reading in zip(
        again, mapper(partial(read_bundle, lab), bundles) if again else (), strict=True
    ):
        entry.reading = reading


def _absent(
    entries: list[_Entry], students: list[Student], participants: dict[str, Participant]
) -> Iterator[_Entry]:
    """Those on the roster, or else in the worksheet of a Moodle download, who handed in nothing."""
    present = {entry.student.key for entry in entries if entry.student}
    downloaded = {entry.bundle.platform.get("moodle_id") for entry in entries} - {None}
    absent = [
        _Entry(Bundle("", ""), Reading(), student) for student in students if student.key not in present
    ]
    for listed in participants.values() if downloaded and not students else ():
        if listed.id not in downloaded:
            absent.append(
                _Entry(
                    Bundle("", listed.id, person=listed.person, platform={"moodle_id": listed.id}), Reading()
                )
            )
    return iter(absent)


def _names(entries: Sequence[_Entry]) -> Iterator[str]:
    """Where two would have one name, each is told apart by its file, unless the file has that very name."""
    wanted = [entry.student.key if entry.student else entry.own_name for entry in entries]
    shared = Counter(name.casefold() for name in wanted)
    taken = {entry.student.key.casefold() for entry in entries if entry.student}
    for entry, name in zip(entries, wanted, strict=True):
        if entry.student is None:
            bundle = entry.bundle
            if shared[name.casefold()] > 1:
                if not bundle.platform and not entry.attention:
                    entry.attention.append(say("roster.same-name", name=name, file=_whence(bundle)))
                if bundle.label != name or name.casefold() in taken:
                    mark = bundle.person.id or bundle.person.email or bundle.person.group or bundle.label
                    name = f"{name} ({_whence(bundle)[0] if mark == name else mark})"
            base, copy = name, 1
            while name.casefold() in taken:
                name = f"{base} ({(copy := copy + 1)})"
            taken.add(name.casefold())
        yield name


def _handin(entry: _Entry, name: str, lab: Lab) -> Handin:
    bundle, reading, student = entry.bundle, entry.reading, entry.student or Student("")
    attention = [*bundle.attention, *entry.attention]
    problem, failure = _problem(entry, student, lab, attention)
    submission = reading.submission
    failure = reading.failure or (failure if submission else None)
    if submission and problem:
        failure = misfit(submission, problem)
    if submission and not failure:
        attention += [note for note in submission.notes if note.key.startswith("intake.doubt.")]
    late = days_late(bundle.submitted, lab.settings, student.extension) if bundle.submitted else 0
    if bundle.marked_late:  # by at least a day begun, and by how much more Canvas does not say
        late = int(
            bool(lab.settings.deadline and not student.extension and not lab.settings.late.grace_minutes)
        )
        attention.append(say("roster.canvas-late", days=late))
    return Handin(
        student=name,
        name=student.name or bundle.person.name or reading.student or "",
        group=student.group or bundle.person.group,
        email=student.email or bundle.person.email,
        aliases=(
            entry.own_name,
            f"{entry.own_name} ({bundle.label})",
            "" if bundle.platform else bundle.label,
            student.name,
        ),
        variant=problem.id if problem else None,
        submission=None if failure else submission,
        failure=failure,
        crashed=reading.crashed,
        files=tuple(file_names(bundle)),
        submitted=bundle.submitted,
        days_late=late,
        platform={
            **bundle.platform,
            **({"id": student.id or bundle.person.id} if student.id or bundle.person.id else {}),
        },
        attention=tuple(attention),
    )


def _problem(
    entry: _Entry, student: Student, lab: Lab, attention: list[Message]
) -> tuple[Problem | None, Message | None]:
    """The variant to grade against, or why there is none."""
    stated, files = entry.reading.variant, _whence(entry.bundle)
    if student.variant:
        problem = lab.find(student.variant)
        if problem and stated and lab.find(stated) is not problem:
            attention.append(say("roster.other-variant", stated=stated, assigned=problem.id))
        return problem, None if problem else say(
            "roster.unknown-variant", student=student.key, variant=student.variant
        )
    if stated:
        problem = lab.find(stated)
        return problem, None if problem else say(
            "intake.unknown-variant", file=files, variant=stated, lab=lab.name
        )
    return (lab.variants[0], None) if len(lab.variants) == 1 else (None, say("intake.no-variant", file=files))


def _with_own_aliases(handins: list[Handin]) -> Iterator[Handin]:
    """An alias that two students share could carry one's override to the other."""
    uses = Counter(name for handin in handins for name in {handin.student, *handin.aliases})
    for handin in handins:
        own = (name for name in dict.fromkeys(handin.aliases) if uses[name] == 1 and name != handin.student)
        yield replace(handin, aliases=tuple(name for name in own if name.strip(" ()")))


def _order(handin: Handin) -> tuple[str, str]:
    """Alphabetical, with the Ukrainian letters in their places and 2 before 10."""
    text = re.sub(r"\d+", lambda digits: digits[0].zfill(12), handin.student.casefold())
    return text.translate(str.maketrans({"ґ": "гя", "є": "еяя", "і": "ияя", "ї": "ияяя"})), handin.student
