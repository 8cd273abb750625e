"""Interval proofs about what a survey has found. A proof that fails often shows the survey a better point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from grader.messages import Message, say
from grader.model.expression import ZERO, Constant, Expression, Power, Sum, Variable
from grader.model.grammar import Constraint
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.reference.proof.enclosure import Condition, conditions_of, enclose
from grader.reference.proof.exclusion import Exclusion, centre_of
from grader.reference.proof.intervals import Interval
from grader.reference.rewriting import Term, joined, split, weighted_constraints
from grader.reference.smooth.search import Candidate, descend
from grader.reference.smooth.stationary import Stationary
from grader.reference.smooth.survey import Survey, is_near

NEIGHBOURHOOD = 1e-3  # optima closer than this, relative to 1 + |x|, count as one
_BOXES_FOR_UNIQUENESS = 40_000
_MOST_ISOLATED = 8  # more optima than this probably make a face


def tolerance(problem: Problem, x: Array, f: float) -> float:
    """A billionth of how much f varies near x, at most 1e-9, plus what rounding hides."""
    steps = np.vstack([np.eye(len(x)), -np.eye(len(x))]) * (1 + np.abs(x))
    changes = np.abs(problem.functions.values(x + np.vstack([steps, steps / 100]))[:, 0] - f)
    spread = changes[np.isfinite(changes)].max(initial=0.0)
    return float(1e-9 * min(1.0, spread) + 1e-11 * abs(f) + 1e-13 * min(spread, 1e7) + 1e-100)


def lagrangian(point: Stationary) -> list[Term] | None:
    if (weights := point.weights) is None:
        return None
    problem = point.refined.problem
    return [(Fraction(1), problem.minimand), *weighted_constraints(problem, weights)]


def prove_least(survey: Survey, box: Interval) -> Message | None:
    """The argument that nothing beats the survey's value. If that value moves, the proof starts again."""
    leniency = 1
    while np.isfinite(value := survey.value):
        rough = survey.rough
        x = rough.x if rough else survey.optima[0].refined.point
        margin = leniency * tolerance(survey.problem, x, value)
        attempt = _Attempt(survey, box, value - margin)
        if attempt.run() and survey.value <= value:
            key = "proof.intervals" if attempt.boxes else "proof.interval-bounds"
            return say(key, tolerance=float(f"{margin * 1.1:.1e}"), boxes=attempt.boxes, box=attempt.sides())
        if survey.value == value:
            if rough or leniency > 1 or survey.optima[0].multipliers is not None:
                break
            leniency = 1000  # where constraints only touch, rounding errors grow to their square root
    return None


def prove_alone(survey: Survey, box: Interval) -> bool:
    """Whether every optimum lies beside one of the survey's. It may find more of them on the way."""
    while (count := len(survey.optima)) < _MOST_ISOLATED:
        known = [point.refined.point for point in survey.optima]
        cutoff = survey.value + tolerance(survey.problem, known[0], survey.value)
        if _Attempt(survey, box, cutoff, known).run(_BOXES_FOR_UNIQUENESS):
            return True
        if len(survey.optima) <= count:
            break
    return False


def prove_infeasible(survey: Survey, box: Interval) -> Message | None:
    """The argument that no point is feasible, unless the survey gains one on the way."""
    attempt = _Attempt(survey, box, None)
    if not attempt.run():
        return None
    return say("proof.empty-boxes", boxes=attempt.boxes) if attempt.boxes else say("proof.empty")


