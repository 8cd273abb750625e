"""How fast each run converged, and whether the student's `faster` claim follows from their own runs.

Nothing here is measured against the optimum, so all of it may be shown before the deadline.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, pairwise

from grader.comparison.share import Share
from grader.messages import Message, say
from grader.model.catalog import Catalog
from grader.model.finding import Finding, GeneralFinding
from grader.model.method import Method
from grader.model.problem import Problem
from grader.model.submission import Conclusion, Run
from grader.model.task import Weights

EQUAL = "equal"
_COUNTS_ALONE = 0.5  # of the comparison's points; the rest is for the conclusion
_WAYS_TO_COUNT = 2  # counts differ this much by the start row, and by a last iteration that is not printed


@dataclass(frozen=True)
class Pace:
    iterations: int | None = None
    evaluations: int | None = None
    moves: tuple[float, ...] = ()  # each iteration's step, or what is left of the interval
    weights: Weights | None = None

    @property
    def rate(self) -> float | None:
        """The typical factor by which an iteration shrinks the step."""
        ratios = sorted(after / before for before, after in pairwise(self.moves) if before > 0 and after > 0)
        return ratios[(len(ratios) - 1) // 2] if ratios else None


@dataclass(frozen=True)
class Comparison:
    claimed: str | None
    observed: str | None  # by the student's own counts
    share: Share
    findings: tuple[Finding, ...] = ()
    conclusion: Conclusion | None = None  # the student's own words


def pace(problem: Problem, run: Run, weights: Weights | None) -> Pace:
    if problem.catalog[run.method].exact:
        return Pace(run.iterations, run.evaluations)
    ends = [(row.number("a"), row.number("b")) for row in run.rows]
    lengths = [abs(b.value - a.value) for a, b in ends if a and b]
    points = [[x.value for x in point] for row in run.rows if (point := row.point(problem.dimension))]
    return Pace(run.iterations, run.evaluations, _finite(lengths or _steps(problem, points)), weights)


@lru_cache(maxsize=2048)
def reference_pace(problem: Problem, method: Method) -> Pace:
    trace = method.run(problem)
    outcome, cells = trace.outcome, [step.cells for step in trace.steps]
    if outcome.ending in ("failed", "iteration-limit"):
        return Pace()
    if method.exact:
        return Pace(outcome.iterations, outcome.evaluations)
    lengths = [float(row["b"]) - float(row["a"]) for row in cells if "a" in row and "b" in row]
    points = [[float(x) for x in step.x] for step in trace.steps if step.x]
    weights = None
    if cells and "gap" in cells[0]:
        c = [float(row["c"]) for row in cells]
        conditioning = cells[-1].get("conditioning")
        weights = Weights(
            first=c[0],
            last=c[-1],
            growth=c[1] / c[0] if len(c) > 1 else None,
            conditioning=None if conditioning is None else float(conditioning),
            gaps=tuple(float(row["gap"]) for row in cells),
        )
    return Pace(outcome.iterations, outcome.evaluations, _finite(lengths or _steps(problem, points)), weights)


def _steps(problem: Problem, points: list[list[float]]) -> list[float]:
    start = problem.start_point.tolist()
    path = points if not points or points[0] == start or problem.start is None else [start, *points]
    return [math.dist(before, after) for before, after in pairwise(path)]


def _finite(moves: Sequence[float]) -> tuple[float, ...]:
    return tuple(move if math.isfinite(move) else 0.0 for move in moves)


def compare(
    problem: Problem,
    paces: Mapping[str, Pace],
    stated: str | None,
    conclusion: Conclusion | None,
    unfinished: Sequence[str],
) -> Comparison:
    """Hold the student's conclusion against their own counts. `paces` has the runs that were handed in.

    Only the `stated` line of the plain form can be wrong. Prose that seems wrong is pending.
    """
    claimed = stated or (conclusion.faster if conclusion else None)
    if len(paces) < 2:
        nothing = Finding(GeneralFinding.NOTHING_TO_COMPARE, severity="note")
        return Comparison(claimed, None, Share(), (nothing,), conclusion)
    if len(unfinished) == len(paces):
        failed = Finding(GeneralFinding.NOTHING_TO_COMPARE, severity="note", wording="failed")
        return Comparison(claimed, None, Share(), (failed,), conclusion)
    iterations = _fewest({method: pace.iterations for method, pace in paces.items()})
    evaluations = _fewest({method: pace.evaluations for method, pace in paces.items()})
    observed = iterations or evaluations
    if observed is None:
        expected = _fewest(
            {method: reference_pace(problem, problem.catalog[method]).iterations for method in paces}
        )
        share = Share(1 - _COUNTS_ALONE if stated in (expected or ()) else 0.0)
        if conclusion and not stated:
            share = Share(0.0, 1 - _COUNTS_ALONE, (say("pending.conclusion-alone", place=conclusion.place),))
        return Comparison(
            claimed, None, share, (Finding(GeneralFinding.COUNTS_MISSING, severity="note"),), conclusion
        )
    share, findings = Share(1.0), _unfairness(problem.catalog, paces, unfinished)
    if not stated and not conclusion:
        share, findings = Share(_COUNTS_ALONE), (Finding(GeneralFinding.NO_CLAIM, severity="note"), *findings)
    elif claimed and claimed not in (*observed, *(evaluations or ())):
        counts = [
            say(
                "finding.count",
                method=problem.catalog[name].title,
                count=own.iterations if iterations else own.evaluations,
            )
            for name, own in paces.items()
        ]
        share = Share(_COUNTS_ALONE)
        if conclusion and not stated:
            share = share.doubted([say("pending.conclusion", place=conclusion.place, counts=counts)])
        else:
            details = {"claimed": claim_title(claimed, problem.catalog), "counts": counts}
            wording = EQUAL if claimed == EQUAL else "seen"
            findings = (Finding(GeneralFinding.CLAIM_UNSUPPORTED, details, wording=wording), *findings)
    return Comparison(claimed, observed[0], share, findings, conclusion)


def held_to_the_tables(
    problem: Problem, comparison: Comparison, paces: Mapping[str, Pace], lengths: Mapping[str, int | None]
) -> Comparison:
    """A count that the run's own table contradicts earns nothing. `lengths` are those of complete tables.

    A larger count may be that of the inner steps, and the exact methods have several things to count.
    Those are pending.
    """
    for name, own in paces.items():
        method, length = problem.catalog[name], lengths[name]
        if own.iterations is None or length is None or abs(own.iterations - length) <= _WAYS_TO_COUNT:
            continue
        counts = {"method": method.title, "count": own.iterations, "length": length}
        finding = Finding(GeneralFinding.COUNT_CONTRADICTED, counts)
        if own.iterations < length and not method.exact:
            return replace(comparison, share=Share(), findings=(finding,))
        if comparison.share.earned:
            comparison = replace(comparison, share=Share(0.0, comparison.share.ceiling, (finding.seen,)))
    return comparison


def claim_title(claim: str, catalog: Catalog) -> Message:
    """The method that is said to be faster, or that there is no difference."""
    return catalog[claim].title if claim in catalog else say("finding.no-difference")


def _fewest(counts: Mapping[str, int | None]) -> tuple[str, ...] | None:
    """The claims that these counts support. After a tie, a student may well pick one by other signs."""
    known = {method: count for method, count in counts.items() if count is not None}
    if len(known) < 2:
        return None
    best = tuple(method for method, count in known.items() if count == min(known.values()))
    return (EQUAL, *best) if len(best) > 1 else best


def _unfairness(
    catalog: Catalog, paces: Mapping[str, Pace], unfinished: Sequence[str]
) -> tuple[Finding, ...]:
    if unfinished:
        failed = {"methods": [catalog[method].title for method in unfinished]}
        return (Finding(GeneralFinding.UNFAIR_COMPARISON, failed, "note"),)
    weights = {name: pace.weights for name, pace in paces.items() if pace.weights}
    notes = (note for name in paces if (note := catalog[name].unfairness(weights)))
    return tuple(islice(notes, 1))
