"""WKT in tables, Esri JSON, and what GeoJSON says beside its features."""

import math
import sys

import pandas as pd
import pytest
import shapely
from hypothesis import given, strategies as st

from rdsim.files.problem.mounts import read_mounts
from rdsim.model.errors import InputError
from tests.files.maps_support import (
    EAST,
    NORTH,
    QUIET,
    TROUBLE,
    areas,
    collection,
    gap,
    ids_of,
    local_walls,
    objects_of,
    put,
    shape,
    square,
)
from tests.support import gist, says

pytestmark = QUIET

# 100 US survey feet apart, on Long Island.
FEET = [(1_000_000, 200_000), (1_000_100, 200_000)]
EWKB = [
    shapely.to_wkb(shapely.set_srid(shapely.Point(place), 2263), hex=True, include_srid=True)
    for place in FEET
]


def esri(*geometries, **members):
    return {"features": [{"attributes": {}, "geometry": item} for item in geometries], **members}


def test_troubled_files():
    assert ids_of(TROUBLE / "wkt.csv", crs=4326) == ["a", "b"]
    assert gap(TROUBLE / "wkt.csv", crs=4326) == pytest.approx(
        math.hypot(4e-4 * EAST, 3e-4 * NORTH), abs=0.001
    )
    # A metre of Web Mercator is 1 / 111,319.49 of a degree of longitude.
    assert gap(TROUBLE / "esri.json") == pytest.approx(30 / 111_319.49 * EAST, abs=0.001)


@pytest.mark.parametrize(
    "text",
    [
        "WKT\nPOINT (1 2)\nPOINT (3.5 -4)\n",
        "MULTIPOINT (\n  1 2,\n  3.5 -4\n)\n",
        "POINT(1 2)\r\nPOINT(3.5 -4)",
        "id;the_geom\na;point z (1 2 9)\nb;PointZM(3.5 -4 9 9)\n",
        "wkt_geom\tid\nNULL\tz\nPoint M (1 2 9)\ta\nMultiPoint ((3.5 -4))\tb\n",
        'Poles\n\nid,place\nz,\na,"MULTIPOINT (1 2, 3.5 -4)"\nc,POINT EMPTY\n',
        'geometry,centre\n"POLYGON ((0 0,1 0,1 1,0 0))",POINT (1 2)\n,POINT (3.5 -4)\n',
        "x,y,WKT\n1,2,POINT (7 7)\n3.5,-4,POINT (8 8)\n",
        "name,x,y\nPoint (1),1,2\nPoint (2),3.5,-4\n",
    ],
)
def test_tables_of_wkt(tmp_path, text):
    assert read_mounts(put(tmp_path, text)) == ((1, 2), (3.5, -4))


@given(
    st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 2), min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
    st.sampled_from(["POINT ({} {})", '"POINT({} {})"', "POINT ZM ({} {} 1 2)"]),
)
def test_wkt_gives_its_very_numbers(new_folder, places, separator, form):
    tmp_path = new_folder()
    rows = [f"pole {at}{separator}{form.format(*place)}" for at, place in enumerate(places)]
    path = put(tmp_path, "\n".join([f"name{separator}geom", *rows]))
    assert read_mounts(path) == tuple(places)


def test_wkt_in_a_frame():
    assert gap(pd.DataFrame({"geom": ["POINT (0 0)", shapely.Point(3, 4)]})) == 5


