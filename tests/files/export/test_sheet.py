"""The installer's sheet says what to set, and never rounds a plan to pieces in silence."""

import math
import re
import warnings
from dataclasses import replace

import pytest
from lxml import html
from pyproj import Transformer

import rdsim
from rdsim import Hardware, Notice, Object, Plan, Relay, Sensor, Stop
from rdsim.files.export.sheet import write_sheet
from rdsim.model.plan import Planning, Unserved
from tests.files.export.test_heights import CRS, WIDE, pole
from tests.report.page.conftest import browser  # noqa: F401
from tests.support import CASES, gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def sheet(plan, folder):
    """Without its map, which would take most of the time."""
    write_sheet(plan, folder / "a.html", plan.crs, rdsim.simulate(plan), b"", None)
    return html.parse(folder / "a.html").getroot()


def text(element):
    return " ".join(element.text_content().split())


def facts(page):
    blocks = page.find_class("sensor")
    return [{text(name): text(name.getnext()) for name in own.iter("dt")} for own in blocks]


def cells(table):
    return [list(map(text, row)) for row in table.find("tbody")]


def stops(page):
    return cells(page.find_class("stops")[0])


def at(name, heading, distance=10, demand=0.1):
    way = math.radians(heading)
    return Object(name, distance * math.cos(way), distance * math.sin(way), demand)


def test_a_block_has_all_that_is_set_on_a_sensor(tmp_path):
    plan = replace(pole().with_hardware(turn_time=6), models={"dome": {"pan_range": 300}})
    plan = replace(plan, sensors=[replace(plan.sensors[0], model="dome", facing=135)])
    page = sheet(plan, tmp_path)
    assert text(page.find(".//header/h2")).startswith("PASSED")
    assert facts(page) == [
        {
            "Mount": "P-7",
            "Model": "dome",
            "Height": "10 m above the ground",
            "Latitude": "-30.000000",
            "Longitude": "-70.000000",
            "Sector": "30° wide, to 100 m",
            "End stops": "facing 315.0°, from 165.0° to 105.0°",
            "Turns": "between the end stops, at 90°/s",
            "Lap": "66 s",
        }
    ]
    assert stops(page)[0] == ["1", "90.0°", "−45.0°", "20 s", "gate (10 m)"]
    assert stops(page)[1][2:] == ["−20.3°−26.6° to −14.0°", "20 s", "lawn (3 points, 20 to 40 m)"]
    assert "true north, not magnetic" in text(page.find_class("key")[0])
    assert not page.find_class("network")


def test_relays_and_the_sink_follow_in_plain_metres(tmp_path):
    sensors, relays = [Sensor("s", 0, 0, [Stop(0, 60)])], [Relay("r", 20.04, 0, True)]
    page = sheet(Plan(Hardware(), [at("a", 0)], sensors, relays, (40, -1)), tmp_path)
    assert cells(page.find_class("nodes")[0]) == [
        ["r", "existing relay", "20.0", "0.0"],
        ["sink", "where all data goes", "40.0", "-1.0"],
    ]
    assert "+y axis" in text(page.find_class("key")[0])
    assert "Tilt" not in text(page.find("body"))


def test_only_sensors_that_take_turns_have_an_offset(tmp_path):
    tour = [Stop(0, 30), Stop(90, 30)]
    sensors = [Sensor("a", 0, 0, tour), Sensor("b", 0, 0, tour, 32), Sensor("c", 25, 0, tour, 7)]
    page = sheet(Plan(Hardware(), [at("gate", 0, 5, 0.9), at("door", 0, 30)], sensors), tmp_path)
    offsets = [own.get("Start offset") for own in facts(page)]
    assert offsets == ["0 s into each period", "32 s into each period", None]


def test_failures_and_caveats_stand_on_top(tmp_path):
    plan = replace(pole(), caveats=["left out a row"]).with_hardware(range=25)
    page = sheet(plan, tmp_path)
    top = text(page.find(".//header"))
    assert re.match(gist("FAILED ... 2 of 5"), top)
    assert "Caveat: left out a row." in top
    (name, _, met), *others = cells(page.find_class("needs")[0])
    assert name == "lawn (3 points)"
    assert says(met, "Yes for 1 ... No for 2 ... reach")
    assert [row[2] for row in others] == ["Yes"]


