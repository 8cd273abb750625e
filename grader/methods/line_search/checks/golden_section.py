"""Golden section. The ratio may be rounded to 0.618 or 0.62."""

from __future__ import annotations

from collections.abc import Sequence

from grader.methods.line_search.checks.intervals import (
    IntervalCut,
    Narrowing,
    check_intervals,
    interval_slack,
)
from grader.methods.line_search.golden_section import RATIO
from grader.model.submission import Run
from grader.model.task import StepCheck, Task

_ROUNDED_RATIO = 0.003
_DRIFT = 4  # a probe placed by symmetry hands its error on, 2.6 times larger

slack = interval_slack


def check(task: Task, run: Run) -> StepCheck:
    return check_intervals(task, run, Narrowing(ratio=RATIO, overlap=0, leeway=_leeway))


def _leeway(cuts: Sequence[IntervalCut], epsilon: float) -> list[float]:
    """A rounded ratio misplaces a probe, and while it is reused the interval shrinks around the error."""
    first = abs(cuts[0].share - RATIO) if cuts else 0.0
    leeways, drift, carried = [], 0.0, 3 * first if first <= _ROUNDED_RATIO else 0.0
    for cut in cuts:
        leeways.append(min(_ROUNDED_RATIO + _DRIFT * drift + carried, 1.0))
        carried = min(carried / RATIO, 1.0)
        if (error := abs(cut.share - RATIO)) <= leeways[-1] + cut.share_rounding:
            drift = max(drift, error)
    return leeways
