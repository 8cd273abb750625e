"""The course's methods, one folder for each family. Each offers its `Method` objects in `METHODS`."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from grader.methods import analysis, descent, integer, line_search, linear, penalty
from grader.methods.plugins import added_methods
from grader.model.catalog import Catalog

if TYPE_CHECKING:
    from grader.model.problem import Problem
    from grader.model.trace import Trace

_OWN = (
    *penalty.METHODS,
    *linear.METHODS,
    *integer.METHODS,
    *line_search.METHODS,
    *descent.METHODS,
    *analysis.METHODS,
)
_DEFAULTS = (
    ("implicit-enumeration",),
    ("branch-and-bound",),
    ("simplex",),
    ("steepest-descent", "nelder-mead"),
    ("penalty", "lagrangian"),
)


@cache
def installed() -> Catalog:
    """Every method that a lab file may name: the course's, then those of other packages."""
    return Catalog((*_OWN, *added_methods(method.name for method in _OWN)), _DEFAULTS)


def run(problem: Problem, method: str) -> Trace:
    """The reference run of the method with this name."""
    return problem.catalog[method].run(problem)