def test_the_summary_tells_each_need_and_shortfall_in_seconds(tmp_path):
    late = Object("late", 0, 10, revisit=20)
    objects = [at("a", 0), at("short", 0, demand=0.75), at("b", 0), late, at("spare", 90)]
    left = Planning(unserved=(Unserved("spare", "one_mount", "raise --budget"),))
    plan = Plan(
        Hardware(), objects, [Sensor("s", 0, 0, [Stop(0, 30), Stop(90, 30)])], planning=left
    )
    short, late, spare, rest = cells(sheet(plan, tmp_path).find_class("needs")[0])
    assert says(" ".join(short), "short ... 45 s of every 64 s ... No ... 30 s")
    assert says(" ".join(late), "late ... 20 s ... No ... 34 s")
    assert says(spare[2], "Yes ... not assured ... spare")
    assert (rest[0], rest[2]) == ("a, b", "Yes")


def test_many_different_needs_hide_no_failure(tmp_path):
    objects = [at(f"o{n}", 0, demand=0.41 + n / 50) for n in range(20)]
    plan = Plan(Hardware(), objects, [Sensor("s", 0, 0, [Stop(0, 30), Stop(90, 30)])])
    rows = cells(sheet(plan, tmp_path).find_class("needs")[0])
    assert len(rows) == 12
    assert says(rows[-1][2], "Yes for 5 ... No for 4")


def test_caveats_keep_their_facts_and_lose_their_flags(tmp_path):
    caveats = ["moved a--b by 1 m; --snap 0 moves nothing; check it", "the --time-limit ran out"]
    turns = [Stop(0, 30), Stop(90, 30)]
    sensors = [Sensor("a", 0, 0, turns), Sensor("b", 0, 0, turns, 31)]
    free = Hardware(turning="shortest", free_running=True)
    plan = Plan(
        free, [at("gate", 0, 15, 0.9)], sensors, caveats=caveats, planning=Planning(catch=0.9)
    )
    page = text(sheet(plan, tmp_path).find("body"))
    assert " --" not in page
    assert page.count("Caveat:") == len(rdsim.simulate(plan).caveats) + 1 == 5
    assert says(page, "precisely ... moved a--b by 1 m; check it ... time limit ... own ... 90 %")


def test_the_parts_add_up_to_the_prices_that_are_known(tmp_path):
    models = {"dome": {"cost": 1249.5}, "free": {"cost": 1}, "other": {"angle": 40}}
    kinds = [("dome", False), ("dome", False), ("dome", True), ("free", False), ("other", False)]
    sensors = [
        Sensor(f"s{n}", 0, 0, [Stop(0, 60)], model=model, existing=old)
        for n, (model, old) in enumerate(kinds)
    ]
    plan = Plan(Hardware(), [at("a", 0)], sensors, [Relay("r", 9, 9)], models=models)
    (parts,) = sheet(plan, tmp_path).find_class("parts")
    assert [row[1:] for row in cells(parts.find("table"))] == [
        ["2", "1,249.50", "2,499.00"],
        ["1 existing", "–", "–"],
        ["1", "1.00", "1.00"],
        *[["1", "–", "–"]] * 3,
        ["", "", "2,500.00"],
    ]
    assert "without a price" in text(parts)
    (parts,) = sheet(replace(plan, sensors=sensors[-1:]), tmp_path).find_class("parts")
    assert "Total" not in text(parts)


def test_a_sensor_with_one_pose_gets_an_aim_unless_it_scans(tmp_path):
    plan = Plan(Hardware(), [at("a", 0)], [Sensor("s", 0, 0, [Stop(0, 60)], offset=5)])
    page = sheet(plan, tmp_path)
    assert stops(page) == [["90.0°", "a (10 m)"]]
    assert list(facts(page)[0]) == ["x (m)", "y (m)", "Sector"]
    assert facts(sheet(plan.with_hardware(sees_while_turning=True), tmp_path))[0]["Lap"] == "64 s"


def test_the_map_shows_and_no_coordinate_breaks_on_a_phone(browser, tmp_path):  # noqa: F811
    """In Oslo, the grid's north lies 1.5° east of the true one."""
    gate, sensor = Object("gate", 598010, 6643000, 0.5), Sensor("s", 598000, 6643000, [Stop(0, 60)])
    relays = [Relay("r" * 200, 598025, 6643000)]
    rdsim.export(Plan(Hardware(), [gate], [sensor], relays, crs="EPSG:25832"), tmp_path / "a.html")
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto((tmp_path / "a.html").as_uri())
    assert page.evaluate("document.images[0].naturalWidth") > 1000
    assert "bearing of 1.5°" in page.inner_text(".map")
    lines = """cells => cells.map(cell => {
        const range = new Range(); range.selectNodeContents(cell);
        return range.getClientRects().length })"""
    assert page.eval_on_selector_all(".nodes td:nth-child(n + 3)", lines) == [1] * 4
    assert page.evaluate("document.querySelector('.nodes').offsetWidth") <= 390


