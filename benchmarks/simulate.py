"""Synthetic students for the constrained lab, faithful or with one planted mistake.

They share no code with the grader: SymPy reads the lab's formulas (our own text, never a user's), and
SciPy or a few lines here do the inner search. Tests, benchmarks and the example class all use them.
"""

from __future__ import annotations

import re
import tomllib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from random import Random

import numpy as np
import sympy
from numpy.typing import NDArray
from scipy.optimize import minimize

Vector = NDArray[np.float64]
Function = Callable[[Vector], float]


@dataclass(frozen=True)
class Variant:
    id: str
    f: Function  # to minimise
    constraints: list[tuple[Function, bool]]  # g or h, and whether it is an equality
    start: Vector
    accuracy: float
    sign: int = 1

    def optimum(self) -> Vector:
        rules = [
            {"type": "eq" if equality else "ineq", "fun": lambda x, h=h: -h(x)}
            for h, equality in self.constraints
        ]
        size = max(1.0, abs(self.f(self.start)))
        with warnings.catch_warnings(action="ignore"):
            return minimize(
                lambda x: self.f(x) / size, self.start, method="SLSQP", constraints=rules, tol=1e-14
            ).x


def read_variants(path: Path) -> list[Variant]:
    lab, variants = tomllib.loads(path.read_text(encoding="utf-8")), []
    for table in lab["variant"]:
        symbols = sympy.symbols(f"x1:{len(table['start']) + 1}")

        def function(formula: str, symbols: tuple = symbols) -> Function:
            return sympy.lambdify([symbols], sympy.sympify(formula), "numpy")

        constraints = []
        for text in table.get("subject_to", []):
            parts = re.split(r"(<=|>=|=)", text)
            for (left, right), relation in zip(pairwise(parts[::2]), parts[1::2], strict=True):
                formula = f"({right}) - ({left})" if relation == ">=" else f"({left}) - ({right})"
                constraints.append((function(formula), relation == "="))
        sign = -1 if "maximize" in table else 1
        f = function(f"{sign} * ({table.get('minimize') or table['maximize']})")
        accuracy = table.get("accuracy", lab.get("accuracy", 1e-4))
        variants.append(
            Variant(str(table["id"]), f, constraints, np.array(table["start"], float), accuracy, sign)
        )
    return variants


def _library(method: str, **options: float) -> Callable[[Function, Vector], Vector]:
    return lambda f, x: minimize(f, x, method=method, options=options).x


def _slope(f: Function, x: Vector, step: float) -> Vector:
    return np.array([(f(x + step * axis) - f(x - step * axis)) / (2 * step) for axis in np.eye(len(x))])


def _coarse_bfgs(f: Function, x: Vector) -> Vector:
    """Central differences with a step of 1e-3, as R's optim takes them."""
    return minimize(f, x, method="BFGS", jac=lambda point: _slope(f, point, 1e-3)).x


def _gradient_descent(f: Function, x: Vector) -> Vector:
    step = 0.1
    for _ in range(400):
        slope, height = _slope(f, x, 1e-7), f(x)
        step *= 3
        while step > 1e-16 and not f(x - step * slope) < height - step * (slope @ slope) / 3:
            step /= 2
        if step <= 1e-16:
            break
        x = x - step * slope
    return x


def _hooke_jeeves(f: Function, x: Vector) -> Vector:
    def explore(point: Vector, step: float) -> Vector:
        for axis in step * np.eye(len(point)):
            point = min((point, point + axis, point - axis), key=f)
        return point

    step = 0.1
    for _ in range(600):
        better = explore(x, step)
        if f(better) < f(x):
            x = min((better, explore(2 * better - x, step)), key=f)
        elif (step := step / 2) < 1e-7:
            break
    return x


SOLVERS = {
    "bfgs": _library("BFGS"),
    "nelder-mead": _library("Nelder-Mead"),
    "tight-nelder-mead": _library("Nelder-Mead", xatol=1e-8, fatol=1e-10),
    "powell": _library("Powell"),
    "cg": _library("CG"),
    "l-bfgs": _library("L-BFGS-B"),
    "coarse-bfgs": _coarse_bfgs,
    "gradient": _gradient_descent,
    "hooke-jeeves": _hooke_jeeves,
}
# The weight as the student prints it, from the course's c.
CONVENTIONS: dict[str, Callable[[float], float]] = {
    "c/2": lambda c: c,
    "r": lambda c: c / 2,
    "1/r": lambda c: 2 / c,
}


@dataclass(frozen=True)
class Habits:
    """The choices that the course leaves to the student. None of them is a mistake."""

    solver: str = "bfgs"
    first_weight: float = 10
    growth: float = 2
    convention: str = "c/2"
    number_format: str = ".7g"
    first_k: int = 1
    shows_start: bool = False
    shows_next_weight: bool = False
    stop: str = "term"  # or "step", "violation"

    @classmethod
    def draw(cls, random: Random, solvers: tuple[str, ...] = tuple(SOLVERS)) -> Habits:
        return cls(
            solver=random.choice(solvers),
            first_weight=random.choice((1, 2, 5, 10, 10, 100)),
            growth=random.choice((2, 2, 3, 4, 5, 10)),
            convention=random.choice(("c/2", "c/2", "r", "1/r")),
            number_format=random.choice((".7g", ".10g", ".6f", ".5f", ".8f", ".6e")),
            first_k=random.choice((0, 1, 1)),
            shows_start=random.random() < 0.2,
            shows_next_weight=random.random() < 0.2,
            stop=random.choice(("term", "term", "term", "step", "violation")),
        )


