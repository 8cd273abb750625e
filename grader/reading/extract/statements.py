"""The labelled values in a line: `x* = (2,4; 0,7), f(x*) = −3,15 after 12 iterations`.

Values are found first. What stands between one value and the next is the next one's label.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from grader.documents.numbers import agree, count, number
from grader.reading.extract.context import Context
from grader.reading.extract.labels import Aside, Label, Rank, classify
from grader.reading.vocabulary import lower, source, words

_FINITE = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?(?: ?/ ?\d+)?"
_ATOM = rf"(?>[-+]?(?:{_FINITE}|(?i:nan(?:\(ind\))?|inf(?:inity)?)|NA|∞))(?!\.?\w)"
_RUN = rf"{_ATOM}(?:[\s,;]++{_ATOM})*+"
# Brackets that belong to a label, as in f(2, 3) = and x[0] =, are matched only to be passed over.
_IN_LABEL = (
    r"(?:(?<=[\w*^])|(?<=\b[fF] ))[(\[](?:[^()\[\]=]|[(\[][^()\[\]=]{0,99}[)\]]){0,99}[)\]](?=\*?\s*[=:\t])"
    r"|(?<=\bx)[ *]\d(?=\*? ?=)"
)
_VALUE = re.compile(
    rf"{_IN_LABEL}|(?<![\w^])(?<!\d[.,])(?P<value>[(\[{{]{{1,3}}\s*{_RUN}[\s,;]*[)\]}}]{{1,3}}|{_RUN})"
)
# What follows a value shows whether it is only the beginning of a formula.
_NUMBER_GOES_ON = re.compile(
    r"\s*(?:[·^/√%>≤≥]|<(?!-)|\*(?![*\s]*$)|[-+]\s*[\d.(]*\s?[*·]?[x(\d]|x\d(?!\*?\s*[=:\t]))|\(|-$|:\d+\]"
)
_BRACKET_GOES_ON = re.compile(r"\s*(?:[·*/+]\s*[\w(]|\^\d|-\s+[\d(])|[(x]")
_FORMULA = re.compile(r"x_?\d\)?(?:\^\d|\*\*\d|\s*[-+·]\s*[\d./]*\s*[*·]?\s*\(?x_?\d)")
_COUNTS_THINGS = re.compile(r"\d+ [^\W\d_]{5,}\b(?!\s*[=:])")  # a function of 2 variables
_WORKING = re.compile(r"=(?:[\d\s.+\-*/·^()√]|,(?=\d)|sqrt|ln|exp){1,200}(?==)")
_OPERATOR = re.compile(r"[\d)]\s*[-+*·^]|sqrt|√|ln|exp")
_BAR = re.compile(r"(?<!\S)\|(?!\S)")
_ARROW = re.compile(r"(?:[-=]{1,2}>|→)(?=\s*[-\d(\[])")
_ROWS = re.compile(r"(?<=[\d.\s])\]\s*,?\s*\[(?=\s*[-\d])")
_SAID_AFTER = re.compile(r"\s*(?:[(#-]|<-|//)+\s*([^\W\d_]+)[^\d]{0,25}")
_ROW_NUMBER = re.compile(r"\s*[\[(#№]?\s?(\d+)[\]).:]?\s")
_NUMBERED = re.compile(
    r"[\s=#*-]*(\d+)(?:-\w{1,2}|st|nd|rd|th)?\s(?=(?:iteration|ітерація|итерация|крок|шаг)\b)\w+", re.I
)


class Said(NamedTuple):
    kind: str
    text: str
    rank: Rank
    aside: Aside | None
    position: int
    label: str


@cache
def _counted() -> re.Pattern[str]:
    return re.compile(
        rf"(?<![\w.=-])(?<!= )(?<!\d,)(\d+) {source('words', 'counted')}\b(?!\s*[:=\d])", re.IGNORECASE
    )


def has_value(text: str) -> bool:
    return any(match["value"] for match in _VALUE.finditer(text))


@lru_cache(maxsize=1024)
def scan(text: str, context: Context) -> list[Said]:
    """A word such as `exact` or `start` sets the rest of the line aside, until the result is announced."""
    text = _prepared(text)
    said: list[Said] = []
    end, rank = 0, Rank.PLAIN
    aside: Aside | None = None
    for match in _VALUE.finditer(text):
        if not (value := (match["value"] or "").rstrip(".")):
            continue
        before, end = text[max(end, match.start() - 200) : match.start()], match.end()
        *chained, last = (classify(part, context.own_columns) for part in _links(before))
        for label in (*chained, last):
            if label.aside or label.announces or (aside == "given" and label.rank > Rank.PLAIN):
                aside = label.aside
            rank = max(rank, label.rank)
        if _is_at_start(value, last, context):
            aside = "given"
        if not last.assigns and _COUNTS_THINGS.match(text, match.start()):
            continue
        if (_BRACKET_GOES_ON if value[-1] in ")]}" else _NUMBER_GOES_ON).match(text, end):
            continue
        found = list(_read(value, last, chained, context))
        if not found and (last.is_bare or (last.rank > Rank.PLAIN and not last.kinds)):
            found = _unlabelled(value, before, said, context)
        for kind, typed, is_implied in found:
            own_aside = last.aside if kind == "iterations" and aside == "given" else aside
            said.append(
                Said(kind, typed, Rank.WEAK if is_implied else rank, own_aside, match.start(), before)
            )
    if said and (after := _SAID_AFTER.fullmatch(text, end)) and words("reference").match(lower(after[1])):
        return [item._replace(aside="reference") for item in said]
    return _with_row_number(text, said)


def _is_at_start(value: str, label: Label, context: Context) -> bool:
    if label.kinds == ("x0",):
        return is_vector(value, context)
    at = context.notation.vector(label.arguments) if label.arguments and label.rank == Rank.PLAIN else None
    return bool(at and len(at) == len(context.start) > 1 and agree(at, context.start, exact=True))


def _with_row_number(text: str, said: list[Said]) -> list[Said]:
    """`3) c = 40, x = …` is row 3, while `3) x* = …` is only the third item of a list."""
    kinds = {item.kind for item in said}
    is_row = "c" in kinds or (len(kinds) > 1 and all(item.rank == Rank.PLAIN for item in said))
    if is_row and not kinds & {"k", "iterations"} and (opening := _ROW_NUMBER.match(text)):
        return [Said("k", opening[1], Rank.PLAIN, None, 0, ""), *said]
    return said


def _links(label: str) -> list[str]:
    """The names of a chain such as `x3 = x5 =`, each with its equals sign."""
    *chained, last = re.split(r"(?<==)(?=.*[^=\s])", label)
    return [*chained[-8:], last]


def _prepared(text: str) -> str:
    if "|" in text:
        text = (
            text.replace("|", "\t")
            if text.lstrip().startswith("|") and "=" not in text
            else _BAR.sub("\t", text)
        )
    if ">" in text or "→" in text:
        text = _ARROW.sub("=", text).replace(" => ", "; ")
    if "[[" in text:
        text = _ROWS.sub("; ", text)
    if text.count("=") > 1:  # f = 2·3 + 1 = 7
        text = _WORKING.sub(lambda part: " " * len(part[0]) if _OPERATOR.search(part[0]) else part[0], text)
    if _FORMULA.search(text):
        clauses = re.split(r"([;,:]\s|\t)", text)
        text = "".join("?" * len(clause) if _FORMULA.search(clause) else clause for clause in clauses)
    if numbered := _NUMBERED.match(text):
        text = f"k = {numbered[1]}:{text[numbered.end() :]}"
    return _counted().sub(r" iterations = \1;", text)


Found = tuple[str, str, bool]  # the kind, the value as typed, and whether it is only implied


def _read(value: str, label: Label, chained: list[Label], context: Context) -> Iterator[Found]:
    many = is_vector(value, context)
    kinds = label.kinds or (chained[-1].kinds if chained and label.arguments else ())
    kind = _by_shape(kinds, many, label, context)
    if kind is None or (kind == "x" and many and context.dimension == 1 and value[0] == "["):  # x ∈ [0; 4]
        return
    if kind[0] == "x" and kind[1:].isdecimal():
        if many and kind != "x0" and "=" not in value and value[0] in "([":  # the point of iteration 3
            yield from (("k", kind[1:], False), ("x", value, False))
        elif not many:
            others = [other.kinds[0] for other in chained if other.kinds and other.kinds[0][1:].isdecimal()]
            yield from ((name, value, False) for name in (*others, kind))
        return
    if kind in ("k", "iterations", "evaluations"):
        value = value if count(value) is not None and "/" not in value else re.split(r"[,;]?\s|/", value)[0]
        if count(value) is None:
            return
    if kind in ("f", "F") and label.arguments and _VALUE.fullmatch(label.arguments.strip("()[]")):
        yield "x", label.arguments, all(link.rank == Rank.PLAIN for link in (label, *chained))
    yield kind, value, kind == "k" and not label.assigns


def is_vector(value: str, context: Context) -> bool:
    if context.dimension == 1 and value[0] not in "([":
        return number(value) is None
    if value[0] in "([{":
        return len(context.notation.vector(value) or "..") > 1
    return number(value) is None


def _by_shape(kinds: tuple[str, ...], many: bool, label: Label, context: Context) -> str | None:
    if not kinds or (many and "x" in kinds):
        return "x" if kinds else None
    if context.dimension == 1 and label.is_bare and len(kinds) > 1:
        return None  # `minimum: 2.4` may be the point or the value
    if context.dimension == 1 or (kinds == ("x",) and label.assigns):
        return kinds[0]
    others = [kind for kind in kinds if kind != "x"]
    return ("evaluations" if "evaluations" in others else others[0]) if others else None


def _unlabelled(value: str, before: str, said: list[Said], context: Context) -> list[Found]:
    """A point in brackets, and the value and count that follow it, as in a printed tuple."""
    previous = said[-1] if said else None
    if "=" in before:
        return []
    if is_vector(value, context) and value[0] in "([" and all(item.kind[0] != "x" for item in said):
        point = context.notation.vector(value)
        is_implied = previous is None or previous.kind not in ("f", "F")  # as in `minimum 4 at (2, 3)`
        return [("x", value, is_implied)] if point and len(point) == context.dimension else []
    if previous and previous.kind == "x" and not before.strip(" ,\t") and context.dimension != 1:
        first, *rest = re.split(r",? +|\t", value)
        counts = [("iterations", text, True) for text in rest if len(rest) == 1 and text.isdecimal()]
        return [("f", first, True), *counts] if len(counts) == len(rest) and value[0] not in "([" else []
    return []
