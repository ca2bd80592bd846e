"""Repair crews against the queue with a finite source, and charging against exact fractions."""

import math
from dataclasses import replace
from fractions import Fraction as F
from itertools import pairwise

import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import (
    Energy,
    Fault,
    Hardware,
    InputError,
    Object,
    Plan,
    RandomFault,
    Relay,
    Sensor,
    Stop,
)
from rdsim.model import limits
from tests.strategies import faulty_plans
from tests.support import gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

HOUR = 3600
STARING = Hardware(turning="shortest", wired=True, monitor_time=HOUR, turn_time=0)
FIVE = Plan(
    STARING,
    [Object(f"o{n}", 100 * n + 5, 0, 0.5) for n in range(5)],
    [Sensor(f"s{n}", 100 * n, 0, [Stop(0, HOUR)]) for n in range(5)],
)
ONE = replace(FIVE, objects=FIVE.objects[:1], sensors=FIVE.sensors[:1])
WEAR = RandomFault(kind="down", mttf="40h", mttr="10h")
# Twelve hours of night, and twelve of sun.
SUN = [(0, 0), ("12h", 5)]


@pytest.mark.parametrize("crews", [1, 2])
def test_crews_match_the_queue_with_a_finite_source(crews):
    odds = [math.prod((5 - k) / 4 / min(k + 1, crews) for k in range(n)) for n in range(6)]
    failed = sum(n * odd for n, odd in enumerate(odds)) / sum(odds)
    wait = failed / ((5 - failed) / 40) - 10
    found = rdsim.study(FIVE, [replace(WEAR, crews=crews)], runs=10, duration="2y")
    assert found.crew_waits.mean.low < wait * HOUR < found.crew_waits.mean.high
    assert found.crew_waits.mean.mean == pytest.approx(wait * HOUR, rel=0.1)
    assert found.delivery_rate.mean == pytest.approx(1 - failed / 5, abs=0.01)


def test_a_crew_for_each_node_draws_the_faults_of_a_run_without_crews():
    free, ample = (rdsim.simulate(FIVE, 900, faults=[replace(WEAR, crews=n)]) for n in (None, 5))
    assert free == ample


def test_one_crew_serves_first_come_first_and_meets_the_same_first_failures():
    free, one = (
        rdsim.simulate(FIVE, 900, faults=[replace(WEAR, crews=n)]).faults for n in (None, 1)
    )
    assert [own.end for own in one] == sorted(own.end for own in one)
    assert {own.node: own.start for own in one[::-1]} == {own.node: own.start for own in free[::-1]}


def test_a_study_sets_one_crew_against_two():
    found = rdsim.study_rivals(FIVE, [WEAR], crews=[1, 2], runs=12, duration="90d")
    assert [rival.name for rival in found.rivals] == ["1 crew", "2 crews"]
    assert found.plans[1] == rdsim.study(FIVE, [replace(WEAR, crews=2)], runs=12, duration="90d")
    assert found.differences[0].delivery_rate.low > 0


def test_a_node_runs_out_at_night_and_returns_in_the_morning():
    """20 Wh last until 10:00. Four are back at 12:48, and it is full again by dusk."""
    result = rdsim.simulate(ONE, 48, energy=Energy(capacity=20, idle=2, charge=SUN))
    (battery,) = result.batteries
    assert [(own.start / HOUR, own.end / HOUR) for own in result.faults] == [(10, 12.8), (34, 36.8)]
    assert (battery.empty_at, battery.lowest, battery.needed) == (10 * HOUR, 0, 24)
    assert says(rdsim.verdict(result), "2 times ... 2 h 48 min")
    assert says(rdsim.verdict(result), "24.01 Wh")
    assert not rdsim.simulate(ONE, 48, energy=Energy(capacity=24.01, idle=2, charge=SUN)).faults


def test_a_node_charges_while_it_is_down_but_not_beyond_its_capacity():
    energy, off = Energy(capacity=10, idle=2, charge=1, resume=1), Fault("down", "s0", "4h", "20h")
    assert rdsim.simulate(ONE, 41, energy=energy, faults=[off]).batteries[0].spells == (
        (30 * HOUR, 40 * HOUR),
    )


def test_the_load_shifts_to_another_relay_and_back():
    """Each relay carries half, 1 W net, until one is muted and the other carries 3 W net."""
    plan = replace(
        ONE.with_hardware(wired=False),
        relays=[Relay("a", -25, 5), Relay("b", -25, -5)],
        sink=(-50, 0),
    )
    energy = Energy(capacity=100, forwarding=4, charge=1)
    result = rdsim.simulate(plan, 20, energy=energy, faults=[Fault("mute", "a", "5h", "10h")])
    assert {own.node: own.lowest for own in result.batteries} == {"s0": 40, "a": 90, "b": 70}