def test_a_bearing_gets_the_digits_that_it_needs_and_a_warning(tmp_path):
    """The objects leave 0.02° either way, and a tenth would be 0.04° off."""
    objects = [at("a", 10.04 - 14.98), at("b", 10.04 + 14.98)]
    plan = Plan(Hardware(), objects, [Sensor("s", 0, 0, [Stop(10.04, 60)])])
    with pytest.warns(Notice, match="needs bearings to 0.01°; .*aim_margin=1"):
        page = sheet(plan, tmp_path)
    assert stops(page)[0][0] == "79.96°"
    assert facts(page)[0]["x (m)"] == "0.0"
    assert "tolerates too little" in text(page.find(".//header"))


def test_a_plan_that_no_digits_keep_is_not_passed(tmp_path):
    objects = [at("a", 10.00044 - 15), at("b", 10.00044 + 15)]
    plan = Plan(Hardware(), objects, [Sensor("s", 0, 0, [Stop(10.00044, 60)])])
    assert rdsim.simulate(plan).ok
    with pytest.warns(Notice, match="with them, b would not be served"):
        assert text(sheet(plan, tmp_path).find(".//header/h2")).startswith("DO NOT INSTALL")
    with pytest.warns(Notice, match="dwell_step=1"):
        sheet(replace(plan, planning=Planning(aim_margin=1, position_margin=1)), tmp_path)


def test_a_place_is_rounded_unless_a_mount_holds_it(tmp_path):
    """The gate is 1 cm within range, and 0.0 would be 4 cm farther from it."""
    sensor = Sensor("s", 0.04, 0, [Stop(0, 60)])
    plan = Plan(Hardware(), [Object("gate", 15.03, 0, 0.1)], [sensor], crs=CRS)
    with pytest.warns(Notice, match="needs places to 10 mm"):
        assert facts(sheet(plan, tmp_path))[0]["Longitude"] == "-69.9999996"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        page = sheet(replace(plan, sensors=[replace(sensor, mount="m")]), tmp_path)
    assert facts(page)[0]["Longitude"] == "-70.000000"


def test_dwells_keep_their_demands_and_their_sum(tmp_path):
    objects = [at("a", 0, demand=0.334), at("b", 90, demand=0.666)]
    plan = Plan(Hardware(), objects, [Sensor("s", 0, 0, [Stop(0, 20.04), Stop(90, 39.96)])])
    assert [row[2] for row in stops(sheet(plan, tmp_path))] == ["20.04 s", "39.96 s"]
    thirds = Sensor("s", 0, 0, [Stop(0, 20.06), Stop(90, 20.06), Stop(180, 19.88)])
    page = sheet(Plan(Hardware(), [at("a", 0)], [thirds]), tmp_path)
    assert [row[2] for row in stops(page)] == ["20 s", "20.1 s", "19.9 s"]


def test_rounding_keeps_a_promise_of_redundancy(tmp_path):
    """A tenth of a degree takes the spare sensor off the gate, which a plain run would pass."""
    pair = [Sensor("spare", 0, 0, [Stop(15.06, 60)]), Sensor("main", 0, 0, [Stop(0, 60)])]
    plan = Plan(Hardware(), [at("gate", 0.08)], pair)
    assert stops(sheet(plan, tmp_path))[0][0] == "74.9°"
    plan = replace(plan, planning=Planning(redundant=True))
    assert stops(sheet(plan, tmp_path))[0][0] == "74.94°"


