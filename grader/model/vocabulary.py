"""The words by which students name a method and its parts, in any language.

A phrase is a lower-case regular expression that matches whole words, with two shorthands: `~` is any ending,
and a space is a space, a hyphen, an underscore or nothing. A method's, column's or field's own name is
always known.

A family keeps its words in one TOML file. Each entry is a list of phrases:

    [methods]     method = its names, found anywhere in a line
    [stands_for]  method = other methods whose names mean this one in a lab that does not ask for them
    [columns]     column = whole headings of that column; also read as labels, as in `a = 0.5`
    [fields]      field = whole labels of that `name = …` line

Any other table is the family's own.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

Glossary = Mapping[str, Sequence[str]]  # a meaning, and the phrases for it

WORD_START, WORD_END = r"(?<![^\W\d_])", r"(?![^\W\d_])"  # digits and underscores part words too
_FOLDED = str.maketrans("İёЁ’ʼ‘", "iее'''")


@dataclass(frozen=True)
class Vocabulary:
    """One method's phrases, by what they mean."""

    names: Sequence[str] = ()
    stands_for: Sequence[str] = ()  # names of methods, not phrases
    columns: Glossary = field(default_factory=dict)
    fields: Glossary = field(default_factory=dict)
    others: Mapping[str, Glossary] = field(default_factory=dict)


def read_vocabulary(path: Path, method: str) -> Vocabulary:
    """One method's names, with the other words of its whole family."""
    tables = dict(_tables(path))
    return Vocabulary(
        names=tables.pop("methods", {}).get(method, ()),
        stands_for=tables.pop("stands_for", {}).get(method, ()),
        columns=tables.pop("columns", {}),
        fields=tables.pop("fields", {}),
        others=tables,
    )


def phrase_source(phrases: Sequence[str]) -> str:
    """Any of these phrases, the longer first, as the text of a regular expression."""
    either = "|".join(sorted(phrases, key=len, reverse=True)) or "(?!)"
    return "(?:" + either.replace(" ", r"[\s_-]{0,3}").replace("~", r"[^\W\d_]*") + ")"


def phrase_pattern(phrases: Sequence[str]) -> re.Pattern[str]:
    """Finds these phrases, as whole words, in text that `fold_case` has prepared."""
    return re.compile(f"{WORD_START}{phrase_source(phrases)}{WORD_END}")


def fold_case(text: str) -> str:
    """Lower case of the same length, so that a match's span holds for the text as typed."""
    return text.lower() if text.isascii() else text.translate(_FOLDED).lower()


@cache
def _tables(path: Path) -> Mapping[str, Glossary]:
    return tomllib.loads(path.read_text(encoding="utf-8"))
