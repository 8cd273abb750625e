"""The words that the readers know. Every TOML file here is merged; results.toml describes the format."""

from __future__ import annotations

import re
import tomllib
from functools import cache
from pathlib import Path

from grader.methods import installed

_START, _END = r"(?<![^\W\d_])", r"(?![^\W\d_])"  # digits and underscores part words too
_FOLDED = str.maketrans("İёЁ’ʼ‘", "iее'''")


@cache
def _tables() -> dict[str, dict[str, list[str]]]:
    merged: dict[str, dict[str, list[str]]] = {}
    for path in sorted(Path(__file__).parent.glob("*.toml")):
        for table, entries in tomllib.loads(path.read_text(encoding="utf-8")).items():
            for name, phrases in entries.items():
                merged.setdefault(table, {}).setdefault(name, []).extend(phrases)
    for method in installed().values():
        own = method.vocabulary
        names = {"methods": {method.name: own.names}, "stands_for": {method.name: own.stands_for}}
        for table, glossary in {**names, "columns": own.columns, "fields": own.fields, **own.others}.items():
            for name, phrases in glossary.items():
                known = merged.setdefault(table, {}).setdefault(name, [])
                known.extend(phrase for phrase in phrases if phrase not in known)
    return merged


def entries(table: str) -> dict[str, list[str]]:
    return _tables().get(table, {})


def source(table: str, name: str) -> str:
    """An entry as the text of a regular expression, its longer phrases first."""
    phrases = list(entries(table).get(name, ()))
    if table in ("methods", "columns", "fields"):
        phrases.append(re.escape(name).replace("\\-", " ").replace("_", " "))
    either = "|".join(sorted(phrases, key=len, reverse=True)) or "(?!)"
    return "(?:" + either.replace(" ", r"[\s_-]{0,3}").replace("~", r"[^\W\d_]*") + ")"


@cache
def pattern(table: str, *names: str) -> re.Pattern[str]:
    """Finds the phrases of these entries, as whole words, in lower-case text."""
    return re.compile(f"{_START}(?:{'|'.join(source(table, name) for name in names)}){_END}")


def words(name: str) -> re.Pattern[str]:
    return pattern("words", name)


def lower(text: str) -> str:
    """Lower case of the same length, so that a match's span holds for the text as typed."""
    return text.lower() if text.isascii() else text.translate(_FOLDED).lower()
