"""Each failed period is put down to the faults behind that period."""

from collections import Counter
from dataclasses import replace

import pytest
from hypothesis import given, settings

import rdsim
from rdsim import Fault, Hardware, Object, Plan, Relay, Sensor, Stop, read_plan, simulate
from rdsim.model.results.result import Blame
from tests.strategies import faulty_plans
from tests.support import CASES, says

FIG7, CHAIN, DIAMOND = (
    read_plan(CASES / f"{n}.plan.json") for n in ("fig7", "relay-down", "reroute")
)
LINE = replace(
    CHAIN,
    relays=[*(Relay(f"r{n}", 30 * n, 0) for n in (1, 2, 3)), Relay("spur", 0, 30)],
    sink=(120, 0),
)
WEEK = 9450
pytestmark = pytest.mark.filterwarnings("ignore:the run of:rdsim.Notice")


def tight(case):
    """Each object demands all that it gets, so that the least fault fails it."""
    plan, faults = case
    shares = (min(max(item.delivered.min / 60, 0.01), 1) for item in simulate(plan, 1).objects)
    objects = [replace(item, demand=s) for item, s in zip(plan.objects, shares, strict=True)]
    return replace(plan, objects=objects), faults


def blamed(plan, faults, item=0):
    return simulate(plan, 4, faults=faults).objects[item].failure.faults


def lost(plan, periods, faults):
    return {b.node: b.object_periods for b in simulate(plan, periods, faults=faults).blame}


@pytest.mark.parametrize("engine", ["events", "fast"])
def test_a_relay_that_dies_during_anothers_outage_gets_the_rest_of_the_week(engine, tmp_path):
    """r1 is down in periods 1 to 5, and r2 alone cuts the route from period 5 on."""
    brief, lasting = Fault("down", "r1", 64, 364), Fault("down", "r2", 200)
    result = simulate(LINE, WEEK, faults=[brief, lasting], engine=engine, outages=True)
    assert [(b.node, b.outages, b.object_periods) for b in result.blame] == [
        ("r2", 1, WEEK - 5),
        ("r1", 1, 5),
    ]
    assert [outage[1:] for outage in result.outages] == [
        (1, 4, (brief,)),
        (5, 1, (brief, lasting)),
        (6, WEEK - 6, (lasting,)),
    ]
    assert says(rdsim.verdict(result), "r2 (9,445) ... r1 (5)")
    rdsim.write_outages(result, tmp_path / "o.csv")
    assert (tmp_path / "o.csv").read_text().splitlines()[-1] == "a,6,9444,r2 down from 200 s on"


def test_a_study_blames_the_same():
    faults = [Fault("down", "r1", 64, 364), Fault("down", "r2", 200)]
    found = rdsim.study(LINE, faults, runs=1, periods=WEEK)
    assert [(node.id, node.object_periods) for node in found.blame] == [("r2", 9445), ("r1", 5)]


def test_a_nearer_relay_takes_the_blame_over_when_it_fails():
    assert lost(LINE, 100, [Fault("down", "r3", 0, 640), Fault("mute", "r1", 320)]) == {
        "r1": 95,
        "r3": 5,
    }


def test_a_sensor_that_dies_during_a_relays_outage_gets_the_rest():
    assert lost(LINE, 100, [Fault("down", "r3", 0, 640), Fault("blind", "s1", 512)]) == {
        "s1": 92,
        "r3": 10,
    }


def test_a_far_relay_is_found_and_a_bystander_spared():
    far = Fault("mute", "r3", 70, 120)
    assert blamed(LINE, [Fault("down", "spur"), far]) == (far,)


def test_both_relays_of_a_double_route_are_named():
    both = (Fault("down", "r1"), Fault("down", "r2", 64))
    assert blamed(DIAMOND, both) == both


def test_a_fault_that_took_no_look_is_spared():
    harmless, harmful = Fault("blind", "s2", 30, 50), Fault("blind", "s3", 30, 50)
    assert blamed(FIG7, [harmless, harmful]) == (harmful,)


@pytest.mark.parametrize(
    "harmless",
    [
        Fault("drift", "s1", ppm=1),
        Fault("misaim", "s1", degrees=2),
        Fault("stuck", "s1", 5),
        Fault("down", "s1", 3, 4, restart=True),
    ],
    ids=lambda fault: fault.kind,
)
@pytest.mark.parametrize("end", [700, 1000])
def test_a_sensor_whose_fault_does_no_harm_is_spared_in_a_relays_outage(harmless, end):
    assert lost(CHAIN, 20, [harmless, Fault("down", "r1", 641, end)]).keys() == {"r1"}


@pytest.mark.parametrize("fault", [Fault("misaim", "s1", 64, degrees=90), Fault("stuck", "s1", 62)])
def test_a_sensor_that_looks_away_is_blamed(fault):
    assert blamed(CHAIN, [fault]) == (fault,)


def test_a_restart_is_remembered():
    restart = Fault("down", "s3", 60, 64, restart=True)
    assert blamed(FIG7, [restart]) == (restart,)


