"""The time budget. Every loop looks at the clock itself, so no signal or second thread is needed."""

from __future__ import annotations

import itertools
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from grader.messages import Message, say


class OutOfTimeError(Exception):
    pass


class Clock:
    """The clock only ever cuts work short, so an answer with `ran_out` false does not depend on it."""

    def __init__(self, budget: float) -> None:
        self.budget = budget
        self.ran_out = False
        self._end = time.monotonic() + budget

    @property
    def left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def excuse(self) -> tuple[Message, ...]:
        """What to add to an argument that falls short of a proof."""
        return (say("proof.out-of-time", seconds=float(self.budget)),) if self.ran_out else ()

    def check(self) -> None:
        if time.monotonic() >= self._end:
            self.ran_out = True
            raise OutOfTimeError

    @contextmanager
    def share(self, part: float) -> Iterator[None]:
        """Gives a stage this part of the time left. When that runs out, work goes on after the stage."""
        reserve = self.left * (1 - part)
        self._end -= reserve
        try:
            yield
        except OutOfTimeError:
            pass
        finally:
            self._end += reserve

    @contextmanager
    def watching(self) -> Iterator[None]:
        """For code that never looks at the clock: a profiling hook does it, on any system and thread."""
        calls = itertools.count()

        def look(frame: object, event: str, argument: object) -> None:
            if next(calls) % 1024 == 0:
                self.check()

        if sys.getprofile() is not None:  # a real profiler is running
            yield
            return
        sys.setprofile(look)
        try:
            yield
        finally:
            sys.setprofile(None)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For time that is not this problem's own: loading a library, waiting for another thread."""
        began = time.monotonic()
        try:
            yield
        finally:
            self._end += time.monotonic() - began
