"""Whether the student solved, rightly, a problem that differs from theirs in one place.

Every typo is first held against the printed numbers, which is cheap: the answer must be feasible and each
f the value at its point. The few that pass are solved, and the method's own check is run on them. A typo
is named only if that check finds nothing wrong.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grader.comparison.answer import judge
from grader.comparison.credit import as_alternatives, on_another_problem
from grader.comparison.local import optimum_near
from grader.comparison.precision import last_digit, values
from grader.comparison.typos import COMMON, FITTED, Coefficient, OtherDirection, Place, Typo, places
from grader.model.expression import variables
from grader.model.finding import Finding, GeneralFinding
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.model.submission import Number, Run
from grader.model.task import StepCheck, Task

Mask = NDArray[np.bool_]

_LARGEST = 200  # variables times formulas: nobody types a larger problem, and each typo is solved anew
_MOST_ROWS = 8  # held against each typo; the method's check then takes them all
_MOST_SOLVED = 40  # typos for one run
_MOST_CHECKED = 12
_MOST_NAMED = 3
_OFF_THE_BOUNDARY = 20  # in units of ε: how far from an active constraint an iterative method may end
_OFF_THE_OPTIMUM = 5  # in units of √ε: a stop rule that watches f leaves about √ε in x
_FLOATING_POINT = 1e-6  # relative
_CLEAR_DIGITS = 1e-3  # a point given this finely does not solve another problem by chance
_AS_CLOSE = 5  # a typo whose rows are within this factor of the best one's fits as well
_GENERIC = np.array([0.7310585786, 1.3247179572])  # where formulas that differ take different values


@dataclass(frozen=True)
class _Printed:
    """The student's points, the answer first if there is one, with their values of f (NaN if not given)."""

    task: Task
    has_answer: bool
    points: Array
    rounding: Array
    f: Array
    f_rounding: Array

    @classmethod
    def of(cls, task: Task, run: Run) -> _Printed | None:
        n = task.problem.dimension
        has_answer = len(run.x or ()) >= n and run.claim not in ("infeasible", "unbounded")
        rows = [(point, row.number("f")) for row in run.rows if (point := row.point(n))]
        pairs = [((run.x or ())[:n], run.f)] * has_answer + rows[:_MOST_ROWS]
        coordinates = [number for point, _ in pairs for number in point]
        points = values(coordinates).reshape(-1, n)
        if not len(points) or not (np.abs(points) < 1e50).all():
            return None
        f = [value or Number(math.nan, 0.0, "") for _, value in pairs]
        rounding, f_rounding = (_rounding(numbers, task) for numbers in (coordinates, f))
        return cls(task, has_answer, points, rounding.reshape(-1, n), values(f), f_rounding)

    @cached_property
    def probes(self) -> Array:
        """The points, the true optimum, and two generic points that tell formulas apart."""
        problem, optimum = self.task.problem, self.task.solution.x
        generic = self.points[0] + np.cos(np.outer(_GENERIC, np.arange(1, problem.dimension + 1))) / 10
        return np.vstack([self.points, optimum or self.points[0], generic])

    @cached_property
    def stated(self) -> Array:
        return self.task.problem.functions.values(self.probes)

    @cached_property
    def room(self) -> Array:
        """For each point: in f, then in each constraint. A typo's slopes are taken to be like the stated."""
        problem, count = self.task.problem, len(self.points)
        slopes = 1 + 2 * np.nan_to_num(np.abs(problem.functions.gradients(self.points)), posinf=0)
        room: Array = (slopes @ self.rounding[..., None])[..., 0]
        room += _FLOATING_POINT * (1 + np.nan_to_num(np.abs(self.stated[:count]), posinf=0))
        room[:, 0] += self.f_rounding
        if not self.task.method.exact:
            room[:, 1:] += _OFF_THE_BOUNDARY * problem.accuracy * slopes[:, 1:].max(axis=2, initial=0) / 2
        return room

    def gives_values(self, functions: Array) -> Mask:
        """At each point, whether f is as printed. Its sign is left to the method's check."""
        misses = np.abs(np.abs(functions[..., : len(self.points), 0]) - np.abs(self.f))
        return np.asarray(np.isnan(self.f) | (misses <= self.room[:, 0]))

    def on_boundaries(self, functions: Array) -> Mask:
        return np.asarray(np.abs(functions[..., : len(self.points), 1:]) <= self.room[:, 1:])


