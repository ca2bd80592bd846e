"""Messages between policies, and cameras' logs, on the page."""

import pandas as pd
import pytest
from playwright.sync_api import expect

import rdsim
from tests.gates import gate
from tests.report.drawn import chatty
from tests.report.page.driving import GREY, cells, count_of, find, picture, scrub


def test_a_message_is_listed_as_text_and_drawn_when_it_arrives(show):
    page = show(*chatty())
    find(page, "s0")
    assert cells(page, "messages") == [["12", "to s1", "<b>$hi$"], ["32", "to s1, lost", "<b>$hi$"]]
    assert page.locator("#rows span").all_inner_texts()[-2:] == ["Messages", "Its moves"]
    seen = []
    for time in (11, 13, 17):
        scrub(page, time)
        seen.append(picture(page))
    assert seen[0] == seen[2] != seen[1]


def test_of_very_many_messages_the_page_holds_a_sample(show):
    page = show(*chatty(5_000))
    find(page, "s1")
    assert len(cells(page, "messages")) == 30
    assert "5,000 messages in this window, the page holds 2,000" in page.inner_text("#details")


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
@pytest.mark.parametrize("planned", [True, False])
def test_a_log_shows_its_silence_and_only_a_tour_that_was_planned(show, planned):
    times = [*range(17), *range(48, 65)]
    polls = pd.DataFrame({"sensor": "cam", "time": times, "bearing": 90, "x": 0, "y": 0})
    site = {"plan": gate()} if planned else {"objects": [(10, 0)], "demand": 0.5}
    log = rdsim.read_log(polls, **site)
    page = show(log.plan, rdsim.simulate(log.plan, log=log))
    # The band is 12 pixels high, and the log is silent for half of the period.
    band = count_of(page, GREY, "#bars") / 12 / page.locator("#bars").bounding_box()["width"]
    assert band == pytest.approx(0.5, abs=0.03)
    find(page, "cam")
    scrub(page, 30)
    expect(page.locator("#present")).to_contain_text("silent")
    assert ("lap of" in page.locator("#equipment").inner_text()) == planned
    expect(page.get_by_text("planned tour; the replay follows its log")).to_have_count(int(planned))
