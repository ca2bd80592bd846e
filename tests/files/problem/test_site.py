import json
import re
from dataclasses import replace

import pytest

from rdsim.files.documents.plans import read_plan, write_plan
from rdsim.files.documents.results import plan_summary, read_result, write_result
from rdsim.files.problem.existing import read_existing
from rdsim.files.problem.mounts import read_mounts
from rdsim.files.problem.obstacles import read_obstacles
from rdsim.files.scenarios import read_scenario
from rdsim.model.errors import InputError, Notice
from rdsim.model.nodes import ExistingNode
from rdsim.model.plan import Planning, Unserved
from rdsim.model.results.result import Tolerance
from rdsim.model.scenario import PlanningOptions
from tests.support import ROOT, gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

SAMPLES = ROOT / "tests" / "samples"
PLAN = SAMPLES / "site-plan-v1.json"
YARD = ROOT / "scenarios" / "yard.toml"
ONE = '[objects]\nlist = [{id = "a", x = 1, y = 2, demand = 0.5}]\n'
SQUARE = ((4, 5), (14, 5), (14, 15), (4, 15), (4, 5))
HOLE = ((7, 8), (11, 8), (11, 12), (7, 8))
BOW = ((0, 0), (2, 2), (2, 0), (0, 2), (0, 0))
INSTALLED = (
    ExistingNode("old", 0, 0),
    ExistingNode("r1", 25, 0, "relay"),
    ExistingNode("mast", 25, 5, "relay"),
)


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="input"):
        (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / name

    return saved


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def feature(geometry, **members):
    return {"type": "Feature", "geometry": geometry, **members}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


@pytest.mark.parametrize(
    "text",
    [
        "x,y\n1.5,2\n30,-4\n",
        "1.5 2\n30 -4\n",
        "p1,1.5,2\np2,30,-4\n",
        "Poles\n\nid;Northing;Easting;height\na;2;1,5;6\na;-4;30;6\n",
    ],
)
def test_mounts(saved, text):
    assert read_mounts(saved(text)) == ((1.5, 2), (30, -4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "input: the file is empty"),
        ("x,y\n", "input: ... no mounts ... x,y"),
        ("x,y\n1,2\n3,\n", "input: line 3, column 'y': y is empty"),
        ("x,y\n1,2e9\n", "input: line 2 ... y ... 2e+09 ... limit"),
        ("a,b\n1,2\n", "give the table a header such as x,y"),
        ("lat,lon\n50.1,8.2\n", "WGS 84 ... objects ... plain metres"),
    ],
)
def test_bad_mounts(saved, text, message):
    with pytest.raises(InputError, match=gist(message)):
        read_mounts(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "id,x,y,kind\n07,1,2,\nb,3,4,relay\n",
        "ID;Type;X;Y\n07;Sensor;1;2\nb;RELAY;3;4\n",
        "id,x,y,type,role\n07,1,2,PTZ,sensor\nb,3,4,mesh,relay\n",
        "07 1 2 sensor\nb 3 4 relay\n",
    ],
)
def test_existing_nodes_from_a_table(saved, text):
    assert read_existing(saved(text)) == (
        ExistingNode("07", 1, 2),
        ExistingNode("b", 3, 4, "relay"),
    )


def test_existing_nodes_need_only_places(saved):
    assert read_existing(saved("x,y\n1,2\n")) == (ExistingNode("e1", 1, 2, "sensor"),)


def test_existing_nodes_from_a_plan():
    assert read_existing(PLAN) == INSTALLED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y,kind\na,1,2,realy\n", "line 2 ... column 'kind' ... 'realy' ... sensor"),
        ("a 1 2 sensor\nb 3 4 realy\n", "line 2, column 4: the kind is 'realy'"),
        ("id,x,y\na,1,2\na,3,4\n", "line 3 ... column 'id' ... 'a' ... line 2"),
        ("id,x,y\n", "there are no existing nodes"),
        ('{"format": "rdsim-result"}', "not 'rdsim-plan'"),
    ],
)
def test_bad_existing_nodes(saved, text, message):
    with pytest.raises(InputError, match=gist(message)):
        read_existing(saved(text))


MANY = {"type": "MultiPolygon", "coordinates": [[SQUARE], [HOLE]]}


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (polygon(SQUARE, HOLE), ((SQUARE, HOLE),)),
        (feature(polygon(SQUARE[:-1])), ((SQUARE,),)),
        (polygon([(*corner, 3.5) for corner in SQUARE]), ((SQUARE,),)),
        (collection(feature(MANY), feature(polygon(HOLE))), ((SQUARE,), (HOLE,), (HOLE,))),
        ({"type": "GeometryCollection", "geometries": [MANY]}, ((SQUARE,), (HOLE,))),
        (collection(), ()),
    ],
)
def test_obstacles(saved, document, expected):
    assert read_obstacles(saved(document), crs="local") == expected


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (feature(polygon(*SQUARE)), "coordinates ... 4 ... Polygon"),
        (feature(polygon([["1", 2]])), "x is '1' ... number"),
        (feature({"type": "polygon"}), "unknown ... 'polygon' ... 'Polygon'"),
    ],
)
def test_a_bad_feature_is_named(saved, bad, message):
    with pytest.raises(InputError, match=gist(f"input: features[1] ... {message}")):
        read_obstacles(saved(collection(feature(polygon(SQUARE)), bad)), crs="local")


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (feature({"type": "LineString", "coordinates": BOW}, id=7), " (id '7') is a line"),
        (feature(None), " has no geometry"),
        (feature(polygon()), " is an empty shape"),
        (feature(polygon(BOW[:2])), " is a polygon without area"),
    ],
)
def test_a_feature_that_is_no_polygon_is_named(saved, other, message):
    path = saved(collection(feature(polygon(SQUARE)), other))
    with pytest.warns(Notice, match="left out 1 of 2 .*" + re.escape("features[1]" + message)):
        assert read_obstacles(path, crs="local") == ((SQUARE,),)
    with pytest.raises(InputError, match=re.escape("no obstacles, but features[0]" + message)):
        read_obstacles(saved(collection(other)), crs="local")


