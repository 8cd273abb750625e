"""What is known before a document is read: the methods asked for, the problem, and how numbers are typed."""

from __future__ import annotations

from functools import cache, lru_cache
from typing import NamedTuple

from grader.documents.numbers import Notation
from grader.model.problem import Problem
from grader.model.submission import Number
from grader.reading.extract.known import METHODS

_COMMON = ("k", "c", "x", "f")


class Context(NamedTuple):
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
    def start(self) -> tuple[Number, ...]:
        return _start(self.problem) if self.problem else ()

    @property
    def exact(self) -> bool:
        return self.notation.slack


@lru_cache(maxsize=64)
def _start(problem: Problem) -> tuple[Number, ...]:
    return tuple(Number(float(value), 0.0, str(value)) for value in problem.start or ())


@cache
def own_columns(methods: tuple[str, ...]) -> tuple[str, ...]:
    """The columns that only these methods have, such as `cut`. Elsewhere such words mean nothing."""
    names = [name for method in methods for name in METHODS[method].columns if name not in _COMMON]
    return tuple(dict.fromkeys(names + ["interval"] * ("a" in names)))
