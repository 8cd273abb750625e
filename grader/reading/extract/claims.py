"""What a student asserts in words: that there is no optimum, and which method was faster."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple, get_args

from grader.documents.document import Line
from grader.messages import Message, say
from grader.model.submission import Claim
from grader.reading.extract.mentions import Mention, mentions, named
from grader.reading.vocabulary import lower, pattern, words

_SENTENCE = re.compile(r"(?<=[.!?])\s+(?=[^\W\d_a-zа-яіїєґ])")
_CLAUSE = re.compile(r"[,;]\s|\s(?:while|whereas|but|а|але|тоді як|но)\s")
_ANSWERED = re.compile(r"([^:=\t?]{1,120})[:=\t?]+[\s|]*([^:=]{1,80})")


class Comparison(NamedTuple):
    faster: str | None  # None where it is compared and we cannot tell in whose favour
    place: Message
    is_explicit: bool


def claim_in(text: str, *, in_prose: bool) -> tuple[Claim, bool] | None:
    """The claim, and whether it is a `status:` line. Only in linear labs is one looked for `in_prose`."""
    plain = lower(text).strip(" .\t")
    status = words("status").match(plain)
    for claim in get_args(Claim) if status or in_prose else ():
        if found := pattern("claims", claim).search(plain):
            before = _CLAUSE.split(plain[: found.start()])[-1]
            doubted = words("condition").search(plain[: found.start()]) or words("negation").search(
                before[-12:]
            )
            if not doubted and (status or found[0] != "many"):
                return claim, bool(status)
    return None


def compares(text: str) -> bool:
    return pattern("comparison", "faster", "slower", "equal", "than").search(lower(text)) is not None


def comparisons(lines: list[Line], methods: tuple[str, ...]) -> Iterator[Comparison]:
    """`lines` are the lines of prose, with an empty one wherever a paragraph ends."""
    speed = pattern("comparison", "faster", "slower", "equal")
    for passage in _passages(lines):
        text = " ".join(line.text.strip() for line in passage)
        if not speed.search(lower(text)):
            continue
        place = next((line.place for line in passage if speed.search(lower(line.text))), passage[0].place)
        if (answered := _ANSWERED.fullmatch(text)) and (answer := _answer(answered[1], answered[2], methods)):
            yield Comparison(answer, place, True)
            continue
        for sentence in _SENTENCE.split(text):
            is_heading = sentence.rstrip()[-1:] in ":?" or len(sentence.split()) < 2
            if speed.search(plain := lower(sentence[:1000])) and not is_heading:
                found = tuple(mention for mention in mentions(plain, methods) if mention.method in methods)
                if found or not mentions(plain, methods):
                    yield Comparison(
                        _faster(plain, found or _ordinals(plain, methods), methods), place, False
                    )


def _passages(lines: list[Line]) -> Iterator[list[Line]]:
    """Lines that a page's width has parted are joined again."""
    passage: list[Line] = []
    for line in lines:
        last = passage[-1].text.strip() if passage else ""
        is_wrapped = len(last) > 45 and last[-1] not in ".!" and not re.match(r"\s*[\w ]{1,20}:", line.text)
        if passage and not (line.text and (is_wrapped or last[-1:] in ("?", ":")) and len(passage) < 40):
            yield passage
            passage = []
        passage += [line] if line.text else []
    if passage:
        yield passage


def _answer(question: str, answer: str, methods: tuple[str, ...]) -> str | None:
    """From `faster: lagrangian`, or a form's question and its answer."""
    if not pattern("comparison", "faster").search(lower(question)) or len(named(question, methods)) == 1:
        return None
    if pattern("comparison", "tie").match(lower(answer)):
        return "equal"
    names = named(answer, methods)
    return names[0] if len(names) == 1 and not pattern("comparison", "slower").search(lower(answer)) else None


def _ordinals(sentence: str, methods: tuple[str, ...]) -> tuple[Mention, ...]:
    found = zip(
        (pattern("comparison", name).search(sentence) for name in ("first", "second")), methods, strict=False
    )
    return tuple(sorted(Mention(*match.span(), method) for match, method in found if match))


def _faster(sentence: str, found: tuple[Mention, ...], methods: tuple[str, ...]) -> str | None:
    word = pattern("comparison", "faster", "slower", "equal").search(sentence)
    if word is None or words("negation").search(" ".join(sentence[: word.start()].split()[-2:])):
        return None
    if pattern("comparison", "equal").fullmatch(word[0]):
        return "equal"

    def is_object(mention: Mention) -> bool:
        since = max((other.end for other in found if other.end <= mention.start), default=0)
        lead = _CLAUSE.split(sentence[since : mention.start])[-1]
        return pattern("comparison", "than").search(" ".join(lead.split()[-5:])) is not None

    def distance(mention: Mention) -> tuple[int, bool, int]:
        between = sentence[min(mention.end, word.end()) : max(mention.start, word.start())]
        return len(_CLAUSE.findall(between)), mention.start > word.start(), len(between)

    subjects = [mention for mention in found if not is_object(mention)]
    is_faster = pattern("comparison", "faster").fullmatch(word[0]) is not None
    if not found:
        return None
    method = min(subjects or found, key=distance).method
    if is_faster == bool(subjects):
        return method
    others = [other for other in methods if other != method]
    return others[0] if len(others) == 1 else None


def settle_faster(found: list[Comparison]) -> tuple[str | None, list[Message]]:
    """A `faster:` line outranks prose, and the last sentence an earlier one. Doubt is reported."""
    clear = [item for item in found if item.is_explicit] or [item for item in found if item.faster]
    if not clear:
        return None, [say("intake.doubt.faster-unclear", place=item.place) for item in found[-1:]]
    others = [item.place for item in clear if item.faster != clear[-1].faster]
    notes = [say("intake.doubt.faster-differs", place=clear[-1].place, other=place) for place in others[-1:]]
    return clear[-1].faster, notes
