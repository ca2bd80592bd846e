"""How much more a job costs at ten times its size."""

import math
import random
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


def among_walls(count, side=200, objects=40, wired=False, **margins):
    """Planning without mounts, among walls of 10 m that lie at random."""
    rng, walls = random.Random(count), []
    for number in range(count):
        x, y = rng.uniform(0, side), rng.uniform(0, side)
        right, top = (x + 10, y + 0.3) if number % 2 else (x + 0.3, y + 10)
        walls.append([[(x, y), (right, y), (right, top), (x, top)]])
    field = rdsim.generate("even", objects=objects, side=side)
    problem = rdsim.Problem(field, rdsim.Hardware(wired=wired), obstacles=walls, **margins)
    return partial(rdsim.make_plan, problem, effort=500, workers=1)


def larger_field(count):
    return among_walls(count, side=200 * math.sqrt(count / 40), objects=count)


def crowded_field(count):
    return among_walls(count, objects=count, wired=True)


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
    "Planning, wired": (40, "walls", partial(among_walls, wired=True)),
    "Planning, with relays and margins": (
        40,
        "walls",
        partial(among_walls, aim_margin=1, position_margin=0.25),
    ),
    "Planning, with an object for each wall, as the field grows": (40, "walls", larger_field),
    "Planning, with an object for each wall, in the same field": (40, "walls", crowded_field),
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
