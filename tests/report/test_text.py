"""The verdict and the comparison for revisits, wired plans, and tours that no planner made."""

from dataclasses import replace

import pytest

from rdsim import Fault, Hardware, Object, Plan, Sensor, Stop, simulate, verdict, weak_points
from rdsim.model.plan import Planning
from rdsim.model.results.comparison import Contender
from rdsim.report.charts.comparison import plot_comparison
from rdsim.report.text.comparison import comparison_table
from rdsim.report.text.planning import planning_lines
from rdsim.report.text.verdict import verdict_parts
from rdsim.report.text.weak_points import weak_points_table
from tests.report.drawn import lidar, texts, wired
from tests.support import says


def north(name="a", demand=None, revisit=None):
    """The lidar gives it 6 s in a period, and lets it wait for 18 s."""
    return Object(name, 0, 10, demand, revisit)


def lines(*objects, faults=()):
    return verdict(simulate(lidar(*objects), 3, faults=faults)).split("\n")


def row(*objects, **hardware):
    plan = lidar(*objects, **hardware)
    return Contender("mine", plan, simulate(plan, 3))


@pytest.mark.parametrize(
    ("needs", "outcome", "named"),
    [
        ([(None, 18)], "PASSED ... at least every 18 s", set()),
        ([(None, 18), (0.1, None)], "PASSED ... 2 objects ... long enough and often", set()),
        ([(None, 17), (0.1, None)], "FAILED ... 1 of 2 ... other ... every period", {"waited"}),
        ([(None, 17), (0.1, 17)], "FAILED ... 2 of 2", {"waited"}),
        ([(0.2, 18)], "FAILED ... 1 of 1", {"short"}),
        ([(0.2, 17)], "FAILED ... 1 of 1 ... short and", {"short", "waited"}),
        ([(None, 17), (0.2, None)], "FAILED ... 2 of 2 ... short or", {"short", "waited"}),
    ],
)
def test_the_headline_names_what_was_asked_and_what_went_wrong(needs, outcome, named):
    objects = [north(str(number), *need) for number, need in enumerate(needs)]
    headline, counts, *_ = found = lines(*objects)
    assert says(headline, outcome)
    if any(demand for demand, _ in needs):
        assert says(counts, "3 periods ... 60 s")
    else:
        assert "period" not in "".join(found)
    assert {word for word in ("short", "waited") if word in headline} == named


def test_a_late_period_is_not_called_short():
    (late,) = (line for line in lines(north("a", 0.1, 15)) if says(line, "a: ... 15 s ... 18 s"))
    assert says(late, "late ... 3 of 3")
    assert "short" not in late
    found = lines(north("a", 0.1, 15), faults=[Fault("blind", "s", 80, 90)])
    (both,) = (line for line in found if says(line, "a: ... 6 s ... 4 s"))
    assert says(both, "15 s ... 38 s ... 3 of 3")
    assert says(both, "short in 1 ... late in 3")


def test_the_slightest_lateness_shows():
    assert says(lines(north(revisit=17.9999))[3], "17.9999 s ... 18 s")
    found = lines(north(revisit=18), faults=[Fault("blind", "s", 20, 24.0002)])
    assert says(found[3], "18 s ... 18.0002 s")


def test_objects_are_ranked_by_the_seconds_that_they_have_to_spare():
    spare = {"-9": (None, 9), "-6": (0.2, 99), "-1": (0.01, 17)}
    spare |= {"1": (None, 19), "3": (0.05, None), "4": (0.01, 22), "50": (None, 68)}
    found = lines(*(north(name, *spare[name]) for name in reversed(spare)))
    assert [line.split(":")[0].strip() for line in found if line.startswith("  -")] == [*spare][:3]
    assert says("".join(found), "Least time ... : 1 may wait 19 s")


def test_a_comparison_tells_late_from_short():
    mixed = row(north("a", None, 9), north("b", 0.2), north("c", 0.15, 17), north("d", None, 30))
    head, cells, reason = comparison_table([mixed]).split("\n")
    assert head.endswith("least surplus     tightest wait  verdict")
    assert says(cells, "-6 s ... 18 s ... 9 s ... FAILED")
    assert says(cells, "1 object short ... 1 object late")
    assert says(cells, "1 object short and late")
    assert reason.startswith("mine: a: more than 9 s pass")


def test_a_comparison_of_wired_revisits_has_no_relays_and_no_surplus():
    rows = [row(north(revisit=20), wired=True)]
    assert comparison_table(rows).startswith(
        "method  sensors  planning      tightest wait  verdict\n"
    )
    ax = plot_comparison(rows)
    assert texts(ax) == ["1, passed; waits 18 s (limit 20 s)"]
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["sensors"]


def test_a_wired_plan_has_no_word_of_relays_or_routes():
    plan, result = wired()
    assert verdict_parts(result, 10).counts.startswith("Simulated 2 wired sensors for")
    assert "cut" not in weak_points_table(weak_points(plan), 1, 10, wired=True)
    old = replace(plan, relays=(), sensors=[replace(plan.sensors[0], existing=True)])
    assert planning_lines(old, simulate(old), 10) == ["Keeps 1 sensor, and adds 0 sensors."]


def test_only_a_planners_tours_are_sent_back_to_the_planner():
    plan = Plan(Hardware(), [Object("edge", 10, 0, 0.5)], [Sensor("s", 0, 0, [Stop(14.9, 60)])])
    (advice,) = planning_lines(plan, simulate(plan), 10)
    assert "aim a stop more squarely at edge" in advice
    assert "--" not in advice
    (advice,) = planning_lines(replace(plan, planning=Planning("grsd")), simulate(plan), 10)
    assert advice.endswith("plan with --aim-margin 1 --position-margin 0.25.")


@pytest.mark.parametrize(("revisit", "text"), [(3629, "1 h 0 min 29 s"), (120.4, "120.4 s")])
def test_a_promised_revisit_is_not_rounded(revisit, text):
    assert lines(north(revisit=revisit))[0].endswith(f"every {text}.")