@dataclass(frozen=True)
class Work:
    """One method's run: its rows of weight, point and reported f."""

    method: str
    habits: Habits
    rows: list[tuple[float, Vector, float]]
    start: tuple[Vector, float]

    @property
    def final(self) -> tuple[Vector, float]:
        return self.rows[-1][1:] if self.rows else self.start

    def table(self) -> list[list[str]]:
        habits, style = self.habits, self.habits.number_format
        rows = [(c * habits.growth**habits.shows_next_weight, x, f) for c, x, f in self.rows]
        starts = habits.shows_start or not rows
        rows = [(habits.first_weight, *self.start)] * starts + rows
        return [
            [str(k), f"{CONVENTIONS[habits.convention](c):.7g}", *(format(value, style) for value in (*x, f))]
            for k, (c, x, f) in enumerate(rows, 0 if starts else habits.first_k)
        ]

    def text(self, with_table: bool = True) -> str:
        x, f = self.final
        style, header = self.habits.number_format, ["k", "c", *(f"x{i + 1}" for i in range(len(x))), "f"]
        lines = [f"method: {self.method}", *("  ".join(row) for row in [header, *self.table()] if with_table)]
        lines += ["x = " + "; ".join(format(value, style) for value in x), f"f = {f:{style}}"]
        return "\n".join([*lines, f"iterations = {len(self.rows)}", ""])


def solve(variant: Variant, method: str, habits: Habits, mistake: str = "", constraint: int = 0) -> Work:
    """`mistake` is a finding's code; `constraint` says which one is lost or flipped."""
    variant = _misread(variant, mistake, constraint)
    x, c, epsilon = variant.start, float(habits.first_weight), variant.accuracy
    equalities = np.array([equality for _, equality in variant.constraints], dtype=bool)
    y, rows = np.zeros(len(equalities)), []

    def residuals(point: Vector) -> Vector:
        return np.array([h(point) for h, _ in variant.constraints])

    def estimates(point: Vector) -> Vector:
        raw = y + c * residuals(point)
        return np.where(equalities, raw, np.maximum(raw, 0))

    def merit(point: Vector) -> float:
        value = variant.f(point) + (estimates(point) ** 2 - y**2).sum() / (2 * c)
        return float(value) if np.isfinite(value) else 1e30

    most = {"stopped-at-start": 0, "stopped-early": 2, "weight-not-growing": 20}.get(mistake, 50)
    with warnings.catch_warnings(action="ignore"):
        for _ in range(most):
            before, x = x, SOLVERS[habits.solver](merit, x)
            reported = merit(x) if mistake == "merit-as-value" else variant.f(x)
            rows.append((c, x, variant.sign * reported * (-1 if mistake == "value-mismatch" else 1)))
            measures = {
                "term": abs(merit(x) - variant.f(x)),
                "step": np.linalg.norm(x - before),
                "violation": np.where(equalities, np.abs(residuals(x)), residuals(x)).max(initial=0),
            }
            if measures[habits.stop] <= epsilon:
                break
            if method == "lagrangian" and mistake != "frozen-multipliers":
                y = estimates(x)
            c *= 1 if mistake == "weight-not-growing" else habits.growth
    return Work(method, habits, rows, (variant.start, variant.sign * variant.f(variant.start)))


def _misread(variant: Variant, mistake: str, index: int) -> Variant:
    constraints = list(variant.constraints)
    if mistake == "no-max":
        constraints = [(h, True) for h, _ in constraints]
    elif mistake == "lost-constraint":
        del constraints[index]
    elif mistake == "flipped-constraint":
        constraints[index] = (lambda x: -variant.constraints[index][0](x), False)
    return replace(variant, constraints=constraints)


def invent(variant: Variant, method: str, habits: Habits, ratio: float, rows: int = 12) -> Work:
    """A right answer under a table that slides to it from the start."""
    best = variant.optimum()
    points = [best + ratio**k * (variant.start - best) for k in range(1, rows)] + [best]
    table = [
        (habits.first_weight * habits.growth**k, x, variant.sign * variant.f(x)) for k, x in enumerate(points)
    ]
    return Work(method, habits, table, (variant.start, variant.sign * variant.f(variant.start)))


def submission(student: str, variant: str, *works: Work, with_tables: bool = True) -> str:
    """In the plain form, with the conclusion that the student's own counts support."""
    counts = [len(work.rows) for work in works]
    faster = "equal" if len(set(counts)) == 1 else works[counts.index(min(counts))].method
    sections = [work.text(with_tables) for work in works]
    return "\n".join([f"student: {student}\nvariant: {variant}\n", *sections, f"faster: {faster}\n"])
