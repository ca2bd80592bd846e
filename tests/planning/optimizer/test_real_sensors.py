"""Plans for real sensors, against the simulator and against counts worked out by hand."""

import math
import random
from dataclasses import replace
from itertools import combinations_with_replacement

import pytest
from hypothesis import assume, given, settings, strategies as st

import rdsim
from rdsim import ExistingNode, Hardware, InputError, Mount, Object, Problem, Stop, simulate
from rdsim.studies.comparison.site_checks import broken_promises
from tests.planning.optimizer.real_problems import real_problem

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

CAMERA = {
    "turning": "shortest",
    "free_running": True,
    "settle": 1.5,
    "min_dwell": 5,
    "max_dwell": 30,
    "dwell_step": 1,
}
POLE = [(0, 0)]


def plan_for(problem, effort=1500):
    plan = rdsim.make_plan(problem, "optimize", effort=effort, workers=1)
    assert plan.planning.stopped_by != "rejected"
    return plan


def ring(bearings, demand=None, revisit=None, distance=10):
    """Objects round the pole."""
    return [
        Object(f"o{n}", distance * math.cos(b), distance * math.sin(b), demand, revisit)
        for n, b in enumerate(map(math.radians, bearings))
    ]


def failed(plan, periods=10, **run):
    return {item.id for item in simulate(plan, periods, **run).objects if not item.ok}


def left(plan):
    return {item.id: item.reason for item in plan.planning.unserved}


def restarted(plan, rng):
    return replace(plan, sensors=[replace(s, offset=rng.uniform(0, 500)) for s in plan.sensors])


def installed(plan, gone=()):
    keys = ("facing", "model", "stops", "offset")
    return [
        ExistingNode(s.id, s.x, s.y, **{key: getattr(s, key) for key in keys})
        for s in plan.sensors
        if s.id not in gone
    ]


@settings(max_examples=120)
@given(st.integers(0, 10**6))
def test_every_setting_works_with_every_other(seed):
    problem = real_problem(seed)
    try:
        plan = plan_for(problem, 400)
    except InputError as error:
        assume("even a tour of one stop" not in str(error) and "lies between" not in str(error))
        raise
    record, rng = plan.planning, random.Random(seed)
    assert failed(plan, 70) <= left(plan).keys()
    if record.independent:
        assert all(failed(restarted(plan, rng), 30) <= left(plan).keys() for _ in range(3))
    served = [item for item in problem.objects if item.id not in left(plan)]
    if served:
        own = replace(problem, objects=served), replace(plan, objects=served)
        assert list(broken_promises(*own, 10)) == []
    assert (record.lower_bound or 0) <= (record.cost if problem.models else len(plan.sensors))
    if problem.budget is not None:
        assert sum(item.weight for item in served) <= record.upper_bound


@pytest.mark.parametrize(
    ("objects", "hardware", "sensors"),
    [
        # 30 + 30 s leave 4 s: 3 s to settle twice, and 1 s to turn 45° there and back.
        (ring([0, 74], 0.5), CAMERA, 1),
        (ring([0, 76], 0.5), CAMERA, 2),
        # Stops of 5 s and 1.5 s of settling, and 4 s to go round: 9 fit into 64 s.
        (ring(range(0, 360, 40), 0.01), CAMERA, 1),
        (ring(range(0, 360, 36), 0.01), CAMERA, 2),
        # 12 s become 14 s, of which four fit.
        (ring(range(0, 360, 72), 0.2), {}, 1),
        (ring(range(0, 360, 72), 0.2), {"dwell_step": 7}, 2),
        (ring(range(0, 360, 72), 0.2), {"turning": "clockwise"}, 1),
        (ring(range(0, 360, 72), 0.2), {"turning": "clockwise", "max_stops": 2}, 3),
        # A look of 36 s takes two stops.
        ([*ring([0], 0.6), Object("b", 0, 9, 0.1)], {"max_dwell": 30, "max_stops": 3}, 1),
        (
            [*ring([0], 0.6), Object("b", 0, 9, 0.1)],
            {"max_dwell": 30, "max_stops": 2, "free_running": True},
            2,
        ),
        # End stops 90° apart, and half a sector beyond each.
        (ring([200, 319], 0.1), {"pan_range": 90}, 1),
        (ring([200, 321], 0.1), {"pan_range": 90}, 2),
        # All of the period goes into turning, and the sector passes over each object for 5 s.
        (
            ring(range(0, 360, 10), 1 / 13),
            {"sees_while_turning": True, "speed": 6, "turn_time": 0},
            1,
        ),
        # A wait is three other stops of 5 s, four settlings and one revolution: 25 s.
        (ring(range(0, 360, 90), revisit=25), CAMERA, 1),
        (ring(range(0, 360, 90), revisit=23), CAMERA, 2),
        # The lap stays 64 s, so the stops are listed several times.
        (ring(range(0, 360, 90), 0.1, revisit=20), {"turning": "shortest"}, 1),
        # A motor that goes round once needs a second sensor half a period behind.
        (ring(range(0, 360, 90), revisit=31), {}, 2),
        (ring(range(0, 360, 90), revisit=64), {}, 1),
    ],
)
def test_sensors_on_one_pole(objects, hardware, sensors):
    plan = plan_for(Problem(objects, Hardware(**hardware), mounts=POLE))
    assert (len(plan.sensors), failed(plan, 100)) == (sensors, set())
    assert plan.planning.lower_bound <= sensors


