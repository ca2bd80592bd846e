"""Ids, demands and the columns of mounts and nodes, and the tables that R and TSPLIB write."""

import pandas as pd
import pytest
from click.testing import CliRunner

from rdsim.cli import main
from rdsim.files.documents.plans import read_plan
from rdsim.files.scenarios import read_problem
from rdsim.model.errors import InputError
from rdsim.model.nodes import ExistingNode
from tests.files.tabular import QUIET, TROUBLE, near, places, problem_of, said, save
from tests.support import CASES, gist, shared

pytestmark = QUIET

ONE = "x,y\n1,2"
NODES = "tag,p,q,type,job\nk7,3,4,PTZ,Relay\nk8,5,6,dome,\n"
COLUMNS = {"mounts_x": "q", "mounts_y": 2, "existing_x": "p", "existing_y": "q"}
COLUMNS |= {"existing_id": "tag", "existing_kind": "job"}
INSTALLED = (ExistingNode("k7", 3, 4, "relay"), ExistingNode("k8", 5, 6))


def tsp(kind, body, section="NODE_COORD_SECTION"):
    return f"NAME : t\nDIMENSION : 2\nEDGE_WEIGHT_TYPE : {kind}\n{section}\n{body}\nEOF\n"


@pytest.mark.parametrize(
    ("name", "ids"),
    [("overpass.geojson", ["node/1", "node/2"]), ("repeated-id.geojson", ["1", "2"])],
)
def test_ids_of_the_samples(tmp_path, name, ids):
    problem = problem_of(tmp_path, name, existing=TROUBLE / name)
    assert [o.id for o in problem.objects] == [node.id for node in problem.existing] == ids


@pytest.mark.parametrize(
    "text",
    [
        "_id,id,x,y\nu,a,1,2\nv,b,3,4",
        "id,FID,x,y\n0,a,1,2\n0,b,3,4",
        "id,name,x,y\n,a,1,2\n,b,3,4",
        "name,label,x,y\noak,a,1,2\noak,b,3,4",
    ],
)
def test_the_id_is_the_column_that_tells_rows_apart(tmp_path, text):
    assert [o.id for o in problem_of(tmp_path, text).objects] == ["a", "b"]


def test_every_named_level_of_an_index_is_a_column():
    frame = pd.DataFrame({"id": ["a"], "demand": [0.9], "x": [1], "y": [2]})
    (item,) = read_problem(frame.set_index(["id", "demand"]), demand=0.3).objects
    assert (item.id, item.demand) == ("a", 0.9)


@pytest.mark.parametrize("name", ["demand_pct", "Demand (percent)", "demand in %"])
def test_demands_in_percent(tmp_path, name):
    assert problem_of(tmp_path, f"x,y,{name}\n1,2,60").objects[0].demand == 0.6


@pytest.mark.parametrize(
    ("text", "options", "caveat"),
    [
        ("x,y,demand (%)\n1,2,0.6", {}, "no demand in it is above 1 %"),
        ("x,y,demnd\n1,2,0.6", {}, "column 'demnd' was not read"),
        ("x,y,class\n1,2,oak", {"demands": {"oka": 1}}, "no object has the class 'oka'"),
        ("x,y,class\n1,2,oak\n3,4,Oak", {"demands": {"oak": 1}}, "'Oak' differs"),
        ("x y\n1 10 20\n2 30 40", {}, "taken as the rows' names"),
        (tsp("ATT", "1 10 20\n2 30 40"), {}, "distances (ATT) are not those"),
        (tsp("EUC_3D", "1 10 20 5\n2 30 40 5"), {}, "the third was left out"),
        (tsp("EXPLICIT", "1 10 20\n2 30 40", "DISPLAY_DATA_SECTION"), {}, "(EXPLICIT)"),
        (tsp("GEO", "1 10.75 20.1\n2 10.1 20.1"), {}, "more than 60 minutes"),
    ],
)
def test_guesses_are_caveats(tmp_path, text, options, caveat):
    assert caveat in said(problem_of(tmp_path, text, **options))


