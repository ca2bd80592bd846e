"""Incidents through the commands."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

import rdsim
from rdsim.model import limits
from rdsim.model.plan import Planning
from tests.gates import FOUR_CSV, VISITS, gate
from tests.support import says, shared

GIVEN = ("--incidents", "four.csv")
ACROSS = "[[random_incidents]]\nacross = {}\nspeed = 1\ndepth = 2\nevery = 60\n"
TOURS = '[hardware]\nwired = true\n[site]\ntours = "tours.csv"\n'
FILES = {
    "four.csv": FOUR_CSV,
    "tours.csv": "camera,x,y,bearing,dwell\ncam,0,0,90,16\ncam,0,0,270,44\n",
    # Each walk lasts 4 s, and all of it lies in the first stop's sector.
    "line.toml": ACROSS.format("[[10, -1], [10, 1]]"),
    "fence.toml": ACROSS.format('"fence"'),
    "down.toml": '[[faults]]\nkind = "down"\nnode = "cam"\nstart = 0\nend = 30\n',
    "twice.csv": "id,time,x,y\nann,5,1,2\nbob,5,1,2\nann,5,3,4\n",
    "back.csv": "id,start,end,x,y\nfire,60,30,1,2\n",
    "degrees.csv": "id,time,lon,lat\nann,0,-3.7,40.4\nann,9,-3.7,40.4001\n",
    "utm.csv": "id,time,x,y\nann,0,440070,4470040\nann,9,440075,4470040\n",
    "dates.csv": "id,start,end,x,y\nfire,03/04/2026 10:00,04/04/2026 10:00,10,0\n",
    "far.csv": "id,time,x,y\nann,0,500,0\nann,9,510,0\n",
}


@pytest.fixture(autouse=True)
def files(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    points = [rdsim.Object("fence/1", 10, 0, 0.2, shape="fence")]
    plans = {
        "plan": gate(),
        "bare": gate(objects=False),
        "older": replace(gate(), objects=points),
        "shaped": replace(gate(), shapes=[rdsim.Shape("fences", [[(10, -1), (10, 1)]])]),
        "earth": replace(gate(), crs="+proj=aeqd +lon_0=-3.7 +lat_0=40.4 +datum=WGS84"),
    }
    for name, plan in plans.items():
        rdsim.write_plan(plan, tmp_path / f"{name}.json")


def incidents_of(done):
    return json.loads(done.stdout)["incidents"]


def test_the_verdict_says_how_many_how_soon_and_why_not(cli):
    done = cli("simulate", "plan.json", *GIVEN, "--per-incident", "each.csv")
    first, delays, misses, *_ = done.stdout.splitlines()
    assert done.exit_code == 0
    assert says(first, "PASSED ... 2 of 4 incidents ... 50 %")
    assert says(delays, "12 s ... slowest 24 s")
    assert says(misses, "1 passed between ... 1 where no sensor")
    assert list(csv.reader(Path("each.csv").read_text("utf-8-sig").splitlines())) == [
        ["id", "start", "end", "delay", "sensor", "cause"],
        ["early", "4.0", "8.0", "0.0", "cam", ""],
        ["late", "40.0", "70.0", "24.0", "cam", ""],
        ["<b>brief", "20.0", "30.0", "", "", "between_looks"],
        ["'=aside", "100.0", "110.0", "", "", "never_in_view"],  # no formula in a spreadsheet
    ]


@pytest.mark.parametrize(
    ("flags", "status", "detected", "cause"),
    [
        (("--within", "20s"), 0, 1, "too_late"),
        (("--detect-after", 5), 0, 1, "too_brief"),
        (("--seen-by", 2), 0, 0, "too_few"),
        (("--faults", "down.toml"), 1, 1, "fault"),
        (("--catch", 0.5), 0, 2, "between_looks"),
        (("--catch", 0.51), 1, 2, "between_looks"),
    ],
)
def test_flags_say_what_counts(cli, flags, status, detected, cause):
    done = cli("simulate", "plan.json", *GIVEN, *flags, "--json")
    found = incidents_of(done)
    assert (done.exit_code, found["detected"]) == (status, detected)
    assert found["causes"][cause] == max(2 - detected, 1)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("plan.json --incidents twice.csv", "twice.csv: line 4 ... line 2 ... remove a row"),
        ("plan.json --incidents back.csv", "back.csv: line 2 ... before the start; give"),
        ("shaped.json --faults fence.toml", "random_incidents[0] ... 'fence' ... 'fences'"),
        ("older.json --faults fence.toml", "random_incidents[0] ... older plan ... --spacing"),
        ("plan.json --incidents degrees.csv", "degrees.csv ... plain metres ... --crs"),
        ("earth.json --incidents utm.csv", "utm.csv ... another system ... --crs"),
        ("plan.json --faults line.toml --duration 9y", "line.toml ... 2,000,000 ... longer every"),
        ("plan.json --incidents dates.csv", "dates.csv: line 2 ... --date-order day-first"),
        ("plan.json --catch 0.9", "no incidents ... --incidents"),
        ("plan.json --incidents four.csv --catch 95", "catch is 95 ... 0.95"),
        ("plan.json --incidents four.csv --per-incident four.csv", "four.csv"),
        ("plan.json --date-order day-first", "--date-order ... --incidents"),
        ("plan.json --incidents four.csv --incidents far.csv", "--incidents ... 2 times ... join"),
        ("plan.json --faults down.toml --faults=line.toml", "--faults ... 2 times"),
        ("bare.json", "no objects ... incidents"),
    ],
)
def test_bad_input_has_its_place_and_its_cure(cli, words, said):
    done = cli("simulate", *words.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert says(done.stderr.splitlines()[-1], said)


def test_too_many_fixes(cli, monkeypatch):
    monkeypatch.setattr(limits, "FIXES", limits.FIXES._replace(most=7))
    done = cli("simulate", "plan.json", *GIVEN)
    assert done.exit_code == 2
    assert says(done.stderr, "four.csv ... 7 fixes ... thin")


def test_tracks_that_never_come_near_get_a_notice(cli):
    done = cli("simulate", "plan.json", "--incidents", "far.csv")
    assert done.exit_code == 0
    assert says(done.stderr, "never come into the range ... 'ann' ... coordinates")


def test_a_run_lasts_until_the_last_incident_has_ended(cli):
    flags = ("--incidents", "dates.csv", "--date-order", "day-first", "--json")
    assert json.loads(cli("simulate", "plan.json", *flags).stdout)["periods"] == 86_400 / 64
    cut = incidents_of(cli("simulate", "plan.json", *GIVEN, "--periods", 1, "--json"))
    assert (cut["count"], cut["unfinished"]) == (2, 2)


def test_a_scenario_has_the_flags_as_keys_and_a_flag_wins(cli):
    Path("s.toml").write_text(f'{TOURS}[simulation]\nincidents = "four.csv"\nwithin = "20s"\n')
    plan = ("plan", "s.toml", "--out", "p.json")
    assert says(cli(*plan).stdout, "1 of 4 ... within 20 s")
    assert says(cli(*plan, "--within", 30).stdout, "2 of 4 ... within 30 s")


def test_random_walks_are_the_same_from_a_scenario_a_file_of_faults_and_a_saved_one(cli):
    Path("s.toml").write_text(TOURS + FILES["line.toml"])
    flags = ("--faults", "line.toml", "--save-faults", "saved.toml", "--json")
    found = incidents_of(cli("simulate", "tours.csv", *flags))
    assert found["share"] == pytest.approx((16 + 4) / 64, abs=0.04)
    assert incidents_of(cli("simulate", "plan.json", "--faults", "saved.toml", "--json")) == found
    done = cli("plan", "s.toml", "--out", "p.json")
    assert says(done.stdout, f"{found['detected']:,} of {found['count']:,}")


@pytest.mark.parametrize("name", ["f.toml", "f.json"])
def test_a_file_of_faults_keeps_random_incidents(tmp_path, name):
    walks = rdsim.RandomIncident(across=[(0, 0), (1, 1)], speed=1.4, depth=5, every="1h", height=2)
    rdsim.write_faults([VISITS, walks], tmp_path / name)
    assert rdsim.read_faults(tmp_path / name) == (VISITS, walks)


def test_tours_without_objects_give_pictures_and_files_that_open_again(cli):
    Path("s.toml").write_text(TOURS)
    assert cli("run", "s.toml", *GIVEN, "--out", "out").exit_code == 0
    assert {path.name for path in Path("out").iterdir()} == {
        *("plan.json", "result.json", "report.html", "map.png", "incidents.png", "delays.png")
    }
    again = rdsim.simulate(rdsim.read_plan("out/plan.json"), incidents="four.csv")
    assert rdsim.read_result("out/result.json").incidents == again.incidents
    assert (again.objects, again.incidents.detected) == ((), 2)


@pytest.mark.parametrize(
    ("words", "status"),
    [
        ("plot --incidents four.csv --out a.png --kind timeline", 2),
        ("plot --incidents four.csv --out a.png --kind outages --faults down.toml", 2),
        ("plot --incidents four.csv --out a.png --kind batteries --capacity 1 --idle 40", 0),
        ("plot --incidents four.csv --out a.html --faults down.toml", 0),
        ("export --out a.csv", 2),
        ("export --out a --format onvif", 2),
        ("study --incidents four.csv", 2),
        ("weak-points", 0),
    ],
)
def test_a_plan_without_objects_works_or_is_refused_for_that(cli, words, status):
    done = cli(*words.split(), "bare.json")
    assert done.exit_code == status
    assert not status or says(done.stderr, "error ... objects")


def test_the_layer_of_a_plan_without_objects_has_its_sensors(tmp_path):
    rdsim.export(gate(objects=False), tmp_path / "a.geojson", crs="local")
    assert '"cam"' in (tmp_path / "a.geojson").read_text()


def test_a_plan_with_nothing_at_all_has_a_page_and_a_map(cli):
    rdsim.write_plan(rdsim.Plan(rdsim.Hardware(), [], [], sink=(0, 0)), "void.json")
    for name in ("a.html", "a.png"):
        done = cli("plot", "void.json", *GIVEN, "--out", name)
        assert (done.exit_code, "divide" in done.stderr) == (0, False)


def test_the_real_pedestrians_of_a_square(cli):
    tracks = shared("data/ucy_students.csv")
    done = cli("simulate", shared("cases/square.plan.json"), "--incidents", tracks)
    assert says(done.stdout, "253 of 434")


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("simulate", True),
        ("simulate --incidents four.csv", True),
        ("simulate --incidents four.csv --catch 0.5", False),
        ("export --out a.csv", True),
        ("export --out a --format onvif", True),
    ],
)
def test_a_share_that_the_run_does_not_check_is_a_caveat(cli, words, told):
    rdsim.write_plan(replace(gate(), planning=Planning(catch=0.5)), "half.json")
    done = cli(*words.split(), "half.json")
    assert bool(says(done.stdout, "share of 50 % ... not checked ... --catch 0.5")) == told


def test_saved_faults_and_results_name_the_flags_that_repeat_their_incidents(cli):
    again = ["--periods", "50", "--seed", "7", "--run", "2"]
    run = ("simulate", "plan.json", "--json", "--faults")
    first = cli(*run, "line.toml", *again, "--save-faults", "saved.toml")
    Path("result.json").write_text(first.stdout)
    assert " ".join(again) in first.stderr
    assert " ".join(again) in cli(*run, "result.json").stderr
    assert incidents_of(cli(*run, "saved.toml", *again)) == incidents_of(first)


def test_a_scenario_for_both_objects_and_faults_is_not_said_to_lose_its_incidents(cli):
    Path("o.csv").write_text("id,x,y,demand\ngate,10,0,0.2")
    Path("s.toml").write_text('[objects]\nfile = "o.csv"\n' + FILES["line.toml"])
    done = cli("simulate", "tours.csv", "--objects", "s.toml", "--faults", "s.toml", "--json")
    assert incidents_of(done)["count"]
    assert "not random_incidents" not in done.stderr


def test_a_line_in_degrees_is_a_caveat_and_one_in_metres_is_not(cli):
    Path("deg.toml").write_text(ACROSS.format("[[-3.6999, 40.39999], [-3.6999, 40.40001]]"))
    for name in ("deg.toml", "line.toml"):
        said = cli("simulate", "earth.json", "--faults", name).stdout
        assert ("longitude and latitude" in said) == (name == "deg.toml")


def test_more_places_than_have_sensors_get_a_notice(cli):
    assert says(cli("simulate", "plan.json", *GIVEN, "--seen-by", 2).stderr, "is 2 ... 1 place")


def test_an_unknown_keyword_is_led_only_to_documented_ones():
    with pytest.raises(rdsim.InputError, match=r"^(?!.*random_incidents).*help"):
        rdsim.simulate(gate(), random_incident=1)
