"""The order of work for a smooth problem: the cheapest argument first, and an answer ready at every stage."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from grader.messages import Message, say
from grader.model.expression import Constant, Variable, difference, variables
from grader.model.problem import Problem
from grader.model.solution import Optimum, Proof, Solution
from grader.reference.clock import Clock
from grader.reference.exact.answer import MOST_OPTIMA
from grader.reference.proof.convexity import Convexity
from grader.reference.proof.enclosure import conditions_of, enclose
from grader.reference.proof.escape import escape
from grader.reference.proof.intervals import Interval
from grader.reference.rewriting import constrained, with_domain
from grader.reference.smooth import certify, precise
from grader.reference.smooth.closed_form import ClosedForm, closed_form
from grader.reference.smooth.refine import DriftError, refine
from grader.reference.smooth.search import Candidate, descend, gaps, scatter
from grader.reference.smooth.stationary import Stationary
from grader.reference.smooth.survey import Survey


def solve_smooth(problem: Problem, box: Interval, clock: Clock) -> Solution:
    """`box` holds the linear constraints."""
    return _Solver(problem, box, clock).solve()


class _Solver:
    def __init__(self, problem: Problem, box: Interval, clock: Clock) -> None:
        self._stated, self._box, self._clock = problem, box, clock
        self._problem = with_domain(problem)
        self._survey = Survey(self._problem, clock)
        self._is_convex = False
        self._forms: dict[int, ClosedForm | None] = {}

    def solve(self) -> Solution:
        survey, clock = self._survey, self._clock
        if (box := enclose(self._box, conditions_of(self._problem), clock)) is None:
            return Solution("infeasible", "global", (say("proof.empty"),))
        self._box, argument = box, None
        self._search()
        if survey.value == np.inf:
            with clock.share(0.8):
                if empty := certify.prove_infeasible(survey, box):
                    return Solution("infeasible", "global", (empty,))
        with clock.share(0.3):
            argument = self._by_convexity()
        if argument is None and (unbounded := self._unbounded()):
            return unbounded
        if argument is None:
            before = survey.value
            with clock.share(0.85):
                argument = certify.prove_least(survey, box)
            if argument is None and survey.value < before and (unbounded := self._unbounded()):
                return unbounded
        if survey.rough or not survey.points:
            return self._unrefined(survey.rough)
        return self._optimal(argument)

    def _search(self) -> None:
        problem, survey, box = self._problem, self._survey, self._box
        with self._clock.share(0.1):
            self._is_convex = Convexity(problem, box, self._clock).of_problem()
        with self._clock.share(0.3):
            survey.explore([np.clip(problem.start_point, box.lo, box.hi)])
            if self._is_convex:
                survey.refine_best()
            if not any(point.is_strict_minimum for point in survey.points):
                survey.explore(scatter(problem, box.lo, box.hi, min(12 + 5 * problem.dimension, 48)))
        with self._clock.share(0.4):
            survey.refine_best()
        with self._clock.share(0.2):
            survey.refine_rest()

    def _by_convexity(self) -> Message | None:
        survey = self._survey
        if not survey.points or survey.rough:
            return None
        point = survey.optima[0]
        if not variables(self._problem.objective):
            return say("proof.constant")
        if (terms := certify.lagrangian(point)) is None:
            return None
        if not self._is_convex and not Convexity(self._problem, self._box, self._clock).of_sum(terms):
            return None
        form = self._closed_form(point)
        if form is None and not point.refined.is_regular:
            return None
        return say("proof.convex" if self._is_convex else "proof.convex-lagrangian")

    def _unbounded(self) -> Solution | None:
        ends = sorted((end for end in self._survey.ends if end.is_feasible), key=lambda end: end.f)
        with self._clock.share(0.2):
            if curve := escape(self._problem, [end.x for end in ends[:4] + ends[-2:]], self._clock):
                return Solution("unbounded", "global", (curve,))
        return None

    def _closed_form(self, point: Stationary) -> ClosedForm | None:
        if id(point) not in self._forms:
            self._forms[id(point)] = None
            with self._clock.share(0.7):
                self._forms[id(point)] = closed_form(point, self._clock)
        return self._forms[id(point)]

    def _presentable(self, optima: list[Stationary]) -> Stationary:
        """An optimum with a closed form, if there is one. On a face, one is sought at round coordinates."""
        point = next((point for point in optima[:4] if self._closed_form(point)), optima[0])
        if self._closed_form(point) or len(optima) == 1 or point.refined.is_regular:
            return point
        pinned, refined = self._problem, point.refined
        for i in range(pinned.dimension):
            for value in dict.fromkeys(round(precise.fraction(refined.x[i]), places) for places in (0, 1, 2)):
                trial = constrained(pinned, [difference(Variable(i), Constant(Fraction(value)))], "=")
                end = descend(trial, refined.point, self._clock)
                with suppress(DriftError):
                    found = refine(trial, end, self._clock, 40) if end.is_feasible else None
                    if found and found.is_smooth and abs(found.f - refined.f) <= precise.NOUGHT:
                        pinned, refined = trial, found
                        break
        self._survey.points.append(Stationary.at(replace(refined, problem=self._problem, is_regular=False)))
        return self._survey.points[-1] if refined.is_smooth else point

    def _optimal(self, argument: Message | None) -> Solution:
        survey, problem, count = self._survey, self._stated, len(self._stated.constraints)
        point, alone = survey.optima[0], None
        with self._clock.share(0.5):
            point = self._presentable(survey.optima)
        if self._is_convex and point.is_strict_minimum:
            alone = say("proof.unique")
        elif argument is not None and not self._is_convex or len(survey.optima) == 1 and argument is not None:
            with self._clock.share(0.9):
                if certify.prove_alone(survey, self._box):
                    alone = say("proof.alone", distance=certify.NEIGHBOURHOOD)
            if survey.value < point.f and not any(point is optimum for optimum in survey.optima):
                point = survey.optima[0]
        others = [
            optimum for optimum in survey.optima if np.any(optimum.refined.point != point.refined.point)
        ]
        form = self._closed_form(point)
        proof: Proof = "global" if argument else "local" if point.is_strict_minimum else "none"
        words = [_how_exact(point, form), argument or say(f"proof.{proof}-only")]
        words += [say("proof.several")] if others else [alone] if alone else []
        # Multipliers of the conditions for a root or a logarithm have no place among the stated constraints.
        has_multipliers = point.multipliers is not None and not any(point.multipliers[count:])
        f = problem.sign * point.refined.f
        return Solution(
            "optimal",
            proof,
            (*words, *self._late(argument)),
            x=tuple(point.refined.point.tolist()),
            f=float(f),
            x_exact=form.x if form else None,
            f_exact=form.f if form else None,
            x_digits=tuple(map(precise.digits, point.refined.x)),
            f_digits=precise.digits(f),
            active=tuple(i for i in point.active if i < count),
            multipliers=tuple(map(float, (point.multipliers or ())[:count])) if has_multipliers else None,
            multipliers_exact=form.multipliers[:count]
            if has_multipliers and form and form.multipliers is not None
            else None,
            unique=False if others else True if alone else None,
            other_optima=self._listed(others),
            local_optima=self._local_optima(survey.optima),
        )

    def _unrefined(self, best: Candidate | None) -> Solution:
        problem, local = self._stated, self._local_optima([])
        if best is None:
            return Solution("unknown", argument=(say("proof.nothing-found"), *self._late(None)))
        if self._survey.is_running_away(best):
            reached = problem.sign * max(best.f, -1e300)
            words = say("proof.not-attained", f=reached, point=tuple(best.x.tolist()))
            return Solution("unknown", argument=(words, *self._late(None)), local_optima=local)
        return Solution(
            "optimal",
            argument=(say("proof.unrefined"), say("proof.none-only"), *self._late(None)),
            x=tuple(best.x.tolist()),
            f=problem.sign * best.f,
            active=tuple(np.flatnonzero(gaps(problem, best.x) > -1e-6).tolist()),
            local_optima=local,
        )

    def _local_optima(self, optima: list[Stationary]) -> tuple[Optimum, ...]:
        rest = (
            p for p in self._survey.points if p.is_strict_minimum and not any(p is best for best in optima)
        )
        return self._listed(sorted(rest, key=lambda point: point.f))

    def _listed(self, points: list[Stationary]) -> tuple[Optimum, ...]:
        sign = self._stated.sign
        return tuple(Optimum(tuple(p.refined.point.tolist()), sign * p.f + 0.0) for p in points[:MOST_OPTIMA])

    def _late(self, argument: Message | None) -> list[Message]:
        is_late = self._clock.ran_out and argument is None
        return [say("proof.out-of-time", seconds=float(self._clock.budget))] if is_late else []


def _how_exact(point: Stationary, form: ClosedForm | None) -> Message:
    if point.multipliers is None:
        return say("proof.no-multipliers.exact" if form else "proof.no-multipliers.digits")
    return say("proof.stationary.exact" if form else "proof.stationary.digits")
