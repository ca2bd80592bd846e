import cmath
import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from rdsim import Hardware, Notice, Object, Problem, generate, make_plan, simulate
from rdsim.planning.grsd import assign_sectors, find_disks, find_sectors, remove_redundancy
from rdsim.planning.relays import spanning_tree
from tests.strategies import problems

X, Y, Z = 70, 50, 30
# The paper's Fig. 6, by disk and sector, as its text describes it.
FIG6 = [
    {"A": [X, Z], "B": [Z], "C": [Z], "D": [Z]},
    {"E": [Y, Z], "F": [X, Y, Z], "G": [Z]},
    {"H": [Z, Z, Z], "I": [Y, Y, Y], "J": [Y, Z, Z], "K": [Z, Z]},
]


def on_rims(disks):
    """Sectors spread evenly round disks that lie far apart, with their objects on the rim."""
    objects = []
    for number, disk in enumerate(disks):
        for turn, (name, needs) in enumerate(disk.items()):
            for k, need in enumerate(needs):
                spot = 100 * number + cmath.rect(15, 2 * math.pi * turn / len(disk) + 0.1 * k)
                objects.append(Object(f"{name}{k}", spot.real, spot.imag, need / 100))
    return Problem(objects)


def test_fig6_gives_the_papers_six_sensors():
    sets = [
        "".join(sorted(list(disk)[sector] for sector in sensor))
        for disk in FIG6
        for sensor in assign_sectors(list(disk.values()), 100)
    ]
    assert sorted(sets) == ["A", "BCD", "EG", "F", "HK", "IJ"]


def test_fig6_laid_out_needs_six_sensors_without_step_4_and_one_a_sector_with_mcd():
    assert len(make_plan(on_rims(FIG6), "grsd-ft").sensors) == 6
    assert len(make_plan(on_rims(FIG6), "mcd").sensors) == 11


def test_step_4_changes_no_relay():
    problem = Problem(generate("even", objects=150))
    assert make_plan(problem, "grsd").relays == make_plan(problem, "grsd-ft").relays


def test_dod_saves_where_disks_overlap_and_only_there():
    for placement, saves in (("even", True), ("sparse", False)):
        mcd, dod = (len(make_plan(Problem(generate(placement)), m).sensors) for m in ("mcd", "dod"))
        assert (dod < mcd, dod == mcd) == (saves, not saves)


def test_fig7_gives_two_sensors_that_take_turns():
    plan = make_plan(on_rims([{"A": [80], "B": [60], "C": [55]}]))
    assert [[stop.dwell for stop in sensor.stops] for sensor in plan.sensors] == [
        [24, 36],
        [24, 36],
    ]
    assert [item.watched.min for item in simulate(plan).objects] == [48, 36, 36]


@pytest.mark.parametrize("needs", [[20] * 5, [34, 56, 10], [100 / 3] * 3])
def test_decimals_that_add_up_to_one_fit_one_sensor(needs):
    plan = make_plan(on_rims([{f"k{n}": [need] for n, need in enumerate(needs)}]))
    assert len(plan.sensors) == 1
    assert simulate(plan).ok


def test_objects_exactly_twice_the_range_apart_share_a_sensor():
    (sensor,) = make_plan(Problem([Object("a", 0, 0, 0.5), Object("b", 18, 24, 0.5)])).sensors
    assert (sensor.x, sensor.y) == pytest.approx((9, 12))


@settings(max_examples=500)
@given(problems(), st.sampled_from(["grsd", "grsd", "grsd-ft", "mcd", "dod"]))
def test_plans_pass_on_awkward_fields(problem, method):
    result = simulate(make_plan(problem, method), 2)
    assert result.ok
    assert result.connected


def test_a_field_of_500_needs_about_255_sensors():
    result = simulate(make_plan(Problem(generate("even"))))
    assert result.ok
    assert 250 <= result.sensors <= 260


