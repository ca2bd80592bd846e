"""What a policy can know and do, against tours, cases worked by hand and a model without events."""

import math
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given, settings, strategies as st

import rdsim
from rdsim import Fault, Hardware, InputError, Object, Plan, Sensor, Simulation, Stop
from rdsim.model import limits
from tests import reference
from tests.simulation.test_incidents import tracks
from tests.strategies import faulty_plans, real_plans
from tests.support import gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

HARDWARE = Hardware(turning="shortest", settle=1, wired=True, free_running=True)
COMPASS = [
    Object(f"o{k}", 10 * math.cos(k * math.pi / 4), 10 * math.sin(k * math.pi / 4), 0.1)
    for k in range(8)
]
# It is at 0° in [0, 10) and at 90° in [12, 22) of every 24 s.
ONE = Plan(HARDWARE, COMPASS, [Sensor("s", 0, 0, [Stop(0, 10), Stop(90, 10)])])
THREE = replace(ONE, sensors=[Sensor(name, 0, 0, [Stop(0, 60)]) for name in "abc"])


def dwells(policy, plan=ONE, **arguments):
    result = rdsim.simulate(plan, 1, policy=policy, trace=True, **arguments)
    return [(row.time_ns / 1e9, row.heading) for row in result.trace if row.event == "dwell"]


def times(result):
    return [(o.watched, o.delivered, o.longest_gap, o.periods_late, o.ok) for o in result.objects]


def on_tour(sensor):
    yield sensor.tour()


