"""Drawing variants until each is sound and no two share an optimum.

A variant is a function of the seed, the options and its own id, and a student's id a function of the seed
and that student. So the rest of the class matters only when two draws share an optimum. Then whoever
already holds a variant keeps it, and the other draws again under a new id.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from grader.generation.recipe import Recipe
from grader.intake.roster import Student
from grader.messages import InputError, say
from grader.model.family import Difficulty, Family
from grader.model.lab import Lab
from grader.model.labfile import build_problem
from grader.model.problem import Problem
from grader.model.schema import Fields
from grader.model.solution import Solution
from grader.model.trace import Outcome
from grader.reference import solve

MOST_VARIANTS = 5000
_DRAWS = 300  # for one sound variant
_CLASHES = 60  # for one that is also new
_STUDENT_IDS = range(100_000, 1_000_000)


@dataclass(frozen=True)
class Drawn:
    """One generated variant, with its fields as the lab file has them, and its solution."""

    fields: Fields
    problem: Problem
    solution: Solution
    family: str
    student: Student | None = None  # with this variant assigned

    @property
    def has_optimum(self) -> bool:
        """Whether the task is to find one."""
        return all(method.has_optimum for method in self.problem.asked)

    @property
    def status(self) -> str:
        """The solution's, with `unique` or `many` for `optimal`."""
        if self.solution.status != "optimal":
            return self.solution.status
        return "many" if self.solution.unique is False else "unique"

    @property
    def outcomes(self) -> dict[str, Outcome]:
        return {method.name: method.run(self.problem).outcome for method in self.problem.asked}

    @property
    def answer(self) -> Hashable:
        """What no two variants may share.

        Small integer problems have few points to choose from, so there it is the point with its value.
        Where the answer is no point, it is the statement.
        """
        problem, solution = self.problem, self.solution
        if solution.x is None or solution.f is None or not self.has_optimum:
            return problem.objective, tuple(constraint.text for constraint in problem.constraints)
        point = tuple(round(value, 6) for value in solution.x)
        return (point, round(solution.f, 6)) if problem.integer else point


@dataclass(frozen=True)
class Generated:
    """A generated lab."""

    lab: Lab
    text: str  # of the lab file
    variants: tuple[Drawn, ...]  # in the roster's order

    @property
    def students(self) -> list[Student]:
        return [variant.student for variant in self.variants if variant.student]


def generate(
    lab: Lab,
    *,
    seed: str | int,
    count: int | None = None,
    students: Sequence[Student] | None = None,
    family: str | None = None,
    size: int | None = None,
    difficulty: Difficulty = "normal",
    progress: Callable[[Iterable[Any], int], Iterable[Any]] | None = None,
) -> Generated:
    """`count` variants numbered from 1, or one for each of `students`.

    `progress` is given the work and its length, and passes it on.
    """
    if (count is None) == (students is None):
        raise InputError(say("generation.count-or-roster"))
    total = len(students) if students is not None else count or 0
    if not 1 <= total <= MOST_VARIANTS:
        raise InputError(say("generation.bad-count", count=total, most=MOST_VARIANTS))
    if not str(seed).strip():
        raise InputError(say("generation.empty-seed"))
    recipe = Recipe.of(lab, family, size, difficulty)
    dealer = _Dealer(recipe, str(seed), total)
    dealt = dealer.numbered() if students is None else dealer.personal(students)
    variants = dict(progress(dealt, total) if progress else dealt)
    ordered = tuple(variants[place] for place in range(total))
    made = Lab(recipe.kind, recipe.settings, tuple(variant.problem for variant in ordered))
    return Generated(made, recipe.lab_text(variant.fields for variant in ordered), ordered)


def holds_variant(student: Student) -> bool:
    """Whether the roster gives this student an id that `generate` made."""
    return bool(re.fullmatch("[1-9][0-9]{5}", student.variant or ""))


class _Dealer:
    def __init__(self, recipe: Recipe, seed: str, total: int) -> None:
        self._recipe, self._seed, self._total = recipe, seed, total
        self._answers: set[Hashable] = set()
        self._ids: set[str] = set()

    def numbered(self) -> Iterator[tuple[int, Drawn]]:
        """Families are dealt from a shuffled deck, so every full round has exactly the lab's mix."""
        deck = self._recipe.deck
        for place in range(self._total):
            round_, position = divmod(place, len(deck))
            family = self._random("deck", round_).sample(deck, len(deck))[position]
            random = self._random("variant", place + 1)
            yield place, self._first_new(self._sound(str(place + 1), family, random) for _ in range(_CLASHES))

    def personal(self, students: Sequence[Student]) -> Iterator[tuple[int, Drawn]]:
        """Those who hold a variant go first. The roster's order plays no part."""

        def turn(place: int) -> tuple[bool, str]:
            return not holds_variant(students[place]), identity(students[place])

        for place in sorted(range(len(students)), key=turn):
            student = students[place]
            random = self._random("student", identity(student))
            ids = [student.variant or ""] if holds_variant(student) else []
            ids += [str(random.choice(_STUDENT_IDS)) for _ in range(_CLASHES)]
            variant = self._first_new(self._by_id(id) for id in ids if id not in self._ids)
            yield place, replace(variant, student=replace(student, variant=variant.problem.id))

    def _by_id(self, id: str) -> Drawn:
        random = self._random("variant", id)
        return self._sound(id, random.choice(self._recipe.deck), random)

    def _sound(self, id: str, family: Family, random: Random) -> Drawn:
        recipe, request = self._recipe, self._recipe.request(family)
        for _ in range(_DRAWS):
            if (drawn := family.draw(random, request)) is None:
                continue
            fields = {"id": id, **recipe.fitted(drawn)}
            problem = build_problem(fields, recipe.settings, recipe.catalog)
            solution = solve(problem, recipe.settings.time_budget)
            if family.accept(problem, solution, request):
                return Drawn(fields, problem, solution, family.name)
        raise InputError(say("generation.none-sound", family=family.name, size=request.size, draws=_DRAWS))

    def _first_new(self, variants: Iterable[Drawn]) -> Drawn:
        for variant in variants:
            if (answer := variant.answer) not in self._answers:
                self._answers.add(answer)
                self._ids.add(variant.problem.id)
                return variant
        raise InputError(say("generation.too-few", found=len(self._ids), count=self._total))

    def _random(self, *purpose: object) -> Random:
        words = ascii((self._seed, self._recipe.kind, *map(str, purpose)))
        return Random(int.from_bytes(hashlib.sha256(words.encode()).digest()))


def identity(student: Student) -> str:
    """What seeds a student's variant. Not the roster's key, which changes when a namesake joins."""
    return (student.id or student.email or f"{student.name or student.key}/{student.group}").casefold()
