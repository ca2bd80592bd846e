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
