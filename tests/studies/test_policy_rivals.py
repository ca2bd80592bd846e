"""Policies in studies and comparisons, and on the command line."""

import json
import os
import re
import subprocess
import sys
from datetime import timedelta
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import rdsim
from rdsim import Hardware, InputError, Object, Plan, RandomFault, Sensor, Stop
from rdsim.cli import main
from rdsim.user_code import fingerprint
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

HARDWARE = Hardware(turning="shortest", wired=True)
OBJECTS = [Object("east", 10, 0, 0.3), Object("north", 0, 10, 0.3)]
# Its tour never sees north.
PLAN = Plan(HARDWARE, OBJECTS, [Sensor("s", 0, 0, [Stop(0, 60)])])
WEAR = [RandomFault(kind="down", mttf="1h", mttr="5min")]
SOURCE = """
HEADINGS = [0, 90]
def stops():
    return [(heading, 31) for heading in HEADINGS if heading in {0, 90, 180, "a", "b"}]
def both(sensor):
    print("starting")
    yield sensor.tour(stops())
def broken(sensor):
    yield sensor.dwell(3)
    {}["key"]
some = {"s": both}
"""


def both(sensor, north=90):
    yield sensor.tour([(0, 31), (north, 31)])


def wander(sensor):
    while True:
        yield sensor.turn_to(90 * sensor.rng.integers(2)) & sensor.dwell(20)


def test_policies_meet_the_same_failures_and_differ_run_by_run():
    found = rdsim.study_rivals(PLAN, WEAR, policies=[None, both], runs=12, periods=300)
    assert [rival.name for rival in found.rivals] == ["tour", "both"]
    assert found.plans[0] == rdsim.study(PLAN, WEAR, runs=12, periods=300)
    first, second = ([run.faults for run in own.per_run] for own in found.plans)
    gain = found.differences[0].delivery_rate
    assert first == second
    assert 0.35 < gain.low < gain.mean < gain.high < 0.5


def test_a_rate_is_exact_only_if_the_policy_leaves_nothing_to_chance():
    found = rdsim.study_rivals(PLAN, policies={"a": "tour", "b": both, "c": wander}, runs=3)
    steady, random = (own.delivery_rate for own in found.differences)
    assert (steady.low, steady.high) == (0.5, 0.5)
    assert random.low < random.high


def test_a_run_is_the_same_alone_in_a_study_and_on_workers():
    arguments = {"policy": wander, "periods": 40, "seed": 5}
    found = rdsim.study(PLAN, WEAR, runs=3, **arguments)
    alone = rdsim.simulate(PLAN, faults=WEAR, run=2, **arguments)
    assert found == rdsim.study(PLAN, WEAR, runs=3, workers=2, **arguments)
    assert found.per_run[2].delivery_rate == pytest.approx(
        1 - sum(o.periods_lost for o in alone.objects) / 80
    )


def test_a_checkpoint_serves_only_the_policy_that_made_it(tmp_path):
    def stop(done, _):
        if done == 2:
            raise KeyboardInterrupt

    run = partial(rdsim.study, PLAN, WEAR, runs=3, checkpoint=tmp_path / "kept")
    with pytest.raises(KeyboardInterrupt):
        run(policy=partial(both, north=90), progress=stop)
    for other in (
        {"policy": partial(both, north=91)},
        {"policy": partial(both, north=90), "latency": 1},
        {},
    ):
        with pytest.raises(InputError, match="no checkpoint of this"):
            run(**other)
    with pytest.warns(rdsim.Notice, match="going on from 2"):
        run(policy=partial(both, north=90))


def made(source):
    exec(compile(source, "mine.py", "exec"), names := {})
    return names["both"]


@pytest.mark.parametrize("change", [("[0, 90]", "[0, 180]"), ("31", "30"), ("tour(", "turn_to(")])
def test_a_fingerprint_follows_the_code_and_all_that_it_names(change):
    assert fingerprint(made(SOURCE)) == fingerprint(made(f"# a remark\n{SOURCE}"))
    assert fingerprint(made(SOURCE)) != fingerprint(made(SOURCE.replace(*change)))


def test_a_fingerprint_follows_closures_and_instances():
    class Turner:
        def __init__(self, heading):
            self.heading = heading

        def __call__(self, sensor):
            yield sensor.turn_to(self.heading)

    for maker in (
        Turner,
        lambda heading: lambda sensor: both(sensor, heading),
        lambda h: Turner(h).__call__,
    ):
        assert fingerprint(maker(1)) == fingerprint(maker(1)) != fingerprint(maker(2))


@pytest.mark.parametrize(
    "make",
    [
        timedelta,
        Fraction,
        lambda n: re.compile("a" * n),
        np.random.default_rng,
        pd.Series,
        partial(Stop, 0),
    ],
)
def test_a_fingerprint_follows_the_values_of_libraries(make):
    first, again, other = (fingerprint(partial(both, north=make(n))) for n in (1, 1, 2))
    assert first == again != other


def test_a_fingerprint_does_not_depend_on_the_hash_seed():
    code = f"from rdsim.user_code import fingerprint\n{SOURCE}\nprint(fingerprint(both))"
    printed = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(printed) == 1


def test_a_heuristic_brings_its_policy_into_a_comparison_and_a_ranking():
    problem = rdsim.Problem(OBJECTS, HARDWARE)
    methods = {
        "bare": lambda _: PLAN,
        "steered": lambda _: (PLAN, both),
        "broken": lambda _: (PLAN, lambda sensor: (yield 1 / 0)),
    }
    bare, steered, broken = rdsim.compare(problem, methods)
    assert (bare.ok, steered.ok, steered.policy) == (False, True, both)
    assert says(broken.error, "sensor 's' at 0 s ... ZeroDivisionError")
    storm = RandomFault(kind="blind", mttf="1h", mttr="5min")
    ranking = rdsim.compare_fields([problem], methods, faults=[storm], runs=3, periods=200)
    assert 0 < ranking.trials[1].loss < 0.3


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    rdsim.write_plan(PLAN, "plan.json")
    (tmp_path / "mine.py").write_text(SOURCE)
    return partial(CliRunner().invoke, main)


@pytest.mark.parametrize("name", ["both", "some"])
def test_what_a_policy_prints_stays_out_of_the_json(run, name):
    done = run(f"simulate plan.json --policy mine.py:{name} --latency 2min --json")
    assert (done.exit_code, json.loads(done.stdout)["steered"]) == (0, ["s"])


def test_study_sets_policies_against_the_tour(run):
    done = run("study plan.json --policies tour,mine.py:both --runs 2 --json")
    assert json.loads(done.stdout)["differences"][0]["delivery_rate"]["mean"] == 0.5


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("simulate plan.json --policy mine.py:broken", "'s' at 3 s, mine.py, line 10"),
        ("simulate plan.json --policy mine.py:bot", "did you mean 'both'"),
        ("simulate plan.json --policy mine.py", "FILE.py:NAME"),
        ("simulate plan.json --policy mine.py:both --trace mine.py", "mine.py"),
        ("study plan.json --policy mine.py:both --engine fast", "fast engine ... policy"),
        ("study plan.json --policies mine.py:both", "two or more policies"),
        ("study plan.json --policies tour,mine.py:broken --workers 2", "broken: run ... line 10"),
    ],
)
def test_a_bad_policy_exits_with_2(run, command, words):
    done = run(command)
    assert done.exit_code == 2
    assert says(done.stderr, words), done.stderr
