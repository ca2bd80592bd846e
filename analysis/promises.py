"""What each of a real site's settings costs in sensors and relays."""

import numpy as np
from support.publish import report, table

import rdsim

CAMERA = {
    "turning": "shortest",
    "free_running": True,
    "settle": 1.5,
    "min_dwell": 5,
    "max_dwell": 30,
    "dwell_step": 1,
    "max_stops": 32,
}


def walls(count, length=30):
    """Walls 1 mm thick, so that no object falls inside one."""
    rng = np.random.default_rng(0)
    for number, (x, y) in enumerate(rng.uniform(0, 400 - length, (count, 2))):
        right, top = (x + length, y + 0.001) if number % 2 else (x + 0.001, y + length)
        yield [[(x, y), (right, y), (right, top), (x, top)]]


def measure():
    objects = rdsim.generate("even")
    earlier = rdsim.make_plan(rdsim.Problem(objects[:100]))
    existing = [rdsim.ExistingNode(node.id, node.x, node.y) for node in earlier.sensors]
    existing += [rdsim.ExistingNode(node.id, node.x, node.y, "relay") for node in earlier.relays]
    margins = {"aim_margin": 1, "position_margin": 0.25}
    cases = {
        "None": {},
        "Aim margin 1°": {"aim_margin": 1},
        "Position margin 0.25 m": {"position_margin": 0.25},
        "Both margins": margins,
        "Two routes": {"two_routes": True},
        "Both margins and two routes": margins | {"two_routes": True},
        "Independent": {"independent": True},
        "A preset-tour camera": {"hardware": rdsim.Hardware(**CAMERA)},
        "Redundant": {"redundant": True},
        "Redundant and independent": {"redundant": True, "independent": True},
        "Redundant, with two routes": {"redundant": True, "two_routes": True},
        "Poles": {"mounts": [(x, y) for x in range(0, 401, 10) for y in range(0, 401, 10)]},
        "Obstacles": {"obstacles": list(walls(40))},
        f"{len(earlier.sensors)} sensors and {len(earlier.relays)} relays exist": {
            "existing": existing
        },
    }
    rows = []
    for name, settings in cases.items():
        found = {row.method: row for row in rdsim.compare(rdsim.Problem(objects, **settings))}
        row = [name]
        for method in ("grsd", "optimize"):
            if method not in found:
                row += ["-"] * 3
            elif not found[method].ok:
                raise SystemExit(f"{method} fails with: {name}")
            else:
                plan = found[method].plan
                cuts = sum(point.cut_off > 0 for point in rdsim.weak_points(plan))
                row += [len(plan.sensors), len(plan.relays), cuts]
        rows.append(row)
    counts = ("relays", "cut nodes")
    return table(["Promise", "`grsd`: sensors", *counts, "`optimize`: sensors", *counts], rows)


if __name__ == "__main__":
    report("sites.md", "promises", measure())
