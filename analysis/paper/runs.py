"""The runs behind the paper's figures."""

import cmath
import math
from collections.abc import Mapping
from functools import partial
from itertools import product

from tqdm import tqdm

import rdsim

METHODS = ("mcd", "dod", "grsd-ft", "grsd", "optimize")
FIELDS = (("even", 1), ("even", 2), ("uneven", 1), ("uneven", 2))
OFFSETS = {r: partial(rdsim.make_plan, offsets=r) for r in ("timed", "ignore-turning", "none")}
# Two periods show every gap, also one that lies across a boundary.
PERIODS = 2


def optimize(problem):
    """With 12 steps for each object, far below the default effort."""
    return rdsim.make_plan(problem, "optimize", effort=12 * len(problem.objects), workers=1)


def experiments(methods, seeds, quick, workers):
    """For each experiment, a ranking for each of the `FIELDS`."""
    # Fig. 9 has so many fields that the optimiser would take longer than all the rest.
    methods, quick_ones = entrants(methods, optimize), entrants(methods, None)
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
        for size in () if not quick_ones else (30,) if quick else (200, 400):
            problems = varied(make(field, size), "angle", angles)
            own[f"fig9 {size}"] = rank(problems, quick_ones, by="angle")
        own["fig11"] = rank(make("sparse", 50, mix=field), methods)
        problems = varied(make(field, sizes[-1], side=side), "speed", speeds)
        own[f"offsets {sizes[-1]}"] = rank(problems, OFFSETS, by="speed", measure="failed_objects")
        for name, ranking in own.items():
            found.setdefault(name, []).append(ranking)
    return found


def entrants(methods, search):
    """The methods, with `search` in place of `optimize`. None leaves that out."""
    named = isinstance(methods, Mapping)
    pairs = methods.items() if named else enumerate(methods)
    chosen = {name: search if m == "optimize" else m for name, m in pairs}
    chosen = {name: method for name, method in chosen.items() if method}
    return chosen if named else list(chosen.values())


def rows_of(found):
    """A row for each plan."""
    for name, rankings in found.items():
        for (field, setting), ranking in zip(FIELDS, rankings, strict=True):
            for trial in ranking.trials:
                objects, seed = map(int, trial.field.split(",")[0].split("-")[-2:])
                row = {"experiment": name.split()[0], "field": field, "setting": setting}
                row |= {"objects": objects, "angle": 30, "seed": seed, "ok": trial.passed}
                row |= {ranking.by: trial.group} if ranking.by else {}
                yield row | {
                    key: getattr(trial, key) for key in ("method", *ranking.measures, "error")
                }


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
    return {"experiment": "fig10", "method": row.method, "ok": row.ok} | found
