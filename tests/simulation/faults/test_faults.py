import math
import statistics
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import Fault, InputError, RandomFault, Simulation, read_plan, simulate
from rdsim.model import limits
from rdsim.simulation import Record
from rdsim.simulation.faults.conditions import Conditions
from rdsim.simulation.periodic import fast
from tests import reference
from tests.strategies import faulty_plans
from tests.support import CASES

FIG7, CHAIN, DIAMOND = (
    read_plan(CASES / f"{n}.plan.json") for n in ("fig7", "relay-down", "reroute")
)
pytestmark = pytest.mark.filterwarnings("ignore:the run of:rdsim.Notice")
ODD = {"ppms": (-333_333.3, 37.5, 10**6 / 7), "unit": 7.123456789}


def assert_same(first, second):
    assert first == second
    assert first.outages == second.outages
    assert (first.per_period.watched == second.per_period.watched).all()
    assert (first.per_period.delivered == second.per_period.delivered).all()


@settings(max_examples=150)
@given(faulty_plans(ppms=(-500_000, 1_000_000)))
def test_agrees_with_a_calculation_without_events(case):
    plan, faults = case
    result = simulate(plan, 3, faults=faults, engine="events", per_period=True)
    expected = reference.received(plan, 3, faults)
    for i, item in enumerate(result.objects):
        watched, delivered, gap, *_ = expected[item.id]
        assert result.per_period.watched[:, i].tolist() == pytest.approx(watched, abs=1e-7)
        assert result.per_period.delivered[:, i].tolist() == pytest.approx(delivered, abs=1e-7)
        assert item.longest_gap == pytest.approx(gap, abs=1e-7)


@settings(max_examples=400)
@given(faulty_plans() | faulty_plans(**ODD), st.sampled_from([1, 100_000]))
def test_the_engines_agree_exactly(case, batch):
    plan, faults = case
    plan = replace(plan, hardware=replace(plan.hardware, decay=0.01, min_probability=0.5))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fast, "_BATCH", batch)
        events, quick = (
            simulate(plan, 9, faults=faults, engine=engine, per_period=True, outages=True)
            for engine in ("events", "fast")
        )
    assert_same(events, quick)
    sound = simulate(plan, 1).objects
    for before, after in zip(sound, quick.objects, strict=True):
        assert after.ok or (after.failure.cause == "fault") == before.ok
        own = [outage.periods for outage in quick.outages if outage.object == after.id]
        assert sum(own) == after.periods_undelivered


def test_the_engines_agree_on_a_large_network_with_many_cuts():
    plan = rdsim.make_plan(rdsim.Problem(rdsim.generate("even", objects=120, side=170)))
    faults = [
        RandomFault(kind="down", mttf=4000, mttr=150, restart=True),
        RandomFault(kind="mute", mttf=4000, mttr=40),
        RandomFault(kind="drift", mttf=9000, mttr=300, ppm=900),
    ]
    results = (
        simulate(plan, 60, faults=faults, engine=engine, per_period=True, outages=True)
        for engine in ("events", "fast")
    )
    assert_same(*results)


@given(faulty_plans(**ODD), st.integers(0, 300), st.sampled_from(["events", "fast"]))
def test_stopping_looking_and_adding_faults_changes_nothing(case, pause, engine):
    plan, faults = case
    settings = {"engine": engine, "per_period": True, "trace": engine == "events"}
    run = Simulation(plan, 6, faults=[f for f in faults if f.start < pause], **settings)
    run.run_until(pause)
    run.inspect()
    for fault in faults:
        if fault.start >= pause:
            run.add_fault(fault)
    stepped, unbroken = run.finish(), simulate(plan, 6, faults=faults, **settings)
    assert_same(stepped, unbroken)
    assert stepped.trace == unbroken.trace


