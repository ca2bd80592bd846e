"""Each guarantee is held against hand-worked cases, and against the simulator by brute force."""

from dataclasses import replace

import pytest
from hypothesis import given, settings, strategies as st

from rdsim import Fault, Hardware, Object, Plan, Relay, Sensor, Stop, simulate
from rdsim.model.plan import Planning, Unserved, tours_of
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.periodic.promises import promises_of, unguaranteed
from tests.strategies import plans, real_plans

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

# A period is 60 s, and half a revolution takes 1 s.
CLOCKED = Hardware(turning="shortest", speed=180, turn_time=0, wired=True)
FREE = replace(CLOCKED, free_running=True)


def watcher(name, on, off, offset=0, x=0):
    """It sees the object for `on` seconds in a lap of on + off + 2."""
    return Sensor(name, x, 0, [Stop(0, on), Stop(180, off)], offset)


def plan_of(*sensors, hardware=CLOCKED, demand=0.5, revisit=None, **more):
    return Plan(hardware, [Object("a", 10, 0, demand, revisit)], sensors, **more)


def is_sure(plan, **promises):
    return unguaranteed(PreparedPlan(plan), **promises) == []


def failing(plan, periods):
    return {at for at, item in enumerate(simulate(plan, periods).objects) if not item.ok}


def test_sensors_that_take_turns_need_a_common_clock():
    plan = plan_of(watcher("s1", 15, 43), watcher("s2", 15, 43, offset=15))
    assert is_sure(plan)
    assert not is_sure(plan, independent=True)
    assert is_sure(plan_of(watcher("s1", 30, 28)), independent=True)


@pytest.mark.parametrize(
    ("on", "off", "least"),
    [(20, 18, 20), (10, 13, 20), (20, 2, 48), (50, 18, 40), (10, 68, 0)],
)
def test_the_poorest_period_of_a_free_running_sensor(on, off, least):
    for seconds, enough in ((least, True), (least + 0.01, False)):
        if seconds:
            plan = plan_of(watcher("s", on, off), hardware=FREE, demand=seconds / 60)
            assert is_sure(plan, independent=True) == enough


@pytest.mark.parametrize(("revisit", "enough"), [(70, True), (69.99, False)])
def test_the_longest_wait_runs_into_the_next_lap(revisit, enough):
    plan = plan_of(watcher("s", 10, 68), hardware=FREE, demand=None, revisit=revisit)
    assert is_sure(plan, independent=True) == enough


def test_a_long_revisit_does_not_make_one_sensor_redundant():
    needs = {"demand": None, "revisit": "1h"}
    assert not is_sure(plan_of(watcher("s1", 5, 53), **needs), redundant=True)
    assert is_sure(plan_of(watcher("s1", 5, 53), watcher("s2", 5, 53), **needs), redundant=True)


def test_a_good_first_period_is_no_guarantee():
    plan = plan_of(watcher("s1", 30, 48), watcher("s2", 30, 48), hardware=FREE)
    assert (failing(plan, 2), failing(plan, 3)) == (set(), {0})
    assert not is_sure(plan, redundant=True)


def test_any_two_of_three_may_suffice():
    sensors = [watcher(f"s{n}", 15, 43, offset=20 * n) for n in range(3)]
    assert is_sure(plan_of(*sensors), redundant=True)
    assert not is_sure(plan_of(*sensors[:2]), redundant=True)


@pytest.mark.parametrize(("apart", "enough"), [(0, False), (1e-6, False), (1, True)])
def test_sensors_on_one_mount_are_lost_together(apart, enough):
    plan = plan_of(watcher("s1", 30, 28), watcher("s2", 30, 28, x=apart))
    assert is_sure(plan, redundant=True)
    assert is_sure(plan, redundant=True, by_mount=True) == enough


def test_a_sensor_without_a_route_guarantees_nothing():
    plan = plan_of(watcher("s", 30, 28), hardware=replace(CLOCKED, wired=False), sink=(-50, 0))
    assert not is_sure(plan, independent=True)
    assert is_sure(replace(plan, relays=[Relay("r", -25, 0)]), independent=True)


