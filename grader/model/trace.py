"""The one result type of every method: its steps, and how it ended."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, TypeVar

from grader.messages import Message

Detail = TypeVar("Detail")
Real = float | Fraction
Ending = Literal["converged", "optimal", "infeasible", "unbounded", "iteration-limit", "failed"]


@dataclass(frozen=True)
class Step:
    """One row of the table, as a student would write it. f is as stated, so not negated for `maximize`."""

    x: tuple[Real, ...] | None = None
    f: Real | None = None
    cells: Mapping[str, Real | int | str] = field(default_factory=dict)  # `k` and the other columns
    detail: object = None  # the method's own record for the worked solution: a tableau, a simplex, a node

    def detail_as(self, kind: type[Detail]) -> Detail:
        """The detail, which the method that made this step knows to be of this class."""
        if not isinstance(self.detail, kind):
            raise TypeError(f"the detail of this step is {self.detail!r}, not a {kind.__name__}")
        return self.detail


@dataclass(frozen=True)
class Outcome:
    """How a run ended, and its answer if it has one."""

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
    """A whole run of the method with this name."""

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
