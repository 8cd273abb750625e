"""Gomory's cuts: from a row with a fractional β add Σ frac(αⱼ)·xⱼ ≥ frac(β), and re-optimise by dual steps.

Every whole point satisfies the cut and the current vertex does not. A row that holds a continuous variable
gives Gomory's mixed cut instead. A cut is dropped once its slack is basic again.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import count

from grader.methods.integer.branch_and_bound import settle_unbounded
from grader.methods.linear.forms import LinearProgram, coordinate, program_of, scaled
from grader.methods.linear.simplex import answer_of, by_exchanges
from grader.methods.linear.tableau import MOST_WORK, Tableau, Vector, Walk, dual_rule, follow, variable_name
from grader.model.polynomial import Affine
from grader.model.problem import Problem
from grader.model.trace import Outcome, Step, Steps

MOST_CUTS = 200  # a run this long is reported as not ending
_LARGEST_DENOMINATOR = 10**40  # mixed cuts may double the digits in each round


def frac(number: Fraction) -> Fraction:
    """In [0, 1) for either sign: frac(−1/3) is 2/3."""
    return number % 1


@dataclass(frozen=True)
class Cut:
    """Σ terms[j]·xⱼ ≥ least, on a tableau's free variables."""

    terms: Mapping[int, Fraction]
    least: Fraction

    def __str__(self) -> str:
        coefficients = (self.terms.get(j, Fraction(0)) for j in range(max(self.terms, default=0) + 1))
        return f"{Affine(tuple(coefficients), Fraction(0))} >= {self.least}"

    def slack(self, variables: Mapping[int, Affine], dimension: int) -> Affine:
        """Left side minus right side, in the problem's own variables."""
        parts = [scaled(variables[j], a) for j, a in self.terms.items() if a]
        slopes = (sum((part.coefficients[i] for part in parts), Fraction(0)) for i in range(dimension))
        return Affine(tuple(slopes), sum((part.constant for part in parts), -self.least))


def fractional_cut(tableau: Tableau, row: Vector, part: Callable[[Fraction], Fraction] = frac) -> Cut:
    """Σ frac(αⱼ)·xⱼ ≥ frac(β) from this row. Valid only if every variable is whole."""
    return Cut({j: part(alpha) for j, alpha in tableau.entries(row).items()}, frac(row[0]))


def mixed_cut(tableau: Tableau, row: Vector, whole: Container[int]) -> Cut:
    """Gomory's mixed-integer cut from this row, where only the variables in `whole` are whole."""
    least = frac(row[0])

    def coefficient(j: int, alpha: Fraction) -> Fraction:
        if j in whole:
            alpha = frac(alpha) if frac(alpha) <= least else frac(alpha) - 1
        return alpha if alpha >= 0 else -alpha * least / (1 - least)

    return Cut({j: coefficient(j, alpha) for j, alpha in tableau.entries(row).items()}, least)


def is_whole(function: Affine, integer: Container[int]) -> bool:
    """Whether it takes a whole value wherever the integer variables do."""
    used = ((i, a) for i, a in enumerate(function.coefficients) if a)
    return not frac(function.constant) and all(i in integer and not frac(a) for i, a in used)


def own_forms(program: LinearProgram) -> dict[int, Affine]:
    """The tableau's variables through the problem's own. The two parts of a free one have no such form."""
    own = {i: coordinate(i, program.dimension) for i in range(program.dimension)}
    signed = {i: form for i, form in own.items() if i not in program.negative_parts}
    return signed | {j: scaled(limit.function, -1) for j, limit in program.slacks.items()}


@dataclass(frozen=True)
class Round:
    """The detail of a step: the exchanges that led to its point, and the cut that began them."""

    walk: Walk
    cut: Cut | None = None
    source: int | None = None
    slack: Affine | None = None  # of the cut, in the problem's own variables


def whole_variables(program: LinearProgram) -> set[int]:
    """The tableau's variables that are whole at every feasible point."""
    split = (parts for parts in program.negative_parts.items() if parts[0] in program.integer)
    whole = {j for j, form in own_forms(program).items() if is_whole(form, program.integer)}
    return whole.union(*split)


def rounds(program: LinearProgram) -> Iterator[Round]:
    """The relaxation, then a round for each cut, for as long as the optimum is fractional."""
    forms, whole = own_forms(program), whole_variables(program)
    walk = by_exchanges(program)
    yield Round(walk)
    for slack in count(program.width):
        if walk.ending != "optimal" or not program.fractional(program.point(walk.last)):
            return
        tableau = walk.last.without_rows(j for j in walk.last.rows if j >= program.width)
        source = _source(program, tableau, whole)
        row = tableau.rows[source]
        if all(j in whole for j, alpha in tableau.entries(row).items() if alpha):
            cut = fractional_cut(tableau, row)
            whole.add(slack)
        else:
            cut = mixed_cut(tableau, row, whole)
        if all(j in forms for j, a in cut.terms.items() if a):
            forms[slack] = cut.slack(forms, program.dimension)
            whole |= {slack} if is_whole(forms[slack], program.integer) else set()
        walk = follow(tableau.with_row(slack, tableau.express(cut.terms, -cut.least)), dual_rule)
        yield Round(walk, cut, source, forms.get(slack))


def steps(problem: Problem) -> Steps:
    """Row k holds cut k and the optimum after it; row 0 is the relaxation."""
    program, work = program_of(problem), 0
    for k, latest in enumerate(rounds(program)):
        if latest.walk.ending == "unbounded":
            return Outcome(settle_unbounded(program))
        entries = (entry for row in latest.walk.last.rows.values() for entry in row)
        denominator = max((entry.denominator for entry in entries), default=1)
        is_long = k > MOST_CUTS or work > MOST_WORK or denominator > _LARGEST_DENOMINATOR
        if is_long or latest.walk.ending == "iteration-limit":
            return Outcome("iteration-limit", iterations=max(k - 1, 0))
        outcome = answer_of(program, latest.walk).outcome(problem, k)
        yield Step(outcome.x, outcome.f, _cells(k, latest), latest)
        work += latest.walk.work
    return outcome


def _source(program: LinearProgram, tableau: Tableau, whole: Container[int]) -> int:
    """Of the problem's own integer variables, the one with the greatest fractional part."""
    own = (j for j in tableau.rows if j in whole and j not in program.slacks)
    return max(own, key=lambda j: (frac(tableau.value(j)), j))


def _cells(k: int, latest: Round) -> dict[str, int | str]:
    cells: dict[str, int | str] = {"k": k}
    if latest.source is not None:
        cells |= {"source": variable_name(latest.source), "cut": str(latest.cut)}
    return cells if latest.walk.ending == "optimal" else cells | {"f": latest.walk.ending}
