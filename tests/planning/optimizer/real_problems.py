"""Small random problems in which every setting meets every other."""

import random

from rdsim import ExistingNode, Hardware, InputError, Object, Problem

MOTORS = {
    "turning": ["counterclockwise", "clockwise", "shortest", "shortest"],
    "pan_range": [20, 90, 200, 355, 360],
    "settle": [0.3, 1.5, 7],
    "min_dwell": [0.5, 5, 20],
    "max_dwell": [3, 25, 30],
    "dwell_step": [0.1, 1, 7],
    "max_stops": [1, 2, 3, 8, 32],
    "free_running": [True],
    "sees_while_turning": [True],
    "min_range": [0.5, 6],
    "speed": [7, 30, 70],
    "angle": [10, 60, 170, 180, 250, 360],
    "range": [9, 25],
}


def some(rng, choices, chance):
    return {key: rng.choice(values) for key, values in choices.items() if rng.random() < chance}


def real_problem(seed):
    rng = random.Random(seed)
    while True:
        try:
            return _attempt(rng)
        except InputError:  # such as a min_dwell above the max_dwell
            continue


def _attempt(rng):
    side = rng.choice([8, 30, 60])

    def place():
        return (
            (rng.randint(0, side), rng.randint(0, side))
            if grid
            else (rng.uniform(0, side), rng.uniform(0, side))
        )

    grid = rng.random() < 0.3
    demands = rng.choice([[0.25, 0.3, 0.5, 0.6], [0.01, 0.05], [None], [None, 0.1, 1 / 3, 1]])
    revisits = rng.choice([[None], [None], [30], [3, 10, 20, 64, 120, 3600, None]])
    objects = []
    for number in range(rng.randint(1, 14)):
        demand, revisit = rng.choice(demands), rng.choice(revisits)
        revisit = revisit or (None if demand else 45)
        objects.append(
            Object(f"o{number}", *place(), demand, revisit, weight=rng.choice([1, 1, 3]))
        )
    network = some(rng, {"turn_time": [0, 20], "monitor_time": [37.5, 120], "wired": [True]}, 0.25)
    hardware = Hardware(**network, **some(rng, MOTORS, rng.choice([0.1, 0.3, 0.5])))
    site = some(rng, {"independent": [True], "redundant": [True], "budget": [0, 1, 2.5, 6]}, 0.3)
    site |= some(rng, {"aim_margin": [1], "position_margin": [0.25], "two_routes": [True]}, 0.15)
    models = {}
    if rng.random() < 0.3:
        for name in "abc"[: rng.randint(1, 3)]:
            models[name] = some(rng, MOTORS, 0.2) | {"cost": rng.choice([0.7, 1, 2, 3.25])}
    if rng.random() < 0.4:
        site["mounts"] = [place() for _ in range(rng.randint(1, 12))]
    if rng.random() < 0.2:
        x, y = place()
        site["obstacles"] = [[[(x, y), (x + 9, y + 0.5), (x + 9, y + 2), (x, y + 1.5)]]]
    if rng.random() < 0.3:
        site["existing"] = [
            ExistingNode(
                f"e{n}",
                *place(),
                facing=rng.choice([0, 100, -33.3]),
                model=rng.choice([None, *models]),
            )
            for n in range(rng.randint(1, 4))
        ]
    return Problem(objects, hardware, models=models, **site)
