"""Checks run in worker processes, because only a process can be stopped when its time is up."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from grader.messages import InputError, Language, Message, say
from grader.model.lab import Lab
from grader.pipeline.checking import check_files
from grader.pipeline.workers import Workers, available_cores
from grader.reporting.feedback import report_context
from grader.reporting.pages import render


class Order(NamedTuple):
    files: Sequence[tuple[str, bytes]]
    variant: str | None
    lang: Language


class Checked(NamedTuple):
    variant: str | None
    report: Markup | None = None
    failure: Message | None = None


class Checker:
    def __init__(self, lab: Lab, seconds: float) -> None:
        self._seconds = seconds
        self._workers = Workers(lab, available_cores())

    def check(self, order: Order) -> Checked:
        try:
            return self._workers.call(_check, order, self._seconds)
        except TimeoutError:
            return Checked(order.variant, failure=say("web.too-slow", seconds=float(self._seconds)))

    def close(self) -> None:
        self._workers.close()


def _check(lab: Lab, order: Order) -> Checked:
    """No solution is passed to the page, so no response can hold the optimum."""
    try:
        result = check_files(lab, order.files, order.variant)
    except InputError as error:
        return Checked(order.variant, failure=error.message)
    if result.failure is not None:
        return Checked(result.variant, failure=result.failure)
    return Checked(
        result.variant, render("web/result.html", order.lang, **report_context(lab, result, order.lang))
    )
