"""Rankings, against plans whose sizes are known and the closed forms of scipy.stats."""

import random
import signal
import sys
from contextlib import suppress
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import stats

import rdsim
from rdsim import InputError, Notice, compare_fields, pool
from rdsim.planning.interrupts import patient_interrupts
from tests.support import gist, says

# An object's x tells a method which field it is on.
FIELDS = [rdsim.Problem([rdsim.Object("o", k, 0, 0.5)]) for k in range(4)]
WEAR = [rdsim.RandomFault(kind="down", mttf=2000, mttr=500)]


def stack(*counts):
    """A method with so many sensors on each field. 0 is a crash, and -n is n that look away."""

    def plan(problem):
        x = problem.objects[0].x
        if not (count := counts[int(x)]):
            raise ValueError("too hard")
        tour = [rdsim.Stop(0 if count > 0 else 180, 60)]
        return rdsim.complete_plan(
            problem, [rdsim.Sensor(f"s{n}", x - 5, 0, tour) for n in range(abs(count))]
        )

    return plan


def by_method(ranking):
    return {own.method: own for own in ranking.standings}


def test_means_and_paired_differences_are_students():
    old, new = (5, 7, 6, 9), (4, 5, 5, 6)
    ranking = compare_fields(FIELDS, {"old": stack(*old), "new": stack(*new)})
    best, second = ranking.standings
    assert [(best.method, best.rank), (second.method, second.rank)] == [("new", 1), ("old", 2)]
    alone, paired = stats.ttest_1samp(new, 0), stats.ttest_rel(new, old)
    assert astuple(best.means["sensors"]) == pytest.approx((5, *alone.confidence_interval(), 4))
    assert astuple(best.differences["sensors"]) == pytest.approx(
        (-1.75, *paired.confidence_interval(), 4)
    )


def test_an_interval_of_a_count_stops_at_zero():
    (only,) = compare_fields(FIELDS[:2], [stack(1, 3)]).standings
    # Student's t for one degree of freedom is 12.706.
    assert astuple(only.means["sensors"]) == pytest.approx((2, 0, 14.706, 2), abs=1e-3)


def test_nobody_wins_by_failing_or_crashing():
    methods = {"quits": stack(1, 2, 0, -1), "never": stack(0, 0, 0, 0), "sound": stack(5, 7, 8, 9)}
    ranking = compare_fields(FIELDS, methods, baseline="sound")
    assert [(s.method, s.rank) for s in ranking.standings] == [
        ("sound", 1),
        ("quits", 2),
        ("never", None),
    ]
    quits = by_method(ranking)["quits"]
    assert astuple(quits.pass_rate) == pytest.approx(
        (0.5, *stats.binomtest(2, 4).proportion_ci(), 4)
    )
    found = quits.means["sensors"], quits.differences["sensors"], quits.means["failed_objects"]
    assert [(own.mean, own.fields) for own in found] == [(1.5, 2), (-4.5, 2), (1 / 3, 3)]
    assert not ranking.ok
    assert str(ranking).count(" over 2") == 2
    assert says(
        str(ranking), "quits FAILED ... 2 fields ... field 2 ... crashed ... test_fields.py"
    )


def test_failing_on_the_large_field_gains_nothing_over_failing_on_the_small_one():
    ranking = compare_fields(FIELDS, {"sly": stack(1, 4, 4, 0), "fair": stack(0, 3, 3, 9)})
    assert [own.method for own in ranking.standings] == ["fair", "sly"]


def test_a_plan_for_an_easier_problem_does_not_pass():
    def cheat(problem):
        return rdsim.make_plan(rdsim.Problem([replace(problem.objects[0], demand=0.1)]))

    assert "changes the demand" in compare_fields(FIELDS, [cheat]).trials[0].error


def test_one_field_gives_no_interval_and_says_so():
    ranking = compare_fields(FIELDS[0], [stack(2), stack(1)])
    best = ranking.standings[0]
    assert astuple(best.differences["sensors"]) == (-1, None, None, 1)
    assert best.pass_rate.low is None
    assert "One field gives no interval" in str(ranking)


def test_generated_fields_are_the_generators_and_are_grouped():
    fields = rdsim.generate_fields("uneven", [6, 3], [4, 9], setting=2, side=50)
    assert fields["uneven-3-9"].objects == rdsim.generate(
        "uneven", objects=3, seed=9, setting=2, side=50
    )
    assert [(s.group, s.fields) for s in compare_fields(fields, ["mcd"]).standings] == [
        (3, 2),
        (6, 2),
    ]
    odd = [fields["uneven-3-9"], replace(fields["uneven-6-9"], hardware=rdsim.Hardware(angle=60))]
    assert [(s.group, s.fields) for s in compare_fields(odd, ["mcd"]).standings] == [(None, 2)]
    assert [s.group for s in compare_fields(odd, ["mcd"], by="angle").standings] == [30, 60]


