import json
import math
from dataclasses import replace

import pytest
from hypothesis import given, settings

from rdsim import (
    Hardware,
    InputError,
    Object,
    Plan,
    Relay,
    Sensor,
    Stop,
    read_faults,
    read_plan,
    simulate,
)
from rdsim.simulation import Record
from tests import reference
from tests.strategies import plans
from tests.support import CASES

ANSWERS = json.loads((CASES / "answers.json").read_text())


def case(name):
    return read_plan(CASES / f"{name}.plan.json")


def staring(x, y, heading=0, **hardware):
    sensor = Sensor("s", 0, 0, [Stop(heading, 60)])
    return Plan(Hardware(**hardware), [Object("a", x, y, 1)], [sensor])


@pytest.mark.parametrize("engine", ["events", "fast"])
@pytest.mark.parametrize("name", ANSWERS)
def test_worked_cases(name, engine):
    answer, path = ANSWERS[name], CASES / f"{name}.faults.json"
    faults = read_faults(path) if path.exists() else ()
    result = simulate(case(name), answer["periods"], faults=faults, engine=engine, per_period=True)
    assert result.ok == answer["ok"]
    assert {
        item.id: {
            "required": item.required,
            "watched": result.per_period.watched[:, i].tolist(),
            "delivered": result.per_period.delivered[:, i].tolist(),
            "longest_gap": item.longest_gap,
        }
        | {
            key: getattr(item, key)
            for key in ("longest_wait", "periods_late")
            if getattr(item, key) is not None
        }
        for i, item in enumerate(result.objects)
    } == answer["objects"]


@settings(max_examples=200)
@given(plans())
def test_agrees_with_a_calculation_without_events(plan):
    result = simulate(plan, 2, per_period=True)
    expected = reference.received(plan, 2)
    for i, item in enumerate(result.objects):
        watched, delivered, gap, *_ = expected[item.id]
        assert result.per_period.watched[:, i].tolist() == watched
        assert result.per_period.delivered[:, i].tolist() == delivered
        assert item.longest_gap == gap
        assert item.ok == (min(delivered) >= item.required - 1e-6) == (item.failure is None)
    assert result.connected == ({s.id for s in plan.sensors} <= reference.routed(plan))


def test_the_whole_trace_of_fig7():
    trace = simulate(case("fig7"), 1, trace=True).trace
    assert [(e.time_ns / 1e9, *e[1:]) for e in trace] == [
        (0, "s2", "dwell", 0, ("a",)),
        (0, "s3", "dwell", 180, ("c",)),
        (22, "s3", "turn", 0, ()),
        (24, "s2", "turn", 90, ()),
        (24, "s3", "dwell", 0, ("a",)),
        (25, "s2", "dwell", 90, ("b",)),
        (51, "s3", "turn", 180, ()),
        (53, "s3", "dwell", 180, ("c",)),
        (61, "s2", "turn", 0, ()),
    ]


def test_the_last_period_equals_the_first_when_no_time_is_round():
    plan = replace(case("fig7"), hardware=Hardware(speed=7))
    rows = simulate(plan, 20_000, engine="events", per_period=True).per_period.watched
    assert (rows == [51, 36, 33]).all()


def test_a_late_window_is_replayed_exactly():
    plan = case("fig7")
    start = 64 * 10**6
    assert Record.of(plan, simulate(plan)).window(range(10**6, 10**6 + 1)).looks([0]) == [
        (0, 0, start, start + 24, True),
        (1, 0, start + 24, start + 51, True),
    ]


@pytest.mark.parametrize(
    ("x", "y", "heading", "seen"),
    [
        (15.0000009, 0, 0, True),
        (15.0000011, 0, 0, False),
        (10, -0.9e-6, 15, True),
        (10, -1.1e-6, 15, False),
        (-0.0009, 0, 0, True),
        (-0.0009, 0, 180, False),
        (-0.0011, 0, 180, True),
        (0, 0, 15, True),
        (0, 0, 15.01, False),
        (10, 0, -720, True),
    ],
)
def test_the_edges_of_a_sector(x, y, heading, seen):
    assert simulate(staring(x, y, heading), 1).ok == seen


@pytest.mark.parametrize(("dwell", "ok"), [(29.999999, True), (29.999998999, False)])
@pytest.mark.parametrize("engine", ["events", "fast"])
def test_a_microsecond_is_forgiven(dwell, ok, engine):
    sensor = Sensor("s", 0, 0, [Stop(0, dwell), Stop(90, 60 - dwell)])
    assert simulate(Plan(Hardware(), [Object("a", 9, 0, 0.5)], [sensor]), engine=engine).ok == ok


def test_fading_shortens_the_reach_and_gives_the_probability():
    fading = {"decay": 0.1, "min_probability": math.exp(-1)}
    assert simulate(staring(8, 0, **fading)).objects[0].lowest_probability == math.exp(-0.8)
    (beyond,) = simulate(staring(10.1, 0, **fading)).objects
    assert (beyond.failure.cause, beyond.lowest_probability) == ("out_of_reach", None)


@pytest.mark.parametrize(
    ("plan", "cause", "sensors", "words"),
    [
        (staring(20, 0), "out_of_reach", ("s",), "the nearest, s, is 20 m away"),
        (staring(0, 10), "no_sector", ("s",), "misses it by 75°"),
        (case("fig7-aligned"), "overlap", ("s2", "s3"), "51 s, of which 24 s count twice"),
        (replace(case("fig7"), sensors=case("fig7").sensors[:1]), "short_dwell", ("s2",), "24 s"),
        (replace(staring(9, 0), sink=(60, 0), relays=[Relay("r", 31, 0)]), "no_route", ("s",), "s"),
        (replace(staring(9, 0), sink=(0, 0), sensors=[]), "out_of_reach", (), "no sensors"),
    ],
)
def test_causes(plan, cause, sensors, words):
    failure = simulate(plan).objects[0].failure
    assert (failure.cause, failure.sensors) == (cause, sensors)
    assert words in failure.message


@pytest.mark.parametrize("periods", [0, -1, 2.5, True, 10**15])
def test_bad_periods(periods):
    with pytest.raises(InputError, match="periods is"):
        simulate(case("fig7"), periods)