def _rounding(numbers: list[Number], task: Task) -> Array:
    if task.method.exact:
        return np.array([number.unit if number.unit < 1 else 0.0 for number in numbers])
    return last_digit(numbers, math.sqrt(task.problem.accuracy))


class _Suspect(NamedTuple):
    typo: Typo
    is_pinned: bool  # it gives a printed number that the stated problem does not
    is_remedy: bool  # it makes feasible an answer that is not, or is no mere change of a number


def _suspects(printed: _Printed) -> list[_Suspect]:
    """The typos that the printed numbers allow, each problem once, the likeliest first."""
    task = printed.task
    # A whole answer need not touch a boundary, but the relaxation's optimum in the first row does.
    anchors = list(zip(printed.points, printed.f.tolist(), strict=True))[: 2 if task.problem.integer else 1]
    is_outside = (task.problem.violations(printed.points[0]) > printed.room[0, 1:]).any()
    is_infeasible = task.method.exact and printed.has_answer and bool(is_outside)
    found: list[tuple[_Suspect, bytes]] = []
    for place in places(task.problem):
        typos = place.typos(anchors)
        functions = place.values(typos, printed.probes, printed.stated)
        allowed, pinned = _screen(printed, place, functions)
        is_remedy = is_infeasible or (task.point_is_off and not isinstance(place, Coefficient))
        for i in np.flatnonzero(allowed):
            found.append((_Suspect(typos[i], bool(pinned[i]), is_remedy), _identity(place, functions[i])))
    found.sort(key=lambda pair: (not pair[0].is_pinned, pair[0].typo.rarity, not pair[0].is_remedy))
    distinct = {identity: suspect for suspect, identity in reversed(found)}
    return [suspect for suspect, identity in found if distinct[identity] is suspect]


def _identity(place: Place, functions: Array) -> bytes:
    """Equal for typos that give the same problem, as a sign on both sides of an equation does."""
    generic = functions[-2:]
    shape = np.where(
        place.equalities, generic[0, 1:] / generic[1, 1:], generic[0, 1:] / np.abs(generic[1, 1:])
    )
    negates = isinstance(place, OtherDirection) and place.negates
    return bytes(np.concatenate([generic[:, 0], shape, place.equalities, [negates]]).round(9) + 0.0)


def _screen(printed: _Printed, place: Place, functions: Array) -> tuple[Mask, Mask]:
    """For each of a place's typos: whether the numbers allow it, and whether they pin it down."""
    task, count, stated = printed.task, len(printed.points), printed.stated
    gives = printed.gives_values(functions)
    # The first rows of a simplex table may hold the sum of the artificial variables.
    allowed = (gives[:, 0] | (not printed.has_answer)) & (
        gives.mean(axis=1) >= 1 / 2 * (not task.method.exact)
    )
    generic = functions[:, -2:]
    allowed &= ~np.isclose(generic, stated[-2:], equal_nan=True).all(axis=(1, 2)) | (
        (place.equalities != task.problem.equalities).any()
    )
    allowed &= ~(generic[:, 0] == generic[:, 1]).any(axis=1)  # a formula with no variable left in it
    excess = np.where(place.equalities, np.abs(functions[..., 1:]), functions[..., 1:])
    if printed.has_answer:
        allowed &= (excess[:, 0] <= printed.room[0, 1:]).all(axis=1)
    if printed.has_answer and task.solution.x is not None:
        # Unless the typo shuts the true optimum out, the answer must be as good as that.
        is_shut_out = (excess[:, count] > _FLOATING_POINT).any(axis=1)
        allowed &= is_shut_out | (functions[:, 0, 0] <= functions[:, count, 0] + _level(printed))
    new_values = (gives & ~printed.gives_values(stated)).any(axis=1)
    new_boundaries = printed.on_boundaries(functions) & ~printed.on_boundaries(stated)
    pinned = np.asarray(new_values | new_boundaries[:, : count if task.method.exact else 1].any(axis=(1, 2)))
    if isinstance(place, Coefficient) and place.formula and not task.method.exact:
        allowed &= printed.on_boundaries(functions)[:, 0, place.formula - 1]
    if place.formula and len(variables(task.problem.constraints[place.formula - 1].function)) == 1:
        # A bound is too easily moved to where it makes no difference.
        allowed &= (pinned | (task.point_is_off and not isinstance(place, Coefficient))) & (
            task.point_is_off or task.method.exact
        )
    return allowed, pinned


