"""The lower bound against sites and plans found without it."""

import math
from dataclasses import replace
from itertools import combinations, combinations_with_replacement, count

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from scipy.optimize import linprog
from scipy.spatial import KDTree

from rdsim import (
    ExistingNode,
    Hardware,
    Object,
    Plan,
    Problem,
    Sensor,
    Stop,
    generate,
    make_plan,
    simulate,
)
from rdsim.model.geometry.plane import half_widths, polar, positions
from rdsim.planning.optimizer.bound.cells import Catalogue, families_anywhere
from rdsim.planning.optimizer.bound.parts import Places, parts_of, wants_of
from rdsim.planning.optimizer.bound.programs import Tally, solve_part
from rdsim.planning.optimizer.repertoire import repertoire_of
from tests.strategies import problems

SPOTS = st.lists(
    st.tuples(st.integers(0, 40), st.integers(0, 40)), min_size=2, max_size=6, unique=True
)


def parts(problem, work=math.inf):
    repertoire, needs = repertoire_of(problem)
    return parts_of(wants_of(problem, needs), Places.of(problem, repertoire), work)


def bound(problem, work=math.inf):
    """Of new sensors."""
    every = parts(problem, work)
    tally = Tally(every)
    for number, part in enumerate(every):
        tally.raise_to(number, solve_part(part, second_pass=True)[0])
    return tally.bound


def real_families(points, angle):
    """What the simulator would let a sensor see: from a grid, from beside and on each object, and
    from halfway between two.
    """
    rng = np.random.default_rng(0)
    grid = rng.uniform(points.min(axis=0) - 15, points.max(axis=0) + 15, (3000, 2))
    beside = points[:, None] + rng.normal(size=(400, 2)) * 10 ** rng.uniform(-3.5, 0, (400, 1))
    halfway = (points[:, None] + points) / 2
    sites = np.vstack([grid, beside.reshape(-1, 2), halfway.reshape(-1, 2)])
    distance, bearing = polar(points - sites[:, None])
    half, near = half_widths(distance, angle), distance <= 15 + 1e-6
    off = ((bearing - half + 1e-10)[:, :, None] - bearing[:, None] + 180) % 360 - 180
    masks = ((abs(off) <= half[:, None]) & near[:, None]) @ (1 << np.arange(len(points)))
    return {tuple(sorted(set(row) - {0})) for row in masks.tolist()} - {()}


@given(
    SPOTS,
    st.sampled_from([2, 30, 90, 150, 180, 260, 360]),
    st.sampled_from([1, 0.75, 0.0005]),
    st.booleans(),
)
def test_every_real_site_is_covered_however_early_the_cells_stop(spots, angle, scale, early):
    points = np.array(spots) * float(scale)
    catalogue = Catalogue()
    catalogue.add(families_anywhere(points, 15, angle, 0 if early else 20_000))
    assert all(catalogue.covers(family) for family in real_families(points, angle))


@settings(max_examples=25)
@given(SPOTS, st.randoms(use_true_random=False))
def test_never_above_brute_force(spots, random):
    """With demands of 1/2 and 1, a sensor is two looks of half the time."""
    halves = [random.choice([1, 2]) for _ in spots]
    sensors = {
        tuple((a >> i & 1) + (b >> i & 1) for i in range(len(spots)))
        for family in real_families(np.array(spots, float), 30)
        for a, b in combinations_with_replacement(family, 2)
    }
    lacks = {tuple(halves)}
    for fewest in count():  # noqa: B007
        if (0,) * len(spots) in lacks:
            break
        lacks = {
            tuple(max(a - b, 0) for a, b in zip(lack, given, strict=True))
            for lack in lacks
            for given in sensors
        }
    problem = Problem([Object(f"o{i}", *spots[i], half / 2) for i, half in enumerate(halves)])
    assert fewest - 1 <= bound(problem) <= fewest


@settings(max_examples=30)
@given(problems(most=14))
def test_never_above_any_method(problem):
    counts = [
        len(make_plan(problem, method).sensors) for method in ("grsd", "grsd-ft", "mcd", "dod")
    ]
    assert 1 <= bound(problem) <= min(counts)


@pytest.mark.parametrize(("gap", "fewest"), [(30.0000019, 1), (30.2, 2)])
def test_the_simulators_slack_counts(gap, fewest):
    assert bound(Problem([Object("a", 0, 0, 0.5), Object("b", gap, 0, 0.5)])) == fewest


def test_a_demand_below_the_tolerance_needs_no_sensor():
    assert bound(Problem([Object("a", 0, 0, 1e-9)], Hardware())) == 0


def test_less_work_weakens_it():
    problem = Problem(generate("even", objects=120, side=160))
    assert 0 < bound(problem, work=1) < bound(problem)


def test_no_sensor_could_serve_two_parts_of_a_field_that_was_cut():
    """Or the parts' bounds could not be added up."""
    problem = Problem(generate("even", objects=3000, side=700))
    timed = [part for part in parts(problem) if part.kind == "time"]
    owner = np.repeat(range(len(timed)), [len(part.points) for part in timed])
    points = np.vstack([part.points for part in timed])
    pairs = KDTree(points).query_pairs(30, output_type="ndarray")
    assert sorted(len(part.points) for part in timed)[-2] > 300
    assert (owner[pairs[:, 0]] == owner[pairs[:, 1]]).all()