def test_a_restart_is_spared_while_the_other_sensor_is_dead():
    """a needs both sensors, so no timing of s3 could make up for s2. b has only s2."""
    faults = [Fault("down", "s3", 60, 64, restart=True), Fault("down", "s2", 640, 1280)]
    result = simulate(FIG7, 30, faults=faults, outages=True)
    assert [(o[1], o[2], [f.node for f in o.faults]) for o in result.outages if o[0] == "a"] == [
        (1, 9, ["s3"]),
        (10, 10, ["s2"]),
        (20, 10, ["s3"]),
    ]


@settings(max_examples=200)
@given(faulty_plans().map(tight))
def test_only_faults_of_that_very_period_are_blamed_and_the_totals_agree(case):
    plan, faults = case
    sound = {item.id for item in simulate(plan, 1).objects if item.ok}
    result = simulate(plan, 6, faults=faults, outages=True)
    counted = Counter()
    for name, first, periods, behind in result.outages:
        assert bool(behind) == (name in sound)
        counted.update(dict.fromkeys({fault.node for fault in behind}, periods))
        for period in range(first, first + periods):
            length = plan.hardware.period
            for fault in behind:
                assert fault.start < (period + 1) * length
                lasts = fault.restart or fault.kind == "drift" or fault.end is None
                assert lasts or fault.end > period * length
    assert counted == {b.node: b.object_periods for b in result.blame}


def test_the_blamed_faults_alone_fail_the_period():
    blamed = []

    @settings(max_examples=200)
    @given(faulty_plans())
    def check(case):
        plan, faults = case
        faults = [replace(f, restart=False) for f in faults if f.kind in ("down", "mute", "blind")]
        ids = [item.id for item in plan.objects]
        for name, first, periods, behind in simulate(plan, 5, faults=faults, outages=True).outages:
            alone = simulate(plan, 5, faults=behind, per_period=True)
            column = ids.index(name)
            got = alone.per_period.delivered[first : first + periods, column]
            assert (got < alone.objects[column].required - 1e-6).all()
            blamed.append(bool(behind))

    check()
    assert sum(blamed) >= 10, "too few outages came from a fault to show anything"


def sharing(demand, *looks):
    """Sensors s0, s1, ... at one place, each of which looks at a for (start, seconds)."""
    sensors = [
        Sensor(f"s{k}", 0, 0, [Stop(0, dwell), Stop(180, 60 - dwell)], start)
        for k, (start, dwell) in enumerate(looks)
    ]
    return Plan(Hardware(), [Object("a", 9, 0, demand)], sensors)


def test_a_drift_is_spared_if_the_looks_that_are_left_overlap_even_on_time():
    plan = sharing(2 / 3, (0, 20), (0, 20), (20, 20))
    assert lost(plan, 3, [Fault("drift", "s0", ppm=-1e-3), Fault("down", "s2")]) == {"s2": 3}


def test_a_dead_sensors_drift_is_not_behind_what_anothers_restart_does():
    plan = sharing(2 / 3, (0, 20), (20, 20), (0, 5))
    faults = [Fault("down", "s1", 63, 64, restart=True), Fault("down", "s2")]
    result = simulate(plan, 3, faults=[*faults, Fault("drift", "s2", ppm=9)])
    assert set(result.objects[0].failure.faults) == set(faults)


def test_a_restart_that_lands_on_time_is_spared():
    faults = [Fault("down", "s0", 60, 64, restart=True), Fault("down", "s1", 63, 64, restart=True)]
    assert lost(sharing(2 / 3, (0, 20), (20, 20)), 3, faults) == {"s1": 2}


def test_each_outage_of_a_node_counts():
    faults = [Fault("down", "r1", start, start + 60) for start in (0, 128, 192, 320)]
    assert simulate(CHAIN, 9, faults=faults).blame == (Blame("r1", 3, 4),)


def test_a_plan_that_passes_by_the_forgiven_microsecond_blames_its_faults():
    assert lost(sharing(0.5, (0, 29.9999995)), 2, [Fault("blind", "s0", 64)]) == {"s0": 1}


def test_a_slight_drift_is_spared_until_it_would_do_harm_alone():
    """s1 restarts 10 s early. With 0.1 s to spare, s0's 6.4 ms a period tell from period 15 on."""
    plan = sharing(0.8, (0, 25), (25, 25))
    faults = [Fault("down", "s1", 14, 15, restart=True), Fault("drift", "s0", ppm=-1)]
    assert lost(plan, 20, faults) == {"s1": 20}
    tight_plan = sharing(50 / 60 - 0.1 / 60, (0, 25), (25, 25))
    faults[1] = Fault("drift", "s0", ppm=-100)
    assert lost(tight_plan, 40, faults) == {"s1": 40, "s0": 40 - 15}


def test_the_piece_of_a_drift_that_did_the_harm_is_named_after_its_end():
    pieces = (Fault("drift", "s1", 0, 512, ppm=20_000), Fault("drift", "s1", 512, ppm=1))
    result = simulate(sharing(0.8, (0, 25), (25, 25)), 20, faults=pieces, outages=True)
    assert result.outages[-1][1:] == (8, 12, pieces)
