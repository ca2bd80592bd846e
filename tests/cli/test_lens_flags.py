import json
from pathlib import Path

import pytest

from tests.support import says

# 30 m away, 1920 pixels across 90° are 32 a metre.
CAMERA = ("--pixels", "1920x1080", "--angle", 90, "--range", 50, "--tilt-range", "-90,20")
STREAM = "[[random_incidents]]\nat = 'objects'\nevery = '1min'\nlasts = 90\n"


@pytest.fixture
def site(cli):
    Path("o.csv").write_text("id,x,y,demand\na,30,0,0.5")
    Path("t.csv").write_text("camera,x,y,bearing,dwell,tilt\nc,0,0,90,60,0")
    Path("i.csv").write_text("id,start,end,x,y,density\nown,0,9,30,0,detect\nplain,0,9,30,0,")
    Path("f.toml").write_text(STREAM)
    assert cli("plan", "o.csv", "--tours", "t.csv", *CAMERA, "--out", "p.json").exit_code == 0


@pytest.mark.usefixtures("site")
@pytest.mark.parametrize(
    "command",
    [
        ("simulate", "p.json"),
        ("simulate", "t.csv", *CAMERA),
        ("study", "p.json", "--runs", 1),
    ],
)
def test_the_flag_serves_the_incidents_that_have_no_density(cli, command):
    for density, detected in ((31, 2), (33, 1)):
        done = cli(*command, "--incidents", "i.csv", "--density", density, "--json")
        assert json.loads(done.stdout)["incidents"]["detected"] == detected


@pytest.mark.usefixtures("site")
def test_one_flag_serves_the_objects_and_the_incidents_of_a_file_of_faults(cli):
    for density, seen in ((31, True), (33, False)):
        flags = (*CAMERA, "--density", density, "--faults", "f.toml", "--periods", 9)
        done = cli("plan", "o.csv", "--tours", "t.csv", *flags, "--out", "q.json")
        assert done.exit_code == (not seen)
        assert says(done.stdout, "100 %") == seen


@pytest.mark.usefixtures("site")
@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--density 125", "density is set ... --pixels"),
        ("--max-incidence 60", "max_incidence is set ... --pixels"),
        ("--pixels 1920 --density recognze", "o.csv ... did you mean 'recognize'"),
        ("--pixels 1920 --max-incidence 200", "max_incidence is 200"),
        ("--pixels 1920 --min-angle 40", "min_angle is 40, above the angle of 30"),
        ("--pixels 1920 --angle 180", "less than 180°"),
        ("--pixels 1920 --aspect 16:0", "aspect is '16:0' ... 16:9"),
    ],
)
def test_bad_settings_of_a_lens_are_refused(cli, flags, words):
    done = cli("plan", "o.csv", *flags.split(), "--out", "q.json")
    assert done.exit_code == 2
    assert says(done.stderr, words)
