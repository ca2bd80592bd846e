"""Nothing crowds the map out, on a screen or on paper, and the page is accessible."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from rdsim import Fault, Hardware, Object, Plan, Sensor, Stop, simulate
from tests.report.drawn import posts
from tests.report.page.driving import PHONE, cells, find, picture


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_the_open_reasons_leave_the_map_on_the_screen_and_no_button_covers_it(show, screen):
    objects = [Object(f"door {n}", -5, n, 0.5) for n in range(40)]
    plan = Plan(Hardware(), objects, [Sensor("s", 0, 0, [Stop(0, 60)])])
    page = show(plan, simulate(plan, 1), **screen)
    page.click("summary")
    assert page.locator("#map").bounding_box()["y"] < page.viewport_size["height"] - 150
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    assert len(cells(page, "failures")) == 10
    expect(page.locator("#reasons")).to_contain_text("And 30 more.")
    expect(page.locator("#reasons")).not_to_contain_text("--all-failures")
    field = page.locator("#map").bounding_box()
    assert field["height"] > 300
    for name in ("#zoom-in", "#zoom-out", "#fit", "#tally"):
        box = page.locator(name).bounding_box()
        assert box["y"] + box["height"] <= field["y"]


def test_paper_gets_canvases_of_its_own_width_and_the_screen_gets_its_view_back(show):
    page = show(posts(3), simulate(posts(3), 1))
    expect(page.locator("#matches .remark").first).to_have_text("gets 60 s, needs 30 s")
    page.click("#zoom-in")
    before = picture(page)
    page.evaluate(
        """() => addEventListener("beforeprint", () => {
            window.printed = [...document.querySelectorAll("#map, #bars")]
                .map((own) => [own.width, own.height, own.clientWidth, own.clientHeight]);
        })"""
    )
    page.pdf(format="A4")
    for *drawn, width, height in page.evaluate("printed"):
        assert drawn == [width, height]
        assert width <= 186 / 25.4 * 96
    assert picture(page) == before


def test_axe_finds_nothing(show):
    plan = posts(2)
    storm = Fault("down", start="1d", end="2d", area={"x": 0, "y": 0, "radius": 5})
    page = show(plan, simulate(plan, duration="3d", faults=[storm]))
    page.click("summary")
    found = Axe().run(page).response["violations"]
    find(page, "$o0$")
    found += Axe().run(page, "#details").response["violations"]
    assert [(own["id"], own["nodes"][0]["target"]) for own in found] == []
