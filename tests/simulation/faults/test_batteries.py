"""Batteries against chains and loops on paper, and against exact fractions."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, strategies as st

import rdsim
from rdsim import Energy, Fault, Hardware, Object, Plan, Relay, Sensor, Stop, simulate
from rdsim.simulation.radio import streams
from tests.strategies import faulty_plans
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")
HOUR = 3600


def network(sensors, relays, **hardware):
    """Each sensor stares at an object of its own. The sink is at the origin."""
    return Plan(
        Hardware(**hardware),
        [Object(f"at-{name}", x + 5, y, 0.5) for name, (x, y) in sensors.items()],
        [Sensor(name, x, y, [Stop(0, 60)]) for name, (x, y) in sensors.items()],
        [Relay(name, *place) for name, place in relays.items()],
        (0, 0),
    )


def hours(result):
    return {b.node: b.empty_at / HOUR for b in result.batteries if b.empty_at is not None}


CHAIN = network({"a": (50, 0), "b": (75, 0)}, {"r": (25, 0)})
# The sensor reaches the sink through either relay.
LOOP = network({"s": (40, 0)}, {"n": (20, 16), "w": (20, -16)})


@pytest.mark.parametrize("engine", ["events", "fast"])
def test_a_chain(engine):
    energy = Energy(capacity=12, idle=1, forwarding=1)
    result = simulate(CHAIN, duration="12h", energy=energy, engine=engine)
    # r and a send two streams, at 3 W. Then b has 4 Wh left and no route, so it only idles.
    assert hours(result) == {"a": 4, "r": 4, "b": 8}
    assert result.faults == tuple(Fault("down", n, h * HOUR) for n, h in hours(result).items())
    assert result.availability.lifetime == 4 * HOUR
    first, _, last = result.batteries
    assert (first.cause, first.idle, first.forwarding) == ("forwarding", 4, 8)
    assert (last.cause, last.idle, last.forwarding) == ("idle", 8, 4)


def test_a_sensor_draws_the_mean_of_its_lap():
    energy = Energy(capacity=100, idle=0.5, watching=2, turning=6)
    (battery,) = simulate(network({"s": (5, 0)}, {}), duration="2d", energy=energy).batteries
    watts = 0.5 + 2 * 60 / 64 + 6 * 4 / 64
    assert battery.empty_at == pytest.approx(100 / watts * HOUR, abs=1e-6)
    assert battery.turning == pytest.approx(100 * 6 * 4 / 64 / watts)


def test_settling_draws_like_turning_and_a_stuck_sensor_only_dwells():
    real = Hardware(turning="shortest", free_running=True, settle=4)
    plan = Plan(real, [Object("o", 5, 0, 0.1)], [Sensor("s", 0, 0, [Stop(0, 5), Stop(90, 5)])])
    energy, stuck = Energy(capacity=1e3, watching=2, turning=6), Fault("stuck", "s", "4h")
    (battery,) = simulate(plan, duration="12h", energy=energy, faults=[stuck]).batteries
    assert (battery.watching, battery.turning) == (4 * 2 / 2 + 8 * 2, 4 * 6 / 2)


@pytest.mark.parametrize("engine", ["events", "fast"])
def test_a_fault_shifts_the_load_in_a_loop(engine):
    run = {"duration": "20h", "energy": Energy(capacity=6, forwarding=1), "engine": engine}
    rested = Fault("down", "n", "2h", "4h")
    result = simulate(LOOP, faults=[rested], **run)
    used = {battery.node: battery.used for battery in result.batteries}
    # For two hours w carries it all, and for four they share, until s is empty.
    assert (hours(result), used) == ({"s": 6}, {"s": 6, "w": 4, "n": 2})
    # With two more sensors, w draws 1.5 W for 2 h and then 3 W, and n takes over when it returns.
    plan = network(dict.fromkeys("stu", (40, 0)), {"n": (20, 16), "w": (20, -16)})
    assert hours(simulate(plan, faults=[rested], **run)) == {"w": 3, "n": 5}


def test_a_wired_sensor_sends_only_its_own_stream():
    plan = network({"a": (50, 0), "b": (75, 0)}, {}, wired=True)
    result = simulate(plan, duration="5h", energy=Energy(capacity=4, forwarding=1))
    assert hours(result) == {"a": 4, "b": 4}


def exact_ends(plan, faults, energy, end):
    """When each node runs out, by a graph of nodes and exact fractions."""
    nodes = {node.id: (node.x, node.y) for node in (*plan.sensors, *plan.relays)}
    places = nodes | {None: plan.sink or (plan.sensors[0].x, plan.sensors[0].y)}
    whole = nx.Graph()
    whole.add_nodes_from(name or "" for name in places)
    for a, here in places.items():
        for b, there in places.items():
            if a != b and math.dist(here, there) <= plan.hardware.radio_range:
                whole.add_edge(a or "", b or "")
    sensors, dwelling = {s.id for s in plan.sensors}, 60 / Fraction(plan.hardware.period)
    left, ends, now = dict.fromkeys(nodes, Fraction(energy.capacity) * HOUR), {}, Fraction(0)
    while now < end:
        active = [f for f in faults if f.start <= now and (f.end is None or now < f.end)]
        down, mute, stuck = ({f.node for f in active if f.kind == k} for k in KINDS)
        graph = whole.subgraph(set(whole) - down - mute - set(ends))
        hops = nx.single_source_shortest_path_length(graph, "")
        sent = {name: Fraction(name in sensors) for name in hops}
        for name in sorted(hops, key=hops.get, reverse=True)[:-1]:
            nearer = [other for other in graph[name] if hops[other] < hops[name]]
            for other in nearer:
                sent[other] += sent[name] / len(nearer)
        watts = {}
        for name in set(nodes) - down - set(ends):
            share = 1 if name in stuck else dwelling
            motor = share * int(energy.watching) + (1 - share) * int(energy.turning)
            radio = sent.get(name, 0) * int(energy.forwarding)
            watts[name] = int(energy.idle) + motor * (name in sensors) + radio
        times = [Fraction(t) for f in faults for t in (f.start, f.end) if t and t > now]
        until = min(end, *times, *(now + left[n] / w for n, w in watts.items() if w), end)
        for name, own in watts.items():
            left[name] -= own * (until - now)
            if own and not left[name] and until < end:
                ends[name] = float(until)
        now = until
    return ends


KINDS = ("down", "mute", "stuck")
WATTS = st.sampled_from([0, 7, 131])
# An odd capacity keeps a battery from running out just as a fault starts.
ENERGIES = st.builds(
    Energy,
    capacity=st.sampled_from([0.1234, 3.21]),
    **dict.fromkeys(("idle", "watching", "turning", "forwarding"), WATTS),
)


@given(faulty_plans(), ENERGIES, st.booleans())
def test_random_plans_match_exact_fractions_on_both_engines(case, energy, compiled):
    plan, faults = case
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(streams, "_allowance", [0 if compiled else math.inf])
        events, fast = (
            simulate(plan, 5, faults=faults, energy=energy, engine=e) for e in ("events", "fast")
        )
    assert events == fast
    found = {name: time * HOUR for name, time in hours(fast).items()}
    end = 5 * Fraction(plan.hardware.period)
    assert found == pytest.approx(exact_ends(plan, faults, energy, end), abs=1e-3)
    replayed = simulate(plan, 5, faults=fast.faults)
    assert [replace(o, outages=None, longest_outage=None) for o in fast.objects] == list(
        replayed.objects
    )


@pytest.mark.parametrize("seed", range(6))
def test_meshes_with_several_nodes_at_a_site_match_exact_fractions(seed):
    random = np.random.default_rng(seed)
    spots = (20 * random.integers(0, [5, 3], (24, 2))).tolist()
    sensors, relays = ({f"{k}{n}": spots.pop() for n in range(12)} for k in "sr")
    plan, energy = network(sensors, relays), Energy(capacity=0.4321, idle=1, forwarding=7)
    faults = [
        Fault(str(random.choice(KINDS[:2])), str(name), start, start + 150)
        for name, start in zip(
            random.choice([*sensors, *relays], 8), range(0, 400, 50), strict=True
        )
    ]
    found = hours(simulate(plan, 30, faults=faults, energy=energy))
    expected = exact_ends(plan, faults, energy, 30 * 64)
    assert {name: time * HOUR for name, time in found.items()} == pytest.approx(expected, abs=1e-3)


def test_a_fault_that_is_added_in_mid_run_shifts_the_load_too():
    run = {"duration": "20h", "energy": Energy(capacity=6, idle=0.5, forwarding=1)}
    simulation, fault = rdsim.Simulation(LOOP, **run), Fault("down", "s", "2h", "5h")
    simulation.run_until("1h")
    simulation.add_fault(fault)
    assert simulation.finish() == simulate(LOOP, faults=[fault], **run) != simulate(LOOP, **run)


def test_the_verdict_gives_the_lifetime_and_the_cause():
    energy = Energy(capacity=12, idle=1, forwarding=1)
    text = rdsim.verdict(simulate(CHAIN, duration="12h", energy=energy))
    assert says(text, "Lifetime: 4 h ... violation")
    assert says(text, "r: ... 4 h ... forwarding ... 67 % ... idling ... 33 %")
    text = rdsim.verdict(simulate(CHAIN, 225 // 5, energy=energy))
    assert says(text, "Lifetime ... more than ... 48 min")
    assert "80 % left" in text
    assert "lasts for 4 h in all" in text


@pytest.mark.parametrize(
    ("energy", "words"),
    [
        ({"capacity": 0}, "capacity is 0; give a number above 0"),
        ({"capacity": 1, "turning": -1}, "turning is -1; give 0 or more"),
        ({"idle": 1}, "energy has no capacity"),
        ({"capacity": 1, "idel": 1}, "did you mean 'idle'"),
    ],
)
def test_bad_batteries_are_refused(energy, words):
    with pytest.raises(rdsim.InputError, match=words):
        simulate(CHAIN, energy=energy)
