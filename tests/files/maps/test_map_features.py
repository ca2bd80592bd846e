"""A feature that is of no use costs no other, and the verdict names it."""

import re

import pytest
import shapely
from hypothesis import given, strategies as st

from rdsim.files.scenarios import read_problem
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
    walls_of,
)
from tests.files.samples import LINK, zipped
from tests.support import says

pytestmark = QUIET

POINT = shape("Point", [10, 50])
USELESS = [
    None,
    {},
    "none",
    shape("Point", []),
    shape("Point", [None, None]),
    shape("Point", [float("nan")] * 2),
    shape("Polygon", None),
    shape("Polygon", [[]]),
    shape("Polygon", [[[1, 1], [2, 2], [3, 3], [1, 1]]]),
    shape("LineString", [[1, 1]]),
    shape("LineString", [["a", "b"]]),
    shape("Circle", [1, 1]),
    {"type": "GeometryCollection", "geometries": []},
]


def mark(name, body="<Point><coordinates>10,50</coordinates></Point>"):
    return f"<Placemark><name>{name}</name>{body}</Placemark>"


def kml(*items):
    return f"<kml><Document>{''.join(items)}</Document></kml>"


def ring(text):
    boundary = f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"
    return kml(mark("a", f"<Polygon><outerBoundaryIs>{boundary}</outerBoundaryIs></Polygon>"))


@pytest.mark.parametrize(
    ("name", "ids", "caveat"),
    [
        ("one-point-track.gpx", ["gate", "door"], "1 of 3 .*track 1 .*'Log 2'"),
        ("empty-track.gpx", ["gate", "door"], "1 of 3 .*track 1 .*'Log 1'"),
        ("multitrack.kml", ["a"], "1 of 2 .*placemark 2 .*'walk'.* track"),
        ("undeclared-prefix.kml", ["a", "b"], "^$"),
    ],
)
def test_troubled_points(name, ids, caveat):
    objects, caveats = objects_of(TROUBLE / name)
    assert [item.id for item in objects] == ids
    assert re.search(caveat, caveats)


@pytest.mark.parametrize(
    ("name", "share", "caveat"),
    [
        ("commas.kml", 0.5, "^$"),
        ("hole-touches.geojson", 0.92, "^$"),
        ("ring-touches.geojson", 0.92, r"repaired 1 of 1 .*itself.*\(10.00015, 50.0001\)"),
        ("one-line.geojson", 0.5, r"1 of 2 .*features\[1\].* a line"),
    ],
)
def test_troubled_obstacles(name, share, caveat):
    walls, caveats = walls_of(TROUBLE / name)
    assert areas(walls) == pytest.approx([share * EAST * NORTH * 1e-8], rel=1e-4)
    assert re.search(caveat, caveats)


@given(st.lists(st.sampled_from(USELESS), min_size=1, max_size=4), st.integers(0, 4))
def test_useless_features_are_counted(new_folder, others, at):
    tmp_path = new_folder()
    count = f"left out {len(others)} of {len(others) + 1} features"
    objects, caveats = objects_of(put(tmp_path, collection(*others[:at], POINT, *others[at:])))
    assert (len(objects), count in caveats) == (1, True)
    wall = shape("Polygon", [square(0, 0, 3)])
    walls, caveats = local_walls(put(tmp_path, collection(*others[:at], wall, *others[at:])))
    assert (areas(walls), count in caveats) == ([9], True)


def test_a_useless_part_costs_no_other_part(tmp_path):
    parts = shape("MultiPolygon", [[square(0, 0, 3), [[1, 1], [1, 1]]], [[[5, 5], [6, 6]]]])
    walls, caveats = local_walls(put(tmp_path, parts))
    assert areas(walls) == [9]
    assert says(caveats, "parts ... not polygons ... 1 of 1")


def test_a_point_is_left_out_of_obstacles_unless_it_is_a_label(tmp_path):
    members = [POINT, shape("Polygon", [square(0, 0, 3)])]
    assert "features[0] is a point" in local_walls(put(tmp_path, collection(*members)))[1]
    labelled = {"type": "GeometryCollection", "geometries": members}
    assert local_walls(put(tmp_path, labelled))[1] == ""


def test_attributes_place_a_feature_without_a_geometry(tmp_path):
    layer = collection(None, POINT)
    for item, east in zip(layer["features"], (0, 7), strict=True):
        item["properties"] = {"e": east, "n": 1}
    assert gap(put(tmp_path, layer), x="e", y="n") == 7


