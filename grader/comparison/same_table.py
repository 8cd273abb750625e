"""One table handed in for two methods."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from grader.model.finding import Finding, StepsFinding
from grader.model.method import Method
from grader.model.problem import Problem
from grader.model.submission import Number, Run
from grader.model.task import StepCheck

_COUNTERS = ("k", "evaluations")


def is_same_table(first: Run, second: Run) -> bool:
    """In the columns that both have, to the digits of the coarser one, but for a last row more or less."""
    if not (first.rows and second.rows) or abs(len(first.rows) - len(second.rows)) > 1:
        return False
    pairs = [
        (cell, other)
        for one, another in zip(first.rows, second.rows, strict=False)
        for name, cell in one.cells.items()
        if name not in _COUNTERS and isinstance(cell, Number) and (other := another.number(name))
    ]
    distinct = {cell.value for cell, _ in pairs}
    return len(distinct) > 2 and all(
        abs(a.value - b.value) <= max(unit if unit < 1 else 0.0 for unit in (a.unit, b.unit)) / 2
        for a, b in pairs
    )


def may_coincide(problem: Problem, methods: Sequence[Method], checks: Sequence[StepCheck]) -> bool:
    """Two methods do take the same steps on some problems: each table then passes as its own method's."""
    if any(check.credit < 1 for check in checks):
        return False
    first, second = ([step.x for step in method.run(problem).steps] for method in methods)
    return first == second or all(check.verified in (0, 1) for check in checks)


def as_copy(steps: StepCheck, original: Method) -> StepCheck:
    """Nothing is earned twice. Whether the second method was run at all is the instructor's to settle."""
    note = Finding(StepsFinding.SAME_TABLE, {"method": original.title}, "note")
    named = (f for f in steps.findings if f.severity == "mistake" and f.code != "table-not-from-method")
    return replace(steps, credit=0.0, pending=1.0, rows=(), findings=(note, *named))