def test_with_a_budget_more_served_is_better_and_overspending_fails():
    objects = [rdsim.Object("a", 0, 0, 0.5, weight=3), rdsim.Object("b", 200, 0, 0.5)]
    methods = {"blind": stack(-1), "rich": stack(2), "good": stack(1)}
    ranking = compare_fields(rdsim.Problem(objects, budget=1), methods)
    assert [(s.method, s.passed) for s in ranking.standings] == [
        ("good", 1),
        ("blind", 1),
        ("rich", 0),
    ]
    assert [trial.served for trial in ranking.trials] == [0, None, 3]


def test_with_models_the_cheaper_plan_wins():
    def buying(model, count):
        def plan(problem):
            tour = [rdsim.Stop(0, 60)]
            sensors = [rdsim.Sensor(f"s{n}", -5, 0, tour, model=model) for n in range(count)]
            return rdsim.complete_plan(problem, sensors)

        return plan

    problem = replace(FIELDS[0], models={"dear": {"cost": 9}, "cheap": {"cost": 2}})
    ranking = compare_fields(problem, {"one": buying("dear", 1), "two": buying("cheap", 2)})
    assert [(s.method, s.means["cost"].mean) for s in ranking.standings] == [("two", 4), ("one", 9)]


def test_a_scripted_outage_costs_its_share_of_the_periods():
    # Three of ten periods of 64 s, on the two fields whose sensor is in the area.
    outage = rdsim.Fault("down", start=64, end=256, area=rdsim.Area(x=-5, y=0, radius=1.5))
    with pytest.warns(Notice, match=gist("field 2 ... 1 more plan ... no node")):
        ranking = compare_fields(FIELDS, [stack(1, 1, 1, 1)], faults=[outage])
    assert [trial.loss for trial in ranking.trials] == pytest.approx([0.3, 0.3, 0, 0])
    assert (ranking.measure, ranking.runs) == ("loss", 1)


def test_one_field_under_faults_agrees_with_a_study_of_rivals():
    plans, run = (
        {"one": stack(1)(FIELDS[0]), "two": stack(2)(FIELDS[0])},
        {"periods": 100, "seed": 3},
    )
    rivalry = rdsim.study_rivals(plans, WEAR, **run)
    ranking = compare_fields(FIELDS[0], plans, faults=WEAR, workers=2, **run)
    two, kept, gain = (
        ranking.standings[0],
        rivalry.plans[1].delivery_rate,
        rivalry.differences[0].delivery_rate,
    )
    assert astuple(two.means["loss"]) == pytest.approx(
        (1 - kept.mean, 1 - kept.high, 1 - kept.low, 1)
    )
    assert astuple(two.differences["loss"]) == pytest.approx((-gain.mean, -gain.high, -gain.low, 1))


def test_methods_meet_the_same_failures_and_fields_do_not():
    methods = {"a": stack(1, 1, 1, 1), "b": stack(1, 1, 1, 1)}
    ranking = compare_fields(FIELDS, methods, faults=WEAR, periods=200, runs=8)
    losses = [trial.loss for trial in ranking.trials]
    assert losses[::2] == losses[1::2]
    assert len(set(losses)) == 4
    found, student = ranking.standings[0].means["loss"], stats.ttest_1samp(losses[::2], 0)
    assert found.low <= student.confidence_interval().low + 1e-12
    # A node is down for mttr / (mttf + mttr) of the time.
    assert 0.1 < found.low < 500 / 2500 < found.high < 0.3


def test_faults_that_never_strike_prove_nothing():
    never = [rdsim.RandomFault(kind="down", mttf="99y")]
    with pytest.warns(Notice):
        ranking = compare_fields(
            FIELDS, [stack(1, 1, 1, 1), stack(2, 2, 2, 2)], faults=never, runs=2
        )
    second = ranking.standings[1]
    assert second.means["loss"].mean == 0 < second.means["loss"].high
    assert second.differences["loss"].low < 0 < second.differences["loss"].high


def test_a_fault_may_name_an_existing_node():
    problem = replace(FIELDS[0], existing=[rdsim.ExistingNode("s0", -5, 0, "sensor")])
    ranking = compare_fields(problem, [stack(1), stack(2)], faults=[rdsim.Fault("blind", "s0")])
    assert [trial.loss for trial in ranking.trials] == [1, 0]


def dice(problem):
    return stack(*[random.randint(1, 9) + np.random.randint(9)] * 4)(problem)  # noqa: NPY002