@pytest.mark.parametrize(
    ("rings", "expected"),
    [
        ([[(0, 0), (2, 2), (2, 0), (0, 2)]], [1, 1]),
        ([[(0, 0), (4, 0), (9, 0), (4, 0), (4, 4), (0, 4)]], [16]),
        ([square(0, 0, 4) * 2], [16]),
        ([square(0, 0, 4), square(9, 9, 1)], [1, 16]),
        ([square(0, 0, 9), square(1, 1, 2), square(2, 2, 2)], [74]),
        ([square(0, 0, 4) + square(1, 1, 1)], [16]),
    ],
    ids=["bow", "spike", "twice", "stray hole", "overlapping holes", "inner loop"],
)
def test_repairs(tmp_path, rings, expected):
    walls, caveats = local_walls(put(tmp_path, shape("Polygon", rings)))
    assert areas(walls) == pytest.approx(expected)
    assert "repaired 1 of 1 polygon" in caveats


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=3, max_size=9))
def test_any_outline_blocks_what_it_encloses(new_folder, corners):
    tmp_path = new_folder()
    layer = collection(shape("Polygon", [square(9, 9, 1)]), shape("Polygon", [corners]))
    walls = shapely.union_all(local_walls(put(tmp_path, layer))[0])
    edges = list(zip(corners, corners[1:] + corners[:1], strict=True))
    for x, y in ((i / 2 + 0.137, j / 2 + 0.291) for i in range(10) for j in range(10)):
        crossings = sum(
            (b > y) != (d > y) and x < a + (y - b) * (c - a) / (d - b) for (a, b), (c, d) in edges
        )
        assert crossings % 2 == 0 or walls.intersects(shapely.Point(x, y))


def test_the_date_line_is_no_fault(tmp_path):
    corners = [(179.9, 0), (-179.9, 0), (-179.9, 0.2), (179.95, 0.2), (179.95, 0.1), (179.9, 0.1)]
    path = put(tmp_path, shape("Polygon", [corners]))
    problem = read_problem([(179.8, 0)], crs=4326, demand=0.3, obstacles=path)
    assert ([len(rings[0]) for rings in problem.obstacles], problem.caveats) == ([7], ())


@pytest.mark.parametrize(
    "body",
    [
        "",
        "<Point/>",
        "<Model><Location><longitude>10</longitude></Location></Model>",
        "<gx:Track><gx:coord/></gx:Track>",
        "<LineString><coordinates>10,50</coordinates></LineString>",
        "<Polygon/>",
        "<MultiGeometry/>",
        "<Blob><coordinates>10,50</coordinates></Blob>",
    ],
)
def test_other_kml_geometries(tmp_path, body):
    objects, caveats = objects_of(put(tmp_path, kml(mark("a"), mark("b", body))))
    assert [item.id for item in objects] == ["a"]
    assert says(caveats, "1 of 2 ... not a point ... placemark 2 ... 'b'")


@pytest.mark.parametrize(
    "text",
    [
        "10,50,10.001,50,10,50.001,10,50",
        "10,50,10.001,50,10,50.001",
        "10,50,7, 10.001,50,7,\n10,50.001,7, 10,50,7,",
    ],
)
def test_commas_between_positions(tmp_path, text):
    walls, _ = walls_of(put(tmp_path, ring(text)))
    assert areas(walls) == pytest.approx([EAST * NORTH / 2e6], rel=1e-4)


def test_decimal_commas_are_not_taken_for_positions(tmp_path):
    with pytest.raises(InputError, match="cannot tell the positions apart"):
        walls_of(put(tmp_path, ring("10,1,50,1, 10,2,50,1, 10,2,50,2, 10,1,50,1")))


def test_a_kmz_follows_its_own_links_once_and_names_the_rest(tmp_path):
    links = [LINK.format(to) for to in ("Sub/my%20b.kml", "sub/my b.kml", "far.kml?key=secret")]
    files = {
        "spare.kml": kml(mark("spare")),
        "doc.kml": kml(mark("a"), *links),
        "sub/my b.kml": kml(mark("b"), LINK.format("../doc.kml"), LINK.format("c.kml")),
        "sub/c.kml": kml(mark("c")),
    }
    path = put(tmp_path, zipped(files), "site.kmz")
    objects, caveats = objects_of(path)
    assert [item.id for item in objects] == ["a", "b", "c"]
    assert says(caveats, "1 network link ... 'far.kml' ... 1 of 4 ... 'spare.kml'")
    assert ids_of(f"{path}#spare.kml") == ["spare"]