@pytest.mark.parametrize("engine", ["events", "fast"])
def test_a_snapshot(engine):
    outage = Fault("down", "r1", 70, 150)
    run = Simulation(CHAIN, 5, faults=[outage], engine=engine)
    run.run_until(140)
    now = run.inspect()
    assert (now.period, now.faults, now.cut_off) == (2, (outage,), ("s1", "r1"))
    assert (now.watched, now.delivered, now.seeing) == ({"a": 12}, {"a": 0}, {"s1": ("a",)})
    assert (now.periods_short, now.periods_undelivered) == ({"a": 0}, {"a": 1})
    run.run_until(189)
    assert (run.inspect().headings, run.inspect().seeing) == ({"s1": 90}, {"s1": ()})
    with pytest.raises(InputError, match="has passed"):
        run.add_fault(outage)


def test_the_trace_and_the_replay_of_an_outage():
    result = simulate(CHAIN, 2, faults=[Fault("down", "r1", 70, 100)], trace=True)
    assert [
        (e.time_ns / 1e9, e.node, e.event) for e in result.trace if 64e9 < e.time_ns < 1e11
    ] == [
        (70, "r1", "down"),
        (70, "s1", "cut_off"),
        (70, "r1", "cut_off"),
        (70, "s1", "dwell"),
    ]
    assert [look[2:] for look in Record.of(CHAIN, result).window(range(1, 2)).looks([0])] == [
        (64, 70, True),
        (70, 100, False),
        (100, 124, True),
    ]


def test_a_century_by_hand():
    fault = Fault("down", "s3", "100d", 64 * 10**6 + 60)
    a, b, c = simulate(FIG7, 6 * 10**7, faults=[fault]).objects
    assert (a.periods_short, b.periods_short) == (10**6 - 135_000 + 1, 0)
    assert c.longest_gap == 64 * 10**6 + 60 - 8_640_000


@pytest.mark.parametrize("engine", ["events", "fast"])
@pytest.mark.parametrize("cuts", [(1000,), (64, 3000.5, 9000)])
def test_a_drift_adds_up_however_it_is_cut(engine, cuts):
    """s2 loses 3 s, all that a has to spare, in 3,000 s: it fails from period 47 on."""
    pieces = [Fault("drift", "s2", a, b, ppm=-1000) for a, b in pairwise([0, *cuts, None])]
    whole, cut = (
        simulate(FIG7, 200, faults=faults, engine=engine, per_period=True)
        for faults in ([Fault("drift", "s2", ppm=-1000)], pieces)
    )
    assert (cut.per_period.watched == whole.per_period.watched).all()
    assert cut.objects[0].periods_short == 200 - 47


def test_what_an_overlapping_drift_gained_stays_until_the_last_one_ends():
    """The tour is 10 s ahead from 50 s on, and back on time at 300 s."""
    faults = [Fault("drift", "s1", 0, 50, ppm=200_000), Fault("drift", "s1", 20, 300, ppm=0)]
    turns = [e for e in simulate(CHAIN, 6, faults=faults, trace=True).trace if e.event == "turn"]
    assert [e.time_ns / 1e9 for e in turns] == [50, 114, 178, 242, 316, 380]


@pytest.mark.parametrize("engine", ["events", "fast"])
def test_a_look_after_an_interrupted_finish(engine):
    def stop(done, _):
        if done == 6:
            raise KeyboardInterrupt

    faults = [Fault("down", "r1", 70)]
    run = Simulation(CHAIN, 10, faults=faults, engine=engine)
    with pytest.raises(KeyboardInterrupt):
        run.finish(stop)
    assert (run.inspect().period, run.inspect().periods_undelivered) == (6, {"a": 5})
    run.run_until(6.5 * 64)
    assert run.inspect().periods_undelivered == {"a": 5}
    assert run.finish() == simulate(CHAIN, 10, faults=faults)