@pytest.mark.parametrize(
    "text",
    [
        "r-table.txt",
        '"x","y"\r\n"1",10.5,20.5\r\n"2",12.5,22.5\r\n',
        '"x";"y";"sp"\n"1";10,5;20,5;"red oak"\n"2";12,5;22,5;NA',
    ],
)
def test_tables_from_r(tmp_path, text):
    problem = problem_of(tmp_path, text)
    assert (places(problem), problem.caveats) == (near((10.5, 20.5), (12.5, 22.5)), ())
    assert [item.id for item in problem.objects] == ["1", "2"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("small.tsp", [(10, 20), (25, 18), (34, 7)]),
        (tsp("GEO", "1 -33.51 -70.36\n2 -33.54 -70.30"), [(-70.6, -33.85), (-70.5, -33.9)]),
        (tsp("GEOM", "1 33.51 70.36\n2 33.54 70.3"), [(70.36, 33.51), (70.3, 33.54)]),
        (
            tsp("EUC_2D", "1 1 2\n2 3e1 4\nDEMAND_SECTION\n1 0\n2 9\nDEPOT_SECTION\n1\n-1"),
            [(1, 2), (30, 4)],
        ),
    ],
)
def test_tsplib(tmp_path, text, expected):
    problem = problem_of(tmp_path, text)
    assert (places(problem), problem.caveats) == (near(*expected), ())


@pytest.mark.parametrize(
    ("name", "count", "last"),
    [
        ("pr", 439, (2075, 6475)),
        ("u", 1060, (4153.31, 3147.79)),
        ("nrw", 1379, (5294, 7376)),
        ("pcb", 3038, (38, 3941)),
    ],
)
def test_real_tsplib(name, count, last):
    problem = read_problem(shared(f"data/{name}{count}.tsp"), demand=0.3)
    assert (len(problem.objects), places(problem)[-1:], said(problem)) == (count, near(last), "")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (tsp("EUC_2D", "1 1 2"), {}, "DIMENSION ... 2 ... 1 node"),
        (tsp("EUC_2D", "1 1 2\n2 3"), {}, "line 6 is '2 3'"),
        (tsp("EUC_2D", "1 1 2\n2 3 4") + "3 5 6", {}, "line 8 stands after EOF"),
        (tsp("EXPLICIT", "0 1\n1 0", "EDGE_WEIGHT_SECTION"), {}, "gives no places"),
        ("x,y\n1,5,3\n2,5,4", {}, "line 2 has 3 cells"),
        ("x,y,class\n1,2,#N/A", {"demands": {"oak": 1}}, "a spreadsheet's error"),
    ],
)
def test_bad_tables(tmp_path, text, options, message):
    with pytest.raises(InputError, match=gist(message)):
        problem_of(tmp_path, text, **options)


def test_columns_of_mounts_and_nodes_by_override_key_and_flag(tmp_path):
    nodes, objects = save(tmp_path, NODES, "n.csv"), save(tmp_path, "x,y,demand\n1,2,0.3")
    keys = "".join(f"{key} = {value!r}\n" for key, value in COLUMNS.items())
    text = f"[objects]\nfile = 't.csv'\n[site]\nmounts = 'n.csv'\nexisting = 'n.csv'\n{keys}"
    for problem in (
        read_problem(objects, mounts=nodes, existing=nodes, **COLUMNS),
        read_problem(save(tmp_path, text, "job.toml")),
    ):
        assert (problem.mounts, problem.existing) == (((4, 3), (6, 5)), INSTALLED)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in COLUMNS.items()]
    files = [f"--mounts={nodes}", f"--existing={nodes}", f"--out={tmp_path / 'p.json'}"]
    done = CliRunner().invoke(main, ["plan", str(objects), *files, *flags, "--effort=1"])
    assert done.exit_code == 0, done.output
    sensors = read_plan(tmp_path / "p.json").sensors
    assert [(s.id, s.x, s.y) for s in sensors if s.existing] == [("k8", 5, 6)]
    assert {(s.x, s.y) for s in sensors} <= {(5, 6), (4, 3), (6, 5)}


@pytest.mark.parametrize(
    ("layer", "text", "options", "message"),
    [
        ("mounts", NODES, {}, "with `mounts_x` and `mounts_y`"),
        ("mounts", NODES, {"mounts_x": "pp"}, "'pp' ... `mounts_x` ... 'p'"),
        (
            "mounts",
            "lat,lon\n1,2",
            {"mounts_x": 1, "mounts_y": 2},
            "mounts_x='lon', mounts_y='lat'",
        ),
        ("existing", NODES, {}, "with `existing_x` and `existing_y`"),
        ("existing", "id,x,y\na,1,2\na,3,4", {}, "another column with `existing_id`"),
        ("existing", "x,y,type\n1,2,mesh", {}, "another column with `existing_kind`"),
    ],
)
def test_messages_name_the_layers_own_flags(tmp_path, layer, text, options, message):
    with pytest.raises(InputError, match=gist(message)):
        problem_of(tmp_path, ONE, **{layer: save(tmp_path, text, "n.csv")}, **options)


