"""Constrained problems, built backwards from the answer.

Choose the optimum, the constraints that pass through it and their multipliers. Choose the objective's
curvature. Stationarity then fixes its linear terms. The optimum lies on a grid of tenths and everything
else is a small whole number or a half, so each coefficient is a short decimal and the answer is exact.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from random import Random

import numpy as np

from grader import methods
from grader.methods.penalty.inner import minimize
from grader.methods.penalty.merit import Merit, QuadraticTerm
from grader.model.family import Family, Request
from grader.model.polynomial import Monomial, Polynomial
from grader.model.problem import Problem
from grader.model.schema import Fields
from grader.model.solution import Solution

# Iterations of the reference runs at the sheet's accuracy: the fewest and the most.
BANDS = {
    "easy": {"penalty": (8, 11), "lagrangian": (2, 4)},
    "normal": {"penalty": (11, 14), "lagrangian": (3, 5)},
    "hard": {"penalty": (14, 16), "lagrangian": (3, 6)},
}
VISIBLE = 0.1  # how far a common mistake must move the answer
_SHEET_ACCURACY = 1e-4
_MULTIPLIERS = {"easy": ("1/2", "1", "3/2"), "normal": ("1", "3/2", "2", "3"), "hard": ("2", "3", "4", "5")}
_LARGEST_COEFFICIENT = 30
_MOST_CONDITIONING = 12

Vector = Sequence[Fraction | int]


@dataclass
class _Draft:
    random: Random
    request: Request
    x: list[Fraction]
    start: list[int]
    constraints: list[str] = field(default_factory=list)
    terms: list[str] = field(default_factory=list)  # of the objective, beside its polynomial
    slopes: list[Vector] = field(
        default_factory=list
    )  # at x: of those terms, and y·∇h of binding constraints
    used: list[list[int]] = field(default_factory=list)  # directions, so that no two lines are parallel
    binding: int = 0

    @classmethod
    def begin(cls, random: Random, request: Request) -> _Draft:
        x = [Fraction(random.choice([*range(-40, -2), *range(3, 61)]), 10) for _ in range(request.size)]
        start = [round(value) + random.choice((-3, -2, -1, 1, 2, 3)) for value in x]
        return cls(random, request, x, [max(0, s) if v > 0 else s for s, v in zip(start, x, strict=True)])

    def bind(self, text: str, normal: Vector, *, is_equality: bool = False) -> None:
        sign = self.random.choice((-1, 1)) if is_equality else 1
        y = sign * Fraction(self.random.choice(_MULTIPLIERS[self.request.difficulty]))
        self.constraints.append(text)
        self.slopes.append([y * entry for entry in normal])
        self.binding += 1

    def direction(self) -> list[int]:
        """Small whole numbers without a common factor, at least two of them not zero."""
        while True:
            entries = self.random.choices((-2, -1, -1, 0, 1, 1, 1, 2, 2, 3), k=len(self.x))
            is_new = entries not in self.used and [-entry for entry in entries] not in self.used
            if is_new and np.count_nonzero(entries) >= 2 and np.gcd.reduce(entries) == 1:
                self.used.append(entries)
                return entries

    def at_optimum(self, row: Vector) -> Fraction:
        return sum((a * value for a, value in zip(row, self.x, strict=True)), Fraction(0))

    def fields(self) -> Fields | None:
        """Adds linear constraints up to the difficulty's count and one that is idle, then solves for f."""
        random, n = self.random, len(self.x)
        wanted = {"easy": 1, "normal": random.randint(1, 2), "hard": max(2, n - 1)}[self.request.difficulty]
        if (
            n > 2
            and self.binding < wanted
            and not self.constraints
            and not self.terms
            and random.random() < 0.3
        ):
            on_axis = random.randrange(n)
            self.x[on_axis], self.start[on_axis], wanted = Fraction(0), random.randint(1, 3), max(wanted, 2)
            self.bind(f"x{on_axis + 1} >= 0", [-int(i == on_axis) for i in range(n)])
        signs = [self.constraints.pop()] if 0 in self.x else []
        while self.binding < wanted:
            normal = self.direction()
            self.bind(_inequality(normal, self.at_optimum(normal)), normal)
        idle = self.direction()
        self.constraints.append(
            _inequality(idle, Fraction(int(self.at_optimum(idle) // 1) + random.randint(2, 5)))
        )
        random.shuffle(self.constraints)
        signs += [f"x{i + 1} >= 0" for i, value in enumerate(self.x) if value > 0]
        if (objective := self._objective()) is None:
            return None
        return {"minimize": objective, "subject_to": self.constraints + sorted(signs), "start": self.start}

    def _objective(self) -> str | None:
        random, n = self.random, len(self.x)
        hessian = np.diag([2 * random.choice((1, 1, 2, 2, 3)) for _ in range(n)])
        pairs = list(itertools.combinations(range(n), 2))
        for i, j in random.sample(pairs, {"easy": 0, "normal": 1, "hard": n - 1}[self.request.difficulty]):
            hessian[i, j] = hessian[j, i] = random.choice((-2, -1, 1, 2))
        least, *_, most = np.linalg.eigvalsh(hessian)
        linear = [
            -self.at_optimum(row) - sum(s[i] for s in self.slopes) for i, row in enumerate(hessian.tolist())
        ]
        if most > (_MOST_CONDITIONING + 1e-6) * least or max(map(abs, linear)) > _LARGEST_COEFFICIENT:
            return None
        terms: dict[Monomial, Fraction] = {(i, i): Fraction(int(hessian[i, i]), 2) for i in range(n)}
        terms |= {pair: Fraction(int(hessian[pair])) for pair in pairs}
        return " ".join([_text(terms | {(i,): a for i, a in enumerate(linear)}), *self.terms])


def _text(terms: dict[Monomial, Fraction]) -> str:
    """With decimals, as the lab sheet writes them."""
    text = str(Polynomial({monomial: value for monomial, value in terms.items() if value}))
    return re.sub(r"\d+/\d+", lambda match: f"{float(Fraction(match[0])):g}", text)


def _affine(row: Vector, constant: Fraction | int = 0) -> str:
    return _text({(): Fraction(constant), **{(i,): Fraction(a) for i, a in enumerate(row)}})


def _inequality(normal: Vector, limit: Fraction) -> str:
    """normal·x ≤ limit, turned round if it would open with a minus."""
    if next(a for a in normal if a) < 0:
        return f"{_affine([-a for a in normal])} >= {_affine((), -limit)}"
    return f"{_affine(normal)} <= {_affine((), limit)}"


def _equality(draft: _Draft) -> None:
    normal = draft.direction()
    normal = normal if next(a for a in normal if a) > 0 else [-a for a in normal]
    draft.bind(f"{_affine(normal)} = {_affine((), draft.at_optimum(normal))}", normal, is_equality=True)


def _sphere(draft: _Draft, relation: str = "<=") -> None:
    offsets = [Fraction(entry, draft.random.choice((1, 2))) for entry in draft.direction()]
    centre = [value - offset for value, offset in zip(draft.x, offsets, strict=True)]
    squares = [f"({_affine([0] * i + [1], -c)})^2" if c else f"x{i + 1}^2" for i, c in enumerate(centre)]
    text = f"{' + '.join(squares)} {relation} {_affine((), sum(offset**2 for offset in offsets))}"
    draft.bind(text, [2 * offset for offset in offsets], is_equality=relation == "=")


def _parabola(draft: _Draft) -> None:
    normal: list[Fraction | int] = [draft.random.choice((-2, -1, 1, 2)) for _ in draft.x]
    bent = draft.random.randrange(len(draft.x))
    normal[bent] = -2 * round(draft.x[bent]) + draft.random.choice((-2, -1, 1, 2))
    left = _text({(bent, bent): Fraction(1), **{(i,): Fraction(a) for i, a in enumerate(normal)}})
    limit = draft.x[bent] ** 2 + draft.at_optimum(normal)
    normal[bent] += 2 * draft.x[bent]
    draft.bind(f"{left} <= {_affine((), limit)}", normal)


def _exponential(draft: _Draft) -> None:
    """Its exponent is 0 at the optimum, so it involves two variables and gives neither away."""
    first, second = sorted(draft.random.sample(range(len(draft.x)), 2))
    row = [{first: 1, second: draft.random.choice((-1, 1))}.get(i, 0) for i in range(len(draft.x))]
    weight = draft.random.randint(1, 3)
    draft.terms.append(f"+ {f'{weight}*' if weight > 1 else ''}exp({_affine(row, -draft.at_optimum(row))})")
    draft.slopes.append([weight * a for a in row])


def _logarithm(draft: _Draft) -> None:
    i, weight = draft.random.randrange(len(draft.x)), draft.random.randint(1, 5)
    argument = Fraction(draft.random.choice(("2", "5/2", "4", "5")))
    row = [int(j == i) for j in range(len(draft.x))]
    draft.start[i] = max(draft.start[i], round(draft.x[i] - argument) + 2)
    draft.terms.append(f"- {f'{weight}*' if weight > 1 else ''}log({_affine(row, argument - draft.x[i])})")
    draft.slopes.append([-weight / argument * a for a in row])


def _draw(features: Sequence[Callable[[_Draft], None]], random: Random, request: Request) -> Fields | None:
    draft = _Draft.begin(random, request)
    if features:
        random.choice(features)(draft)
    return draft.fields()


def _accept(problem: Problem, solution: Solution, request: Request) -> bool:
    """Judged from the statement alone: nothing of the draft is known here."""
    if solution.proof != "global" or not solution.unique or not solution.x_exact or not solution.multipliers:
        return False
    optimum, binding = np.array(solution.x), np.flatnonzero(solution.multipliers).tolist()
    normals = problem.functions.gradients(optimum)[1:][binding]
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return bool(
        binding
        and np.allclose(optimum, optimum.round(1), rtol=0, atol=1e-12)
        and tuple(binding) == solution.active
        and np.linalg.svd(normals, compute_uv=False).min() > 0.25
        and np.abs(problem.start_point - optimum).max() >= 1
        and _runs_fairly(problem, optimum, request)
        and _mistakes_show(problem, optimum, binding)
    )


def _runs_fairly(problem: Problem, optimum: np.ndarray, request: Request) -> bool:
    as_on_sheet = (
        problem if problem.accuracy == _SHEET_ACCURACY else replace(problem, accuracy=_SHEET_ACCURACY)
    )
    for method, (fewest, most) in BANDS[request.difficulty].items():
        if not fewest <= methods.run(as_on_sheet, method).outcome.iterations <= most:
            return False
    reach = 2 * problem.accuracy**0.5
    outcomes = (methods.run(problem, method).outcome for method in problem.methods)
    return all(o.ending == "converged" and np.abs(np.array(o.x) - optimum).max() <= reach for o in outcomes)


def _mistakes_show(problem: Problem, optimum: np.ndarray, binding: list[int]) -> bool:
    """Losing a constraint that binds, reversing an inequality, squaring them all: each ends elsewhere."""
    each, equalities = np.eye(len(problem.constraints)), problem.equalities
    scales = np.vstack([1 - each[binding], 1 - 2 * each[~equalities], each.sum(axis=0)])
    squared = np.vstack([np.tile(equalities, (len(scales) - 1, 1)), np.ones_like(equalities)])
    merit = replace(Merit.of(problem, QuadraticTerm(), 1e3), scale=scales, equalities=squared)
    ends = minimize(merit, np.tile(optimum, (len(scales), 1)), tolerance=1e-6, most_steps=30).x
    return bool((np.abs(ends - optimum).max(axis=1) >= VISIBLE).all())


def _family(name: str, sizes: tuple[int, ...], share: int, *features: Callable[[_Draft], None]) -> Family:
    return Family(name, "constrained", sizes, partial(_draw, features), _accept, share)


FAMILIES = (
    _family("quadratic", (2, 3, 4), 3),
    _family("quadratic-3", (3,), 2),
    _family("equality", (3, 2, 4), 2, _equality),
    _family("curved", (2, 3), 2, _sphere, _parabola),
    _family("exp-log", (2, 3), 2, _exponential, _logarithm),
    _family("nonconvex", (2, 3), 0, partial(_sphere, relation="=")),
)
