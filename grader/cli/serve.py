from __future__ import annotations

import signal
import sys

import click

from grader.cli.common import Command, echo, lab_option, lang_option
from grader.messages import Language, say


@click.command(cls=Command)
@lab_option
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True)
@click.option(
    "--rate", type=click.IntRange(1), default=120, show_default=True, help="Checks a minute from one address."
)
@click.option("--proxy", metavar="ADDRESS", help="A reverse proxy whose X-Forwarded-For is believed.")
@lang_option
def serve(lab: str, host: str, port: int, rate: int, proxy: str | None, lang: Language) -> None:
    """Serve the page on which students check their own work."""
    from grader.methods.labs import load_lab
    from grader.web.app import Limits
    from grader.web.server import running

    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that a service manager's stop is a clean one
    with running(load_lab(lab), host, port, Limits(per_minute=rate), lang, proxy) as server:
        echo(say("web.serving", address=server.address), lang)
        server.run()
