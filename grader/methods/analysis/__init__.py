"""The analysis of a function: derivatives, approximations, convexity and stationary points."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from grader.messages import Language, add_topic, say
from grader.model.method import Method
from grader.model.vocabulary import Vocabulary, read_vocabulary

if TYPE_CHECKING:
    from markupsafe import Markup

    from grader.model.family import Family
    from grader.model.problem import Problem
    from grader.model.submission import Run
    from grader.model.task import Judgement, StepCheck, Task
    from grader.model.trace import Steps, Trace

_HERE = Path(__file__).parent
TEMPLATES = _HERE / "templates"
add_topic("analysis", _HERE / "messages.toml")


class Analysis(Method):
    @property
    def vocabulary(self) -> Vocabulary:
        return read_vocabulary(_HERE / "vocabulary.toml", self.name)

    def steps(self, problem: Problem) -> Steps:
        from grader.methods.analysis.study import steps

        return steps(problem)

    def check(self, task: Task, run: Run) -> StepCheck:
        from grader.methods.analysis.checks import check

        return check(task, run)

    def judge(self, task: Task, run: Run) -> Judgement:
        from grader.methods.analysis.checks import judge

        return judge(task, run)

    def draw(self, problem: Problem, trace: Trace, lang: Language) -> list[Markup]:
        from grader.methods.analysis.figures import figures

        return figures(problem, trace, lang)

    def problem_families(self) -> tuple[Family, ...]:
        from grader.methods.analysis.generator import FAMILIES

        return FAMILIES


METHODS: tuple[Method, ...] = (
    Analysis(
        name="analysis",
        title=say("analysis.name.analysis"),
        guidance=say("analysis.how-to-write.analysis"),
        scope="any",
        fields=("gradient", "hessian", "linear", "quadratic", "convexity", "feasible-set", "stationary"),
        has_optimum=False,
        bundled_lab="analysis",
    ),
)