def test_workers_change_nothing_even_for_a_heuristic_that_draws_from_global_generators():
    run, before = {"faults": WEAR, "periods": 300, "runs": 3}, random.getstate()
    methods = [dice, lambda problem: stack(1, 0, 2, 1)(problem)]
    alone = compare_fields(FIELDS, methods, **run)
    assert random.getstate() == before
    assert compare_fields(FIELDS, methods, workers=3, **run) == alone
    assert len({trial.sensors for trial in alone.trials[::2]}) > 1


@pytest.mark.parametrize("kind", ["lambda", "file", "cell"])
def test_without_fork_a_function_that_cannot_travel_stays_here(kind, monkeypatch, tmp_path):
    monkeypatch.setattr(pool, "START_METHOD", "spawn")
    source, cell = "import rdsim\ndef plan(p): return rdsim.make_plan(p)", type(sys)("__main__")
    (tmp_path / "own.py").write_text(source)
    exec(source, vars(cell))
    monkeypatch.setitem(sys.modules, "__main__", cell)
    methods = {
        "lambda": lambda p: cell.plan(p),
        "file": f"{tmp_path}/own.py:plan",
        "cell": cell.plan,
    }
    with pytest.warns(Notice, match="mine cannot be sent to workers"):
        assert compare_fields(FIELDS, {"mine": methods[kind]}, workers=2).ok


def test_on_a_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "own.py").write_text("import rdsim\ndef plan(p): return rdsim.make_plan(p)")
    # As after `from random import randint`.
    draws = random.randint, np.random.randint
    methods = [stack(1, 0, 2, 1), f"{tmp_path}/own.py:plan"]
    methods.append(lambda problem: stack(*[sum(draw(1, 9) for draw in draws)] * 4)(problem))
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        address = cluster.scheduler_address
        assert compare_fields(FIELDS, methods, scheduler=address) == compare_fields(FIELDS, methods)
        plans = (rdsim.make_plan(field) for field in FIELDS)
        with pytest.raises(InputError, match="plain data"):
            compare_fields(FIELDS, [lambda problem: next(plans)], scheduler=address)


def test_a_search_that_ctrl_c_cut_short_is_not_ranked():
    def search(problem):
        with patient_interrupts(), suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return stack(1)(problem)

    with pytest.raises(KeyboardInterrupt):
        compare_fields(FIELDS[0], [search])


def test_frames_and_the_notebooks_table():
    pytest.importorskip("pandas")
    ranking = compare_fields(FIELDS, {"<b>": stack(2, 2, 4, 4), "new": stack(1, 1, 0, 1)})
    summary = ranking.to_frame().set_index("method")
    assert summary.loc["new", ["passed", "sensors", "sensors_fields"]].tolist() == [3, 1, 3]
    assert ranking.to_frame("trials")["sensors"].sum() == 15
    first = ranking.to_frame("differences").iloc[0]
    assert first[["baseline", "measure", "mean", "fields"]].tolist() == [
        "<b>",
        "sensors",
        -5 / 3,
        3,
    ]
    assert says(repr(ranking), "2 methods ... 4 fields ... 7 of 8")
    assert "<td>&lt;b&gt;</td>" in ranking._repr_html_()
    assert "<b>" not in ranking._repr_html_()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"problems": []}, "problems is empty"),
        (
            {"problems": [FIELDS[0], replace(FIELDS[1], budget=1)], "methods": [dice]},
            "a budget, or",
        ),
        ({"problems": [FIELDS[0], replace(FIELDS[1], redundant=True)]}, "field 1: grsd cannot"),
        ({"methods": [stack(1)(FIELDS[0])]}, "fits only one field"),
        ({"baseline": "grds"}, "did you mean 'grsd'"),
        ({"measure": "loss"}, "needs faults"),
        ({"by": "turning"}, "a setting that is a number"),
        ({"runs": 5}, "runs is for a ranking under faults"),
        ({"effort": 5}, "effort is for optimize"),
        ({"methods": [dice], "offsets": "none"}, "offsets is for"),
        ({"faults": [rdsim.Fault("down", "s1")]}, r"faults\[0\] names 's1'"),
        ({"faults": [replace(WEAR[0], nodes=["s1"])]}, r"faults\[0\] names 's1'"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:0"}, "not both"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        compare_fields(**{"problems": FIELDS, "methods": ["grsd"]} | settings)


@pytest.mark.parametrize(
    ("sizes", "seeds", "message"),
    [
        ([5, 5], 1, "5 more than once"),
        (5, [], "empty"),
        ("5", 1, "list"),
        (5, 10**12, "fewer seeds"),
    ],
)
def test_refusals_of_the_generator(sizes, seeds, message):
    with pytest.raises(InputError, match=message):
        rdsim.generate_fields("even", sizes, seeds)
