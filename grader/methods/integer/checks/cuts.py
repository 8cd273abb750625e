"""The cuts that can be made at a vertex, rightly or by a usual mistake, and the cut that a student wrote."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, islice

from grader.messages import InputError
from grader.methods.integer.gomory import (
    Cut,
    frac,
    fractional_cut,
    is_whole,
    mixed_cut,
    own_forms,
    whole_variables,
)
from grader.methods.linear.checks.table import variable_label
from grader.methods.linear.forms import Limit, LinearProgram, scaled, value_at
from grader.methods.linear.graphical import plane_of
from grader.methods.linear.tableau import Pivot, Tableau, Vector
from grader.model.grammar import parse_constraints
from grader.model.polynomial import Affine, as_polynomial

_MOST_BASES = 400
_NAME = re.compile(r"[^\W\d]+\d*")
_NEGATIVE_PARTS: tuple[Callable[[Fraction], Fraction], ...] = (
    lambda alpha: frac(abs(alpha)),  # frac(−1/3) taken for 1/3
    lambda alpha: alpha - math.trunc(alpha),  # or for −1/3
)


@dataclass(frozen=True)
class PossibleCut:
    source: int | None  # the basic variable of its row; None for the row of f
    cut: Cut
    limit: Limit  # in the problem's own variables
    has_whole_slack: bool = False
    is_miscut: bool = False  # by the fractional part of a negative number


@lru_cache(maxsize=2048)
def candidates(program: LinearProgram, x: Vector, whole_cuts: frozenset[Limit]) -> tuple[PossibleCut, ...]:
    """From every fractional row of every tableau of this vertex. The right ones come first."""
    forms, n = own_forms(program), program.dimension
    whole = whole_variables(program) | {j for j, limit in program.slacks.items() if limit in whole_cuts}
    found = []
    for tableau in _tableaux_at(program, x, forms):
        rows: list[tuple[int | None, Vector]] = [(j, row) for j, row in tableau.rows.items() if j in whole]
        if is_whole(program.cost, program.integer):
            rows += [(None, tableau.cost), (None, tuple(-gamma for gamma in tableau.cost))]
        for source, row in rows:
            if not frac(row[0]):
                continue
            cuts = [(mixed_cut(tableau, row, whole), False, False)]
            if all(j in whole for j, alpha in tableau.entries(row).items() if alpha):
                cuts.insert(0, (fractional_cut(tableau, row), True, False))
                cuts += [(fractional_cut(tableau, row, part), True, True) for part in _NEGATIVE_PARTS]
            for cut, *kind in cuts:
                if all(j in forms for j, a in cut.terms.items() if a):
                    found.append(PossibleCut(source, cut, Limit(scaled(cut.slack(forms, n), -1)), *kind))
    return tuple(sorted(found, key=lambda candidate: (candidate.is_miscut, not candidate.has_whole_slack)))


def _tableaux_at(program: LinearProgram, x: Vector, forms: Mapping[int, Affine]) -> Iterator[Tableau]:
    """A degenerate vertex has several."""
    start = program.elimination.last.without_rows(program.equations)
    zeros = [j for j, form in forms.items() if not value_at(form, x)]
    zeros += [
        j
        for i, part in program.negative_parts.items()
        for j, sign in ((i, 1), (part, -1))
        if sign * x[i] <= 0
    ]
    for free in islice(combinations(reversed(zeros), len(start.free)), _MOST_BASES):
        tableau = start
        for leaves in (j for j in free if j in start.rows):
            row = tableau.entries(tableau.rows[leaves])
            if (enters := next((j for j, a in row.items() if a and j not in free), None)) is None:
                break
            tableau = tableau.exchange(Pivot(leaves, enters))
        else:
            yield tableau


@dataclass(frozen=True)
class Written:
    """A cut as typed. Its variables are numbered as the student numbers them."""

    cut: Cut
    rounding: float  # of its decimals

    def scale_to(self, candidate: PossibleCut, program: LinearProgram) -> Fraction | None:
        """The positive factor that turns the candidate into this, whatever the slacks are called."""
        mine, theirs = (sorted(a for a in cut.terms.values() if a) for cut in (self.cut, candidate.cut))
        mine = sorted([*mine, *[Fraction(0)] * (len(theirs) - len(mine))])  # rounded away
        if factor := self._factor([*mine, self.cut.least], [*theirs, candidate.cut.least]):
            return factor
        if any(j >= program.dimension for j in self.cut.terms):
            return None
        slack = Affine(
            tuple(self.cut.terms.get(j, Fraction(0)) for j in range(program.dimension)), -self.cut.least
        )
        a, b = (plane_of(program).restrict(f) for f in (slack, scaled(candidate.limit.function, -1)))
        return self._factor([*a.coefficients, a.constant], [*b.coefficients, b.constant])

    def _factor(self, mine: Sequence[Fraction], theirs: Sequence[Fraction]) -> Fraction | None:
        if len(mine) != len(theirs) or not any(theirs):
            return None
        a, b = max(zip(mine, theirs, strict=True), key=lambda pair: abs(pair[1]))
        for factor in (Fraction(1), a / b):
            if factor > 0 and all(
                abs(p - factor * q) <= self.rounding for p, q in zip(mine, theirs, strict=True)
            ):
                return factor
        return None


@lru_cache(maxsize=4096)
def read_cut(text: str, dimension: int, width: int) -> Written | None:
    """An inequality, or an equation with the cut's new slack. `width` variables are numbered already."""
    text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    foreign: dict[str, str] = {}

    def numbered(match: re.Match[str]) -> str:
        letter, number = variable_label(match[0]) or ("", 0)
        if letter == "x":
            return f" x{number} "
        return foreign.setdefault(match[0], f" x{max(width, dimension) + 2 + len(foreign)} ")

    try:
        constraint = parse_constraints(_NAME.sub(numbered, text))[-1]
    except InputError:
        return None
    excess = as_polynomial(constraint.function)
    if excess is None or excess.degree > 1:
        return None
    terms = {monomial[0]: -a for monomial, a in excess.terms.items() if monomial}
    least = excess.coefficient()
    if constraint.is_equality:
        if (
            slack := max((j for j, a in terms.items() if abs(a) == 1 and j >= dimension), default=None)
        ) is None:
            return None
        sign = -terms.pop(slack)
        terms, least = {j: sign * a for j, a in terms.items()}, sign * least
    decimals = max(map(len, re.findall(r"\.(\d+)", text)), default=0)
    return Written(Cut(terms, least), 2 * 10.0**-decimals if decimals > 1 else 0.0)
