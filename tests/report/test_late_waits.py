"""The waits that pictures draw are those by which the verdict finds periods late."""

import pytest
from hypothesis import given

from rdsim import simulate
from rdsim.simulation import Record
from tests.strategies import faulty_plans, real_plans


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@given(faulty_plans(of=real_plans()))
def test_periods_replayed_one_by_one_are_late_as_often_as_the_verdict_says(case):
    (plan, faults), periods = case, 5
    result = simulate(plan, periods, faults=faults)
    record, late = Record.of(plan, result), [0] * len(plan.objects)
    for period in range(periods):
        for item in {wait.item for wait in record.window(range(period, period + 1)).waits}:
            late[item] += 1
    assert late == [item.periods_late or 0 for item in result.objects]
