"""Writes the synthetic submissions of the labs `linear`, `integer` and `binary`.

Run from the project's root: python -m docs.examples.make_linear
"""

from __future__ import annotations

import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from random import Random

from grader import methods
from grader.methods.labs import load_lab
from grader.methods.linear.forms import program_of, scaled
from grader.reporting.transcript import transcript
from tests.support import linear_students as students


def linear() -> dict[str, str]:
    problem = load_lab("linear").variant("6")
    program = program_of(problem)
    other_way = students.simplex(problem, Random(1), "artificial-basis")
    reversed_ = students.simplex(problem, Random(1), program=replace(program, cost=scaled(program.cost, -1)))
    taught = students.as_work(problem, methods.run(problem, "simplex"))
    ratio = students.simplex(problem, Random(1), mistake="ratio")
    return _signed(
        problem.id,
        right=transcript(problem, methods.run(problem, "simplex")),
        differently_right=other_way.with_moves_ahead().rounded(3).text,
        wrong_ratio=ratio.text,
        wrong_direction=reversed_.text,
        malformed=taught.with_cells(1, x3="2/3?").text,
    )


def integer() -> dict[str, str]:
    problem = load_lab("integer").variant("2")
    traces = [methods.run(problem, method) for method in problem.methods]
    cuts, tree = (students.as_work(problem, trace) for trace in traces)
    miscut = students.gomory(problem, Random(1), lambda alpha: alpha - math.trunc(alpha))
    hasty = students.branch_and_bound(problem, Random(1), "first-solution")
    rounded = tuple(Fraction(round(value)) for value in traces[0].steps[0].x or ())

    def both(*works: students.Work) -> str:
        counts = [len(works[0].rows) - 1, len(works[1].rows)]
        faster = "equal" if counts[0] == counts[1] else works[counts.index(min(counts))].method
        parts = [f"{work.text}iterations = {count}\n" for work, count in zip(works, counts, strict=True)]
        return "\n".join([*parts, f"faster: {faster}\n"])

    return _signed(
        problem.id,
        right=both(cuts, tree),
        differently_right=both(
            students.gomory(problem, Random(2)), students.branch_and_bound(problem, Random(2))
        ),
        wrong_cut=both(miscut, hasty),
        wrong_rounding=both(students.finished(problem, "gomory", cuts.rows[:1], rounded), tree),
        malformed=both(cuts.with_cells(1, cut="see the picture"), tree.with_cells(1, branch="left")),
    )


def binary() -> dict[str, str]:
    problem = load_lab("binary").variant("2")
    trace = methods.run(problem, "implicit-enumeration")
    return _signed(
        problem.id,
        right=transcript(problem, trace),
        differently_right=students.enumeration(problem, Random(2), before_tests=True, cumulative=True).text,
        wrong_pruning=students.enumeration(problem, Random(5), "first-solution").text,
        malformed=students.as_work(problem, trace).with_cells(1, branch="left").text,
    )


def _signed(variant: str, **texts: str) -> dict[str, str]:
    return {
        f"{kind.replace('_', '-')}.txt": f"student: Student {number:02}\nvariant: {variant}\n\n{text}"
        for number, (kind, text) in enumerate(texts.items(), 1)
    }


if __name__ == "__main__":
    for lab in (linear, integer, binary):
        folder = Path(__file__).with_name(lab.__name__)
        folder.mkdir(exist_ok=True)
        for name, text in lab().items():
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
