"""Integer, mixed and 0-1 linear problems, by branch and bound in exact arithmetic.

A first search finds the optimum and a second lists the points that tie with it. A tree that does not close
quickly gets a point from HiGHS to prune with, once that point has proved feasible in fractions.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction

from grader.messages import say
from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.reference.clock import Clock
from grader.reference.exact import answer, highs
from grader.reference.exact.algebra import Exact, dot, whole
from grader.reference.exact.polyhedron import Polyhedron

_NODES_BEFORE_HIGHS = 400
_MOST_TIE_NODES = 50_000
_MOST_ENTRIES = 3e7  # in the tableaux of the open nodes, to bound memory


def solve_integer(problem: Problem, clock: Clock) -> Solution:
    assert problem.affine_objective is not None
    cost = whole(problem.sign * c for c in problem.affine_objective.coefficients)
    root, tree, ray = Polyhedron.of(problem), _Tree(problem, cost, clock), None
    with clock.share(1):
        if highs.is_large(problem):
            tree.ask_highs()
        if not root.restore(clock):
            return Solution("infeasible", "global", (say("proof.no-whole-point", nodes=1),))
        if (ray := root.minimize(cost, clock)) is not None:
            # With rational data, one whole point and a ray of the relaxation make it unbounded.
            root.minimize(0 * cost, clock)
            tree = _Tree(problem, 0 * cost, clock)
        tree.search(root)
    if tree.best is None:
        if tree.is_closed:
            return Solution("infeasible", "global", (say("proof.no-whole-point", nodes=tree.nodes),))
        return Solution("unknown", argument=(say("proof.nothing-found"), *clock.excuse))
    if ray is not None:
        return answer.along_ray(tree.best, ray)
    if not tree.is_closed:
        return answer.optimal(problem, [tree.best], "none", [say("proof.feasible-only"), *clock.excuse])
    argument, optima = [say("proof.branch-and-bound", nodes=tree.nodes)], {tuple(tree.best): tree.best}
    with clock.share(1):
        for tie in tree.ties(root):
            optima[tuple(tie)] = tie
            if len(optima) >= answer.MOST_OPTIMA:
                break
    unique = False if len(optima) > 1 else True if tree.is_closed else None
    return answer.optimal(problem, list(optima.values()), "global", argument, unique=unique)


class _Tree:
    def __init__(self, problem: Problem, cost: Exact, clock: Clock) -> None:
        self.problem, self.cost, self.clock = problem, cost, clock
        self.best: Exact | None = None
        self.value: Fraction | float = math.inf
        self.nodes = 1
        self.is_closed = False  # whether the last search left no branch open
        self._room = _MOST_ENTRIES / (problem.dimension * (len(problem.constraints) + 1) + 100)
        self._integer = sorted(problem.integer)
        self._whole_values = all(i in problem.integer for i, c in enumerate(cost) if c)
        self._asked = False
        # For each variable and side: how much branching there has raised the bound so far, and how often.
        self._gains = {(i, up): (0.0, 0) for i in self._integer for up in (False, True)}

    def search(self, root: Polyhedron) -> None:
        """Best bound first. Among equal bounds the oldest, so no endless branch hides the others."""
        order = itertools.count()
        waiting = [(self._bound(root), next(order), root)]
        while waiting and waiting[0][0] < self.value:
            if self.nodes > _NODES_BEFORE_HIGHS:
                self.ask_highs()
            if len(waiting) > self._room:
                return
            node = heapq.heappop(waiting)[2]
            if (children := self._branches(node)) is None:
                self._offer(node.point)
            for child in children or ():
                if (bound := self._bound(child)) < self.value:
                    heapq.heappush(waiting, (bound, next(order), child))
        self.is_closed = True

    def ties(self, root: Polyhedron) -> Iterator[Exact]:
        """Points as good as the best one, that one among them."""
        self.nodes, self.is_closed, waiting = 0, False, deque([root])
        while waiting:
            if self.nodes > _MOST_TIE_NODES or len(waiting) > self._room:
                return
            node = waiting.popleft()
            if (children := self._branches(node)) is None:
                yield node.point
                children = self._around(node)
                if not children and len(self._integer) < node.dimension:
                    yield from self._face(node.point)
            waiting += [child for child in children if child.cost <= self.value]
        self.is_closed = True

    def ask_highs(self) -> None:
        if self._asked:
            return
        self._asked = True
        if (x := highs.estimate(self.problem, self.clock)) is None:
            return
        node = Polyhedron.of(self.problem)
        for i in self._integer:
            node = node.narrowed(i, round(x[i]), round(x[i]))
        if node.restore(self.clock):
            node.minimize(self.cost, self.clock)
            self._offer(node.point)

    def _offer(self, x: Exact) -> None:
        if (value := dot(self.cost, x)) < self.value:
            self.best, self.value = x, value

    def _bound(self, node: Polyhedron) -> Fraction | int:
        return math.ceil(node.cost) if self._whole_values else node.cost

    def _branches(self, node: Polyhedron) -> list[Polyhedron] | None:
        """The feasible halves around the most promising fractional variable; None if there is none."""
        self.clock.check()
        x = node.point
        parts = {i: float(x[i] % 1) for i in self._integer if x[i].denominator != 1}
        if not parts:
            return None
        i = max(parts, key=lambda i: self._gain(i, False) * self._gain(i, True) * parts[i] * (1 - parts[i]))
        halves = {
            False: node.narrowed(i, None, math.floor(x[i])),
            True: node.narrowed(i, math.ceil(x[i]), None),
        }
        self.nodes += 2
        feasible = {up: half for up, half in halves.items() if half.restore(self.clock)}
        for up, half in feasible.items():
            total, count = self._gains[i, up]
            self._gains[i, up] = total + float(half.cost - node.cost) / (abs(up - parts[i]) or 1), count + 1
        return list(feasible.values())

    def _gain(self, variable: int, up: bool) -> float:
        total, count = self._gains[variable, up]
        return total / count + 1e-6 if count else 1e9

    def _around(self, node: Polyhedron) -> list[Polyhedron]:
        """A node with a whole optimum, split into below, at and above it in a variable still open."""
        x = node.point
        i = next((i for i in self._integer if not node.lower[i] == x[i] == node.upper[i]), None)
        if i is None:
            return []
        at = int(x[i])
        thirds = [node.narrowed(i, None, at - 1), node.narrowed(i, at + 1, None), node.narrowed(i, at, at)]
        self.nodes += 3
        return [third for third in thirds if third.restore(self.clock)]

    def _face(self, x: Exact) -> list[Exact]:
        """The optima that share the whole coordinates of x."""
        face = Polyhedron.of(self.problem, (list(self.cost), dot(self.cost, x), dot(self.cost, x)))
        for i in self._integer:
            face = face.narrowed(i, x[i], x[i])
        face.restore(self.clock)
        return face.extremes(self.clock, answer.MOST_OPTIMA)
