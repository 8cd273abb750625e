"""Spreading a class over the cores. Processes are spawned, as on Windows, and only where that pays."""

from __future__ import annotations

import gc
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from multiprocessing import get_context, parent_process
from typing import Any, Self, TypeVar

from grader.model.lab import Lab

Item = TypeVar("Item")
Done = TypeVar("Done")

_WORTH_A_POOL = 150  # items of a few milliseconds each; starting a process takes about half a second
_MOST_PROCESSES = 8
_LARGEST_CHUNK = 40

_lab: Lab  # in a worker: one copy for its whole life, so that what is memoised on the problems stays


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_PROCESSES)


class Workers:
    def __init__(self, lab: Lab, jobs: int) -> None:
        self._lab, self._jobs = lab, jobs
        self._pool: ProcessPoolExecutor | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def map(self, function: Callable[[Item], Done], items: Iterable[Item]) -> Iterator[Done]:
        return self._map(function, function, list(items), _WORTH_A_POOL)

    def map_with_lab(
        self, function: Callable[[Lab, Item], Done], items: Sequence[Item], worth_a_pool: int = 0
    ) -> Iterator[Done]:
        return self._map(
            partial(function, self._lab), partial(with_lab, function), items, worth_a_pool or _WORTH_A_POOL
        )

    def _map(
        self, here: Callable[[Item], Done], there: Callable[[Item], Done], items: Sequence[Item], worth: int
    ) -> Iterator[Done]:
        """In order. The work starts at once, and goes on here if the system takes a worker away."""
        if self._jobs < 2 or (self._pool is None and len(items) < worth):
            return map(here, items)
        try:
            self._pool = self._pool or ProcessPoolExecutor(
                self._jobs, get_context("spawn"), adopt_lab, (self._lab,)
            )
            chunk = max(1, min(_LARGEST_CHUNK, len(items) // (8 * self._jobs)))
            return self._collect(self._pool.map(there, items, chunksize=chunk), here, items)
        except (OSError, NotImplementedError, BrokenProcessPool):
            self._jobs = 1
            return map(here, items)

    def _collect(
        self, results: Iterator[Done], here: Callable[[Item], Done], items: Sequence[Item]
    ) -> Iterator[Done]:
        done = 0
        try:
            for result in results:
                yield result
                done += 1
        except BrokenProcessPool:
            self._jobs = 1
            yield from map(here, items[done:])


def adopt_lab(lab: Lab) -> None:
    """Starts a worker process."""
    global _lab
    _lab = lab
    gc.set_threshold(50_000)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A killed run must not leave workers behind."""
    if parent := parent_process():
        parent.join()
        os._exit(1)


def with_lab(function: Callable[[Lab, Any], Done], item: Any) -> Done:
    return function(_lab, item)