def _level(printed: _Printed) -> float:
    """How much worse than an optimum an honest answer may be."""
    if printed.task.method.exact:
        return float(printed.room[0, 0])
    return float(printed.room[0, 0]) + math.sqrt(printed.task.problem.accuracy)


def _solution(printed: _Printed, changed: Problem) -> Solution | None:
    method = printed.task.method
    if not method.suits(changed):
        return None
    if not method.exact:
        x = printed.points[0]
        reach = _OFF_THE_OPTIMUM * math.sqrt(changed.accuracy) * max(1.0, np.abs(x).max() / 10)
        found = optimum_near(changed, x, reach + printed.rounding[0].max()) if printed.has_answer else None
        return found and replace(found, proof="global")  # so that a better point is not taken for a discovery
    outcome = method.run(changed).outcome
    if outcome.ending in ("infeasible", "unbounded"):
        return Solution("infeasible" if outcome.ending == "infeasible" else "unbounded", "global")
    if outcome.ending != "optimal" or outcome.x is None or outcome.f is None:
        return None
    return Solution("optimal", "global", x=tuple(map(float, outcome.x)), f=float(outcome.f))


def _solved(printed: _Printed, run: Run, suspects: list[_Suspect]) -> Iterator[tuple[_Suspect, Task]]:
    """The typos under which the student's answer is right."""
    for suspect in suspects[:_MOST_SOLVED]:
        changed = suspect.typo.place.changed(suspect.typo.value)
        if (solution := _solution(printed, changed)) is None:
            continue
        task = Task(
            printed.task.lab,
            changed,
            solution,
            printed.task.method,
            printed.task.solve,
            "correct",
            is_hypothesis=True,
        )
        answer = judge(task, run)
        if all(f.severity == "note" or f.key == GeneralFinding.VALUE_MISSING for f in answer.findings):
            yield suspect, task


class _Fit(NamedTuple):
    suspect: _Suspect
    finding: Finding
    steps: StepCheck
    is_sharp: bool  # several rows with fractions in them bear it out


def _error(steps: StepCheck) -> float:
    """Of the first rows, which any inner search does well."""
    return sum(steps.errors[:3])


def mistyped_problem(task: Task, run: Run, own: StepCheck) -> StepCheck | None:
    """The steps on the problem that was solved, with the typo named. `own` are those on the stated one."""
    size = task.problem.dimension * (1 + len(task.problem.constraints))
    if size > _LARGEST or (printed := _Printed.of(task, run)) is None:
        return None
    with np.errstate(all="ignore"):
        suspects = _suspects(printed)
        likely = [suspect for suspect in suspects if _is_worth_trying(suspect, printed, own)]
        fits = list(_fits(printed, run, likely, own))
        if fits and task.method.exact and not any(fit.is_sharp for fit in fits):
            # Small whole numbers fit many problems, so the typos that nothing pins have their turn too.
            others = [s for s in suspects if s.typo.rarity == COMMON and s not in likely]
            fits += _fits(printed, run, others, own)
    if not fits:
        return None
    most = max(fit.steps.credit for fit in fits)
    fits = [fit for fit in fits if fit.steps.credit == most]
    least = min(_error(fit.steps) for fit in fits) + printed.rounding.max()
    fits = [fit for fit in fits if _error(fit.steps) <= _AS_CLOSE * least]
    fits = [fit for fit in fits if fit.suspect.typo.rarity < FITTED] or fits
    has_cost = task.point_is_off or task.value_is_off
    return on_another_problem(fits[0].steps, _causes(fits), has_cost=has_cost)


