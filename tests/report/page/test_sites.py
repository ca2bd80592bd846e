"""Terrain, shapes, unserved objects and compass bearings on the page."""

import csv
import re
from dataclasses import replace
from itertools import product

import pytest
from playwright.sync_api import expect

from rdsim import Hardware, Object, Plan, Sensor, Stop, export, simulate, write_report
from tests.report.page.driving import cells, find, scrub
from tests.report.sites import CRS, EAST, NORTH, box, ridge, yard

# The map is drawn once more, to learn where its texts and its rings of failure go.
LABELS_AND_MARKS = """async () => {
    const pen = document.getElementById("map").getContext("2d"), labels = [], marks = [];
    const isRing = (image) => {
        const copy = new OffscreenCanvas(1, 1).getContext("2d");
        copy.drawImage(image, -Math.floor(image.width * 0.85), -image.height / 2);
        return copy.getImageData(0, 0, 1, 1).data[0] > 190;
    };
    pen.fillText = (text, x, y) => labels.push([text, x, x + pen.measureText(text).width, y]);
    pen.drawImage = (image, x, y, side) =>
        isRing(image) && marks.push([x + side / 2, y + side / 2]);
    document.getElementById("fit").click();
    await new Promise(requestAnimationFrame);
    delete pen.fillText, delete pen.drawImage;
    return { labels, marks };
}"""


def colours(page, metres, *places):
    """At places from the middle of a fitted map that is so many `metres` high."""
    return page.locator("#map").evaluate(
        """async (map, [metres, places]) => {
            await new Promise(requestAnimationFrame);
            const { width, height } = map, metre = (height - 48) / metres;
            const pen = new OffscreenCanvas(width, height)
                .getContext("2d", { willReadFrequently: true });
            pen.drawImage(map, 0, 0);
            return places.map(([x, y]) =>
                [...pen.getImageData(width / 2 + x * metre, height / 2 - y * metre, 1, 1).data]);
        }""",
        [metres, places],
    )


def test_the_site_fills_the_map_and_a_ridge_cuts_the_sector(show, tmp_path):
    plan = ridge(tmp_path)
    page = show(plan, simulate(plan, 1))
    places = (800, 300), (-800, 300), (520, 250), (350, 250), (1100, 1500)
    now, in_a_lap, hidden, lee, beyond = colours(page, 2080, *places)
    assert now[2] - now[0] > in_a_lap[2] - in_a_lap[0] > hidden[2] - hidden[0] == 0
    assert lee[0] < hidden[0]
    assert (hidden[3], beyond[3]) == (255, 0)
    expect(page.locator("#legend")).to_contain_text("2 m above the ground")
    write_report(plan, simulate(plan, 1), tmp_path / "again.html", title="<i>&")
    assert (tmp_path / "again.html").read_bytes() == (tmp_path / "report.html").read_bytes()


def test_a_low_wall_casts_a_short_shadow(show):
    """From 8 m, the line over a wall of 4 m that ends 5 m off meets the ground at 10 m."""
    sensor, wall = Sensor("s", 0, 0, [Stop(0, 60)], height=8), [box(4, -9, 5, 9)]
    objects = [Object("a", 13, 0, 0.5)]
    plan = Plan(Hardware(angle=90), objects, [sensor], obstacles=[wall], obstacle_heights=[4])
    page = show(plan, simulate(plan, 1))
    assert [bool(own[3]) for own in colours(page, 30, (9.5, -4), (10.5, -4))] == [False, True]


