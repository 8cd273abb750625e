"""The page on Waitress, a production server that also runs on Windows."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from waitress.server import BaseWSGIServer, create_server

from grader.messages import InputError, Language, say
from grader.model.lab import Lab
from grader.web.app import Limits, create_app
from grader.web.checker import Checker
from grader.web.uploads import Channel


class Server(NamedTuple):
    address: str
    run: Callable[[], None]  # until Ctrl+C


@contextmanager
def running(
    lab: Lab, host: str, port: int, limits: Limits, lang: Language, proxy: str | None = None
) -> Iterator[Server]:
    logging.getLogger("waitress.queue").setLevel(
        logging.ERROR
    )  # a queue is normal when a class checks at once
    sockets: dict[int, Any] = {}
    kept_bytes = 2 * limits.megabytes * 2**20  # more than the app accepts, so that it never gets a part
    options: dict[str, Any] = {
        "map": sockets,
        "max_request_body_size": sys.maxsize,
        "inbuf_overflow": kept_bytes,
    }
    if proxy:
        options |= {"trusted_proxy": proxy, "trusted_proxy_headers": {"x-forwarded-for"}}
    with closing(Checker(lab, limits.seconds)) as checker:
        app = create_app(lab, checker.check, limits, lang)
        try:
            server: Any = create_server(app, host=host, port=port, threads=16, channel_timeout=60, **options)
        except (OSError, ValueError) as error:
            raise InputError(say("web.cannot-listen", host=host, port=port, reason=str(error))) from None
        for listener in sockets.values():
            if isinstance(listener, BaseWSGIServer):
                listener.channel_class = Channel
        # A name such as localhost may give a socket for each IP version.
        bound = (
            server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
        )
        with closing(server):
            yield Server(f"http://{f'[{host}]' if ':' in host else host}:{bound}/", server.run)
