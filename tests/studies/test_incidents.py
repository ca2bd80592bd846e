"""The share and the delay in studies and rankings."""

import json
from dataclasses import astuple

import pytest

import rdsim
from rdsim import Fault, InputError, Notice, Problem, RandomFault, study, study_rivals
from rdsim.files.documents.results import ranking_json
from rdsim.report.text.rivals import rivalry_summary
from rdsim.studies.failures.intervals import paired
from tests.gates import FOUR, VISITS, gate
from tests.report.drawn import points
from tests.report.measuring import flaws
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")
DOWN = RandomFault(kind="down", mttf=3_000, mttr=1_000)
SHORT = {"runs": 4, "periods": 500}


def holds(estimate, exact, width):
    return estimate.low < exact < estimate.high < estimate.low + width


@pytest.fixture(scope="module")
def rivalry():
    return study_rivals({"a": gate(16), "b": gate(32), "c": gate(24)}, [VISITS], **SHORT)


def test_the_intervals_hold_the_closed_form():
    """Half of those detected are seen at once, and the others after 8 s on average."""
    found = study(gate(), incidents=VISITS, runs=10).incidents
    assert holds(found.share, 0.5, 0.025)
    assert holds(found.delay, 4, 0.5)


def test_faults_lower_the_share_by_the_time_that_they_take():
    found = study(gate(), [DOWN, VISITS], runs=10, periods=3_000).incidents
    assert holds(found.share, 0.5 * 0.75, 0.06)


def test_given_incidents_under_scripted_faults_leave_no_doubt():
    found = study(gate(), [Fault("down", "cam", 0, 30)], incidents=FOUR, runs=1).incidents
    assert (astuple(found.share), astuple(found.delay)) == ((0.25,) * 3, (24,) * 3)


def test_a_run_can_be_replayed_and_workers_change_nothing():
    found = study(gate(), [DOWN, VISITS], seed=3, within=9, **SHORT)
    run = rdsim.simulate(gate(), 500, faults=[DOWN, VISITS], seed=3, run=2, within=9).incidents
    assert found.incidents.per_run[2].detected == run.detected
    assert len({own.count for own in found.incidents.per_run}) > 1
    assert study(gate(), [DOWN, VISITS], seed=3, within=9, workers=2, **SHORT) == found


def test_rivals_meet_the_same_incidents(rivalry):
    first, *others = ([run.count for run in own.incidents.per_run] for own in rivalry.plans)
    assert others == [first, first]
    gain = rivalry.differences[0].incidents
    assert holds(gain.share, 0.75 - 0.5, 0.15)
    assert holds(gain.delay, 8 / 3 - 4, 2)
    assert says(rivalry_summary(rivalry), "b detects more than a")
    assert says(rivalry_summary(rivalry), "b detects the most")


def test_a_steady_gain_is_not_taken_for_rare_strikes():
    first, second = [0.25, 0.25, 0.25, 0.125], [0.75, 0.75, 0.75, 0.5]
    near = paired(first, [share - 0.5 for share in second])
    assert paired(first, second, steady=True).low == pytest.approx(near.low + 0.5)


def test_the_charts_of_studies_show_the_share(rivalry):
    ax = rdsim.plot_study(rivalry, width=3.5)
    shares, gains = (points(own)["incidents detected"] for own in ax.child_axes)
    assert [x for x, _ in shares] == pytest.approx([50, 75, 62.5], abs=4)
    assert [x for x, _ in gains] == pytest.approx([25, 12.5], abs=4)
    assert flaws(ax.figure) == []
    alone = rdsim.plot_study(rivalry.plans[0])
    assert says(alone.get_title("left"), f"Detected ... {shares[0][0]:.2f} %")


@pytest.mark.parametrize(
    "change",
    [{"incidents": FOUR[:-2]}, {"incidents": [*FOUR, VISITS]}, {"within": 5}, {}],
    ids=["given", "random", "rule", "the same"],
)
def test_a_checkpoint_serves_only_the_same_incidents(tmp_path, change):
    def stop(done, _):
        if done == 2:
            raise KeyboardInterrupt

    settings = {"incidents": FOUR, "runs": 3, "periods": 20}
    with pytest.raises(KeyboardInterrupt):
        study(gate(), [DOWN], checkpoint=tmp_path / "runs", progress=stop, **settings)
    if change:
        with pytest.raises(InputError, match="no checkpoint of this"):
            study(gate(), [DOWN], checkpoint=tmp_path / "runs", **settings | change)
    else:
        with pytest.warns(Notice, match="going on from 2 of 3"):
            found = study(gate(), [DOWN], checkpoint=tmp_path / "runs", **settings)
        assert found == study(gate(), [DOWN], **settings)


def ranked(**settings):
    problem = Problem(gate().objects, gate().hardware)
    methods = {"short": gate(16), "long": gate(32)}
    return rdsim.compare_fields([problem], methods, incidents=VISITS, **SHORT, **settings)


@pytest.mark.parametrize(("measure", "exact"), [(None, (0.75, 0.5)), ("delay", (8 / 3, 4))])
def test_more_detections_and_shorter_delays_rank_first(measure, exact):
    ranking, name = ranked(measure=measure), measure or "share"
    assert [own.method for own in ranking.standings] == ["long", "short"]
    for standing, value in zip(ranking.standings, exact, strict=True):
        assert holds(standing.means[name], value, 0.4 * value)
    assert "loss" not in rdsim.plot_ranking(ranking).get_title("left")


def test_a_method_that_catches_too_few_has_failed():
    assert [trial.passed for trial in ranked(catch=0.6).trials] == [False, True]


def test_all_that_is_stored_keeps_its_incidents(tmp_path, rivalry):
    result = rdsim.simulate(gate(), incidents=[*FOUR, VISITS], within=9, catch=0.2)
    for made, write, read in [
        (result, rdsim.write_result, rdsim.read_result),
        (rivalry, rdsim.write_study, rdsim.read_rivalry),
        (rivalry.plans[0], rdsim.write_study, rdsim.read_study),
    ]:
        write(made, tmp_path / "a.json")
        assert read(tmp_path / "a.json") == made
    ranking = ranked()
    stored = json.loads(ranking_json(ranking))["trials"]
    assert [(t["share"], t["delay"]) for t in stored] == [
        (t.share, t.delay) for t in ranking.trials
    ]
