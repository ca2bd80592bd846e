import warnings

import pytest
from hypothesis import given, strategies as st

from rdsim.files.problem.objects import objects_csv, read_objects, write_objects
from rdsim.model.errors import InputError, Notice
from rdsim.model.objects import Object
from tests.support import gist, shared

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

CLEAN = "id,x,y,demand\n007,1234.5,-3,0.25\ncafé,2,0.5,0.07\n"
OBJECTS = (Object("007", 1234.5, -3, 0.25), Object("café", 2, 0.5, 0.07))
HEAD = "id,x,y,demand\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "field.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_objects(path, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n,,,\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", "   ", " , ")),
        *(CLEAN.replace(",", mark).replace(".", ",") for mark in (";", "\t", " ")),
        "sep=:\n" + CLEAN.replace(",", ":"),
        "Survey of 2024, plot 3\nYear,2024\n\n" + CLEAN,
        "# " + CLEAN.replace(",", " "),
        CLEAN.removeprefix(HEAD),
        "# Source: a survey\n" + CLEAN.removeprefix(HEAD).replace(",", " "),
        "Survey\n007;1234,5;-3;0,25\ncafé;2;0,5;0,07",
        ',Demand,,Y (m),X_m,ID,\n,1/4,,−3,"1,234.5",007,\n,7%,,.5,+2,café,\n',
        "id;x;y;demand (%)\n007;1 234,5;-3;25\ncafé;2;0,5;7\n",
    ],
)
def test_a_table_reads_the_same_however_it_is_saved(read, content):
    assert read(content) == OBJECTS


def test_the_plain_table_is_read_without_a_word(read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(CLEAN) == OBJECTS


@pytest.mark.parametrize(
    ("content", "options", "first"),
    [
        ("4 5\n6 7", {"demand": "40%"}, ("o1", 4, 5, 0.4)),
        ("1 21.5 23\n2 3 4", {"demand": "1"}, ("1", 21.5, 23, 1)),
        ("1 21.5 23\n2 3 4", {"x": "2", "y": 3, "demand": 1}, ("1", 21.5, 23, 1)),
        ("1.5 2 0.5\n3 4 1", {}, ("o1", 1.5, 2, 0.5)),
        ("a 1 2 oak", {"class_": 4, "demands": {"oak": "1/2"}}, ("a", 1, 2, 0.5)),
        ("e,n,need\n1,2,0.5", {"x": "E", "y": "n", "demand": "need"}, ("o1", 1, 2, 0.5)),
        ("e,n,need\n1,2,0.5", {"x": 1, "y": 2, "demand": "3"}, ("o1", 1, 2, 0.5)),
        ("name,x,y\noak,1,2\noak,3,4", {"demand": 0.5}, ("o1", 1, 2, 0.5)),
        ("x;y\n1,234;2,5", {"demand": 1}, ("o1", 1.234, 2.5, 1)),
        ("x;y\n1.234;2\n1.000,5;2", {"demand": 1}, ("o1", 1234, 2, 1)),
        ("x,y,lat,lon\n1,2,40.1,3.2", {"demand": 1, "x": "x", "y": "y"}, ("o1", 1, 2, 1)),
    ],
)
def test_columns_and_numbers(read, content, options, first):
    assert read(content, **options)[0] == Object(*first)


def test_a_cell_beats_its_class_which_beats_the_default(read):
    table = "x,y,class,demand\n0,0,oak,0.9\n0,0,oak,\n0,0,ash,\n"
    objects = read(table, demands={"oak": 0.6}, demand=0.1)
    assert [item.demand for item in objects] == [0.9, 0.6, 0.1]


@pytest.mark.parametrize(
    ("content", "options", "notice"),
    [
        ("a 1 2", {"demand": 1}, "id .*column 1, x .*column 2, y .*column 3"),
        ("x;y\n1.234;2", {"demand": 1}, r"1\.234 .*decimal"),
        ("x,y,class\n1,2,oak", {"demand": 1, "demands": {"oka": 1}}, "did you mean 'oak'"),
        ("x,y\n-3.701,40.41\n-3.702,40.42", {"demand": 1}, "look like degrees"),
        (CLEAN, {"demand": 1}, "change nothing"),
    ],
)
def test_notices(read, content, options, notice):
    with pytest.warns(Notice, match=notice):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (HEAD + "a,1,2,1\n\na,3,4,1", {}, "line 4 ... column 'id' ... 'a' ... line 2"),
        (HEAD + "a,1,2,1.5", {}, "line 2, column 'demand': demand is 1.5"),
        (HEAD + "a,NaN,2,1", {}, "line 2, column 'x': x is 'NaN'"),
        (HEAD + "a,1_0,2,1", {}, "x is '1_0'"),
        (HEAD + "a,1e9,2,1", {}, "line 2: x is 1e+09"),
        (HEAD + "a,1,5,2,1", {}, "line 2 has 5 cells"),
        (HEAD + "a,1,2,", {}, "line 2 has no demand"),
        ('x,y,note\n1,2,"tall\n3,4,short\n', {"demand": 1}, "line 2 cannot be split"),
        (HEAD, {}, "there are no objects"),
        ("a,1,oops\nb,2,3", {"demand": 1}, "line 1, column 3: y is 'oops'"),
        ("x,y\n1,2", {}, "demand=0.25"),
        ("x;y\n1,234;2", {"demand": 1}, "'1,234' is ambiguous"),
        ("x;y\n1.234;2,5", {"demand": 1}, "'1.234' is ambiguous"),
        ("id,lat,lon\na,401,3.2", {"demand": 1}, "`x` and `y`"),
        ("lat,lon\n40.1,3.2", {"x": 1, "y": "lon", "demand": 1}, "give x='lon', y='lat'"),
        ("1 2 0.5\n2 3 0.5", {}, "cannot tell x and y"),
        ("x,y,x\n1,2,3", {"demand": 1}, "columns 1 and 3 are both named 'x'"),
        (CLEAN, {"demand": "demnd"}, "did you mean 'demand'"),
        (CLEAN, {"x": 9}, "there is no column 9"),
        (CLEAN, {"demands": {"oak": 1}}, "`class_`"),
        (CLEAN + "Total,1236.5,-2.5,0.32", {}, "line 4 is a row of totals"),
        (CLEAN.encode() + b"\xeb,1,2,1", {}, "line 4 cannot be decoded"),
        (" \n", {}, "the file is empty"),
        (b"PK\x03\x04\x14\x00\x81", {}, "not a text file"),
    ],
)
def test_bad_tables_name_the_place(read, content, options, message):
    with pytest.raises(InputError, match=r"field\.csv: .*" + gist(message)):
        read(content, **options)