def test_nothing_is_promised_for_the_unserved():
    plan = plan_of(watcher("s", 30, 28), planning=Planning(independent=True, redundant=True))
    plan = replace(plan, objects=[*plan.objects, Object("b", 99, 0, 0.1)])
    assert promises_of(plan) == (("independent", ("b",)), ("redundant", ("a", "b")))
    left = replace(plan.planning, unserved=(Unserved("b", "no_tour", "no tour serves it"),))
    assert promises_of(replace(plan, planning=left)) == (
        ("independent", ()),
        ("redundant", ("a",)),
    )


@given(real_plans(), st.data())
def test_what_is_independent_passes_at_any_offsets(plan, data):
    unsure = set(unguaranteed(PreparedPlan(plan), independent=True))
    for _ in range(4):
        moved = [replace(s, offset=data.draw(st.floats(0, 300))) for s in plan.sensors]
        assert failing(replace(plan, sensors=moved), 20) <= unsure


@settings(max_examples=40)
@given(real_plans(speeds=(45, 90)))
def test_one_sensor_is_unsure_only_where_some_offset_fails(plan):
    """The worst start is at the end of a look, so a run from each such moment finds it."""
    plan = replace(plan, sensors=plan.sensors[:1])
    prepared, (sensor,) = PreparedPlan(plan), plan.sensors
    ends = {end for own in prepared.look_table.by_sensor[0].values() for _, end in own.spans}
    starts = [*(end / 1e9 for end in ends), *range(0, tours_of(plan)[0].lap // 10**9 + 1, 17)]
    runs = (replace(plan, sensors=[replace(sensor, offset=-start)]) for start in starts)
    found = set().union(*(failing(run, 12) for run in runs))
    assert set(unguaranteed(prepared, independent=True)) == found


@given(plans() | real_plans(), st.booleans())
def test_redundancy_against_losing_each_sensor(plan, by_mount):
    """A blind sensor still forwards, so that routes play no part."""
    found = failing(plan, 12)
    for lost in plan.sensors:
        together = [s for s in plan.sensors if (s.x, s.y) == (lost.x, lost.y)]
        faults = [Fault("blind", s.id) for s in (together if by_mount else [lost])]
        result = simulate(plan, 12, faults=faults)
        found |= {at for at, item in enumerate(result.objects) if not item.ok}
    prepared = PreparedPlan(plan)
    unsure = set(unguaranteed(prepared, redundant=True, by_mount=by_mount))
    assert found <= unsure
    if all(tour.lap == prepared.period for tour in tours_of(plan)):
        assert found == unsure


def has_caveat(plan, *faults):
    result = simulate(plan, 2, faults=faults)
    assert result.ok
    return any("may still fail" in caveat for caveat in result.caveats)


# In laps of 62 s, the first always gives 38 s or more. The second gives 30 s only for a while.
STRONG, WEAK = watcher("strong", 40, 20), watcher("weak", 30, 30)


def test_the_caveat_on_laps_stands_only_where_a_later_period_may_fail():
    assert has_caveat(plan_of(WEAK, hardware=FREE))
    assert not simulate(plan_of(WEAK, hardware=FREE), 40).ok
    assert not has_caveat(plan_of(STRONG, WEAK, hardware=FREE))
    in_turns = watcher("s1", 15, 43), watcher("s2", 15, 43, offset=15)
    assert not has_caveat(plan_of(*in_turns, WEAK, hardware=FREE))


@pytest.mark.parametrize(
    ("fault", "stands"),
    [
        (Fault("blind", "strong"), True),
        (Fault("down", "r"), True),
        (Fault("blind", "strong", 0, 60), False),
        (Fault("down", "strong", 0, 60, restart=True), False),
        (Fault("skew", "strong", seconds=5), False),
        (Fault("blind", "weak"), False),
    ],
)
def test_a_lasting_fault_can_bring_the_caveat_back(fault, stands):
    """Only the strong sensor needs the relay."""
    hardware = replace(FREE, wired=False, radio_range=4)
    site = {"hardware": hardware, "sink": (0, 0), "relays": [Relay("r", -2.5, 0)]}
    assert has_caveat(plan_of(replace(STRONG, x=-5), WEAK, **site), fault) == stands


@given(real_plans())
def test_a_pass_without_a_caveat_lasts(plan):
    passed = [item.id for item in simulate(plan, 3).objects if item.ok]
    for item in (item for item in plan.objects if item.id in passed):
        own = replace(plan, objects=[item])
        if not simulate(own, 3).caveats:
            assert simulate(own, 200).ok