@given(
    st.lists(
        st.tuples(st.sampled_from([0, 33.3, 100, 187.7]) | st.floats(0, 359), st.floats(0.1, 9)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([7, 90, 33.3]),
    st.sampled_from([0, 0.7]),
)
def test_a_policy_that_walks_a_tour_gives_its_times_to_the_nanosecond(stops, speed, settle):
    def walk(sensor):
        while True:
            for heading, dwell in stops:
                yield sensor.turn_to(heading)
                yield sensor.dwell(dwell)

    def given_tour(sensor):
        yield sensor.tour(stops)

    sensor = Sensor("s", 0, 0, [Stop(*stop) for stop in stops])
    plan = Plan(replace(HARDWARE, speed=speed, settle=settle), COMPASS, [sensor])
    for policy in (walk, given_tour):
        assert times(rdsim.simulate(plan, policy=policy)) == times(rdsim.simulate(plan))


@given(faulty_plans(of=real_plans()), tracks())
def test_keeping_the_tour_is_as_no_policy_unless_a_fault_acts_on_the_motor(case, fixes):
    plan, faults = case[0], [f for f in case[1] if f.kind in ("mute", "blind", "misaim", "fog")]
    arguments = {"faults": faults, "incidents": [("i", *fix) for fix in fixes], "periods": 4}
    steered, plain = (rdsim.simulate(plan, policy=p, **arguments) for p in (on_tour, None))
    assert times(steered) == times(plain)
    ours, theirs = (own.incidents.delay and own.incidents.delay.max for own in (steered, plain))
    assert ours == pytest.approx(theirs, abs=1e-6)


class Stepped:
    """A motor of 90° a second, in eighths of a second."""

    def __init__(self, hardware, at):
        self.hardware, self.at, self.left, self.shaking = hardware, at, 0, 0

    def go(self, target):
        stops = [Stop(self.at, 0), Stop(target, 0)]
        self.left = reference.moves(Sensor("s", 0, 0, stops), self.hardware)[0]
        return abs(self.left) / 11.25 + 8 * self.hardware.settle * bool(self.left)

    def step(self):
        """Returns whether it watched."""
        if self.left:
            self.at = (self.at + math.copysign(11.25, self.left)) % 360
            self.left -= math.copysign(11.25, self.left)
            self.shaking = 8 * self.hardware.settle + 1
        self.shaking -= 1
        return self.shaking < 0


def stepped_headings(hardware, script, faults, seconds):
    """For each eighth of a second, the heading at which the sensor watches, or None."""
    motor, held = Stepped(hardware, 0), None
    commands, due = list(script), 0
    for step in range(8 * seconds):
        down, stuck = (reference.in_force(faults, step / 8, kind) for kind in ("down", "stuck"))
        # While the motor is `held`, `motor` goes on as the policy believes.
        if held is not None and (down or not stuck):
            target, motor, held = (motor.at + motor.left) % 360, Stepped(hardware, held), None
            motor.go(target)
        if down:
            commands, due, motor = list(script), step + 1, Stepped(hardware, motor.at)
        if stuck and held is None:
            held = motor.at
        while commands and due == step:
            heading, eighths = commands.pop(0)
            due += eighths if heading is None else min(motor.go(heading), eighths)
        watches = motor.step() or held is not None
        yield None if down or not watches else motor.at if held is None else held


@settings(max_examples=200)
@given(
    st.lists(
        st.tuples(st.none() | st.integers(-3, 3).map(lambda k: 45 * k % 360), st.integers(0, 40)),
        max_size=25,
    ),
    st.sampled_from([{}, {"turning": "clockwise"}, {"pan_range": 270}, {"settle": 0}]),
    st.lists(
        st.builds(
            lambda kind, start, length: Fault(kind, "s", start / 8, (start + length) / 8),
            st.sampled_from(["down", "stuck", "stuck", "blind", "mute"]),
            st.integers(0, 200),
            st.integers(1, 60),
        ),
        max_size=4,
    ),
)
def test_random_commands_that_are_cut_short_match_a_model_without_events(script, motor, faults):
    def policy(sensor):
        for heading, eighths in script:
            timer = sensor.dwell(eighths / 8)
            yield timer if heading is None else sensor.turn_to(heading) | timer

    plan = replace(ONE, hardware=replace(HARDWARE, **motor))
    result = rdsim.simulate(plan, 1, policy=policy, faults=faults, trace=True)
    headings = list(stepped_headings(plan.hardware, script, faults, 64))
    for item, found in zip(COMPASS, result.objects, strict=True):
        seen = [
            step / 8
            for step, heading in enumerate(headings)
            if heading is not None
            and reference.sees(plan.sensors[0], heading, item, plan.hardware)
            and not reference.in_force(faults, step / 8, "blind")
        ]
        routed = [now for now in seen if not reference.in_force(faults, now, "mute")]
        assert (found.watched.max, found.delivered.max) == (len(seen) / 8, len(routed) / 8)


@given(faulty_plans(of=real_plans()), st.integers(0, 9))
def test_no_motor_is_ever_faster_than_its_speed(case, seed):
    def restless(sensor):
        while True:
            ways = [sensor.clamp(way) for way in sensor.rng.uniform(0, 360, 2)]
            own = partial(sensor.tour, [(way, 1) for way in ways])
            commands = sensor.tour, own, partial(sensor.turn_to, ways[0])
            yield commands[sensor.rng.integers(3)]() | sensor.dwell(sensor.rng.uniform(0, 30))

    plan, faults = case[0], [fault for fault in case[1] if fault.kind != "misaim"]
    result = rdsim.simulate(plan, 4, policy=restless, faults=faults, seed=seed)
    at = {}
    for own in rdsim.simulation.Record.of(plan, result).window(range(4)).activities:
        assert abs(own.spin) <= plan.models[plan.sensors[own.sensor].model]["speed"]
        assert abs((at.get(own.sensor, own.heading) - own.heading + 180) % 360 - 180) < 1e-5
        at[own.sensor] = own.heading + own.spin * (own.end - own.start) / 1e9


@pytest.mark.parametrize(
    ("away", "back"), [(3, [(9, 0), (12, 90)]), (4, [(9, 90), (24, 0)]), (17, [(23, 0), (36, 90)])]
)
def test_a_tour_is_rejoined_at_the_first_stop_that_is_reached_before_it_is_left(away, back):
    def policy(sensor):
        yield sensor.turn_to(180)
        yield sensor.dwell(away)
        yield sensor.tour()

    assert dwells(policy)[1:3] == back


def test_drift_and_skew_shift_a_tour_but_no_dwell():
    def waiting(sensor):
        yield sensor.dwell(10)
        yield sensor.turn_to(90)

    fast, ahead = Fault("drift", "s", ppm=1_000_000), Fault("skew", "s", seconds=3)
    assert dwells(on_tour, faults=[fast])[1:3] == [(7, 90), (13, 0)]
    assert dwells(on_tour, faults=[ahead])[1:3] == [(9, 90), (21, 0)]
    assert dwells(waiting, faults=[fast, ahead]) == [(0, 0), (12, 90)]


def test_a_dwell_lets_a_tour_go_on_and_a_return_ends_it():
    def policy(sensor):
        for _ in range(5):
            yield sensor.tour() | sensor.dwell(5)

    assert dwells(policy) == [(0, 0), (12, 90), (24, 0)]


def test_a_sensor_knows_what_it_sees_and_what_it_could():
    known = []

    def policy(sensor):
        known.append([(own.id, round(own.heading)) for own in sensor.in_reach])
        for event in (sensor.turn_to(sensor.clamp(170)) | sensor.dwell(0.5), sensor.dwell(9)):
            yield event
            known.append((sensor.now, sensor.heading, [own.id for own in sensor.objects]))

    sensor = Sensor("s", 0, 0, [Stop(0, 60)])
    rdsim.simulate(Plan(replace(HARDWARE, pan_range=160), COMPASS, [sensor]), policy=policy)
    reach = [("o0", 0), ("o1", 45), ("o2", 90), ("o6", 270), ("o7", 315)]
    assert known == [reach, (0.5, 45, []), (9, 80, ["o2"])]


def heard(plan=THREE, **arguments):
    found = []

    def policy(sensor):
        if sensor.id == "c":
            yield sensor.dwell(5)
            sensor.send("all")
            sensor.send("you", to="b")
        while True:
            letter = yield sensor.receive()
            found.append((sensor.now, sensor.id, letter.sender, letter.message))

    rdsim.simulate(plan, policy=policy, **arguments)
    return found


def test_messages_take_the_latency_and_are_read_in_the_order_of_the_plan():
    assert heard(latency=2) == [(7, "a", "c", "all"), (7, "b", "c", "all"), (7, "b", "c", "you")]


def test_a_message_needs_a_route_at_both_ends_and_faults_come_first():
    assert heard(faults=[Fault("mute", "c", 5, 6)], latency=2) == []
    assert heard(faults=[Fault("mute", "b", 7, 8)], latency=2) == [(7, "a", "c", "all")]
    assert len(heard(faults=[Fault("down", "b", 1, 7)], latency=2)) == 3


def test_a_receive_that_loses_a_race_takes_no_message():
    got = []

    def listener(sensor):
        while True:
            mail = sensor.receive()
            if mail in (yield sensor.dwell(1) | mail):
                got.append((sensor.now, mail.value.message))
            yield sensor.dwell(2)

    def talker(sensor):
        for number, wait in enumerate([1, 1.5, 0]):
            yield sensor.dwell(wait)
            sensor.send(number)

    rdsim.simulate(THREE, policy={"a": listener, "b": talker}, latency=0)
    assert got == [(3, 0), (5, 1), (7, 2)]


def test_waiting_for_two_messages_or_two_detections_gives_two():
    got = []

    def policy(sensor):
        yield sensor.dwell({"a": 0.3 - 0.1 - 0.2, "b": 2, "c": 3}[sensor.id])
        sensor.send(sensor.id)
        for wait in (sensor.receive, sensor.detection) * (sensor.id == "a"):
            both = yield wait() & wait()
            got.append((sensor.now, [value[0] for value in both.values()]))

    rows = [(name, time, 5, 0) for name, start in (("x", 1), ("y", 7)) for time in (start, 9)]
    rdsim.simulate(THREE, policy=policy, incidents=rows)
    assert got == [(3, ["b", "c"]), (7, ["x", "y"])]


def test_unread_messages_are_dropped_beyond_the_limit_and_the_verdict_says_so(monkeypatch):
    monkeypatch.setattr(limits, "UNREAD", limits.UNREAD._replace(most=3))
    got = []

    def policy(sensor):
        for number in range(5 * (sensor.id == "a")):
            sensor.send(number, to="b")
        yield sensor.dwell(1)
        while True:
            got.append((yield sensor.receive()).message)

    assert "dropped" in rdsim.verdict(rdsim.simulate(THREE, policy=policy))
    assert got == [2, 3, 4]


@given(
    faulty_plans(of=real_plans()),
    st.lists(tracks(), min_size=1, max_size=3),
    st.sampled_from([0, 0.7, 3.1]),
)
def test_a_sensor_detects_at_the_moments_that_the_verdict_gives(case, every, after):
    found = {}

    def policy(sensor):
        while True:
            over = sensor.turn_to(sensor.clamp(sensor.rng.uniform(0, 360))) & sensor.dwell(4)
            while (detection := sensor.detection()) in (yield detection | over):
                assert detection.value.id in [own.id for own in sensor.incidents]
                assert found.setdefault(detection.value.id, sensor.now) == sensor.now
                if len(every) == 1:  # or turning at once would lose another of the same moment
                    break

    plan = replace(case[0], sensors=case[0].sensors[:1], relays=(), sink=None)
    faults = [fault for fault in case[1] if fault.node == "s0" and fault.kind != "mute"]
    rows = [(f"i{n}", *fix) for n, fixes in enumerate(every) for fix in fixes]
    arguments = {"faults": faults, "incidents": rows, "detect_after": after, "per_incident": True}
    outcomes = rdsim.simulate(plan, policy=policy, **arguments).per_incident
    verdicts = {own.id: own.start + own.delay for own in outcomes if own.cause is None}
    assert found == pytest.approx(verdicts, abs=1e-5)


def test_following_makes_a_look_long_enough_and_its_misses_have_causes():
    def follow(sensor):
        yield sensor.detection() | sensor.dwell(1)
        while sensor.now < 30:
            yield sensor.turn_to(sensor.incidents[0].heading) & sensor.dwell(1)

    plan = replace(ONE, hardware=replace(HARDWARE, settle=0, sees_while_turning=True))
    rows = [("near", 0, 5, 0), ("near", 30, 5, 10), ("late", 40, 5, 0), ("late", 50, 5, 0)]
    rows += [("behind", 0, -5, 0), ("behind", 9, -5, 0)]
    arguments = {"incidents": rows, "detect_after": 29, "per_incident": True}
    outcomes = rdsim.simulate(plan, policy=follow, **arguments).per_incident
    assert [own.cause for own in outcomes] == [None, "between_looks", "never_in_view"]


def no_generator(sensor):
    sensor.dwell(1)


def after_a_while(action):
    def inner(sensor):
        yield sensor.dwell(7)
        yield action(sensor)

    def policy(sensor):
        yield from inner(sensor)

    return policy


def forgets_to_yield(sensor):
    yield sensor.dwell(7)
    while True:
        sensor.dwell(1)


def yields_the_past(sensor):
    event = sensor.dwell(7)
    while True:
        yield event


def crawls(sensor):
    yield sensor.dwell(7)
    while True:
        yield sensor.dwell(1e-9)


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        (no_generator, "at 0 s ... no generator"),
        (after_a_while(lambda s: 5), "at 7 s ... yields 5"),
        (after_a_while(lambda s: s.send("x")), "at 7 s ... send() is not yielded"),
        (after_a_while(lambda s: s.turn_to(170)), "at 7 s ... end stop"),
        (after_a_while(lambda s: s.tour([(170, 1)])), "at 7 s ... end stop"),
        (after_a_while(lambda s: s.turn_to(math.nan)), "at 7 s ... heading is nan"),
        (after_a_while(lambda s: s.dwell(-1.0)), "at 7 s ... dwell is -1"),
        (after_a_while(lambda s: s.tour([])), "at 7 s ... at least one"),
        (after_a_while(lambda s: s.tour([(0, 0)])), "at 7 s ... no time"),
        (after_a_while(lambda s: s.send(1, to="z")), "at 7 s ... no sensor 'z'"),
        (after_a_while(on_tour), "at 7 s ... yield from"),
        (forgets_to_yield, "at 7 s ... let time pass"),
        (yields_the_past, "at 7 s ... let time pass"),
        (crawls, "let time pass"),
    ],
)
def test_a_mistake_names_the_sensor_the_time_and_the_line(policy, words):
    plan = replace(ONE, hardware=replace(HARDWARE, pan_range=200))
    with pytest.raises(InputError, match=gist(words)) as caught:
        rdsim.simulate(plan, policy=policy)
    assert caught.match(r"sensor 's' at .*test_policies.py, line \d+")


