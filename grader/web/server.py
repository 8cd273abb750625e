"""The page on Waitress, a production server that also runs on Windows."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import Any, NamedTuple

from waitress.server import create_server

from grader.messages import InputError, Language, say
from grader.model.lab import Lab
from grader.web.app import Limits, create_app
from grader.web.checker import Checker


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
    # Twice the app's limit: a file somewhat too large then gets the app's own explanation, not a bare 413.
    most_bytes = 2 * limits.megabytes * 2**20
    options: dict[str, Any] = {"max_request_body_size": most_bytes, "inbuf_overflow": most_bytes + 1}
    if proxy:
        options |= {"trusted_proxy": proxy, "trusted_proxy_headers": {"x-forwarded-for"}}
    with closing(Checker(lab, limits.seconds)) as checker:
        app = create_app(lab, checker.check, limits, lang)
        try:
            server: Any = create_server(app, host=host, port=port, threads=16, channel_timeout=60, **options)
        except (OSError, ValueError) as error:
            raise InputError(say("web.cannot-listen", host=host, port=port, reason=str(error))) from None
        # A name such as localhost may give a socket for each IP version.
        bound = (
            server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
        )
        with closing(server):
            yield Server(f"http://{f'[{host}]' if ':' in host else host}:{bound}/", server.run)
