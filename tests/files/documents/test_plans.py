import pytest
from hypothesis import given, strategies as st

from rdsim.files.documents.plans import read_plan, write_plan
from rdsim.model.errors import InputError
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import Relay, Sensor, Stop
from rdsim.model.objects import Object
from rdsim.model.plan import Plan, Planning
from tests.support import CASES, ROOT, gist

TEXT = (ROOT / "tests" / "samples" / "plan-v1.json").read_text("utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_whole(tmp_path, encoding):
    (tmp_path / "plan.json").write_text(TEXT, encoding, newline="\r\n")
    assert read_plan(tmp_path / "plan.json") == Plan(
        Hardware(20, 45, 35, 60, 30, 0.05, 0.5),
        [Object("007", 10, 0, 0.5), Object("café", 0, 10.5, 0.75)],
        [Sensor("s1", 0, 0, [Stop(0, 20), Stop(90, 10)], 2.5)],
        [Relay("r1", 30, 0)],
        (60, 0),
        Planning("grsd", 3, 1, "effort"),
    )


@pytest.mark.parametrize("path", sorted(CASES.glob("*.plan.json")), ids=lambda path: path.name)
def test_every_case_reads_back(tmp_path, path):
    write_plan(read_plan(path), tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == read_plan(path)


@given(st.text(min_size=1).filter(str.strip), st.floats(-1e8, 1e8), st.booleans())
def test_the_round_trip_is_exact(new_folder, name, value, with_sink):
    tmp_path = new_folder()
    sensor = Sensor(name, value, 0, [Stop(value, 60)], value)
    sink = (value, 1) if with_sink else None
    plan = Plan(Hardware(), [Object(name, 0, value, 1 / 3)], [sensor], sink=sink)
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"dwell": 10', '"dwell": "10"', "sensors[0] (id 's1').stops[1].dwell ... '10' ... number"),
        ('"dwell": 10', '"dwell": true', "dwell is true; give a number"),
        ('"dwell": 10', '"dwell": NaN', "dwell is NaN; give a finite number"),
        ('"dwell": 10', '"dwel": 10', "unknown key 'dwel'; did you mean 'dwell'?"),
        (', "dwell": 10', "", "stops[1]: the key 'dwell' is missing"),
        ('"dwell": 10', '"dwell": 11', "sensor 's1' dwells for 31 s"),
        ('"x": 30', '"x": 30, "x": 1', "'x' ... twice ... 'r1'"),
        ('"demand": 0.5', '"demand": 2', "objects[0] (id '007'): demand is 2"),
        ('"007"', "7", "objects[0].id is 7; give text in quotes"),
        ('"angle": 45', '"angle": 361', "hardware: angle is 361"),
        ('"x": 60', '"z": 60', "sink: the point is"),
        ('"seed": 3', '"seed": 3.5', "planning.seed is 3.5; give a whole number"),
        ('"version": 1', '"version": 2', "upgrade rdsim"),
        ('"version": 1', '"version": true', "version is true"),
        ("rdsim-plan", "rdsim-result", "format is 'rdsim-result', not 'rdsim-plan'"),
        ('"version": 1,', '"version": 1', "at line 4"),
    ],
)
def test_bad_plans_name_the_place(tmp_path, old, new, message):
    (tmp_path / "plan.json").write_text(TEXT.replace(old, new), "utf-8")
    with pytest.raises(InputError, match=r"plan\.json: .*" + gist(message)):
        read_plan(tmp_path / "plan.json")
