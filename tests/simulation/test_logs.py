"""A log of what cameras really did, against answers worked by hand and against their own trace."""

from dataclasses import replace
from itertools import pairwise

import pandas as pd
import pytest
from hypothesis import assume, given

import rdsim
from rdsim import Energy, Fault, Hardware, InputError, Object, Plan, RandomFault, Sensor, Stop
from rdsim.model.plan import hardware_of, tours_of
from rdsim.simulation import Record
from tests.strategies import real_plans
from tests.support import gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

# A period is 64 s, and a move at most 4 s. It faces east from 0 to 30, and north from 31 to 63.
PLAN = Plan(
    Hardware(turning="shortest", angle=20, wired=True),
    [Object("east", 10, 0, 0.4), Object("north", 0, 10, 0.4)],
    [Sensor("s", 0, 0, [Stop(0, 30), Stop(90, 32)])],
)
KEPT = [("s", 0, 90, 30), ("s", 31, 0, 32), ("s", 64, 90, 30), ("s", 95, 0, 32)]


def polls(bearing, times=range(129)):
    return [("s", time, bearing(time)) for time in times]


def touring(time):
    return 90 if time % 64 <= 30 else 0


def seconds(log, plan=PLAN, **options):
    return rdsim.simulate(plan, log=log, per_period=True, **options).per_period.watched.tolist()


def said(log, plan=PLAN, **options):
    return "\n".join(rdsim.simulate(plan, log=log, **options).caveats)


@pytest.mark.parametrize(
    ("log", "watched"),
    [
        (KEPT, [[30, 32]] * 2),
        (KEPT[::-1] + KEPT, [[30, 32]] * 2),
        (polls(touring), [[30, 32]] * 2),
        (polls(touring, range(128)), [[30, 32]]),  # polls must reach the period's end
        ([("s", 0, 90, 31.01), *KEPT[1:]], [[31, 32], [30, 32]]),  # an overlap by rounding
        (polls(lambda t: 90, (0, 1, 128)), [[1, 0], [0, 0]]),
        (polls(lambda t: 90, [*range(64), *(29 + n / 50 for n in range(200)), 64]), [[64, 0]]),
        (polls(lambda t: 90, [*range(8), 32, *range(57, 65)]), [[14, 0]]),
        ([("s", 0, 90, 124)], [[64, 0], [60, 0]]),
        ([("s", 0, 90, 123.9)], [[64, 0]]),
        (polls(lambda t: (359.8, 0.2)[t % 2]), [[0, 64]] * 2),
        (polls(lambda t: 90, [*range(10), *range(12, 65)]), [[64, 0]]),  # three steps
        (polls(lambda t: 90, [*range(10), *range(13, 66)]), [[60, 0]]),
        (polls(lambda t: None if 5 < t < 15 else 90, range(65)), [[54, 0]]),
        (polls(lambda t: 90, [*range(0, 9, 4), *range(40, 65, 4)]), [[32, 0]]),
        (polls(lambda t: 90, range(10, 65)), [[54, 0]]),
        (polls(lambda t: 90, range(1000, 1065)), [[64, 0]]),
        (polls(lambda t: 90 * (t < 60 or t > 62), (0, 59, 60, 62, 63, 64)), [[60, 2]]),
    ],
)
def test_a_sensor_watches_only_where_and_when_its_log_proves(log, watched):
    assert seconds(log) == watched


def test_a_title_above_timestamps_is_no_header(tmp_path):
    rows = (f"s,2026-03-31 12:0{minute}:00,90" for minute in range(3))
    (tmp_path / "log.csv").write_text("\n".join(["Gate report", "sensor,time,bearing", *rows]))
    assert seconds(tmp_path / "log.csv") == [[64, 0]]


def test_a_creep_leaves_the_object_behind():
    """At 0.25° a second, the sector's edge passes the object after 40 s."""
    ((east, _),) = seconds(polls(lambda t: 90 + t / 4, range(65)))
    assert east == pytest.approx(40, abs=2)


def test_a_scanner_sees_nothing_between_two_stretches():
    plan = PLAN.with_hardware(sees_while_turning=True)
    log, visit = [("s", 0, 45, 30), ("s", 32, 135, 30)], [("x", 29, 10, 0), ("x", 33, 10, 0)]
    result = rdsim.simulate(plan, log=log, incidents=visit)
    assert (result.objects[0].watched.max, result.incidents.detected) == (0, 0)


