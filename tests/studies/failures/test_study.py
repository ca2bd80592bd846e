import math
import multiprocessing
import os
import sys
from dataclasses import replace
from functools import partial

import pytest

from rdsim import pool, simulate
from rdsim.files.documents.checkpoints import Checkpoint
from rdsim.files.documents.plans import read_plan
from rdsim.files.documents.results import read_study, write_study
from rdsim.model.errors import InputError, Notice
from rdsim.model.faults import Fault, RandomFault
from rdsim.model.objects import Object
from rdsim.model.problem import Problem
from rdsim.model.results.study import Estimate, FirstViolation, NodeShare
from rdsim.model.results.tally import Job
from rdsim.studies.failures.runs import make_run
from rdsim.studies.failures.study import study
from rdsim.studies.failures.sweep import sweep
from tests.support import CASES, ROOT

# One sensor with one stop, behind one relay.
PLAN = replace(read_plan(CASES / "relay-down.plan.json"), objects=[Object("a", 10, 0, 1)])
DOWN = RandomFault(kind="down", mttf=900, mttr=100)
pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")
small = partial(study, PLAN, runs=6, periods=50, seed=3)


def outage(length):
    def model(random, node, seconds):
        start = random.uniform(0, seconds / 2)
        yield Fault("down", node, start, start + length)

    return model


def interrupt(faults, path, after=3):
    def progress(done, _):
        if done == after:
            raise KeyboardInterrupt

    with pytest.warns(Notice, match=f"kept {after} of 6"), pytest.raises(KeyboardInterrupt):
        small(faults, checkpoint=path, progress=progress)


def test_rates_match_the_closed_form():
    """A node is up at the start of a dwell with probability 0.9, and must then last 60 s."""
    found = study(PLAN, [DOWN], runs=20, periods=2000)
    up = 0.9 * math.exp(-60 / 900)
    for rate, exact in ((found.coverage_rate, up), (found.delivery_rate, up**2)):
        assert rate.low < exact < rate.high < rate.low + 0.025
    assert [node.share for node in found.blame] == pytest.approx([0.5, 0.5], abs=0.05)


def test_a_run_can_be_replayed():
    result = simulate(PLAN, 50, faults=[DOWN], seed=3, run=4)
    run, (item,) = small([DOWN]).per_run[4], result.objects
    assert run.delivery_rate == (50 - item.periods_undelivered) / 50
    assert (run.faults, run.first_violation) == (len(result.faults), 64 * item.failure.period)


def test_scripted_faults_give_exact_rates():
    with pytest.warns(Notice, match="no fault is random"):
        found = small([Fault("down", "r1", 70, 100)])
    assert (found.coverage_rate, found.delivery_rate) == (Estimate(1, 1, 1), Estimate(*[0.98] * 3))
    assert found.first_violation == FirstViolation(6, 64, 64)
    assert found.blame == (NodeShare("r1", 1, 1),)


def test_no_failure_seen_is_no_certainty():
    found = small([replace(DOWN, mttf=1e15)])
    assert found.delivery_rate.low < 0.6
    assert found.first_violation == FirstViolation(0)


@pytest.mark.parametrize("method", [pool.START_METHOD, "spawn"])
def test_workers_change_nothing(monkeypatch, method):
    monkeypatch.setattr(pool, "START_METHOD", method)
    assert small([DOWN], workers=2) == small([DOWN], engine="events")
    assert not multiprocessing.active_children()


def test_a_local_function_is_refused_where_workers_cannot_inherit_it(monkeypatch):
    monkeypatch.setattr(pool, "START_METHOD", "spawn")
    with pytest.raises(InputError, match="top of a module"):
        small([outage(100)], workers=2)


@pytest.mark.skipif(pool.START_METHOD != "fork", reason="needs forked workers")
def test_workers_run_local_functions_and_report_their_ends():
    assert small([outage(100)], workers=3) == small([outage(100)])
    parent = os.getpid()
    with pytest.raises(InputError, match="before the start"):
        small([outage(-1)], workers=2)
    with pytest.raises(InputError, match="worker process ended"):
        small([lambda *_: () if os.getpid() == parent else os._exit(1)], workers=2)
    assert not multiprocessing.active_children()


def test_a_study_goes_on_after_a_torn_line(tmp_path):
    path, steps = tmp_path / "runs", []
    interrupt([DOWN], path)
    path.write_bytes(path.read_bytes()[:-5])
    interrupt([DOWN], path, after=4)
    with pytest.warns(Notice, match="going on from 4 of 6"):
        found = small([DOWN], checkpoint=path, progress=lambda done, _: steps.append(done))
    assert (found, steps, path.exists()) == (small([DOWN]), [4, 5, 6], False)


def test_a_smaller_study_leaves_the_larger_ones_runs(tmp_path):
    interrupt([DOWN], tmp_path)
    with pytest.warns(Notice, match="going on from 2 of 2"):
        assert small([DOWN], runs=2, checkpoint=tmp_path) == small([DOWN], runs=2)
    assert len(list(tmp_path.iterdir())) == 1


