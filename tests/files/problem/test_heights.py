"""Heights above the ground, in tables, maps and frames."""

import json
import warnings

import pytest
import shapely

import rdsim
from rdsim import InputError
from tests.support import gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


@pytest.fixture
def write(tmp_path):
    def written(text, name="poles.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def read(objects=((0, 0),), **settings):
    """The problem and its notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = rdsim.read_problem(objects, demand=0.1, **settings)
    return problem, [str(notice.message) for notice in caught]


def buildings(*heights):
    pair = shapely.MultiPolygon([shapely.box(20, 0, 30, 9), shapely.box(40, 0, 50, 9)])
    features = [
        {"type": "Feature", "properties": {"height": own}, "geometry": pair.__geo_interface__}
        for own in heights
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


@pytest.mark.parametrize(
    ("heading", "cell", "metres"),
    [
        ("height", "6", 6),
        ("Height (m AGL)", '"6,5"', 6.5),
        ("mounting height", "6 m", 6),
        ("height_ft", "30", 9.144),
        ("HEIGHTFT", "30", 9.144),
        ("height (ft)", "30", 9.144),
        ("agl_ft", "30", 9.144),
        ("height", "30 ft", 9.144),
        ("height", "30'", 9.144),
        ("height", "7'6\"", 2.286),
        ("height (ft)", "6 m", 6),
        ("height,height_unit", "30,ft", 9.144),
        ("height_m,height_ft", "9.1,30", 9.1),
        ("height", "NA", None),
        ("elevation", "340", None),
    ],
)
def test_stated_units_are_converted(write, heading, cell, metres):
    mounts = write(f"id,x,y,{heading}\na,1,2,{cell}\n")
    assert read(mounts=mounts, sensor_height=1)[0].mounts[0].height == metres


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "x (ft),y (ft),height\n1,2,30",
            "line 2, column 'height'.*coordinates are in feet; rename",
        ),
        ("x,y,height\n1,2,30\n3,4,20 ft", "line 2.*another is '20 ft'"),
        ("x,y,height,elev_ft\n1,2,30,900", "'elev_ft' is in feet"),
        ("x,y,height,units\n1,2,30,feet", "'units' mentions feet"),
        ("Poles with heights in feet\nx,y,height\n1,2,30", "a title mentions feet"),
        ("x,y,height (m asl)\n1,2,30", "'m asl' is not a unit"),
        ("x,y,height\n1,2,tall", "line 2, column 'height': height is 'tall'"),
        ("x,y,height\n1,2,-9999", "line 2, column 'height'.* -9999.*empty"),
        ("x,y,height,mount height\n1,2,9,4", "give different heights"),
    ],
)
def test_doubtful_heights_are_refused_only_where_they_count(write, text, message):
    with pytest.raises(InputError, match=f"poles.csv: .*{message}"):
        read(mounts=write(text), sensor_height=1)
    assert read(mounts=write(text))[0].mounts[0].height is None


def test_a_row_under_the_header_may_give_the_unit(write):
    mounts = write("id,x,y,height\n,m,m,ft\na,1,2,30\n")
    assert read(mounts=mounts, sensor_height=1)[0].mounts[0].height == 9.144


def test_the_columns_for_people_in_an_installers_table_are_passed_over(write):
    header = "id,kind,existing,x,y,stop,bearing,dwell,offset,start,mount,height,tilt,objects"
    table = write(f"{header}\ns1,sensor,false,0,0,1,90,60,0,0,p7,6,-31,gate (10 m)\n")
    plan = rdsim.read_tours(table, [(10, 0)], demand=0.1, sensor_height=1)
    assert (plan.sensors[0].height, plan.caveats) == (6, ())
    assert read(existing=table, sensor_height=1)[0].existing[0].height == 6


def test_a_system_in_feet_leaves_the_unit_of_a_height_open(write):
    trees = write("x,y,height\n6000000,2100000,30\n", "trees.csv")
    with pytest.raises(InputError, match="the coordinates are in feet"):
        read(trees, crs="EPSG:2227", sensor_height=1)


def test_heights_that_do_not_count_leave_the_problem_as_it_was(write):
    table, plain = write("id,x,y,height\na,1,2,6\n"), write("id,x,y\na,1,2\n", "plain.csv")
    walls = {"obstacles": write(buildings(5), "walls.json"), "crs": "local"}
    problem, notices = read(table, mounts=table, existing=table, **walls)
    assert problem == read(plain, mounts=plain, existing=plain, **walls)[0]
    assert (problem.mounts[0].height, problem.obstacle_heights) == (None, ())
    assert len([text for text in notices if "`sensor_height`" in text]) == 1


def test_each_layer_keeps_its_heights(write):
    nodes = write("id,x,y,kind,height\nc,1,2,sensor,7\nr,3,4,relay,junk\n", "nodes.csv")
    problem, _ = read(
        write("x,y,height\n0,0,2\n1,1,\n"),
        existing=nodes,
        mounts=[rdsim.Mount(5, 5, "m", 9)],
        obstacles=write(buildings("10 m", None, 0), "walls.json"),
        crs="local",
        sensor_height=3,
    )
    assert [item.height for item in problem.objects] == [2, None]
    assert [node.height for node in problem.existing] == [7, None]
    assert problem.mounts[0].height == 9
    assert problem.obstacle_heights == (10, 10, None, None, 0, 0)
    assert "a height of 0 blocks nothing" in problem.caveats[0]


def test_frames():
    frames = pytest.importorskip("geopandas")
    walls = frames.GeoDataFrame({"height_ft": [10.0]}, geometry=[shapely.box(5, 5, 9, 9)])
    poles = pytest.importorskip("pandas").DataFrame({"x": [1, 2], "y": 1, "height": [4.5, None]})
    problem, _ = read(mounts=poles, obstacles=walls, sensor_height=1)
    assert [mount.height for mount in problem.mounts] == [4.5, None]
    assert problem.obstacle_heights == (3.048,)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x,y,alt\n1,2,340", "'alt' ... altitude ... not read"),
        ("id,WKT\na,POINT Z (1 2 340)", "a Z coordinate is an altitude"),
        ("x,y,pole_height\n1,2,8", "'pole_height' was not read"),
        ("x,y,height\n1,2,412", "if it is an altitude"),
    ],
)
def test_what_may_be_mistaken_for_a_height_is_named(write, text, said):
    assert any(says(notice, said) for notice in read(mounts=write(text), sensor_height=1)[1])


def test_a_camera_in_a_table_of_tours_looks_over_a_low_wall(write):
    """From 10 m, a line to the ground 60 m away is 1.67 m high at the wall's far side."""
    tours = write("camera,x,y,bearing,dwell,height,mount\nc,0,4,90,30,10,p7\nc,,,90,30,,\n")

    def passes(wall, **settings):
        walls = write(buildings(wall), "walls.json")
        site = {"obstacles": walls, "crs": "local", "range": 99, "demand": 0.1}
        plan = rdsim.read_tours(tours, [(60, 4)], **site, **settings)
        assert plan.sensors[0].mount == "p7"
        assert not plan.caveats
        return rdsim.simulate(plan).ok

    assert [passes(1.6, sensor_height=0), passes(1.7, sensor_height=0), passes(1.6)] == [1, 0, 1]


def test_a_camera_has_one_height(write):
    tours = write("camera,x,y,bearing,dwell,height\nc,0,4,90,30,10\nc,,,0,30,8\n")
    with pytest.raises(
        InputError, match=gist("line 3 ... 'c' ... stop 2 ... height ... 8 m ... 10")
    ):
        rdsim.read_tours(tours, [(5, 4)], demand=0.1, sensor_height=2)


def sheds(write, *properties, **settings):
    """The heights of obstacles with these properties, and the caveats."""
    shape = shapely.box(20, 0, 30, 9).__geo_interface__
    features = [{"type": "Feature", "properties": own, "geometry": shape} for own in properties]
    walls = write(json.dumps({"type": "FeatureCollection", "features": features}), "walls.json")
    problem, _ = read(obstacles=walls, crs="local", sensor_height=4, **settings)
    return list(problem.obstacle_heights or [None] * len(features)), " ".join(problem.caveats)


def test_on_a_map_each_height_has_its_own_unit(write):
    cells = ["20'", "9", "12'6\"", "12' - 6\"", "20 ft", "9 m", 4.2]
    heights, caveats = sheds(write, *({"height": cell} for cell in cells))
    assert (heights, caveats) == ([6.096, 9, 3.81, 3.81, 6.096, 9, 4.2], "")


@pytest.mark.parametrize(
    ("cell", "lowest", "highest"),
    [
        ("3;4", 3, 4),
        ("12 m; 10 ft", 3.048, 12),
        ("10-12", 10, 12),
        ("10 – 12,5 m", 10, 12.5),
        ("10 to 20 ft", 3.048, 6.096),
        ("~10", 10, 10),
        ("ca. 10 m", 10, 10),
        ("10 ± 2", 8, 12),
        ("<10", 0, 10),
        (">10", 10, None),
        ("10+", 10, None),
        ("3;tall", None, None),
        ("3;-1", None, None),
        ("-1", None, None),
        ("1e99", None, None),
        ("tall", None, None),
    ],
)
def test_an_odd_cell_is_read_on_the_side_that_hides_most(write, cell, lowest, highest):
    heights, caveats = sheds(write, {"height": "5 m"}, {"height": cell})
    assert heights == [5, highest]
    assert f"features[1] has {cell!r}" in caveats
    table = write(f'x,y,height\n1,2,5 m\n3,4,"{cell}"\n')
    problem, _ = read(table, mounts=table, sensor_height=1)
    assert [problem.objects[1].height, problem.mounts[1].height] == [lowest, lowest]
    assert len(problem.caveats) == 2


def test_one_decimal_comma_casts_no_doubt_on_a_maps_other_heights(write):
    cells = [12.345, "3,5", "1,200 ft"]
    assert sheds(write, *({"height": cell} for cell in cells))[0] == [12.345, 3.5, None]


def test_an_odd_cell_has_its_columns_unit(write):
    assert sheds(write, {"height_ft": "10;20"})[0] == [6.096]
    assert sheds(write, {"height": "10;20", "height_unit": "ft"})[0] == [6.096]
    with pytest.raises(InputError, match="10-20 names no unit"):
        read(mounts=write("x (ft),y (ft),height\n1,2,10-20"), sensor_height=1)


@pytest.mark.parametrize(
    ("properties", "metres", "said"),
    [
        ({"building:levels": "1"}, 3, "3 m a storey"),
        ({"num_floors": 4, "height": -1}, 12, "3 m a storey"),
        ({"Storeys": "2;3", "height": 0}, 9, "3 m a storey"),
        ({"building:levels": 2, "roof:levels": 1}, 9, "3 m a storey"),
        ({"building:levels": 2, "roof:height": "4 m"}, 10, "3 m a storey"),
        ({"building:levels": 1, "height": ">10"}, None, "'>10'"),
        ({"building:levels": 9, "height": 4}, 4, "too low"),
        ({"building:levels": 2, "height": 7, "roof:height": 2, "min_height": 0}, 7, ""),
        ({"building:levels": 0}, None, ""),
        ({"min_height": "25", "height": 27}, 27, "taken to reach the ground"),
        ({"building:min_level": 1, "building:levels": 2}, 6, "taken to reach the ground"),
        ({"height": 4, "building:height": 9}, 9, "the higher was taken"),
        ({"height": 4, "ridge_height": 9}, 4, "'ridge_height' was not read"),
    ],
)
def test_what_else_a_building_says_of_its_height(write, properties, metres, said):
    heights, caveats = sheds(write, properties, {"name": "wall"})
    assert heights == [metres, None]
    assert said in caveats if said else not caveats


@pytest.mark.parametrize(
    ("heading", "metres", "said"),
    [
        ("Hauteur", 20, ""),
        ("hauteur en mètres", 20, ""),
        ("Altura (pies)", 6.096, ""),
        ("Höhe über Grund", 20, ""),
        ("Montagehöhe", 20, ""),
        ("Höhe", 20, "if it is an altitude"),
        ("Высота, м", 20, "if it is an altitude"),
        ("Höhe (m ü. NN)", None, "was not read"),
        ("Masthoogte", None, "was not read"),
        ("floors", None, "was not read"),
    ],
)
def test_a_height_in_another_language_is_read_or_named(write, heading, metres, said):
    problem, _ = read(mounts=write(f"Nom;x;y;{heading}\nmât;0;0;20\n"), sensor_height=4)
    assert problem.mounts[0].height == metres
    assert said in problem.caveats[0] if said else not problem.caveats


def test_a_second_column_of_heights_is_named_where_the_first_is_empty(write):
    problem, _ = read(mounts=write("x,y,height,pole_height\n0,0,5,6\n1,1,,3\n"), sensor_height=4)
    assert "'pole_height' was not read" in problem.caveats[0]
