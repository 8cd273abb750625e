"""The one result type of every method: its steps, and how it ended."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from grader.messages import Message

Real = float | Fraction
Ending = Literal["converged", "optimal", "infeasible", "unbounded", "iteration-limit", "failed"]


@dataclass(frozen=True)
class Step:
    """One row of the table, as a student would write it. f is as stated, so not negated for `maximize`."""

    x: tuple[Real, ...] | None = None
    f: Real | None = None
    cells: Mapping[str, Real | int | str] = field(default_factory=dict)  # `k` and the other columns
    detail: Any = None  # the method's own record for the worked solution: a tableau, a simplex, a node


@dataclass(frozen=True)
class Outcome:
    ending: Ending
    x: tuple[Real, ...] | None = None
    f: Real | None = None
    iterations: int = 0
    evaluations: int | None = None
    reason: Message | None = None  # why it failed
    fields: Mapping[str, str] = field(default_factory=dict)  # the method's `name = …` lines, as typed


Steps = Generator[Step, None, Outcome]


@dataclass(frozen=True)
class Trace:
    method: str
    steps: tuple[Step, ...]
    outcome: Outcome


def collect(method: str, steps: Steps) -> Trace:
    """Runs a method's steps to their end."""
    taken = []
    while True:
        try:
            taken.append(next(steps))
        except StopIteration as stop:
            return Trace(method, tuple(taken), stop.value)