def test_another_studys_checkpoint_is_refused_and_left_whole(tmp_path):
    path = tmp_path / "runs"
    interrupt([outage(100)], path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="no checkpoint of this"):
        small([outage(100)], seed=4, checkpoint=path)
    with pytest.raises(InputError, match="another failure model"):
        small([outage(500)], checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "change",
    [
        {"plan": replace(PLAN, objects=[Object("a", 10, 0, 0.5)])},
        {"plan": replace(PLAN, relays=[])},
        {"faults": [replace(DOWN, mttr=101)]},
        {"faults": [DOWN, Fault("mute", "r1", 9)]},
        {"periods": 51},
        {"seed": 4},
    ],
    ids=str,
)
def test_every_part_of_a_study_is_in_its_checkpoints_key(tmp_path, change):
    interrupt([DOWN], tmp_path / "runs")
    same = {"plan": PLAN, "faults": [DOWN], "runs": 6, "periods": 50, "seed": 3}
    with pytest.raises(InputError, match="no checkpoint of this"):
        study(**same | change, checkpoint=tmp_path / "runs")


def test_another_release_does_not_take_a_checkpoint(tmp_path):
    job = Job(PLAN, (DOWN,), 50, 3, "auto")
    Checkpoint(tmp_path / "runs", job)
    with pytest.raises(InputError, match="no checkpoint of this"):
        Checkpoint(tmp_path / "runs", replace(job, rdsim_version="0"))


def test_a_model_that_differs_only_in_later_runs_is_not_blended(tmp_path):
    def model(length):
        def draw(random, node, seconds):
            if node == "r1" and random.random() > 0.9:
                yield Fault("down", node, 0, length)

        return draw

    first, *later = [run.faults for run in small([model(100)]).per_run[:3]]
    assert (first, any(later)) == (0, True)
    interrupt([model(100)], tmp_path / "runs")
    with pytest.raises(InputError, match="another failure model"):
        small([model(900)], checkpoint=tmp_path / "runs")
    with pytest.warns(Notice, match="going on from 3 of 6"):
        assert small([model(100)], checkpoint=tmp_path / "runs") == small([model(100)])


@pytest.mark.parametrize("name", ["runs", ""])
def test_a_sweep_goes_on_where_it_stopped(tmp_path, monkeypatch, name):
    module, made = sys.modules[study.__module__], []

    def counting(job, run):
        if len(made) == 8:
            made.append("stopped")
            raise KeyboardInterrupt
        made.append(run)
        return make_run(job, run)

    problem = Problem(PLAN.objects, sink=PLAN.sink)
    swept = partial(sweep, problem, DOWN, [300, 600, 900], [PLAN], runs=3, periods=50)
    expected = swept()
    monkeypatch.setattr(module, "make_run", counting)
    with pytest.raises(KeyboardInterrupt):
        swept(checkpoint=tmp_path / name)
    assert swept(checkpoint=tmp_path / name) == expected
    assert (made[8:], list(tmp_path.iterdir())) == (["stopped", 2], [])


@pytest.mark.parametrize(
    ("faults", "settings", "message"),
    [
        ([DOWN], {"runs": 0}, "runs is 0"),
        ([DOWN], {"workers": 0}, "workers is 0"),
        ([DOWN], {"engine": "fats"}, "mean 'fast'"),
        ([DOWN], {"checkpoint": True}, "path of a file"),
        ([DOWN], {"workers": 2, "scheduler": "tcp://127.0.0.1:0"}, "not both"),
        (DOWN, {}, "give a list"),
        ([replace(DOWN, nodes=["r11"])], {}, "mean 'r1'"),
    ],
)
def test_bad_input(faults, settings, message):
    with pytest.raises(InputError, match=message):
        small(faults, **settings)


def test_a_study_reads_back(tmp_path):
    found = small([DOWN])
    write_study(found, tmp_path / "study.json")
    assert read_study(tmp_path / "study.json") == found


def test_version_1_opens_whole():
    found = read_study(ROOT / "tests" / "samples" / "study-v1.json")
    assert (found.runs, found.periods, found.period, found.seed) == (2, 10, 64, 7)
    assert found.objects[0].delivery_rate == found.delivery_rate == Estimate(0.9, 0.01, 1)
    assert (found.blame, found.first_violation) == ((NodeShare("r1", 1, 1),), FirstViolation(1, 64))
    assert [run.first_violation for run in found.per_run] == [64, None]


def test_a_sweep_has_a_row_for_each_method_and_mean_time():
    problem = Problem(PLAN.objects, sink=PLAN.sink)
    rows = sweep(
        problem, DOWN, ["15min", 9000], {"a": "grsd", "b": PLAN}, runs=6, periods=50, seed=3
    )
    assert [(row.method, row.mttf) for row in rows] == [(m, t) for m in "ab" for t in (900, 9000)]
    assert rows[3].delivery_rate > rows[2].delivery_rate == small([DOWN]).delivery_rate.mean
    with pytest.raises(InputError, match="mine: returned nothing"):
        sweep(problem, DOWN, [900], {"mine": lambda problem: None})
