"""Dichotomy: probe at the midpoint ± ε/2, and keep the half on the better probe's side.

The cut is at the midpoint. A cut at the farther probe would leave (b − a + ε)/2, which never falls below ε.
The price is that the minimiser may lie up to ε/2 outside the half kept, so the answer is within ε of it.
"""

from __future__ import annotations

from grader.methods.iterative.objective import Objective
from grader.methods.line_search.interval import Cuts, Segment, keeps_left, narrow
from grader.model.problem import Problem
from grader.model.trace import Steps


def steps(problem: Problem) -> Steps:
    """Row k holds the interval after k cuts."""
    return narrow(problem, _halves)


def _halves(f: Objective, interval: Segment) -> Cuts:
    offset = f.problem.accuracy / 2
    while True:
        middle = interval.middle
        left, right = middle - offset, middle + offset
        is_left = keeps_left(f, interval, f(left), f(right))
        interval = Segment(interval.a, middle) if is_left else Segment(middle, interval.b)
        yield interval, (left, right)