def test_an_exception_comes_with_the_users_own_traceback():
    with pytest.raises(InputError, match=gist("'s' at 7 s")) as caught:
        rdsim.simulate(ONE, policy=after_a_while(lambda s: 1 / 0))
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert "yield action(sensor)" in str(caught.value)
    assert "steering" not in str(caught.value)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"policy": on_tour, "engine": "fast"}, "fast engine ... policy"),
        ({"policy": {"t": on_tour}}, "no sensor 't'"),
        ({"policy": 5}, "is 5"),
        ({"policy": on_tour, "latency": -1}, "latency is -1"),
    ],
)
def test_what_cannot_steer_is_refused_before_the_run(arguments, words):
    with pytest.raises(InputError, match=gist(words)):
        Simulation(ONE, **arguments)


def test_ctrl_c_never_makes_a_policy_run_twice():
    starts = []

    def policy(sensor):
        starts.append(sensor.now)
        yield sensor.dwell(100)
        raise KeyboardInterrupt

    run = Simulation(ONE, policy=policy)
    with pytest.raises(KeyboardInterrupt):
        run.finish()
    with pytest.raises(InputError, match="new Simulation"):
        run.inspect()
    assert starts == [0]


def test_stopping_to_look_and_adding_faults_on_the_way_changes_nothing():
    def wander(sensor):
        while True:
            yield sensor.turn_to(45 * sensor.rng.integers(8)) & sensor.dwell(8)

    run, fault = Simulation(ONE, policy=wander, seed=3), Fault("stuck", "s", 128, 200)
    for time in (0, 8, 64, 128):
        run.run_until(time)
        run.inspect()
    run.add_fault(fault)
    whole = rdsim.simulate(ONE, policy=wander, seed=3, faults=[fault])
    assert run.finish() == whole != rdsim.simulate(ONE, policy=wander, seed=4, faults=[fault])
