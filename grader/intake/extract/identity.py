"""Whose work it says it is, and on which variant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import PurePosixPath
from typing import NamedTuple

from grader.intake.document import Document, Line
from grader.intake.extract.splitting import loose_cells
from grader.intake.vocabulary import lower, pattern, source, words
from grader.messages import InputError, Message, say
from grader.model.lab import Lab, variant_key

_NAME = re.compile(r"(?:[^\W\d_a-zа-яіїєґ][\w'-]*\.?\s?){2,4}")
_GROUP = re.compile(r"(?i)(?:студент\w*|student|ст\.|\d\S* курсу?|(?:of )?(?:group|груп+[иы]|гр\.)\s*\S+)[\s,:]*")
_LONGEST_NAME = 120


class _Stated(NamedTuple):
    variant: str
    place: Message
    is_own_line: bool


@cache
def _variant() -> re.Pattern[str]:
    word = source("words", "variant")
    after = rf"(?<![^\W\d_]){word}(?![^\W\d_])(?P<sign>(?:[\s.:=№#|\"'*_,;-]|<-|no\b|n(?=\s?\d))*+)(?P<id>\w[\w.-]*)"
    return re.compile(rf"{after}|(?<![\w.-])(?P<number>\d+)(?:-?[а-я]{{1,2}})? (?:варіант|вариант)\b(?![\s:№]*\d)")


def _labelled(lines: Sequence[Line], word: str) -> Iterator[tuple[Line, str]]:
    """Each line that holds the word, and what stands below the word if the line is a header."""
    label = words(word)
    for index, line in enumerate(lines):
        if not line.text[:1].isdigit() or not line.text[-1:].isdigit():
            plain = lower(line.text[:300])
            if label.search(plain):
                cells = [lower(cell).strip(" :") for cell in loose_cells(line)]
                rows = (loose_cells(row) for row in lines[index + 1 : index + 3] if re.search(r"\w", row.text))
                at = next((i for i, cell in enumerate(cells) if label.fullmatch(cell)), len(cells))
                beside = cells[at + 1] if at + 1 < len(cells) else ""
                is_header = at < len(cells) and (not beside or _is_heading(beside))
                yield line, "".join(next(rows, [])[at : at + 1]) if is_header and any(cells[:at] + [beside]) else ""


def _is_heading(text: str) -> bool:
    people = pattern("people", "variant", "group", "name", "email")
    return bool(people.fullmatch(text) or pattern("columns", "method", "k", "x").fullmatch(text.rstrip("1*")))


def stated_variant(documents: Sequence[Document], lab: Lab) -> str | None:
    """A line of its own outranks a mention in prose, and both outrank the file's name."""
    per_file = [list(_variants(document, lab)) for document in documents]
    # The lab sheet, handed in with the work, lists every variant.
    own = [found for found in per_file if len({variant_key(item.variant) for item in found}) < 4] or per_file
    stated = [item for found in own for item in found]
    stated = [item for item in stated if item.is_own_line] or stated
    for item in stated:
        if variant_key(item.variant) != variant_key(stated[0].variant):
            values = {"one": stated[0].variant, "first": stated[0].place, "other": item.variant}
            raise InputError(say("intake.two-variants", second=item.place, **values))
    if stated:
        return stated[0].variant
    return next(filter(None, (variant_in_name(document.name, lab) for document in documents)), None)


def _variants(document: Document, lab: Lab) -> Iterator[_Stated]:
    for line, below in _labelled(document.lines, "variant"):
        plain = lower(line.text[:300])
        if below:
            yield _Stated(re.sub(r"[.,]0$", "", below), line.place, True)
            continue
        for match in _variant().finditer(plain):
            typed = line.text[slice(*match.span("id" if match["id"] else "number"))].rstrip(".-")
            typed = typed if lab.find(typed) else re.sub(r"^(\d+)(?:\.0|[._-]\D.*)$", r"\1", typed)
            is_own_line = not plain[: match.start()].strip(" \t#%/*=|>-\"'")
            rest = line.text[match.start("id") :].strip() if is_own_line and match["id"] else ""
            is_assigned = rest and re.search("[:\t]", match["sign"]) and len(match[0]) > len(typed) + 5
            if is_assigned and (lab.find(rest) or (rest == typed and typed.isascii())):
                yield _Stated(rest, line.place, True)
            elif typed.isdecimal() or lab.find(typed):
                yield _Stated(typed, line.place, is_own_line)


def variant_in_name(file: str, lab: Lab) -> str | None:
    for part in reversed(PurePosixPath(lower(file)).with_suffix("").parts if file.strip("./") else ()):
        found = re.search(rf"(?<![^\W\d_]){source('words', 'variant')}[\s_.№-]*(\d+)", part)
        if found and (problem := lab.find(found[found.re.groups])):
            return problem.id
    return None


def stated_student(documents: Sequence[Document]) -> str | None:
    for word in ("student", "author"):
        for document in documents:
            for line, below in _labelled(document.lines[:200], word):
                if name := below or _student(line, document.lines, word):
                    return " ".join(name.split())[:_LONGEST_NAME]
    return None


def _student(line: Line, lines: list[Line], word: str) -> str | None:
    text = line.text.lstrip(" \t#%/*|>-\"")
    label = words(word).match(lower(text))
    if label is None or "dtype" in text or (label[0] == "name" and line.place.key.endswith("key") and "/" in line.place.values["key"][1:]):
        return None
    rest = text[label.end() :]
    if word == "student" and (value := re.match(r" ?[:=\t|][ \t]*(\S[^\t|]*)", rest)):
        return re.split(r",? (?i:group|груп|гр\.|variant|варіант|вариант)", value[1])[0]
    at = lines.index(line)
    for candidate in [rest, *(below.text for below in lines[at + 1 : at + 3] if word == "author")]:
        if name := _NAME.fullmatch(_GROUP.sub("", candidate).strip(" \t:,")):
            return name[0]
        if _GROUP.sub("", candidate).strip(" \t:,"):
            break
    return None
