from dataclasses import replace

import pytest

from rdsim.files.documents.faults import read_faults, write_faults
from rdsim.files.documents.results import read_result, write_outages, write_result
from rdsim.files.scenarios import read_scenario
from rdsim.model.errors import InputError
from rdsim.model.faults import Fault, RandomFault
from rdsim.model.results.records import Outage
from rdsim.model.results.result import Blame, Failure
from tests.support import CASES, ROOT

SAMPLES = ROOT / "tests" / "samples"
SCRIPTED = (Fault("down", "s1", 70, 120, restart=True), Fault("misaim", "tête", degrees=-12.5))
RANDOM = (RandomFault(kind="mute", nodes=["r1", "007"], mttf=2592000, mttr=14400, shape=1.5),)


def test_version_1_opens_whole():
    assert read_faults(SAMPLES / "faults-v1.toml") == SCRIPTED + RANDOM


@pytest.mark.parametrize("name", ["f.json", "f.toml"])
@pytest.mark.parametrize(
    "faults",
    [
        (),
        SCRIPTED + RANDOM,
        (Fault("drift", 'a"\\\n\x7f\x01😀', 1e-9, 31536000.123456789, ppm=0),),
        (RandomFault(kind="drift", mttf=1e16, ppm=-0.1),),
    ],
)
def test_faults_read_back_exactly(tmp_path, name, faults):
    write_faults(faults, tmp_path / name)
    assert read_faults(tmp_path / name) == faults


def test_a_scenario_has_faults_and_serves_as_a_faults_file(tmp_path):
    path = tmp_path / "job.toml"
    head = '[objects]\nlist = [{id = "a", x = 1, y = 2, demand = 0.5}]\n'
    head += '[simulation]\nseed = 4\nengine = "fast"\n'
    path.write_text(head + (SAMPLES / "faults-v1.toml").read_text("utf-8"), "utf-8")
    scenario = read_scenario(path)
    assert (scenario.faults, scenario.random_faults) == (SCRIPTED, RANDOM)
    assert (scenario.simulation.seed, scenario.simulation.engine) == (4, "fast")
    assert read_faults(path) == SCRIPTED + RANDOM


def test_a_result_keeps_its_faults_and_serves_as_a_faults_file(tmp_path):
    result = read_result(SAMPLES / "result-v1.json")
    failed = replace(result.objects[1], failure=Failure("fault", 1, ("s1",), "down", SCRIPTED))
    result = replace(result, objects=(failed,), faults=SCRIPTED, blame=(Blame("s1", 1, 2),), run=3)
    write_result(result, tmp_path / "result.json")
    assert read_result(tmp_path / "result.json") == result
    assert read_faults(tmp_path / "result.json") == SCRIPTED


def test_outages(tmp_path):
    result = read_result(SAMPLES / "result-v1.json")
    with pytest.raises(InputError, match="outages=True"):
        write_outages(result, tmp_path / "o.csv")
    faults = (Fault("down", "r1", 70, 100), Fault("blind", "s1"))
    write_outages(replace(result, outages=(Outage("a", 1, 2, faults),)), tmp_path / "o.csv")
    assert (tmp_path / "o.csv").read_text().splitlines() == [
        "object,first_period,periods,faults",
        "a,1,2,r1 down from 70 s to 100 s; s1 blind from 0 s on",
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.json", "{}", "no faults in this file"),
        ("f.toml", "[hardware]\nrange = 3", "no faults in this file"),
        ("f.json", '[{"kind": "down"}]', "not a JSON object"),
        ("f.json", (CASES / "fig7.plan.json").read_text(), "format is 'rdsim-plan'.*`faults`"),
        ("f.toml", '[[fault]]\nkind = "down"', "did you mean 'faults'"),
        ("f.toml", '[faults]\nkind = "down"', "give a list"),
        ("f.toml", '[[faults]]\nkind = "dwon"\nnode = "a"', r"faults\[0\].*mean 'down'"),
        ("f.toml", '[[faults]]\nkind = "down"\nnode = "a"\nstart = 5\nend = 4', "before the start"),
        ("f.toml", '[[random_faults]]\nkind = "down"\nmttf = 0', "mttf is 0"),
        ("f.toml", "[[random_faults]]\nmttf = 30d # month", 'add quotes.*mttf = "30d"'),
        ("f.toml", '[[random_faults]]\nkind = "down"\nmttf = 9\nnodes = [1]', "text in quotes"),
    ],
)
def test_bad_files(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_faults(tmp_path / name)


def test_a_failure_model_cannot_be_written(tmp_path):
    with pytest.raises(InputError, match="faults of a result"):
        write_faults([lambda *_: ()], tmp_path / "f.json")