def _fits(printed: _Printed, run: Run, suspects: list[_Suspect], own: StepCheck) -> Iterator[_Fit]:
    is_settled = False
    for suspect, changed in islice(_solved(printed, run, suspects), _MOST_CHECKED):
        if is_settled and not suspect.is_pinned:
            return
        steps = changed.method.check(changed, run)
        if _is_borne_out(suspect, steps, printed, own):
            is_sharp = suspect.is_pinned and bool((printed.points % 1).any() and len(printed.points) > 3)
            is_settled |= is_sharp
            yield _Fit(suspect, suspect.typo.place.finding(changed.problem), steps, is_sharp)


def _is_worth_trying(suspect: _Suspect, printed: _Printed, own: StepCheck) -> bool:
    if own.confirms_answer:  # the steps are right but for rounding, which a slight typo could mimic
        return suspect.is_pinned and suspect.typo.rarity == COMMON
    if suspect.is_pinned or suspect.is_remedy:
        return True
    # One free choice that explains away one wrong row explains nothing. Without any f, only the point pins.
    is_unvalued = bool(np.isnan(printed.f).all()) and not suspect.typo.place.formula
    return suspect.typo.rarity == COMMON and (
        own.faulty > 1 or (own.faulty and not own.verified) or is_unvalued
    )


def _is_borne_out(suspect: _Suspect, steps: StepCheck, printed: _Printed, own: StepCheck) -> bool:
    """The table does not contradict the typo, and either it or the answer's digits are evidence for it."""
    task = printed.task
    if any(finding.severity == "mistake" for finding in steps.findings):
        return False
    if task.method.exact and "rough" in steps.rows:
        return False
    if own.verified and own.errors and _AS_CLOSE * _error(steps) >= _error(own):
        return False  # a rough search on the stated problem gives these rows as well
    if not (suspect.is_pinned or task.point_is_off or task.method.exact or steps.errors):
        return False  # a check that measures nothing cannot tell such a typo from none
    if steps.verified:
        return steps.credit == 1 or (task.point_is_off and steps.credit >= own.credit * (not own.faulty))
    if suspect.typo.rarity == FITTED or not (task.point_is_off and printed.has_answer):
        return False
    if own.explains_answer and not (own.faulty or task.value_is_off):
        return False  # a slip in the method gives this answer too
    if not isinstance(suspect.typo.place, Coefficient):
        return True
    x = printed.points[0]
    is_fine = printed.rounding[0].max() <= _CLEAR_DIGITS and (not task.method.exact or (x % 1).any())
    return bool(is_fine) and (suspect.is_pinned or bool(np.isnan(printed.f).all()))


def _causes(fits: list[_Fit]) -> list[Finding]:
    """Where the numbers leave the typo open, no more is said than they show."""
    findings = [replace(fit.finding, explains_value=True) for fit in fits]
    if findings[0].key == GeneralFinding.WRONG_DIRECTION:
        return findings[:1]
    if len(fits) <= _MOST_NAMED:
        return as_alternatives(findings)
    if len({fit.suspect.typo.place.formula for fit in fits}) == 1 and "stated" in findings[0].values:
        return [replace(findings[0], wording="formula")]
    return [Finding(GeneralFinding.MISTYPED_PROBLEM, wording="somewhere", explains_value=True)]