def test_geojson_is_degrees_unless_the_crs_is_local(saved):
    with pytest.raises(InputError, match=r"input: these coordinates are in degrees.*crs='local'"):
        read_obstacles(saved(polygon(SQUARE)))


def test_a_scenario_finds_its_files_beside_it():
    scenario = read_scenario(YARD)
    problem = scenario.problem
    assert (problem.aim_margin, problem.position_margin, problem.two_routes) == (1, 0.25, True)
    assert (len(problem.mounts), problem.mounts[0], problem.sink) == (19, (3, 3), (42, 4))
    assert [len(rings) for rings in problem.obstacles] == [1, 1, 2, 1, 1, 1]
    assert [node.id for node in problem.existing] == ["gate-cam", "dock-cam"]
    assert replace(scenario.planning, effort=None) == PlanningOptions()


def test_overrides_are_paths_from_the_current_folder_or_values(saved, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    overrides = {"obstacles": [[SQUARE]], "existing": [], "two_routes": False, "aim_margin": 0}
    problem = read_scenario(YARD, mounts=saved("7 8\n").name, **overrides).problem
    assert (problem.mounts, problem.obstacles, problem.existing) == (((7, 8),), ((SQUARE,),), ())
    assert (problem.aim_margin, problem.position_margin, problem.two_routes) == (0, 0.25, False)


def test_other_tables_may_share_the_objects_columns(saved):
    objects, poles = saved("gx,gy\n1,2\n", "trees.csv"), saved("gy,gx\n4,3\n", "poles.csv")
    flags = {"x": "gx", "y": "gy", "demand": 0.5, "existing": saved("x,y\n5,6\n")}
    problem = read_scenario(objects, mounts=poles, **flags).problem
    assert (problem.mounts, problem.existing) == (((3, 4),), (ExistingNode("e1", 5, 6),))


@pytest.mark.parametrize("existing", [PLAN, read_plan(PLAN)])
def test_an_existing_plan_keeps_its_sink_unless_one_is_set(saved, existing):
    job = saved(ONE, "job.toml")
    with pytest.warns(Notice, match="not its obstacles"):
        problem = read_scenario(job, existing=existing).problem
    assert (problem.existing, problem.sink) == (INSTALLED, (50, 0))
    assert read_scenario(job, existing=existing, sink=(1, 1)).problem.sink == (1, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('crs = "utm"', "job.toml: objects: crs is 'utm'"),
        ('[site]\nmounts = "poles.csv"', "job.toml: site.mounts: there is no file"),
        ("[planning]\naim_margin = 15", "job.toml: planning: aim_margin is 15"),
        ("[planning]\nposition_margin = -1", "job.toml: planning: position_margin is -1"),
        ("[planning]\ntwo_routes = 1", "planning.two_routes is 1; give true or false"),
    ],
)
def test_bad_settings(saved, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_scenario(saved(ONE + text, "job.toml"))


def test_a_plan_of_a_site_opens_whole_and_reads_back(tmp_path):
    plan = read_plan(PLAN)
    left = Unserved("safe", "inside_obstacle", "it lies inside an obstacle")
    assert plan.planning == Planning("optimize", 0, None, None, 1, 0.25, True, (left,))
    assert plan.obstacles == ((SQUARE, HOLE),)
    assert [node.existing for node in (*plan.sensors, *plan.relays)] == [True, False, True]
    write_plan(plan, tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan


def test_a_result_keeps_its_tolerance(tmp_path):
    result = read_result(SAMPLES / "site-result-v1.json")
    assert result.tolerance == Tolerance(15, "gate", 2.588, "gate")
    write_result(result, tmp_path / "result.json")
    assert read_result(tmp_path / "result.json") == result


def test_the_summary_counts_new_nodes_and_names_the_unserved():
    result = read_result(SAMPLES / "site-result-v1.json")
    summary = plan_summary(read_plan(PLAN), result)
    assert (summary["new_sensors"], summary["new_relays"]) == (0, 1)
    assert summary["unserved"] == json.loads(PLAN.read_text())["planning"]["unserved"]
    plain = plan_summary(read_plan(SAMPLES / "plan-v1.json"), result)
    assert list(plain) == ["method", "sensors", "relays", "ok", "lower_bound"]


def test_other_hardware_in_an_existing_plan_is_remarked_on(saved):
    job = saved(ONE, "job.toml")
    plan = replace(read_plan(PLAN), obstacles=())
    with pytest.warns(Notice, match=f"it has range {plan.hardware.range}, not 7.0"):
        read_scenario(job, existing=plan, range=7)
