from __future__ import annotations

from pathlib import Path

import click

from grader.cli.common import PATH, Command, lab_option, lang_option
from grader.messages import InputError, Language, say


@click.command(cls=Command)
@lab_option
@click.option("--variant", metavar="ID", help="The variant; needed if the lab has several.")
@click.option("--out", type=PATH, help="The file to write. Default: standard output.")
@lang_option
def template(lab: str, variant: str | None, out: Path | None, lang: Language) -> None:
    """Write a blank answer file for a variant."""
    from grader.files import write_atomically
    from grader.intake.template import blank_answer
    from grader.methods.labs import load_lab

    loaded = load_lab(lab)
    if variant is None and len(loaded.variants) > 1:
        raise InputError(say("cli.which-variant", lab=loaded.name, example=loaded.variants[0].id))
    problem = loaded.variants[0] if variant is None else loaded.variant(variant)
    blank = blank_answer(problem, lang)
    if out is None:
        click.echo(blank, nl=False)
    elif out.exists():
        raise InputError(say("cli.exists", file=str(out)))
    else:
        write_atomically(out, blank)
