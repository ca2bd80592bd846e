"""A pool of local processes that can be stopped at once.

The pools of the standard library will not do: one cannot stop a task at Ctrl-C or at a deadline,
and the other waits for ever when a worker is killed.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, Self, TypeVar, cast

from rdsim.model.errors import InputError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

# A forked worker imports nothing and inherits its function, even a lambda. Elsewhere it is unsafe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class Pool(Generic[Task, Answer]):
    """Calls `function` on tasks. With no workers, each is done in this process as it is given."""

    def __init__(self, function: Callable[[Task], Answer], workers: int) -> None:
        self._function = function
        # A daemon, such as another pool's worker, may have no children.
        self._workers = 0 if multiprocessing.current_process().daemon else workers
        self._processes: list[Any] = []
        self._idle: list[Connection] = []
        self._busy: dict[Connection, Task] = {}
        self._done: list[tuple[Task, Answer]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()

    @property
    def pending(self) -> int:
        return len(self._busy) + len(self._done)

    @property
    def has_room(self) -> bool:
        return self.pending < max(self._workers, 1)

    def submit(self, task: Task) -> None:
        """Only when there is room."""
        if not self._workers:
            self._done.append((task, self._function(task)))
            return
        pipe = self._idle.pop() if self._idle else self._start()
        with _worker_watched():
            pipe.send(task)
        self._busy[pipe] = task

    def collect(self, timeout: float | None = None) -> tuple[Task, Answer] | None:
        """A finished task and its answer, or None if there is none in time."""
        if self._done:
            return self._done.pop()
        ready = cast(list[Connection], wait(list(self._busy), timeout))
        if not ready:
            return None
        with _worker_watched():
            answer: Answer | Exception = ready[0].recv()
        if isinstance(answer, Exception):
            raise answer
        self._idle.append(ready[0])
        return self._busy.pop(ready[0]), answer

    def _start(self) -> Connection:
        context: Any = multiprocessing.get_context(START_METHOD)
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(self._function, theirs), daemon=True)
        with _interrupts_held():
            process.start()
            self._processes.append(process)
        theirs.close()
        return cast(Connection, ours)


@contextmanager
def _worker_watched() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError):
        raise InputError(
            "a worker process ended in mid-run; if memory ran out, give fewer workers"
        ) from None


def _serve(function: Callable[[Task], Answer], pipe: Connection) -> None:
    # Ctrl-C reaches every process of the terminal, but only the parent is to answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.freeze()  # or the collector would walk, and so copy, all that was inherited
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, BrokenPipeError):
        while True:
            task = pipe.recv()
            try:
                answer: Answer | Exception = function(task)
            except Exception as error:
                answer = _sendable(error)
            pipe.send(answer)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _sendable(error: Exception) -> Exception:
    """Pickling drops a traceback, and fails for some of the exceptions that users define."""
    if isinstance(error, InputError):
        return error
    story = "In a worker:\n" + "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(repr(error))
    error.add_note(story)
    return error


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A new worker inherits the mask, so Ctrl-C cannot strike it before it ignores the signal."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