def spells_in_fractions(capacity, draw, resume, rows, end):
    """Row by row, for one node with a steady draw. Times are hours."""
    starts = [F(time) for time, _ in rows]
    starts.append(2 * starts[-1] - starts[-2])
    held, spells, dark = F(capacity), [], False
    for turn in range(math.ceil(end / starts[-1])):
        for (now, until), (_, watts) in zip(pairwise(starts), rows, strict=True):
            now, until = now + turn * starts[-1], min(until + turn * starts[-1], end)
            while now < until:
                gain, goal = (watts, resume * capacity) if dark else (watts - draw, 0)
                due = now + (goal - held) / gain if (gain > 0 if dark else gain < 0) else math.inf
                held, now = min(held + gain * (min(due, until) - now), capacity), min(due, until)
                if now == due < end:
                    spells.append(now)
                    dark = not dark
    return spells


@given(
    st.sampled_from([3, 10, 47]),
    st.sampled_from([1, 2, 7]),
    st.sampled_from([F(1, 5), F(1, 2), 1]),
    st.lists(
        st.tuples(st.integers(1, 9), st.sampled_from([0, 0, 1, 2, 11])), min_size=2, max_size=5
    ),
)
def test_charging_matches_exact_fractions(capacity, draw, resume, steps):
    rows = [(sum(hours for hours, _ in steps[:n]), watts) for n, (_, watts) in enumerate(steps)]
    charge = [(time * HOUR, watts) for time, watts in rows]
    energy = Energy(capacity=capacity, idle=draw, resume=float(resume), charge=charge)
    (battery,) = rdsim.simulate(ONE, 100, energy=energy).batteries
    found = [time for spell in battery.spells for time in spell if time and time < 100 * HOUR - 1]
    expected = [
        float(time * HOUR) for time in spells_in_fractions(capacity, draw, resume, rows, 100)
    ]
    assert found == pytest.approx(expected, abs=1e-3)


@settings(max_examples=30)
@given(faulty_plans(), st.sampled_from([0.5, [(0, 0), (50, 30)]]), st.booleans())
def test_engines_stops_and_replays_agree_and_the_needed_capacity_is_enough(case, charge, steered):
    def policy(sensor):
        yield sensor.tour()

    plan, faults = case
    energy = Energy(capacity=0.1, idle=1, watching=2, turning=5, forwarding=3, charge=charge)
    arguments = {"faults": faults, "energy": energy, "policy": policy if steered else None}
    result, run = (
        rdsim.simulate(plan, 5, engine="events", **arguments),
        rdsim.Simulation(plan, 5, **arguments),
    )
    for fault in result.faults[:3]:
        run.run_until(fault.start)
        assert fault in run.inspect().faults or fault.start == fault.end
    assert run.finish() == result
    if not steered:
        assert rdsim.simulate(plan, 5, engine="fast", **arguments) == result
        assert (
            rdsim.simulate(plan, 5, faults=result.faults).objects[0].delivered
            == result.objects[0].delivered
        )
        needed = max(own.needed for own in result.batteries)
        for factor in (0.99, 1.01) * (needed > 0.01):
            again = rdsim.simulate(
                plan, 5, faults=faults, energy=replace(energy, capacity=factor * needed)
            )
            assert any(own.spells for own in again.batteries) == (factor < 1)


def test_a_node_that_would_flicker_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "SPELLS", limits.SPELLS._replace(most=5))
    with pytest.raises(InputError, match=gist("'s0' ... limit is 5 ... larger capacity")):
        rdsim.simulate(ONE, energy=Energy(capacity=0.01, idle=2, charge=1))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: RandomFault(kind="down", mttf=9, crews=1), "crews ... mttr"),
        (lambda: replace(WEAR, crews=0), "crews is 0"),
        (lambda: replace(WEAR, crews=1, radius=9), "crews or radius"),
        (lambda: rdsim.study_rivals(FIVE, [Fault("down", "s0")], crews=[1, 2]), "mttr"),
        (lambda: Energy(capacity=1, charge=[(0, 1), (9, -1)]), "row 2 ... -1"),
        (lambda: Energy(capacity=1, charge=[(0, 1), (0, 1)]), "row 2 ... rise"),
        (lambda: Energy(capacity=1, charge=1, resume=1.5), "resume is 1.5"),
        (lambda: Energy(capacity=1, resume=0.5), "give charge"),
    ],
)
def test_what_cannot_be_is_refused(make, words):
    with pytest.raises(InputError, match=gist(words)):
        make()
