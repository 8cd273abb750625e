"""A student's simplex steps: a walk over neighbouring corners, first to a vertex and then downhill.

Before the first vertex, an exchange keeps every limit that already holds. From there on it stays feasible
and improves f. Both ways to a first vertex obey this, so either is accepted for either method.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from grader.methods.linear.checks.corners import Corner, boundaries
from grader.methods.linear.checks.diagnosis import check_run
from grader.methods.linear.checks.ledger import Ledger
from grader.methods.linear.checks.replay import named_variable, replay
from grader.methods.linear.checks.table import ExactRow, ExactTable, variable_label
from grader.methods.linear.findings import LinearFinding
from grader.methods.linear.tableau import Vector
from grader.model.finding import Finding
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.model.task import StepCheck, Task


def check(task: Task, run: Run) -> StepCheck:
    return check_run(task, run, lambda table: _PivotCheck(task.problem, table).examine(), ["x1"])


class _PivotCheck:
    def __init__(self, problem: Problem, table: ExactTable) -> None:
        self.problem, self.table, self.program = problem, table, table.program
        self.space, self.ledger = boundaries(table.program), Ledger()
        self.entries = table.with_moves_after("enter", "leave")
        self.origin = self.space.at((Fraction(0),) * self.program.dimension)
        equations = {i for i, limit in enumerate(self.program.limits) if limit.is_equality}
        self.artificial = equations | self.origin.violations.keys()  # the limits that need such a variable
        self.here: Corner | None = None
        self.attested = True  # the student's own numbers bear `here` out
        self.on_replay = table.has("enter")  # the labels have led to the student's corners so far

    @cached_property
    def replayed(self) -> list[Vector]:
        return replay(self.table, self.entries)

    def examine(self) -> Ledger:
        previous = None
        for entry in self.entries:
            if entry.index and not entry.has_numbers and not entry["leave"]:
                continue  # a closing remark, such as the column that has no pivot
            self.take(entry, is_first=previous is None)
            previous = entry
        if self.here is not None and previous is not None:
            self.finish(self.here, previous)
        return self.ledger

    def take(self, entry: ExactRow, *, is_first: bool) -> None:
        ledger, here, was_attested = self.ledger, self.here, self.attested
        located = self.space.locate(entry.point) if entry.point and not entry.garbled else None
        there = self.here = located or self.by_labels(entry, here)
        self.attested = located is not None or (there is not None and self.echoes(entry, there))
        if entry.garbled or (there is None and entry.point is None):
            ledger.unreadable(entry, entry.garbled or ("enter" if entry["enter"] else "x1"))
        elif there is None:
            ledger.stray(entry, Finding(LinearFinding.NOT_A_CORNER))
        elif located is None and (entry.point or not (self.attested or there.violations)):
            self.miscalculated(entry)
        elif is_first:
            self.start(entry, there)
        elif here is None:
            if ledger.slipped and not there.violations:
                ledger.right(entry, proves=False)
        elif here.x == there.x:
            ledger.passes(entry)  # a degenerate exchange, or the first phase's last tableau again
        else:
            self.exchange(entry, here, there, proves=was_attested and self.attested)
        if located and not self.value_fits(entry, here, located):
            ledger.blemish(entry, Finding(LinearFinding.WRONG_VALUE))

    def by_labels(self, entry: ExactRow, here: Corner | None) -> Corner | None:
        if not self.on_replay or entry.index >= len(self.replayed):
            return None
        if entry.index and (here is None or self.replayed[entry.index - 1] != here.x):
            self.on_replay = False
            return None
        return self.space.at(self.replayed[entry.index])

    def echoes(self, entry: ExactRow, corner: Corner) -> bool:
        """Some figure of the row, other than a zero, is this corner's."""
        agreement = entry.point.agreement(corner.x) if entry.point else []
        if any(agrees and value for agrees, value in zip(agreement, corner.x, strict=False)):
            return True
        return entry.f is not None and self.table.value_fits(entry, corner.cost)

    def miscalculated(self, entry: ExactRow) -> None:
        """The pivot is known and the numbers are not its own. They spoil every later row, at no more cost."""
        if self.ledger.slipped and self.here is not None and not self.here.violations:
            self.ledger.right(entry, proves=False)
        else:
            self.ledger.wrong(entry, Finding(LinearFinding.WRONG_ARITHMETIC))
        self.ledger.unexplained += not self.attested

    def start(self, entry: ExactRow, corner: Corner) -> None:
        depth, origin = self.space.depth(corner), self.origin
        if depth > 1:
            self.ledger.stray(entry, Finding(LinearFinding.SKIPPED_STEP, wording="start"))
        elif depth == 1 and not self.program.equations and self.space.distance(origin, corner) == 1:
            self.exchange(entry, origin, corner, proves=True)
        elif depth == 1 or (entry["enter"] and self.table.par == 1):
            self.ledger.right(entry)
        else:
            self.ledger.passes(entry)

    def exchange(self, entry: ExactRow, here: Corner, there: Corner, *, proves: bool) -> None:
        if self.space.distance(here, there) > 1:
            self.ledger.stray(entry, Finding(LinearFinding.SKIPPED_STEP))
        elif fault := self.fault(entry, here, there):
            self.ledger.wrong(entry, fault)
        else:
            self.ledger.right(entry, proves=proves)
            if not self.labels_fit(entry, here, there):
                self.ledger.blemish(entry, Finding(LinearFinding.WRONG_LABELS))

    def fault(self, entry: ExactRow, here: Corner, there: Corner) -> Finding | None:
        space = self.space
        if any(limit.is_equality for limit in space.limits(here.violations.keys() - there.violations)):
            return None  # Gauss-Jordan on an equation owes nothing to the signs
        # An artificial variable that is basic at zero may grow again while the first phase lasts.
        reopened = self.artificial & here.tight if here.violations else set()
        if broken := space.limits(there.violations.keys() - here.violations.keys() - reopened):
            if here.violations and space.cannot_improve(here) and space.cannot_improve(there):
                return None  # a step of the dual simplex method
            source = broken[0].source
            stated = "" if source is None else self.problem.constraints[source].pretty
            return Finding(LinearFinding.WRONG_RATIO, {"constraint": stated}, constraint=source)
        leaves = named_variable(entry["leave"], self.program, list(self.program.slacks))
        if entry["leave"] and leaves is None:
            return None  # an artificial variable leaves, whatever becomes of f
        if self.program.equations and self.program.negative_parts:
            return None  # a part of a free variable may be negative, which the point does not show
        if here.violations:
            nearer = any(there.violations.get(i, 0) < size for i, size in here.violations.items())
            is_aimless = not (nearer or self.ledger.slipped) and self.table.method == "simplex"
            return Finding(LinearFinding.WRONG_COLUMN, wording="first-vertex") if is_aimless else None
        if there.cost < here.cost or (there.cost == here.cost and space.cannot_improve(here)):
            return None
        return Finding(LinearFinding.WRONG_COLUMN)

    def labels_fit(self, entry: ExactRow, here: Corner, there: Corner) -> bool:
        """Slacks may have any names. Of the problem's own variables, one enters from 0 and leaves to 0."""
        for column, zero in (("enter", here), ("leave", there)):
            letter, number = variable_label(entry[column]) or ("", 0)
            is_own = letter == "x" and 0 < number <= self.program.dimension
            if is_own and self.problem.bounds[number - 1][0] == 0 and zero.x[number - 1]:
                return False
        return True

    def value_fits(self, entry: ExactRow, here: Corner | None, there: Corner) -> bool:
        """Up to the first vertex, the column may hold the sum of the artificial variables."""
        ends_first_phase = (here is None or here.violations) and self.table.value_fits(entry, Fraction(0))
        return bool(there.violations or ends_first_phase) or self.table.value_fits(entry, there.cost)

    def is_degenerate_walk(self, last: Corner) -> bool:
        spare = len(last.tight) + len(last.violations) + len(self.program.negative_parts)
        return len(self.entries) > 1 and spare > self.program.dimension

    def finish(self, last: Corner, entry: ExactRow) -> None:
        ledger, claim = self.ledger, self.table.claim
        remaining = self.table.par - ledger.owed
        if last.violations:
            if not (ledger.slipped or (claim == "infeasible" and self.space.shows_infeasible(last))):
                wording = "claim" if claim == "infeasible" else "seen"
                ledger.unfinished(Finding(LinearFinding.NO_VERTEX, wording=wording), remaining, entry)
        elif claim == "unbounded":
            if not self.space.shows_unbounded(last):
                ledger.unfinished(Finding(LinearFinding.STOPPED_EARLY, wording="unbounded"), remaining, entry)
        elif not self.space.cannot_improve(last):
            ledger.unfinished(Finding(LinearFinding.STOPPED_EARLY), remaining, entry)
        if ledger.owed or ledger.findings:
            return
        # The walk ends where it began. Solving the equations can give that basis by luck, or from the key.
        if self.program.equations and self.table.par and not self.is_degenerate_walk(last):
            ledger.remark(Finding(LinearFinding.NO_STEPS, for_instructor=True), entry)
        else:
            ledger.right(entry)
