"""What is known before a document is read: the methods asked for, the problem, and how numbers are typed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from grader.intake.numbers import Notation
from grader.model.catalog import METHODS
from grader.model.problem import Problem

_COMMON = ("k", "c", "x", "f")


@dataclass(frozen=True)
class Context:
    methods: tuple[str, ...]
    problem: Problem | None
    notation: Notation

    @property
    def dimension(self) -> int | None:
        return self.notation.dimension

    @property
    def own_columns(self) -> tuple[str, ...]:
        return own_columns(self.methods)

    @property
    def exact(self) -> bool:
        return self.notation.slack


@cache
def own_columns(methods: tuple[str, ...]) -> tuple[str, ...]:
    """The columns that only these methods have, such as `cut`. Elsewhere such words mean nothing."""
    names = [name for method in methods for name in METHODS[method].columns.split() if name not in _COMMON]
    return tuple(dict.fromkeys(names + ["interval"] * ("a" in names)))
