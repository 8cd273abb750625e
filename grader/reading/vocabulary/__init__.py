"""The reader's own words, from the TOML files here. grader/model/vocabulary.py describes a phrase."""

from __future__ import annotations

import re
import tomllib
from functools import cache
from pathlib import Path

from grader.model.vocabulary import fold_case as lower
from grader.model.vocabulary import phrase_pattern, phrase_source

__all__ = ["entries", "lower", "pattern", "source", "spelled", "whole_words", "words"]


@cache
def _tables() -> dict[str, dict[str, list[str]]]:
    files = sorted(Path(__file__).parent.glob("*.toml"))
    return {name: table for path in files for name, table in tomllib.loads(path.read_text("utf-8")).items()}


def entries(table: str) -> dict[str, list[str]]:
    return _tables().get(table, {})


def source(table: str, name: str) -> str:
    return phrase_source(entries(table).get(name, ()))


@cache
def whole_words(*phrases: str) -> re.Pattern[str]:
    """Finds these phrases in lower-case text."""
    return phrase_pattern(phrases)


@cache
def pattern(table: str, *names: str) -> re.Pattern[str]:
    return whole_words(*(phrase for name in names for phrase in entries(table)[name]))


def words(name: str) -> re.Pattern[str]:
    return pattern("words", name)


def spelled(name: str) -> str:
    """The phrase for a name of ours, such as `golden-section`."""
    return re.escape(name).replace("\\-", " ")
