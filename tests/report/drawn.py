"""Reading back what a picture holds."""

import json

import pytest

from rdsim import Hardware, Notice, Object, Plan, Relay, Sensor, Stop, simulate
from rdsim.files.documents.plans import read_plan
from rdsim.model.faults import Fault
from tests.support import CASES

DAY = 86_400


def case(name, faults=None, periods=10):
    plan = read_plan(CASES / f"{name}.plan.json")
    if faults is None:
        listed = json.loads((CASES / f"{name}.faults.json").read_text())["faults"]
        faults = [Fault(**fields) for fields in listed]
    return plan, simulate(plan, periods, faults=faults)


def lidar(*objects, **hardware):
    """It sweeps 36° at 18°/s from due east, so it sees due north from 4 to 6 s of every 20."""
    own = {"angle": 36, "speed": 18, "turn_time": 0, **hardware}
    scanner = Hardware(sees_while_turning=True, free_running=True, **own)
    return Plan(scanner, objects, [Sensor("s", 0, 0, [Stop(0, 0)])])


def wired():
    """Its relay and its sink lie far off, and the relay has a fault."""
    sensors = [Sensor("s", 0, 0, [Stop(0, 60)]), Sensor("t", 0, 9, [Stop(0, 60)])]
    objects, relays = [Object("a", 10, 0, 0.5)], [Relay("r", 900, 0)]
    with pytest.warns(Notice, match="no use for 1 relay"):
        plan = Plan(Hardware(wired=True), objects, sensors, relays, sink=(0, 900))
    return plan, simulate(plan, 2, faults=[Fault("mute", "s", 10, 50), Fault("down", "r", 0)])


def posts(count):
    """Wired sensors s0, s1, … stand 100 m apart, and each alone watches one object."""
    objects = [Object(f"$o{n}$", 100 * n + 10, 0, 0.5) for n in range(count)]
    sensors = [Sensor(f"s{n}", 100 * n, 0, [Stop(0, 60)]) for n in range(count)]
    return Plan(Hardware(wired=True), objects, sensors)


def chatty(count=1):
    """s0 sends at 10 s, and at 30 s as it turns. That takes 2 s, and s1 is down from 20 s."""

    def talk(sensor):
        yield sensor.dwell(10)
        for _ in range(count - 1):
            sensor.send("again")
            yield sensor.dwell(0.001)
        sensor.send("<b>$hi$")
        yield sensor.dwell(20)
        if count == 1:
            sensor.send("<b>$hi$")
        yield sensor.turn_to(90)

    plan, faults = posts(2), [Fault("down", "s1", 20)]
    policy = {"s0": talk, "s1": lambda sensor: (yield sensor.dwell(64))}
    return plan, simulate(plan, 1, faults=faults, policy=policy, latency=2)


def points(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def layer(ax, label):
    return next(item for item in ax.collections if item.get_label() == label)


def spans(ax, label):
    layers = [item for item in ax.collections if item.get_label() == label]
    boxes = [path.get_extents() for item in layers for path in item.get_paths()]
    return [(box.x0, box.x1) for box in boxes]


def texts(ax):
    return [text.get_text() for text in ax.texts]
