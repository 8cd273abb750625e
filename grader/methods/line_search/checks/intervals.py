"""A table of shrinking intervals: each cut moves one end, by the method's share, away from the worse probe.

The end that moved is one probe and its mirror image the other, so the columns a and b are enough.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from grader.messages import significant
from grader.methods.iterative.findings import IterativeFinding
from grader.methods.iterative.path import consecutive, readable
from grader.methods.iterative.tally import HALF, Tally
from grader.methods.line_search.findings import LineSearchFinding
from grader.methods.line_search.interval import Segment
from grader.model.finding import Finding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import Slack, StepCheck, Task

_SINGLE_PRECISION = 2e-7  # values of f nearer than this, relatively, may have compared either way
_CLEAR = 8  # an interval this many last digits long shows how it was cut


class IntervalCut(NamedTuple):
    row: int
    before: Segment
    after: Segment
    blur: float

    @property
    def share(self) -> float:
        """Of the interval, that is kept."""
        return self.after.length / self.before.length

    @property
    def share_blur(self) -> float:
        return 2 * self.blur / self.before.length

    @property
    def is_clear(self) -> bool:
        return self.before.length > _CLEAR * self.blur

    @property
    def keeps_left(self) -> bool:
        return abs(self.after.a - self.before.a) <= abs(self.after.b - self.before.b)

    @property
    def moves_one_end(self) -> bool:
        kept = min(abs(new - old) for new, old in zip(self.after, self.before, strict=True))
        return kept <= self.blur and 0 < self.after.length < self.before.length


class Narrowing(NamedTuple):
    """What tells one such method from another."""

    ratio: float
    overlap: float  # in units of ε: by how much the two parts may overlap, and so the least interval
    # For each cut, how far its share may be from the ratio.
    leeway: Callable[[Sequence[IntervalCut], float], list[float]]


def check_intervals(task: Task, run: Run, method: Narrowing) -> StepCheck:
    tally, epsilon = Tally(task, run), task.problem.accuracy
    rows, ends, units = readable(tally, ("a", "b"))
    if not rows:
        return tally.close()
    intervals = [Segment.of(task.problem), *(Segment(*sorted(pair)) for pair in ends.tolist())]
    blurs = np.maximum(units.max(axis=1), 1e-6 * epsilon + 1e-14 * np.abs(ends).max()).tolist()
    cuts = []
    for row, (before, after), pair, follows in zip(
        rows, pairwise(intervals), pairwise([0.0, *blurs]), consecutive(run.rows, rows), strict=True
    ):
        cut = IntervalCut(row, before, after, max(pair))
        if math.dist(before, after) <= cut.blur or (follows and not cut.is_clear):
            tally.passes(row)
        elif row == 0 and not (cut.moves_one_end and abs(cut.share - method.ratio) < 0.06):
            tally.note(Finding(IterativeFinding.OTHER_START, wording="interval"), row)
        elif follows:
            cuts.append(cut)
    _check_cuts(tally, cuts, method)
    # A row may show the interval before its cut, and (b − a)/2 < ε is a fair reading of the rule.
    short_enough = (2 / method.ratio + method.overlap) * epsilon + blurs[-1]
    if (length := intervals[-1].length) > short_enough:
        seen = {"value": significant(length, 3), "accuracy": epsilon}
        missing = math.ceil(math.log(epsilon / length, method.ratio))
        tally.unfinished(rows[-1], Finding(IterativeFinding.STOPPED_EARLY, seen, wording="interval"), missing)
    return tally.close()


def _check_cuts(tally: Tally, cuts: list[IntervalCut], method: Narrowing) -> None:
    problem = tally.task.problem
    leeways = method.leeway(cuts, problem.accuracy)
    sides = _sides(problem, cuts, leeways, method.overlap * problem.accuracy / 2)
    # Choices that all favour the worse probe are one mistake, in the sign of the comparison.
    wording = "seen" if 1 in sides or sides.count(-1) < 3 else "maximum" if problem.maximize else "reversed"
    for cut, leeway, side in zip(cuts, leeways, sides, strict=True):
        is_in_ratio = abs(cut.share - method.ratio) <= leeway + cut.share_blur
        if not cut.moves_one_end:
            if is_in_ratio and abs(cut.after.middle - cut.before.middle) <= cut.blur and method.overlap:
                tally.plausible(cut.row)  # halving by three probes can keep the middle half
            else:
                tally.stray(cut.row, Finding(IterativeFinding.STRAY_ROW, wording="interval"))
        elif side < 0 and (
            is_in_ratio or abs(cut.share - cuts[0].share) < 0.005
        ):  # else the probes are unknown
            tally.slip(cut.row, Finding(LineSearchFinding.WRONG_HALF, wording=wording))
        elif is_in_ratio:
            tally.right(cut.row)
        else:
            finding = Finding(
                LineSearchFinding.WRONG_RATIO, {"share": round(cut.share, 3)}, wording=tally.task.method.name
            )
            tally.slip(cut.row, finding, HALF, spoils=cut.share < 0.5)
    tally.is_invented = len(cuts) > 2 and not tally.proven and not tally.strays


def _sides(problem: Problem, cuts: list[IntervalCut], leeways: list[float], offset: float) -> list[int]:
    """1 where the better probe's side is kept, −1 where the other, 0 where the digits cannot tell."""
    if not cuts:
        return []
    probes = []
    for cut, leeway in zip(cuts, leeways, strict=True):
        reach = max(abs(cut.share - 0.5) * cut.before.length, offset / 2) * (1 if cut.keeps_left else -1)
        doubt = 2 * cut.blur + offset + leeway * cut.before.length * (not offset)
        centres = (cut.before.middle - doubt, cut.before.middle, cut.before.middle + doubt)
        probes.append([[centre - reach, centre + reach] for centre in centres])
    heights = problem.functions.values(np.reshape(probes, (-1, 1)))[:, 0].reshape(-1, 3, 2)
    with np.errstate(all="ignore"):
        kept, dropped = heights[..., 0], heights[..., 1]
        gains = np.where(
            np.abs(dropped - kept) > _SINGLE_PRECISION * np.abs(kept), np.sign(dropped - kept), 0
        )
    return [int(total / 3) for total in gains.sum(axis=1)]


def interval_slack(task: Task, run: Run) -> Slack:
    """Any point of the last interval may be given. At an end of [a, b], f is steep across it."""
    if task.solution.x is None or task.solution.f is None:
        return Slack()
    reach, interval = 3 * task.problem.accuracy, Segment.of(task.problem)
    ends = (interval.clip(task.solution.x[0] + side) for side in (-reach, reach))
    rises = (abs(task.problem.value(np.array([end])) - task.solution.f) for end in ends)
    return Slack(x=reach, f=max(filter(math.isfinite, rises), default=0.0))