def test_a_file_of_nothing_but_links_is_no_empty_site(tmp_path):
    put(tmp_path, ring("10,50 10.001,50 10,50.001"), "walls.kml")
    with pytest.raises(InputError, match=r"no obstacles .left out 1 network link.*'walls\.kml'"):
        walls_of(put(tmp_path, kml(LINK.format("walls.kml"))))


def test_a_placemarks_key_and_untyped_data(tmp_path):
    text = kml(mark("a", "<ExtendedData><my:tag>t7</my:tag></ExtendedData><Point>"))
    text = text.replace("<Point>", "<Point><coordinates>10,50</coordinates></Point>")
    path = put(tmp_path, text.replace("<Placemark>", '<Placemark id="p9">'))
    assert [ids_of(path, id=name) for name in (None, "tag", "placemark")] == [["a"], ["t7"], ["p9"]]


def test_each_closed_segment_of_a_track_is_an_obstacle(tmp_path):
    segments = "".join(
        "<trkseg>{}</trkseg>".format("".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in corners))
        for corners in (square(10, 50, 1e-4), square(10.001, 50, 2e-4))
    )
    walls, _ = walls_of(put(tmp_path, f"<gpx><trk>{segments}</trk></gpx>"))
    assert areas(walls) == pytest.approx([EAST * NORTH * 1e-8, EAST * NORTH * 4e-8], rel=1e-4)


@pytest.mark.parametrize(
    ("key", "ids"),
    [("id", ["a", "b/1", "b/2"]), ("name", ["a", "b/1", "b/2"]), ("note", ["o1", "o2", "o3"])],
)
def test_the_points_of_a_multipoint_are_numbered(tmp_path, key, ids):
    layer = collection(shape("MultiPoint", [[10, 50]]), shape("MultiPoint", [[10, 50.001]] * 2))
    for item, name in zip(layer["features"], "ab", strict=True):
        item["properties"] = {key: name}
    table = f'{key},WKT\na,POINT (1 2)\nb,"MULTIPOINT (3 4, 5 6)"\n'
    assert ids_of(put(tmp_path, layer)) == ids_of(put(tmp_path, table)) == ids


def test_existing_nodes_of_a_multipoint_are_numbered(tmp_path):
    table = 'id,kind,WKT\ns,sink,POINT (1 2)\nb,relay,"MULTIPOINT (3 4, 5 6)"\n'
    nodes = read_problem([(0, 0)], demand=0.3, existing=put(tmp_path, table)).existing
    assert [(n.id, n.x, n.kind) for n in nodes] == [("b/1", 3, "relay"), ("b/2", 5, "relay")]


@pytest.mark.parametrize("kind", ["Photo", "Ground"])
def test_an_overlay_is_counted(tmp_path, kind):
    overlay = mark("p").replace("Placemark", f"{kind}Overlay")
    objects, caveats = objects_of(put(tmp_path, kml(overlay, mark("a"), mark("b", ""))))
    assert [item.id for item in objects] == ["a"]
    assert says(caveats, "2 of 3 ... not points ... placemark 2 ... 'b'")
    assert f"overlay 1 (name 'p') is a {kind.lower()} overlay" in caveats


def test_an_overlay_does_not_hide_the_kinds_of_an_export(tmp_path):
    body = "<ExtendedData><kind>{}</kind></ExtendedData><Point><coordinates>10,50</coordinates>"
    marks = [mark(kind, body.format(kind) + "</Point>") for kind in ("object", "sink")]
    assert ids_of(put(tmp_path, kml(*marks, "<GroundOverlay/>"))) == ["object"]


def test_a_legend_is_only_a_notice(tmp_path):
    with pytest.warns(Warning, match="left out 1 screen overlay"):
        assert objects_of(put(tmp_path, kml(mark("a"), "<ScreenOverlay/>")))[1] == ""


def test_a_line_is_told_from_a_polygon(tmp_path):
    others = shape("Polygon", [square(10, 50, 1)]), shape("LineString", square(10, 50, 1))
    caveats = objects_of(put(tmp_path, collection(POINT, *others)))[1]
    assert re.search(r"\[1\] is a polygon\b.*\[2\] is a line; --spacing", caveats)
