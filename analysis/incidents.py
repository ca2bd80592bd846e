"""Incidents beside Stone Soup's radar, in a year of failures, and as a goal for the planner."""

import argparse
import warnings
from collections import defaultdict
from datetime import datetime, timedelta
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np
from engine import field_plan
from failures import FAULTS, YEAR
from support.machine import in_turns, processor_time
from support.publish import DOCS, report, table

import rdsim

# Seconds between two steps of Stone Soup.
STEP = 0.1
# Each scanner's x and y, and its heading at time 0.
SCANNERS = [(3, 3, 0), (12, 4, 90), (7, 11, 200)]
SCANNER = rdsim.Hardware(
    range=6, angle=15, speed=12, sees_while_turning=True, free_running=True, wired=True
)


def by_rdsim(tracks):
    """The delay of each incident that is detected."""
    sensors = [
        rdsim.Sensor(f"s{number}", x, y, [rdsim.Stop(heading, 0)])
        for number, (x, y, heading) in enumerate(SCANNERS, 1)
    ]
    result = rdsim.simulate(rdsim.Plan(SCANNER, [], sensors), incidents=tracks, per_incident=True)
    return {row.id: row.delay for row in result.per_incident if row.cause is None}


def stone_soup_job(tracks):
    """A job that gives the same. Its imports and the states at each step are made beforehand."""
    from stonesoup.sensor.radar import RadarRotatingBearingRange
    from stonesoup.types.array import StateVector
    from stonesoup.types.groundtruth import GroundTruthState

    zero, present = datetime(2000, 1, 1), defaultdict(list)
    for name, fixes in tracks.to_frame().groupby("id"):
        start, end = fixes.time.iloc[[0, -1]]
        for step in range(round(start / STEP), round(end / STEP) + 1):
            place = [np.interp(step * STEP, fixes.time, fixes[axis]) for axis in "xy"]
            when, own = zero + timedelta(seconds=step * STEP), {"id": name, "start": start}
            present[step].append(GroundTruthState(place, when, metadata=own))
    radars = [
        RadarRotatingBearingRange(
            position_mapping=(0, 1),
            noise_covar=np.eye(2),
            position=StateVector([x, y]),
            dwell_centre=StateVector([0.0]),
            rpm=SCANNER.speed / 6,
            fov_angle=np.radians(SCANNER.angle),
            max_range=SCANNER.range,
        )
        for x, y, _ in SCANNERS
    ]

    def job():
        delays = {}
        for step in sorted(present):
            for radar, (_, _, heading) in zip(radars, SCANNERS, strict=True):
                turned = np.radians(heading + SCANNER.speed * step * STEP)
                radar.dwell_centre = StateVector([turned])
                # Like rdsim, it need not look again for those that it has found.
                wanted = {own for own in present[step] if own.metadata["id"] not in delays}
                for detection in radar.measure(wanted, noise=False):
                    own = detection.groundtruth_path.metadata
                    delays[own["id"]] = step * STEP - own["start"]
        return delays

    return job


def square(folder):
    tracks = rdsim.read_incidents(folder / "ucy_students.csv")
    (quick, ours), (slow, theirs) = in_turns(partial(by_rdsim, tracks), stone_soup_job(tracks))
    later = [theirs[name] - ours[name] for name in ours.keys() & theirs.keys()]
    alike = sum(-0.001 <= seconds <= STEP + 0.001 for seconds in later)
    rows = [
        ["rdsim", len(ours), f"{quick:.3f} s"],
        [f"Stone Soup {version('stonesoup')}", len(theirs), f"{slow:.1f} s"],
    ]
    return (
        f"{table(['Simulator', f'Detected, of {len(tracks)}', 'Took'], rows)}\n\n"
        f"rdsim is {slow / quick:,.0f} times as fast. Both detect {len(later)} of the people, and "
        f"for {alike} of those the delays agree to within a step."
    )


def year(counts=(10_000, 100_000, 1_000_000)):
    plan = field_plan(500, 400)
    run = partial(rdsim.simulate, plan, YEAR, faults=FAULTS)
    streams = (
        rdsim.RandomIncident(at="objects", every=YEAR * plan.hardware.period / count, lasts=30)
        for count in counts
    )
    (plain, _), *runs = in_turns(run, *(partial(run, incidents=[own]) for own in streams))
    rows, before = [[0, f"{plain:.2f} s", "-", "-"]], None
    for seconds, result in runs:
        took, added = f"{seconds:.2f} s", f"{seconds - plain:.2f} s"
        if before:
            took += f" (\N{MULTIPLICATION SIGN}{seconds / before:.1f})"
        if before and before > plain:
            added += f" (\N{MULTIPLICATION SIGN}{(seconds - plain) / (before - plain):.1f})"
        rows.append([f"{result.incidents.count:,}", took, f"{seconds / plain:.1f}", added])
        before = seconds
    return table(["Incidents", "Took", "Ratio to none", "Added by the incidents"], rows)


def campus(catch=0.95):
    scenario = rdsim.read_scenario(DOCS.parent / "scenarios" / "campus.toml", workers=1)
    planner = partial(rdsim.make_plan, scenario.problem, **vars(scenario.planning))
    planner()  # this compiles the search
    goal = {"incidents": scenario.incidents, "catch": catch}
    seconds, plan = processor_time(partial(planner, **goal))
    result = rdsim.simulate(plan, **goal)
    if not result.ok:
        raise SystemExit("the plan for the campus fails")
    curve, found = plan.planning.catches, result.incidents
    shares = ["Detected in the planner's sample", *(f"{100 * own.share:.1f} %" for own in curve)]
    return (
        f"{table(['Cameras', *(own.sensors for own in curve)], [shares])}\n\n"
        f"It chose {len(plan.sensors)} cameras in {seconds:.0f} s. They detected "
        f"{100 * found.share:.1f} % of {found.count:,} walkers that the planner had not seen."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="for Stone Soup's job; see docs/benchmarks.md")
    parser.add_argument("--docs", action="store_true")
    folder = parser.parse_args().data
    warnings.simplefilter("ignore", rdsim.Notice)
    if folder:
        report("benchmarks.md", "incidents-square", square(folder))
    else:
        print("Stone Soup's job is left out; it needs --data", end="\n\n")
    report("benchmarks.md", "incidents-year", year())
    report("benchmarks.md", "incidents-campus", campus())
