import datetime
import re

import openpyxl
import pytest

import rdsim
from rdsim import InputError, Object

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")


@pytest.fixture
def read(tmp_path):
    def read(text, name="objects.csv", **overrides):
        (tmp_path / name).write_text(text)
        return rdsim.read_problem(tmp_path / name, **overrides)

    return read


@pytest.mark.parametrize(
    ("name", "cell", "seconds"),
    [
        *(("revisit", cell, 90) for cell in ("90", "90 s", "1.5min", "1,5 Minutes", "0:01:30")),
        *(("revisit", cell, 90) for cell in ("PT1M30S", "9e1", "0 days 00:01:30")),
        ("Revisit (min)", "0.1", 6),
        ("revisit_h", "4", 14_400),
        ("revisit time in days", "30", 2_592_000),
        ("revisit [min]", "30 s", 30),
        ("revisit", "1y", 31_536_000),
    ],
)
def test_a_cell(read, name, cell, seconds):
    assert read(f"id;x;y;{name}\na;1;2;{cell}").objects == (Object("a", 1, 2, None, seconds),)


def test_a_unit_under_the_header(read):
    assert read("id,x,y,revisit\n,m,m,h\na,1,2,2").objects[0].revisit == 7200


def test_a_workbook_s_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["x", "y", "revisit"])
    for time in (datetime.time(0, 1, 30), datetime.timedelta(hours=30), 2):
        book.active.append([1, 2, time])
    book.active["C4"].number_format = '0" min"'
    book.save(tmp_path / "a.xlsx")
    assert [o.revisit for o in rdsim.read_objects(tmp_path / "a.xlsx")] == [90, 108_000, 120]


def test_the_flag_is_a_column_or_the_time_for_the_rest(read, tmp_path):
    text = "x,y,demand,revisit,gap (min)\n0,0,,5,1\n1,1,0.5,,"
    for given, times in ((None, [5, None]), ("4", [5, 4]), ("2min", [5, 120]), ("gap", [60, None])):
        assert [item.revisit for item in read(text, revisit=given).objects] == times
    assert rdsim.read_objects(tmp_path / "objects.csv", revisit=9)[1].revisit == 9


@pytest.mark.parametrize(
    ("text", "revisit", "message"),
    [
        ("x,y,revisit\n0,0,5\n1,1,", None, "line 3 has no demand and no revisit"),
        ("x,y,revisit\n0,0,5\n1,1,0", None, "line 3, column 'revisit': revisit is 0"),
        ("x,y,revisit\n0,0,5 m", None, "revisit is '5 m'; give seconds"),
        ('x,y,revisit\n0,0,"1,200"', None, "'1,200' is ambiguous"),
        ("x,y,revisit (m)\n0,0,5", None, "'m' is not a unit"),
        ("x,y,revisit,revisit (h)\n0,0,5,6", None, "may both be the revisit"),
        ("x,y,gap\n0,0,5", "gpa", "did you mean 'gap'?"),
        ("x,y\n0,0", "5 moons", "revisit is '5 moons'"),
    ],
)
def test_bad_revisits(read, text, revisit, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text, revisit=revisit)


def test_a_misspelt_column_is_a_caveat(read):
    assert "'revist' was not read" in read("x,y,demand,revist\n0,0,0.5,30").caveats[0]
    assert read("x,y,demand,visits\n0,0,0.5,30").caveats == ()


def test_in_a_scenario(read):
    listed = '[{id = "a", x = 1, y = 2}, {id = "b", x = 1, y = 2, demand = 0.5, revisit = "1h"}]'
    text = f'[objects]\nrevisit = "2min"\nlist = {listed}'
    assert read(text, "a.toml").objects == (
        Object("a", 1, 2, None, 120),
        Object("b", 1, 2, 0.5, 3600),
    )
    assert read(text, "a.toml", demand=0.2).objects[0] == Object("a", 1, 2, 0.2, 120)
    text = '[objects]\nrevisit = 30\ngenerate = {placement = "even", objects = 2}'
    assert [item.revisit for item in read(text, "a.toml").objects] == [30, 30]
    assert [item.revisit for item in read(text, "a.toml", revisit="1h").objects] == [3600, 3600]


def test_a_table_and_a_layer_read_back(tmp_path):
    objects = (Object("a", 1, 2, None, 1.234), Object("b", 3, 4, 0.5), Object("c", 5, 6, 1, 1e-5))
    rdsim.write_objects(objects, tmp_path / "a.csv")
    assert rdsim.read_objects(tmp_path / "a.csv") == objects
    camera = rdsim.Sensor("s", 0, 0, [rdsim.Stop(0, 60)])
    layer = tmp_path / "a.geojson"
    rdsim.export(rdsim.Plan(rdsim.Hardware(wired=True), objects, [camera]), layer, crs="local")
    problem = rdsim.read_problem(layer, crs="local", obstacles=layer)
    assert (problem.objects, problem.obstacles, problem.caveats) == (objects, (), ())
