"""Nothing on the page crowds the map out, and its figures read forwards."""

import pytest
from playwright.sync_api import expect

from rdsim import Hardware, Object, Plan, Sensor, Stop, simulate
from tests.report.drawn import posts
from tests.report.page.driving import cells

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_the_open_reasons_leave_the_map_on_the_screen(show, screen):
    objects = [Object(f"door {n}", -5, n, 0.5) for n in range(40)]
    plan = Plan(Hardware(), objects, [Sensor("s", 0, 0, [Stop(0, 60)])])
    page = show(plan, simulate(plan, 1), **screen)
    page.click("summary")
    assert page.locator("#map").bounding_box()["y"] < page.viewport_size["height"] - 150
    assert page.evaluate("document.documentElement.scrollWidth") == page.viewport_size["width"]
    assert len(cells(page, "failures")) == 10
    expect(page.locator("#reasons")).to_contain_text("And 30 more.")
    expect(page.locator("#reasons")).not_to_contain_text("--all-failures")


@pytest.mark.parametrize("screen", [{}, PHONE], ids=["desktop", "phone"])
def test_no_button_covers_the_map(show, screen):
    page = show(posts(3), simulate(posts(3), 1), **screen)
    field = page.locator("#map").bounding_box()
    assert field["height"] > 300
    for name in ("#zoom-in", "#zoom-out", "#fit", "#tally"):
        box = page.locator(name).bounding_box()
        assert box["y"] + box["height"] <= field["y"]


def test_the_list_says_which_figure_is_needed(show):
    page = show(posts(1), simulate(posts(1), 1))
    expect(page.locator("#matches .remark")).to_have_text("gets 60 s, needs 30 s")
