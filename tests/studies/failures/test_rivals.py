from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import rdsim
from rdsim import Hardware, Object, Plan, RandomFault, Sensor, Stop, study, study_rivals
from rdsim.studies.failures.intervals import paired

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

GATE = [Object("gate", 10, 0, 0.5)]
ONE, TWO = (
    Plan(Hardware(), GATE, [Sensor(n, 0, 0, [Stop(0, 60)]) for n in own]) for own in ("a", "ab")
)
WEAR = [RandomFault(kind="down", mttf="9h", mttr="1h")]
RUN = {"duration": "7d", "runs": 12}


def test_the_gain_of_a_spare_sensor():
    found = study_rivals({"one": ONE, "two": TWO}, WEAR, **RUN)
    assert found.plans == tuple(study(plan, WEAR, **RUN) for plan in (ONE, TWO))
    (difference,) = found.differences
    gain = difference.delivery_rate
    # One is down for a tenth of the time, and both for a hundredth.
    assert gain.low < 0.1 - 0.01 < gain.high
    before, after = ([run.delivery_rate for run in own.per_run] for own in found.plans)
    assert (gain.low, gain.high) == pytest.approx(
        stats.ttest_rel(after, before).confidence_interval()
    )
    assert (difference.plan, difference.against, difference.runs_better) == ("two", "one", 12)
    assert study_rivals({"one": ONE, "two": TWO}, WEAR, workers=2, **RUN) == found


def test_a_plan_equals_itself_exactly():
    (difference,) = study_rivals([ONE, ONE], WEAR, **RUN).differences
    assert difference.delivery_rate == difference.first_violation == rdsim.Estimate(0, 0, 0)


def test_runs_without_a_fault_do_not_show_that_plans_are_equal():
    (difference,) = study_rivals([ONE, TWO], WEAR, periods=2, runs=5).differences
    assert difference.delivery_rate.low < -0.1 < 0.1 < difference.delivery_rate.high


@pytest.mark.parametrize("chance", [0.02, 0.1, 0.3, 1])
def test_the_interval_holds_when_few_runs_differ(chance):
    random, held = np.random.default_rng(0), 0
    for _ in range(300):
        first = random.normal(size=20)
        gain = paired(first, first + (random.random(20) < chance) * random.exponential(size=20))
        held += gain.low <= chance <= gain.high
    assert held >= 270


def test_an_interrupted_rivalry_goes_on_from_both_plans_runs(tmp_path):
    def interrupt(done, total):
        assert total == 24
        if done == 15:
            raise KeyboardInterrupt

    place, begun = tmp_path / "runs", []
    with pytest.raises(KeyboardInterrupt):
        study_rivals([ONE, TWO], WEAR, checkpoint=place, progress=interrupt, **RUN)
    found = study_rivals(
        [ONE, TWO], WEAR, checkpoint=place, progress=lambda n, _: begun.append(n), **RUN
    )
    assert begun[:2] == [12, 15]
    assert found == study_rivals([ONE, TWO], WEAR, **RUN)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("objects", "words"),
    [
        ([Object("door", 10, 0, 0.5)], "only one of them has 'gate', 'door'"),
        ([Object("gate", 11, 0, 0.5)], "1 m apart"),
        ([Object("gate", 10, 0, 0.4)], "demand 0.4 in one and 0.5"),
        ([Object("gate", 10, 0, 0.5, 30)], "revisit 30.0 in one and none"),
    ],
)
def test_plans_for_other_objects_are_no_rivals(objects, words):
    with pytest.raises(rdsim.InputError, match=f"different objects.*{words}"):
        study_rivals([ONE, replace(TWO, objects=objects)], WEAR)


def test_plans_with_other_periods_need_a_duration():
    slow = TWO.with_hardware(turn_time=20)
    with pytest.raises(rdsim.InputError, match="give `duration`"):
        study_rivals([ONE, slow], WEAR)
    assert [s.periods for s in study_rivals([ONE, slow], WEAR, duration=640).plans] == [10, 8]
