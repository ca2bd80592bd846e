"""A steered run shows its moves and messages, and nothing that rests on tours."""

from dataclasses import replace

import pytest

import rdsim
from rdsim import Fault, RandomIncident
from rdsim.report.page.document import reasons_html
from rdsim.report.page.windows import harmed_periods
from rdsim.report.text.rivals import rivalry_summary
from tests.gates import gate
from tests.report.drawn import chatty, points, posts, spans, texts

PLAN = posts(2)
WALKERS = [RandomIncident(at="objects", every=30, lasts=5)]


def away(sensor):
    yield sensor.turn_to(90)


def test_the_timeline_has_the_moves_and_the_messages():
    ax = rdsim.plot_timeline(*chatty())
    assert spans(ax, "steered move") == [(30, 31)]
    times = {label: [x for x, _ in own] for label, own in points(ax).items()}
    assert [times[f"message {kind}"] for kind in ("sent", "arrived", "lost")] == [
        [10, 30],
        [12],
        [32],
    ]
    assert "s0 sent 2 messages: “<b>$hi$”" in texts(ax)


def test_very_many_messages_make_few_marks():
    ax = rdsim.plot_timeline(*chatty(5_000))
    assert len(points(ax)["message sent"]) <= 40
    assert any("sent 5,000 messages" in text for text in texts(ax))


def test_a_failure_names_the_faults_of_its_period_and_blames_none():
    plan, result = chatty()
    failure = result.objects[1].failure
    assert failure.message == "first in period 0, with s1 down from 20 s on; only s1 can turn to it"
    ax = rdsim.plot_outages(plan, result)
    words = [*texts(ax), *(label.get_text() for label in ax.get_yticklabels())]
    assert "s1" in words
    assert not [own for own in words if "no fault" in own or "%" in own]


def test_the_map_and_the_page_find_a_late_failure_without_a_fault():
    def tires(sensor):
        yield sensor.dwell(5 * 64)
        yield sensor.turn_to(90)

    result = rdsim.simulate(PLAN, 10, policy=tires, outages=True)
    assert "sectors of period 5" in rdsim.plot_map(PLAN, result).get_title("left")
    assert harmed_periods(result, 3) == [5]


def test_planned_sectors_and_promises_are_left_out():
    plan = rdsim.make_plan(rdsim.Problem(PLAN.objects, PLAN.hardware, independent=True))
    for policy in (None, away):
        result = rdsim.simulate(plan, 5, incidents=WALKERS, policy=policy)
        layers = [own.get_label() for own in rdsim.plot_incidents(plan, result).collections]
        assert ("sector" in layers) == ("Independent" in reasons_html(plan, result)) == (not policy)


@pytest.mark.filterwarnings("ignore:.*no fault is random")
@pytest.mark.parametrize(
    ("given", "terms"),
    [
        ({}, "rival;"),
        ({"incidents": WALKERS}, "rival, with the same incidents;"),
        ({"faults": [Fault("down", "s0", 5)]}, "rival, under the same failures;"),
    ],
)
def test_rival_policies_are_not_called_plans(given, terms):
    rivalry = rdsim.study_rivals(PLAN, policies=[None, away], runs=2, periods=3, **given)
    assert terms in rivalry_summary(rivalry)
    assert "Plan " not in rivalry_summary(rivalry)
    ax = rdsim.plot_study(rivalry)
    assert "the first rival" in texts(ax.child_axes[1])


def test_a_study_does_not_clear_the_faults_of_blame():
    study = rdsim.study(PLAN, [Fault("down", "s0", 5)], policy=away, runs=2, periods=3)
    said = [
        texts(rdsim.plot_study(own).child_axes[2]) for own in (study, replace(study, steered=()))
    ]
    assert said == [["not known for steered sensors"], ["no loss is due to a fault"]]


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
def test_the_timeline_of_a_log_shows_its_silence():
    plan = gate()
    result = rdsim.simulate(plan, 1, log=[("cam", 0, 90, 5), ("cam", 40, 270, 24)])
    ax = rdsim.plot_timeline(plan, result)
    assert spans(ax, "silence in the log") == [(5, 40)]
    assert not [text for text in texts(ax) if "steered" in text]
