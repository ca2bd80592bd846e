"""What fails without any fault is never passed, and never swamps what the faults cost."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import rdsim
from rdsim import Fault, Hardware, Object, Plan, RandomFault, Sensor, Stop

WEAR = RandomFault(kind="down", nodes="sensors", mttf="1d", mttr="2h")
CAMERA = Sensor("c1", 0, 0, [Stop(0, 60)])


def staring(revisit=60, **hardware):
    """The camera sees a, and never b."""
    objects = [Object("a", 10, 0, revisit=revisit), Object("b", 0, 10, revisit=revisit)]
    return Plan(Hardware(wired=True, **hardware), objects, [CAMERA])


def only_a(plan):
    return replace(plan, objects=plan.objects[:1])


def long_lap():
    hardware = Hardware(wired=True, turning="shortest", free_running=True)
    camera = Sensor("c1", 0, 0, [Stop(0, 700), Stop(90, 700)])
    return Plan(hardware, [Object("a", 10, 0, revisit=60)], [camera])


def test_a_default_run_covers_the_longest_lap_and_the_wait_after_it():
    (found,) = rdsim.simulate(long_lap()).objects
    assert (found.ok, found.longest_wait) == (False, 700 + 2 * 1)


def test_a_run_within_one_lap_says_how_long_it_should_be():
    (caveat,) = rdsim.simulate(long_lap(), 10).caveats
    assert f"--periods {-(-2 * 1402 // 64)} " in caveat


def test_a_comparison_runs_each_plan_for_its_own_laps():
    plan = long_lap()
    problem = rdsim.Problem(plan.objects, plan.hardware)
    assert rdsim.compare(problem, [plan])[0].failed[0].longest_wait == 702
    assert rdsim.compare_fields(problem, [plan]).trials[0].longest_gap == 702


@pytest.mark.parametrize("engine", ["events", "fast"])
@pytest.mark.parametrize("periods", [1, 7])
def test_an_object_that_is_never_seen_fails_in_a_run_of_any_length(periods, engine):
    result = rdsim.simulate(staring("30d"), periods, engine=engine, outages=True)
    seen, unseen = result.objects
    assert (result.ok, seen.ok, unseen.ok) == (False, True, False)
    assert (unseen.periods_failed, unseen.periods_unwatched) == (periods, periods)
    assert result.outages == (("b", 0, periods, ()),)


def test_a_sensor_that_is_dead_for_good_is_to_blame_for_what_is_never_seen():
    plan = only_a(staring("30d"))
    assert rdsim.simulate(plan, 3, faults=[Fault("down", "c1", 0, "1d")]).ok
    assert rdsim.simulate(plan, 3, faults=[Fault("down", "c1")]).blame[0].object_periods == 3
    assert rdsim.weak_points(plan, 3)[0].undelivered == 1


def test_a_look_that_a_fault_brings_counts():
    assert rdsim.simulate(staring("30d"), 3, faults=[Fault("misaim", "c1", 70, 80, degrees=90)]).ok


def test_compare_fails_an_object_that_no_mount_reaches(cli):
    Path("monthly.csv").write_text("id,x,y,revisit\na,10,0,30d\nb,500,0,30d\n")
    Path("pole.csv").write_text("id,x,y\np1,0,0\n")
    words = ("monthly.csv", "--mounts", "pole.csv", "--wired", "--effort", 5, "--json")
    (row,) = json.loads(cli("compare", *words).stdout)["methods"]
    assert (row["ok"], row["failure"]["object"]) == (False, "b")


def test_a_ranking_under_faults_measures_the_gaps_under_them():
    problem = rdsim.Problem([Object("a", 5, 0, 0.3), Object("b", 105, 0, 0.3)])
    (trial,) = rdsim.compare_fields(problem, ["grsd"], faults=[WEAR], duration="2d", runs=3).trials
    plan = rdsim.make_plan(problem)
    runs = [rdsim.simulate(plan, duration="2d", faults=[WEAR], run=run) for run in range(3)]
    gaps = [[item.longest_gap for item in result.objects] for result in runs]
    assert trial.longest_gap == pytest.approx(sum(map(max, gaps)) / 3)
    assert trial.mean_gap == pytest.approx(sum(map(sum, gaps)) / 6)
    assert trial.longest_gap > 3600


@pytest.mark.parametrize(("kind", "covered"), [("mute", 1), ("blind", 0.8)])
def test_a_revisit_is_covered_if_it_is_watched_often_enough_whatever_the_routes(kind, covered):
    # The last look ends at 60 s, so the wait is too long from 160 s until 256 s: periods 2 and 3.
    found = rdsim.study(only_a(staring(100)), [Fault(kind, "c1", 64, 256)], runs=1)
    assert (found.coverage_rate.mean, found.delivery_rate.mean) == (covered, 0.8)


def test_the_others_have_the_figures_of_a_plan_without_what_fails_anyway():
    plan = staring()
    both, alone = (rdsim.simulate(p, duration="10d", faults=[WEAR]) for p in (plan, only_a(plan)))
    assert both.availability_of_others == alone.availability
    assert both.availability.rate == pytest.approx(alone.availability.rate / 2)
    first, second, *_ = rdsim.verdict(both).splitlines()
    assert "(b)" in first
    assert f"{100 * alone.availability.rate:.2f} %" in second
    assert rdsim.verdict(both).splitlines()[2:5] == rdsim.verdict(alone).splitlines()[1:4]


def test_a_lifetime_is_that_of_the_objects_that_were_served():
    energy = rdsim.Energy(capacity=10, idle=1)
    result = rdsim.simulate(staring(), duration="1d", energy=energy)
    assert result.availability_of_others.lifetime == pytest.approx(36_000, abs=64)
    assert "Lifetime: 10 h" in rdsim.verdict(result)


def test_pictures_show_what_the_faults_did():
    plan = staring()
    result = rdsim.simulate(plan, 200, faults=[Fault("down", "c1", 6400, 7040)])
    rows = [label.get_text() for label in rdsim.plot_outages(plan, result).get_yticklabels()]
    assert rows == ["c1", "a"]
    start, end = rdsim.plot_timeline(plan, result).get_xlim()
    assert start < 6400 < end


def test_a_study_counts_every_object_and_gives_the_others_apart(cli):
    plan = staring()
    both, alone = (rdsim.study(p, [WEAR], runs=4, duration="10d") for p in (plan, only_a(plan)))
    assert (both.fail_anyway, both.objects[1].coverage_rate.mean) == (("b",), 0)
    assert both.coverage_rate.mean == pytest.approx(alone.coverage_rate.mean / 2)
    for key in ("coverage_rate", "delivery_rate", "first_violation", "per_run"):
        assert getattr(both.others, key) == getattr(alone, key)
    assert "never covered" in rdsim.plot_study(both).get_title("left")
    rdsim.write_study(both, "study.json")
    assert rdsim.read_study("study.json") == both


def test_rivals_are_compared_without_what_fails_in_all_of_them():
    one = staring()
    two = replace(one, sensors=[CAMERA, replace(CAMERA, id="c2")])
    whole = replace(one, sensors=[CAMERA, Sensor("c2", 0, 0, [Stop(90, 60)])])
    both, alone, unlike = (
        rdsim.study_rivals(plans, [WEAR], runs=12, duration="5d")
        for plans in ([one, two], [only_a(one), only_a(two)], [one, whole])
    )
    assert both.differences_of_others == alone.differences
    assert unlike.differences_of_others == ()


def test_a_promise_names_the_objects_that_it_leaves_out(cli):
    Path("two.csv").write_text("id,x,y,demand\nnear,10,0,0.3\nfar,500,0,0.3\n")
    Path("pole.csv").write_text("id,x,y\np1,0,0\n")
    cli(
        "plan", "two.csv", "--mounts", "pole.csv", "--independent", "--effort", 5, "--out", "p.json"
    )
    assert "every object but far passes" in cli("simulate", "p.json").stdout
