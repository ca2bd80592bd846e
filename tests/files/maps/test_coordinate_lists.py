"""Cells that hold GeoJSON's coordinates."""

import pytest

import rdsim
from rdsim import InputError

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


def read(tmp_path, text, **settings):
    (tmp_path / "table.csv").write_text(text, encoding="utf-8")
    return rdsim.read_problem(tmp_path / "table.csv", demand=0.3, **settings)


@pytest.mark.parametrize(
    ("header", "row", "crs"),
    [
        ("name,coordinates", '{name},"[{x}, {y}, 900]"', "EPSG:4326"),
        ("Trees\nname;note;Position", "{name};old, tall;[{x},{y}]", "EPSG:4326"),
        ("name\tgeometry.coordinates", "{name}\t[ {x}  {y} 900. ]", "EPSG:4326"),
        ("name,size,location", '{name},"[1, 2]","[{x}, {y}]"', "EPSG:4326"),
        ("name|geo", '{name}|{{"type": "Point", "coordinates": [{x}, {y}]}}', "EPSG:4326"),
        ("name,lon_lat", '{name},"[{x}, {y}]"', None),
        ("name,latlng", '{name},"[{y}, {x}]"', None),
    ],
)
def test_they_give_the_places_that_two_columns_give(tmp_path, header, row, crs):
    places = [{"name": "a", "x": -7.1, "y": 46.2}, {"name": "b", "x": -7.11, "y": 46.21}]
    found = read(tmp_path, "\n".join([header, *(row.format(**own) for own in places)]), crs=crs)
    assert found == read(tmp_path, "name,lon,lat\na,-7.1,46.2\nb,-7.11,46.21")


def test_deeper_lists_are_polygons(tmp_path):
    (tmp_path / "walls.csv").write_text("coordinates;height\n[[[1,1],[5,1],[5,4],[1,1]]];3")
    problem = read(tmp_path, "x,y\n0,0", obstacles=tmp_path / "walls.csv", sensor_height=1)
    assert {*problem.obstacles[0][0]} == {(1, 1), (5, 1), (5, 4)}
    assert problem.obstacle_heights == (3,)


def test_columns_of_x_and_y_come_first(tmp_path):
    (item,) = read(tmp_path, 'x,y,position\n1,2,"[30, 40]"').objects
    assert (item.x, item.y) == (1, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('name,size\na,"[3, 4]"', "cannot tell x and y"),
        ('name,coordinates\na,"[3, 4]"\nb,"[3, four]"', "line 3.*no list of coordinates"),
        ('name,geo_box\na,"[3, 4, 5, 6]"', "line 2.*no list of coordinates"),
    ],
)
def test_other_lists_are_no_places(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
