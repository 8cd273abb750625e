"""The options that commands share, their progress bars, and how they end on unusable input."""

from __future__ import annotations

import sys
import time
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import click

from grader.messages import LANGUAGES, InputError, Language, Message, say

Item = TypeVar("Item")

FOUND_SOMETHING_WRONG = 1
UNUSABLE_INPUT = 2
_QUIET_SECONDS = 1.0

PATH = click.Path(path_type=Path)
lab_option = click.option(
    "--lab", default="constrained", show_default=True, help="A bundled lab's name, or a lab file's path."
)
lang_option = click.option(
    "--lang",
    type=click.Choice(LANGUAGES, case_sensitive=False),
    default="en",
    envvar="GRADER_LANG",
    help="The language of messages, pages and sheets. Also set by GRADER_LANG.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON and nothing else.")


class Command(click.Command):
    """Turns unusable input into a message in the chosen language and exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message = error.message
        except OSError as error:
            if error.filename is None:
                raise
            message = say("files.cannot-read", file=str(error.filename), reason=error.strerror)
        echo(message, ctx.params.get("lang", "en"), err=True)
        raise click.exceptions.Exit(UNUSABLE_INPUT)


def echo(message: Message | str, lang: Language, *, indent: int = 0, err: bool = False, **style: Any) -> None:
    """Messages quote users' text, whose control characters must not reach the terminal."""
    text = message if isinstance(message, str) else message.text(lang)
    text = "".join(c if c == "\n" or unicodedata.category(c) != "Cc" else " " for c in text)
    click.secho(" " * indent + text.replace("\n", "\n" + " " * indent), err=err, **style)


def with_progress(label: str, items: Iterable[Item], count: int) -> Iterator[Item]:
    """A bar on standard error, once the work has lasted long enough to want one."""
    began, remaining = time.monotonic(), iter(items)
    for done, item in enumerate(remaining, 1):
        yield item
        if done < count and time.monotonic() - began > _QUIET_SECONDS:
            with click.progressbar(length=count, label=label, file=sys.stderr, show_pos=True) as bar:
                bar.update(done)
                for later in remaining:
                    yield later
                    bar.update(1)
