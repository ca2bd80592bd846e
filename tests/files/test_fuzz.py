"""Whatever the bytes, a reader gives a result or an InputError."""

from contextlib import suppress
from functools import partial

import geopandas
import pytest
import shapely
from hypothesis import given, strategies as st

import rdsim
from rdsim.files.scenarios import read_problem
from tests.files.samples import MAPS, TABLES, members, zipped
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")

SAMPLES = ROOT / "tests" / "samples"
DMS = "id;lat;lon;kind\na;60°10'11\"N;24°56'28\"E;relay\nb;60,17;24,941;sink\n"
PLACES = MAPS | TABLES | {"dms": DMS.encode(), "metres": (SAMPLES / "objects.csv").read_bytes()}
DOCUMENTS = {
    "site-plan-v1.json": rdsim.read_plan,
    "result-v1.json": rdsim.read_result,
    "study-v1.json": rdsim.read_study,
    "faults-v1.toml": rdsim.read_faults,
    "scenario-v1.toml": rdsim.read_scenario,
}
TOKENS = [
    *(bytes([byte]) for byte in b'-.,;09"\n <>[]{}'),
    b"",
    b"1e999",
    b"1e300",
    b"null",
    b"NaN",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 10**6), st.integers(0, 8), st.sampled_from(TOKENS) | st.binary(max_size=4)
    ),
    min_size=1,
    max_size=3,
)


def mutated(data, edits):
    for place, length, new in edits:
        at = place * 7919 % (len(data) + 1)  # spreads the small numbers that Hypothesis prefers
        data = data[:at] + new + data[at + length :]
    return data


def read_in_every_role(path):
    near = partial(read_problem, [(24.94, 60.17)], crs=4326)
    for role in ("mounts", "obstacles", "existing"):
        with suppress(rdsim.InputError):
            near(demand=1, **{role: path})
    for crs in (None, "local"):
        with suppress(rdsim.InputError):
            read_problem(path, demand=1, crs=crs)


@given(st.sampled_from([b"", b"{", b"<kml>", b"PK\3\4", b"\0\0\x27\x0a", b"\xff\xfe"]), st.binary())
def test_random_bytes(new_folder, start, rest):
    tmp_path = new_folder()
    (path := tmp_path / "input").write_bytes(start + rest)
    read_in_every_role(path)
    for read in DOCUMENTS.values():
        with suppress(rdsim.InputError):
            read(path)


@pytest.mark.parametrize("name", PLACES)
@given(EDITS)
def test_damaged_places(new_folder, name, edits):
    tmp_path = new_folder()
    (path := tmp_path / name).write_bytes(mutated(PLACES[name], edits))
    read_in_every_role(path)


@pytest.mark.parametrize("name", DOCUMENTS)
@given(EDITS)
def test_damaged_documents(new_folder, name, edits):
    tmp_path = new_folder()
    (path := tmp_path / name).write_bytes(mutated((SAMPLES / name).read_bytes(), edits))
    with suppress(rdsim.InputError):
        DOCUMENTS[name](path)


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    frame = geopandas.GeoDataFrame({"id": ["a"]}, geometry=[shapely.Point(24.94, 60.17)], crs=4326)
    frame.to_file(folder / "a.shp")
    shapefile = {path.name: path.read_bytes() for path in sorted(folder.iterdir())}
    frame.to_file(folder / "a.gpkg")
    return [shapefile, {"a.gpkg": (folder / "a.gpkg").read_bytes()}, members(TABLES["site.xlsx"])]


@pytest.mark.parametrize("which", range(3), ids=["shapefile", "geopackage", "workbook"])
@given(st.integers(0, 20), EDITS)
def test_damage_inside_an_archive(new_folder, archives, which, number, edits):
    tmp_path = new_folder()
    files = archives[which]
    name = list(files)[number % len(files)]
    (path := tmp_path / "input").write_bytes(zipped(files | {name: mutated(files[name], edits)}))
    with suppress(rdsim.InputError):
        read_problem(path, demand=1)
