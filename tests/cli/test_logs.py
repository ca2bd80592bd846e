"""--log, with a plan and without."""

import json
from pathlib import Path

import pytest

from tests.support import says

# The gate lies 11 m north of the camera, which faces it for 40 s of 64.
LOG = """camera,lon,lat,start,end,bearing,fov
cam,8,50,03/04/2026 12:00:00,03/04/2026 12:00:40,N,30
cam,,,03/04/2026 12:00:42,03/04/2026 12:01:02,20,
"""
ALONE = ("--log", "log.csv", "--date-order", "day-first", "--wired")


@pytest.fixture(autouse=True)
def files(cli):
    Path("log.csv").write_text(LOG)
    Path("objects.csv").write_text("id,lon,lat,demand\ngate,8,50.0001,0.5")


@pytest.mark.parametrize("hardware", [(), ("--camera", "preset-tour", "--turn-time", 4)])
def test_a_log_with_places_needs_no_plan(cli, hardware):
    done = cli("simulate", *ALONE, "--objects", "objects.csv", "--json", *hardware)
    result = json.loads(done.stdout)
    assert (done.exit_code, result["periods"], result["objects"][0]["watched"]["min"]) == (0, 1, 40)
    assert "strayed" not in done.stdout
    assert "dwells" not in done.stderr


def test_such_a_log_has_a_timeline_and_a_page_and_meets_incidents(cli):
    Path("in.csv").write_text(
        "start,end,lon,lat\n03/04/2026 12:00:45,03/04/2026 12:00:50,8,50.0001"
    )
    for out in ("timeline.svg", "page.html"):
        assert cli("plot", *ALONE, "--objects", "objects.csv", "--out", out).exit_code == 0
    assert cli("simulate", *ALONE, "--incidents", "in.csv", "--catch", 1).exit_code == 1


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("simulate --log log.csv", "PLAN ... --objects"),
        ("simulate --log bare.csv --objects objects.csv", "bare.csv ... no places ... plan"),
        ("simulate bare.csv --objects objects.csv", "no column dwell ... --log"),
        (
            "simulate tours.csv --objects objects.csv --log bare.csv",
            "bare.csv ... line 3 ... line 2",
        ),
        ("simulate --log tours.csv --objects objects.csv", "no column time ... without --log"),
        (
            "simulate --log log.csv --objects objects.csv --trace log.csv",
            "log.csv ... another name",
        ),
    ],
)
def test_bad_input_exits_with_its_cure(cli, words, cure):
    Path("bare.csv").write_text("sensor,time,bearing\ncam,0,0\ncam,0,90")
    Path("tours.csv").write_text("camera,lon,lat,bearing,dwell\ncam,8,50,0,60")
    done = cli(*words.split())
    assert done.exit_code == 2
    assert says(done.stderr, cure), done.stderr
