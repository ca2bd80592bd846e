"""Tilt, zoom and pixels on the page."""

from dataclasses import replace

from playwright.sync_api import expect

from rdsim import Sensor, Stop, simulate
from tests.report.page.driving import cells, find, picture, scrub
from tests.report.page.test_real_sensors import ink
from tests.report.sites import EAST, NORTH, forecourt, ridge


def test_a_move_that_only_tilts_and_zooms_is_replayed(show):
    page = show(plan := forecourt(), simulate(plan, 1))
    find(page, "cam")
    page.click("#fit")
    assert cells(page, "tour")[1] == ["2", "90°", "−22°", "40°", "10", "till"]
    scrub(page, 11)
    expect(page.locator("#present")).to_have_text(
        "Now: tilting down and zooming out at bearing 90°, tilt −14°, zoom 24°."
    )
    # The second picture spans 6.6 to 24 m, where it is darker than what a lap sees.
    places = (5, -1.5), (9, -2), (22, -6), (26, -6), (50, -2)
    scrub(page, 5)
    before = ink(page, 60, *places)
    scrub(page, 15)
    changes = [(a < b) - (a > b) for a, b in zip(before, ink(page, 60, *places), strict=True)]
    assert changes == [0, 1, 1, 0, -1]

    page.keyboard.press("Escape")
    unlit = ink(page, 60, (-1.5, 0))
    find(page, "gate")  # 1920 / (2 · 40.24 · tan 4°)
    page.click("#fit")
    assert ink(page, 60, (-1.5, 0)) > unlit, "its camera has a halo"
    assert cells(page, "pixels") == [["cam", "40.2", "8°", "341.2"]]
    expect(page.locator("#details")).to_contain_text("125 pixels per metre. Faces bearing 270°")
    for words in ("too small", "above or below", "wrong side", "hidden"):
        expect(page.locator("#legend")).to_contain_text(words)


def test_a_steered_camera_on_terrain_has_the_pictures_that_it_took(show, tmp_path):
    def closer(sensor):
        yield sensor.dwell(10)
        yield sensor.turn_to(0, tilt=-9, angle=20)

    tower = Sensor("tower", EAST, NORTH, [Stop(0, 60, tilt=-20)], height=40)
    plan = ridge(tmp_path, ("hut", (150, 0)))
    plan = replace(plan, hardware=replace(forecourt().hardware, range=900), sensors=[tower])
    page = show(plan, simulate(plan, 1, policy=closer))
    scrub(page, 5)
    before = picture(page)
    scrub(page, 20)
    assert picture(page) != before
    find(page, "hut")
    assert cells(page, "pixels") == [["tower", "154.7", "20°–60°", "10.7–35.2"]]
