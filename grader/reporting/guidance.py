"""How to write down each method's results: the hints in a blank answer file and on the self-check page."""

from __future__ import annotations

from grader.messages import Language, has_wording, say
from grader.model.catalog import METHODS
from grader.model.problem import Problem

_TOPICS = ("linear", "integer", "binary", "search", "analysis")


def guidance(problem: Problem, lang: Language) -> dict[str, str]:
    return {method: say(_key(method)).text(lang) for method in problem.methods}


def _key(method: str) -> str:
    if METHODS[method].module == "penalty":
        return "method.how-to-write.weighted"
    return next(key for topic in _TOPICS if has_wording(key := f"{topic}.how-to-write.{method}"))
