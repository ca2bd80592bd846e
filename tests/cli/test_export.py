import json
from pathlib import Path

import pytest

from tests.support import CASES

GOOD, FAILING = CASES / "fig7.plan.json", CASES / "fig7-aligned.plan.json"


@pytest.mark.parametrize("format", ["geojson", "csv", "sheet", "onvif"])
@pytest.mark.parametrize(("plan", "status"), [(GOOD, 0), (FAILING, 1)])
def test_a_plan_is_judged_and_written_either_way(cli, format, plan, status):
    done = cli("export", plan, "--format", format, "--out", "out", "--crs", "local", "--json")
    if format == "onvif":
        status = 1  # the good plan's sensors take turns, which cameras cannot
    assert done.exit_code == status
    assert json.loads(done.stdout)["ok"] == (status == 0)
    assert ("does not meet every demand" in done.stderr) == (status == 1)
    assert Path("out").is_dir() if format == "onvif" else Path("out").is_file()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--out", "map.geojson"], "fig7.plan.json: the plan has no crs"),
        (["--out", "map"], "give --format"),
        (["--out", "taken", "--format", "onvif"], "give a folder"),
        (["--out", "taken", "--format", "onvif", "--save-plan", "run.json"], "give a folder"),
        (["--out", "a.csv", "--presets"], "csv does not take --presets"),
        (["--out", "a.geojson", "--pan-space", "degrees"], "geojson does not take --pan-space"),
        (["--out", "a.html", "--tilt-range", "-90,0"], "sheet does not take --tilt-range"),
        (["--out", "out", "--format", "onvif", "--tilt-range", "90"], "give LOW,HIGH"),
        (["--out", "out", "--format", "onvif", "--tilt-range", "0,-90"], "the lowest and then"),
        (["--out", "a.csv", "--save-plan", "run.json"], "csv does not take --save-plan"),
        (["--out", "out", "--format", "onvif", "--save-plan", GOOD], "choose another name"),
    ],
)
def test_refusals(cli, words, message):
    Path("taken").touch()
    done = cli("export", GOOD, *words)
    assert done.exit_code == 2
    assert message in done.stderr
    assert [file.name for file in Path().iterdir()] == ["taken"]


def test_cameras_are_not_told_to_change_offsets_that_they_cannot_keep(cli):
    said = cli("export", GOOD, "--format", "onvif", "--out", "out").stdout
    assert "change their offsets" not in said
    assert "count twice; they run freely" in said
    assert "change their offsets" in cli("export", FAILING, "--out", "a.csv").stdout
