"""What a check of one method is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    from grader.model.finding import Finding
    from grader.model.lab import Lab
    from grader.model.method import Method
    from grader.model.problem import Problem
    from grader.model.solution import Solution

Verdict = Literal["correct", "close", "wrong", "missing", "pending"]
# `rough`: the method's step, inexactly done. `follows`: right work from an earlier wrong row.
RowState = Literal["ok", "rough", "wrong", "follows", "unchecked"]


@dataclass(frozen=True)
class Task:
    lab: Lab
    problem: Problem
    solution: Solution
    method: Method
    solve: Callable[[Problem], Solution]  # for the lab's other variants
    verdict: Verdict = "missing"  # on the final answer, by the time that the steps are checked
    point_is_off: bool = (
        False  # the final point or claim is not right, so a slip in the steps has had its cost
    )
    value_is_off: bool = False  # the reported f is not f at that point
    is_hypothesis: bool = False  # the problem is one that the student may have solved instead of theirs


@dataclass(frozen=True)
class Weights:
    """What the rows of a penalty-type run show, with c in the course's convention."""

    first: float
    last: float
    growth: float | None  # the typical factor from row to row
    conditioning: float | None  # of the last inner problem's Hessian
    gaps: tuple[float, ...]  # |Φ − f| in each row


@dataclass(frozen=True)
class StepCheck:
    credit: float = 0.0  # the share of the steps' points; work after a slip earns its part
    rows: tuple[RowState, ...] = ()  # one per row of the run
    findings: tuple[Finding, ...] = ()  # root causes, not their symptoms
    explains_answer: bool = False  # a finding here is why the answer is off, so the answer needs none
    confirms_answer: bool = False  # the answer is the method's own last step, and its stop rule is met there
    weights: Weights | None = None
    pending: float = 0.0  # the share that could not be verified; a note among the findings says why
    verified: float = 0.0  # the share of the steps that are evidence of work
    faulty: int = 0  # rows with something wrong
    is_reproduced: bool = False  # the method, with the mistakes that are named, gives the rows' numbers
    solves_another: bool = False  # the verified steps solve a miscopied problem or another variant
    length: int | None = None  # the iterations that the table counts, if it shows the whole run
    errors: tuple[float, ...] = ()  # each row's distance from the exact step, where the check measures it


class Slack(NamedTuple):
    """Absolute distances. They widen the general tolerances, and never narrow them."""

    x: float = 0.0
    f: float = 0.0
    feasibility: float = 0.0


@dataclass(frozen=True)
class Tolerance:
    """Absolute limits for the verdict `correct`."""

    x: float
    f: float
    feasibility: float


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    findings: tuple[Finding, ...] = ()
    credit: float | None = None  # the share of the answer's points, where the verdict does not decide it
    tolerance: Tolerance | None = None
    pending: float = 0.0  # the share that could not be judged; a note among the findings says why
