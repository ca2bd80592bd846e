"""Motors, models, scanners, fog, revisits and wired plans on the page."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from rdsim import Fault, Hardware, Object, Plan, Sensor, Stop, simulate
from rdsim.report.page.windows import choose_windows
from rdsim.simulation import Record
from tests.report.drawn import case, lidar, wired
from tests.report.page.driving import cells, find, scrub
from tests.support import says

NORTH = Object("a", 0, 10, 0.1)


def ink(page, reach, *places):
    """The opacity at places in metres, on the fitted map of one sensor at the origin."""
    return page.locator("#map").evaluate(
        """async (map, [reach, places]) => {
            await new Promise(requestAnimationFrame);
            const { width, height } = map, metre = (height - 48) / (2 * reach);
            const pen = new OffscreenCanvas(width, height)
                .getContext("2d", { willReadFrequently: true });
            pen.drawImage(map, 0, 0);
            return places.map(([x, y]) =>
                pen.getImageData(width / 2 + x * metre, height / 2 - y * metre, 1, 1).data[3]);
        }""",
        [reach, places],
    )


@pytest.mark.filterwarnings("ignore:the dwells of")
def test_a_sensor_turns_the_way_that_it_does_and_settles(show):
    """It goes east to north in [20, 21), settles, and comes back in [61.5, 62.5)."""
    page = show(*case("settle", []))
    find(page, "s1")
    for seconds, doing in [
        (20.5, "turning counterclockwise through bearing 45°"),
        (22, "settling at bearing 0°"),
        (62, "turning clockwise through bearing 45°"),
        (63, "settling at bearing 90°"),
    ]:
        scrub(page, seconds)
        expect(page.locator("#present")).to_have_text(f"Now: {doing}, reaches the sink.")
    assert ink(page, 15, (7, 1)) == [0]
    scrub(page, 65)
    assert ink(page, 15, (7, 1)) != [0]


def test_end_stops_show_for_the_selected_sensor(show):
    sensor = Sensor("s", 0, 0, [Stop(60, 20), Stop(300, 40)], facing=360)
    plan = Plan(Hardware(pan_range=180, speed=60), [Object("a", 5, 8, 0.1)], [sensor])
    page = show(plan, simulate(plan, 1))
    assert ink(page, 15, (0, 12), (0, -12)) == [0, 0]
    find(page, "s")
    assert all(ink(page, 15, (0, 12), (0, -12)))
    expect(page.locator("#equipment")).to_contain_text("end stops 90° either side of bearing 90°")
    scrub(page, 21.5)
    expect(page.locator("#present")).to_contain_text("turning clockwise through bearing 120°")


@pytest.mark.parametrize("obstacles", [[], [[[(3, -0.1), (4, -0.1), (4, -3), (3, -3)]]]])
def test_a_model_has_its_own_sector_which_fog_shortens(show, obstacles):
    models = {"<b>long": {"range": 40, "angle": 60, "min_range": 10}}
    sensor = Sensor("s", 0, 0, [Stop(0, 60)], model="<b>long")
    plan = Plan(Hardware(), [replace(NORTH, y=25)], [sensor], models=models, obstacles=obstacles)
    faults = [Fault("fog", "s", 10, 30, range=20), Fault("fog", "s", 10, 30, range=36)]
    page = show(plan, simulate(plan, 1, faults=faults))
    places = (8, 3), (15, 6), (30, 13), (30, -13)
    assert list(map(bool, ink(page, 40, *places))) == [False, True, True, not obstacles]
    scrub(page, 15)
    assert list(map(bool, ink(page, 40, *places))) == [False, True, False, False]
    find(page, "s")
    expect(page.locator("#present")).to_contain_text("in fog beyond 20 m")
    expect(page.locator("#equipment")).to_contain_text("Model: <b>long. Sees from 10 to 40 m, 60°")


def test_a_scanner_sees_while_it_turns(show):
    plan = lidar(NORTH, Object("b", 1, 10, 0.1), min_range=5)
    page = show(plan, simulate(plan, 1))
    scrub(page, 10)
    facing, swept, too_near = ink(page, 15, (-10, 0), (0, -10), (0, -3))
    assert facing > swept > too_near == 0
    find(page, "s")
    expect(page.locator("#present")).to_contain_text("scanning through bearing 270°")
    expect(page.locator("#equipment")).to_contain_text("takes 20 s, and runs freely")
    expect(page.locator("#seen")).to_have_text("a, b")
    expect(page.locator("#tour")).not_to_contain_text("none")
    find(page, "a")
    assert [row[1:3] for row in cells(page, "looks")] == [["4", "2"], ["24", "2"], ["44", "2"]]


def test_late_periods_and_waits(show):
    """The looks at 104 s and 124 s are lost, so both objects wait from 86 s to 144 s."""
    plan = lidar(Object("a", 0, 10, revisit=30), Object("b", 0, 9, 0.05, 40))
    faults = [Fault("mute", "s", 100, 130), Fault("blind", "s", 160, 170)]
    page = show(plan, simulate(plan, 4, faults=faults))
    expect(page.locator("#matches li")).to_have_text(
        ["awaits 58 s, may wait 30 s", "bwaits 58 s, may wait 40 s"]
    )
    find(page, "a")
    expect(page.locator("#details")).to_contain_text("May wait 30 s for a delivered look, and wa")
    expect(page.locator(".cause")).to_contain_text("Late in 3 of 4 periods, first in period 1.")
    assert [row[3] for row in cells(page, "periods")] == ["met", "late", "late", "late"]
    assert cells(page, "waits") == [["116", "144", "58"], ["176", "184", "38"]]
    find(page, "b")
    assert [row[3] for row in cells(page, "periods")] == [
        "met",
        "met",
        "not delivered, late",
        "met",
    ]


def test_a_wired_plan_has_no_routes(show):
    page = show(*wired())
    scrub(page, 20)
    find(page, "s")
    expect(page.locator("#present")).to_have_text("Now: mute, dwelling at bearing 90°.")
    expect(page.locator("#legend")).to_contain_text("watched, not delivered")
    words = page.inner_text("body") + page.text_content("#reasons")
    assert [word for word in ("relay", "route", "sink") if word in words] == []


def test_the_budget_counts_the_moves_of_short_laps_and_scanners():
    circle = [Object(str(n), n - 10, 9, 0.01) for n in range(20)]
    hardware = Hardware(turning="shortest", settle=0.1, free_running=True)
    quick = Plan(hardware, circle, [Sensor("s", 0, 0, [Stop(0, 0.2), Stop(9, 0.2)])])
    for plan in (quick, lidar(*circle, speed=180)):
        moves = len(Record.of(plan, simulate(plan, 1)).window(range(1)).activities)
        assert Record.of(plan, simulate(plan, 1)).size()[0] == pytest.approx(moves, rel=0.05)
    crowd = replace(quick, sensors=[replace(quick.sensors[0], id=str(n)) for n in range(500)])
    result = simulate(crowd, 3)
    (window,), notes = choose_windows(Record.of(crowd, result), result, None, None)
    assert len(window.periods) == 1
    assert [says(note, "window ... 1 period") for note in notes] == [True]
