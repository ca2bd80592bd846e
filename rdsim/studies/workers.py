"""Runs on a pool of local processes.

The pools of the standard library will not do: one cannot stop a run at Ctrl-C, and the other waits
for ever when a worker is killed.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any, cast

from rdsim.model.errors import InputError
from rdsim.model.tally import Job, Tally
from rdsim.studies.runs import make_run

# A forked worker imports nothing and inherits the job, lambdas included. Elsewhere fork is unsafe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


def on_workers(job: Job, runs: Sequence[int], workers: int) -> Generator[Tally, None, None]:
    """Yields the runs as they finish. Closing it ends the workers at once."""
    if START_METHOD != "fork":
        _check_portable(job)
    context: Any = multiprocessing.get_context(START_METHOD)
    waiting = iter(runs)
    processes = []
    busy: list[Connection] = []
    try:
        for _ in range(min(workers, len(runs))):
            ours, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(job, theirs), daemon=True)
            with _interrupts_held():
                process.start()
                processes.append(process)
            theirs.close()
            busy.append(ours)
            ours.send(next(waiting))
        while busy:
            for pipe in cast(list[Connection], wait(busy)):
                run = next(waiting, None)
                yield _exchange(pipe, run)
                if run is None:
                    busy.remove(pipe)
    finally:
        for process in processes:
            process.kill()
        for process in processes:
            process.join()


def _exchange(pipe: Connection, next_run: int | None) -> Tally:
    try:
        answer: Tally | Exception = pipe.recv()
        pipe.send(next_run)
    except (EOFError, OSError):
        raise InputError(
            "a worker process ended in mid-run; if memory ran out, give fewer workers"
        ) from None
    if isinstance(answer, Exception):
        raise answer
    return answer


def _serve(job: Job, pipe: Connection) -> None:
    # Ctrl-C reaches every process of the terminal, but only the parent is to answer it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while (run := pipe.recv()) is not None:
        try:
            pipe.send(make_run(job, run))
        except Exception as error:
            pipe.send(_sendable(error))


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


def _check_portable(job: Job) -> None:
    for model in filter(callable, job.faults):
        try:
            pickle.dumps(model)
        except (pickle.PicklingError, AttributeError, TypeError):
            raise InputError(
                f"the failure model {getattr(model, '__name__', model)} cannot be sent to workers; "
                "define it with def at the top of a module, or give workers=1"
            ) from None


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
