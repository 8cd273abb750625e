"""A student's search tree: each row is a branch of an earlier one, and no promising branch is left open.

The order of the search is free. A row finds its parent by the parent's number, or else by the branch, or
else by its own numbers; the method says which branches a node has, and what each must show.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Generic, NamedTuple, Protocol, TypeVar

from grader.comparison.credit import StepLog
from grader.messages import say
from grader.methods.integer.findings import IntegerFinding
from grader.methods.integer.gomory import is_whole
from grader.methods.linear.checks.table import ExactRow, ExactTable, unreadable
from grader.methods.linear.forms import Limit, LinearProgram
from grader.model.finding import Finding

_MOST_GUESSES = 60
_MOST_WRONG_ROWS = 20  # past these, the rest of a table is not worth its linear programs
_NUMBER = r"-? ?\d{1,15}(?:\.\d{1,15}|/[1-9]\d{0,15})?"
_RELATION = re.compile(
    rf"((?:x ?\d{{1,4}} ?[=,] ?){{0,50}}x ?\d{{1,4}}) ?(<=|=<|>=|=>|:?==?|<|>) ?({_NUMBER})"
)
_FROM_BELOW = re.compile(rf"(?<![x\d])({_NUMBER}) ?<= ?x ?(\d{{1,4}})")

State = TypeVar("State")


class Branch(NamedTuple):
    variable: int
    value: Fraction | int
    upper: bool  # x ≤ value, or else x ≥ value

    @property
    def sibling(self) -> Branch:
        return Branch(self.variable, self.value + (1 if self.upper else -1), not self.upper)

    def implies(self, other: Branch) -> bool:
        is_tighter = self.value <= other.value if self.upper else self.value >= other.value
        return (self.variable, self.upper) == (other.variable, other.upper) and is_tighter

    def limit(self, dimension: int) -> Limit:
        return Limit.bound(self.variable, dimension, self.value, upper=self.upper)

    def __str__(self) -> str:
        return f"x{self.variable + 1} {'≤' if self.upper else '≥'} {self.value}".replace("-", "−")


def read_branches(text: str, dimension: int) -> list[Branch]:
    """The bounds in `x1 <= 2, x2 >= 3` or `x1 = x3 = 1`. An equation is a bound from both sides."""
    text = " ".join(text.split())
    found = [(name, ">=", number) for number, name in _FROM_BELOW.findall(text)]
    for names, relation, number in _RELATION.findall(text):
        found += [(name, relation, number) for name in re.findall(r"\d+", names)]
    branches = []
    for name, relation, number in found:
        value = Fraction(number.replace(" ", ""))
        strictly = {"<": math.ceil(value) - 1, ">": math.floor(value) + 1}
        sides = [side for side, other in ((True, ">"), (False, "<")) if other not in relation]
        branches += [Branch(int(name) - 1, strictly.get(relation, value), upper) for upper in sides]
    return [branch for branch in branches if 0 <= branch.variable < dimension]


def narrowed(program: LinearProgram, path: tuple[Branch, ...]) -> LinearProgram:
    return program.within(*(branch.limit(program.dimension) for branch in path))


@dataclass(eq=False)
class CheckedNode(Generic[State]):
    """What is true of a node, and what is wrong with the row that describes it."""

    state: State
    path: tuple[Branch, ...]
    bound: Fraction | None  # None: infeasible
    is_solved: bool  # a feasible whole point reaches the bound
    options: list[Branch]
    fault: Finding | None = None
    is_unexplained: bool = False  # the fault has no known cause
    flaw: Finding | None = None
    if_split: Finding | None = None  # a flaw that matters only if the search goes on from here
    entry: ExactRow | None = None
    children: list[Branch | None] = field(default_factory=list)  # None: a later row continues this node


class BranchingRule(Protocol[State]):
    def visit(
        self, parent: CheckedNode[State] | None, branch: Branch | None, entry: ExactRow | None
    ) -> CheckedNode[State]:
        """The node down this branch, held against the entry. Without a parent it is the root."""

    def name(self, branch: Branch) -> str: ...


def examine_tree(table: ExactTable, method: BranchingRule[State]) -> StepLog:
    return _TreeCheck(table, method).examine()


class _TreeCheck(Generic[State]):
    def __init__(self, table: ExactTable, method: BranchingRule[State]) -> None:
        self.table, self.method, self.log = table, method, table.new_log()
        self.nodes: list[CheckedNode[State]] = []
        self.numbered: dict[str, CheckedNode[State]] = {}
        self.has_branches, self.in_doubt = table.has("branch"), False

    def examine(self) -> StepLog:
        first, *rest = self.table.entries
        root = self.method.visit(None, None, None if first.garbled else first)
        self.nodes = [self.method.visit(None, None, None)]
        is_branch = bool(read_branches(first["branch"], self.table.program.dimension))
        if root.fault and rest and not self.has_branches:
            is_branch = any(not node.fault for _, _, node in self.guesses(first, []))
        if is_branch:
            rest.insert(0, first)
        elif first.garbled:
            unreadable(self.log, first, first.garbled)
        else:
            self.nodes = []
            self.record(
                root, first, is_evidence=root.is_solved or root.bound is None or first.point is not None
            )
        for entry in rest:
            if self.log.count("wrong", "unexplained") < _MOST_WRONG_ROWS:
                self.take(entry)
            else:
                self.log.missing_ends += 1
        if not self.in_doubt:
            self.require_closed()
        return self.log

    def take(self, entry: ExactRow) -> None:
        stated = read_branches(entry["branch"], self.table.program.dimension)
        if entry.garbled or (entry["branch"] and not stated):
            unreadable(self.log, entry, entry.garbled or "branch")
            self.in_doubt = True  # its other cells may still place it
        named, chosen = self.named_parent(entry), None
        for parent, branch, node in self.guesses(entry, stated):
            if not node.fault or (chosen is None and named in (None, parent) and (stated or named)):
                chosen = parent, branch, node
            if not node.fault:
                break
        if self.in_doubt and (chosen is None or chosen[2].fault):
            return  # it is a row that could not be read, or may hang on one
        if chosen is None and not stated:
            self.log.unexplained(entry.index, Finding(IntegerFinding.WRONG_BRANCH, wording="unknown"))
            return
        if chosen is None:
            parent = named or next((node for node in reversed(self.nodes) if node.options), self.nodes[0])
            branch = next((branch for branch in reversed(stated) if branch not in parent.path), stated[-1])
            node = self.method.visit(parent, branch, entry)
            node.is_unexplained |= node.fault is not None
            node.fault = Finding(IntegerFinding.WRONG_BRANCH, {"branch": entry.row.text("branch")[:60]})
            chosen = parent, branch, node
        parent, branch, node = chosen
        parent.children.append(branch)
        if branch and parent.entry and parent.if_split and not self.in_doubt:
            self.log.flawed(parent.entry.index, parent.if_split)
        # The answer itself, hung on a row that is wrong, shows no work.
        is_known = parent.fault is not None and (node.is_solved or entry is self.table.entries[-1])
        is_known |= node.is_solved and not (self.log.evidence or stated)
        is_placed = branch is not None and bool(stated or entry.point)  # some node has any given bound
        self.record(node, entry, is_evidence=is_placed and node.bound is not None and not is_known)

    def named_parent(self, entry: ExactRow) -> CheckedNode[State] | None:
        return self.numbered.get(_number(entry["parent"])) if entry["parent"] else None

    def guesses(
        self, entry: ExactRow, stated: list[Branch]
    ) -> Iterator[tuple[CheckedNode[State], Branch | None, CheckedNode[State]]]:
        """The places in the tree that the entry may have, the likeliest first."""
        named = self.named_parent(entry)
        if self.has_branches and not entry["branch"]:
            parent = named or self.nodes[-1]
            yield parent, None, self.method.visit(parent, None, entry)
            return
        places = [
            (parent, branch)
            for parent in ([named] if named else reversed(self.nodes))
            for branch in parent.options
            if branch not in parent.children and (not stated or branch in stated)
        ]

        def unlikeliness(place: tuple[CheckedNode[State], Branch]) -> tuple[int, bool, bool]:
            parent, branch = place
            unsaid = len(set(stated) - {*parent.path, branch})
            return unsaid, branch.sibling not in parent.children, bool(parent.children)

        for parent, branch in sorted(places, key=unlikeliness)[:_MOST_GUESSES]:
            yield parent, branch, self.method.visit(parent, branch, entry)

    def record(self, node: CheckedNode[State], entry: ExactRow, *, is_evidence: bool) -> None:
        node.entry = entry
        self.nodes.append(node)
        self.numbered[_number(entry["k"])] = node
        if node.fault:
            if node.is_unexplained:
                self.log.unexplained(entry.index, node.fault)
            else:
                self.log.wrong(entry.index, node.fault, is_evidence=False)
            return
        if entry.index not in self.log.steps:  # else one of its cells could not be read
            self.log.follows(entry.index, is_evidence=is_evidence)
        if node.flaw:
            self.log.flawed(entry.index, node.flaw)

    def require_closed(self) -> None:
        program = self.table.program
        solved = [node.bound for node in self.nodes if node.is_solved and node.bound is not None]
        # Where f takes whole values only, a bound must beat the record by a whole step.
        step = (
            math.gcd(*map(int, program.cost.coefficients)) if is_whole(program.cost, program.integer) else 0
        )
        gaps: list[tuple[Finding, ExactRow | None]] = []
        for node in self.nodes:
            if node.bound is None or node.is_solved or node.fault or None in node.children:
                continue
            if solved and (node.bound >= min(solved) or node.bound > min(solved) - step):
                continue
            branches = [branch for branch in node.children if branch]
            if not branches:
                gaps.append(
                    (
                        Finding(IntegerFinding.PRUNED_WRONGLY, wording="seen" if solved else "unsolved"),
                        node.entry,
                    )
                )
            elif not any(branch.sibling in branches for branch in branches):
                other = branches[0].sibling
                finding = Finding(IntegerFinding.UNEXPLORED_BRANCH, {"branch": self.method.name(other)})
                # A branch that is plainly infeasible may go unwritten.
                if branches[0] in node.options and self.method.visit(node, other, None).bound is not None:
                    gaps.append((finding, node.entry))
        # Without a solution, the search is as far from its end as the reference run is long.
        missing = 1 if solved or not gaps else (self.table.usual_length - len(self.nodes)) // len(gaps)
        for finding, entry in gaps:
            unwritten = {"row": say("integer.unwritten-root")}
            finding = replace(finding, values={**finding.values, **unwritten})
            self.log.stops_short(finding, missing, entry.index if entry else None)


def _number(label: str) -> str:
    """`3`, `P3` and `LP-3` are one node."""
    return "".join(re.findall(r"\d+(?:\.\d+)*", label)) or label
