"""The page in a real browser."""

import re

import pytest
from playwright.sync_api import expect

from rdsim import (
    Fault,
    Hardware,
    Object,
    Plan,
    Relay,
    Sensor,
    Stop,
    read_faults,
    read_plan,
    simulate,
)
from rdsim.simulation import Record
from tests.report.page.driving import (
    INK,
    LIT,
    PHONE,
    cells,
    count_of,
    find,
    picture,
    scrub,
    time_of,
)
from tests.support import CASES

AWKWARD = ["</script><b>x", "$x_$", "=1+1", "a&b", "__proto__", "${style}", "two  spaces", "木"]


def outage(periods=3, start=70):
    """The gate lies at the centre of the map, and its sensor's only relay is down for 30 s."""
    plan = Plan(
        Hardware(),
        [Object("gate", 10, 0, 0.6)],
        [Sensor("s", 0, 0, [Stop(0, 60)])],
        [Relay("r", 20, 0)],
        sink=(35, 0),
    )
    return plan, simulate(plan, periods, faults=[Fault("down", "r", start, start + 30)])


def test_play_pause_and_scrub(show):
    page = show(*outage())
    expect(page.locator("h1")).to_contain_text(re.compile(r"^Failed .*1 object"))
    before = picture(page)
    page.select_option("#speed", "16")
    page.click("#play")
    expect(page.locator("#clock")).not_to_have_text("70.0 s · period 1")
    page.click("#play")
    stopped = time_of(page)
    picture(page)
    assert time_of(page) == stopped > 70
    find(page, "gate")
    for seconds, state in [
        (59.9, "watched"),
        (60, "not watched"),
        (70, "watched, not delivered"),
        (100, "watched"),
    ]:
        scrub(page, seconds)
        expect(page.locator("#present")).to_have_text(f"Now: {state}.")
    find(page, "s")
    scrub(page, 61)
    expect(page.locator("#present")).to_have_text(
        "Now: turning through bearing 0°, reaches the sink."
    )
    assert picture(page) != before
    page.click("#bars")
    assert time_of(page) == pytest.approx(96, abs=1)
    expect(page.locator("#tally")).to_contain_text("1 faulty node · 2 nodes with no route")
    scrub(page, 191)
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("192.0 s · period 2")
    expect(page.locator("#play")).to_have_text("Play")


def test_jump_then_click_zoom_and_pan(show):
    plan, result = outage(100_000, 64 * 90_000 + 6)
    page = show(plan, result)
    page.click("#jump")
    expect(page.locator("#clock")).to_have_text("66 d 16 h 0 min 6.0 s · period 90,000")
    expect(page.locator("#window option:checked")).to_contain_text("First violation")
    expect(page.locator(".cause")).to_contain_text(result.objects[0].failure.message.split(": ")[1])
    assert cells(page, "periods")[1] == ["90,000", "60", "30", "not delivered"]
    page.select_option("#window", index=0)
    expect(page.locator("#clock")).to_have_text("0.0 s · period 0")
    page.keyboard.press("Escape")
    expect(page.locator("#details")).to_be_hidden()

    fitted = picture(page)
    page.click("#map")
    expect(page.locator("#details h2")).to_have_text("gate")
    box = page.locator("#map").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.wheel(0, -300)
    page.mouse.down()
    page.mouse.move(x + 50, y + 80)
    page.mouse.up()
    page.mouse.click(x, y)
    expect(page.locator("#details")).to_be_hidden()
    page.mouse.click(x + 50, y + 80)
    expect(page.locator("#details h2")).to_have_text("gate")
    page.keyboard.press("Escape")
    assert picture(page) != fitted
    page.click("#fit")
    assert picture(page) == fitted


@pytest.mark.parametrize("case", ["drift", "reroute", "restart", "stuck-turning"])
def test_the_figures_are_the_simulators(show, case):
    plan = read_plan(CASES / f"{case}.plan.json")
    result = simulate(plan, 4, faults=read_faults(CASES / f"{case}.faults.json"), per_period=True)
    page = show(plan, result)

    def numbers(table):
        return [float(cell.replace(",", "")) for row in cells(page, table) for cell in row[1:3]]

    for number, item in enumerate(result.objects):
        find(page, item.id)
        periods = [rows[k, number] for k in range(4) for rows in result.per_period]
        assert numbers("periods") == pytest.approx(periods, abs=1e-3)
        run = [item.watched.min, item.watched.mean, item.delivered.min, item.delivered.mean]
        assert numbers("run") == pytest.approx(run, abs=1e-3)
        marks = [row[3] for row in cells(page, "periods")]
        assert marks.count("short") == item.periods_short
        assert marks.count("not delivered") == item.periods_undelivered - item.periods_short
        seen = sorted(
            Record.of(plan, result).window(range(4)).looks([number]), key=lambda look: look.start
        )
        spans = [value for look in seen for value in (look.start, look.end - look.start)]
        assert numbers("looks") == pytest.approx(spans, abs=1e-3)