@pytest.mark.parametrize("engine", ["events", "fast"])
def test_ctrl_c_in_the_middle_of_an_event_tears_nothing(engine, monkeypatch):
    apply, faults = Conditions.apply, [Fault("down", "r1", 70, 200)]

    def interrupted(self, now):
        apply(self, now)
        raise KeyboardInterrupt

    run = Simulation(CHAIN, 10, faults=faults, engine=engine)
    run.run_until(65)
    with monkeypatch.context() as patch:
        patch.setattr(Conditions, "apply", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run.finish()
    assert (run.time, run.inspect().cut_off) == (65, ())
    assert run.finish() == simulate(CHAIN, 10, faults=faults)


def test_an_added_fault_meets_the_limits_too(monkeypatch):
    run = Simulation(FIG7, 60_000_000)
    with pytest.raises(InputError, match="drifting sensors"):
        run.add_fault(Fault("drift", "s2", ppm=9e6))
    monkeypatch.setattr(limits, "FAULTS", limits.FAULTS._replace(most=1))
    run.add_fault(Fault("down", "s2", 0, 0))
    with pytest.raises(InputError, match="limit is 1 faults"):
        run.add_fault(Fault("down", "s2", 0, 0))


def test_a_random_fault_that_never_struck_is_named_though_others_did():
    faults = [RandomFault(kind="blind", mttf=50, mttr=1), RandomFault(kind="down", mttf=1e12)]
    with pytest.warns(rdsim.Notice, match=r"nothing of random_faults\[1\] \(down"):
        simulate(CHAIN, faults=faults)


def drawn(plan, periods=10_000, run=0, **settings):
    fault = RandomFault(**{"kind": "down", "mttf": 500, "mttr": 20} | settings)
    return simulate(plan, periods, faults=[fault], seed=3, run=run).faults


def test_each_node_has_its_own_stream():
    own = [fault for fault in drawn(CHAIN, 100) if fault.node == "r1"]
    assert [fault for fault in drawn(DIAMOND, 200) if fault.node == "r1"][: len(own)] == own != []
    assert drawn(CHAIN, 100, run=1) != drawn(CHAIN, 100)


@pytest.mark.parametrize(("shape", "spread"), [(None, 1), (2, math.sqrt(4 / math.pi - 1))])
def test_times_have_their_distribution(shape, spread):
    faults = drawn(CHAIN, 30_000, nodes=["r1"], shape=shape)
    lives = [b.start - a.end for a, b in pairwise(faults)]
    assert statistics.mean(lives) == pytest.approx(500, rel=0.05)
    assert statistics.stdev(lives) == pytest.approx(500 * spread, rel=0.07)
    assert statistics.mean(f.end - f.start for f in faults) == pytest.approx(20, rel=0.05)


def test_without_repair_each_node_fails_once():
    assert sorted((f.node, f.end) for f in drawn(CHAIN, mttr=None)) == [("r1", None), ("s1", None)]


def test_drawn_faults_replay(tmp_path):
    result = simulate(DIAMOND, 500_000, faults=[RandomFault(kind="down", mttf="1d", mttr="3h")])
    rdsim.write_faults(result.faults, tmp_path / "f.json")
    assert simulate(DIAMOND, 500_000, faults=rdsim.read_faults(tmp_path / "f.json")) == result


def test_a_failure_model_is_a_function():
    def battery(rng, node, seconds):
        if node == "r1":
            yield Fault("down", node, seconds / 2 + rng.uniform(0, 1))

    assert simulate(CHAIN, 10, faults=[battery]).objects[0].periods_undelivered == 5


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        (lambda: [Fault("down", "R1")], "did you mean 'r1'"),
        (lambda: [Fault("stuck", "r1")], "'r1' is a relay"),
        (lambda: [RandomFault(kind="blind", nodes=["r1"], mttf=1)], "'r1' is a relay"),
        (lambda: [Fault("down", "r1", 9, 5)], "before the start"),
        (lambda: [Fault("blind", "s1", restart=True)], "restart belongs"),
        (lambda: [Fault("misaim", "s1")], "needs degrees"),
        (lambda: [Fault("drift", "s1", ppm=-1e6)], "stand still"),
        (lambda: [Fault("drift", "s1", ppm=-6e5)] * 2, "add up to -1,200,000"),
        (lambda: [RandomFault(kind="down", mttf="0h")], "mttf is 0"),
        (lambda: [RandomFault(kind="down", mttf="3 weeks")], "s, min, h or d"),
        (lambda: [RandomFault(kind="down", mttf=1e-6, mttr=1e-6)], "limit is 1,000,000 faults"),
        (lambda: [lambda rng, node, seconds: None], "failure model"),
    ],
)
def test_refusals(faults, words):
    with pytest.raises(InputError, match=words):
        simulate(CHAIN, faults=faults())
