"""Numbered tasks, such as a study's runs, on a Dask cluster."""

import asyncio
import operator
import pickle
import queue
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from functools import partial
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

from rdsim.model.errors import InputError, located
from rdsim.model.results.tally import Job, Tally
from rdsim.studies.failures.packing import pack
from rdsim.studies.failures.runs import make_run

Answer = TypeVar("Answer")

ANSWER_SECONDS = 4.0
# In mid-study there is more to lose, and a cluster may be replacing its workers.
REPLACEMENT_SECONDS = 60.0
_QUEUED_PER_THREAD = 4


def on_cluster(job: Job, runs: Sequence[int], address: str) -> Generator[Tally, None, None]:
    """Yields the runs as they finish. The scheduler repeats those of a worker that it loses."""
    code = "policy or failure model" if job.policy else "failure model"
    return map_on_cluster(partial(make_run, job), runs, address, code)


def map_on_cluster(
    function: Callable[[int], Answer], tasks: Sequence[int], address: str, code: str
) -> Generator[Answer, None, None]:
    """Yields the answers as they come. For errors, `code` says what of the user's travels."""
    distributed = _extra("distributed")
    packed = _packed(function, code)
    with located(f"scheduler {address}"), _connect(distributed, address) as client:
        try:
            yield from _gather(client, packed, tasks)
        except ImportError as error:
            raise InputError(
                f"the cluster lacks a module ({error}); install rdsim, and the module of any "
                f"{code}, for the scheduler and every worker"
            ) from None
        except distributed.KilledWorker:
            raise InputError("a run killed every worker that tried it; check their logs") from None
        except (CancelledError, ConnectionError, distributed.comm.CommClosedError):
            raise InputError("the connection was lost; check that the scheduler runs") from None


def _gather(client: Any, packed: bytes, tasks: Sequence[int]) -> Generator[Any, None, None]:
    threads = _threads(client, ANSWER_SECONDS)
    # A task and not scattered data, which would be lost with the worker that holds it.
    function = client.submit(_unpacked, packed, pure=False)
    waiting = iter(tasks)
    pending: set[Any] = set()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    counted_at = time.monotonic()
    while True:
        for task in islice(waiting, max(0, _QUEUED_PER_THREAD * threads - len(pending))):
            future = client.submit(operator.call, function, task, pure=False)
            future.add_done_callback(finished.put)
            pending.add(future)
        if not pending:
            return
        try:
            future = finished.get(timeout=1)
            yield future.result(timeout=1)
            pending.remove(future)
        except queue.Empty:
            pass
        except TimeoutError:
            if future.status == "error":
                raise
            # The result went with its worker, and is being made again.
            finished.put(future)
        if time.monotonic() - counted_at > 1:
            threads = _threads(client, REPLACEMENT_SECONDS)
            counted_at = time.monotonic()


def _threads(client: Any, patience: float) -> int:
    """How many runs the cluster makes at once. Waits `patience` seconds for a first worker."""
    deadline = time.monotonic() + patience
    while True:
        if client.status != "running":
            raise ConnectionError
        if threads := sum(client.nthreads().values()):
            return int(threads)
        if time.monotonic() > deadline:
            raise InputError("it has no workers; start some with `dask worker ADDRESS`")
        time.sleep(0.1)


def _connect(distributed: Any, address: str) -> Any:
    try:
        # In a thread, since a notebook already runs an event loop in this one.
        with ThreadPoolExecutor(1) as thread:
            thread.submit(asyncio.run, _greet(distributed, address)).result()
        return distributed.Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
    except OSError:
        raise InputError(
            f"no answer in {ANSWER_SECONDS:g} s; start one with `dask scheduler`, "
            "and give the address that it prints"
        ) from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot connect ({error}); give an address such as tcp://127.0.0.1:8786"
        ) from None


async def _greet(distributed: Any, address: str) -> None:
    """A client's own timeout does not cover a port that accepts and then stays silent."""
    security = distributed.Security().get_connection_args("client")
    greeting = distributed.comm.connect(address, timeout=ANSWER_SECONDS, **security)
    connection = await asyncio.wait_for(greeting, ANSWER_SECONDS)
    await connection.close()


def _packed(function: object, code: str) -> bytes:
    cloudpickle = _extra("cloudpickle")
    try:
        return pack(cloudpickle, function)
    except Exception as error:  # an object that cannot be pickled may raise anything
        raise InputError(
            f"a {code} cannot be sent to the cluster ({error}); let it hold plain data only"
        ) from None


def _unpacked(packed: bytes) -> Any:
    try:
        return pickle.loads(packed)
    except AttributeError as error:
        raise InputError(
            f"a worker cannot find a function of yours ({error}); give every worker the present "
            "version of its module, and start it again"
        ) from None


def _extra(module: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            'a scheduler needs Dask; in the folder of rdsim\'s source, run pip install ".[cluster]"'
        ) from None
