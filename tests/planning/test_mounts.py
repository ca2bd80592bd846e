"""A mount has one identity: for the planner, the promise, the routes and the weak points."""

import random
from dataclasses import replace

import pytest

import rdsim
from rdsim import ExistingNode, Hardware, Mount, Object, Problem, Relay, Sensor, Stop
from rdsim.model.mounts import nodes_by_mount
from rdsim.model.plan import Planning
from rdsim.report.text.promises import promise_lines
from rdsim.simulation.periodic.promises import promises_of
from tests import reference

WIRED = Hardware(wired=True)
GATE = [Object("gate", 10, 0, 0.4)]
P1 = Mount(0, 0, "p1")
FAR = Problem(
    [Object("a", 28, 5, 1), Object("b", 28, -5, 1), Object("c", 56, 5, 1)],
    sink=(0, 0),
    mounts=[
        Mount(x, y, f"p{n}")
        for n, (x, y) in enumerate([(28, 0), (34, 10), (34, -10), (56, 0), (56, 10)], 1)
    ],
    redundant=True,
    two_routes=True,
)
ON_P1 = [
    [ExistingNode("cam", 0.2, 0, mount="p1")],
    [ExistingNode("cam", 0.04, 0)],
    [ExistingNode("cam", 2, 0, mount="p1")],
    [ExistingNode("east", 0.6, 0), ExistingNode("west", -0.6, 0)],
]


def planned(problem):
    plan = rdsim.make_plan(problem, effort=600, workers=1)
    assert plan.planning.stopped_by != "rejected"
    return plan


def left(plan):
    return {item.id: item.reason for item in plan.planning.unserved}


def promised(plan):
    return " ".join(promise_lines(plan, promises_of(plan), binding=True))


def cut_places(plan):
    """The nodes whose loss, with all within a metre of them, cuts a sensor off."""
    nodes, sensors = [*plan.sensors, *plan.relays], {sensor.id for sensor in plan.sensors}
    near = {a.id: {b.id for b in nodes if abs(a.x - b.x + 1j * (a.y - b.y)) < 1} for a in nodes}
    return [name for name, own in near.items() if sensors - own - reference.routed(plan, own)]


@pytest.mark.parametrize("existing", ON_P1)
def test_cameras_on_one_pole_are_no_spares_for_each_other(existing):
    problem = Problem(GATE, WIRED, mounts=[P1], existing=existing, redundant=True)
    plan = planned(problem)
    assert left(plan) == {"gate": "one_mount"}
    assert {sensor.mount for sensor in plan.sensors} == {"p1"}
    assert len(plan.sensors) == len(existing)

    plan = planned(replace(problem, mounts=[P1, Mount(22, 0, "p2")]))
    assert not left(plan)
    assert [sensor.mount for sensor in plan.sensors if not sensor.existing] == ["p2"]
    assert plan.planning.lower_bound == len(plan.sensors)


def test_a_pole_that_is_listed_twice_is_one():
    problem = Problem(GATE, WIRED, mounts=[(0, 0), (0.04, 0)], redundant=True)
    assert left(planned(problem)) == {"gate": "one_mount"}
    assert not left(planned(replace(problem, mounts=[(0, 0), (1, 0)])))


@pytest.mark.parametrize(("x", "name", "holds"), [(0.2, None, 0), (3, "p1", 0), (3, "p2", 1)])
def test_the_promise_counts_a_mount_once(x, name, holds):
    tour = [Stop(0, 60)]
    sensors = [Sensor("a", 0, 0, tour, mount="p1"), Sensor("b", x, 0, tour, mount=name)]
    plan = rdsim.Plan(WIRED, GATE, sensors, planning=Planning(redundant=True, by_mount=True))
    assert [promise.holds for promise in promises_of(plan)] == [holds]


