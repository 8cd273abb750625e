"""Moodle's folders given to the participants of its worksheet, with their times and their own deadlines."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from grader.intake.matching import are_akin, name_key
from grader.intake.sources import Bundle
from grader.intake.worksheet import Participant
from grader.messages import say


def with_worksheet(bundles: Sequence[Bundle], participants: Sequence[Participant]) -> Iterator[Bundle]:
    """A team's folder bears the team's name and number, and gives a bundle to each of its members."""
    by_id = {listed.id: listed for listed in participants}
    teams: defaultdict[tuple[str, ...], list[Participant]] = defaultdict(list)
    for listed in participants:
        if listed.team:
            teams[_team_key(listed.team)].append(listed)
    folders = Counter(key for key, _ in {(_team_key(bundle.person.name), bundle.owner) for bundle in bundles})
    for bundle in bundles:
        if not participants or "moodle_id" not in bundle.platform:
            yield bundle
            continue
        team, own = _team_key(bundle.person.name), by_id.get(bundle.platform["moodle_id"])
        if team in teams and folders[team] == 1 and len({member.team for member in teams[team]}) == 1:
            yield from (_for_member(bundle, member) for member in teams[team])
        elif (
            own
            and team not in teams
            and (not own.person.name or are_akin(own.person.name, bundle.person.name))
        ):
            yield _for_participant(bundle, own)
        else:  # its number is nobody's, or somebody else's
            platform = {"moodle_unplaced": bundle.platform["moodle_id"]}
            yield replace(bundle, platform=platform, attention=(say("roster.not-in-worksheet"),))


def _team_key(name: str) -> tuple[str, ...]:
    return name_key(name) or (name,)


def _for_member(bundle: Bundle, member: Participant) -> Bundle:
    folder = f"{member.person.name or member.team}_{member.id}_assignsubmission_file"
    platform = {"moodle_id": member.id, "moodle_folder": folder, "team": member.team}
    return _for_participant(
        replace(bundle, owner=f"moodle {member.id}", label=member.id, platform=platform), member
    )


def _for_participant(bundle: Bundle, listed: Participant) -> Bundle:
    name = listed.person.name or bundle.person.name  # a folder's name has lost its apostrophes
    attention = [say("roster.unread-time", place=name, value=value) for value in listed.unread_times]
    return replace(
        bundle,
        person=listed.person._replace(name=name),
        submitted=None if listed.unread_times else listed.submitted,
        deadlines=listed.deadlines,
        is_draft=listed.is_draft,
        attention=(*attention, *[say("roster.draft")] * listed.is_draft),
    )
