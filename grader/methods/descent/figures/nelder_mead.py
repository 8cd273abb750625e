"""The simplices over the level lines: all of them, and a close-up of the later ones."""

from __future__ import annotations

from markupsafe import Markup

from grader.messages import Language, say
from grader.methods.descent.nelder_mead import Simplex
from grader.model.problem import Problem
from grader.model.trace import Trace
from grader.reporting.region import close_up, region_chart

_MOST_SHOWN = 80


def figures(problem: Problem, trace: Trace, lang: Language) -> list[Markup]:
    if problem.dimension != 2 or not trace.steps:
        return []
    simplices = [step.detail_as(Simplex).points.tolist() for step in trace.steps[:_MOST_SHOWN]]
    corners = [corner for simplex in simplices for corner in simplex]
    later = len(simplices) // 2
    whole = region_chart(problem, corners, lang, say("descent.plot.simplices").text(lang))
    near = close_up(problem, corners[later * len(simplices[0]) :], lang, say("page.plot.close-up").text(lang))
    for chart, shown in ((whole, simplices), (near, simplices[later:])):
        if chart:
            chart.lines([[*s, s[0]] for s in shown], "series0", say("descent.plot.simplex").text(lang))
            chart.dots([simplex[0] for simplex in shown], "series1", say("descent.plot.best").text(lang))
    whole.dots([problem.start_point.tolist()], "start", say("page.plot.start").text(lang))
    return [chart.figure(lang) for chart in (whole, near) if chart]
