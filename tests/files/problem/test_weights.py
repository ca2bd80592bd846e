import json
import warnings

import pandas as pd
import pytest

import rdsim
from rdsim import InputError, Notice, Object

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")


@pytest.fixture
def table(tmp_path):
    def write(*cells, name="weight"):
        rows = [f"o{n};{10 * n};0;0.5;{cell}" for n, cell in enumerate(cells)]
        (path := tmp_path / "field.csv").write_text("\n".join([f"id;x;y;demand;{name}", *rows]))
        return path

    return write


def weights(source, **settings):
    return [item.weight for item in rdsim.read_problem(source, **settings).objects]


def test_a_column_is_read_by_name_or_number_whatever_its_unit(table):
    path = table("2,5", "0", "1 200", name="Value (EUR)")
    for column in ("value (eur)", 5, "5"):
        assert weights(path, weight=column, budget=1) == [2.5, 0, 1200]


def test_the_demands_may_be_the_weights(table):
    (item,) = rdsim.read_objects(table(3), weight="demand")
    assert (item.demand, item.weight) == (0.5, 0.5)


def test_frames_maps_and_tables_without_a_header(tmp_path):
    frame = pd.DataFrame({"x": [0, 9], "y": [0, 0], "w": [3, 0.5]})
    point = {"type": "Point", "coordinates": [8, 47]}
    layer = {"type": "Feature", "geometry": point, "properties": {"w": 7}}
    (tmp_path / "a.geojson").write_text(json.dumps(layer))
    (tmp_path / "a.txt").write_text("100 200 3\n300 400 5\n")
    assert weights(frame, weight="w", demand=0.5) == [3, 0.5]
    assert weights(tmp_path / "a.geojson", weight="w", demand=0.5) == [7]
    assert rdsim.read_objects(tmp_path / "a.txt", weight=3, demand=0.5)[1] == Object(
        "o2", 300, 400, 0.5, weight=5
    )


def test_a_column_named_weight_is_read_only_on_request(table):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert weights(table("heavy", 3)) == [1, 1]
    with pytest.warns(Notice, match="column 'weight' was not read.*`weight`"):
        assert weights(table(2, 3), budget=0) == [1, 1]


def test_weights_without_a_budget_get_a_notice(table):
    with pytest.warns(Notice, match="weights change nothing; give one with `budget`"):
        weights(table(2, 3), weight="weight")


@pytest.mark.parametrize(
    ("cell", "cure"),
    [
        ("", "fill one in"),
        ("high", "give a number"),
        ("-1", "give 0 or more"),
        ("inf", "give a number"),
        ("nan", "give a number"),
        ("1e300", "give at most 1e\\+12"),
    ],
)
def test_a_bad_cell_is_named(table, cell, cure):
    with pytest.raises(InputError, match=f"field.csv: line 3, column 'weight': .*{cure}"):
        weights(table(1, cell), weight="weight", budget=1)


def test_written_weights_are_read_back(tmp_path):
    objects = (Object("a", 0, 0, 0.5, weight=1.234), Object("b", 1, 0, 0.5, weight=0))
    rdsim.write_objects(objects, tmp_path / "a.csv")
    assert rdsim.read_objects(tmp_path / "a.csv", weight="weight") == objects


def test_the_keys_of_a_scenario(table, tmp_path):
    table(2, 3)
    path = tmp_path / "a.toml"
    path.write_text('[objects]\nfile = "field.csv"\nweight = "weight"\n[planning]\nbudget = 4')
    assert weights(path) == [2, 3]
    assert [rdsim.read_problem(path, budget=given).budget for given in (None, 0)] == [4, 0]
    path.write_text('[objects]\nlist = [{id = "a", x = 0, y = 0, demand = 1, weight = 1e13}]')
    with pytest.raises(InputError, match=r"list\[0\] \(id 'a'\): weight is 1e\+13"):
        weights(path)


def test_tours_refuse_a_budget(table):
    with pytest.raises(InputError, match="no use for `budget`"):
        rdsim.read_tours([("cam", 0, 0, 90, 60)], table(1), budget=3)
