"""The course's algorithms.

A method's module has `steps(problem, method)`: a generator that yields each `Step` and returns the
`Outcome`. `run` is the one driver.
"""

from __future__ import annotations

from functools import lru_cache
from importlib import import_module

from grader.methods.trace import Steps, Trace
from grader.model.catalog import METHODS
from grader.model.problem import Problem


@lru_cache(maxsize=2048)
def run(problem: Problem, method: str) -> Trace:
    """The reference run, with the course's settings."""
    return collect(method, import_module(f"{__name__}.{METHODS[method].module}").steps(problem, method))


def collect(method: str, steps: Steps) -> Trace:
    taken = []
    while True:
        try:
            taken.append(next(steps))
        except StopIteration as stop:
            return Trace(method, tuple(taken), stop.value)
