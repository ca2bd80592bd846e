"""Tracks on the page, and the list of misses."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from rdsim import simulate
from tests.gates import FOUR, VISITS, gate
from tests.report.page.driving import find, picture, scrub, time_of

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")


def test_the_replay_detects_when_the_run_did_and_a_miss_leads_to_its_moment(show):
    plan = gate(objects=False)
    page = show(plan, simulate(plan, 2, incidents=FOUR[::-1]))
    expect(page.locator("#found")).to_be_hidden()
    for time, detected in ((63, 0), (65, 1)):
        scrub(page, time)
        expect(page.locator("#tally")).to_contain_text(f"1 incident under way, {detected} detected")
    misses = page.locator("#misses button")
    expect(misses).to_have_text(["<b>briefbetween looks", "=asidenever in view"])
    place = misses.first.bounding_box()
    misses.first.click()
    expect(page.locator("#miss")).to_contain_text("began at 20 s and lasted 10 s")
    assert (time_of(page), misses.first.bounding_box()) == (25, place)
    chosen = picture(page)
    page.keyboard.press("Escape")
    expect(page.locator("#miss")).to_be_empty()
    assert picture(page) != chosen
    find(page, "ASIDE")
    expect(misses).to_have_count(1)
    assert time_of(page) == 105


def test_a_long_run_opens_on_a_miss_and_a_phone_reaches_the_last(show):
    rare = replace(VISITS, every="1d")
    result = simulate(gate(), duration="20d", incidents=rare, per_incident=True)
    page = show(gate(), result, viewport={"width": 360, "height": 700})
    missed = [own.id for own in result.per_incident if own.cause]
    expect(page.locator("#tally")).to_contain_text("1 incident under way, 0 detected")
    expect(page.locator("#misses .name")).to_have_text(missed)
    page.locator("#misses button").last.click()
    expect(page.locator("#map")).to_be_in_viewport()
    expect(page.locator("#tally")).to_contain_text("1 incident under way, 0 detected")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
