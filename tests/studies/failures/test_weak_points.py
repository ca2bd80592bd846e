import json
import random
from dataclasses import replace

import pytest
from click.testing import CliRunner
from hypothesis import given, settings

import rdsim
from rdsim.cli import main
from rdsim.model.mounts import nodes_by_mount
from tests import reference
from tests.strategies import plans


def check_against_runs(plan):
    points = rdsim.weak_points(plan)
    sensors = {sensor.id for sensor in plan.sensors}
    assert sorted(p.id for p in points) == sorted(n.id for n in (*plan.sensors, *plan.relays))
    assert [p.undelivered for p in points] == sorted((p.undelivered for p in points), reverse=True)
    for point in points:
        objects = rdsim.simulate(plan, 1, faults=[rdsim.Fault("down", point.id)]).objects
        assert point.unwatched == sum(item.periods_short for item in objects)
        assert point.undelivered == sum(item.periods_undelivered for item in objects)
        lost = reference.routed(plan) - reference.routed(plan, {point.id}) - {point.id}
        assert point.cut_off == len(lost & sensors)


@settings(max_examples=200)
@given(plans())
def test_equals_a_run_for_each_node(plan):
    check_against_runs(plan)


def test_equals_a_run_for_each_node_of_a_long_network():
    objects = rdsim.generate("even", objects=50, side=90)
    check_against_runs(rdsim.make_plan(rdsim.Problem(objects, rdsim.Hardware(radio_range=12))))


@pytest.mark.parametrize("seed", range(12))
def test_whole_mounts_equal_a_run_for_each(seed):
    rng = random.Random(seed)
    hardware = rdsim.Hardware(radio_range=18, wired=seed % 4 == 3)
    plan = rdsim.make_plan(rdsim.Problem(rdsim.generate("even", objects=14, side=70), hardware))
    # Some mounts have sensors far apart, and some relays have a twin beside them.
    sensors = [replace(s, mount=rng.choice([None, None, "a", "b"])) for s in plan.sensors]
    twins = [rdsim.Relay(f"t{n.id}", n.x + 0.3, n.y) for n in (*plan.relays, *sensors)]
    relays = [*plan.relays, *rng.sample(twins, len(twins) // 2)]
    plan = replace(
        plan, sensors=sensors, relays=relays, sink=(sensors[0].x + seed % 3, sensors[0].y)
    )
    ids, mounts = [n.id for n in (*sensors, *relays)], nodes_by_mount(sensors, relays)
    points = rdsim.weak_points(plan, by_mount=True)
    assert sorted(point.id for point in points) == sorted(mounts)
    for point in points:
        down = {ids[node] for node in mounts[point.id]}
        objects = rdsim.simulate(plan, 1, faults=[rdsim.Fault("down", n) for n in down]).objects
        assert point.unwatched == sum(item.periods_short for item in objects)
        assert point.undelivered == sum(item.periods_undelivered for item in objects)
        lost = reference.routed(plan) - reference.routed(plan, down) - down
        assert point.cut_off == len(lost & set(ids[: len(sensors)]))


def test_the_command_takes_down_whole_mounts(tmp_path):
    tour = [rdsim.Stop(0, 60)]
    sensors = [rdsim.Sensor("a", 0, 0, tour, mount="p1"), rdsim.Sensor("b", 0.2, 0, tour)]
    plan = rdsim.Plan(rdsim.Hardware(), [rdsim.Object("gate", 10, 0, 0.4)], sensors)
    rdsim.write_plan(plan, path := tmp_path / "p.json")
    asked = ["weak-points", str(path), "--by-mount", "--json", "--chart", str(tmp_path / "c.svg")]
    printed = json.loads(CliRunner().invoke(main, asked).stdout)
    assert printed["mounts"] == [
        {"id": "p1", "unwatched": 1, "undelivered": 1, "cut_off": 0, "nodes": ["a", "b"]}
    ]
    assert [point.undelivered for point in rdsim.weak_points(plan)] == [0, 0]
    ax = rdsim.plot_weak_points(plan, rdsim.weak_points(plan, by_mount=True), by_mount=True)
    assert "mount" in ax.get_title(loc="left") + ax.get_title()
