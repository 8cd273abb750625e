"""Where a line names a method."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from grader.messages import Message
from grader.reading.extract.known import METHODS
from grader.reading.vocabulary import entries, lower, pattern, words

_DIGITS = str.maketrans("123456789", "0" * 9)
# `penalty = 0.003` is a quantity. `Penalty: 12 iterations` and `Penalty: (2, 3)` are about the method.
_QUANTITY = re.compile(
    r"(?:\([^()]*\))?['\"]?\s*(?:=\s*-?0|:\s*-?[0.,e+-]++(?!;?\s+-?0|\s*[^\W\d]+(?:[\s,.;]|$)))"
)
_METHOD_WORD = r"(?:method|algorithm|метод\w{0,2})"
_WRAPPED = re.compile(
    rf"[(\[]\s*(?:{_METHOD_WORD}\s*)?\0+(?:\s*{_METHOD_WORD})?\s*[)\]]|_?\0+_?", re.IGNORECASE
)


class Mention(NamedTuple):
    start: int
    end: int
    method: str


def title(method: str) -> Message:
    """The method's name for a sentence."""
    return METHODS[method].title


def titles(methods: Iterable[str]) -> list[Message]:
    return list(map(title, methods))


def mentions(text: str, asked: tuple[str, ...]) -> tuple[Mention, ...]:
    """Every method of the registry that the text names, in order."""
    return _mentions(lower(text).translate(_DIGITS), asked)


def named(text: str, asked: tuple[str, ...]) -> list[str]:
    """Those of the asked methods that the text names, each once."""
    return list(dict.fromkeys(found.method for found in mentions(text, asked) if found.method in asked))


@lru_cache(maxsize=4096)
def _mentions(text: str, asked: tuple[str, ...]) -> tuple[Mention, ...]:
    if not re.search(r"[^\W\d_]{3}|&", text):
        return ()
    patterns = {"": words("not-a-method")} | {method: pattern("methods", method) for method in METHODS}
    found = [
        Mention(*match.span(), method) for method, names in patterns.items() for match in names.finditer(text)
    ]
    kept, reached = [], 0
    for mention in sorted(found, key=lambda mention: (mention.start, -mention.end)):
        if mention.start >= reached:
            reached = mention.end
            is_suffix = text[: mention.start].endswith("_") and text.count("=") + text.count(":") == 1
            if mention.method and (is_suffix or not _QUANTITY.match(text, mention.end)):
                kept.append(mention._replace(method=_meant(mention.method, asked)))
    return tuple(kept)


def _meant(method: str, asked: tuple[str, ...]) -> str:
    meant = [other for other in asked if method in entries("stands_for").get(other, ())]
    return meant[0] if len(meant) == 1 and method not in asked else method


def without_methods(text: str, found: tuple[Mention, ...]) -> str:
    """The text with these names blanked, at the same length: `x (penalty) =` becomes the label `x =`."""
    for start, end, _ in found:
        text = text[:start] + "\0" * (end - start) + text[end:]
    return _WRAPPED.sub(lambda name: " " * len(name[0]), text) if found else text
