"""Finding the steps of a linear program: tableaux, a table of exchanges, or vertices."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from grader.methods.linear.forms import program_of
from grader.methods.linear.recognise.sequences import Sequence, find_sequences
from grader.methods.linear.recognise.tableau import TypedTableau, point_of, value_of
from grader.model.method import Method
from grader.model.numeric import Array
from grader.model.problem import Problem
from grader.model.report import Candidate, Evidence, Report
from grader.model.submission import Number, Row
from grader.reading.paths import path_runs
from grader.reading.relations import CONVINCING, holds, rounding, tally
from grader.reading.step_tables import step_tables

_NEARLY_FEASIBLE = 0.1  # what rounding may add to a constraint
_FEWEST_VERTICES = 3  # fewer are the start and the answer


def simplex_runs(method: Method, problem: Problem, report: Report) -> Iterator[Candidate]:
    yield from step_tables(method, problem, report)
    for sequence in find_sequences(problem, report, with_cuts=False):
        tableaux = sequence.tableaux
        steps = [{}, *(_exchange(before, after) for before, after in pairwise(tableaux))]
        if len(tableaux) > 1 or value_of(tableaux[0], problem, report):  # or else it is the problem's data
            yield run_of(
                sequence,
                list(zip(tableaux, steps, strict=True)),
                _improves(tableaux, problem),
                problem,
                report,
            )
    for run in path_runs(method, problem, report):
        points = [[x.value for x in row.point(problem.dimension) or ()] for row in run.rows]
        if (
            holds(run.fit)
            and len(run.rows) > 1
            and problem.violations(np.array(points[-2:])).max() < _NEARLY_FEASIBLE
        ):
            yield replace(run, is_partial=True, reach=math.inf)


def _exchange(before: TypedTableau, after: TypedTableau) -> dict[str, str]:
    entered, left = {*after.basis} - {*before.basis}, {*before.basis} - {*after.basis}
    name = after.system.name
    return {"enter": name(entered.pop()), "leave": name(left.pop())} if len(entered) == 1 else {}


def _improves(tableaux: list[TypedTableau], problem: Problem) -> Evidence:
    """Between vertices f never worsens. If it does, the sequence seeks the other extreme."""
    vertices = [
        t for t in tableaux if max(t.basis) < t.system.real and min(f.number.value for f in t.free) >= 0
    ]
    heights = [
        problem.sign * problem.value(np.array([x.value for x in point_of(t, problem)])) for t in vertices
    ]
    return tally([after <= before + 1e-9 for before, after in pairwise(heights)] or [True], CONVINCING)


def run_of(
    sequence: Sequence,
    steps: list[tuple[TypedTableau, dict[str, str]]],
    evidence: Evidence,
    problem: Problem,
    report: Report,
) -> Candidate:
    """`steps` are the tableaux that make the rows, each with the cells that say how it was reached."""
    rows = tuple(_row(k, tableau, cells, problem, report) for k, (tableau, cells) in enumerate(steps))
    tableaux = sequence.tableaux
    end = tableaux[-1]
    # Short of the optimum, the last tableau that was read is no answer: the rest may be in pictures.
    is_whole = not sequence.is_open and (end.index is None or end.system.is_optimal(end.index))
    matched = sum(tableau.index is not None for tableau in tableaux)
    lines = range(tableaux[0].lines[0], tableaux[-1].lines[-1] + 1)
    last = min(lines[-1] + 3, len(report.lines))
    return Candidate(
        rows,
        [
            at
            for at in range(lines[0] - 1, last)
            if len(report.lines[at].figures) > 1 and "=" not in report.lines[at].text
        ]
        or lines,
        Evidence(2 * CONVINCING * max(matched, 1), 1.0),
        evidence,
        is_labelled=True,  # by its basis, which says more than headings
        x=rows[-1].point(problem.dimension) if is_whole else None,
        f=rows[-1].number("f") if is_whole else None,
        reach=math.inf,
        iterations=len(rows) - 1,
        unread=None if sequence.unread is None else report.lines[sequence.unread].place,
    )


def _row(k: int, tableau: TypedTableau, step: Mapping[str, str], problem: Problem, report: Report) -> Row:
    cells: dict[str, Number | str] = {"k": Number(k, 1.0, str(k)), **step}
    cells |= {f"x{i + 1}": x for i, x in enumerate(point_of(tableau, problem))}
    cells |= {"f": f} if (f := value_of(tableau, problem, report)) else {}
    basis = tuple(map(tableau.system.name, tableau.basis))
    return Row(cells, report.lines[tableau.lines[0]].place, tableau.matrix, basis)


def vertex_runs(method: Method, problem: Problem, report: Report) -> Iterator[Candidate]:
    """A table of vertices, or the vertices that are named anywhere in the text."""
    tables = list(step_tables(method, problem, report))
    yield from tables
    rows: dict[tuple[float, ...], Row] = {}
    lines = []
    for at, line in enumerate(report.lines if not tables else ()):
        for i, first in enumerate(line.figures):
            is_pair = first.size == 2 or (first.label.kind == "x1" and len(line.figures) > i + 1)
            if (
                is_pair
                and not first.position
                and (x := _vertex([f.number for f in line.figures[i : i + 2]], problem)) is not None
            ):
                cells = {f"x{j + 1}": figure.number for j, figure in enumerate(line.figures[i : i + 2])}
                if rows.setdefault(tuple(x.round(1).tolist()), row := Row(cells, line.place)) is row:
                    lines.append(at)
    if len(rows) >= _FEWEST_VERTICES:
        evidence = Evidence(CONVINCING * len(rows) / _FEWEST_VERTICES, 1.0)
        yield Candidate(tuple(rows.values()), sorted(set(lines)), evidence, evidence, is_partial=True)


def _vertex(pair: list[Number], problem: Problem) -> Array | None:
    """The whole point, if these are x1 and x2 of a vertex. The equations give the other coordinates."""
    limits = program_of(problem).limits
    matrix = np.array([limit.function.coefficients for limit in limits], dtype=float)
    constants = np.array([limit.function.constant for limit in limits], dtype=float)
    is_equation = np.array([limit.is_equality for limit in limits])
    values, units = np.array([number[:2] for number in pair], dtype=float).T
    if problem.dimension < 2 or not np.isfinite(values).all():
        return None
    known = -(constants + matrix[:, :2] @ values)[is_equation]
    x = np.append(values, np.linalg.lstsq(matrix[is_equation, 2:], known)[0])
    room = np.abs(matrix).sum(axis=1) * (2 * rounding(values, np.where(units == 1, 0, units)).max() + 1e-9)
    residuals = matrix @ x + constants
    is_active = np.abs(residuals) <= room
    is_vertex = (is_active | (residuals < 0) & ~is_equation).all() and is_active.sum() >= problem.dimension
    return x if is_vertex else None
