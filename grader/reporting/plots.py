"""The pictures of a student's own runs. None of them depends on the optimum unless it is passed in."""

from __future__ import annotations

from collections.abc import Sequence

from markupsafe import Markup

from grader.comparison.assessment import Assessment
from grader.comparison.convergence import Pace
from grader.messages import Language, say
from grader.model.problem import Problem
from grader.model.submission import Run
from grader.reporting.chart import Axis, Chart, Point, log_axis
from grader.reporting.region import close_up, region_chart

_MOST_POINTS = 200
_SERIES = 4


def path_figures(
    problem: Problem, assessment: Assessment, optimum: Point | None, lang: Language
) -> list[Markup]:
    """Only for two variables: with one, the graph of f would show the answer."""
    paths = {name: path for name, assessed in assessment.methods.items() if (path := _path(assessed.run))}
    if problem.dimension != 2 or not paths:
        return []
    visited = [point for path in paths.values() for point in path]
    shown = [*visited, optimum] if optimum else visited
    whole = region_chart(problem, shown, lang, say("page.plot.region").text(lang))
    exact = all(problem.catalog[name].exact for name in paths)
    near = None if exact else close_up(problem, visited, lang, say("page.plot.close-up").text(lang))
    start = [problem.start_point.tolist()] if problem.start and not exact else []
    for chart in filter(None, (whole, near)):
        if chart is near:
            chart.legend.clear()
        if optimum:
            chart.dots([optimum], "optimum", say("page.plot.optimum").text(lang) if chart is whole else "")
        for number, name in enumerate(assessment.methods):
            label = problem.catalog[name].title.text(lang) if chart is whole else ""
            if name in paths:
                draw = chart.track if problem.catalog[name].is_path else chart.dots
                draw([*(start if chart is whole else []), *paths[name]], f"series{number % _SERIES}", label)
    whole.dots(start, "start", say("page.plot.start").text(lang))
    return [chart.figure(lang) for chart in (whole, near) if chart]


def _path(run: Run | None) -> list[Point]:
    if run is None:
        return []
    points = [point for row in run.rows[:_MOST_POINTS] if (point := row.point(2))]
    final = [run.x[:2]] if run.x and len(run.x) > 1 else []
    return [(first.value, second.value) for first, second in (*points, *final)]


def convergence_figure(problem: Problem, assessment: Assessment, lang: Language) -> Markup | None:
    """The quantity that the stop rule watches, iteration by iteration."""
    own = {name: assessed.pace for name, assessed in assessment.methods.items() if assessed.pace.moves}
    by_gap = all(pace.weights for pace in own.values())

    def series(pace: Pace) -> Sequence[float]:
        return ((pace.weights.gaps if pace.weights else ()) if by_gap else pace.moves)[:_MOST_POINTS]

    curves = {
        name: (series(pace), series(assessment.methods[name].reference_pace)) for name, pace in own.items()
    }
    if not curves:
        return None
    every = [curve for pair in curves.values() for curve in pair]
    # Exact zeros and round-off would stretch the scale until the descent looked flat.
    floor = problem.accuracy / 1e4
    heights = [problem.accuracy, *(max(value, floor) for curve in every for value in curve)]
    longest = 5 * (max(map(len, every)) // 5 + 1)
    chart = Chart(
        Axis(0, longest, say("page.plot.iteration").text(lang), whole=True),
        log_axis(heights, say("page.plot.gap" if by_gap else "page.plot.move").text(lang)),
        say("page.plot.convergence").text(lang),
    )
    chart.line([(0, problem.accuracy), (longest, problem.accuracy)], "limit", "ε")
    for number, name in enumerate(assessment.methods):
        if name in curves:
            student, taught = ([(k, max(value, floor)) for k, value in enumerate(c, 1)] for c in curves[name])
            chart.line(taught, f"series{number % _SERIES} reference")
            chart.track(student, f"series{number % _SERIES}", problem.catalog[name].title.text(lang))
    chart.legend.append(("line reference", say("page.plot.reference").text(lang)))
    return chart.figure(lang)
