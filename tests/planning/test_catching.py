"""Plans for a share of the incidents, judged on others than the planner has seen."""

from dataclasses import replace

import pytest

import rdsim
from rdsim import ExistingNode, Hardware, InputError, Object, Problem, RandomIncident
from rdsim.model.results.spending import new_cost
from rdsim.report.text.planning import planning_lines
from tests.report.drawn import points
from tests.support import ROOT, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")
WALKS = RandomIncident(across=[(10, -6), (10, 6)], speed=1, depth=2, every=60)
DOOR = Problem([Object("door", 0, 0, revisit=60)], Hardware(wired=True))
MOUNTS = [(-3, 0), (4, 12), (23, -3), (23, 4)]
WALL = [[(14, -20), (15, -20), (15, 20), (14, 20)]]
OLD = ExistingNode("old", -8, 0)


def planned(problem=DOOR, **settings):
    settings = {"incidents": WALKS, "catch": 0.9, "effort": 3, "workers": 1} | settings
    return rdsim.make_plan(problem, **settings)


def share(plan, **rule):
    result = rdsim.simulate(plan, 4_000, incidents=WALKS, seed=99, **rule)
    assert result.ok
    return result.incidents.share


@pytest.mark.parametrize(
    "site",
    [
        {},
        {"mounts": MOUNTS, "obstacles": [WALL]},
        {"hardware": Hardware(wired=True, turning="shortest", free_running=True, settle=1)},
        {"existing": [OLD], "aim_margin": 2, "position_margin": 0.5},
    ],
    ids=["open", "walls and mounts", "real cameras", "existing ones and margins"],
)
def test_the_plan_reaches_the_share_and_keeps_to_the_site(site):
    problem = replace(DOOR, **site)
    plan = planned(problem)
    assert share(plan) >= 0.9
    assert (plan.objects, plan.hardware) == (problem.objects, problem.hardware)
    assert len(plan.sensors) <= 3
    assert not problem.mounts or {(s.x, s.y) for s in plan.sensors} <= {*MOUNTS}
    assert not problem.existing or (plan.sensors[0].id, plan.sensors[0].x) == ("old", -8)
    assert rdsim.simulate(plan).tolerance.aim >= problem.aim_margin


def test_looks_are_long_and_soon_enough():
    rule = {"detect_after": 1, "within": 2}
    assert share(planned(**rule), **rule) >= 0.9


def test_it_buys_among_models(tmp_path):
    models = {"narrow": {"angle": 5, "range": 3, "cost": 1}, "wide": {"angle": 170, "cost": 1.5}}
    plan = planned(replace(DOOR, models=models))
    assert share(plan) >= 0.9
    assert new_cost(plan) <= 2.5  # a wide one stares at the line, and a narrow one at the door
    assert not any("costs less" in line for line in planning_lines(plan, rdsim.simulate(plan), 9))
    rdsim.write_plan(plan, tmp_path / "plan.json")
    assert rdsim.read_plan(tmp_path / "plan.json") == plan


def test_a_budget_catches_what_it_can_and_shows_what_each_sensor_buys():
    """One camera that stares at either of two far gates detects half of their visits."""
    gates = [Object(name, x, 0, revisit=60, weight=1) for name, x in (("a", 0), ("b", 500))]
    visits = [RandomIncident(at="objects", every=60, lasts=0.1)]
    plan = planned(replace(DOOR, objects=gates, budget=1), incidents=visits)
    found = rdsim.simulate(plan, incidents=visits).incidents
    assert (len(plan.sensors), found.share) == (1, pytest.approx(0.5, abs=0.06))
    (curve, mark, *_) = points(rdsim.plot_budget(plan)).values()
    assert curve[-1] == mark[0] == pytest.approx([1, 0.5], abs=0.06)


def test_no_purchase_is_listed_twice():
    walks = [(name, t, x, 0) for name, x in (("a", 0), ("b", 90), ("c", 200)) for t in (0, 9)]
    sensors = [own.sensors for own in planned(incidents=walks, catch=1).planning.catches]
    assert (sensors[-1], sensors) == (3, sorted({*sensors}))


@pytest.mark.parametrize(
    ("settings", "name"), [({"method": "grsd"}, "catch"), ({"seen_by": 3}, "seen_by")]
)
def test_what_it_cannot_do_is_refused_by_name(settings, name):
    with pytest.raises(InputError, match=name):
        rdsim.make_plan(Problem([Object("a", 0, 0, 0.5)]), incidents=WALKS, catch=0.9, **settings)


def test_nine_cameras_catch_the_walkers_across_the_campus_fence(monkeypatch):
    # The plans for smaller budgets would take half as long again.
    monkeypatch.setattr("rdsim.planning.catching._Search.fill_in_the_curve", lambda *_: None)
    walkers = RandomIncident(across="fence", speed=1.4, depth=5, every="15min")
    campus = rdsim.read_problem(ROOT / "scenarios" / "campus.toml")
    plan = planned(campus, incidents=walkers, catch=0.95, effort=200)
    assert len(plan.sensors) <= 9
    assert rdsim.simulate(plan, incidents=walkers, catch=0.95).ok


def test_two_places_for_the_incidents_do_not_ask_two_for_the_objects():
    """Only the first mount reaches the door, and only the others reach the walks."""
    plan = planned(replace(DOOR, mounts=[(-12, 0), (19, -1), (19, 1)]), seen_by=2)
    assert share(plan, seen_by=2) >= 0.9


@pytest.mark.parametrize(
    ("site", "settings", "why"),
    [
        ({"mounts": [(-14, 0)]}, {}, "more sensors did not help ... add mounts"),
        ({"mounts": [(-14, 0), (20, 0)], "budget": 1}, {}, "raise --budget"),
        ({"mounts": [(-14, 0), (20, 0)]}, {"time_limit": 1e-3}, "--time-limit ran out before"),
    ],
)
def test_a_missed_share_has_a_reason_and_is_not_optimal(site, settings, why):
    """The mount that serves the door is 22 m from the walks, and the range is 15 m."""
    plan = planned(replace(DOOR, **site), **settings)
    result = rdsim.simulate(plan, 100, incidents=WALKS, catch=0.9)
    assert (result.incidents.share, result.objects[0].ok) == (0, True)
    assert says(result.caveats[0], f"no plan for 90 % ... {why}")
    assert "optimal" not in f"{plan.planning.stopped_by} {planning_lines(plan, result, 9)}"


def test_margins_and_redundancy_are_not_promised_for_the_share():
    (caveat,) = planned(replace(DOOR, redundant=True, aim_margin=1)).caveats
    assert says(caveat, "only the objects ... loss ... aim ... not the share")
