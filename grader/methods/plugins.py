"""Methods that other packages add through an entry point."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from grader.messages import LANGUAGES, InputError, Message, say
from grader.model.method import Method

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "grader.methods"

_WELL_FORMED_NAME = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")


def added_methods(taken: Iterable[str]) -> list[Method]:
    """In the order of their names. Raises InputError for one that cannot be used, or whose name is taken."""
    names, added = set(taken), []
    for point in _entry_points():
        method = _load(point)
        if method.name in names:
            raise _refusal(point, say("lab.plugin.name-taken", name=method.name))
        names.add(method.name)
        added.append(method)
    return sorted(added, key=lambda method: method.name)


def _entry_points() -> Iterable[EntryPoint]:
    """Importing importlib.metadata takes a twentieth of a `check`, so first see whether it is needed."""
    for folder in sys.path:
        with suppress(OSError):
            if any(
                GROUP.encode() in file.read_bytes() for file in Path(folder).glob("*-info/entry_points.txt")
            ):
                from importlib.metadata import entry_points

                return entry_points(group=GROUP)
    return ()


def _load(point: EntryPoint) -> Method:
    try:
        method = point.load()
    except Exception as error:
        raise _refusal(point, f"{type(error).__name__}: {error}") from error
    if not isinstance(method, Method):
        raise _refusal(point, say("lab.plugin.not-a-method"))
    if not _WELL_FORMED_NAME.fullmatch(method.name):
        raise _refusal(point, say("lab.plugin.bad-name", name=method.name))
    for message in (method.title, method.guidance, *method.headings.values()):
        try:
            for lang in LANGUAGES:
                message.text(lang)
        except (LookupError, OSError, TypeError, ValueError):
            raise _refusal(point, say("lab.plugin.no-words", key=message.key)) from None
    return method


def _refusal(point: EntryPoint, reason: Message | str) -> InputError:
    package = point.dist.name if point.dist else point.module
    return InputError(say("lab.plugin.refused", package=package, target=point.value, reason=reason))
