"""Uploads past the limit are received and thrown away, so that the page can explain them.

Waitress would close the connection in mid-upload, which a browser shows as a failure of the network.
"""

from __future__ import annotations

from waitress.buffers import OverflowableBuffer
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser


class _CountingBuffer(OverflowableBuffer):
    """Keeps what fits in memory, and only counts the rest. The app refuses by that count."""

    _received = 0

    def append(self, s: bytes) -> None:
        self._received += len(s)
        if self._received < self.overflow:
            super().append(s)

    def __len__(self) -> int:
        return self._received


class _Parser(HTTPRequestParser):
    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _CountingBuffer(self.adj.inbuf_overflow)


class Channel(HTTPChannel):
    parser_class = _Parser
