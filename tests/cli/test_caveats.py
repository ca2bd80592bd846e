"""What a reader left out stays in every verdict that follows from it."""

import json
from pathlib import Path

import pytest

import rdsim

POINT = {"type": "Point", "coordinates": [10, 50]}
LINE = {"type": "LineString", "coordinates": [[10, 50], [10.001, 50]]}


@pytest.fixture
def caveat(cli):
    features = [{"type": "Feature", "properties": {}, "geometry": g} for g in (POINT, LINE)]
    Path("<b>.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    Path("f.json").write_text('{"faults": []}')
    assert cli("run", "<b>.geojson", "--demand", 0.3, "--out", ".").exit_code == 0
    (text,) = rdsim.read_plan("plan.json").caveats
    assert text.startswith("<b>.geojson: left out 1 ")
    return text


def test_every_command_repeats_it(cli, caveat):
    for words in (
        "plan <b>.geojson --demand 0.3 --out p.json",
        "simulate plan.json",
        "export plan.json --out p.csv",
        "compare <b>.geojson --demand 0.3 --methods grsd,plan.json",
        "study plan.json --faults f.json",
    ):
        assert cli(*words.split()).stdout.splitlines().count("Caveat: " + caveat + ".") == 1, words
    summary = cli("plan", "<b>.geojson", "--demand", 0.3, "--out", "p.json", "--json")
    assert json.loads(summary.stdout)["caveats"] == [caveat]
    assert rdsim.read_result("result.json").caveats == (caveat,)
    assert "<strong>Caveat: &lt;b&gt;.geojson: left out 1 " in Path("report.html").read_text()


def test_it_is_told_once_and_routine_notes_share_a_line(cli, caveat):
    Path("m.csv").write_text("lon,lat\n10.0001,50\n")
    job = ["plan", "<b>.geojson", "--demand", 0.3, "--mounts", "m.csv", "--out", "p.json"]
    short, full, as_json = cli(*job), cli(*job, "--verbose"), cli(*job, "--json")
    notes = [
        line for line in short.stderr.splitlines() if "note: " in line and "compil" not in line
    ]
    assert notes == ["note: read 1 object and 1 mount; --verbose tells how"]
    assert full.stderr.count("centred on 50") == 2
    assert [done.output.count("left out 1") for done in (short, full)] == [1, 2]
    # Where no verdict in words tells it, a note does.
    assert "left out 1" in as_json.stderr
    assert "left out 1" in cli(*job, "--budget", -1).stderr
