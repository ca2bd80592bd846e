"""A sensor that leaves its tour: everything that shows a run shows what it really did."""

import base64
import json
import pickle
import re
import zlib
from dataclasses import replace

import pytest

import rdsim
from rdsim import Energy, Fault, Hardware, Object, Plan, Sensor, Simulation, Stop
from rdsim.simulation import Record
from rdsim.simulation.meters import tape

# The tour stares east, and never sees north.
PLAN = Plan(
    Hardware(turning="shortest", settle=1, wired=True),
    [Object("east", 10, 0, 0.5), Object("north", 0, 10, 0.3)],
    [Sensor("s", 0, 0, [Stop(0, 60)])],
)


def back_and_forth(sensor):
    """Each move takes 1 s to turn and 1 s to settle, so this comes round in every period."""
    while True:
        yield sensor.dwell(20)
        yield sensor.turn_to(90)
        yield sensor.dwell(40)
        yield sensor.turn_to(0)


def steered(policy=back_and_forth, periods=3, plan=PLAN, **settings):
    return Simulation(plan, periods, policy=policy, **settings)


def story(result):
    return [(row.time_ns / 1e9, row.event, row.heading) for row in result.trace]


def test_the_verdict_is_that_of_the_moves_and_not_of_the_tour():
    result = steered().finish()
    assert [(item.watched.min, item.ok) for item in result.objects] == [(20, False), (40, True)]
    assert [item.ok for item in rdsim.simulate(PLAN).objects] == [True, False]
    assert (result.tolerance, result.objects[0].failure.cause) == (None, "steered")
    assert "a policy steered s" in rdsim.verdict(result)


def test_the_trace_has_the_moves():
    assert story(steered(periods=1, trace=True).finish()) == [
        *((0, "dwell", 0), (20, "turn", 90), (21, "settle", 90)),
        *((22, "dwell", 90), (62, "turn", 0), (63, "settle", 0)),
    ]


def test_the_battery_pays_for_each_move_and_runs_out_by_them():
    (battery,) = steered(energy=Energy(capacity=9, watching=36, turning=360)).finish().batteries
    assert (battery.watching, battery.turning) == pytest.approx((3 * 0.6, 3 * 0.4))
    # 0.2 Wh go in the first dwell, and the other 0.15 in 1.5 s of the first move.
    result = steered(energy=Energy(capacity=0.35, watching=36, turning=360)).finish()
    assert (result.batteries[0].empty_at, result.objects[1].watched.max) == (21.5, 0)


def test_a_snapshot_has_the_pose_in_mid_turn():
    run = steered()
    run.run_until(64 + 20.5)
    seen = run.inspect()
    assert (seen.headings, seen.seeing, seen.watched["east"]) == ({"s": 45}, {"s": ()}, 20)


def test_the_timeline_and_the_map_draw_the_looks():
    result = steered().finish()
    ax = rdsim.plot_timeline(PLAN, result, objects=["north"], first=1, periods=1)
    (bars,) = (layer for layer in ax.collections if layer.get_label() == "delivered")
    assert [tuple(path.get_extents().intervalx) for path in bars.get_paths()] == [(86, 126)]
    layers = rdsim.plot_map(PLAN, result).collections
    (sectors,) = (layer for layer in layers if layer.get_label() == "sector")
    assert any(path.contains_point((0, 10)) for path in sectors.get_paths())


def test_the_page_replays_the_moves(tmp_path):
    rdsim.write_report(PLAN, steered().finish(), tmp_path / "page.html")
    packed = max(re.findall(r"[A-Za-z0-9+/=]+", (tmp_path / "page.html").read_text()), key=len)
    (window,) = json.loads(zlib.decompress(base64.b64decode(packed)))["windows"]
    assert window["moves"]["action"] == "dtsdts" * 3
    assert window["moves"]["start"][:4] == [0, 20, 21, 22]
    assert (window["watched"], window["failing"]) == ([[20, 40]] * 3, [[0]] * 3)


def test_a_stuck_motor_catches_up_and_never_jumps():
    result = steered(periods=1, faults=[Fault("stuck", "s", 20.5, 30)], trace=True).finish()
    moves = [row for row in story(result) if row[2] is not None]
    assert moves[2:5] == [(20.5, "dwell", 45), (30, "turn", 90), (30.5, "settle", 90)]


def test_a_policy_begins_anew_when_its_sensor_is_up_again():
    result = steered(periods=1, faults=[Fault("down", "s", 10, 30)], trace=True).finish()
    assert (50, "turn", 90) in story(result)
    assert result.objects[0].watched.max == 10 + 20


def test_any_window_is_read_back_without_running_the_policy_again(monkeypatch):
    monkeypatch.setattr(tape, "_BLOCK", 3)
    turns = []

    def wander(sensor):
        while True:
            turns.append(len(turns) * 50 % 360)
            yield sensor.turn_to(turns[-1])
            yield sensor.dwell(7)

    plan = replace(PLAN, objects=[PLAN.objects[0], Object("north", 0, 10, revisit=70)])
    faults = [Fault("stuck", "s", 100, 200), Fault("down", "s", 300, 400)]
    result = steered(wander, 12, plan, faults=faults, per_period=True, outages=True).finish()
    made, record = len(turns), Record.of(plan, pickle.loads(pickle.dumps(result)))
    for period in range(12):
        window = record.window(range(period, period + 1))
        assert (window.seconds.watched == result.per_period.watched[period]).all()
        out = {o.object for o in result.outages if 0 <= period - o.first_period < o.periods}
        assert {plan.objects[item].id for item in window.failing[0]} == out
    assert record.with_outages(replace(result, outages=None)).outages == result.outages
    assert len(turns) == made


def test_a_stored_result_is_never_drawn_as_if_the_tour_had_been_kept(tmp_path):
    rdsim.write_result(steered().finish(), tmp_path / "result.json")
    with pytest.raises(rdsim.InputError, match="simulate again"):
        rdsim.plot_timeline(PLAN, rdsim.read_result(tmp_path / "result.json"))
