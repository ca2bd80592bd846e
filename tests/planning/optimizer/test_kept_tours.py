"""The optimiser does no worse than leaving the present tours alone."""

from dataclasses import replace

import pytest

import rdsim
from rdsim import ExistingNode, Hardware, Mount, Object, Problem, Stop
from rdsim.model.cameras import CAMERAS
from rdsim.simulation.periodic.promises import promises_of

CAMERA = Hardware(**CAMERAS["preset-tour"], wired=True)
# The door comes between any two other stops, so it waits just 12 s.
TOUR = tuple(Stop(heading, 5) for heading in (0, 90, 0, 180, 0, 270))
CAM = ExistingNode("cam", 0, 0, stops=TOUR)
ROUND_IT = [
    Object("door", 10, 0, revisit=12),
    Object("b", 0, 10, revisit=60),
    Object("c", -10, 0, revisit=60),
    Object("d", 0, -10, revisit=60),
]
SHED = Object("shed", 100, 0, revisit=60)


def planned(objects, existing=(CAM,), hardware=CAMERA, **settings):
    problem = Problem(objects, hardware, existing=existing, **settings)
    plan = rdsim.make_plan(problem, effort=600, workers=1)
    assert all(promise.holds for promise in promises_of(plan))
    return plan


def added(plan):
    return sum(not sensor.existing for sensor in plan.sensors)


@pytest.mark.parametrize(
    "settings",
    [{}, {"budget": 0, "aim_margin": 1}, {"budget": 5, "position_margin": 0.25}],
)
def test_a_tour_that_passes_needs_no_help(settings):
    plan = planned(ROUND_IT, **settings)
    assert [sensor.stops for sensor in plan.sensors] == [TOUR]
    assert (plan.planning.unserved, plan.planning.new_tours) == ((), ())
    assert rdsim.simulate(plan).ok


@pytest.mark.parametrize("settings", [{}, {"budget": 1, "aim_margin": 1}, {"two_routes": True}])
def test_only_what_the_tour_leaves_is_bought(settings):
    plan = planned([SHED, *ROUND_IT], hardware=replace(CAMERA, wired=False), **settings)
    assert (added(plan), plan.sensors[0].stops) == (1, TOUR)
    assert rdsim.simulate(plan).ok


def test_another_camera_still_gets_a_new_tour():
    idle = ExistingNode("idle", 90, 0, stops=[Stop(180, 10)])
    plan = planned([*ROUND_IT, SHED], [idle, CAM])
    assert (added(plan), plan.planning.new_tours) == (0, ("idle",))
    assert rdsim.simulate(plan).ok


def test_a_budget_names_only_what_the_tour_leaves():
    planning = planned([*ROUND_IT, SHED], budget=0, aim_margin=1).planning
    assert [(item.id, item.reason) for item in planning.unserved] == [("shed", "budget")]
    assert planning.upper_bound == 4


def test_a_tour_is_not_trusted_beyond_its_margins():
    askew = replace(CAM, stops=[replace(stop, heading=stop.heading + 14.5) for stop in TOUR])
    assert not added(planned(ROUND_IT, [askew]))
    plan = planned(ROUND_IT, [askew], aim_margin=1)
    assert rdsim.simulate(plan).tolerance.aim >= 1


def test_a_kept_tour_is_one_of_two_views():
    mounts = [Mount(0.1, 0, "own"), Mount(2, 0, "next")]
    plan = planned(ROUND_IT, redundant=True, mounts=mounts)
    assert not plan.planning.unserved
    assert [sensor.mount for sensor in plan.sensors] == ["own", "next", "next"]
