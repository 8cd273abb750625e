"""The simplices over the feasible region, and the tolerance closing in on the violation."""

from __future__ import annotations

from markupsafe import Markup

from grader.messages import Language, say
from grader.methods.descent.figures import nelder_mead
from grader.methods.descent.flexible_tolerance import violation
from grader.methods.descent.nelder_mead import Simplex
from grader.model.problem import Problem
from grader.model.trace import Trace
from grader.reporting.chart import Axis, Chart, log_axis


def figures(problem: Problem, trace: Trace, lang: Language) -> list[Markup]:
    tolerances = [float(step.cells["phi"]) for step in trace.steps]
    violations = (violation(problem, step.detail_as(Simplex).best.x) for step in trace.steps)
    chart = Chart(
        Axis(0, len(tolerances), say("page.plot.iteration").text(lang), whole=True),
        log_axis([*tolerances, problem.accuracy / 10]),
        say("descent.plot.tolerance").text(lang),
    )
    chart.line([(0, problem.accuracy), (len(tolerances), problem.accuracy)], "limit", "ε")
    chart.line(enumerate(tolerances), "series0", "Φ")
    chart.dots([(k, value) for k, value in enumerate(violations) if value], "series1", "T(x)")
    return [*nelder_mead.figures(problem, trace, lang), chart.figure(lang)]