class _Attempt:
    """One branch and bound, with local searches from the boxes that resist it."""

    def __init__(
        self, survey: Survey, box: Interval, cutoff: float | None, known: Sequence[Array] = ()
    ) -> None:
        """Looks for feasible points with f ≤ `cutoff`, other than beside the `known` ones."""
        self._survey, self._known, problem = survey, known, survey.problem
        self.boxes = 0
        self._constraints = conditions_of(problem)
        self._target = None if cutoff is None else Condition(problem.minimand, cutoff)
        if cutoff is None:
            self._implied = _conflict(survey)
        else:
            sums = [_rounded(terms) for point in survey.optima[:2] if (terms := lagrangian(point))]
            self._implied = [Condition(total, cutoff) for total in dict.fromkeys(sums) if total is not None]
        targets = [self._target] if self._target else []
        self._box = enclose(box, [*self._constraints, *targets, *self._implied], survey.clock)

    def run(self, most_boxes: float = np.inf) -> bool:
        """Whether every box was excluded. Stops early if the survey gains a better or a further optimum."""
        if self._box is None:
            return True
        problem, clock = self._survey.problem, self._survey.clock
        constraints = self._constraints or [Condition(ZERO)]
        exclusion = Exclusion(problem.dimension, clock, constraints, self._target, self._implied)
        radii = [NEIGHBOURHOOD * (1 + np.abs(x)) for x in self._known]
        spared = [Interval(x - radius, x + radius) for x, radius in zip(self._known, radii, strict=True)]
        for count, suspect in enumerate(exclusion.rounds(self._box, spared), 1):
            if exclusion.boxes > most_boxes:
                return False
            if count % (2 if count < 24 else 8) == 0:
                end = descend(problem, centre_of(suspect), clock, (suspect.lo, suspect.hi))
                if self._is_news(end):
                    return False
        self.boxes = exclusion.boxes
        return exclusion.is_proved

    def _is_news(self, end: Candidate) -> bool:
        """Hands the survey a point that the proof says cannot exist. Refinement may still explain it away."""
        survey, cutoff = self._survey, self._target.limit if self._target else np.inf
        if (
            not end.is_feasible
            or end.f > cutoff
            or any(is_near(end.x, x, NEIGHBOURHOOD) for x in self._known)
        ):
            return False
        before = survey.value
        survey.ends.append(end)
        survey.refine_best()
        return len(survey.optima) > len(self._known) if self._known else survey.value < min(before, cutoff)

    def sides(self) -> str:
        if self._box is None:
            return ""
        sides = zip(self._box.lo, self._box.hi, strict=True)
        return " × ".join(f"[{_outwards(low, -1)} … {_outwards(high, 1)}]" for low, high in sides)


def _outwards(bound: float, direction: int) -> str:
    if abs(bound) > 1e15:
        return "−∞" if direction < 0 else "∞"
    return str(direction * int(np.ceil(direction * bound))).replace("-", "−")


def _rounded(terms: list[Term]) -> Expression | None:
    """The sum with weights short enough for floats: any of the right signs give a valid bound."""
    short = [(w if w.denominator < 10**12 else Fraction(float(w)), term) for w, term in terms]
    return joined(*split(short)) if len(terms) > 1 else None


def _conflict(survey: Survey) -> list[Condition]:
    """The sum of constraints that is most surely positive: its weights come from the least violation."""
    problem, n = survey.problem, survey.problem.dimension
    slacks = [Variable(n + i) for i in range(len(problem.constraints))]
    relaxed = replace(
        problem,
        objective=Sum((ZERO, *(Power(slack, Constant(Fraction(2))) for slack in slacks))),
        maximize=False,
        constraints=tuple(
            Constraint("", c.function, "=" if c.is_equality else "<=", slack)
            for c, slack in zip(problem.constraints, slacks, strict=True)
        ),
        dimension=n + len(slacks),
        start=None,
    )
    nearest = min(survey.ends, key=lambda end: end.distance).x if survey.ends else problem.start_point
    start = np.concatenate([nearest, np.nan_to_num(problem.functions.values(nearest)[1:])])
    violations = descend(relaxed, start, survey.clock).x[n:]
    violations = np.where(problem.equalities, violations, np.maximum(violations, 0))
    if not 0 < (largest := np.abs(violations).max(initial=0)) < np.inf:
        return []
    weights = [Fraction(value / largest).limit_denominator(1000) for value in violations]
    return [Condition(joined(*split(weighted_constraints(problem, weights))))]