@pytest.mark.parametrize("demand", ["0", "2", 25, "1.5", "nan"])
def test_a_bad_demand_is_not_blamed_on_the_table(read, demand):
    with pytest.raises(InputError, match=r"^demand is"):
        read("a 1 2", demand=demand)


def test_a_missing_file_and_a_folder(tmp_path):
    (tmp_path / "trees.csv").touch()
    with pytest.raises(InputError, match=r"no such file; did you mean 'trees\.csv'"):
        read_objects(tmp_path / "tree.csv")
    with pytest.raises(InputError, match="this is a folder"):
        read_objects(tmp_path)


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    assert objects_csv([Object("=1+1", -1, 2, 1)]) == HEAD + "'=1+1,-1.0,2.0,1.0\n"


ids = st.text("ax1é=+-@'\",;| \t\r\n", min_size=1).filter(lambda text: text == text.rstrip())
metres = st.floats(-1e8, 1e8) | st.just(1.234)
objects = st.builds(Object, ids, metres, metres, st.floats(0, 1, exclude_min=True))


@given(st.lists(objects, min_size=1, unique_by=lambda item: item.id))
def test_written_objects_read_back(new_folder, objects):
    tmp_path = new_folder()
    write_objects(objects, tmp_path / "field.csv")
    assert read_objects(tmp_path / "field.csv") == tuple(objects)


def test_real_motes():
    motes = read_objects(shared("data/mote_locs.txt"), demand="0.4")
    assert len(motes) == 54
    assert {item.demand for item in motes} == {0.4}


def test_real_trees():
    columns = {"x": "gx", "y": "gy", "id": "stemID", "class_": "sp"}
    demands = {"litu": "0.6", "quru": "0.5"}
    path = shared("data/scbi_dendro_trees.csv")
    trees = read_objects(path, **columns, demands=demands, demand="0.25")
    assert len(trees) == 670
    assert {item.demand for item in trees} == {0.6, 0.5, 0.25}
