"""Integer problems on which rounding fails, with a like number of cuts and of nodes."""

from __future__ import annotations

import math
from random import Random

from grader.methods.integer.branch_and_bound import grow
from grader.methods.integer.gomory import rounds
from grader.methods.linear.forms import LinearProgram
from grader.methods.linear.generator import Proposal, Relation, is_tidy, sifted
from grader.methods.linear.simplex import by_exchanges
from grader.model.family import Request

_CUTS = {"easy": (1, 2), "normal": (2, 3), "hard": (4, 5)}
_NODES = {"easy": (3, 5), "normal": (5, 7), "hard": (9, 13)}
_DENOMINATORS = {"easy": 12, "normal": 20, "hard": 40}


def _propose(random: Random, size: int) -> Proposal:
    rows: list[tuple[list[int], Relation, int]] = [
        (random.choices((-2, -1, 1, 2, 2, 3, 3, 4, 5, 6, 7), k=size), "<=", random.randint(6, 45))
        for _ in range(size)
    ]
    sign = random.choice((1, -1))
    return Proposal([sign * random.randint(1, 9) for _ in range(size)], sign > 0, rows, "integer")


def _is_fair(program: LinearProgram, request: Request) -> bool:
    root, level = by_exchanges(program), request.difficulty
    relaxed = program.point(root.last)
    if root.ending != "optimal" or len(program.fractional(relaxed)) < 2 or not all(root.last.cost[1:]):
        return False
    # A row with a common factor could be divided by it, and would then give other cuts.
    if any(math.gcd(*map(int, limit.function.coefficients)) > 1 for limit in program.limits):
        return False
    if max(relaxed) > 15 or not is_tidy(root.tableaux, _DENOMINATORS[level]):
        return False
    tree = grow(program, root)
    roundings = [tuple(map(rounding, relaxed)) for rounding in (math.floor, round)]
    if tree.answer.x in (None, *roundings) or not _NODES[level][0] <= len(tree.nodes) <= _NODES[level][1]:
        return False
    fewest, most = _CUTS[level]
    walks = [made.walk for made, _ in zip(rounds(program), range(most + 2), strict=False)]
    tableaux = (tableau for walk in walks for tableau in walk.tableaux)
    return fewest <= len(walks) - 1 <= most and is_tidy(tableaux, _DENOMINATORS[level])


FAMILIES = (sifted("integer", "integer", (2, 3), _propose, _is_fair),)
