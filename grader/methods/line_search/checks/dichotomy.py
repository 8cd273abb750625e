"""Dichotomy. The cut may be at the midpoint or at a probe, and the probes any small distance apart."""

from __future__ import annotations

from collections.abc import Sequence

from grader.methods.line_search.checks.intervals import (
    IntervalCut,
    Narrowing,
    check_intervals,
    interval_slack,
)
from grader.model.submission import Run
from grader.model.task import StepCheck, Task

_NEAR_THE_MIDDLE = 0.055  # of the interval

slack = interval_slack


def check(task: Task, run: Run) -> StepCheck:
    return check_intervals(task, run, Narrowing(ratio=0.5, overlap=2, leeway=_leeway))


def _leeway(cuts: Sequence[IntervalCut], epsilon: float) -> list[float]:
    """A probe stands a fixed distance from the midpoint, or a small share of the interval."""
    offset = 1.01 * epsilon
    if cuts and cuts[0].share - 0.5 <= _NEAR_THE_MIDDLE / 5:
        offset = max(
            offset, (cuts[0].share - 0.5) * cuts[0].before.length + cuts[0].rounding * (cuts[0].share > 0.5)
        )
    return [max(_NEAR_THE_MIDDLE * (cut.share > 0.5), offset / cut.before.length) for cut in cuts]
