"""The runs behind the paper's figures."""

import cmath
import math
from functools import partial
from itertools import product

from tqdm import tqdm

import rdsim

FIELDS = (("even", 1), ("even", 2), ("uneven", 1), ("uneven", 2))
OFFSETS = {r: partial(rdsim.make_plan, offsets=r) for r in ("timed", "ignore-turning", "none")}
# Two periods show every gap, also one that lies across a boundary.
PERIODS = 2


def optimize(problem):
    """With 12 steps for each object, far below the default effort."""
    return rdsim.make_plan(problem, "optimize", effort=12 * len(problem.objects), workers=1)


def experiments(added, seeds, quick, workers):
    """For each experiment, a ranking for each of the `FIELDS`."""
    methods = ["mcd", "dod", "grsd-ft", "grsd", optimize, *added]
    sizes = (30, 60) if quick else (100, 200, 300, 400, 500)
    angles = (30, 120) if quick else range(15, 121, 15)
    speeds = (10, 90) if quick else (2, 5, 10, 30, 90, 180, 360)
    # The quick run has few objects, which share sectors only if they stand close.
    side = 80 if quick else 400
    rank = partial(rdsim.compare_fields, periods=PERIODS, workers=workers)
    # Once, so that no worker has to load the compiled search again.
    optimize(rdsim.Problem(rdsim.generate("even", objects=30)))
    found = {}
    for field, setting in tqdm(FIELDS, unit=" kinds of field", disable=None):
        make = partial(rdsim.generate_fields, seeds=seeds, setting=setting)
        own = {"fig8": rank(make(field, sizes), methods)}
        for size in (30,) if quick else (200, 400):
            problems = varied(make(field, size), "angle", angles)
            # Fig. 9 has so many fields that the optimiser would take longer than all the rest.
            own[f"fig9 {size}"] = rank(problems, [m for m in methods if m != optimize], by="angle")
        own["fig11"] = rank(make("sparse", 50, mix=field), methods)
        problems = varied(make(field, sizes[-1], side=side), "speed", speeds)
        own[f"offsets {sizes[-1]}"] = rank(problems, OFFSETS, by="speed", measure="failed_objects")
        for name, ranking in own.items():
            found.setdefault(name, []).append(ranking)
    return found


def varied(problems, key, values):
    return {
        f"{name}, {key} {value}": rdsim.Problem(problem.objects, rdsim.Hardware(**{key: value}))
        for (name, problem), value in product(problems.items(), values)
    }


def by_demand(demand):
    """Fig. 10, read off a plan: a ring of 12 objects with one demand, each in its own sector."""
    ring = [cmath.rect(15, 2 * math.pi * k / 12) for k in range(12)]
    objects = [rdsim.Object(f"o{k}", p.real, p.imag, demand) for k, p in enumerate(ring)]
    problem = rdsim.Problem(objects, rdsim.Hardware(angle=15))
    (row,) = rdsim.compare(problem, ["grsd-ft"], periods=PERIODS)
    sectors = max(len(sensor.stops) for sensor in row.plan.sensors)
    residual = round(sectors * row.surplus / problem.hardware.monitor_time, 6)
    found = {"demand": demand, "sectors": sectors, "residual": residual}
    return {"experiment": "fig10", "method": row.method, "passed": row.ok} | found
