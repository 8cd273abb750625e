"""What a family of generated problems supplies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Literal

from grader.model.problem import Problem
from grader.model.schema import Fields
from grader.model.solution import Solution

Difficulty = Literal["easy", "normal", "hard"]


@dataclass(frozen=True)
class Request:
    size: int  # the number of variables
    difficulty: Difficulty = "normal"


@dataclass(frozen=True)
class Family:
    """A kind of random problem: how one is drawn, and when it is kept."""

    name: str
    lab: str  # the bundled lab that it belongs to
    sizes: tuple[int, ...]  # the first is the default
    # The fields of a `[[variant]]` but its id, from this generator alone; None for a draw that failed.
    draw: Callable[[Random, Request], Fields | None]
    # Whether it is sound and as hard as its peers, by the reference solver's answer and the methods' runs.
    accept: Callable[[Problem, Solution, Request], bool]
    share: int = 1  # its weight in the lab's default mix; 0 for a family that must be asked for
