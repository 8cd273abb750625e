"""Golden section: the probe that survives a cut stands where the next cut needs one."""

from __future__ import annotations

import math

from grader.methods.iterative.objective import Objective
from grader.methods.line_search.interval import Cuts, Segment, keeps_left, narrow
from grader.model.problem import Problem
from grader.model.trace import Steps

RATIO = (math.sqrt(5) - 1) / 2


def steps(problem: Problem) -> Steps:
    """Row k holds the interval after k cuts."""
    return narrow(problem, _sections)


def _sections(f: Objective, interval: Segment) -> Cuts:
    a, b = interval
    left, right = b - RATIO * (b - a), a + RATIO * (b - a)
    at_left, at_right = f(left), f(right)
    while True:
        if keeps_left(f, Segment(a, b), at_left, at_right):
            yield Segment(a, right), (left, right)
            b, right, at_right = right, left, at_left
            left = b - RATIO * (b - a)
            at_left = f(left)
        else:
            yield Segment(left, b), (left, right)
            a, left, at_left = left, right, at_right
            right = a + RATIO * (b - a)
            at_right = f(right)