@pytest.mark.filterwarnings("ignore:a metre of the plan", "ignore:the plan's plane has no")
@pytest.mark.parametrize("crs", [CRS, "EPSG:6933", None], ids=["UTM", "equal area", "no place"])
def test_the_page_and_the_installers_table_agree(show, tmp_path, crs):
    stops = [Stop(37.3, 20), Stop(127.3, 40)]
    sensor = Sensor("s", EAST, NORTH, stops, mount="<b>pole", height=6)
    objects = [Object("a", EAST + 8, NORTH + 6, 0.1), Object("b", EAST - 6, NORTH + 8, 0.1)]
    plan = Plan(Hardware(wired=True), objects, [sensor], crs=crs)
    # Half a second into its first turn, the sensor faces as this other plan's does.
    between = replace(plan, sensors=[replace(sensor, stops=[Stop(82.3, 60)])])
    rows = []
    for own in (plan, between):
        export(own, tmp_path / "table.csv")
        rows += csv.DictReader((tmp_path / "table.csv").read_text("utf-8-sig").splitlines())
    first, second, turning = (f"{round(float(row['bearing']), 1):g}°" for row in rows)
    assert (first == "52.7°") == (crs is None)
    page = show(plan, simulate(plan, 1))
    find(page, "s")
    assert cells(page, "tour") == [["1", first, "20", "a"], ["2", second, "40", "b"]]
    expect(page.locator("#present")).to_have_text(f"Now: dwelling at bearing {first}.")
    scrub(page, 20.5)
    expect(page.locator("#present")).to_have_text(f"Now: turning through bearing {turning}.")
    panel = page.locator("#details")
    expect(panel).to_contain_text("Mount: <b>pole. Height: 6 m above the ground.")
    expect(panel).to_contain_text("from true north" if crs else "from +y")
    if crs:
        lat, lon = (float(rows[0][name]) for name in ("latitude", "longitude"))
        expect(panel).to_contain_text(f"Latitude {lat:.6f}, longitude {lon:.6f}.")
    page.click("#tour button")
    expect(page.locator("#details h2")).to_have_text("a")


def test_a_plan_in_a_system_that_no_export_takes_still_has_its_page(show):
    plan = replace(yard(), crs="EPSG:2263")
    page = show(plan, simulate(plan, 1))
    find(page, "s")
    expect(page.locator("#details")).to_contain_text("from +y")


def test_the_planners_reason_comes_first(show):
    page = show(yard(), simulate(yard(), 10))
    find(page, "in")
    reason = "it lies 0.1 m inside an obstacle; move it <out>"
    expect(page.locator(".cause").first).to_have_text(f"Inside an obstacle: {reason}.")
    assert ["in", reason] in [row[:2] for row in cells(page, "failures")]
    assert not re.search("--all-failures|more shape", page.text_content("#reasons"))
    expect(page.locator("#legend")).to_contain_text("beyond the budget")
    expect(page.locator("#overview")).to_be_hidden()


def test_unseen_points_are_listed_stepped_through_and_never_under_a_label(show):
    """They stand just where the label of the shape's middle would."""
    spots = [(-3, 0), (-2.5, 0), (0, 0), (1.5, 0.3), (3, 0.3)]
    objects = [
        Object(f"wood/{n}", EAST + x, NORTH + y, revisit=120, shape="wood")
        for n, (x, y) in enumerate(spots)
    ]
    sensor = Sensor("s", EAST, NORTH - 10, [Stop(105, 60)])
    plan = Plan(Hardware(wired=True, angle=32), objects, [sensor], crs=CRS)
    page = show(plan, simulate(plan, 3))
    expect(page.locator("#points .name")).to_have_text(["wood/3", "wood/4"])
    boxes = page.evaluate(LABELS_AND_MARKS)
    assert (len(boxes["marks"]), any("wood" in own[0] for own in boxes["labels"])) == (2, True)
    for (_, left, right, base), (x, y) in product(boxes["labels"], boxes["marks"]):
        assert not (left - 8 < x < right + 8 and base - 18 < y < base + 8)
    place = page.locator("#points .remark").first.inner_text().split(", ")
    page.click("#points button")
    expect(page.locator("#details")).to_contain_text("Latitude {}, longitude {}.".format(*place))
    assert [row[3] for row in cells(page, "periods")] == ["never seen", "late", "late"]
    page.click("#next")
    expect(page.locator("#details h2")).to_have_text("wood/4")
    page.keyboard.press("Enter")
    expect(page.locator("#details h2")).to_have_text("wood/3")


def test_a_shape_is_listed_once(show):
    page = show(yard(), simulate(yard(), 1))
    expect(page.locator("#matches li", has_text="car park")).to_have_text(
        ["car park96 % of its points served"]
    )
    expect(page.locator("#rows button", has_text="car park")).to_have_count(1)
    assert "car park: 96 % of its points served" in [row[0] for row in cells(page, "failures")]
    find(page, "car park")
    expect(page.locator("#details h2")).to_have_text("car park/25")
    expect(page.locator("#shape")).to_contain_text(
        "car park: 96 % of its points served (24 of 25)."
    )
    find(page, "car park/3")
    expect(page.locator("#rows button", has_text="car park")).to_have_text(["car park/3"])
    find(page, "s")
    assert cells(page, "tour") == [["1", "90°", "60", "car park (24 points)"]]
