"""The strip of the whole run, storms and batteries on the page."""

import re

import pytest
from playwright.sync_api import expect

from rdsim import Energy, Fault, simulate
from rdsim.report.page.windows import choose_windows
from rdsim.simulation import Record
from tests.report.drawn import DAY, posts
from tests.report.page.driving import FAILED, INK, cells, count_of, find, scrub

BROKEN_NUMBERS = r"""panel => {
    const walker = document.createTreeWalker(panel, NodeFilter.SHOW_TEXT), broken = [];
    while (walker.nextNode())
        for (const found of walker.currentNode.data.matchAll(/\b\d[\d,.]*( (d|h|min|s)\b)?/g)) {
            const range = new Range();
            range.setStart(walker.currentNode, found.index);
            range.setEnd(walker.currentNode, found.index + found[0].length);
            const isId = walker.currentNode.parentElement.closest("h2");
            if (range.getClientRects().length > 1 && !isId) broken.push(found[0]);
        }
    return broken;
}"""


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
    assert cells(page, "looks")[0][1] == "49 d 23 h 58 min 56 s"
    outages = page.locator("#outages li")
    expect(outages).to_have_text([re.compile("50 d for 1 d.*within 60 m"), re.compile("s1 blind")])
    outages.last.locator("button").click()
    expect(clock).to_contain_text("80 d 0 h")
    expect(page.locator("#cause button")).to_contain_text(["s1 blind"])
    expect(page.locator("#cause")).not_to_contain_text("within 60 m")
    page.select_option("#window", index=0)
    expect(page.locator("#cause")).to_have_text("It passes in this window.")


def test_an_outage_names_its_fault_and_the_map_goes_there(show):
    plan, storm = posts(12), {"x": 1100, "y": 0, "radius": 5}
    faults = [Fault("down", "s0", "10d", "11d"), Fault("down", start="20d", end="21d", area=storm)]
    page = show(plan, simulate(plan, duration="30d", faults=faults))
    lane = page.locator("#lanes span", has_text="area 1")
    assert lane.evaluate("lane => lane.scrollWidth <= lane.clientWidth")
    expect(page.locator("#culprits")).to_contain_text("(1100, 0)")
    expect(page.locator("#replayed")).to_contain_text("s0 down")
    page.click("#faults button:has-text('s0 down')")
    expect(page.locator("#details h2")).to_have_text("s0")
    dead = count_of(page, INK)
    scrub(page, 0)
    assert dead > count_of(page, INK) + 80, "a dead sensor is a solid square"
    page.keyboard.press("Escape")
    assert count_of(page, FAILED) == 0
    page.press("#strip", "End")
    assert count_of(page, FAILED) > 0, "the other end of the field has come into view"
    expect(page.locator("#faults li")).to_contain_text(["strikes 1 node, fails 1 object"])

    page.locator(".panel").evaluate("panel => panel.scrollTop = 60")
    page.locator("#matches button", has_text="$o11$").dispatch_event("click")
    assert page.locator(".panel").evaluate("panel => panel.scrollTop") == 0
    expect(page.locator("#details h2")).to_be_in_viewport(ratio=1)
    page.locator(".panel").evaluate("panel => panel.style.width = '130px'")
    assert page.locator("#details").evaluate(BROKEN_NUMBERS) == []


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
    expect(page.locator("#faults li", has_text="battery empty")).to_have_count(2)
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
