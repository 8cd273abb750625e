"""What the words before a value, or above a column, say that it is.

A kind is `k`, `c`, `x`, `x0` … `xn`, `f`, `merit`, `y`, `y1` … `ym`, `iterations`, `evaluations` or one of a
method's own columns. `F`, `z` and `penalty` are kinds too, until their company shows what they mean.
"""

from __future__ import annotations

import re
from enum import IntEnum
from functools import lru_cache
from typing import Literal, NamedTuple

from grader.reading.vocabulary import entries, lower, pattern, words

Aside = Literal["given", "reference"]  # values that stand in the work and are not its result

_KINDS = ("k", "c", "x", "f", "merit", "y", "iterations", "evaluations", "penalty")
_EMPHASIS = ("final", "answer", "outcome")
_CLAUSE = re.compile(r"[,.;!?]\s|[:;\t{]|->|=>|→")
_ARGUMENTS = re.compile(r"\^?\s?[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]](?=[\s*]*$)")
_TOKEN = re.compile(r"[^\W\d_]+(?:['’][^\W\d_]{2,})?|\d+|\*")
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_GLUED = re.compile(
    r"(?:(?:min|max|opt)([fxz])|([fxyzcr])(?:min|max|opt|star|best|res|мін|мин|опт)|([fxcrab])(?:k|val|new))"
)
_ARITHMETIC = re.compile(
    r"[|‖∇∆<>≤≥+/!√]|^\s*(?:[·^]|\*\S)|(?<![^\W\d_])(?:[^\W\d_]{1,2}|phi)[\d_k]*\*?(?:\([^()]*\))?\s?[-·]\s?[^\Wа-яії]|\d\*?[xf]"
)
_COORDINATES = re.compile(r"x_?1\*?(?:[,; ]+x_?\d\*?)+|x\*?[,;] ?y\*?(?:[,;] ?z\*?)?")
_LISTED = re.compile(r"\bx_?1(?:[,;] x_?\d)+$")
_WITH_WEIGHT = re.compile(r"[,;]\s*(?:[crс]|mu|μ|λ|lam\w*)(?:_?k|\d)?\s*(?:$|[,;])")
_AT_START = re.compile(r"x\W{0,3}_?0\W?")


class Rank(IntEnum):
    """How firmly a value is given as the result."""

    WEAK = 0  # in a conclusion, in a library's own report, or with no label
    PLAIN = 1
    FINAL = 2  # x*, f min, the optimal point
    ANSWER = 3


class Label(NamedTuple):
    kinds: tuple[str, ...] = ()  # what it may be; the value's shape chooses
    rank: Rank = Rank.PLAIN
    aside: Aside | None = None
    announces: bool = False  # says that the student's own result follows
    assigns: bool = False  # ends in `=`, `:` or a cell's border
    arguments: str = ""  # as in f(2.4, 0.7)
    is_bare: bool = False  # has no words of its own


@lru_cache(maxsize=8192)
def classify(text: str, own: tuple[str, ...] = ()) -> Label:
    plain = lower(text)
    body = text.rstrip(" \t\n=:-'\"")
    assigns = bool(re.search(r"[=:\t]|\s-?\s", text[len(body) :]))
    arguments = _ARGUMENTS.search(body)
    inside = lower(arguments[1]).strip() if arguments else ""
    head = body[: arguments.start()] + body[arguments.end() :] if arguments else body
    clause = _CLAUSE.split(_LISTED.sub("x", head))[-1].strip(" '\"")
    kinds, starred, is_bare = _kinds(clause, inside, assigns, own)
    if "x" in inside and not clause.lower().endswith("f") and _COORDINATES.fullmatch(inside) and not kinds:
        kinds = ("x",)
    if _WITH_WEIGHT.search(inside) and {"f", "F"} & set(kinds):
        kinds = ("merit",)
    answer, announces = (bool(words(name).search(plain)) for name in ("answer", "outcome"))
    final = starred or "*" in inside or words("final").search(plain)
    rank = Rank.ANSWER if answer else Rank.FINAL if final or announces else Rank.PLAIN
    aside = "given" if _AT_START.fullmatch(inside) and kinds != ("x0",) else _aside(plain)
    return Label(kinds, rank, aside, answer or announces, assigns, inside, is_bare and not inside)


