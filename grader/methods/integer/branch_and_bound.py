"""Branch and bound: split a relaxation on a fractional variable, at its floor and its ceiling.

A branch is one more row in its parent's last tableau, so a few dual steps solve it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from grader.methods.integer.search import Fate, Node, Tree, numbering, search
from grader.methods.linear.forms import Limit, LinearProgram, program_of, scaled
from grader.methods.linear.simplex import answer_of, by_exchanges
from grader.methods.linear.tableau import Walk, dual_rule, follow, variable_name
from grader.model.problem import Problem
from grader.model.trace import Ending, Outcome, Step, Steps


def grow(program: LinearProgram, root: Walk) -> Tree[Walk]:
    """The tree under a relaxation that is not unbounded."""

    def node(walk: Walk, branch: str = "") -> Node[Walk]:
        if walk.ending == "iteration-limit":
            raise _TooLargeError
        answer = answer_of(program, walk)
        whole = answer.x is not None and not program.fractional(answer.x)
        return Node(walk, answer.cost, answer.x if whole else None, branch, walk.work)

    def split(walk: Walk) -> Iterator[Node[Walk]]:
        tableau, x = walk.last, program.point(walk.last)
        variable = program.fractional(x)[0]
        slack = max(program.width - 1, *tableau.rows, *tableau.free) + 1
        for relation, value in (("<=", math.floor(x[variable])), (">=", math.ceil(x[variable]))):
            limit = Limit.bound(variable, program.dimension, value, upper=relation == "<=")
            child = follow(tableau.with_row(slack, program.slack_row(tableau, limit)), dual_rule)
            yield node(child, f"{variable_name(variable)} {relation} {value}")

    try:
        return search(node(root), split)
    except _TooLargeError:
        return Tree((), None, finished=False)


class _TooLargeError(Exception):
    """One relaxation alone is past the limit of work."""


def settle_unbounded(program: LinearProgram) -> Ending:
    """With rational data and an unbounded relaxation, one whole point makes the problem unbounded too."""
    level = replace(program, cost=scaled(program.cost, 0))
    ending = grow(level, by_exchanges(level)).answer.ending
    return "unbounded" if ending == "optimal" else ending


class Decided(NamedTuple):
    """The detail of a step."""

    fate: Fate


def steps(problem: Problem) -> Steps:
    """A row for each node, whose detail is its fate."""
    program = program_of(problem)
    root = by_exchanges(program)
    if root.ending == "unbounded":
        return Outcome(settle_unbounded(program))
    tree = grow(program, root)
    for index, (node, fate) in enumerate(zip(tree.nodes, tree.fates(), strict=True)):
        if node.bound is None:
            yield Step(cells={**numbering(index, node), "f": "infeasible"}, detail=Decided(fate))
        else:
            yield Step(
                program.point(node.state.last),
                problem.sign * node.bound,
                numbering(index, node),
                Decided(fate),
            )
    return tree.answer.outcome(problem, len(tree.nodes))