@pytest.mark.parametrize(("demand", "fewest"), [(0.5, 1), (0.6, 2)])
def test_mounts_beyond_the_objects_and_existing_sensors_count_as_sites(demand, fewest):
    """Each mount sees one object. Only the site between and beside them sees both."""
    objects = [Object("a", 0, 0, demand), Object("b", 20, 0, demand)]
    mounts = [(-5, 0), (25, 0)]
    for site in (
        {"mounts": [*mounts, (10, 9)]},
        {"mounts": mounts, "existing": [ExistingNode("e", 10, 9)]},
    ):
        plan = make_plan(Problem(objects, **site))
        assert (len(plan.sensors), plan.planning.lower_bound) == (fewest, fewest)


def test_the_bound_itself_knows_the_existing_sensors():
    """The search stops at the bound, so one that is too high would leave a needless sensor."""
    objects = [Object("a", 0, 0, 0.5), Object("b", 20, 0, 0.5), Object("c", 500, 0, 1)]
    problem = Problem(
        objects, mounts=[(-5, 0), (25, 0), (495, 0)], existing=[ExistingNode("e", 10, 9)]
    )
    assert make_plan(problem, effort=1).planning.lower_bound == 2


def walls(random):
    corners = random.uniform(0, 36, (3, 2)).tolist()
    return [[[(x, y), (x + 1, y), (x + 1, y + 12), (x, y + 12)]] for x, y in corners]


def seen_from(problem, site):
    """What the simulator lets a sensor there see, at any heading."""
    scanner = Hardware(sees_while_turning=True)
    sensors = [Sensor("s", *site, [Stop(0, 60)])]
    plan = Plan(scanner, problem.objects, sensors, obstacles=problem.obstacles)
    return frozenset(n for n, item in enumerate(simulate(plan, 1).objects) if item.watched.min)


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@pytest.mark.parametrize("seed", range(12))
def test_on_mounts_among_walls_the_count_and_the_bound_are_those_of_brute_force(seed):
    random = np.random.default_rng(seed)
    objects = [Object(f"o{n}", *random.uniform(0, 45, 2), 0.01) for n in range(25)]
    mounts = list(map(tuple, random.uniform(0, 45, (12, 2))))
    problem = Problem(objects, Hardware(wired=True), mounts=mounts, obstacles=walls(random))
    sets = [seen_from(problem, mount) for mount in mounts]
    most = [max(len(frozenset().union(*own)) for own in combinations(sets, n)) for n in range(13)]
    plan, fewest = make_plan(problem), most.index(most[-1])
    assert (len(plan.sensors), plan.planning.lower_bound) == (fewest, fewest)
    cheap = make_plan(replace(problem, budget=fewest - 2))
    served = sum(item.ok for item in simulate(cheap, 1).objects)
    assert served == cheap.planning.upper_bound == most[fewest - 2]


@pytest.mark.parametrize("demand", [0.01, 0.3])
@pytest.mark.parametrize(("low", "fewest"), [(-20, 2), (-5, 1)])
def test_a_wall_between_two_objects_counts_unless_a_site_sees_round_it(demand, low, fewest):
    wall = [[(4.9, low), (5.1, low), (5.1, 20), (4.9, 20)]]
    problem = Problem([Object("a", 0, 0, demand), Object("b", 10, 0, demand)], obstacles=[wall])
    plan = make_plan(problem)
    assert (len(plan.sensors), plan.planning.lower_bound) == (fewest, fewest)


@pytest.mark.parametrize("mounts", [None, [(0, 5), (14.5, 0), (29, 5)]])
@pytest.mark.parametrize(("margin", "fewest"), [(0.4, 1), (0.6, 2)])
def test_a_position_margin_counts(mounts, margin, fewest):
    objects = [Object("a", 0, 0, 0.5), Object("b", 29, 0, 0.5)]
    plan = make_plan(Problem(objects, mounts=mounts, position_margin=margin), "optimize")
    assert (len(plan.sensors), plan.planning.lower_bound) == (fewest, fewest)


@pytest.mark.parametrize(("margin", "fewest"), [(4, 1), (6, 2)])
def test_an_aim_margin_counts(margin, fewest):
    objects = [Object(f"o{y}", 10, y * 10 * math.tan(math.radians(10)), 1) for y in (-1, 1)]
    plan = make_plan(Problem(objects, mounts=[(0, 0)], aim_margin=margin))
    assert (len(plan.sensors), plan.planning.lower_bound) == (fewest, fewest)


def test_never_below_the_linear_cover_bound_however_crowded():
    objects = [replace(item, demand=0.09) for item in generate("even", objects=300, side=90)]
    points = positions(objects)
    sees = np.hypot(*(points[:, None] - points).T) <= 15
    linear = linprog(np.ones(300), -sees.astype(float), -np.ones(300)).fun
    assert bound(Problem(objects, mounts=points.tolist()), work=1) >= linear > 10


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@pytest.mark.parametrize("seed", range(10))
def test_never_above_a_plan_on_any_site(seed):
    """Mounts only forbid plans, so the bound without them must stay below any plan on them."""
    random = np.random.default_rng(seed)
    demands = random.choice([[0.01, 0.05], [0.2, 0.5], [0.3, 0.8]])
    objects = [Object(f"o{n}", *random.uniform(0, 40, 2), random.choice(demands)) for n in range(9)]
    margins = {"aim_margin": random.choice([0, 3]), "position_margin": random.choice([0, 0.3])}
    free = Problem(objects, Hardware(wired=True), obstacles=walls(random), **margins)
    plan = make_plan(replace(free, mounts=random.uniform(-5, 45, (400, 2)).tolist()), effort=3000)
    left = {item.id for item in plan.planning.unserved}
    served = replace(free, objects=[item for item in objects if item.id not in left])
    assert len(plan.sensors) - 1 <= bound(served) + 1
    assert bound(served) <= len(plan.sensors) >= plan.planning.lower_bound
