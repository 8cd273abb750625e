"""A sequence of tableaux as the table of steps that a method's check takes.

A tableau's basis and free terms are its point. What entered and what left is the change of basis, and a
cut is the row of a variable that the tableau before did not have.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import isfinite

import numpy as np

from grader.model.problem import Problem
from grader.model.submission import Number, Row
from grader.reading.extract.cells import Cells, point_in
from grader.reading.extract.evidence import Table
from grader.reading.extract.tableaux import Tableau

_ZERO = Number(0.0, 1.0, "0")

Step = tuple[Tableau, Cells]


def steps_table(tableaux: list[Tableau], method: str, problem: Problem) -> Table | None:
    """None if the tableaux are not this method's steps, or one of them could not be read."""
    reduce = {"simplex": _exchanges, "artificial-basis": _exchanges, "gomory": _cuts}.get(method)
    own = [f"x{i + 1}" for i in range(problem.dimension)]
    is_whole = all(
        tableau.is_legible and {*own} <= _variables(tableau) and len(tableau.rows) >= len(tableaux[0].rows)
        for tableau in tableaux
    )
    if not (reduce and is_whole):
        return None
    rows = []
    for k, (tableau, cells) in enumerate(reduce(tableaux)):
        cells |= {name: tableau.rows.get(name, [_ZERO])[0] for name in own}
        cells |= {"f": tableau.value} if tableau.value else {}
        rows.append(Row({"k": Number(k, 1.0, str(k)), **cells}, tableau.place))
    return Table(tuple(_signed(row, problem) for row in rows), tableaux[0].order, tableaux[-1].order)


def _variables(tableau: Tableau) -> set[str]:
    return {*tableau.columns, *tableau.rows}


def _exchanges(tableaux: list[Tableau]) -> Iterator[Step]:
    yield tableaux[0], {}
    for before, tableau in pairwise(tableaux):
        entered, left = tableau.rows.keys() - before.rows, before.rows.keys() - tableau.rows
        if len(entered) == len(left) == 1:
            yield tableau, {"enter": entered.pop(), "leave": left.pop()}
        elif entered:  # otherwise it is copied out again, as at the start of the second phase
            yield tableau, {}


def _cuts(tableaux: list[Tableau]) -> Iterator[Step]:
    """The optimum that each cut is made at, and the last tableau of all."""
    *rows, (_, last) = tableaux[0].rows.items()
    if -1 < last[0].value < 0:  # the work begins with the first cut already written in
        tableaux = [replace(tableaux[0], rows=dict(rows)), *tableaux]
    cut: Cells = {}
    names: dict[str, str] = {}  # a cut's slack, numbered on from the other variables
    count = len(_variables(tableaux[0]))
    for before, tableau in pairwise(tableaux):
        if added := sorted(_variables(tableau) - _variables(before)):
            is_shown = added[0] in tableau.rows and tableau.rows[added[0]][0].value < 0
            yield tableau if is_shown else before, cut  # the cut's row is written into the optimal tableau
            cut = {"cut": _inequality(tableau, added[0], names)} if is_shown else {}
            count += 1
            names |= dict.fromkeys(added, f"x{count}")
    yield tableaux[-1], cut


def _inequality(tableau: Tableau, slack: str, names: dict[str, str]) -> str:
    free, *entries = map(_negated, tableau.rows[slack])
    terms = (
        f"{entry.text}*{names.get(name, name)}"
        for name, entry in zip(tableau.columns, entries, strict=True)
        if entry.value and name != slack
    )
    return f"{' + '.join(terms).replace('+ -', '- ')} >= {free.text}"


def _negated(entry: Number) -> Number:
    return Number(-entry.value, entry.unit, f"-{entry.text}".removeprefix("--"))


def _signed(row: Row, problem: Problem) -> Row:
    """Books differ on whether the corner of a tableau holds f or −f."""
    point, value = [x.value for x in point_in(row.cells)], row.number("f")
    if value and all(map(isfinite, point)) and value.value * problem.value(np.array(point)) < 0:
        return Row({**row.cells, "f": _negated(value)}, row.place)
    return row