def test_a_relay_is_not_quietly_a_sensor(tmp_path):
    nodes = save(tmp_path, "x,y,role\n1,2,Relay.\n3,4,ｓｅｎｓｏｒ", "n.csv")
    assert [n.kind for n in problem_of(tmp_path, ONE, existing=nodes).existing] == [
        "relay",
        "sensor",
    ]
    nodes = save(tmp_path, "x,y,role\n1,2,relay\n3,4,dome", "n.csv")
    assert "column 'role' says relay" in said(problem_of(tmp_path, ONE, existing=nodes))


@pytest.mark.parametrize("text", ["```csv\nx,y\n1,2\n```\n", "id,x,y\n-,-,-\na,1,2"])
def test_fences_and_a_row_of_no_units_are_no_data(tmp_path, text):
    assert places(problem_of(tmp_path, text)) == near((1, 2))


@pytest.mark.parametrize("key", COLUMNS)
def test_a_column_without_its_table_is_refused(tmp_path, key):
    with pytest.raises(InputError, match=f"{key}.* needs a table"):
        problem_of(tmp_path, ONE, **{key: "p"})
    job = save(tmp_path, f"[objects]\nfile = 't.csv'\n[site]\n{key} = 'p'", "job.toml")
    with pytest.raises(InputError, match=rf"job\.toml: site\.{key} needs a table"):
        read_problem(job, demand=1)


@pytest.mark.parametrize("existing", [CASES / "relay-down.plan.json", INSTALLED])
def test_plans_and_nodes_have_no_columns(tmp_path, existing):
    with pytest.raises(InputError, match="`existing_id`"):
        problem_of(tmp_path, ONE, existing=existing, existing_id="tag")


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("id,x,y,device_type\nc,1,2,camera\nm,3,4,repeater", "sensor relay"),
        ("id,x,y,Type\nc,1,2,CCTV\nm,3,4,Range-Extender", "sensor relay"),
        ("c 1 2 camera\nm 3 4 repeater", "sensor relay"),
        ("id,x,y,equipment,kind\nc,1,2,camera,sensor\nm,3,4,camera,relay", "sensor relay"),
        ("id,x,y,device_type,kind\nc,1,2,PTZ,sensor\nm,3,4,dome,sensor", "sensor sensor"),
        ("id,x,y,device_type,mount_type\nc,1,2,PTZ,wall\nm,3,4,PTZ,pole", "sensor sensor"),
        ("id,x,y,device\nc,1,2,D1\nm,3,4,D2", "sensor sensor"),
    ],
)
def test_the_usual_words_for_kinds(tmp_path, text, kinds):
    problem = problem_of(tmp_path, ONE, existing=save(tmp_path, text, "n.csv"))
    assert [(n.id, n.kind) for n in problem.existing] == [*zip("cm", kinds.split(), strict=True)]
    assert problem.caveats == ()


@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        ("NodeType", "PTZ", "mesh"),
        ("role", "camera", "gateway"),
        ("device_type", "LoRa repeater", "LoRa repeater"),
        ("folder", "Cameras", "Repeaters"),
        ("role,kind", "PTZ,", "mesh,"),
        ("note,kind", ",sensor", "repeater,"),
    ],
)
def test_kinds_that_were_not_read_are_a_caveat(tmp_path, names, first, second):
    nodes = save(tmp_path, f"x,y,{names}\n1,2,{first}\n3,4,{second}", "n.csv")
    caveat = f"every node was read as a sensor, though column {names.split(',')[0]!r}"
    assert caveat in said(problem_of(tmp_path, ONE, existing=nodes))


@pytest.mark.parametrize(
    ("unit", "metres"),
    [
        ("(км)", 2000),
        ("（公里）", 2000),
        ("[м]", 2),
        ("(UTM zone 30N)", 2),
        ("(m, EPSG:25830)", 2),
        ("(m from gate 3)", 2),
        ("(100 m)", 200),
        ("(local)", 2),
    ],
)
def test_known_text_in_brackets(tmp_path, unit, metres):
    crs = "local" if "EPSG" in unit else None
    problem = problem_of(tmp_path, f"id;x {unit};y {unit}\na;2;0", x=2, y=3, crs=crs)
    assert (places(problem), problem.caveats) == (near((metres, 0)), ())


@pytest.mark.parametrize("crs", [None, "EPSG:3857"])
@pytest.mark.parametrize("unit", ["(верста)", "[vara]", "（尺）", "(0.1 m)", "(x1000)", "(px)"])
def test_unknown_text_in_brackets_is_a_caveat(tmp_path, unit, crs):
    problem = problem_of(tmp_path, f"id;x {unit};y {unit}\na;2000;0", x=2, y=3, crs=crs)
    (caveat,) = problem.caveats
    assert f"column 'x {unit}'" in caveat
