"""`--encoding` serves every file that does not show its own."""

import pytest
from click.testing import CliRunner

from rdsim.cli import main
from rdsim.files.io.input import decoded
from rdsim.files.problem.existing import read_existing
from rdsim.files.problem.mounts import read_mounts
from rdsim.files.problem.objects import read_objects
from rdsim.files.scenarios import read_problem
from rdsim.model.errors import InputError, Notice
from tests.files.tabular import QUIET, TROUBLE, near, places, problem_of, save

pytestmark = QUIET

KOREAN = {"x": "경도", "y": "위도", "crs": "EPSG:4326"}
TABLE = "id,x,y\n정문,1,2\n"


def test_the_korean_sample(tmp_path):
    problem = problem_of(tmp_path, "korean.csv", id="이름", encoding="cp949", **KOREAN)
    assert [item.id for item in problem.objects] == ["정문", "창고"]
    assert places(problem) == near((127.0001, 36.0001), (127.0003, 36.0002))
    for options in (KOREAN, {}):
        with pytest.raises(InputError, match="encoding="):
            problem_of(tmp_path, "korean.csv", **options)


def test_the_flag(tmp_path):
    flags = [f"--{key}={value}" for key, value in KOREAN.items()]
    words = ["plan", str(TROUBLE / "korean.csv"), "--demand=0.3", f"--out={tmp_path / 'p.json'}"]
    done = CliRunner().invoke(main, [*words, *flags, "--encoding=windows-949"])
    assert (done.exit_code, "read 2 objects" in done.output) == (0, True)


@pytest.mark.parametrize("own", ["cp949", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_that_shows_its_encoding_keeps_it(tmp_path, own):
    save(tmp_path, TABLE.encode("cp949"))
    save(tmp_path, TABLE.encode(own), "n.csv")
    text = "[objects]\nfile = 't.csv'\nencoding = 'cp949'\n[site]\nexisting = 'n.csv'"
    problem = read_problem(save(tmp_path, text, "job.toml"), demand=1)
    assert problem.objects[0].id == problem.existing[0].id == "정문"


@pytest.mark.parametrize("name", ["cp949", "iso2022_kr", "utf-32-le", "utf-16-be"])
def test_the_readers_of_single_files(tmp_path, name):
    path = save(tmp_path, "id,가,나\n정문,1,2\n".encode(name))
    options = {"x": "가", "y": "나", "encoding": name}
    assert read_objects(path, demand=1, **options)[0].id == "정문"
    assert read_existing(path, **options)[0].id == "정문"
    assert read_mounts(path, **options) == ((1, 2),)


@pytest.mark.parametrize(
    ("declared", "real", "asked"),
    [("KOI8-R", "koi8-r", None), ("KOI8-R", "koi8-r", "cp1251"), ("UTF-8", "cp1251", "cp1251")],
)
def test_xml_declares_its_own(declared, real, asked):
    text = f'<?xml version="1.0" encoding="{declared}"?><kml>ворота</kml>'
    assert decoded(text.encode(real), "a.kml", asked) == text


@pytest.mark.parametrize("name", ["klingon", "hex", "rot13", "idna", "", "a\0", 949])
def test_unknown_names(tmp_path, name):
    with pytest.raises(InputError, match=r"^encoding is .* not a known encoding"):
        problem_of(tmp_path, TABLE, encoding=name)


def test_a_wrong_or_missing_encoding_points_to_the_flag(tmp_path):
    with pytest.warns(Notice, match="Windows-1252.*`encoding`"):
        problem_of(tmp_path, "id,x,y\nворота,1,2".encode("cp1251"))
    with pytest.raises(InputError, match=r"line 2 cannot be decoded; .*`encoding`"):
        problem_of(tmp_path, "id,x,y\n、,1,2".encode("shift_jis"))
    with pytest.raises(InputError, match=r"line 2 cannot be decoded as ascii; .*`encoding`"):
        problem_of(tmp_path, TABLE.encode("cp949"), encoding="ascii")


def test_obstacles_and_mounts_take_it_too(tmp_path):
    shape = '{"type": "Polygon", "、": 1, "coordinates": [[[0, 0], [9, 0], [9, 9]]]}'
    walls = save(tmp_path, shape.encode("shift_jis"), "w.geojson")
    poles = save(tmp_path, "x,y,、\n3,4,a".encode("shift_jis"), "m.csv")
    site = {"obstacles": walls, "mounts": poles, "crs": "local", "encoding": "shift_jis"}
    problem = read_problem([(1, 2)], demand=1, **site)
    assert (problem.obstacles[0][0][1], problem.mounts) == ((9, 0), ((3, 4),))


def test_an_encoding_without_a_file_is_refused():
    with pytest.raises(InputError, match="`encoding` needs a file"):
        read_problem([(1, 2)], demand=1, encoding="cp949")
