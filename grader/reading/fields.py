"""A method's own `name = …` lines. Their values stay text, for that method's check to read."""

from __future__ import annotations

import re

from grader.messages import Message
from grader.model.method import Method
from grader.model.report import Report
from grader.reading.vocabulary import lower, spelled, whole_words, words

_FIELD = re.compile(
    r"\s*(?:\d{1,2}[.)]\s|[-*•#$]+\s?)?((?:[^=:\t(]|\([^()]*\)){1,120})(?:[=:\t]\s*(.*))?", re.DOTALL
)
_NUMBERS_ONLY = re.compile(r"[-+\d\s.,;/eE()\[\]|]*\d[-+\d\s.,;/eE()\[\]|]*")
_LISTED_POINT = re.compile(r"\s*(?:[-*•]|\d[.)])?\s*(?:[^\Wf]\d?\*?\s?=?\s?)?\(\s?-?\d")
_WHERE = re.compile(r"\s?\(.*\)|\s(?:at|of|in|[ув] точ\w+)\s.*")


def fields_of(method: Method, report: Report) -> tuple[dict[str, str], dict[str, Message]]:
    """The values by name, and their places. A value may go on over several lines."""
    values: dict[str, list[str]] = {}
    places: dict[str, Message] = {}
    current: list[str] | None = None
    for line in report.lines:
        text = line.text.strip()
        if line.role != "text" or line.section not in (None, method.name):
            current = None
        elif found := _field_in(text, method):
            current = values.setdefault(found[0], [])
            current.append(found[1])
            places.setdefault(found[0], line.place)
        elif current and text and _continues(current[-1], text):
            current.append(text)
        elif text:
            current = None
    fields = {name: text for name, parts in values.items() if (text := "\n".join(filter(None, parts)))}
    return fields, {name: places[name] for name in fields}


def field_named(label: str, method: Method) -> str | None:
    known = method.vocabulary.fields
    return next(
        (name for name in method.fields if whole_words(spelled(name), *known.get(name, ())).fullmatch(label)),
        None,
    )


def _field_in(text: str, method: Method) -> tuple[str, str] | None:
    if not (match := _FIELD.fullmatch(text)):
        return None
    label = lower(match[1]).strip()
    if name := field_named(label, method) or field_named(_WHERE.sub("", label), method):
        return name, (match[2] or "").strip()
    return _sentence(lower(text).strip(" -*•."), method)


def _sentence(text: str, method: Method) -> tuple[str, str] | None:
    """`The feasible set is not convex` answers as a line of its own would. A definition does not."""
    known = method.vocabulary.others
    subjects = [
        (found, name)
        for name, phrases in known.get("subjects", {}).items()
        if (found := whole_words(*phrases).search(text[:60]))
    ]
    if len(subjects) != 1 or words("condition").search(text):
        return None
    subject, name = subjects[0]
    rest = text[subject.end() :].strip()
    return (
        (name, rest) if whole_words(*known.get("words", {}).get("predicates", ())).search(rest[:40]) else None
    )


def _continues(value: str, text: str) -> bool:
    """Whether a line is more of a field's value: a matrix's row, another point, the rest of a formula."""
    if _NUMBERS_ONLY.fullmatch(text) or (_LISTED_POINT.match(text) and (not value or "(" in value)):
        return True
    is_open = value.count("[") + value.count("(") > value.count("]") + value.count(")")
    return (not value or is_open or value[-1] in "+-*,") and not re.search("[:=]", text)
