"""The reference answer to a problem, and what has been proved about it. Plain data, so it can be cached."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from grader.messages import Message

Status = Literal["optimal", "infeasible", "unbounded", "unknown"]
Proof = Literal["global", "local", "none"]


@dataclass(frozen=True)
class Optimum:
    x: tuple[float, ...]
    f: float


@dataclass(frozen=True)
class Solution:
    """f is as stated, so a maximum for `maximize`. Exact forms are in the lab file's grammar."""

    status: Status
    proof: Proof = "none"  # `global` also for proved infeasibility or unboundedness
    argument: tuple[Message, ...] = ()  # the proof in words
    x: tuple[float, ...] | None = None
    f: float | None = None
    x_exact: tuple[str, ...] | None = None
    f_exact: str | None = None
    x_digits: tuple[str, ...] | None = None  # 30 correct significant digits
    f_digits: str | None = None
    active: tuple[int, ...] = ()  # indices of the constraints that hold with equality
    # One per constraint, with ∇minimand + Σ y·∇(g or h) = 0; None where there is no KKT point.
    multipliers: tuple[float, ...] | None = None
    multipliers_exact: tuple[str, ...] | None = None
    unique: bool | None = None  # None: not established either way
    other_optima: tuple[Optimum, ...] = ()  # further global ones that were found; a face gives samples
    local_optima: tuple[Optimum, ...] = ()  # true local optima that are not global
