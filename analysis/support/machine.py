"""What the benchmarks share: timing and peak memory."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor


def timed(function, *args, **kwargs):
    """(seconds, value)."""
    start = time.perf_counter()
    value = function(*args, **kwargs)
    return time.perf_counter() - start, value


def processor_time(job):
    """(seconds, value). Other work on the machine disturbs this less than it does the clock."""
    start = time.process_time()
    value = job()
    return time.process_time() - start, value


def in_turns(*jobs, rounds=3):
    """The quickest (seconds, value) of each, so that a wandering speed treats all alike."""
    runs = [[processor_time(job) for job in jobs] for _ in range(rounds)]
    return [min(own, key=lambda run: run[0]) for own in zip(*runs, strict=True)]


def alone(function, *args):
    """(peak megabytes, value) of a call in a fresh process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *args).result()


def _with_peak(function, *args):
    value = function(*args)
    if sys.platform == "linux":  # there ru_maxrss starts from the parent's size
        with open("/proc/self/status") as status:
            return next(int(s.split()[1]) for s in status if s.startswith("VmHWM")) / 1e3, value
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, value
