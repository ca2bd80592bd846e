"""Intervals where a rare and costly fault hides among frequent and cheap ones."""

import math
from dataclasses import replace

import pytest

from rdsim import Fault, Notice, Object, RandomFault, read_plan, read_study, study, write_study
from rdsim.report.text.study import study_summary
from rdsim.studies.failures.intervals import estimate
from tests.support import CASES, gist, says

CHAIN = replace(read_plan(CASES / "relay-down.plan.json"), objects=[Object("a", 10, 0, 1)])
ALONE = replace(CHAIN, relays=[], sink=None)
OFTEN = RandomFault(kind="blind", mttf=2000, mttr=10)
PERIODS = 100
RARE = RandomFault(kind="down", mttf=20 * 64 * PERIODS)
# A period passes if the sensor sees as it begins, and neither fault strikes within its 60 s.
SEES = 2000 / 2010 * math.exp(-60 / 2000)
LIVES = sum(math.exp(-(64 * k + 60) / RARE.mttf) for k in range(PERIODS)) / PERIODS
pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def dies(random, node, seconds):
    yield Fault("down", node, random.exponential(RARE.mttf))


@pytest.mark.parametrize(
    ("plan", "rare"),
    [(ALONE, RARE), (ALONE, dies), (CHAIN, replace(RARE, kind="mute", nodes="relays"))],
    ids=["sensor", "function", "relay"],
)
def test_the_interval_holds_the_truth(plan, rare):
    studies = (
        study(plan, [OFTEN, rare], periods=PERIODS, seed=seed, engine="fast") for seed in range(40)
    )
    rates = [found.delivery_rate for found in studies]
    assert sum(rate.low <= SEES * LIVES <= rate.high for rate in rates) >= 37


def test_an_objects_interval_allows_for_a_fault_that_struck_only_others():
    """40 sensors die often between them, but each of them seldom."""
    sensors = [replace(ALONE.sensors[0], id=f"s{k}", y=k / 2) for k in range(40)]
    objects = [Object(f"o{k}", 0.1, k / 2, 1) for k in range(40)]
    plan = replace(ALONE, sensors=sensors, objects=objects)
    found = study(plan, [OFTEN, replace(RARE, kind="blind")], periods=PERIODS)
    rates = [item.delivery_rate for item in found.objects]
    assert found.rare_faults == ()
    assert sum(rate.low <= SEES * LIVES <= rate.high for rate in rates) >= 37


def test_nothing_widens_where_every_fault_strikes_often():
    found = study(CHAIN, [OFTEN, RandomFault(kind="down", mttf=3000, mttr=99)], periods=PERIODS)
    losses = [round(PERIODS * (1 - run.delivery_rate)) for run in found.per_run]
    plain = estimate(sum(losses), sum(loss**2 for loss in losses), 20, PERIODS)
    assert (found.delivery_rate, found.rare_faults) == (plain, ())


def test_a_fault_is_allowed_no_more_than_it_can_cost():
    plain = study(ALONE, [OFTEN], periods=PERIODS).delivery_rate
    found = study(ALONE, [OFTEN, replace(RARE, mttf=1e9)], periods=PERIODS).delivery_rate
    assert plain.low - found.low == pytest.approx(6400 / 1e9 / 2, rel=0.03)


def test_a_relays_fault_leaves_coverage_alone():
    plain = study(CHAIN, [OFTEN], periods=PERIODS)
    found = study(CHAIN, [OFTEN, replace(RARE, nodes="relays")], periods=PERIODS)
    assert found.coverage_rate == plain.coverage_rate


def test_the_rare_fault_is_named(tmp_path):
    with pytest.warns(Notice, match=gist("random_faults[1] ... seldom")) as notices:
        found = study(ALONE, [OFTEN, RARE], periods=PERIODS)
    (rare,) = found.rare_faults
    assert says(rare.name, "random_faults[1] ... down ... 1 d 11 h 33 min")
    assert any(rare.name in str(notice.message) for notice in notices)
    assert "Caveat: random_faults[1] (down" in study_summary(found)
    write_study(found, tmp_path / "s.json")
    assert read_study(tmp_path / "s.json") == found