def test_by_keyboard_alone_and_with_reduced_motion(show):
    page = show(*outage(), reduced_motion="reduce")
    fitted = picture(page)
    for key in ["Tab", "Tab", "Tab", "+", "ArrowLeft"]:
        page.keyboard.press(key)
    expect(page.locator("#map")).to_be_focused()
    assert picture(page) != fitted
    for key in ["0", "Enter", ".", ".", ","]:
        page.keyboard.press(key)
    expect(page.locator("#details h2")).to_have_text("gate")
    assert time_of(page) == 71
    page.keyboard.press("Space")
    expect(page.locator("#clock")).not_to_contain_text("71.0 s")
    page.keyboard.press("Space")
    assert (time_of(page) - 71) % 4 == 0, "it moves in stills, a second apart"
    for key in ["/", "r", "Tab", "Enter"]:
        page.keyboard.press(key)
    expect(page.locator("#details h2")).to_have_text("r")
    expect(page.locator("#details")).to_be_focused()


def test_awkward_ids_and_no_sensors(show):
    objects = [Object(name, 10 * number, 0, 0.5) for number, name in enumerate(AWKWARD)]
    plan = Plan(Hardware(), objects, [], sink=(0, 5))
    page = show(plan, simulate(plan, 2))
    assert page.title() == "Failed · <i>& · rdsim"
    for name in AWKWARD:
        assert name in [row[0] for row in cells(page, "failures")]
        find(page, name)
        assert page.text_content("#details h2") == page.text_content("#rows [aria-current]") == name
    assert page.locator("b, i").count() == 0
    page.fill("#search", "constructor")
    expect(page.locator("#found")).to_have_text("No matches")


def test_a_route_is_listed_and_lit_as_it_changes_and_a_search_forgives(show):
    sensor = Sensor("s146", 0, 0, [Stop(0, 60)], mount="pole-9")
    relays = [Relay("near", 25, 0), Relay("far", 25, 9)]
    plan = Plan(Hardware(), [Object("Entrée", 10, 0, 0.1)], [sensor], relays, sink=(50, 0))
    faults = [Fault("down", "near", 10, 20), Fault("down", "far", 15, 30)]
    page = show(plan, simulate(plan, 1, faults=faults))
    assert count_of(page, LIT) == 0
    for typed, found in [
        ("entree", "Entrée"),
        ("Sink", "sink"),
        ("s146 ", "s146"),
        ("pole 9", "s146"),
    ]:
        find(page, typed)
        assert page.text_content("#details h2") == found
    assert count_of(page, LIT) > 200
    for seconds, way in [(12, "far"), (25, "near"), (17, r"\w+ \(out\)")]:
        scrub(page, seconds)
        expect(page.locator("#route p")).to_have_text(re.compile(f"^s146 → {way} → sink$"))
    page.click("#route button:text('sink')")
    expect(page.locator("#present")).to_contain_text("0 of 3 nodes")


def test_looks_that_overlap_are_told_apart(show):
    sensors = [Sensor(name, 0, 0, [Stop(0, 24), Stop(90, 36)]) for name in ("s1", "s2")]
    plan = Plan(Hardware(), [Object("a", 10, 0, 0.8)], sensors)
    result = simulate(plan, 1)
    page = show(plan, result)
    expect(page.locator(".verdict")).to_contain_text(result.objects[0].failure.message)
    expect(page.locator("#rows button")).to_have_text(["a", "s1", "s2"])
    # The band is 16 pixels high.
    band = count_of(page, INK, "#bars") / 16 / page.locator("#bars").bounding_box()["width"]
    assert 64 * band == pytest.approx(24, abs=0.5)
    expect(page.locator("#bar-key")).to_contain_text("same time")


def test_an_obstacle_shadows_the_sector(show):
    wall = [[(5, -0.1), (6, -0.1), (6, 9), (5, 9)]]
    sensor = Sensor("s", 0, 0, [Stop(0, 60)], existing=True)
    plan = Plan(Hardware(angle=90), [Object("a", 8, -7.5, 0.5)], [sensor], obstacles=[wall])
    page = show(plan, simulate(plan, 1))
    behind, beside = page.locator("#map").evaluate(
        """map => {
            const { width, height } = map, metre = (height - 48) / 30;
            const pen = map.getContext("2d");
            const { data } = pen.getImageData(width / 2 + 10 * metre, 0, 1, height);
            return [-4, 4].map(down => data[4 * Math.round(height / 2 + down * metre) + 3]);
        }"""
    )
    assert behind == 0 < beside
    expect(page.locator("#legend")).to_contain_text("existing node")
    expect(page.locator("#jump")).to_be_hidden()


def test_on_a_phone(show):
    page = show(*outage(), **PHONE)
    for target in ("#map", "#jump"):
        page.keyboard.press("Escape")
        page.evaluate("scrollTo(0, 0)")
        page.tap(target)
        expect(page.locator("#details h2")).to_have_text("gate")
        expect(page.locator("#details h2")).to_be_in_viewport(ratio=1)
        field, sheet = (page.locator(name).bounding_box() for name in ("#map", "#details"))
        assert 0 <= field["y"] < field["y"] + field["height"] <= sheet["y"] + 1
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    before, touch = picture(page), page.context.new_cdp_session(page)
    y = page.locator("#map").bounding_box()["y"] + 100
    for kind, spread in [("touchStart", [-20, 20]), ("touchMove", [-70, 70]), ("touchEnd", [])]:
        points = [{"x": 180 + dx, "y": y, "id": number} for number, dx in enumerate(spread)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    assert picture(page) != before
    expect(page.locator("#details h2")).to_have_text("gate")
