from __future__ import annotations

from pathlib import Path

import click

from grader.cli.common import PATH, Command, echo, lang_option
from grader.messages import Language, say


@click.command(cls=Command)
@click.argument("folder", type=PATH)
@lang_option
def init(folder: Path, lang: Language) -> None:
    """Make a starter folder: a lab file, a roster, example work."""
    from grader.pipeline.starter import write_starter

    write_starter(folder)
    echo(say("cli.started", folder=str(folder)), lang)