def test_a_silence_is_named_and_shown_idle_and_draws_nothing():
    plan = replace(PLAN, sensors=[*PLAN.sensors, Sensor("t", 99, 0, [Stop(0, 60)])])
    energy = Energy(capacity=100, idle=0, watching=3600, turning=3600)
    result = rdsim.simulate(plan, 3, log=[*KEPT[:2], KEPT[3]], energy=energy)
    text = rdsim.verdict(result)
    assert says(text, "2 silences ... s is silent for 65 s from 2 min 7 s on")
    assert "no bearing of t" in text
    assert says(result.objects[0].failure.message, "first in period 1 ... a silence of s")
    assert "strayed" not in text
    assert "a policy steered" not in text
    used = {own.node: (own.watching, own.turning) for own in result.batteries}
    assert used == {"s": (94, 1), "t": (0, 0)}
    later = Record.of(plan, result).window(range(1, 2)).activities
    assert [own.action for own in later] == ["idle", "dwell", "idle", "idle"]


@pytest.mark.parametrize(
    ("log", "changes", "how"),
    [
        (KEPT, {}, None),
        (polls(touring, range(0, 400, 7)), {}, None),
        (polls(lambda t: touring(t + 20)), {"free_running": True}, None),
        (polls(lambda t: touring(t + 20)), {}, "out of step at 11 s"),
        (polls(lambda t: 105 if t > 100 else touring(t)), {}, "15° from its nearest stop at 101 s"),
        (polls(lambda t: touring(t) + (0.3, 0, -0.3, -0.3, 0.3)[t % 5]), {}, None),
        (polls(lambda t: touring(t - 9 * (90 < t < 110)), range(3000)), {}, None),
        (polls(lambda t: 45 if 90 < t < 900 else touring(t), range(3000)), {}, "stood 45°"),
        (polls(lambda t: 90), {}, "missed stop 2"),
        (polls(lambda t: 90 * (t % 64 <= 50)), {}, "dwelt 50 s for a planned 30 s at 0 s"),
    ],
)
def test_a_camera_that_strays_is_named(log, changes, how):
    text = said(log, PLAN.with_hardware(**changes))
    assert how in text if how else "strayed" not in text


@pytest.mark.parametrize(
    ("log", "changes", "words"),
    [
        (KEPT, {}, None),
        (polls(touring), {}, None),
        (polls(lambda t: 90, (0, 640)), {}, "a period or more apart"),
        (polls(lambda t: 90 * (t < 101), (0, 100, 101, 128)), {}, "a period or more apart"),
        ([row[:3] for row in KEPT], {}, "s counts as unseen ... column dwell"),
        (polls(touring, range(0, 400, 20)), {}, "poll ten times"),
        (KEPT, {"sees_while_turning": True}, "sweeps do not count"),
        (KEPT, {"settle": 0.5, "free_running": True}, "s moved more quickly"),
        (polls(touring), {"speed": 30, "free_running": True}, "s moved more quickly"),
        ([("s", time, 90) for time in ("23:59:59", "00:00:00")], {"monitor_time": 9e3}, "midnight"),
    ],
)
def test_a_doubtful_log_gets_a_caveat(log, changes, words):
    text = said(log, PLAN.with_hardware(**changes))
    assert says(text, words) if words else "\n" not in text


@pytest.mark.parametrize("offset", [0, 1])
def test_the_trace_of_a_fixed_camera_gives_its_verdict(offset, tmp_path):
    plan = replace(PLAN, sensors=[Sensor("s", 0, 0, [Stop(0, 60)], offset)])
    rdsim.write_trace(rdsim.simulate(plan, 3, trace=True), tmp_path / "trace.csv")
    for log in (tmp_path / "trace.csv", polls(lambda t: 90, (0, 192))):
        assert seconds(log, plan, periods=3) == [[64, 0]] * 3


def test_incidents_missed_in_a_silence_are_counted():
    visits = pd.DataFrame({"start": [35, 70], "end": [40, 75], "x": 10, "y": 0})
    assert "1 incident that passed between" in said([*KEPT[:2], KEPT[3]], incidents=visits)
    assert "met a silence" not in said([*KEPT[:2], KEPT[3]], incidents=[("x", 5, 10, 0)])


def test_faults_of_the_view_act_on_a_log_also_step_by_step():
    faults = [Fault("down", "s", 10, 20), Fault("misaim", "s", 64, degrees=90)]
    assert seconds(KEPT, faults=faults) == [[20, 32], [0, 30]]
    simulation = rdsim.Simulation(PLAN, log=KEPT, faults=faults[:1])
    simulation.run_until(40)
    assert simulation.inspect().seeing == {"s": ("north",)}
    with pytest.raises(InputError, match="stuck"):
        simulation.add_fault(Fault("stuck", "s", 50))
    simulation.add_fault(faults[1])
    assert simulation.finish() == rdsim.simulate(PLAN, log=KEPT, faults=faults)