@pytest.mark.parametrize("settings", [{"independent": True}, {"hardware": Hardware(**CAMERA)}])
@pytest.mark.parametrize("revisit", [None, 40])
def test_sensors_may_start_at_any_time(settings, revisit):
    objects = [replace(o, revisit=revisit) for o in rdsim.generate("even", objects=60, side=90)]
    plan, rng = plan_for(Problem(objects, **settings), 20_000), random.Random(1)
    assert plan.planning.independent
    assert [failed(restarted(plan, rng), 40) for _ in range(25)] == [set()] * 25


def test_without_that_promise_they_may_not():
    plan = plan_for(Problem(rdsim.generate("even", objects=60, side=90)), 20_000)
    assert failed(restarted(plan, random.Random(1)))


@pytest.mark.parametrize("independent", [False, True])
def test_no_node_is_a_weak_point(independent):
    objects = rdsim.generate("even", objects=60, side=120)
    problem = Problem(objects, redundant=True, two_routes=True, independent=independent)
    plan = plan_for(problem, 30_000)
    assert {(p.unwatched, p.undelivered, p.cut_off) for p in rdsim.weak_points(plan)} == {(0, 0, 0)}
    assert len(plan.sensors) <= 2 * len(plan_for(replace(problem, redundant=False)).sensors)
    for sensor in plan.sensors[:8]:
        assert not failed(plan, 3, faults=[rdsim.Fault("down", sensor.id)])


def test_no_mount_is_a_weak_point():
    mounts = [Mount(x, y, f"pole {x} {y}") for x in range(0, 61, 12) for y in range(0, 61, 12)]
    objects = rdsim.generate("even", objects=40, side=60)
    plan = plan_for(Problem(objects, Hardware(wired=True), mounts=mounts, redundant=True), 20_000)
    assert all(sensor.mount == f"pole {sensor.x:g} {sensor.y:g}" for sensor in plan.sensors)
    for mount in mounts:
        gone = [rdsim.Fault("down", s.id) for s in plan.sensors if s.mount == mount.id]
        assert not failed(plan, 2, faults=gone)


def test_what_one_mount_sees_is_served_once_and_named():
    objects = [Object("both", 10, 0, 0.3), Object("one", -10, 0, 0.3)]
    plan = plan_for(Problem(objects, mounts=[(0, 0), (20, 0)], redundant=True))
    assert (left(plan), failed(plan), len(plan.sensors)) == ({"one": "one_mount"}, set(), 2)


def test_an_object_that_no_tour_serves_gets_the_cure():
    problem = Problem(ring([0], 1), Hardware(settle=1.5), independent=True)
    (unserved,) = plan_for(problem).planning.unserved
    assert unserved.reason == "no_tour"
    assert "5.5 s of every lap" in unserved.message
    assert "--turning shortest" in unserved.message
    assert not failed(plan_for(replace(problem, hardware=Hardware(settle=1.5, turning="shortest"))))


def test_a_mount_may_be_too_near():
    plan = plan_for(Problem(ring([0], 0.5, distance=3), Hardware(min_range=4), mounts=POLE))
    assert "nearer than the min_range of 4 m" in plan.planning.unserved[0].message


@pytest.mark.parametrize(
    ("hardware", "message"),
    [
        ({"min_dwell": 8, "max_dwell": 9, "dwell_step": 5}, "no multiple.*dwell_step.* 5 s"),
        ({"min_dwell": 61}, "one stop.* 65 s"),
    ],
)
def test_settings_that_allow_no_tour_are_refused(hardware, message):
    with pytest.raises(InputError, match=message):
        plan_for(Problem(ring([0], 0.5), Hardware(**hardware)))


@settings(max_examples=25)
@given(
    st.integers(1, 7), st.sampled_from([1.1, 1.5, 2, 2.5, 3.7, 9]), st.sampled_from([None, 2, 3.6])
)
def test_models_cost_what_brute_force_finds(count, cost, budget):
    """Each object has a sector to itself. A fixed camera serves one, and a touring one three."""
    models = {"fixed": {"max_stops": 1}, "touring": {"cost": cost}}
    objects = ring(range(0, 50 * count, 50), 0.3)
    problem = Problem(objects, mounts=POLE, models=models, independent=True, budget=budget)
    plan = plan_for(problem, 4000)
    best = min(
        (-min(sum(serves for serves, _ in own), count), sum(price for _, price in own))
        for size in range(count + 1)
        for own in combinations_with_replacement([(1, 1), (3, cost)], size)
        if sum(price for _, price in own) <= (budget or 99) + 1e-9
    )
    assert count - len(failed(plan)) == -best[0]
    assert plan.planning.cost == pytest.approx(
        sum(cost if s.model == "touring" else 1 for s in plan.sensors)
    )
    if -best[0] == count:
        assert plan.planning.lower_bound <= plan.planning.cost == pytest.approx(best[1])
    else:
        assert plan.planning.upper_bound >= -best[0]


