"""Cutting a line of a printed table into cells."""

from __future__ import annotations

import re

from grader.documents.document import Line

_DELIMITERS = "|\t&;,"
_GROUP = r"\((?:[^()]|\([^()]{0,200}\)){0,400}\)|\[[^\[\]]{0,400}\]|\"[^\"]{0,400}\""
_TOKEN = re.compile(rf"(?:{_GROUP}|[^\s|])+")
_NORM = re.compile(r"\|\|[^|\s][^|]{0,30}\|\||(?<![^\s|])\|[^|\s][^|]{0,12}[-∇][^|]{0,12}[^|\s]\|(?![^\s|])")
_RULE = re.compile(r"[-=_+|:*~\s\u2500-\u257f]*")
_ELLIPSIS = re.compile(r"(?:[\s|:;,]*(?:\.{2,}|⋮|⋯))+[\s|;,]*")
WIDE_GAP = re.compile(r"\s{2,}|\t")


def is_rule(text: str) -> bool:
    """A border of a table, or an empty line."""
    return _RULE.fullmatch(text) is not None


def is_ellipsis(text: str) -> bool:
    return len(text) < 400 and _ELLIPSIS.fullmatch(text) is not None


def delimiters_in(text: str) -> list[str]:
    bare = re.sub(_GROUP, "", text)
    return [delimiter for delimiter in _DELIMITERS if delimiter in bare]


def split_at(text: str, delimiter: str) -> list[str]:
    """A delimiter inside brackets or quotes parts nothing."""
    if delimiter in ",;" and re.search(r'[(\["]', text):
        text = re.sub(_GROUP, lambda group: group[0].replace(delimiter, "\0"), text)
    return [cell.replace("\0", delimiter).strip(' \t"') for cell in text.split(delimiter)]


def without_norms(header: str) -> str:
    """The bars of |Φ − f| and ||∇f|| are no borders."""
    return _NORM.sub("norm", header)


def tokens(text: str) -> list[re.Match[str]]:
    """What stands between spaces; a point in brackets is one token."""
    return list(_TOKEN.finditer(text))


def loose_cells(line: Line) -> list[str]:
    """The cells of a line whose header is not known."""
    if line.cells is not None:
        return list(line.cells)
    if "|" in line.text:
        return split_at(line.text, "|")
    return WIDE_GAP.split(line.text.strip())
