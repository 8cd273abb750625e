"""Worker processes, each with its own copy of the lab. They are spawned everywhere, as on Windows."""

from __future__ import annotations

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from multiprocessing import active_children, get_context, parent_process
from queue import LifoQueue
from typing import Self, TypeVar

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
    """Spreads a class over the cores, where it is large enough for that to pay."""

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
            partial(function, self._lab), partial(_with_lab, function), items, worth_a_pool or _WORTH_A_POOL
        )

    def _map(
        self, here: Callable[[Item], Done], there: Callable[[Item], Done], items: Sequence[Item], worth: int
    ) -> Iterator[Done]:
        """In order. The work starts at once, and goes on here if the system takes a worker away."""
        if self._jobs < 2 or (self._pool is None and len(items) < worth):
            return map(here, items)
        try:
            self._pool = self._pool or _start_pool(self._lab, self._jobs)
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


class TimedWorkers:
    """For a server's threads. A call has a process to itself, since only a process can be stopped."""

    def __init__(self, lab: Lab, count: int) -> None:
        self._workers = [_LoneWorker(lab) for _ in range(count)]
        self._idle: LifoQueue[_LoneWorker] = LifoQueue()  # the last one used has the warmest caches
        for worker in self._workers:
            self._idle.put(worker)

    def call(self, function: Callable[[Lab, Item], Done], item: Item, seconds: float) -> Done:
        """Raises TimeoutError if the work overruns or its process dies. Waiting for a turn is not timed."""
        worker = self._idle.get()
        try:
            return worker.submit(function, item).result(seconds)
        except (TimeoutError, BrokenProcessPool):
            worker.stop()
            raise TimeoutError from None
        finally:
            self._idle.put(worker)

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()


class _LoneWorker:
    """A pool of one process, started when it is first needed and again after it has ended."""

    def __init__(self, lab: Lab) -> None:
        self._lab = lab
        self._running: tuple[ProcessPoolExecutor, int] | None = None  # with its process's id

    def submit(self, function: Callable[[Lab, Item], Done], item: Item) -> Future[Done]:
        if self._running:
            with suppress(BrokenProcessPool):  # it died while idle, which is no fault of this item
                return self._running[0].submit(_with_lab, function, item)
        pool = _start_pool(self._lab, 1)
        self._running = pool, pool.submit(_prepare_for_server).result()
        return pool.submit(_with_lab, function, item)

    def stop(self) -> None:
        running, self._running = self._running, None
        if running:
            pool, process_id = running
            for process in active_children():
                if process.pid == process_id:
                    process.kill()
            pool.shutdown(cancel_futures=True)


def _prepare_for_server() -> int:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the server, which then stops its workers
    return os.getpid()


def _start_pool(lab: Lab, size: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(size, get_context("spawn"), _adopt_lab, (lab,))


def _adopt_lab(lab: Lab) -> None:
    global _lab
    _lab = lab
    gc.set_threshold(50_000)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A killed run must not leave workers behind."""
    if parent := parent_process():
        parent.join()
        os._exit(1)


def _with_lab(function: Callable[[Lab, Item], Done], item: Item) -> Done:
    return function(_lab, item)