def test_the_bound_knows_that_a_fixed_camera_cannot_tour():
    problem = Problem(ring(range(0, 360, 90), 0.01), Hardware(max_stops=1), mounts=POLE)
    assert plan_for(problem).planning.lower_bound == 4


def test_the_bound_allows_for_a_sensor_that_does_not_go_round():
    """Turning only a little, it has more than 60 s, and can serve two demands of 31 s."""
    objects = [Object("a", 10, 0, 31 / 60), Object("b", 10, 6, 31 / 60)]
    for turning, sensors in (("counterclockwise", 2), ("shortest", 1)):
        plan = plan_for(Problem(objects, Hardware(turning=turning), mounts=POLE))
        assert (len(plan.sensors), plan.planning.lower_bound) == (sensors, sensors)


def test_the_bound_allows_three_halves_for_redundancy():
    """Three sensors, of which none gives an object all that it needs, bear the loss of any one."""
    objects = ring([0, 180], 0.6)
    stops = [Stop(0, 30), Stop(180, 30)]
    sensors = [rdsim.Sensor(f"s{n}", 0, 0, stops, n * 64 / 3) for n in range(3)]
    by_hand = rdsim.Plan(Hardware(wired=True), objects, sensors)
    assert not any(point.unwatched for point in rdsim.weak_points(by_hand))
    standing = [ExistingNode(f"s{n}", 0, 0) for n in range(3)]
    problem = Problem(objects, Hardware(wired=True), existing=standing, redundant=True)
    assert plan_for(problem).planning.lower_bound == 3


def test_an_existing_sensor_keeps_its_facing_and_its_model():
    old = ExistingNode("old", 0, 0, facing=90, model="long")
    objects = ring([30, 150, 270], 0.2, distance=30)
    models = {"long": {"range": 40, "pan_range": 100}}
    plan = plan_for(Problem(objects, existing=[old], existing_models=models, budget=0))
    assert [(s.facing, s.model) for s in plan.sensors] == [(90, "long")]
    assert failed(plan) == {"o2"}


@pytest.mark.parametrize("hardware", [{}, CAMERA])
def test_a_repair_changes_only_what_helps(hardware):
    objects = [Object("a", -10, 0, 0.3), Object("b", 10, 0, 0.3), Object("far", 100, 0, 0.3)]
    tours = {"west": (0, 180), "east": (20, 180), "other": (90, 0)}
    nodes = [ExistingNode(name, x, 0, stops=[Stop(way, 29)]) for name, (x, way) in tours.items()]
    problem = Problem(objects, Hardware(wired=True, **hardware), existing=nodes[::2], budget=0)
    plan = plan_for(problem)
    assert (failed(plan), plan.planning.new_tours) == (set(), ("west",))
    assert plan.sensors[1].stops == (Stop(0, 29),)


@pytest.mark.parametrize(("hardware", "revisit"), [({}, None), (CAMERA, None), ({}, 20)])
def test_a_repair_is_never_worse_than_none(hardware, revisit):
    objects = [replace(o, revisit=revisit) for o in rdsim.generate("even", objects=80, side=110)]
    problem = Problem(objects, Hardware(wired=True, **hardware))
    plan = plan_for(problem, 30_000)
    for gone in ("s1", "s7"):
        broken = replace(plan, sensors=[s for s in plan.sensors if s.id != gone])
        repaired = plan_for(replace(problem, existing=installed(plan, [gone]), budget=0), 300)
        assert len(failed(repaired)) <= len(failed(broken))
        assert len(repaired.planning.new_tours) < len(plan.sensors) / 2


def test_the_workers_change_nothing():
    models = {"fixed": {"max_stops": 1}, "touring": CAMERA | {"cost": 1.7}}
    problem = Problem(rdsim.generate("even", objects=90, side=130), models=models, redundant=True)
    one, two = (rdsim.make_plan(problem, effort=20_000, workers=n) for n in (1, 2))
    assert one == two


@pytest.mark.parametrize("form", ["shortest", "counterclockwise"])
def test_an_independent_plan_passes_as_cameras_run_it(form):
    hardware = Hardware(**CAMERA) if form == "shortest" else Hardware()
    problem = Problem(rdsim.generate("even", objects=60, side=90), hardware, independent=True)
    tours, rng = rdsim.as_preset_tours(plan_for(replace(problem, aim_margin=0.1))), random.Random(2)
    assert not any(failed(restarted(tours, rng), 30) for _ in range(10))
