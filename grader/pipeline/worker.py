"""One worker process, with its own copy of the lab and a limit on the time and memory of each item.

It is an ordinary subprocess that exchanges pickles over its pipes. Unlike `multiprocessing`, that does
not import the caller's main module again, so a script may use it without a guard. The limits are watched
from outside, which works on every system and also stops a library that is stuck in C.
"""

from __future__ import annotations

import gc
import io
import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import IO, Any, Literal, TypeVar

import psutil

from grader.documents import limits
from grader.model.lab import Lab

Item = TypeVar("Item")
Done = TypeVar("Done")
Cause = Literal["time", "memory", "death"]

_TICK = 0.1  # seconds between two looks at a worker
_START = (
    "import pickle, signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN);"  # Ctrl+C is for the parent
    f"sys.path[:] = pickle.load(sys.stdin.buffer); from {__name__} import serve; serve()"
)
_BROKEN = (EOFError, OSError, ValueError, pickle.UnpicklingError)  # what a dead process's pipe raises


class StoppedError(TimeoutError):
    """The process was stopped, or died, over one item."""

    def __init__(self, cause: Cause) -> None:
        super().__init__(cause)
        self.cause = cause


class Worker:
    """Started when it is first needed, and again after it has ended. For one thread at a time."""

    def __init__(self, lab: Lab, pickled_lab: bytes) -> None:
        self._lab, self._pickled_lab = lab, pickled_lab
        self._process: _Process | None = None
        self._is_closed = False
        self._starting = threading.Lock()

    @property
    def is_running(self) -> bool:
        return self._process is not None

    def run(
        self, function: Callable[[Item], Done], items: Sequence[Item], seconds: float | None
    ) -> list[Done | StoppedError]:
        """With `seconds`, memory is limited too. Raises OSError if no process can be started."""
        call = io.BytesIO()
        _LabPickler(call, self._lab).dump(function)
        done: list[Done | StoppedError] = []
        while len(done) < len(items):
            process = self._given((call.getvalue(), items[len(done) :]))
            try:
                for _ in range(len(done), len(items)):
                    done.append(process.result(seconds))
            except StoppedError as stopped:
                done.append(stopped)
                self._stop()
            except BaseException:
                self._stop()
                raise
        return done

    def close(self) -> None:
        """From any thread."""
        with self._starting:
            self._is_closed = True
        self._stop()

    def _given(self, order: object) -> _Process:
        """A process that has taken the order. One that died while idle is no fault of the order's."""
        for _ in range(2):
            with self._starting:
                if self._is_closed:
                    break
                process = self._process = self._process or _Process()
            with suppress(*_BROKEN):
                process.give(self._pickled_lab, order)
                return process
            self._stop()
        raise ChildProcessError("a worker process could not be started")

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.end()


class _Process:
    def __init__(self) -> None:
        # -P: a student's pickle.py in the current folder must not be imported.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _START], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        assert self._child.stdin and self._child.stdout
        self._orders, self._replies = self._child.stdin, self._child.stdout
        self._own: psutil.Process | None = None  # on Windows, the child is only a launcher of it
        self._seconds_left: float | None = None  # while an item is being watched
        self._cause: Cause = "death"
        self._watching, self._ended = threading.Lock(), threading.Event()

    def give(self, lab: bytes, order: object) -> None:
        if self._own is None:
            _send(self._orders, sys.path)
            _send(self._orders, (os.getpid(), lab))
            self._own = psutil.Process(pickle.load(self._replies))
            threading.Thread(target=self._watch, args=(self._own,), daemon=True).start()
        _send(self._orders, order)
        pickle.load(self._replies)  # it has imported what it needs, which is not timed

    def result(self, seconds: float | None) -> Any:
        with self._watching:
            self._seconds_left = seconds
        try:
            is_error, result = pickle.load(self._replies)
        except _BROKEN:
            raise StoppedError(self._cause) from None
        finally:
            with self._watching:
                self._seconds_left = None
        if is_error:
            raise result
        return result

    def end(self) -> None:
        self._ended.set()
        with suppress(psutil.Error):
            if self._own:
                self._own.kill()
        self._child.kill()
        self._child.wait()
        for pipe in (self._orders, self._replies):
            with suppress(OSError):
                pipe.close()

    def _watch(self, process: psutil.Process) -> None:
        """Time is counted in ticks, so that none passes while the computer sleeps."""
        while not self._ended.wait(_TICK):
            with self._watching, suppress(psutil.Error):
                if self._seconds_left is not None:
                    self._seconds_left -= _TICK
                    is_too_large = process.memory_info().rss > limits.MEMORY_BYTES
                    if is_too_large or self._seconds_left < 0:
                        self._cause = "memory" if is_too_large else "time"
                        process.kill()
                        return


class _LabPickler(pickle.Pickler):
    """The lab is sent once, so that what a worker memoises on its problems stays."""

    def __init__(self, file: IO[bytes], lab: Lab) -> None:
        super().__init__(file)
        self._lab = lab

    def persistent_id(self, value: object) -> str | None:
        return "lab" if value is self._lab else None


class _LabUnpickler(pickle.Unpickler):
    def __init__(self, data: bytes, lab: Lab) -> None:
        super().__init__(io.BytesIO(data))
        self._lab = lab

    def persistent_load(self, _: object) -> Lab:
        return self._lab


def _send(pipe: IO[bytes], value: object) -> None:
    pipe.write(pickle.dumps(value))
    pipe.flush()


def serve() -> None:
    """The worker's side."""
    orders, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a library prints must not get among the replies
    gc.set_threshold(50_000)
    with suppress(EOFError, BrokenPipeError):
        parent, pickled_lab = pickle.load(orders)
        lab = pickle.loads(pickled_lab)
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
        _send(replies, os.getpid())
        while True:
            call, items = pickle.load(orders)
            function = _LabUnpickler(call, lab).load()
            _send(replies, None)
            for item in items:
                try:
                    reply = False, function(item)
                except Exception as error:
                    error.add_note(traceback.format_exc())
                    reply = True, error
                _send(replies, reply)
    os._exit(0)


def _end_with(parent: int) -> None:
    """A killed run must not leave workers behind."""
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(5 * _TICK)
    os._exit(1)
