"""Answers in fractions, and the multipliers that certify them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from grader.messages import Message, say
from grader.model.expression import rational_value
from grader.model.problem import Problem
from grader.model.solution import Optimum, Proof, Solution
from grader.reference.clock import Clock
from grader.reference.exact.algebra import Exact, vector
from grader.reference.exact.polyhedron import Polyhedron, Range, Row

DIGITS = 30
MOST_OPTIMA = 24  # of several, this many are listed


def digits(value: Fraction) -> str:
    """Rounded to `DIGITS` significant digits; a shorter decimal is exact."""
    context = Context(prec=DIGITS)
    number = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    return f"{number:f}" if -7 < number.adjusted() < DIGITS else f"{number:e}"


def shown(point: Iterable[Fraction | int]) -> tuple[str, ...]:
    return tuple(str(value).replace("-", "−") for value in point)


def linear_part(problem: Problem) -> dict[int, tuple[Exact, Fraction]]:
    """The coefficients and the constant of each linear constraint, by its index."""
    rows = enumerate(problem.affine_constraints)
    return {i: (vector(affine.coefficients), affine.constant) for i, affine in rows if affine}


def residuals(problem: Problem, x: Sequence[Fraction] | Exact) -> list[Fraction]:
    """g or h of each constraint; all are linear."""
    return [
        sum((a * value for a, value in zip(row.coefficients, x, strict=True) if a), row.constant)
        for row in problem.affine_constraints
        if row
    ]


def multipliers_for(
    gradient: Exact, normals: Sequence[Exact], free: Sequence[bool], clock: Clock
) -> Exact | None:
    """y with gradient + Σ y·normal = 0, nonnegative unless `free`; None if there is none."""
    if not normals:
        return None if any(gradient) else vector([])
    bounds: list[Range] = [(None if is_free else 0, None) for is_free in free]
    rows: list[Row] = [([normal[i] for normal in normals], -g, -g) for i, g in enumerate(gradient)]
    cone = Polyhedron(bounds, rows)
    return vector(cone.point) if cone.restore(clock) else None


def certificate(problem: Problem, x: Exact, gradient: Exact, clock: Clock) -> Exact | None:
    """One multiplier for each linear constraint, if x is a Karush-Kuhn-Tucker point."""
    active = [i for i, residual in enumerate(residuals(problem, x)) if not residual]
    rows = linear_part(problem)
    found = multipliers_for(gradient, [rows[i][0] for i in active], list(problem.equalities[active]), clock)
    if found is None:
        return None
    multipliers = vector([0] * len(problem.constraints))
    multipliers[active] = found
    return multipliers


def optimal(
    problem: Problem,
    optima: Sequence[Exact],
    proof: Proof,
    argument: Sequence[Message],
    *,
    unique: bool | None = None,
    multipliers: Exact | None = None,
) -> Solution:
    """The answer at the first of `optima`, for a polynomial objective and linear constraints."""
    x = [Fraction(value) for value in optima[0]]
    f = rational_value(problem.objective, x)
    assert f is not None
    if unique is not None:
        argument = [*argument, say("proof.unique" if unique else "proof.several")]
    return Solution(
        "optimal",
        proof,
        tuple(argument),
        x=tuple(map(float, x)),
        f=float(f),
        x_exact=tuple(map(str, x)),
        f_exact=str(f),
        x_digits=tuple(map(digits, x)),
        f_digits=digits(f),
        active=tuple(i for i, residual in enumerate(residuals(problem, x)) if not residual),
        multipliers=None if multipliers is None else tuple(map(float, multipliers)),
        multipliers_exact=None if multipliers is None else tuple(map(str, multipliers)),
        unique=unique,
        other_optima=tuple(Optimum(tuple(map(float, other)), float(f)) for other in optima[1:MOST_OPTIMA]),
    )


def along_ray(x: Exact, ray: Exact) -> Solution:
    return Solution("unbounded", "global", (say("proof.ray", point=shown(x), direction=shown(ray)),))


def contradiction(problem: Problem, clock: Clock) -> Solution:
    """For linear constraints without a common point: a combination of them that reads 1 ≤ 0 (Farkas)."""
    rows = linear_part(problem)
    normals = [vector([*coefficients, constant]) for coefficients, constant in rows.values()]
    target = vector([0] * problem.dimension + [-1])
    weights = multipliers_for(target, normals, list(problem.equalities[list(rows)]), clock)
    assert weights is not None
    used = {i: weight for i, weight in zip(rows, weights, strict=True) if weight}
    constraints = "; ".join(problem.constraints[i].pretty for i in used)
    return Solution(
        "infeasible", "global", (say("proof.farkas", constraints=constraints, weights=shown(used.values())),)
    )
