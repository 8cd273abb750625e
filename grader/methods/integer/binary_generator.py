"""0-1 problems whose search is short, and in which each of the four tests has something to do."""

from __future__ import annotations

from itertools import product
from random import Random

from grader.methods.integer.enumeration import enumerate_tree, inequalities
from grader.methods.linear.forms import LinearProgram
from grader.methods.linear.generator import Proposal, Relation, sifted
from grader.model.family import Request

_NODES = {"easy": (3, 5), "normal": (5, 7), "hard": (9, 13)}
_ROWS = 5
_FEWEST_FEASIBLE = 4  # so that the objective has a say


def _propose(random: Random, size: int) -> Proposal:
    """Every row holds at one hidden point, with little to spare."""
    hidden = [random.randint(0, 1) for _ in range(size)]
    rows: list[tuple[list[int], Relation, int]] = []
    for _ in range(_ROWS):
        used = random.sample(range(size), random.randint(3, 4))
        row = [random.choice((-1, 1)) * random.randint(1, 9) if j in used else 0 for j in range(size)]
        rows.append((row, "<=", sum(a * x for a, x in zip(row, hidden, strict=True)) + random.randint(0, 3)))
    costs = [random.choice((-1, 1)) * cost for cost in random.sample(range(1, size + 4), size)]
    return Proposal(costs, True, rows, "binary")


def _is_fair(program: LinearProgram, request: Request) -> bool:
    rows, (fewest, most) = inequalities(program), _NODES[request.difficulty]
    if len({j for row in rows for j in row.terms}) < program.dimension or any(
        r.highest <= r.most for r in rows
    ):
        return False
    tree = enumerate_tree(program)
    tests = {deduction.test for node in tree.nodes for deduction in node.state.deductions}
    root = tree.nodes[0]
    is_open = root.bound != tree.answer.cost and len(root.state.fixed) <= 1  # the root gives little away
    if not (fewest <= len(tree.nodes) <= most and len(tests) == 4 and is_open):
        return False
    points = (dict(enumerate(x)) for x in product((0, 1), repeat=program.dimension))
    return sum(all(row.given(x).most >= 0 for row in rows) for x in points) >= _FEWEST_FEASIBLE


FAMILIES = (sifted("binary", "binary", (7, 6, 8, 9), _propose, _is_fair),)
