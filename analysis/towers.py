"""A year of failures on free-running towers, beside an older release, and a year of sunshine."""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

from engine import field_plan
from long_runs import ENERGY, WEAR, YEAR
from support.machine import alone, in_turns, processor_time
from support.publish import DOCS, report, table

import rdsim

FAILURES = rdsim.RandomFault(kind="down", mttf="60d", mttr="3d")
FLAGS = "--object-height 20 --range 15000 --angle 60 --revisit 2min --wired --budget 10"
# It prints the seconds of a year, after a day that loads all that is needed, and what each spot
# lost. Spots that are never seen are left out, since 66390e9 wrongly passes their first period.
A_YEAR = """
import sys, time, rdsim
plan, wear = rdsim.read_plan(sys.argv[1]), rdsim.RandomFault(kind="down", mttf="60d", mttr="3d")
rdsim.simulate(plan, duration="1d", faults=[wear])
start = time.process_time()
result = rdsim.simulate(plan, duration="1y", faults=[wear])
took, seen = time.process_time() - start, [own for own in result.objects if own.watched.max]
print(took, ",".join(f"{own.id}:{own.periods_lost}:{own.longest_wait}" for own in seen))
"""


def python(source, *words):
    """With the rdsim that lies in the folder `source`."""
    settings = os.environ | {"PYTHONPATH": str(source.resolve()), "PYTHONWARNINGS": "ignore"}
    command = [sys.executable, "-P", *map(str, words)]
    return subprocess.run(command, env=settings, capture_output=True, text=True).stdout


def simulated(path, periods, engine="fast"):
    warnings.simplefilter("ignore", rdsim.Notice)
    return rdsim.simulate(rdsim.read_plan(path), periods, faults=[FAILURES], engine=engine).ok


def towers(data, older, sample=4000):
    sources = [own for own in (older, DOCS.parent) if own]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "towers.json"
        spots, hills = (data / f"jacksboro_{name}.csv" for name in ("spots", "hilltops"))
        site = "--terrain", data / "jacksboro.tif", "--mounts", hills, "--camera", "preset-tour"
        python(sources[0], "-m", "rdsim", "plan", spots, *site, *FLAGS.split(), "--out", path)
        rounds = [[python(own, "-c", A_YEAR, path).split() for own in sources] for _ in range(2)]
        if len({lost for runs in rounds for _, lost in runs}) > 1:
            raise SystemExit("The two releases give different results for a spot that is seen.")
        *before, now = (min(float(s) for s, _ in own) for own in zip(*rounds, strict=True))
        simulated(path, 10)
        bare, some = (processor_time(partial(simulated, path, n, "events"))[0] for n in (1, sample))
        memory = (f"{alone(simulated, path, n)[0]:.0f}" for n in (YEAR // 10, YEAR))
        plan = rdsim.read_plan(path)
        study = processor_time(partial(rdsim.study, plan, [FAILURES], duration="1d", runs=20))[0]
        slow = [
            ("`events`", (some - bare) * YEAR / sample),
            *(("The older release", s) for s in before),
        ]
        rows = [[name, f"{s:,.1f} s", f"{s / now:,.0f}"] for name, s in (*slow, ("`fast`", now))]
        return (
            f"{table(['A year', 'Took', 'Ratio to `fast`'], rows)}\n\nThe peak memory is "
            f"{' MB for a tenth of the year, and '.join(memory)} MB for all of it. A study of 20 "
            f"runs of a day takes {study:.1f} s."
        )


def sunshine(hour):
    """Watts, with short and dim days in winter."""
    winter = math.cos(2 * math.pi * hour / 8760)
    height = math.sin(math.pi * (hour % 24 - 5.5) / 12) - 0.3 * winter
    return max(0.0, (26 - 14 * winter) * height)


def solar():
    run = partial(rdsim.simulate, field_plan(500, 400), YEAR)
    energy = replace(ENERGY, capacity=200, charge=[(3600 * h, sunshine(h)) for h in range(8760)])
    jobs = {
        "Batteries, and every node fails monthly": partial(run, faults=[WEAR, ENERGY]),
        "Hourly sunshine": partial(run, energy=energy),
        "Hourly sunshine, and every node fails monthly": partial(run, faults=[WEAR, energy]),
    }
    rows, runs = [], in_turns(*jobs.values())
    for name, (seconds, result) in zip(jobs, runs, strict=True):
        empty = sum(len(own.spells) or own.empty_at is not None for own in result.batteries)
        rows.append([name, f"{empty:,}", f"{seconds:.2f} s", f"{seconds / runs[0][0]:.1f}"])
    return table(["A year", "Times that a battery ran out", "Took", "Ratio"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of inputs; see docs/benchmarks.md")
    parser.add_argument("--older", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--docs", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", rdsim.Notice)
    if given.data:
        report("benchmarks.md", "towers", towers(given.data, given.older))
    report("benchmarks.md", "sunshine", solar())