def _aside(text: str) -> Aside | None:
    """The last clause that takes a side decides: `from the start point, we obtained x` is a result."""
    aside: Aside | None = None
    for clause in _CLAUSE.split(text):
        given = words("given").search(clause)
        if words("reference").search(clause):
            aside = "reference"
        elif pattern("words", "answer", "outcome").search(clause, given.end() if given else 0):
            aside = None
        elif given:
            aside = "given"
    return aside


def _kinds(
    clause: str, inside: str, assigns: bool, own: tuple[str, ...]
) -> tuple[tuple[str, ...], bool, bool]:
    """The kinds, whether a star marks the label, and whether it has no words of its own."""
    plain = lower(clause)
    typed = _TOKEN.findall(_HUMP.sub(" ", clause))
    starred = "*" in typed
    if _COORDINATES.fullmatch(plain):
        return ("x",), starred, False
    if _ARITHMETIC.search(plain):
        return (), False, False
    if not inside and (whole := _whole(plain, own)) and whole not in ("f", "x"):
        return (whole,), False, False
    tokens = [token for token in typed if token != "*" and not _is_empty_word(lower(token))]
    index = tokens.pop() if tokens and tokens[-1].isdecimal() else inside if inside.isdecimal() else ""
    if not tokens:
        if not typed and (whole := _whole(inside, own)) == "interval":
            return (whole,), False, False
        is_optimum = pattern("words", *_EMPHASIS).search(plain) and not words("other").search(plain)
        return ("x", "f") if is_optimum else ("k",) if typed[-1:] == ["k"] else (), starred, True
    if words("other").search(lower(" ".join(typed[-5:]))) and not words("outcome").search(plain):
        return (), starred, False
    symbol, glued = _symbol(tokens[-1], index, own)
    phrases = _phrases(plain)
    if symbol and (len(tokens) == 1 or (assigns and len(tokens[-1]) <= 3 + 3 * glued)):
        if symbol == "k" and (len(tokens) > 1 or phrases):
            return phrases, starred, False
        shaped = ("x",) if "x" in phrases and symbol in ("f", "F") else ()
        return (*shaped, symbol), starred or glued, False
    return phrases, starred, False


def _is_empty_word(word: str) -> bool:
    return bool(pattern("words", "filler", *_EMPHASIS).fullmatch(word))


def _whole(text: str, own: tuple[str, ...]) -> str | None:
    if text in own:
        return text
    return next((kind for kind in (*own, *_KINDS) if pattern("columns", kind).fullmatch(text)), None)


def _symbol(token: str, index: str, own: tuple[str, ...]) -> tuple[str | None, bool]:
    """The kind of a name such as `x`, `mu` or `fmin`, and whether it has `min` or the like glued on."""
    glued = _GLUED.fullmatch(lower(token))
    name = token[slice(*glued.span(glued.lastindex or 0))] if glued else token
    kind = name if name in ("F", "z") else _whole(lower(name), own)
    if index and kind in ("x", "y") and len(index) < 5:
        kind += str(int(index))
    elif index and not (kind in ("c", "a", "b") and index != "0"):
        kind = None
    return kind, bool(glued and not glued[3])


def _phrases(clause: str) -> tuple[str, ...]:
    """The kinds that prose names, leftmost first, if few words stand between them and the value."""
    found = [
        (match, kind) for kind in entries("phrases") for match in pattern("phrases", kind).finditer(clause)
    ]
    if not found or len(clause[max(match.end() for match, _ in found) :].split()) > 5:
        return ()
    found.sort(key=lambda item: (item[0].start(), -item[0].end()))
    return tuple(dict.fromkeys(kind for _, kind in found))


@lru_cache(maxsize=4096)
def column(heading: str, own: tuple[str, ...]) -> str | None:
    """The kind of a table's column; `method` for one that names the method of each row."""
    heading = heading.strip(" \"'.:")
    if not heading or len(heading) > 80 or "=" in heading:
        return None
    if pattern("columns", "method").fullmatch(lower(heading)):
        return "method"
    if heading not in ("F", "z") and (kind := _whole(lower(heading), own)):
        return kind
    label = classify(heading.replace(",", " ", "(" not in heading) + " =", own)
    if label.aside or not label.kinds:
        return None
    if label.is_bare and label.kinds == ("x", "f"):  # of `Solution` and `Minimum`, only the cells could tell
        return "result"
    return label.kinds[0]