@pytest.mark.parametrize(
    "content",
    [
        "geom\n" + "".join(f"SRID=2263;POINT({x} {y})\n" for x, y in FEET),
        "id,geom\na,{}\nb,{}\n".format(*EWKB),
        esri(*({"x": x, "y": y} for x, y in FEET), spatialReference={"wkid": 102718}),
        esri({"points": FEET, "spatialReference": {"wkid": 1, "latestWkid": 2263}}),
        collection(shape("MultiPoint", FEET, crs={"properties": {"name": "EPSG:2263"}})),
        shape("MultiPoint", FEET, crs={"type": "EPSG", "properties": {"code": 2263}}),
    ],
    ids=["EWKT", "EWKB", "Esri's code", "Esri's geometry", "PostGIS", "first edition"],
)
def test_a_named_system_is_used(tmp_path, content):
    path = put(tmp_path, content)
    assert gap(path) == pytest.approx(30.48, abs=0.001)
    assert "survey feet" in objects_of(path, crs="local")[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("g\nSRID=4326;POINT(1 2)\nSRID=3857;POINT(1 2)", "several systems"),
        ("g\nSRID=99;POINT(1 2)", "'EPSG:99' ... cannot be read ... `crs`"),
        (
            "id;g\na;POINT(1 2)\nb;POINT(1,5 2,5)",
            "line 3 ... 'b' ... 'POINT(1,5 2,5)' ... not valid",
        ),
        ("id,g\na,POINT(1 2)\nb,MULTIPOINT(1 2,3 4)", "line 3 has more cells"),
        ("id,wkt\nb,MULTIPOINT (1 2, 3 4)", "line 2 has more cells"),
        ("from,to\nPOINT(1 2),POINT(3 4)", "several columns hold shapes: 'from', 'to'"),
        (esri({"x": 1, "y": "a"}), "features[0]: y is 'a'"),
        (esri({"x": 1, "y": 2}, spatialReference={"wkid": 7}), "cannot be read"),
        ({"type": "Feature Layer", "geometryType": "esriGeometryPoint"}, "holds no features"),
        ({"type": "Topology"}, "this is TopoJSON"),
    ],
)
def test_bad_texts(tmp_path, content, message):
    with pytest.raises(InputError, match=gist(message)):
        objects_of(put(tmp_path, content))


def test_wkt_obstacles(tmp_path):
    disc = shapely.Point(50, 50).buffer(10, quad_segs=2000)
    assert len(disc.wkt) > 131_072
    rows = [
        "POLYGON Z ((0 0 1,2 0 1,2 2 1,0 0 1))",
        "LINESTRING (0 0,1 1)",
        "POLYGON ((0 0))",
        disc,
    ]
    text = "x,y,shape\n" + "".join(f'1,1,"{row}"\n' for row in rows)
    walls, caveats = local_walls(put(tmp_path, text))
    assert areas(walls) == pytest.approx([2, 100 * math.pi])
    assert says(caveats, "2 of 4 ... not polygons ... line 3 ... a line ... line 4")


def test_curves_are_read_or_refused(tmp_path, monkeypatch):
    path = put(tmp_path, "CURVEPOLYGON (CIRCULARSTRING (0 0, 2 0, 0 0))")
    assert areas(local_walls(path)[0]) == pytest.approx([math.pi], rel=0.002)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=gist("line 1 ... curves ... extra")):
        local_walls(path)
    curved = esri({"curveRings": [[[0, 0], {"c": [[0, 0], [2, 0]]}]]})
    with pytest.raises(InputError, match=r"features\[0\]: the polygon has curved edges"):
        local_walls(put(tmp_path, curved))


@given(st.permutations([(0, 0, 9), (1, 1, 5), (2, 2, 1), (20, 0, 2)]), st.sampled_from([1, -1]))
def test_esri_rings_nest_in_any_order(new_folder, squares, way):
    tmp_path = new_folder()
    rings = [square(*item)[::way] for item in squares]
    layer = esri({"rings": rings}, {"paths": [[[0, 0], [1, 1]]]}, {"x": "NaN"}, None)
    walls, caveats = local_walls(put(tmp_path, layer))
    assert (areas(walls), "left out 3 of 4" in caveats) == ([1, 4, 56], True)


def test_quantized_esri_coordinates(tmp_path):
    transform = {"originPosition": "upperLeft", "scale": [0.5, 0.5], "translate": [100, 200]}
    assert read_mounts(put(tmp_path, esri({"x": 2, "y": 4}, transform=transform))) == ((101, 198),)
    steps = esri({"rings": [[[2, 4], [6, 0], [0, 6], [-6, 0], [0, -6]]]}, transform=transform)
    assert local_walls(put(tmp_path, steps))[0][0].equals(shapely.box(101, 195, 104, 198))


@pytest.mark.parametrize(
    ("layer", "caveat"),
    [
        (esri({"x": 1, "y": 2}, exceededTransferLimit=True), "the features after the first 1"),
        (collection(shape("Point", [1, 2]), properties={"exceededTransferLimit": True}), "the"),
        (collection(shape("Point", [1, 2]), numberMatched=40), "39 of 40 features"),
    ],
)
def test_a_first_page_is_no_whole_layer(tmp_path, layer, caveat):
    assert f"left out {caveat}" in objects_of(put(tmp_path, layer))[1]
