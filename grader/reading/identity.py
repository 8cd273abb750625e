"""Whose work it says it is, and on which variant."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import PurePosixPath
from typing import NamedTuple

from grader.documents.document import Document, Line
from grader.messages import InputError, Message, say
from grader.model.lab import Lab, variant_key
from grader.reading.figures import cells_of
from grader.reading.labels import column_kind
from grader.reading.vocabulary import lower, pattern, source, words

_NAME = re.compile(r"(?:[^\W\d_a-zа-яіїєґ][\w'’-]*+\.?\s?){2,4}")
_GROUP = re.compile(
    r"(?:студент\w*|student|ст\.|(?:Студент\w* )?"
    r"(?:\d\S* курс[уа]|(?:of )?(?i:group|груп+[иы]|гр\.)\s*\S+))[\s,:]*"
)
_LONGEST_NAME = 120


class _Stated(NamedTuple):
    variant: str
    place: Message
    is_own_line: bool


@cache
def _variant() -> re.Pattern[str]:
    word = source("words", "variant")
    sign = r"(?P<sign>(?:[\s.:=№#|\"'*_,;-]|<-|no\b|n(?=\s?\d))*+)"
    after = rf"(?<![^\W\d_]){word}(?![^\W\d_]){sign}(?P<id>\w[\w.-]*)"
    return re.compile(
        rf"{after}|(?<![\w.-])(?P<number>\d+)(?:-?[а-я]{{1,2}})? (?:варіант|вариант)\b(?![\s:№]*\d)"
    )


def _labelled(lines: Sequence[Line], word: str) -> Iterator[tuple[int, str]]:
    """Each line that holds the word, by its index, and the cell below the word if the line is a header."""
    label = words(word)
    for index, line in enumerate(lines):
        is_row = line.text[:1].isdigit() and line.text[-2:].isdigit() and " " not in line.text[-4:]
        if is_row or not label.search(lower(line.text[:300])):
            continue
        cells = [lower(cell).strip(" :") for cell in _cells(line)]
        at = next((i for i, cell in enumerate(cells) if label.fullmatch(cell)), None)
        if at is not None and _is_header(cells, at):
            rows = (_cells(row) for row in lines[index + 1 : index + 3] if re.search(r"\w", row.text))
            yield index, "".join(next(rows, [])[at : at + 1])
        else:
            yield index, ""


def _cells(line: Line) -> list[str]:
    return list(
        line.cells or ("=" not in line.text and cells_of(line.text)) or re.split(r"\s{2,}", line.text.strip())
    )


def _is_header(cells: list[str], at: int) -> bool:
    """Whether the cell beside a label is another label, rather than its value."""
    beside = "".join(cells[at + 1 : at + 2])
    if not beside:
        return any(cells[:at]) and not any(cells[at + 1 :])
    is_person = pattern("people", "variant", "group", "name", "email").fullmatch(beside)
    is_column = column_kind(beside) not in (None, "a", "b", "eps")  # a single letter may be a student's id
    return bool(is_person or is_column or re.match(r"x\d?[_ *]", beside))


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
    for index, below in _labelled(document.lines, "variant"):
        line = document.lines[index]
        plain = lower(line.text[:300])
        if below:
            yield _Stated(re.sub(r"[.,]0$", "", below), line.place, True)
            continue
        if re.search(r"var\d+\s+var\d", plain):  # MATLAB's names for a table's columns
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
            for index, below in _labelled(document.lines[:200], word):
                if name := below or _student(document.lines[index : index + 3], word):
                    return " ".join(name.split())[:_LONGEST_NAME]
    return None


def _student(lines: list[Line], word: str) -> str | None:
    """After `student:` stands the name. After `Виконав:` a group may come first, and a line break."""
    text = lines[0].text.lstrip(' \t#%/*|>-"')
    label = words(word).match(lower(text))
    is_nested = "/" in lines[0].place.values.get("key", "")[1:]
    if label is None or (label[0] == "name" and (is_nested or "dtype" in text)):
        return None
    rest = text[label.end() :]
    if word == "student" and (value := re.match(r" ?[:=\t|][ \t]*(\S[^\t|]*)", rest)):
        return re.split(r",? (?i:group|груп[аи]|гр\.|variant|варіант|вариант):? \S", value[1])[0]
    below = [line.text for line in lines[1:] if word == "author"]
    first = next(filter(None, (_GROUP.sub("", part).strip(" \t:,") for part in (rest, *below))), "")
    return first if len(first) < _LONGEST_NAME and _NAME.fullmatch(first) else None
