"""The registry of methods: one line each.

`module` names the method's file in each layer that has one: its algorithm in `methods`, the check of a
student's steps in `comparison.steps` and its picture in `reporting.worked`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from grader.model.problem import Problem

Scope = Literal["any", "unconstrained", "interval", "linear", "integer", "binary"]


@dataclass(frozen=True)
class Method:
    name: str
    module: str
    scope: Scope  # the problems that it can solve
    columns: str  # of its table of steps; `x` stands for x1 … xn
    fields: str = ""  # the `name = …` lines that it asks for beside x and f
    exact: bool = False  # finite, in fractions: the lab's accuracy plays no part
    has_optimum: bool = True  # False where the answer is not a point and a value

    def header(self, dimension: int) -> list[str]:
        point = [f"x{i + 1}" for i in range(dimension)]
        return [name for column in self.columns.split() for name in (point if column == "x" else [column])]

    def suits(self, problem: Problem) -> bool:
        if self.scope == "binary":
            return problem.is_linear and len(problem.binary) == problem.dimension
        if self.scope == "integer":
            return problem.is_linear and bool(problem.integer)
        if problem.integer:
            return False
        if self.scope == "linear":
            return problem.is_linear
        if self.scope == "interval":
            return problem.dimension == 1 and None not in problem.bounds[0]
        return self.scope == "any" or not problem.constraints


_REGISTRY = (
    Method("penalty", "penalty", "any", "k c x f"),
    Method("lagrangian", "penalty", "any", "k c x f"),
    Method("power-penalty", "penalty", "any", "k c x f"),
    Method("smooth-penalty", "penalty", "any", "k c x f"),
    Method("exponential-penalty", "penalty", "any", "k c x f"),
    Method("barrier", "penalty", "any", "k c x f"),
    Method("inverse-barrier", "penalty", "any", "k c x f"),
    # Linear, integer and 0-1 programming.
    Method("simplex", "simplex", "linear", "k enter leave x f", exact=True),
    Method("artificial-basis", "simplex", "linear", "k enter leave x f", exact=True),
    Method("graphical", "graphical", "linear", "k x f", exact=True),
    Method("gomory", "gomory", "integer", "k source cut x f", exact=True),
    Method("branch-and-bound", "branch_and_bound", "integer", "k parent branch x f", exact=True),
    Method("implicit-enumeration", "enumeration", "binary", "k parent branch fixed bound", exact=True),
    # One variable, no constraints, and the rest.
    Method("dichotomy", "dichotomy", "interval", "k a b"),
    Method("golden-section", "golden_section", "interval", "k a b"),
    Method("dsc", "dsc", "interval", "k delta x f"),
    Method("powell", "powell", "interval", "k x f"),
    Method("steepest-descent", "steepest_descent", "unconstrained", "k direction length x f"),
    Method("nelder-mead", "nelder_mead", "unconstrained", "k vertices x f"),
    Method("linearization", "linearization", "any", "k x f"),
    Method("flexible-tolerance", "flexible_tolerance", "any", "k phi x f"),
    Method(
        "analysis",
        "analysis",
        "any",
        "",
        fields="gradient hessian linear quadratic convexity feasible-set stationary",
        has_optimum=False,
    ),
)
METHODS = {method.name: method for method in _REGISTRY}

_DEFAULTS = (
    ("implicit-enumeration",),
    ("branch-and-bound",),
    ("simplex",),
    ("steepest-descent", "nelder-mead"),
    ("penalty", "lagrangian"),
)


def seeks_optimum(problem: Problem) -> bool:
    """Whether its answers are judged by the reference solution at all."""
    return any(METHODS[name].has_optimum for name in problem.methods)


def default_methods(problem: Problem) -> tuple[str, ...]:
    """What the course would use on this problem; nothing if no method suits it."""
    return next((names for names in _DEFAULTS if METHODS[names[0]].suits(problem)), ())
