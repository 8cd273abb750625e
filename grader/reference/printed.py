"""Holding a lab sheet's printed figures against the truth, to the digits printed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from grader.messages import Message, say
from grader.model.expression import rational_value
from grader.model.finding import Severity
from grader.model.grammar import parse_expression
from grader.model.numeric import constant_value
from grader.model.problem import Problem
from grader.model.solution import Solution

_DECIMAL = re.compile(r"\s*[-+−–]?\s*((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)\s*")
_FLOAT_ERROR = 1e-13
_UNREFINED_ERROR = 1e-5


@dataclass(frozen=True)
class AuditFinding:
    variant: str
    field: str  # a key of `printed`, or of the variant
    severity: Severity
    message: Message

    @property
    def code(self) -> str:
        return self.message.key.partition(".")[2]


@dataclass(frozen=True)
class _Figure:
    text: str
    value: float
    unit: float  # of its last digit; 0 for a formula

    @classmethod
    def read(cls, text: str) -> _Figure:
        decimal = _DECIMAL.fullmatch(text)
        unit = 10.0 ** int(Decimal(decimal[1]).as_tuple().exponent) if decimal else 0.0
        return cls(text.replace("-", "−"), constant_value(parse_expression(text)), unit)

    def shows(self, truth: float, error: float = _FLOAT_ERROR) -> bool:
        """Whether it is the truth rounded, or cut short."""
        slack = error * max(abs(truth), self.unit)
        if abs(truth - self.value) <= self.unit / 2 + slack:
            return True
        cut = abs(truth) - abs(self.value)
        return truth * self.value >= 0 and 0 < cut < self.unit + (slack if error > _FLOAT_ERROR else -slack)


def misprints(problem: Problem, solution: Solution) -> list[AuditFinding]:
    """The figures of `printed` that are certainly wrong."""
    return [finding for finding in check_printed(problem, solution) if finding.severity == "mistake"]


def check_printed(problem: Problem, solution: Solution) -> Iterator[AuditFinding]:
    for field, printed in problem.printed.items():
        figures = [_Figure.read(text) for text in ([printed] if isinstance(printed, str) else printed)]
        with np.errstate(all="ignore"):
            found = (
                _at_start(problem, figures[0])
                if field == "f_start"
                else _optimum(problem, solution, field, figures)
            )
        if found:
            yield AuditFinding(problem.id, field, *found)


def _at_start(problem: Problem, figure: _Figure) -> tuple[Severity, Message] | None:
    if problem.start is None:
        return "note", say("audit.no-start", printed=figure.text)
    truth = problem.value(problem.start_point)
    if not math.isfinite(truth):
        return "mistake", say("audit.undefined-start", printed=figure.text)
    # Exactly where possible: in floats 3 may come out as 2.999…, which would excuse a printed 2.99.
    if (exact := rational_value(problem.objective, problem.start)) is not None:
        truth = float(exact)
    if figure.shows(truth):
        return None
    return "mistake", say("audit.wrong-f-start", printed=figure.text, truth=truth)


def _optimum(
    problem: Problem, solution: Solution, field: str, figures: Sequence[_Figure]
) -> tuple[Severity, Message] | None:
    printed = figures[0].text if field == "f" else tuple(figure.text for figure in figures)
    if solution.x is None or solution.f is None:
        if solution.proof == "global":
            return "mistake", say(f"audit.printed-{solution.status}", printed=printed)
        return "note", say("audit.unchecked", printed=printed)
    error = _FLOAT_ERROR if solution.x_digits else _UNREFINED_ERROR
    truth: object
    if field == "f":
        if figures[0].shows(solution.f, error):
            return None
        truth, is_better = solution.f, problem.sign * (figures[0].value - solution.f) < 0
    else:
        optima = [solution.x, *(other.x for other in solution.other_optima)]
        if any(
            all(figure.shows(value, error) for figure, value in zip(figures, x, strict=True)) for x in optima
        ):
            return None
        excess = _excess(problem, solution.f, figures)
        if excess == 0 and not solution.unique:
            return None
        truth, is_better = solution.x, excess < 0
    if is_better and solution.proof != "global":
        return "note", say("audit.better-than-found", printed=printed, truth=truth)
    return "mistake", say(f"audit.wrong-{field}", printed=printed, truth=truth)


def _excess(problem: Problem, best: float, figures: Sequence[_Figure]) -> float:
    """How much worse than `best` the point is, beyond what its digits explain; ∞ if it is infeasible."""
    x = np.array([figure.value for figure in figures])
    # Among many optima, a whole number is taken at its word.
    units = np.array([figure.unit if figure.unit < 1 else 0 for figure in figures]) + 1e-12 * (1 + np.abs(x))
    room = np.nan_to_num(np.abs(problem.functions.gradients(x))) @ units
    is_whole = all(x[i] % 1 == 0 and (i not in problem.binary or 0 <= x[i] <= 1) for i in problem.integer)
    difference = problem.sign * (problem.value(x) - best)
    if not is_whole or math.isnan(difference) or not (problem.violations(x) <= room[1:]).all():
        return math.inf
    return 0.0 if abs(difference) <= room[0] + 1e-12 * abs(best) else difference