def test_wrong_offsets_fail_on_a_slow_motor():
    problem = Problem(generate("even"), Hardware(speed=10))
    assert simulate(make_plan(problem), 1).ok
    for rule in ("none", "ignore-turning"):
        result = simulate(make_plan(problem, offsets=rule), 1)
        assert {item.failure.cause for item in result.objects if not item.ok} == {"overlap"}


SPOTS = st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1, max_size=14)


@given(SPOTS, st.randoms(use_true_random=False))
def test_each_disk_is_the_heaviest_of_all_the_papers_candidates(spots, random):
    points = np.array([complex(5 * x, 5 * y) for x, y in spots])
    weights = np.array([random.randint(1, 9) for _ in spots])
    centres = list(points)
    for a, b in combinations(set(points), 2):
        if (gap := abs(a - b)) <= 30:
            rise = 1j * (a - b) / gap * math.sqrt(225 - gap**2 / 4)
            centres += [(a + b) / 2 + rise, (a + b) / 2 - rise]
    left = weights.copy()
    for disk in find_disks(np.column_stack([points.real, points.imag]), weights, 15):
        best = max(left[abs(points - centre) <= 15 + 1e-7].sum() for centre in centres)
        assert left[disk.members].sum() == weights[disk.members].sum() == best
        assert (abs(points[disk.members] - complex(disk.x, disk.y)) <= 15 + 1e-6).all()
        left[disk.members] = 0
    assert not left.any()


@given(st.lists(st.integers(0, 35), min_size=1, max_size=11), st.sampled_from([30, 100, 150]))
def test_sectors_are_as_few_as_brute_force_finds(tens, angle):
    bearings = [10 * ten for ten in tens]
    fewest = next(
        count
        for count in range(1, 12)
        for edges in combinations(set(bearings), count)
        if all(any((b - edge) % 360 <= angle for edge in edges) for b in bearings)
    )
    sectors = find_sectors(range(len(bearings)), bearings, [angle / 2] * len(bearings))
    assert len(sectors) == fewest
    for heading, members in sectors:
        offs = [(bearings[member] - heading + 180) % 360 - 180 for member in members]
        assert -min(offs) == max(offs) <= angle / 2


@given(st.lists(st.integers(1, 100), min_size=1, max_size=12))
def test_redundancy_leaves_the_ceiling_of_the_demands_in_a_forest(needs):
    sensors = remove_redundancy(assign_sectors([[need] for need in needs], 100), needs, 100)
    assert len(sensors) == math.ceil(sum(needs) / 100)
    assert all(sum(dwells.values()) == 100 for dwells in sensors)
    assert all(sum(d.get(s, 0) for d in sensors) >= need for s, need in enumerate(needs))
    assert nx.is_forest(nx.Graph((f"s{n}", s) for n, dwells in enumerate(sensors) for s in dwells))


@given(SPOTS, st.sampled_from([0, 1e-13, 1]))
def test_the_spanning_tree_is_minimal(spots, squash):
    sites = np.unique(np.array(spots) * [1.0, squash], axis=0)
    every = nx.complete_graph(len(sites))
    for a, b in every.edges:
        every[a][b]["weight"] = math.dist(sites[a], sites[b])
    edges = spanning_tree(sites)
    assert len(edges) == len(sites) - 1
    assert sum(every[a][b]["weight"] for a, b in edges.tolist()) == pytest.approx(
        nx.minimum_spanning_tree(every).size("weight"), abs=1e-9
    )


@pytest.mark.parametrize(("distance", "places"), [(30, []), (90, [30, 60]), (100, [25, 50, 75])])
def test_relays_are_evenly_spaced(distance, places):
    plan = make_plan(Problem([Object("a", 0, 0, 1)], sink=(distance, 0)))
    assert sorted(relay.x for relay in plan.relays) == pytest.approx(places)


def test_a_stray_coordinate_is_remarked_on():
    objects = [Object("a", 0, 0, 1), Object("b", 1, 1, 1), Object("typo", 30_000, 0, 1)]
    with pytest.warns(Notice, match="links of 30 m.*`radio_range`.*'typo'"):
        make_plan(Problem(objects))
