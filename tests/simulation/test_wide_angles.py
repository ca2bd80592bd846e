"""Sectors of 180° to 360°, from the verdict to the planner and the outlines."""

import json
import math
import random
from itertools import product

import numpy as np
import pytest
import shapely

import rdsim
from rdsim import ExistingNode, Fault, Hardware, InputError, Object, Plan, Problem, Sensor, Stop
from rdsim.model.sector import planned_arcs
from rdsim.planning.safe_sight import side_by_side
from rdsim.report.maps.views import faced_by
from rdsim.simulation import Record

STILL = {"wired": True, "turning": "shortest"}


def ring(*bearings, distance=10, demand=0.9):
    return [
        Object(f"o{n}", distance * math.cos(b), distance * math.sin(b), demand)
        for n, b in enumerate(map(math.radians, bearings))
    ]


def staring(angle, objects, obstacles=(), **hardware):
    own = Hardware(angle=angle, **STILL, **hardware)
    return Plan(own, objects, [Sensor("s", 0, 0, [Stop(0, 64)])], obstacles=obstacles)


@pytest.mark.parametrize(("angle", "seen"), [(180, 2), (200, 3), (359, 4), (360, 5)])
def test_half_the_angle_is_seen_to_each_side(angle, seen):
    result = rdsim.simulate(staring(angle, ring(0, -90, 100, -179, 180)))
    assert [item.ok for item in result.objects] == [n < seen for n in range(5)]


@pytest.mark.parametrize("scans", [False, True])
@pytest.mark.parametrize(
    ("angle", "bearing", "aim", "position"),
    [(200, 70, 30, 5), (300, 0, 150, 9.999), (360, 180, 180, 30)],
)
def test_tolerance_by_hand(angle, bearing, aim, position, scans):
    plan = staring(angle, ring(bearing), range=40, sees_while_turning=scans)
    found = rdsim.simulate(plan).tolerance
    assert (found.aim, found.position) == pytest.approx((aim, position), abs=3e-4)


def test_a_scanner_that_sees_all_round_never_looks_away():
    hardware = Hardware(angle=360, wired=True, sees_while_turning=True, speed=7)
    stops = [Stop(0.1, 20), Stop(100.3, 40)]
    plan = Plan(hardware, ring(33.3, 190.7), [Sensor("s", 0, 0, stops)])
    assert [item.longest_gap for item in rdsim.simulate(plan).objects] == [0, 0]


@pytest.mark.parametrize("method", ["grsd", "mcd"])
def test_the_papers_methods_refuse_them(method):
    with pytest.raises(InputError, match=f"{method} cannot honour an angle of 180°"):
        rdsim.make_plan(Problem(ring(0), Hardware(angle=180)), method)


@pytest.mark.parametrize("site", [{"mounts": [(0, 0)]}, {"existing": [ExistingNode("e", 0, 0)]}])
@pytest.mark.parametrize(
    ("angle", "bearings", "margin"),
    [(210, (0, 200, 100), 1), (300, (50, 330, 140, 230), 2), (360, range(0, 360, 10), 20)],
)
def test_one_wide_stop_serves_what_lies_the_long_way_round(angle, bearings, margin, site):
    margins = {"aim_margin": margin, "position_margin": margin / 5}
    problem = Problem(ring(*bearings), Hardware(angle=angle, **STILL), **site, **margins)
    plan = rdsim.make_plan(problem, effort=300, workers=1)
    result = rdsim.simulate(plan)
    assert (len(plan.sensors), result.ok) == (1, True)
    assert result.tolerance.aim >= margin


def test_bearings_side_by_side_overlap_as_much_as_any_way_round():
    rng = random.Random(1)
    sector = np.array(sorted(rng.randrange(60) for _ in range(200)))
    bearing, half = np.array([(rng.uniform(0, 360), rng.uniform(60, 180)) for _ in sector]).T
    found = side_by_side(sector, bearing, half)
    for own in (sector == number for number in set(sector)):
        ways = bearing[own] + np.array([*product((0, 360), repeat=own.sum())])
        widest = ((ways + half[own]).min(axis=1) - (ways - half[own]).max(axis=1)).max()
        assert (found + half)[own].min() - (found - half)[own].max() == pytest.approx(widest)


@pytest.mark.parametrize(("angle", "walled"), [*product([200, 360], [False, True])])
def test_outlines_leave_out_the_near_disk_and_the_shadow(angle, walled, tmp_path):
    # The wall hides a quarter of the circle, but for the triangle in front of it.
    wall = [[[(5, -5), (6, -5), (6, 5), (5, 5)]]] * walled
    plan = staring(angle, ring(80), wall, min_range=2)
    area = math.pi * (15**2 - 2**2) * angle / 360 - walled * (math.pi * 15**2 / 4 - 25)
    drawn = faced_by(planned_arcs(plan), plan, None)
    shapes = [*map(shapely.Polygon, drawn.sectors), *drawn.disks]
    assert sum(shape.area for shape in shapes) == pytest.approx(area, rel=1e-3)
    rdsim.export(plan, tmp_path / "plan.geojson", crs="local")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    (sector,) = (own["geometry"] for own in features if own["properties"]["kind"] == "sector")
    assert shapely.geometry.shape(sector).is_valid
    assert shapely.geometry.shape(sector).area == pytest.approx(area, rel=1e-3)


def test_a_misaim_takes_nothing_from_a_full_circle():
    plan, faults = staring(360, ring(0, 180)), [Fault("misaim", "s", 0, degrees=90)]
    assert rdsim.simulate(plan, faults=faults).ok
    assert Record.of(plan, rdsim.simulate(plan, faults=faults)).arcs(0) == (
        [*planned_arcs(plan)],
        [],
    )
