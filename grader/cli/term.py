from __future__ import annotations

from pathlib import Path

import click

from grader.cli.common import PATH, Command, echo, lang_option
from grader.messages import InputError, Language, say


@click.command(cls=Command)
@click.argument("folders", nargs=-1, required=True, metavar="FOLDER[=WEIGHT]...")
@click.option("--out", type=PATH, default="term.xlsx", show_default=True, help="The workbook to write.")
@lang_option
def term(folders: tuple[str, ...], out: Path, lang: Language) -> None:
    """Join several labs' marks into one weighted gradebook.

    Each FOLDER is an output folder of `grade`. A weight left out is 1:

    grader term reports/linear=2 reports/constrained=3
    """
    from grader.pipeline.term import write_term

    if out.suffix.lower() != ".xlsx":
        out /= "term.xlsx"
    joined = write_term([_weighted(folder) for folder in folders], out, lang)
    for note in joined.notes:
        echo(note, lang)
    pending = int(joined.people["total"].isna().sum())
    echo(say("cli.term", students=len(joined.people), pending=pending, file=str(out)), lang)


def _weighted(argument: str) -> tuple[Path, float]:
    folder, equals, weight = argument.rpartition("=")
    if not equals or Path(argument).exists():
        return Path(argument), 1.0
    try:
        return Path(folder), float(weight.replace(",", "."))
    except ValueError:
        raise InputError(say("lab.at", place=argument, problem=say("class.bad-weights"))) from None
