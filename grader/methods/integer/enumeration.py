"""Implicit enumeration for 0-1 problems: a search tree whose nodes are narrowed by four tests.

For a row Σ a·x ≤ b with the fixed variables moved into b, let s⁻ and s⁺ be the sums of its negative and
positive free coefficients. Then s⁻ > b is infeasible; s⁺ ≤ b drops the row; a < 0 with s⁻ − a > b fixes
x = 1; and a > 0 with s⁻ + a > b fixes x = 0. The course maximises; here the cost −f is minimised.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from grader.methods.integer.search import Fate, Node, Tree, numbering, search
from grader.methods.linear.forms import LinearProgram, program_of
from grader.methods.linear.tableau import variable_name
from grader.model.problem import Problem
from grader.model.trace import Step, Steps

Fixed = Mapping[int, int]


class Inequality(NamedTuple):
    """Σ terms[j]·xⱼ ≤ most, in whole numbers."""

    terms: Mapping[int, int]
    most: int
    source: int | None  # index into the problem's constraints

    def given(self, fixed: Fixed) -> Inequality:
        free = {j: a for j, a in self.terms.items() if j not in fixed}
        return Inequality(
            free, self.most - sum(a for j, a in self.terms.items() if fixed.get(j)), self.source
        )

    @property
    def lowest(self) -> int:
        return sum(a for a in self.terms.values() if a < 0)

    @property
    def highest(self) -> int:
        return sum(a for a in self.terms.values() if a > 0)


class Deduction(NamedTuple):
    """A test that fired on a row, and the variable that it fixed, if any."""

    test: Literal["infeasible", "dropped", "one", "zero"]
    row: Inequality  # as it stood when it was tested
    variable: int | None = None


@dataclass(frozen=True)
class Subproblem:
    """The problem with some variables fixed, after the tests."""

    fixed: Fixed
    rows: tuple[Inequality, ...]  # those that can still be broken
    deductions: tuple[Deduction, ...] = ()

    @property
    def is_infeasible(self) -> bool:
        return bool(self.deductions) and self.deductions[-1].test == "infeasible"

    @property
    def forced(self) -> Fixed:
        """What the tests fixed in this node."""
        return {d.variable: self.fixed[d.variable] for d in self.deductions if d.variable is not None}


@lru_cache(maxsize=2048)
def inequalities(program: LinearProgram) -> tuple[Inequality, ...]:
    """Every row as ≤, an equation as two, and without the bounds 0 ≤ x ≤ 1."""
    rows = []
    for limit in program.limits:
        for sign in (1, -1) if limit.is_equality else (1,):
            terms = {j: sign * int(a) for j, a in enumerate(limit.function.coefficients) if a}
            rows.append(Inequality(terms, -sign * int(limit.function.constant), limit.source))
    return tuple(row for row in rows if len(row.terms) > 1 or row.highest > row.most)


def apply_tests(rows: tuple[Inequality, ...], given: Fixed) -> Subproblem:
    """Repeat the four tests until they fix nothing more."""
    fixed, known = dict(given), -1
    deductions: list[Deduction] = []
    while known < len(fixed):
        known, kept = len(fixed), []
        for row in (row.given(fixed) for row in rows):
            if (lowest := row.lowest) > row.most:
                return Subproblem(fixed, rows, (*deductions, Deduction("infeasible", row)))
            if row.highest <= row.most:
                deductions.append(Deduction("dropped", row))
                continue
            kept.append(row)
            for j, a in row.terms.items():
                if lowest + abs(a) > row.most:
                    fixed[j] = int(a < 0)
                    deductions.append(Deduction("one" if a < 0 else "zero", row, j))
        rows = tuple(kept)
    return Subproblem(fixed, rows, tuple(deductions))


def completion(program: LinearProgram, fixed: Fixed) -> Fixed:
    """Each free variable at the value that f prefers, whatever the rows say."""
    return {j: fixed.get(j, int(c.numerator < 0)) for j, c in enumerate(program.cost.coefficients)}


def bound_of(program: LinearProgram, fixed: Fixed) -> Fraction:
    """The least cost with these variables fixed, whatever the rows say."""
    taken = (program.cost.coefficients[j] for j, value in completion(program, fixed).items() if value)
    return sum(taken, program.cost.constant)


def assignments(fixed: Fixed) -> str:
    """As a table's cell has them: `x1 = 0, x5 = 1`."""
    return ", ".join(f"{variable_name(j)} = {value}" for j, value in fixed.items())


class NodeDetail(NamedTuple):
    """What became of a node, and the tests that fired in it."""

    fate: Fate
    subproblem: Subproblem


def enumerate_tree(program: LinearProgram) -> Tree[Subproblem]:
    """The whole search, branching on the free variable with the least cost coefficient."""
    size = sum(len(row.terms) for row in inequalities(program)) // 4 + program.dimension

    def node(rows: tuple[Inequality, ...], fixed: Fixed, branch: str = "") -> Node[Subproblem]:
        tested = apply_tests(rows, fixed)
        if tested.is_infeasible:
            return Node(tested, None, None, branch, size)
        x = None if tested.rows else tuple(map(Fraction, completion(program, tested.fixed).values()))
        return Node(tested, bound_of(program, tested.fixed), x, branch, size)

    def split(parent: Subproblem) -> Iterator[Node[Subproblem]]:
        free = (j for j in range(program.dimension) if j not in parent.fixed)
        variable = min(free, key=program.cost.coefficients.__getitem__)
        for value in (1, 0):
            yield node(parent.rows, {**parent.fixed, variable: value}, assignments({variable: value}))

    return search(node(inequalities(program), {}), split)


def steps(problem: Problem) -> Steps:
    """A row for each node, with its bound after the tests."""
    tree = enumerate_tree(program_of(problem))
    for index, (visited, fate) in enumerate(zip(tree.nodes, tree.fates(), strict=True)):
        bound = None if visited.bound is None else problem.sign * visited.bound
        cells = {
            "fixed": assignments(visited.state.forced),
            "bound": "infeasible" if bound is None else bound,
        }
        f = None if visited.solution is None else bound
        yield Step(
            visited.solution, f, {**numbering(index, visited), **cells}, NodeDetail(fate, visited.state)
        )
    return tree.answer.outcome(problem, len(tree.nodes))