@pytest.mark.parametrize(
    ("log", "options", "words"),
    [
        (KEPT, {"policy": print}, "log ... policy"),
        (KEPT, {"engine": "fast"}, "fast ... log"),
        (KEPT, {"faults": [Fault("down", "s", 1, 2, restart=True)]}, "log ... restart"),
        (KEPT, {"faults": [RandomFault(kind="stuck", mttf="9y")]}, "log ... stuck"),
        (KEPT[:1], {}, "less than one period of 64 s"),
        ([*KEPT, ("S", 0, 0, 1)], {}, "no sensor 'S' ... 's'"),
        ([*KEPT, ("s", 64, 91, 30)], {}, "another bearing ... same time ... finer timestamps"),
        ([("s", f"{y}-01-01 00:00", 0) for y in (2026, 2026, 1970)], {}, "2 ... before ... reset"),
        ([*KEPT, ("s", 126, 90, 3)], {}, "overlaps ... by 1 s"),
        ([*KEPT, ("s", 130, 90, -3)], {}, "dwell is -3 s"),
        ([*KEPT, ("s", None, 90, 3)], {}, "time is empty"),
    ],
)
def test_what_cannot_go_with_a_log_is_refused_by_name(log, options, words):
    with pytest.raises(InputError, match=gist(words)):
        rdsim.simulate(PLAN, log=log, **options)


@pytest.mark.parametrize("zero", [1_800_000_000, 5_000])
def test_incidents_keep_the_time_of_the_log(zero):
    """The visit at the east begins 40 s into the log, and the camera comes back at 64 s."""
    log = [(name, zero + time, *rest) for name, time, *rest in KEPT]
    visits = pd.DataFrame({"start": [zero - 9, zero + 40], "end": zero + 70, "x": 10, "y": 0})
    result = rdsim.simulate(PLAN, log=log, incidents=visits)
    assert (result.incidents.count, result.incidents.delay.max) == (1, 24)
    assert "left out 1 incident that began before the log" in result.caveats


def test_timestamps_on_one_side_alone_get_a_notice():
    visit = [("x", 1_800_000_000 + time, 10, 0) for time in (0, 5)]
    with pytest.warns(rdsim.Notice, match="only the incidents have timestamps"):
        rdsim.simulate(PLAN, log=KEPT, incidents=visit)


def outcome(result):
    return (
        result.ok,
        [(o.ok, o.periods_lost, o.longest_wait) for o in result.objects],
        (
            result.per_period.watched.tolist(),
            result.per_period.delivered.tolist(),
        ),
    )


@given(plan=real_plans())
def test_a_trace_written_as_a_log_gives_the_verdict_of_its_run(new_folder, plan):
    models = {name: {**own, "sees_while_turning": False} for name, own in plan.models.items()}
    plan = replace(plan, models=models)
    run = rdsim.simulate(plan, 5, trace=True, per_period=True)
    end, dwells = 5 * plan.hardware.period, []
    for sensor in plan.sensors:
        rows = [own for own in run.trace if own.node == sensor.id]
        times = pairwise([*(own.time_ns / 1e9 for own in rows), end])
        dwells += [
            (sensor.id, start, (90 - own.heading) % 360, stop - start)
            for own, (start, stop) in zip(rows, times, strict=True)
            if own.event == "dwell"
        ]
    assume(dwells)
    rdsim.write_trace(run, trace := new_folder() / "trace.csv")
    assert outcome(rdsim.simulate(plan, 5, log=trace, per_period=True)) == outcome(run)
    logs, periods = [dwells], 5
    # A stop without a dwell leaves no row, so that two moves look like a silence or like none.
    if all(a < b for tour in tours_of(plan) for a, b in zip(tour.starts, tour.ends, strict=True)):
        periods = None
        # A dwell as long as a revolution, and then that revolution, look just like polls.
        moves = [360 / own.speed + own.settle for own in hardware_of(plan)]
        if not any(dwell in moves for *_, dwell in dwells):
            logs.append([(s, t + d * k, b) for s, t, b, d in dwells for k in (0, 1)])
    for log in logs:
        result = rdsim.simulate(plan, *[periods] * bool(periods), log=log, per_period=True)
        assert outcome(result) == outcome(run)
        assert "strayed" not in rdsim.verdict(result)
        assert periods or "silence" not in "".join(result.caveats)
