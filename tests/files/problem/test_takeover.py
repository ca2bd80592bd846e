"""What a problem takes over from mounts and from the nodes that stand already."""

import json
import re
import warnings
from dataclasses import astuple, replace

import pytest

import rdsim
from rdsim import ExistingNode, Hardware, InputError, Mount, Object, Plan, Sensor, Stop
from tests.support import ROOT, gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

CAMERAS = ROOT / "tests" / "samples" / "cameras-plan-v1.json"
SITE = ROOT / "tests" / "samples" / "site-plan-v1.json"
ONE = '[objects]\nlist = [{id = "a", x = 1, y = 2, demand = 0.5}]\n'


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="input"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return saved


def read(**settings):
    return rdsim.read_problem([Object("a", 1, 2, 0.5)], **settings)


def notices(**settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read(**settings)
    return "\n".join(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("text", "ids", "notice"),
    [
        ("id,x,y\n07,1,2\nb,3,4\n", ["07", "b"], "^$"),
        ("X;Y;Name\n1;2;gate\n3;4;'=b\n", ["gate", "=b"], "^$"),
        ("p1 1 2\np2 3 4\n", ["p1", "p2"], ""),
        ("x,y\n1,2\n3,4\n", ["m1", "m2"], "^$"),
        ("id,x,y\n,1,2\n,3,4\n", ["m1", "m2"], "^$"),
        ("id,x,y\na,1,2\na,3,4\n", ["a", "a-2"], "column 'id' repeat, .* 'a-2'"),
        ("name,x,y\na,1,2\na,3,4\n", ["a", "a-2"], "column 'name' repeat"),
        ("id,x,y\n,1,2\nm1,3,4\n", ["m2", "m1"], "no id .*1 mount.* line 2"),
    ],
)
def test_the_ids_of_mounts(saved, text, ids, notice):
    mounts = read(mounts=saved(text)).mounts
    assert (mounts, [mount.id for mount in mounts]) == (((1, 2), (3, 4)), ids)
    assert re.search(notice, notices(mounts=saved(text)))


def test_a_column_of_ids_can_be_named(saved):
    poles = saved("id,x,y,tag\n1,1,2,north\n")
    assert read(mounts=poles, mounts_id="tag").mounts[0].id == "north"
    assert rdsim.read_mounts(poles, id=4)[0].id == "north"
    with pytest.raises(InputError, match=gist("'tags' ... `mounts_id` ... 'tag'")):
        read(mounts=poles, mounts_id="tags")


def test_ids_survive_reprojection(saved):
    point = "<Point><coordinates>8.0001,50</coordinates></Point>"
    kml = saved(f"<kml><Placemark><name>mast</name>{point}</Placemark></kml>")
    for mounts in (kml, [Mount(8.0001, 50, "mast")], iter([Mount(8.0001, 50, "mast")])):
        problem = rdsim.read_problem([(8, 50)], crs="EPSG:4326", demand=0.5, mounts=mounts)
        assert (problem.mounts[0].id, round(problem.mounts[0][0], 1)) == ("mast", 7.2)


def test_a_plan_gives_its_sensors_whole():
    plan = rdsim.read_plan(CAMERAS)
    plan = replace(plan, sensors=[replace(s, mount=f"pole {s.id}") for s in plan.sensors])
    problem = read(existing=plan)
    for key in ("facing", "model", "mount", "stops", "offset"):
        assert [getattr(n, key) for n in problem.existing] == [
            getattr(s, key) for s in plan.sensors
        ]
    assert (problem.models, problem.existing_models) == ({}, plan.models)
    assert "see more than in the old plan" in problem.caveats[0]
    assert read(existing=plan, **_settings(plan)).caveats == ()


def test_the_problems_model_comes_first():
    settings = {"existing": CAMERAS, "models": {"lidar": {"range": 50}}}
    assert read(**settings).existing_models == {}
    assert says(notices(**settings), "'lidar' ... before ... range 80.0 ... 50.0")
    assert "comes before" not in notices(existing=CAMERAS, models=CAMERAS)


def test_a_model_that_does_not_fit_matters_only_while_it_is_used():
    sensors = [Sensor("s", 0, 0, [Stop(0, 60)], model="far")]
    plan = Plan(Hardware(range=90), read().objects, sensors, models={"far": {"min_range": 30}})
    with pytest.raises(InputError, match=gist("'far' ... not fit ... range=90")):
        read(existing=plan)
    assert read(existing=plan, without="s").existing_models == {}


def test_tours_still_face_their_objects_in_another_plane():
    """At 60° north and 3° from its meridian, the grid's north is 2.6° off, more than the angle."""
    gate = Object("gate", 667_300, 6_655_200, 0.9)
    camera = Sensor("s", 667_290, 6_655_200, [Stop(0, 60)], facing=0.4)
    narrow = {"angle": 0.1, "pan_range": 1, "wired": True}
    old = Plan(Hardware(**narrow), [gate], [camera], crs="EPSG:32632")
    listed = [ExistingNode("s", camera.x, camera.y, facing=0.4, stops=camera.stops)]
    for existing in (old, listed):
        problem = rdsim.read_problem([gate], crs="EPSG:32632", existing=existing, **narrow)
        (node,) = problem.existing
        assert node.stops[0].heading == pytest.approx(360 - 2.6, abs=0.01)
        again = Sensor("s", node.x, node.y, node.stops, facing=node.facing)
        assert rdsim.simulate(Plan(problem.hardware, problem.objects, [again])).ok


def test_the_columns_of_a_table(saved):
    table = saved(
        "id,x,y,kind,Facing (deg),Model,mount\n"
        "a,0,0,sensor,0,long,p1\nb,1,0,sensor,SW,,\nr,2,0,relay,none,mesh,p3\n"
    )
    problem = read(existing=table, models={"long": {"range": 40}}, pan_range=180)
    assert [astuple(node)[4:7] for node in problem.existing] == [
        (90, "long", "p1"),
        (225, None, None),
        (0, None, None),
    ]
    assert problem.caveats == ()
    assert rdsim.read_existing(table, models=["long"]) == problem.existing


def test_the_properties_of_a_map(saved):
    point = {"type": "Point", "coordinates": [8, 50]}
    properties = {"id": "a", "facing": 270, "mount": 12}
    layer = saved(json.dumps({"type": "Feature", "geometry": point, "properties": properties}))
    (node,) = rdsim.read_problem([(8, 50)], crs="EPSG:4326", demand=0.5, existing=layer).existing
    assert (node.facing, node.mount) == (pytest.approx(180), "12")


def test_an_inventory_with_other_meanings_keeps_reading(saved):
    table = saved("id,x,y,facing,model\na,0,0,the gate,AXIS Q6075\n")
    problem = read(existing=table)
    assert problem.existing == rdsim.read_existing(table) == (ExistingNode("a", 0, 0),)
    assert "nothing describes the model 'AXIS Q6075'" in problem.caveats[0]
    assert "so it was left out" in notices(existing=table)
    with pytest.raises(InputError, match=gist("input: line 2 ... column 'facing' ... 'the gate'")):
        read(existing=table, pan_range=180)


def test_a_facing_that_is_guessed_is_a_caveat(saved):
    table = saved("id,x,y,facing\na,0,0,90\nb,1,0,\n")
    assert "as east for 'b';" in read(existing=table, pan_range=180).caveats[0]
    assert read(existing=table, pan_range=180, without=["b"]).caveats == ()
    assert read(existing=table).caveats == ()
    assert "as east for 'dome';" in read(existing=CAMERAS, pan_range=180).caveats[0]


def test_the_installers_table_brings_tours_and_models(tmp_path):
    plan, table = rdsim.read_plan(CAMERAS), tmp_path / "table.csv"
    rdsim.export(plan, table)
    problem = read(existing=table, **_settings(plan))
    for key in ("facing", "model", "stops", "offset"):
        assert [getattr(n, key) for n in problem.existing] == [
            getattr(s, key) for s in plan.sensors
        ]
    assert problem.existing_models == plan.models
    assert "not taken over" not in notices(existing=table, **_settings(plan))
    assert "turning='shortest'" in notices(existing=table)
    table.write_text(table.read_text().replace(",20.0,", ",soon,", 1))
    assert "tours are not taken over: line 2" in notices(existing=table)
    assert [node.stops for node in read(existing=table).existing] == [(), ()]


def _settings(plan):
    return {key: value for key, value in vars(plan.hardware).items() if key != "reach"}


@pytest.mark.parametrize("without", ["old, mast", ["old", "mast"], ("mast", "old", "old")])
def test_nodes_that_are_gone(saved, without):
    assert [node.id for node in read(existing=SITE, without=without).existing] == ["r1"]
    job = f"{ONE}[site]\nexisting = {json.dumps(str(SITE))}\nwithout = {json.dumps(without)}"
    assert [node.id for node in rdsim.read_problem(saved(job, "job.toml")).existing] == ["r1"]


def test_all_nodes_may_be_gone():
    problem = read(existing=SITE, without="old,r1,mast")
    assert (problem.existing, problem.sink) == ((), (50, 0))
    assert rdsim.simulate(rdsim.make_plan(problem)).ok
    assert read(existing=[ExistingNode("a,b", 0, 0)], without="a,b").existing == ()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"existing": SITE, "without": "mats"}, "no existing node 'mats'; did you mean 'mast'?"),
        ({"existing": SITE, "without": [3]}, "`without` is [3]; give ids as text"),
        ({"existing": SITE, "without": 3}, "`without` is 3; give ids as text"),
        ({"without": "s1"}, "`without` needs existing nodes; give them with `existing`"),
    ],
)
def test_bad_removals(settings, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(**settings)


def test_a_scenario_is_blamed_for_its_own_removal(saved):
    job = saved(f'{ONE}[site]\nwithout = ["s9"]', "job.toml")
    with pytest.raises(InputError, match=r"job\.toml: site\.without: there is no existing node"):
        rdsim.read_problem(job, existing=SITE)
