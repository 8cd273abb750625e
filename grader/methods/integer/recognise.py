"""Finding the steps of an integer program: tableaux with cuts, or a tree told one node at a time."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator

from grader.methods.linear.recognise import run_of
from grader.methods.linear.recognise.sequences import find_sequences
from grader.methods.linear.recognise.tableau import TypedTableau
from grader.model.method import Method
from grader.model.problem import Problem
from grader.model.report import Candidate, Evidence, Report
from grader.model.submission import Number, Row
from grader.reading.answers import Answer, find_answers
from grader.reading.relations import CONVINCING, same_point
from grader.reading.step_tables import step_tables

_BRANCH = re.compile(r"(?<![-+·*\w])(?<!\w[-+] )(?<!\w [-+] )x_?(\d+)\s*(≤|<=|≥|>=)\s*(-?\d+)(?![.,/]\d)")


def cut_runs(method: Method, problem: Problem, report: Report) -> Iterator[Candidate]:
    yield from step_tables(method, problem, report)
    for sequence in find_sequences(problem, report, with_cuts=True):
        # The optimum of each relaxation is the last tableau before the next cut.
        optima: list[tuple[TypedTableau, dict[str, str]]] = []
        for tableau in sequence.tableaux:
            cut = {"cut": tableau.cut} if tableau.cut else optima.pop()[1] if optima else {}
            optima.append((tableau, cut))
        cuts = len(optima) - 1
        if cuts:
            yield run_of(sequence, optima, Evidence(CONVINCING * cuts, 1.0), problem, report)


def tree_runs(method: Method, problem: Problem, report: Report) -> Iterator[Candidate]:
    tables = list(step_tables(method, problem, report))
    yield from tables
    others = set(problem.methods) - {method.name}
    points = [] if tables else find_answers(report, problem, set())
    points = [
        point
        for point in points
        if point.method not in others and point.fit.share == 1 and not point.is_aside
    ]
    tree = _Tree(problem, report)
    since = 0
    for point in points:
        tree.add(point, since)
        since = point.last_line + 1
    if len(tree.nodes) > 1:
        evidence = Evidence(CONVINCING * len(tree.nodes), 1.0)
        lines = sorted({point.line for point, _ in tree.nodes})
        yield Candidate(
            tuple(tree.rows), lines, evidence, evidence, iterations=len(tree.rows), is_partial=True
        )


class _Tree:
    """A bound on a variable splits the latest node in which that variable lies just beyond it."""

    def __init__(self, problem: Problem, report: Report) -> None:
        self.problem, self.report = problem, report
        self.rows: list[Row] = []
        self.nodes: list[tuple[Answer, int]] = []  # each with its row's number
        self.branches: set[tuple[int, str]] = set()

    def add(self, point: Answer, since: int) -> None:
        """`since` is the line after the point before."""
        n = self.problem.dimension
        if not self.nodes:
            if any(point.x[i].value % 1 for i in self.problem.integer):
                self._node(point, {})
            return
        text = "\n".join(line.text for line in self.report.lines[since : point.line + 1])
        branches = [found for match in _BRANCH.finditer(text) if (found := self._branch(match))]
        fresh = [branch for branch in dict.fromkeys(branches) if branch[:2] not in self.branches]
        own = [branch for branch in fresh if abs(point.x[branch[2]].value - branch[3]) < 1e-6]
        if own and not any(same_point(point.x[:n], node.x, exact=True) for node, _ in self.nodes):
            parent, branch, *_ = own[-1]
            self.branches.add((parent, branch))
            self._node(point, {"parent": _whole(parent), "branch": branch})

    def _branch(self, match: re.Match[str]) -> tuple[int, str, int, int] | None:
        """The parent's number, the bound in words, its variable and its value."""
        variable, is_upper, bound = int(match[1]) - 1, match[2] in ("≤", "<="), int(match[3])
        for node, number in reversed(self.nodes if 0 <= variable < self.problem.dimension else []):
            value = node.x[variable].value
            if value % 1 > 0 and bound == (math.floor(value) if is_upper else math.ceil(value)):
                return number, f"x{variable + 1} {'<=' if is_upper else '>='} {bound}", variable, bound
        return None

    def _node(self, point: Answer, cells: dict[str, Number | str]) -> None:
        cells = {"k": _whole(len(self.rows) + 1), **cells}
        cells |= {f"x{i + 1}": x for i, x in enumerate(point.x[: self.problem.dimension])}
        cells |= {"f": point.f.number} if point.f else {}
        self.rows.append(Row(cells, self.report.lines[point.line].place))
        self.nodes.append((point, len(self.rows)))


def _whole(count: int) -> Number:
    return Number(count, 1.0, str(count))
