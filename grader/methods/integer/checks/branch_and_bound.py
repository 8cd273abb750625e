"""A student's branch and bound: a node shows its relaxation's optimum, and splits a fractional variable."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from grader.methods.integer.checks.tree import Branch, CheckedNode, examine_tree, narrowed
from grader.methods.integer.findings import IntegerFinding
from grader.methods.linear.checks.corners import stated_optimum
from grader.methods.linear.checks.diagnosis import check_run
from grader.methods.linear.checks.table import WRONG_VALUE, ExactRow, ExactTable
from grader.methods.linear.forms import Limit, coordinate, scaled
from grader.methods.linear.simplex import solve
from grader.model.finding import Finding
from grader.model.submission import Run
from grader.model.task import StepCheck, Task


def check(task: Task, run: Run) -> StepCheck:
    return check_run(
        task, run, lambda table: examine_tree(table, _Relaxations(table)), ["x1", "parent", "branch"]
    )


@dataclass(frozen=True)
class _Relaxations:
    table: ExactTable

    @property
    def starts_below_root(self) -> bool:
        return bool(self.table.entries[0]["branch"])

    def name(self, branch: Branch) -> str:
        return str(branch)

    def visit(
        self, parent: CheckedNode[None] | None, branch: Branch | None, entry: ExactRow | None
    ) -> CheckedNode[None]:
        path = parent.path if parent else ()
        if branch:
            path = (*(earlier for earlier in path if not branch.implies(earlier)), branch)
        program = narrowed(self.table.program, path)
        answer = solve(program)
        stated = stated_optimum(self.table, entry, program) if entry else None
        x = stated or answer.x
        is_solved = x is not None and not program.fractional(x)
        node = CheckedNode(None, path, answer.cost, is_solved, self.splits(x or ()))
        if x is not None and (entry.point is None if entry else parent is None and self.starts_below_root):
            node.options += self.splits_of_other_optima(node)
        if entry is None or (x is None and not entry.has_numbers):
            return node
        if stated is None and entry.has_numbers:
            node.fault = self.fault(path, entry, is_empty=x is None)
            node.is_unexplained = node.fault.key == IntegerFinding.WRONG_RELAXATION
            node.options += self.splits(entry.point.values if entry.point else ())
        elif stated is None:
            node.fault = Finding(IntegerFinding.FALSE_INFEASIBLE)
        elif answer.cost is not None and not self.table.value_fits(entry, answer.cost):
            node.flaw = WRONG_VALUE
        return node

    def splits(self, x: Iterable[Fraction | float]) -> list[Branch]:
        fractional = ((i, v) for i, v in enumerate(x) if i in self.table.program.integer and v % 1)
        lower = [Branch(i, math.floor(value), upper=True) for i, value in fractional]
        return [side for branch in lower for side in (branch, branch.sibling)]

    def splits_of_other_optima(self, node: CheckedNode[None]) -> list[Branch]:
        """Where the point is not given, the student may have had any optimum of this relaxation."""
        program = narrowed(self.table.program, node.path)
        level = Limit(replace(program.cost, constant=program.cost.constant - (node.bound or 0)))
        aims = (scaled(coordinate(i, program.dimension), sign) for i in program.integer for sign in (1, -1))
        extremes = (solve(replace(program.within(level), cost=aim)).x for aim in aims)
        return list(
            {branch: None for x in extremes for branch in self.splits(x or ()) if branch not in node.options}
        )

    def fault(self, path: tuple[Branch, ...], entry: ExactRow, *, is_empty: bool) -> Finding:
        if not path:
            return Finding(IntegerFinding.WRONG_RELAXATION)
        for index, forgotten in enumerate(path[:-1]):
            rest = narrowed(self.table.program, path[:index] + path[index + 1 :])
            if stated_optimum(self.table, entry, rest) is not None:
                return Finding(IntegerFinding.FORGOTTEN_BRANCH, {"branch": str(forgotten)})
        return Finding(IntegerFinding.WRONG_RELAXATION, wording="empty" if is_empty else "node")
