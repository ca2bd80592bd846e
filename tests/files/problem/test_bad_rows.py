"""Rows that cannot be used, and the flag that leaves them out."""

import json

import pytest

import rdsim
from rdsim import InputError
from tests.support import says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

HEADER = "id,lon,lat,demand,revisit\n"
GOOD = ["a,7.1000,46.2000,0.3,\n", "c,7.1001,46.2001,0.3,\n"]
BAD_PLACES = ["b,0,0,0.3,", "b,,,0.3,", "b,n/a,46.2,0.3,", "b,7.1,146.2,0.3,", "b,7,1,46,2,0.3,"]
BAD_NEEDS = ["b,7.1,46.2,30,", "b,7.1,46.2,,", "b,7.1,46.2,0.3,soon", "b,7.1,46.2,0.3,-5"]


@pytest.fixture
def write(tmp_path):
    def written(text, name="rows.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


@pytest.mark.parametrize("line", [2, 4])
@pytest.mark.parametrize("row", [*BAD_PLACES, *BAD_NEEDS, ",7.1,46.2,0.3,"])
def test_the_problem_is_that_of_the_other_rows(write, row, line):
    table = write(HEADER + "".join([*GOOD[: line - 2], row + "\n", *GOOD[line - 2 :]]))
    with pytest.raises(InputError, match=f"line {line}.*give skip_bad_rows=True"):
        rdsim.read_problem(table)
    found = rdsim.read_problem(table, skip_bad_rows=True)
    clean = rdsim.read_problem(write(HEADER + "".join(GOOD), "clean.csv"))
    assert (found.objects, found.crs) == (clean.objects, clean.crs)
    (caveat,) = found.caveats
    assert says(caveat, f"1 of 3 rows ... line {line}")


def test_the_caveat_names_every_kind_and_reaches_the_verdict(write):
    bad = [f"b{n}{row[1:]}\n" for n, row in enumerate([*BAD_PLACES, *BAD_NEEDS])]
    write(HEADER + "".join(GOOD + bad))
    job = write('[objects]\nfile = "rows.csv"\nskip_bad_rows = true\n', "job.toml")
    result = rdsim.simulate(rdsim.make_plan(rdsim.read_problem(job)))
    assert [item.id for item in result.objects] == ["a", "c"]
    assert all(f"line {n + 4} ('b{n}')" in result.caveats[0] for n in range(len(bad)))
    with pytest.raises(InputError, match="give skip_bad_rows=True"):
        rdsim.read_problem(job, skip_bad_rows=False)


def test_the_site_is_not_where_most_rows_have_no_place(write):
    table = write(HEADER + "".join(GOOD + [f"z{n},0,0,0.3,\n" for n in range(5)]))
    assert [o.id for o in rdsim.read_problem(table, skip_bad_rows=True).objects] == ["a", "c"]


@pytest.mark.parametrize(
    "text",
    [
        "id,lon,lat,demand\na,35.1,90.5,0.3\nb,35.1,90.2,0.3\nc,35.1,89.9,0.3",
        "id,x,y,demand\na,0,0,25\nb,1,1,50\nc,2,2,1",
        "id,x,y,demand\na,,,0.3\nb,,,0.3",
        "id,x,y,demand\na,1,,0.3\nb,1,1,7",
    ],
)
def test_a_file_that_is_wrong_as_a_whole_is_still_refused(write, text):
    with pytest.raises(InputError, match="as a whole"):
        rdsim.read_problem(write(text), skip_bad_rows=True)


@pytest.mark.parametrize("layer", ["mounts", "existing"])
@pytest.mark.parametrize("row", BAD_PLACES)
def test_mounts_and_existing_nodes(write, layer, row):
    table = write(HEADER + GOOD[0] + row + "\n" + GOOD[1])
    objects = write(HEADER + GOOD[0], "objects.csv")
    problem = rdsim.read_problem(objects, skip_bad_rows=True, **{layer: table})
    assert [node.id for node in getattr(problem, layer)] == ["a", "c"]
    assert "line 3 ('b')" in problem.caveats[0]


def test_a_node_at_zero_is_named_without_the_flag_too(write):
    nodes = write(HEADER + GOOD[0] + BAD_PLACES[0])
    problem = rdsim.read_problem(write(HEADER + GOOD[0], "objects.csv"), existing=nodes)
    assert says(problem.caveats[0], "line 3 ... (0, 0) ... 3,000 km")


def test_listed_mounts_keep_their_own_ids_and_heights():
    mounts = [("?", 0), rdsim.Mount(1, 1, "pole", 9)]
    (mount,) = rdsim.read_problem([(0, 0)], demand=0.1, mounts=mounts, skip_bad_rows=True).mounts
    assert (mount.id, mount.height) == ("pole", 9)


def test_features_and_cells_with_shapes(write):
    places = [[7.1, 46.2], [0, 0], ["x", 1], [7.1001, 46.2]]
    features = [
        {"type": "Feature", "id": f"p{n}", "geometry": {"type": "Point", "coordinates": place}}
        for n, place in enumerate(places)
    ]
    layer = write(json.dumps({"type": "FeatureCollection", "features": features}), "map.json")
    table = write(
        "id;geom\n" + "".join(f"p{n};POINT ({x} {y})\n" for n, (x, y) in enumerate(places))
    )
    for source in (layer, table):
        problem = rdsim.read_problem(source, demand=0.1, crs="EPSG:4326", skip_bad_rows=True)
        assert [item.id for item in problem.objects] == ["p0", "p3"]
        assert "2 of 4 rows" in problem.caveats[0]


def test_what_a_plan_could_pass_without_is_never_left_out(write):
    job = {"demand": 0.1, "crs": "local", "skip_bad_rows": True}
    walls = write('wkt\n"POLYGON ((1 1, 2 1, 2 2, 1 1))"\n"POLYGON ((1 1, 2 x))"', "walls.csv")
    with pytest.raises(InputError, match=r"line 3.*no obstacle"):
        rdsim.read_problem([(0, 0)], obstacles=walls, **job)
    tours = write("camera,x,y,bearing,dwell\nc,0,0,0,20\nc,0,0,90,long\nc,0,0,180,20")
    with pytest.raises(InputError, match=r"line 3.*no stop of a tour"):
        rdsim.read_tours(tours, [(0, 5)], **job)
    for text in (
        "camera,x,y,bearing,dwell\nc,0,0,0,20\nc,0,0,90,long\nc,0,0,180,20",
        "camera,x,y,bearing,dwell\nc,0,0,0,20\nc,0,0,90,2,5\nc,0,0,180,20",
        "id,x,y,kind\na,0,0,sensor\nhut,,,sink\nb,1,1,sensor",
    ):
        with pytest.raises(InputError):
            rdsim.read_problem([(0, 5)], existing=write(text), **job)


@pytest.mark.parametrize("read", [rdsim.read_objects, rdsim.read_mounts, rdsim.read_existing])
def test_the_readers_of_single_files(write, read):
    table = write("id,x,y,demand\na,0,0,0.1\nb,1e9,0,0.1\nc,1,1,0.1")
    assert [own.id for own in read(table, skip_bad_rows=True)] == ["a", "c"]