def test_a_relay_is_on_the_nearer_mount_and_names_stay_distinct():
    tour = [Stop(0, 60)]
    sensors = [Sensor("p1", 0, 0, tour), Sensor("b", 1.5, 0, tour, mount="p1")]
    relays = [Relay("r1", 0.8, 0), Relay("r2", 9, 0), Relay("r3", 9.1, 0)]
    assert nodes_by_mount(sensors, relays) == {"p1-2": [0], "p1": [1, 2], "r2": [3, 4]}


@pytest.mark.parametrize("sink", [(0, 0), (-92, 0), (-300, 170)])
def test_two_routes_share_no_mount(sink):
    plan = planned(replace(FAR, sink=sink))
    assert not cut_places(plan)
    assert len(plan.relays) <= 2 * (abs(complex(*sink) - 28) // 30 + 2)
    assert not any(point.undelivered for point in rdsim.weak_points(plan, by_mount=True))
    assert "cuts" not in promised(plan)


@pytest.mark.parametrize("seed", range(4))
def test_two_routes_share_no_mount_on_a_scattered_site(seed):
    rng = random.Random(seed)
    objects = [Object(f"o{n}", rng.uniform(0, 250), rng.uniform(0, 250), 0.6) for n in range(9)]
    mounts = [(item.x + step, item.y) for item in objects for step in (-8, 8)]
    wall = [[(100, 20), (104, 20), (104, 200), (100, 200)]]
    site = {"sink": (-40, 0), "obstacles": [wall], "position_margin": seed / 10}
    assert not cut_places(planned(replace(FAR, objects=objects, mounts=mounts, **site)))


def test_a_mount_that_all_routes_pass_is_named():
    plan = replace(planned(FAR), relays=())
    assert "loss of p1 cuts" in promised(plan)
    worst = rdsim.weak_points(plan, by_mount=True)[0]
    assert (worst.id, worst.undelivered, worst.unwatched) == ("p1", 3, 0)
    rows = rdsim.compare(FAR, {"old": lambda _: plan})
    assert "p1" in rows[0].error


def test_a_pole_in_a_narrow_pass_is_named_by_the_planner():
    objects = [Object("a", 28, 0.1, 1), Object("c", 60, 5, 1)]
    mounts = [Mount(28, 0, "p1"), Mount(56, 0, "p4"), Mount(56, 10, "p5")]
    pocket = [[(3, -999), (53, -999), (53, 999), (3, 999)], [(27.6, -0.4), (28.4, -0.4), (28, 0.5)]]
    plan = planned(replace(FAR, objects=objects, mounts=mounts, sink=(-1, 0), obstacles=[pocket]))
    assert "loss of p1 cuts" in promised(plan)


@pytest.mark.parametrize(
    ("budget", "watched"), [(None, "abc"), (100, "abc"), (4, "abc"), (3, "bc"), (2, "b"), (1, "c")]
)
def test_a_budget_serves_twice_and_then_watches_what_one_mount_sees(budget, watched):
    objects = [Object("a", 5, 0, 0.3), Object("b", 105, 0, 0.3), Object("c", 205, 0, 0.3, weight=2)]
    mounts = [(0, 0), (100, 0), (110, 0), (200, 0)]
    plan = planned(Problem(objects, WIRED, mounts=mounts, redundant=True, budget=budget))
    assert len(plan.sensors) == min(budget or 4, 4)
    assert {item.id for item in rdsim.simulate(plan).objects if item.ok} == set(watched)
    told = {item.id for item in plan.planning.unserved if "is served" in item.message}
    assert told == set(watched) - {"b"}


def test_spare_time_watches_what_one_mount_sees_for_nothing():
    objects = [Object("a", -10, 0, 0.3), Object("b", 10, 0, 0.3), Object("far", 99, 0, 0.3)]
    problem = Problem(objects, WIRED, mounts=[(0, 0), (20, 0), (90, 0)], redundant=True, budget=2)
    assert [item.ok for item in rdsim.simulate(planned(problem)).objects] == [True, True, False]
