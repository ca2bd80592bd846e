"""The strip of the whole run, storms and batteries on the page."""

import pytest
from playwright.sync_api import expect

from rdsim import Energy, Fault, simulate
from rdsim.report.page.windows import choose_windows
from rdsim.simulation import Record
from tests.report.drawn import DAY, posts
from tests.report.page.driving import cells, find, scrub


def ink(page, canvas, across, down):
    """The colour and opacity at these shares of a canvas's width and height."""
    return page.locator(canvas).evaluate(
        """async (canvas, [across, down]) => {
            await new Promise(requestAnimationFrame);
            const { width, height } = canvas;
            const pen = new OffscreenCanvas(width, height).getContext("2d");
            pen.drawImage(canvas, 0, 0);
            return [...pen.getImageData(across * width, down * height, 1, 1).data];
        }""",
        [across, down],
    )


def test_it_opens_on_the_worst_period_and_the_strip_leads_to_the_other_outages(show):
    plan = posts(2)
    faults = [
        Fault("down", "s0", 10 * DAY + 5, "11d"),
        Fault("down", start="50d", end="51d", area={"x": 50, "y": 0, "radius": 60}),
        Fault("blind", "s1", "80d", "90d"),
    ]
    page = show(plan, simulate(plan, duration="100d", faults=faults))
    clock, strip = page.locator("#clock"), page.locator("#strip")
    expect(clock).to_have_text("50 d 0 h 0 min 0.0 s · period 67,500")
    expect(page.locator("#tally")).to_contain_text("2 failing in this period · 1 area struck")
    expect(page.locator("#lead")).to_contain_text("The first violation came after 10 d")
    expect(page.locator("#matches li")).to_have_text(["$o1$11 d", "$o0$2 d"])
    box = strip.bounding_box()
    worst_row = (box["height"] - 18 - 21) / box["height"]
    assert ink(page, "#strip", 0.85, worst_row) == [0, 114, 178, 255]
    assert min(ink(page, "#strip", 0.3, worst_row)) > 240
    strip.click(position={"x": 0.87 * box["width"], "y": 40})
    expect(clock).to_contain_text("80 d 0 h 0 min 0.0 s")
    for key, time in [("Home", "10 d 0 h 0 min 5.0 s"), ("ArrowRight", "50 d 0 h")]:
        page.keyboard.press(key)
        expect(clock).to_contain_text(time)
    expect(strip).to_have_attribute("aria-valuenow", "2")
    find(page, "$o1$")
    expect(page.locator(".cause")).to_contain_text("Outages: at 50 d for 1 d; at 80 d for 10 d.")
    assert cells(page, "looks")[0][1] == "49 d 23 h 58 min 56 s"


@pytest.mark.filterwarnings("ignore:there is no node within")
def test_a_storm_that_strikes_no_node_comes_and_goes_and_a_battery_is_named(show):
    plan = posts(2)
    storm = Fault("down", start=10, end=20, area={"x": 50, "y": 0, "radius": 9})
    page = show(plan, simulate(plan, 3, faults=[storm], energy=Energy(capacity=1, idle=40)))
    expect(page.locator("#clock")).to_have_text("90.0 s · period 1")
    expect(page.locator("#tally")).to_contain_text("2 faulty nodes (2 with an empty battery)")
    expect(page.locator("#overview")).to_be_hidden()
    for seconds, shown in [(9, False), (10, True), (20, False)]:
        scrub(page, seconds)
        assert bool(ink(page, "#map", 0.5, 0.5)[3]) == shown
    find(page, "s0")
    scrub(page, 100)
    expect(page.locator("#present")).to_have_text("Now: down (battery empty).")


def test_the_windows_are_spread_over_the_run_though_the_worst_outages_lie_together():
    plan = posts(1)
    days = [*((day, 10) for day in range(1, 21)), (60, 1), (61, 2), (110, 1)]
    faults = [Fault("down", "s0", day * DAY, day * DAY + 3600 * hours) for day, hours in days]
    result = simulate(plan, duration="120d", faults=faults, outages=True)
    windows, _ = choose_windows(Record.of(plan, result), result, None, None)
    replayed = {window.failure * 64 / DAY for window in windows if window.failure}
    assert len(replayed) == 13
    assert {day for day in replayed if day > 20} == {61, 110}
