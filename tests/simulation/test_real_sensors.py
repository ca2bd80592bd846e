"""Real motors, free-running laps, scanners, models and revisits, with every fault."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import Fault, Hardware, Object, Plan, Relay, Sensor, Simulation, Stop, simulate
from rdsim.simulation import Record
from rdsim.simulation.meters import outages
from rdsim.simulation.periodic import fast, look_by_look as walk
from tests import reference
from tests.strategies import faulty_plans, real_plans
from tests.support import CASES, says, shared

ENGINES = pytest.mark.parametrize("engine", ["events", "fast"])
KEPT = {"per_period": True, "outages": True}
pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def case(name):
    return rdsim.read_plan(CASES / f"{name}.plan.json")


def camera(*stops, revisit=None, demand=None, **hardware):
    """One sensor, and the object a at the heading 0."""
    sensor = Sensor("s", 0, 0, [Stop(*stop) for stop in stops])
    return Plan(Hardware(**hardware), [Object("a", 10, 0, demand, revisit)], [sensor])


def failed_periods(result, name):
    own = (outage for outage in result.outages if outage.object == name)
    return {first + k for _, first, periods, _ in own for k in range(periods)}


def has_no_look_to_come(plan, faults, name):
    lasting = [f for f in faults if f.end is None and f.start < plan.hardware.period]
    return not any(reference.received(plan, 6, lasting)[name].delivered[1:])


@settings(max_examples=150)
@given(faulty_plans(ppms=(-500_000, 1_000_000), of=real_plans()))
def test_agrees_with_a_calculation_without_events(drawn):
    plan, faults = drawn
    result = simulate(plan, 4, faults=faults, engine="fast", **KEPT)
    expected = reference.received(plan, 4, faults)
    for column, (item, asked) in enumerate(zip(result.objects, plan.objects, strict=True)):
        watched, delivered, gap, wait, late, seldom = expected[item.id]
        assert result.per_period.watched[:, column] == pytest.approx(watched, abs=3e-7)
        assert result.per_period.delivered[:, column] == pytest.approx(delivered, abs=3e-7)
        assert item.longest_gap == pytest.approx(gap, abs=1e-7)
        short, unwatched = (
            {k for k, seconds in enumerate(own) if seconds < item.required - 1e-6}
            for own in (delivered, watched)
        )
        if asked.revisit and not any(delivered) and has_no_look_to_come(plan, faults, item.id):
            short, unwatched = {*range(4)}, unwatched if any(watched) else {*range(4)}
        assert failed_periods(result, item.id) == short | late
        assert (item.periods_lost, item.ok) == (len(short | late), not short | late)
        if asked.revisit:
            assert (item.longest_wait, item.periods_late) == (pytest.approx(wait), len(late))
            assert item.periods_unwatched == len(unwatched | seldom)


ODD = faulty_plans((-333_333.3, 37.5, 10**6 / 7), 7.123456789, real_plans(speeds=(70, 11, 90)))


@settings(max_examples=300)
@given(ODD | faulty_plans(of=real_plans()), st.sampled_from([0, 100_000]), st.booleans())
def test_the_engines_agree_exactly(drawn, batch, compiled):
    plan, faults = drawn
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "_BATCH", batch)
        patch.setattr(fast, "_WALK_BATCHES", 3)
        patch.setattr(walk, "_allowance", [0 if compiled else math.inf])
        events, quick = (
            simulate(plan, 14, faults=faults, engine=e, **KEPT) for e in ("events", "fast")
        )
        patch.setattr(outages, "_MANY", 0)
        assert simulate(plan, 14, faults=faults, engine="fast") == events == quick
    assert events.outages == quick.outages
    assert (events.per_period.delivered == quick.per_period.delivered).all()
    sound = {item.id for item in simulate(plan, 14).objects if item.ok}
    assert all(bool(outage.faults) == (outage.object in sound) for outage in quick.outages)
    assert all(
        item.ok or (item.failure.cause == "fault") == (item.id in sound) for item in quick.objects
    )


@given(ODD, st.integers(0, 200), st.sampled_from(["events", "fast"]))
def test_a_pause_and_a_replay_change_nothing(drawn, pause, engine):
    plan, faults = drawn
    run = Simulation(plan, 8, faults=[f for f in faults if f.start < pause], engine=engine)
    run.run_until(pause)
    run.inspect()
    for fault in (fault for fault in faults if fault.start >= pause):
        run.add_fault(fault)
    result = simulate(plan, 8, faults=faults, outages=True)
    assert run.finish() == result
    failing = Record.of(plan, result).window(range(5, 8)).failing
    for number, item in enumerate(plan.objects):
        assert {k for k in range(5, 8) if number in failing[k - 5]} == failed_periods(
            result, item.id
        ) - {*range(5)}


@given(real_plans())
def test_weak_points_are_what_a_run_finds(plan):
    for point in rdsim.weak_points(plan, 6):
        result = simulate(plan, 6, faults=[Fault("down", point.id)])
        assert point.undelivered == sum(not item.ok for item in result.objects)


@settings(max_examples=120)
@given(real_plans(), st.randoms(use_true_random=False))
def test_the_errors_that_a_plan_bears_do_no_harm(plan, rng):
    result = simulate(plan, 5)
    if result.tolerance is None:
        return
    aim, position = result.tolerance.aim, result.tolerance.position
    misaimed = [Fault("misaim", s.id, degrees=aim * rng.choice([-1, 1, 0.5])) for s in plan.sensors]

    def moved(node):
        way = rng.uniform(0, 2 * math.pi)
        return replace(
            node, x=node.x + position * math.cos(way), y=node.y + position * math.sin(way)
        )

    sink = plan.sink or (plan.sensors[0].x, plan.sensors[0].y)
    shifted = replace(
        plan, sensors=[*map(moved, plan.sensors)], relays=[*map(moved, plan.relays)], sink=sink
    )
    for after in (simulate(plan, 5, faults=misaimed), simulate(shifted, 5)):
        assert all(new.ok for old, new in zip(result.objects, after.objects, strict=True) if old.ok)


def test_a_scanner_bears_what_its_demand_leaves_of_the_sweep():
    """a needs 3 of the 6 s in which 36° pass over it, which 9° less on each side leave."""
    plan = replace(case("scanner"), objects=[Object("b", 0, 10, 0.05)])
    bears = simulate(plan).tolerance
    assert (bears.aim, bears.position) == pytest.approx(
        (9, 10 * math.sin(math.radians(9))), abs=2e-4
    )


def test_the_trace_shows_moves_settling_and_a_scanners_view():
    trace = simulate(case("settle"), 1, trace=True).trace
    assert [(e.time_ns / 1e9, e.event, e.heading) for e in trace] == [
        (0, "dwell", 0),
        (20, "turn", 90),
        (21, "settle", 90),
        (22.5, "dwell", 90),
        (61.5, "turn", 0),
        (62.5, "settle", 0),
    ]
    trace = simulate(case("scanner"), 1, trace=True).trace
    assert [(e.time_ns / 1e9, e.objects) for e in trace[:4]] == [
        (0, ()),
        (4, ("b",)),
        (6, ()),
        (20, ()),
    ]


@ENGINES
@pytest.mark.parametrize(("revisit", "late"), [(43.999999, 0), (43.999998999, 9)])
def test_a_microsecond_of_waiting_is_forgiven(engine, revisit, late):
    plan = camera((0, 20), (90, 40), revisit=revisit)
    (item,) = simulate(plan, 9, engine=engine).objects
    assert (item.periods_late, item.longest_wait, item.periods_undelivered) == (late, 44, 0)
    assert item.ok or (item.failure.cause, item.failure.sensors) == ("late", ("s",))


def test_only_a_delivered_look_ends_a_wait_and_the_relay_is_blamed_after_its_return():
    """The look in [64, 74) is lost, so the wait runs from 10 s to 128 s and is late from 110 s."""
    plan = replace(camera((0, 10), (90, 50), revisit=100), relays=[Relay("r", 25, 0)], sink=(50, 0))
    outage = Fault("down", "r", 60, 80)
    result = simulate(plan, 5, faults=[outage], outages=True)
    assert (result.objects[0].longest_gap, result.objects[0].longest_wait) == (54, 118)
    assert [o[1:] for o in result.outages] == [(1, 1, (outage,))]
    found = rdsim.study(plan, [outage], periods=5, runs=1)
    assert (found.coverage_rate.mean, found.delivery_rate.mean) == (1, 0.8)


def test_a_wait_is_put_down_to_the_faults_within_it_and_not_to_an_earlier_one():
    plan = camera((0, 10), (90, 50), revisit=200)
    early, long = Fault("blind", "s", 60, 80), Fault("fog", "s", 190, 400, range=5)
    result = simulate(plan, 9, faults=[early, long], outages=True)
    assert [o[1:] for o in result.outages] == [(5, 2, (long,))]


def test_a_run_too_short_for_a_revisit_says_so():
    """The look ends at 21 s and the next begins at 65 s, so the wait is too long from 64.5 s."""
    plan = camera((270, 0), (0, 20), (180, 40), revisit=43.5)
    result = simulate(plan, 1)
    assert result.ok
    assert "--periods 2 or more" in result.caveats[0]
    assert not simulate(plan, 2).ok
    assert simulate(camera((0, 60), revisit="1h")).caveats == ()


def test_free_running_sensors_that_slip_out_of_step():
    """s3's lap of 63 s gains a second in each, and has used up a's 3 s to spare after three."""
    plan = case("fig7")
    s2, s3 = plan.sensors
    s3 = replace(s3, stops=[s3.stops[0], replace(s3.stops[1], dwell=32)])
    plan = replace(plan, objects=plan.objects[:1], sensors=[s2, s3]).with_hardware(
        free_running=True
    )
    assert "may still fail" in rdsim.verdict(simulate(plan, 4))
    failure = simulate(plan).objects[0].failure
    assert (failure.cause, failure.period) == ("overlap", 4)
    assert says(failure.message, "s2 ... 64 s ... s3 ... 63 s")


def test_what_is_too_near_is_told_from_what_is_too_far():
    assert "within its min_range of 2 m" in simulate(case("models")).objects[0].failure.message


def test_a_year_of_laps_that_are_no_period_by_hand():
    """a is seen for 10 s in every 22 s. The periods repeat after eleven."""
    plan = replace(case("short-way"), objects=[Object("a", 10, 0, 0.5)])
    periods = 11 * 45_000
    (item,) = simulate(plan, periods).objects
    cycle = [sum((64 * k + t) % 22 < 10 for t in range(64)) for k in range(11)]
    assert item.periods_short == 45_000 * sum(seconds < 30 for seconds in cycle)
    assert (item.watched.min, item.watched.max) == (min(cycle), max(cycle))
    assert item.watched.mean == pytest.approx(64 * 10 / 22, rel=1e-12)


def test_a_clock_that_all_but_stands_still():
    fault = Fault("drift", "s", 5, ppm=-999_999.99)
    (item,) = simulate(camera((0, 10), (90, 50), demand=1), 10**6, faults=[fault]).objects
    assert (item.watched.min, item.longest_gap) == (64, 0)


@pytest.mark.parametrize("method", ["grsd", "grsd-ft", "mcd", "dod", "optimize"])
def test_every_method_honours_wires(method):
    field = rdsim.generate("even", objects=25)
    problem = rdsim.Problem(field, Hardware(wired=True), two_routes=True, position_margin=0.1)
    plan = rdsim.make_plan(problem, method)
    assert (plan.relays, rdsim.compare(problem, [plan])[0].ok) == ((), True)
    assert all(p.undelivered == p.unwatched and not p.cut_off for p in rdsim.weak_points(plan))


@pytest.mark.parametrize(("settle", "failing"), [(0, 68), (1.5, 222)])
def test_grsds_plan_on_cameras_that_take_the_short_way(settle, failing):
    """The counts come from a calculation that was made without rdsim."""
    plan = rdsim.make_plan(rdsim.read_problem(shared("cases/fields/even1-500.csv")))
    real = plan.with_hardware(turning="shortest", free_running=True, settle=settle)
    assert sum(not item.ok for item in simulate(real, 100).objects) == failing


def test_the_room_of_a_sensor_on_its_object_ends_short_of_where_the_bearing_jumps():
    plan = rdsim.Plan(
        rdsim.Hardware(),
        [Object("o", 4, 4, 0.5)],
        [rdsim.Sensor("s", 4, 4, [rdsim.Stop(0, 60)])],
        sink=(4, 4),
    )
    room = simulate(plan).tolerance.position
    assert 0.0009 <= room < 0.001
    assert simulate(replace(plan, sensors=[replace(plan.sensors[0], x=4 + room)])).ok
