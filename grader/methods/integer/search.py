"""Best bound first: the tree search that branch and bound and implicit enumeration share."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Generic, Literal, TypeVar

from grader.methods.linear.simplex import LinearAnswer
from grader.methods.linear.tableau import MOST_WORK, Vector

MOST_NODES = 2000  # a larger tree is reported as not ending

State = TypeVar("State")
Fate = Literal["split", "pruned", "infeasible", "solution", "best"]


@dataclass(frozen=True)
class Node(Generic[State]):
    """A subproblem, with what is known of its least cost."""

    state: State
    bound: Fraction | None  # no point in it costs less; None if it has no points
    solution: Vector | None = None  # a feasible point that reaches the bound
    branch: str = ""
    work: int = 0
    parent: int | None = None  # index into the tree's nodes


@dataclass(frozen=True)
class Tree(Generic[State]):
    """The nodes in the order of their making, and the index of the best solution."""

    nodes: tuple[Node[State], ...]
    best: int | None
    finished: bool

    @property
    def answer(self) -> LinearAnswer:
        if not self.finished or self.best is None:
            return LinearAnswer("infeasible" if self.finished else "iteration-limit")
        return LinearAnswer("optimal", self.nodes[self.best].solution, self.nodes[self.best].bound)

    def fates(self) -> list[Fate]:
        parents = {node.parent for node in self.nodes}

        def fate(index: int, node: Node[State]) -> Fate:
            if node.solution is not None:
                return "best" if index == self.best else "solution"
            return "infeasible" if node.bound is None else "split" if index in parents else "pruned"

        return [fate(index, node) for index, node in enumerate(self.nodes)]


def search(root: Node[State], split: Callable[[State], Iterable[Node[State]]]) -> Tree[State]:
    """Splits the open node with the least bound, until none can beat the best solution or a limit is hit."""
    nodes: list[Node[State]] = []
    waiting: list[tuple[Fraction, int]] = []
    best: int | None = None
    record: Fraction | float = math.inf
    work, fresh = 0, [root]
    while work <= MOST_WORK and len(nodes) < MOST_NODES:
        for index, node in enumerate(fresh, len(nodes)):
            nodes.append(node)
            work += node.work
            if node.bound is not None and node.solution is None:
                heapq.heappush(waiting, (node.bound, -index))  # of equal bounds, the newest
            elif node.bound is not None and node.bound < record:
                best, record = index, node.bound
        if not waiting or waiting[0][0] >= record:
            return Tree(tuple(nodes), best, finished=True)
        parent = -heapq.heappop(waiting)[1]
        fresh = [replace(child, parent=parent) for child in split(nodes[parent].state)]
    return Tree(tuple(nodes), best, finished=False)


def numbering(index: int, node: Node[State]) -> dict[str, int | str]:
    """A node's first cells. Nodes count from 1."""
    place = {} if node.parent is None else {"parent": node.parent + 1}
    return {"k": index + 1, "branch": node.branch, **place}
