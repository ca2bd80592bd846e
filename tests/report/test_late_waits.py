"""The waits that pictures draw are those by which the verdict finds periods late."""

import pytest
from hypothesis import given

from rdsim import simulate
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.periodic.prepared_plan import PreparedPlan
from rdsim.simulation.record import Replay, late_waits
from tests.strategies import faulty_plans, real_plans


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@given(faulty_plans(of=real_plans()))
def test_periods_replayed_one_by_one_are_late_as_often_as_the_verdict_says(case):
    (plan, faults), periods = case, 5
    result = simulate(plan, periods, faults=faults)
    prepared, schedule = PreparedPlan(plan), FaultSchedule(plan, result.faults)
    late = [0] * len(plan.objects)
    for period in range(periods):
        window = range(period, period + 1)
        moves = Replay.of(plan, result, window).moves
        for item in {wait.item for wait in late_waits(prepared, schedule, window, moves)}:
            late[item] += 1
    assert late == [item.periods_late or 0 for item in result.objects]
