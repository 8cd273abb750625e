"""What the student's program may have been doing. Each mistake is stated once, as a change to the method."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from grader.methods.penalty.algorithm import SCHEMES
from grader.methods.penalty.findings import PenaltyFinding
from grader.methods.penalty.merit import (
    Exponential,
    InverseBarrier,
    LogBarrier,
    Mask,
    Merit,
    MeritTerm,
    PowerTerm,
)
from grader.model.finding import Finding
from grader.model.numeric import Array
from grader.model.problem import Problem


@dataclass(frozen=True, eq=False)
class Hypothesis:
    problem: Problem
    term: MeritTerm
    scale: Array  # of each constraint: 0 leaves it out, −1 reverses it
    equalities: Mask
    update: float = 0.0  # y ← y + update·c·r, so 1 for the Lagrangian method and 0 for the others
    first_multiplier: float = 0.0
    mistake: Finding | None = None

    def merit(self, c: Array, residuals: Array | None = None) -> Merit:
        """The merit function of each row. Its multipliers follow from the earlier rows' residuals."""
        y = np.full((len(c) if self.update else 1, len(self.scale)), self.first_multiplier)
        if self.update and residuals is not None:
            floor = np.where(self.equalities, -np.inf, 0.0)
            with np.errstate(all="ignore"):
                moves = self.update * c[:, None] * self.scale * residuals[: len(c)]
                for k in range(1, len(c)):
                    np.maximum(y[k - 1] + moves[k - 1], floor, out=y[k])
        return Merit(self.problem, self.term, c[:, None], y, self.scale[None], self.equalities[None])


@lru_cache(maxsize=256)
def as_taught(problem: Problem, method: str) -> Hypothesis:
    scheme = SCHEMES[method]
    ones = np.ones(len(problem.constraints))
    return Hypothesis(problem, scheme.term, ones, problem.equalities, update=float(scheme.learns))


def faithful_forms(taught: Hypothesis) -> list[Hypothesis]:
    """The method, with each of the choices that the course leaves open."""
    terms: list[MeritTerm] = []
    factors = (1, 2) if taught.equalities.any() else (1,)
    if isinstance(taught.term, PowerTerm):
        terms = [PowerTerm(q) for q in (2, 4, 1.5, 1)]
    elif isinstance(taught.term, LogBarrier):
        terms = [barrier(factor) for barrier in (LogBarrier, InverseBarrier) for factor in factors]
    elif isinstance(taught.term, InverseBarrier | Exponential):
        terms = [type(taught.term)(factor) for factor in factors]
    starts = [replace(taught, first_multiplier=first) for first in (1.0, 0.1, 0.5) if taught.update]
    return [taught, *starts, *(replace(taught, term=term) for term in terms if term != taught.term)]


@lru_cache(maxsize=256)
def mistaken_forms(taught: Hypothesis, method: str) -> list[Hypothesis]:
    return [*_changed_methods(taught, method), *changed_problems(taught)] if taught.term.smooth else []


def changed_problems(taught: Hypothesis) -> Iterator[Hypothesis]:
    """Mistakes that move the optimum, so that a final point alone can show them."""
    problem = taught.problem
    for i, constraint in enumerate(problem.constraints):
        changes = {PenaltyFinding.LOST_CONSTRAINT: 0} | (
            {} if constraint.is_equality else {PenaltyFinding.FLIPPED_CONSTRAINT: -1}
        )
        for code, factor in changes.items():
            scale = np.where(np.arange(len(taught.scale)) == i, factor, 1.0)
            mistake = Finding(code, {"constraint": constraint.pretty}, constraint=i)
            yield replace(taught, scale=scale, mistake=mistake)
    if problem.equalities.all():
        return
    squared = replace(
        taught, equalities=np.ones_like(taught.equalities), mistake=Finding(PenaltyFinding.NO_MAX)
    )
    yield squared
    bounds = (
        np.array(
            [row is not None and sum(map(bool, row.coefficients)) == 1 for row in problem.affine_constraints]
        )
        & ~problem.equalities
    )
    if bounds.any() and not (bounds | problem.equalities).all():
        yield replace(squared, equalities=~bounds)
    for group in (bounds, ~problem.equalities):
        if group.sum() > 1:
            listed = {
                "constraint": [
                    c.pretty for c, inside in zip(problem.constraints, group, strict=True) if inside
                ]
            }
            for code, factor in (
                (PenaltyFinding.LOST_CONSTRAINT, 0),
                (PenaltyFinding.FLIPPED_CONSTRAINT, -1),
            ):
                mistake = Finding(code, listed, wording="several")
                yield replace(taught, scale=np.where(group, factor, 1.0), mistake=mistake)


def _changed_methods(taught: Hypothesis, method: str) -> Iterator[Hypothesis]:
    """Mistakes that still lead to the optimum. Only the table shows them."""
    if method == "lagrangian":
        yield replace(taught, update=0.0, mistake=Finding(PenaltyFinding.FROZEN_MULTIPLIERS))
        for update in (0.5, 2.0):
            yield replace(
                taught, update=update, mistake=Finding(PenaltyFinding.MULTIPLIER_STEP, {"factor": update})
            )
    elif method == "penalty":
        swapped = Finding(PenaltyFinding.TABLE_NOT_FROM_METHOD, wording="swapped", for_instructor=True)
        yield replace(taught, update=1.0, mistake=swapped)
