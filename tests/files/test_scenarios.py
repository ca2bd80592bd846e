import pytest

from rdsim.files.scenarios import read_scenario
from rdsim.model.errors import InputError
from rdsim.model.hardware import Hardware
from rdsim.model.objects import Object
from rdsim.model.problem import Problem
from rdsim.model.random_fields import generate
from rdsim.model.scenario import PlanningOptions, Scenario, SimulationOptions
from tests.support import ROOT, gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

SAMPLES = ROOT / "tests" / "samples"
ONE = '[objects]\nlist = [{id = "a", x = 1, y = 2, demand = 0.5}]\n'


@pytest.fixture
def read(tmp_path):
    def read(text, **overrides):
        (tmp_path / "job.toml").write_text(text, "utf-16", newline="\r")
        return read_scenario(tmp_path / "job.toml", **overrides)

    return read


def test_version_1_opens_whole():
    trees = [Object("t1", 0, 1.5, 0.6), Object("t2", 8, 2, 0.5), Object("t3", -4, 6, 0.25)]
    assert read_scenario(SAMPLES / "scenario-v1.toml") == Scenario(
        Problem(trees, Hardware(20, 45, 35, 60, 30, 0.05, 0.5), (5, -2.5)),
        PlanningOptions(method="grsd", offsets="none", seed=3),
        SimulationOptions(periods=4),
    )


def test_overrides_win_unless_none():
    overrides = {"range": 9, "angle": None, "demand": "10%", "sink": (0, 0), "seed": 0}
    scenario = read_scenario(SAMPLES / "scenario-v1.toml", class_="kind", **overrides)
    assert scenario.problem.hardware == Hardware(9, 45, 35, 60, 30, 0.05, 0.5)
    assert [item.demand for item in scenario.problem.objects] == [0.6, 0.5, 0.1]
    assert (scenario.problem.sink, scenario.planning.seed) == ((0, 0), 0)


def test_a_table_is_a_scenario_of_defaults():
    scenario = read_scenario(SAMPLES / "objects.csv", periods=2)
    assert (scenario.problem.hardware, scenario.simulation.periods) == (Hardware(), 2)
    assert scenario.problem.objects[0] == Object("007", 10.5, -3.25, 0.25)


def test_the_seed_leaves_a_generated_field_alone(read):
    scenario = read('[objects]\ngenerate = {placement = "even", objects = 9, seed = 1}', seed=7)
    assert scenario.problem.objects == generate("even", objects=9, seed=1)


def test_listed_objects_fall_back_on_the_demand(read):
    scenario = read(ONE.replace("}]", '}, {id = "b", x = 3, y = 4}]'), demand="1/4")
    assert scenario.problem.objects == (Object("a", 1, 2, 0.5), Object("b", 3, 4, 0.25))


def test_an_override_may_complete_or_mend_the_file(read):
    scenario = read(ONE + "[hardware]\ndecay = 0.1\nangle = 361", min_probability=0.5, angle=20)
    assert scenario.problem.hardware == Hardware(angle=20, decay=0.1, min_probability=0.5)


@pytest.mark.parametrize(
    "overrides",
    [{"angle": 361}, {"decay": 1}, {"periods": 0}, {"demand": "2"}, {"sink": (1e9, 0)}, {"x": 1}],
)
def test_a_bad_override_is_not_blamed_on_the_file(read, overrides):
    with pytest.raises(InputError, match=next(iter(overrides))) as caught:
        read(ONE, **overrides)
    assert "job.toml" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + "[hardware]\nangle = 361", "hardware: angle is 361"),
        (ONE + "[hardware]\nrnage = 1", "hardware: unknown key 'rnage'; did you mean 'range'?"),
        (ONE + "[hardwear]", "did you mean 'hardware'?"),
        (ONE + "[hardware]\nspeed = nan", "hardware.speed is NaN"),
        (ONE + "[simulation]\nperiods = true", "simulation.periods is true"),
        (ONE + "[site]\nsink = [1]", "site.sink: the point is [1]"),
        (ONE + "x = 1.5", "objects.x ... 1.5 ... quotes"),
        (ONE + 'file = "a.csv"', "has file and list"),
        (ONE.replace("0.5", "2"), "objects.list[0] (id 'a'): demand is 2"),
        ('[objects]\nfile = "a.csv"', "objects.file: there is no file"),
        ('[objects]\nfile = "a.csv"\ndemands = {oak = 2}', "class 'oak': demand is 2"),
        ('[objects]\ngenerate = {placement = "evn"}', "did you mean 'even'?"),
        ("[hardware]", "names no objects"),
        ("[hardware]\nrange = 1,5", "correct 'range = 1,5'"),
    ],
)
def test_bad_scenarios_name_the_place(read, text, message):
    with pytest.raises(InputError, match=r"job\.toml: .*" + gist(message)):
        read(text, range=10)


def test_a_plan_is_sent_to_simulate():
    with pytest.raises(InputError, match="read_plan"):
        read_scenario(SAMPLES / "plan-v1.json")
