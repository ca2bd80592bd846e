"""What the page says of a logged camera's tour."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import rdsim
from tests.gates import gate
from tests.report.page.driving import find

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


@pytest.mark.parametrize("planned", [True, False])
def test_only_a_tour_that_was_planned_is_shown(show, planned):
    polls = pd.DataFrame({"sensor": "cam", "time": range(65), "bearing": 90, "x": 0, "y": 0})
    site = {"plan": gate()} if planned else {"objects": [(10, 0)], "demand": 0.5}
    log = rdsim.read_log(polls, **site)
    page = show(log.plan, rdsim.simulate(log.plan, log=log))
    find(page, "cam")
    expect(page.locator("#equipment")).to_be_visible()
    assert ("lap of" in page.locator("#equipment").inner_text()) == planned
    expect(page.get_by_text("planned tour; the replay follows its log")).to_have_count(int(planned))
