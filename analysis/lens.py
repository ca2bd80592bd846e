"""Cameras that tilt and zoom, among the buildings of a real campus."""

import argparse
import time
import warnings
from pathlib import Path

from support.publish import report, table

import rdsim

CAMERA = {"camera": "preset-tour", "wired": True, "range": 200, "angle": 60, "min_angle": 3}
CAMERA |= {"pixels": 1920, "zoom_time": 2, "sensor_height": 6, "object_height": 1.6}
JOBS = [
    ("Doors, `recognize`", "ubco_doors.csv", {"density": "recognize"}),
    ("The same, within 60°", "ubco_doors.csv", {"density": "recognize", "max_incidence": 60}),
    ("Areas, `observe`", "ubco_areas.geojson", {"density": "observe", "spacing": 4}),
]


def row(data, name, file, needs):
    site = {"mounts": data / "ubco_poles.csv", "obstacles": data / "ubco_buildings.geojson"}
    problem = rdsim.read_problem(data / file, revisit="30s", **CAMERA, **site, **needs)
    rdsim.make_plan(problem, workers=1, effort=1000)  # this compiles the search
    begun = time.process_time()
    plan = rdsim.make_plan(problem, workers=1)
    served = sum(item.ok for item in rdsim.simulate(plan).objects)
    took = f"{time.process_time() - begun:.1f} s"
    return [name, len(plan.objects), served, len(plan.sensors), plan.planning.lower_bound, took]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="see docs/benchmarks.md")
    parser.add_argument("--docs", action="store_true", help="write the figures into the docs")
    folder = parser.parse_args().data
    warnings.simplefilter("ignore", rdsim.Notice)
    header = ["Job", "Objects", "Served", "Cameras", "Bound", "Planned and judged in"]
    report("benchmarks.md", "lens", table(header, [row(folder, *job) for job in JOBS]))
