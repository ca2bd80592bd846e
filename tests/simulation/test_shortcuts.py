"""Where a size or a pattern chooses a quicker way, both ways give the same."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from rdsim import Problem, RandomFault, generate, make_plan, simulate
from rdsim.model.geometry import neighbours
from rdsim.simulation.periodic import blame, tolerance
from tests.strategies import faulty_plans, plans, real_plans

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


@given(plans())
def test_a_few_points_need_no_tree(plan):
    few = simulate(plan, 1)
    with pytest.MonkeyPatch.context() as patch:
        for module in (neighbours, tolerance):
            patch.setattr(module, "FEW_PAIRS", -1)
        many = simulate(plan, 1)
    assert few.tolerance == many.tolerance
    assert [o.delivered for o in few.objects] == [o.delivered for o in many.objects]


@given(faulty_plans(unit=16, of=plans() | real_plans()))
def test_plain_outages_get_the_blame_that_weighing_gives(case):
    check_against_weighing(*case, 16)


def test_so_they_do_in_a_field_full_of_overlapping_faults():
    plan = make_plan(Problem(generate("even", objects=60, side=120)))
    wear = RandomFault(kind="down", mttf="8h", mttr="30min")
    check_against_weighing(plan, [wear, replace(wear, mttf="4d", restart=True)], 600)


def check_against_weighing(plan, faults, periods):
    quick = simulate(plan, periods, faults=faults, outages=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(blame, "plain_causes", lambda _, __, rows, *a, **k: np.full(len(rows), -1))
        patch.setattr(blame.FaultWeigher, "_only_losses", lambda *_: None)
        slow = simulate(plan, periods, faults=faults, outages=True)
    assert (quick, quick.outages) == (slow, slow.outages)
