"""The key `camera`, which stands for a set of hardware settings."""

import re
from dataclasses import replace

import pytest

import rdsim
from rdsim import Hardware, InputError

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

USUAL = Hardware(
    turning="shortest",
    free_running=True,
    settle=1.5,
    min_dwell=5,
    max_dwell=30,
    dwell_step=1,
    max_stops=32,
)
CAMERA = 'camera = "preset-tour"\n'


@pytest.fixture
def job(tmp_path):
    def job(text):
        path = tmp_path / "job.toml"
        path.write_text(f'[objects]\nlist = [{{id = "a", x = 9, y = 0, demand = 0.1}}]\n{text}')
        return path

    return job


def test_any_explicit_setting_overrides_it(job):
    assert rdsim.read_problem(job(f"[hardware]\n{CAMERA}")).hardware == USUAL
    in_file = rdsim.read_problem(job(f"[hardware]\n{CAMERA}settle = 2"), free_running=False)
    as_flag = rdsim.read_problem(
        job("[hardware]\nsettle = 2"), camera="preset-tour", free_running=False
    )
    assert in_file.hardware == as_flag.hardware == replace(USUAL, settle=2, free_running=False)


def test_in_a_model(job):
    path = job(f"[hardware]\nsettle = 2\n[models.ptz]\n{CAMERA}max_stops = 8")
    assert rdsim.read_problem(path, min_dwell=3).models["ptz"] == {
        "turning": "shortest",
        "free_running": True,
        "max_dwell": 30,
        "dwell_step": 1,
        "max_stops": 8,
    }
    problem = rdsim.read_problem(job(""))
    assert (
        replace(problem, models={"ptz": {"camera": "preset-tour"}}).models["ptz"]["settle"] == 1.5
    )


def test_a_table_of_tours_has_its_own_cameras_and_its_cells_come_first(job, tmp_path):
    table = tmp_path / "tours.csv"
    table.write_text("camera,x,y,bearing,dwell,max_dwell\ngate,0,0,90,40,50\n")
    plan = rdsim.read_tours(table, job(""), camera="preset-tour")
    assert (plan.sensors[0].id, plan.hardware) == ("gate", replace(USUAL, max_dwell=50))
    rdsim.write_plan(plan, tmp_path / "plan.json")
    assert "camera" not in (tmp_path / "plan.json").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[hardware]\ncamera = "preset"', "job.toml: hardware: unknown camera 'preset'; did you"),
        ('[models.a]\ncamera = "ptz"', "job.toml: model 'a': unknown camera 'ptz'"),
        (f"[hardware]\n{CAMERA}max_dwell = 3", "The camera preset-tour sets min_dwell"),
        (f"[models.a]\n{CAMERA}sees_while_turning = true", "The camera preset-tour sets settle"),
    ],
)
def test_bad_cameras(job, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        rdsim.read_problem(job(text))
