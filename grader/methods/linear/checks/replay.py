"""Simplex rows from their labels: redo the exchanges that a student names, to see where they lead.

That checks a table which gives no points, and follows one whose numbers went wrong while its pivots did not.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice, permutations

from grader.methods.linear.checks.table import ExactRow, ExactTable, variable_label
from grader.methods.linear.forms import LinearProgram, value_at
from grader.methods.linear.simplex import artificial_start
from grader.methods.linear.tableau import Pivot, Tableau, Vector, ratio_test

_MOST_NUMBERINGS = 120
_ARTIFICIAL_LETTERS = ("w", "r", "a")


def named_variable(label: str, program: LinearProgram, slacks: Sequence[int]) -> int | None:
    """`x4` and `s1` both name the first slack of three variables. None for an artificial variable."""
    letter, number = variable_label(label) or ("", 0)
    if letter in _ARTIFICIAL_LETTERS or not number:
        return None
    index = number - 1 + (0 if letter == "x" else program.dimension)
    if 0 <= index - program.dimension < len(slacks):
        return slacks[index - program.dimension]
    return index if index < program.width else None


def replay(table: ExactTable, entries: Sequence[ExactRow]) -> list[Vector]:
    """A point for each entry, as far as the labels go, by the start and the numbering that fit best."""
    program = table.program
    has_points = any(entry.point for entry in entries)
    starts = [program.elimination.last, artificial_start(program)]

    def agreeing(points: list[Vector]) -> int:
        return sum(
            entry.point.fits(x) if entry.point else table.value_fits(entry, value_at(program.cost, x))
            for entry, x in zip(entries, points, strict=False)
        )

    best: list[Vector] = []
    for slacks in islice(permutations(program.slacks), 1 if has_points else _MOST_NUMBERINGS):
        for start in starts:
            best = max(best, _redo(program, start, slacks, entries), key=lambda x: (agreeing(x), len(x)))
        if agreeing(best) == len(entries):
            break
    return best


def _redo(
    program: LinearProgram, tableau: Tableau, slacks: Sequence[int], entries: Sequence[ExactRow]
) -> list[Vector]:
    points = []
    for entry in entries:
        if entry["enter"] or entry["leave"]:
            enters, leaves = (named_variable(entry[name], program, slacks) for name in ("enter", "leave"))
            if enters is None or enters not in tableau.free:
                break
            pivot = ratio_test(tableau, enters) if leaves is None else Pivot(leaves, enters)
            if pivot is None or not tableau.column(enters).get(pivot.leaves):
                break
            tableau = tableau.exchange(pivot)
        points.append(program.point(tableau))
    return points
