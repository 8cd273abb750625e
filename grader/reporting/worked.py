"""Worked solutions for the instructor: the reference run, with the picture that the lectures draw."""

from __future__ import annotations

from collections.abc import Sequence

from markupsafe import Markup

from grader.messages import Language, has_wording, localize_number, say
from grader.model.grammar import prettify
from grader.model.lab import Lab
from grader.model.problem import Problem
from grader.model.solution import Solution
from grader.model.trace import Trace
from grader.reporting.pages import render
from grader.reporting.region import close_up, region_chart
from grader.reporting.transcript import table_rows


def worked_page(lab: Lab, solved: Sequence[tuple[Problem, Solution, Sequence[Trace]]], lang: Language) -> str:
    """One HTML page with each problem's solution and its runs."""

    def shown(cell: str) -> str:
        is_ending = cell.isalpha() and has_wording(f"method.ending.{cell}")
        return say(f"method.ending.{cell}").text(lang) if is_ending else localize_number(prettify(cell), lang)

    def table(problem: Problem, trace: Trace) -> list[list[str]]:
        rows = table_rows(problem, trace)
        return rows[:1] + [[shown(cell) for cell in row] for row in rows[1:]]

    def pictures(problem: Problem, trace: Trace) -> list[Markup]:
        if not trace.steps and trace.outcome.ending == "failed":
            return []
        own = problem.catalog[trace.method].draw(problem, trace, lang)
        return path_over_levels(problem, trace, lang) if own is None else own

    return render("worked.html", lang, lab=lab, solved=solved, table=table, pictures=pictures)


def path_over_levels(problem: Problem, trace: Trace, lang: Language) -> list[Markup]:
    """The figures of a method that draws none of its own. Only for two variables."""
    path = [[float(value) for value in step.x] for step in trace.steps if step.x]
    if problem.dimension != 2 or not path:
        return []
    start = problem.start_point.tolist()
    whole = region_chart(problem, path, lang, say("page.plot.region").text(lang))
    whole.track([start, *path], "series0", problem.catalog[trace.method].title.text(lang))
    whole.dots([start], "start", say("page.plot.start").text(lang))
    if near := close_up(problem, path, lang, say("page.plot.close-up").text(lang)):
        near.legend.clear()
        near.track(path, "series0")
    return [chart.figure(lang) for chart in (whole, near) if chart]
