"""A blank answer file for a variant, in the plain form."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping

from grader.intake.formats.markup import GUIDANCE
from grader.messages import Language, say
from grader.model.catalog import METHODS
from grader.model.problem import Problem


def blank_answer(problem: Problem, lang: Language = "en", guidance: Mapping[str, str] | None = None) -> str:
    """`guidance` says, for any method, how to write its steps. It goes into lines that are never read."""

    def remark(text: str) -> list[str]:
        wrapped = (textwrap.wrap(line, 100) if len(line) > 100 else [line] for line in text.splitlines())
        return [f"{GUIDANCE} {line}".rstrip() for lines in wrapped for line in lines]

    lines = [
        *remark(say("intake.template.intro", mark=GUIDANCE).text(lang)),
        "student:",
        f"variant: {problem.id}",
    ]
    for method in map(METHODS.__getitem__, problem.methods):
        lines += ["", f"method: {method.name}", *remark((guidance or {}).get(method.name, ""))]
        if header := method.header(problem.dimension):
            lines += [*remark(say("intake.template.table").text(lang)), " | ".join(header), ""]
        lines += [f"{name} =" for name in method.fields.split()]
        if method.has_optimum:
            lines += [*remark(say("intake.template.answer").text(lang)), "x =", "f =", "iterations ="]
        if method.exact:
            lines += [*remark(say("intake.template.status").text(lang)), "status:"]
    if len(problem.methods) > 1:
        choices = [*problem.methods, "equal"]
        lines += ["", *remark(say("intake.template.faster", choices=choices).text(lang)), "faster:"]
    return "\n".join(lines) + "\n"
