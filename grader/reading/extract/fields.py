"""A method's own `name = …` lines. Their values stay text, for that method's check to read."""

from __future__ import annotations

import re

from grader.reading.extract.known import METHODS
from grader.reading.extract.layout import NUMBERS_ONLY
from grader.reading.vocabulary import lower, pattern, words

_FIELD = re.compile(
    r"\s*(?:\d{1,2}[.)]\s|[-*•#$]+\s?)?((?:[^=:\t(]|\([^()]*\)){1,120})(?:[=:\t]\s*(.*))?", re.DOTALL
)
_LISTED_POINT = re.compile(r"\s*(?:[-*•]|\d[.)])?\s*(?:[^\Wf]\d?\*?\s?=?\s?)?\(\s?-?\d")
_WHERE = re.compile(r"\s?\(.*\)|\s(?:at|of|in|[ув] точ\w+)\s.*")


def field_in(text: str, method: str) -> tuple[str, str] | None:
    names = METHODS[method].fields
    if not names or not (match := _FIELD.fullmatch(text)):
        return None
    label = lower(match[1]).strip()
    for spelling in (label, _WHERE.sub("", label)):
        if name := next((name for name in names if pattern("fields", name).fullmatch(spelling)), None):
            return name, (match[2] or "").strip()
    return _sentence(lower(text).strip(" -*•."), names)


def _sentence(text: str, names: tuple[str, ...]) -> tuple[str, str] | None:
    """`The feasible set is not convex` answers as a line of its own would. A definition does not."""
    subjects = [(found, name) for name in names if (found := pattern("subjects", name).search(text[:60]))]
    if len(subjects) != 1 or words("condition").search(text):
        return None
    subject, name = subjects[0]
    rest = text[subject.end() :].strip()
    return (name, rest) if words("convexity").search(rest[:40]) else None


def continues(value: str, text: str) -> bool:
    """Whether a line is more of a field's value: a matrix's row, another point, the rest of a formula."""
    if NUMBERS_ONLY.fullmatch(text) or (_LISTED_POINT.match(text) and (not value or "(" in value)):
        return True
    is_open = value.count("[") + value.count("(") > value.count("]") + value.count(")")
    return (not value or is_open or value[-1] in "+-*,") and not re.search("[:=]", text)
