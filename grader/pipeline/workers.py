"""Work spread over worker processes: a class's, or the checks of a server's threads."""

from __future__ import annotations

import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from queue import LifoQueue
from typing import Generic, Self, TypeVar

from grader.model.lab import Lab
from grader.pipeline.worker import Cause, StoppedError, Worker

Item = TypeVar("Item")
Done = TypeVar("Done")

_WORTH_A_POOL = 150  # items of a few milliseconds each; starting a process takes about half a second
_WORTH_A_PROCESS = 20  # items that need a limit, each of which may take a tenth of a second
_MOST_PROCESSES = 8
_LARGEST_CHUNK = 40


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_PROCESSES)


@dataclass(frozen=True)
class ItemLimit(Generic[Item, Done]):
    """On the time and memory of each item. Only a process can be stopped, so such an item gets one."""

    seconds: float
    is_needed: Callable[[Item], bool]
    instead: Callable[[Item, Cause], Done]


class Workers:
    def __init__(self, lab: Lab, jobs: int) -> None:
        self._lab = lab
        pickled = pickle.dumps(lab)  # now, as other threads will add to what it memoises
        self._workers = [Worker(lab, pickled) for _ in range(jobs)]
        self._threads = ThreadPoolExecutor(jobs)
        self._idle: LifoQueue[Worker] = LifoQueue()  # the last one used has the warmest caches
        for worker in self._workers:
            self._idle.put(worker)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()
        self._threads.shutdown()

    def call(self, function: Callable[[Lab, Item], Done], item: Item, seconds: float) -> Done:
        """Raises `StoppedError` past a limit, or if the process dies. Waiting for a turn is not timed."""
        [result] = self._run(partial(function, self._lab), [item], seconds)
        if isinstance(result, StoppedError):
            raise result
        return result

    def map(
        self,
        function: Callable[[Item], Done],
        items: Sequence[Item],
        *,
        worth_a_pool: int | None = None,
        limit: ItemLimit[Item, Done] | None = None,
    ) -> Iterator[Done]:
        """In order. The processes start at once, and what is not worth sending to them is done here."""
        jobs, is_large = len(self._workers), len(items) >= (worth_a_pool or _WORTH_A_POOL)
        if jobs > 1 and (is_large or all(worker.is_running for worker in self._workers)):
            sent, size = list(range(len(items))), len(items) // (8 * jobs)
        else:
            sent = [position for position, item in enumerate(items) if limit and limit.is_needed(item)]
            size = len(sent) if len(sent) <= _WORTH_A_PROCESS else len(sent) // (8 * jobs)
        size, seconds = max(1, min(size, _LARGEST_CHUNK)), limit.seconds if limit else None
        places: dict[int, tuple[Future[list[Done | StoppedError]], int]] = {}
        for start in range(0, len(sent), size):
            chunk = sent[start : start + size]
            future = self._threads.submit(self._run, function, [items[i] for i in chunk], seconds)
            places |= {position: (future, index) for index, position in enumerate(chunk)}

        def collected(position: int) -> Done:
            future, index = places.pop(position)
            if isinstance(future.exception(), OSError):  # the system gives no processes
                return function(items[position])
            result = future.result()[index]
            if isinstance(result, StoppedError):
                return limit.instead(items[position], result.cause) if limit else function(items[position])
            return result

        if not places:
            return map(function, items)
        # While the processes start, this one gets on with its own share.
        own = {position: function(item) for position, item in enumerate(items) if position not in places}
        return (
            own.pop(position) if position in own else collected(position) for position in range(len(items))
        )

    def _run(
        self, function: Callable[[Item], Done], items: Sequence[Item], seconds: float | None
    ) -> list[Done | StoppedError]:
        worker = self._idle.get()
        try:
            return worker.run(function, items, seconds)
        finally:
            self._idle.put(worker)
