"""Numbered tasks, such as a study's runs, on local processes."""

import pickle
import sys
from collections import deque
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import TypeVar

from rdsim import pool
from rdsim.model.errors import InputError
from rdsim.model.results.tally import Job, Tally
from rdsim.studies.failures.runs import make_run

Answer = TypeVar("Answer")


def on_workers(job: Job, runs: Sequence[int], workers: int) -> Generator[Tally, None, None]:
    """Yields the runs as they finish. Closing it ends the workers at once."""
    code = [("failure model", own) for own in job.faults if callable(own)]
    for kind, own in (*code, *(("policy", own) for own in (job.policy or {}).values())):
        if not reaches_workers(own):
            raise InputError(
                f"the {kind} {getattr(own, '__name__', own)} cannot be sent to workers; "
                "define it with def at the top of a module, or give workers=1"
            )
    return map_on_workers(partial(make_run, job), runs, workers)


def map_on_workers(
    function: Callable[[int], Answer], tasks: Sequence[int], workers: int
) -> Generator[Answer, None, None]:
    """Yields the answers as they come. Closing it ends the workers at once."""
    waiting = deque(tasks)
    with pool.Pool(function, workers) as processes:
        while waiting or processes.pending:
            while waiting and processes.has_room:
                processes.submit(waiting.popleft())
            if finished := processes.collect():
                yield finished[1]


def reaches_workers(code: object) -> bool:
    """A forked worker inherits any function. Others must be able to import it by its name."""
    if pool.START_METHOD == "fork":
        return True
    in_main = getattr(getattr(code, "func", code), "__module__", None) == "__main__"
    if in_main and not hasattr(sys.modules["__main__"], "__file__"):  # as in a notebook
        return False
    try:
        pickle.dumps(code)
    except Exception:  # an object that cannot be pickled may raise anything
        return False
    return True
