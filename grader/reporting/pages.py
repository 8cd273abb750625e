"""The templates, and what they may call. Everything put into a page is escaped."""

from __future__ import annotations

from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from grader.messages import Language, Message, has_wording, show, show_number
from grader.model.catalog import METHODS
from grader.model.problem import Problem
from grader.reporting.mathml import typeset

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def render(template: str, lang: Language, /, **context: Any) -> Markup:
    """In a template, `t(key, …)` is a message, `value|show` any value and `formula|math` MathML."""
    return Markup(_environment(lang).get_template(template).render(context))


@lru_cache(maxsize=1024)
def statement(problem: Problem, lang: Language, marked: frozenset[int] = frozenset()) -> Markup:
    """The problem typeset, with the constraints of these indices highlighted."""
    iterative = not all(METHODS[name].exact for name in problem.methods)
    return render("statement.html", lang, problem=problem, marked=marked, iterative=iterative)


@cache
def column_heading(column: str, lang: Language) -> str:
    if has_wording(f"method.column.{column}"):
        return Message(f"method.column.{column}").text(lang)
    return column.translate(_SUBSCRIPTS)


@cache
def _environment(lang: Language) -> Environment:
    @cache
    def fixed(key: str) -> str:
        return Message(key).text(lang)

    def translate(key: str, /, **values: Any) -> str:
        return Message(key, values).text(lang) if values else fixed(key)

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(lang=lang, t=translate, statement=partial(statement, lang=lang))
    environment.filters.update(
        show=partial(show, lang=lang),
        digits=lambda value, digits: show_number(float(value), lang, digits),
        math=partial(typeset, lang=lang),
        point=tuple,
        heading=partial(column_heading, lang=lang),
    )
    return environment
