"""Writes the synthetic submissions of the labs `line-search`, `unconstrained` and `analysis`.

Run from the project's root: python -m docs.examples.make_continuous
"""

from __future__ import annotations

from pathlib import Path

import grader
from docs.examples.make_linear import _signed
from grader import methods
from grader.model.problem import Problem
from grader.reporting.transcript import transcript
from tests.support import continuous_students as students


def _taught(problem: Problem) -> str:
    traces = [methods.run(problem, method) for method in problem.methods]
    fastest = min(traces, key=lambda trace: trace.outcome.iterations).method
    claim = [f"faster: {fastest}\n"] if len(traces) > 1 else []
    return "\n".join([*(transcript(problem, trace) for trace in traces), *claim])


def _joined(*works: students.Work, start_row: bool = True) -> str:
    fastest = min(works, key=lambda work: len(work.rows)).method
    parts = (work.text(first=int(not start_row), start_row=start_row) for work in works)
    return "\n".join([*parts, f"faster: {fastest}\n"])


def line_search() -> dict[str, str]:
    problem = grader.load_lab("line-search").variant("1")
    halves, sections = students.dichotomy(problem), students.golden_section(problem)
    dsc, powell = students.dsc(problem), students.powell(problem)
    invented = students.slide(problem, "powell", [round(powell.x, 3)])
    return _signed(
        problem.id,
        right=_taught(problem),
        differently_right=_joined(
            students.dichotomy(problem, offset=0.5, stop=2),
            students.golden_section(problem, ratio=0.618),
            students.dsc(problem, delta=0.25, shorter=10),
            students.powell(problem, delta=0.2, keep="lowest"),
            start_row=False,
        ),
        wrong_half=_joined(
            students.dichotomy(problem, slip_at=3),
            students.golden_section(problem, ratio=2 / 3, reuse=False),
            dsc,
            powell,
        ),
        invented=_joined(halves.cut_short(9), sections, dsc, invented),
        malformed=_joined(halves.with_cell(3, "b", "?"), sections, dsc, powell),
    )


def unconstrained() -> dict[str, str]:
    problem = grader.load_lab("unconstrained").variant("4")
    descent, simplices = students.steepest_descent(problem), students.nelder_mead(problem)
    return _signed(
        problem.id,
        right=_taught(problem),
        differently_right=_joined(
            students.steepest_descent(problem, search=1e-4, difference=1e-6),
            students.nelder_mead(problem, shape="axes", lecture=True, gamma=2.5, beta=0.6),
            start_row=False,
        ),
        wrong_step=_joined(
            students.steepest_descent(problem, fixed=0.05), students.nelder_mead(problem, whole_centroid=True)
        ),
        invented=_joined(students.slide(problem, "steepest-descent", descent.x.round(4)), simplices),
        malformed=_joined(descent, simplices.with_cell(4, "vertices", "see the picture")),
    )


def analysis() -> dict[str, str]:
    """Variant 1: f = x1³ + 2x1² + 2x2² − 4x1x2 − 8x1 − 4x2 − 3 at (2, 1)."""
    problem = grader.load_lab("analysis").variant("1")
    right = _taught(problem)
    return _signed(
        problem.id,
        right=right,
        differently_right="""Дослідження функції
Градієнт: (3x1² + 4x1 − 4x2 − 8; 4x2 − 4x1 − 4) = (8; −8)
Матриця Гессе:
16  −4
−4   4
Лінійне наближення: L(x) = 8x1 − 8x2 − 21
Квадратичне наближення: Q(x) = 8x1² + 2x2² − 4x1x2 − 20x1 − 4x2 + 5
Опуклість функції: не є ні опуклою, ні угнутою
Допустима множина: неопукла
Стаціонарні точки: мінімум у точці (2; 3), сідлова точка (−2; −1)
""",
        wrong_half="""method: analysis
gradient = (8; -8)
hessian = [[16, -4], [-4, 4]]
linear = -13 + 8*(x1 - 2) - 8*(x2 - 1)
quadratic = -13 + 8*(x1 - 2) - 8*(x2 - 1) + 16*(x1 - 2)^2 - 8*(x1 - 2)*(x2 - 1) + 4*(x2 - 1)^2
convexity = convex, since the Hessian at the point is positive definite
feasible-set = not convex
stationary = (2; 3) minimum
""",
        wrong_gradient=right.replace("(8; -8)", "(8; -4)").replace("- 8*(x2 - 1)", "- 4*(x2 - 1)"),
        malformed=right.replace("[(16; -4); (-4; 4)]", "see my notebook"),
    )


if __name__ == "__main__":
    for lab in (line_search, unconstrained, analysis):
        folder = Path(__file__).with_name(lab.__name__.replace("_", "-"))
        folder.mkdir(exist_ok=True)
        for name, text in lab().items():
            (folder / name).write_text(text, encoding="utf-8", newline="\n")