def test_a_plan_with_margins_passes_as_it_is_read_off_the_page(tmp_path):
    problem = rdsim.Problem(rdsim.generate("even", objects=40, side=80))
    plan = rdsim.make_plan(replace(problem, aim_margin=1, position_margin=0.5, crs=CRS), effort=50)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        page = sheet(plan, tmp_path)
    to_plane, sensors = Transformer.from_crs("EPSG:4326", CRS).transform, []
    for sensor, own, table in zip(plan.sensors, facts(page), page.find_class("stops"), strict=True):
        x, y = to_plane(float(own["Latitude"]), float(own["Longitude"]))
        rows, model = cells(table), None if "Lap" in own else "fixed"
        rows = [["1", rows[0][0], "60 s"]] if model else rows
        tour = [Stop(90 - float(row[1][:-1]), float(row[2][:-2])) for row in rows]
        offset = float(own.get("Start offset", "0").split()[0])
        sensors.append(Sensor(sensor.id, x, y, tour, offset, model=model))
    assert {sensor.model for sensor in sensors} == {None, "fixed"}
    still = {"fixed": {"turning": "shortest"}}
    result = rdsim.simulate(replace(plan, sensors=sensors, models=still))
    assert result.ok
    assert result.tolerance.aim > 0.9


@pytest.mark.parametrize("case", sorted(CASES.glob("*.plan.json")), ids=lambda path: path.name)
def test_every_kind_of_plan_has_a_sheet(case, tmp_path):
    plan = rdsim.read_plan(case)
    page = sheet(plan, tmp_path)
    assert len(facts(page)) == len(plan.sensors)
    assert text(page.find(".//header/h2")).startswith("FAILED") != rdsim.simulate(plan).ok


def test_a_plan_without_sensors_has_one_too(tmp_path):
    page = sheet(Plan(Hardware(), [at("a", 0)], [], sink=(0, 0), crs=CRS), tmp_path)
    assert says(text(page), "FAILED ... out of every sensor's reach")


def test_users_text_stays_text(tmp_path):
    odd = "</bdi><script>alert(1)</script>&amp;{x}\x07"
    sensor = Sensor(odd, 0, 0, [Stop(0, 60)], mount=odd, model=odd)
    objects = [at(odd, 0), replace(at("far", 0, 99), shape=odd)]
    plan = Plan(Hardware(), objects, [sensor], [Relay(f"r{odd}", 1, 1)], models={odd: {}})
    page = sheet(replace(plan, caveats=[odd]), tmp_path)
    assert page.find(".//script") is None
    assert facts(page)[0]["Mount"] == odd.replace("\x07", r"\x07")


def test_in_print_no_block_is_split_or_too_wide(browser, tmp_path):  # noqa: F811
    """Each block fills over half a page, so 20 blocks that stay whole take 20 pages or more."""
    objects = [at(f"the-door-of-building-{n}", n * 0.9, demand=0.01) for n in range(400)]
    tour = [Stop(45 * stop, 7.5) for stop in range(8)]
    sensors = [Sensor(f"s{n}", 0, 0, tour, mount="m" * 200, height=1) for n in range(20)]
    assert "more (10 m), listed in the CSV" in text(sheet(Plan(WIDE, objects, sensors), tmp_path))
    page, asked = browser.new_page(viewport={"width": 688, "height": 900}), []  # 182 mm
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "a.html").as_uri())
    page.emulate_media(media="print")
    heights = page.eval_on_selector_all(".sensor", "all => all.map(one => one.offsetHeight)")
    assert all(510 < height < 940 for height in heights)  # Letter leaves 249 mm
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) in (21, 22, 23)
    assert [url for url in asked if not url.startswith("data:")] == [page.url]


def test_sensors_that_take_turns_back_to_back_get_round_offsets_that_keep_them_apart(tmp_path):
    """The first leaves the gate at 3 + 10.2/90 + 27 = 30.113 s, so 30.1 s would be too early."""
    first = Sensor("a", 0, 0, [Stop(349.8, 3), Stop(0, 27), Stop(180, 30)])
    second = Sensor("b", 0, 0, [Stop(0, 27), Stop(180, 33)], offset=30 + 10.2 / 90)
    page = sheet(Plan(Hardware(angle=10), [at("gate", 0, demand=0.9)], [first, second]), tmp_path)
    assert [own["Start offset"].split()[0] for own in facts(page)] == ["0", "30.2"]


def test_looks_that_overlap_last_as_long_together_as_they_did(tmp_path):
    """The gate needs all of the 54 s from 0.06 s on, so 0.1 s and 24 s would be too little."""
    tour = [Stop(0, 30), Stop(180, 30)]
    sensors = [
        Sensor("a", 0, 0, tour, 0.06),
        Sensor("b", 0, 0, [Stop(0, 30.02), Stop(180, 29.98)], 24.04),
    ]
    page = sheet(Plan(Hardware(), [at("gate", 0, demand=0.9)], sensors), tmp_path)
    assert [own["Start offset"].split()[0] for own in facts(page)] == ["0.1", "24.1"]
