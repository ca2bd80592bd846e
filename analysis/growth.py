"""How much more a job costs at ten times its size."""

import math
import time
import warnings
from functools import partial

from support.publish import report, table

import rdsim

ROUNDS = 3


def camera_tour(stops, objects=12, demand=0.01, **hardware):
    """One sensor that stops for a second at even steps, within a ring of objects."""
    ring = [2 * math.pi * number / objects for number in range(objects)]
    plan = rdsim.Plan(
        rdsim.Hardware(monitor_time=2 * stops, **hardware),
        [rdsim.Object(f"o{at}", 10 * math.cos(at), 10 * math.sin(at), demand) for at in ring],
        [rdsim.Sensor("s", 0, 0, [rdsim.Stop(360 * at / stops, 1) for at in range(stops)])],
    )
    return partial(rdsim.as_preset_tours, plan)


def full_firmware(stops):
    """No stop can take up the wait for the period's end, so each is tried."""
    return camera_tour(stops, max_dwell=1, max_stops=stops)


def stop_for_each_object(stops):
    return camera_tour(stops, objects=stops, demand=0.1 / stops, angle=300 / stops)


# Each has the smaller size, its unit, and a function of the size that gives the job to be timed.
CASES = {
    "`as_preset_tours`": (300, "stops", camera_tour),
    "`as_preset_tours`, with an object at each stop": (300, "stops", stop_for_each_object),
    "`as_preset_tours`, with full firmware": (300, "stops", full_firmware),
    "`as_preset_tours`, for a free-running tour that fails": (
        300,
        "stops",
        partial(camera_tour, demand=0.5, free_running=True),
    ),
}


def processor_time(job):
    start = time.process_time()
    job()
    return time.process_time() - start


def measure():
    rows = []
    for name, (size, unit, job_of) in CASES.items():
        # Each round has a size of its own, so that no cache holds the answer from the last one.
        rounds = [
            [processor_time(job_of(times * size + more)) for times in (1, 10)]
            for more in range(ROUNDS)
        ]
        small, large = map(min, zip(*rounds, strict=True))
        sizes = f"{size:,} and {10 * size:,} {unit}"
        rows.append([name, sizes, f"{small:.3f} s", f"{large:.2f} s", f"{large / small:.0f}"])
    return table(["Job", "Sizes", "Small", "Large", "Ratio"], rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", rdsim.Notice)
    report("benchmarks.md", "growth", measure())
