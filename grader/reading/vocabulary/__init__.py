"""The words that the readers know. Every TOML file here is merged; results.toml describes the format."""

from __future__ import annotations

import re
import tomllib
from functools import cache
from pathlib import Path

from grader.methods import installed
from grader.model.vocabulary import WORD_END, WORD_START, phrase_source
from grader.model.vocabulary import fold_case as lower

__all__ = ["entries", "lower", "pattern", "source", "words"]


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
    return phrase_source(phrases)


@cache
def pattern(table: str, *names: str) -> re.Pattern[str]:
    """Finds the phrases of these entries, as whole words, in lower-case text."""
    return re.compile(f"{WORD_START}(?:{'|'.join(source(table, name) for name in names)}){WORD_END}")


def words(name: str) -> re.Pattern[str]:
    return pattern("words", name)
