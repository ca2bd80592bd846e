"""Every format gives the same site."""

import re
import sys

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely

from rdsim.files.io import limits
from rdsim.files.problem.objects import read_objects
from rdsim.files.scenarios import read_problem
from rdsim.model.errors import InputError, Notice
from rdsim.model.geometry.plane import positions
from rdsim.model.nodes import ExistingNode
from rdsim.model.objects import Object
from tests.files.samples import GPX, KML, MAPS, SHED, TABLES, TREES, members, saved_book, zipped
from tests.support import gist

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

DEMANDS = {"oak": 0.6, "ash": 0.3}
# At 60.17° north, 0.0001° is 5.551 m east and 11.142 m north.
PLACES = np.array([(-8.327, 11.142), (8.327, -11.142)])
CORNERS = np.array([(-2.776, 0), (2.776, 0), (2.776, 5.571), (-2.776, 0)])
FRAME = pd.DataFrame(TREES, columns=["name", "lon", "lat", "species"])
POINTS = geopandas.GeoDataFrame(
    FRAME[["name", "species"]], geometry=geopandas.points_from_xy(FRAME.lon, FRAME.lat), crs=4326
)
POLYGONS = geopandas.GeoDataFrame(geometry=[shapely.Polygon(SHED)], crs=4326)


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="input"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return saved


def check_site(points, polygons):
    site = {"mounts": points, "existing": points, "obstacles": polygons}
    problem = read_problem(points, demands=DEMANDS, **site)
    assert [(item.id, item.demand) for item in problem.objects] == [("007", 0.6), ("café", 0.3)]
    assert [node.id for node in problem.existing] == ["007", "café"]
    for found in (positions(problem.objects), problem.mounts, positions(problem.existing)):
        assert np.allclose(found, PLACES, atol=0.01)
    ((ring,),) = problem.obstacles
    assert shapely.Polygon(ring).hausdorff_distance(shapely.Polygon(CORNERS)) < 0.01


@pytest.mark.parametrize("name", MAPS | TABLES)
def test_formats_of_the_plain_install(saved, name, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    check_site(saved((MAPS | TABLES)[name]), saved(MAPS.get(name, KML), "walls"))


def test_frames():
    check_site(FRAME.set_index("name"), POLYGONS.geometry)
    check_site(POINTS.to_crs(3857), POLYGONS.to_crs(3067))


def test_a_geopackage_and_its_layers(tmp_path, monkeypatch):
    path = tmp_path / "site.gpkg"
    POINTS.to_crs(3067).to_file(path, layer="trees")
    POLYGONS.to_crs(3857).to_file(path, layer="sheds")
    check_site(path, path)
    POINTS[:1].to_file(path, layer="poles")
    with pytest.raises(InputError, match=r"several layers: 'trees', 'poles'.*#trees"):
        read_objects(path)
    check_site(f"{path}#trees", path)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=re.escape('pip install ".[maps]"')):
        read_objects(path)


def test_shapefiles(tmp_path, saved):
    POINTS.to_crs(3067).to_file(tmp_path / "trees.shp")
    POLYGONS.to_file(tmp_path / "sheds.shp")
    check_site(tmp_path / "trees.shp", tmp_path / "sheds.shp")
    both = saved(zipped({f"site/{path.name}": path.read_bytes() for path in tmp_path.iterdir()}))
    check_site(both, both)
    (tmp_path / "trees.shx").unlink()
    with pytest.raises(InputError, match=r"trees\.shx is missing"):
        read_objects(tmp_path / "trees.shp")


def test_arrays_in_metres():
    site = {"mounts": np.array([[1, 2]]), "existing": [("a", 3, 4, "relay")]}
    problem = read_problem(np.array([[1.234, 5, 0.5]]), **site)
    assert (problem.objects, problem.crs) == ((Object("o1", 1.234, 5, 0.5),), None)
    assert (problem.mounts, problem.existing) == (((1, 2),), (ExistingNode("a", 3, 4, "relay"),))
    assert read_problem(problem.objects).objects == problem.objects


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (np.array([[1, 2], [3, np.nan]]), "objects ... row 1 ... 'y' ... empty"),
        (np.zeros(3), "an array whose rows are (x, y) or"),
        (None, "give a path"),
        ([], "there are no objects"),
        (POLYGONS, "row 0 is a polygon"),
    ],
)
def test_bad_values(value, message):
    with pytest.raises(InputError, match=gist(message)):
        read_problem(value, demand=1)


def test_a_workbook_reads_as_it_is_shown(saved):
    book = openpyxl.Workbook()
    for sheet, x in ((book.active, 1.234), (book.create_sheet("Bad"), "?")):
        sheet.append(["ID", "X", "Y", "demand (%)"])
        sheet.append([7, x, "−3", 0.07])
        sheet["A2"].number_format, sheet["D2"].number_format = "000", "0%"
    path = saved(saved_book(book), "book.xlsx")
    with pytest.warns(Notice, match="read the sheet 'Sheet', not 'Bad'"):
        assert read_objects(path) == (Object("007", 1.234, -3, 0.07),)
    with pytest.raises(InputError, match=r"row 2, column 'X': x is '\?'"):
        read_objects(f"{path}#Bad")


ENTITY = '<!DOCTYPE x [<!ENTITY a "b">]>'
BOOK = members(TABLES["site.xlsx"])
SHEET = "xl/worksheets/sheet2.xml"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ENTITY + GPX, "declares entities"),
        ('<!DOCTYPE x [<!ENTITY a SYSTEM "other.txt">]>' + GPX, "declares entities"),
        (zipped(BOOK | {SHEET: ENTITY.encode() + BOOK[SHEET]}), "declares XML entities"),
        ('// trees\n{"type": "Point"}', "before the JSON's first brace"),
        (KML[:-3], "not valid XML"),
        (KML.replace("60.1699", "x"), "placemark 2 ... 'café' ... longitude ... '24.9413'"),
        (GPX.replace("60.1699", "95"), "waypoint 2 ... 'café' ... (24.9413, 95) ... not a valid"),
        (
            '{"type": "Point", "coordinates": [440443, 4474290]}',
            "name its system with read_problem ... crs",
        ),
        (b"\xd0\xcf\x11\xe0", "old XLS"),
        (zipped({"a.csv": "", "b.csv": ""}), "#a.csv"),
        ("<kml>" + "<Folder>" * 100, "limit of 100 levels"),
        ('{"a": ' + "[" * 100 + "]" * 100 + "}", "limit of 100 levels"),
        ("x,y\n" + "1,2\n" * 2_000_001, "limit of 2,000,000 objects"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_bad_files(saved, content, message):
    with pytest.raises(InputError, match="input: .*" + gist(message)):
        read_objects(saved(content), demand=1)


@pytest.mark.parametrize("text", ["a = " + "[" * 101 + "]" * 101, "a" + ".a" * 5000 + " = 1"])
def test_deep_toml(saved, text):
    with pytest.raises(InputError, match="limit of 100 levels"):
        read_problem(saved(text, "job.toml"))


def test_sizes(saved, monkeypatch):
    with saved("").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_objects(file.name)
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match=gist("2 MB ... limit ... 1 MB")):
        read_objects(saved(zipped({"doc.kml": " " * 2 * 10**6})))
