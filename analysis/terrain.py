"""Towers on real terrain: what a flat map costs, the time as spots grow, and GDAL's opinion."""

import argparse
import shutil
import subprocess
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from support.publish import report, table

import rdsim

RANGE, MAST, SMOKE = 15_000, 30, 20


def towers(data, **site):
    problem = rdsim.read_problem(
        data / "jacksboro_spots.csv",
        mounts=data / "jacksboro_hilltops.csv",
        range=RANGE,
        angle=60,
        revisit="2min",
        wired=True,
        budget=10,
    )
    heights = {"terrain": data / "jacksboro.tif", "sensor_height": MAST, "object_height": SMOKE}
    return replace(problem, **heights | site)


def row(name, problem, terrain=None):
    begun = time.perf_counter()
    plan = rdsim.make_plan(problem)
    result = rdsim.simulate(replace(plan, terrain=terrain or plan.terrain))
    seconds, served = time.perf_counter() - begun, sum(item.ok for item in result.objects)
    bound = "-" if terrain else f"{plan.planning.upper_bound:,.0f}"
    return [name, f"{len(plan.objects):,}", f"{served:,}", bound, f"{seconds:.1f} s"]


def plans(data):
    problem = towers(data)
    rdsim.make_plan(replace(problem, objects=problem.objects[::9]), effort=5000)  # it compiles
    places = np.array([(item.x, item.y) for item in problem.objects])
    places = np.random.default_rng(0).uniform(places.min(0), places.max(0), (10 * len(places), 2))
    more = [rdsim.Object(f"p{n}", *own, revisit=120) for n, own in enumerate(places.tolist())]
    rows = [
        row("Chosen on a flat map", replace(problem, terrain=None), problem.terrain),
        row("Chosen on the terrain", problem),
        row("Ten times the spots", replace(problem, objects=more)),
        row("Anywhere, without mounts", replace(problem, mounts=None)),
    ]
    return table(["Ten towers", "Spots", "Served", "Bound", "Planned and judged in"], rows)


def agreement(data):
    """GDAL needs a raster in metres, so it gets a copy in the plan's own plane."""
    problem, same, pairs = towers(data), 0, 0
    points = np.array([(item.x, item.y) for item in problem.objects])
    objects = [replace(item, height=SMOKE) for item in problem.objects]
    stops = [rdsim.Stop(heading, 10) for heading in range(0, 360, 60)]
    with tempfile.TemporaryDirectory() as folder:
        flat, view = Path(folder, "plane.tif"), Path(folder, "view.tif")
        plane = pyproj.CRS(problem.crs).to_wkt()
        warp = ["-t_srs", plane, "-tr", "15", "15", "-r", "bilinear", "-ot", "Float32", "-et", "0"]
        subprocess.run(["gdalwarp", "-q", *warp, problem.terrain.file, flat], check=True)
        for x, y in problem.mounts:
            place = f"-ox {x} -oy {y} -oz {MAST} -tz {SMOKE} -cc {6 / 7}".split()
            subprocess.run(["gdal_viewshed", "-q", *place, flat, view], check=True)
            with rasterio.open(view) as raster:
                theirs = raster.read(1)[rasterio.transform.rowcol(raster.transform, *points.T)] > 0
            sensor = rdsim.Sensor("s", x, y, stops, height=MAST)
            plan = rdsim.Plan(
                problem.hardware, objects, [sensor], crs=problem.crs, terrain=problem.terrain
            )
            ours = np.array([item.watched.min > 0 for item in rdsim.simulate(plan, 1).objects])
            near = np.hypot(*(points - (x, y)).T) <= RANGE
            same, pairs = same + (ours == theirs)[near].sum(), pairs + near.sum()
    return (
        f"The simulator agrees with `gdal_viewshed` on {100 * same / pairs:.1f} % of the {pairs:,} "
        "pairs of a hilltop and a spot within 15 km."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="see docs/benchmarks.md")
    parser.add_argument("--docs", action="store_true", help="write the figures into the docs")
    folder = parser.parse_args().data
    warnings.simplefilter("ignore", rdsim.Notice)
    report("benchmarks.md", "terrain", plans(folder))
    if shutil.which("gdal_viewshed"):
        report("benchmarks.md", "viewshed", agreement(folder))
    else:
        print("gdal_viewshed is not installed, so the comparison with it is left out")
