"""Checks of a student's steps: one module for each `module` of the registry.

A module has `check(task, run) -> StepCheck`, which is also called for a run without rows, since a final
point alone may show the mistake. It may also have:

- `slack(task, run) -> Slack`: how far from the optimum this method's stop rule lets an honest run end;
- `judge(task, run) -> Judgement`, where the answer is not a point and a value.
"""

from __future__ import annotations

from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from grader.model.catalog import METHODS


class Slack(NamedTuple):
    """Absolute distances. They widen the general tolerances, and never narrow them."""

    x: float = 0.0
    f: float = 0.0
    feasibility: float = 0.0


def checker(method: str) -> ModuleType:
    return import_module(f"{__name__}.{METHODS[method].module}")
