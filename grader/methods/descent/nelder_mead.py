"""Nelder-Mead: a simplex tumbles downhill, its worst vertex thrown through the centroid of the others."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from grader.methods.iterative.objective import UNDEFINED_AT_START, Objective, ran_away, vector_text
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.trace import Steps

_MOST_ITERATIONS = 2000  # a run this long is reported as not ending


class Vertex(NamedTuple):
    x: Array
    height: float


Place = Callable[[Array], Vertex]  # evaluates a trial point, and may move it first


@dataclass(frozen=True)
class Rules:
    """Coefficients, and whose rule of acceptance is followed.

    The textbooks keep a reflection that beats the second worst vertex. The lecture keeps only one that beats
    the best; it contracts if the reflection beats the worst, and shrinks if not.
    """

    expansion: float = 2
    contraction: float = 0.5
    lecture: bool = False


TEXTBOOK = Rules()


@dataclass(frozen=True)
class Simplex:
    vertices: tuple[Vertex, ...]  # the best first

    @classmethod
    def of(cls, vertices: Iterable[Vertex]) -> Simplex:
        return cls(tuple(sorted(vertices, key=lambda vertex: vertex.height)))

    @property
    def best(self) -> Vertex:
        return self.vertices[0]

    @property
    def points(self) -> Array:
        return np.array([vertex.x for vertex in self.vertices])

    @property
    def centroid(self) -> Array:
        """Of all but the worst vertex."""
        centroid: Array = self.points[:-1].sum(axis=0) / (len(self.vertices) - 1)
        return centroid

    def spread(self, level: float) -> float:
        """The root mean square of f(vertex) − level."""
        return math.hypot(*(vertex.height - level for vertex in self.vertices)) / math.sqrt(
            len(self.vertices)
        )

    def advance(self, place: Place, rules: Rules = TEXTBOOK) -> tuple[str, Simplex]:
        """The move's name, and the next simplex."""
        *kept, worst = self.vertices
        best, centroid = self.best, self.centroid
        reflected = place(2 * centroid - worst.x)
        if reflected.height < best.height:
            expanded = place(centroid + rules.expansion * (reflected.x - centroid))
            if expanded.height < (best if rules.lecture else reflected).height:
                return "expand", Simplex.of((*kept, expanded))
        if reflected.height < (best if rules.lecture else kept[-1]).height:
            return "reflect", Simplex.of((*kept, reflected))
        is_better = reflected.height < worst.height
        if is_better or not rules.lecture:
            towards = reflected if is_better and not rules.lecture else worst
            contracted = place(centroid + rules.contraction * (towards.x - centroid))
            if rules.lecture or contracted.height < towards.height:
                return "contract", Simplex.of((*kept, contracted))
        return "shrink", Simplex.of((best, *(place((best.x + other.x) / 2) for other in self.vertices[1:])))


def regular_simplex(corner: Array, edge: float) -> Array:
    """The n + 1 vertices, one in each row, of a simplex with equal edges; the first is `corner`."""
    n = len(corner)
    across = edge * (math.sqrt(n + 1) - 1) / (n * math.sqrt(2))
    return np.vstack([corner, corner + across + np.eye(n) * edge / math.sqrt(2)])


def first_edge(problem: Problem) -> float:
    """The variant's `step`, or 1."""
    return problem.step or 1.0


def steps(problem: Problem) -> Steps:
    """The textbook's rules, from a regular simplex at the start."""
    return search(problem, regular_simplex(problem.start_point, first_edge(problem)), TEXTBOOK)


def search(problem: Problem, corners: Array, rules: Rules) -> Steps:
    """Row k holds the simplex after k moves, which is also its detail, and the best vertex."""
    f = Objective(problem)

    def place(x: Array) -> Vertex:
        return Vertex(x, f(x))

    move, simplex = "", Simplex.of(map(place, corners))
    if simplex.best.height == math.inf:
        return UNDEFINED_AT_START
    for k in range(_MOST_ITERATIONS + 1):
        if k:
            move, simplex = simplex.advance(place, rules)
        spread, vertices = simplex.spread(f(simplex.centroid)), " ".join(map(vector_text, simplex.points))
        yield f.step(*simplex.best, simplex, k=k, move=move, vertices=vertices, spread=spread)
        if spread <= problem.accuracy or ran_away(*simplex.best):
            return f.outcome("converged", *simplex.best, k)
    return f.outcome("iteration-limit", *simplex.best, k)
