"""index.html: the class at a glance."""

from __future__ import annotations

from markupsafe import Markup

from grader.marking.report import ClassReport
from grader.marking.tables import ClassTables
from grader.messages import Language, say
from grader.reporting.chart import Axis, Chart
from grader.reporting.pages import render

_BINS = 10


def index_page(report: ClassReport, tables: ClassTables, lang: Language) -> str:
    figures = tables.by_variant.join(tables.iterations).astype(object)
    return render(
        "index.html",
        lang,
        report=report,
        tables=tables,
        variants=figures.where(figures.notna(), "").to_dict("index"),
        mistakes=tables.mistakes.to_dict("index"),
        histogram=_histogram(report, lang),
    )


def _histogram(report: ClassReport, lang: Language) -> Markup | None:
    counts, most = [0] * _BINS, report.results[0].max_score if report.results else 1
    for result in report.results:
        if (score := result.settled_score) is not None:
            counts[min(max(int(_BINS * score / most), 0), _BINS - 1)] += 1
    if not any(counts):
        return None
    chart = Chart(
        Axis(0, most, say("book.column.score").text(lang)),
        Axis(0, 1.1 * max(counts), say("book.column.students").text(lang), whole=True),
        say("class.histogram").text(lang),
        height=220,
    )
    edges = [((i + 0.05) * most / _BINS, (i + 0.95) * most / _BINS) for i in range(_BINS)]
    bars = [[(a, 0), (a, n), (b, n), (b, 0)] for (a, b), n in zip(edges, counts, strict=True) if n]
    chart.area(bars, "series0")
    return chart.figure(lang)
