"""Jobs that are too large, and surroundings that fail, end cleanly."""

import json
import os
import re
import resource
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

import rdsim
from rdsim.cli import main
from tests.support import CASES, ROOT, says

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and devices")
FIG7 = CASES / "fig7.plan.json"
RDSIM = [sys.executable, "-m", "rdsim"]


def capped(folder, *words, file_size=resource.RLIM_INFINITY, **streams):
    """A command with 1.5 GB and 20 s of processor time. Past either, the system ends it."""

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (1_500_000_000,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
        resource.setrlimit(resource.RLIMIT_FSIZE, (file_size,) * 2)

    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [*RDSIM, *map(str, words)]
    return subprocess.run(
        command, cwd=folder, env=environment, preexec_fn=cap, text=True, **streams
    )


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    (folder / "far.csv").write_text("x,y,demand\n0,0,1\n5000000,0,1")
    (folder / "often.toml").write_text('[[random_faults]]\nkind="down"\nmttf=1e-6\nmttr=1e-6')
    (folder / "drift.toml").write_text('[[faults]]\nkind="drift"\nnode="s2"\nppm=9e6')
    (folder / "many.toml").write_text('[objects]\ngenerate={placement="even", objects=30000}')
    plan = json.loads(FIG7.read_text())
    sensor = plan["sensors"][0]
    crowd = [{"id": f"n{k}", "x": k / 1000, "y": 0} for k in range(5000)]
    for name, change in {
        "links": {"relays": crowd},
        "sight": {
            "sensors": [sensor | n for n in crowd],
            "objects": [n | {"demand": 1} for n in crowd],
            "hardware": {"radio_range": 0.001},
        },
        "stops": {"sensors": [sensor | {"stops": [{"heading": 0, "dwell": 0}] * 10_001}]},
    }.items():
        (folder / f"{name}.json").write_text(json.dumps(plan | change))
    return folder


@pytest.mark.parametrize(
    ("words", "limit"),
    [
        ("plan far.csv --radio-range 1 --out p", "500,000 relays"),
        ("plan many.toml --range 1000 --out p", "pairs of objects"),
        ("generate even --objects 1000000000", "2,000,000 objects"),
        ("simulate links.json", "pairs of sites"),
        ("simulate sight.json", "pairs of a sensor and an object"),
        ("simulate stops.json", "10,000 stops"),
        ("simulate FIG7 --faults often.toml", "1,000,000 faults"),
        ("simulate FIG7 --faults drift.toml --periods 60000000", "drifting sensors"),
        ("simulate FIG7 --periods 1000000000 --trace t", "126 years"),
        ("simulate FIG7 --periods 50000000 --trace t", "rows in a trace"),
        ("simulate FIG7 --periods 50000000 --per-period t", "rows of objects"),
        ("study FIG7 --faults drift.toml --runs 1000000000", "runs in a study"),
    ],
)
def test_a_small_input_that_asks_for_huge_work_is_refused(inputs, words, limit):
    done = capped(inputs, *(FIG7 if word == "FIG7" else word for word in words.split()))
    assert (done.returncode, done.stdout) == (2, "")
    assert limit in done.stderr


def test_the_docs_state_every_limit():
    from rdsim.model import limits

    page = (ROOT / "docs" / "limits.md").read_text().lower()
    for limit in (value for value in vars(limits).values() if isinstance(value, limits.Limit)):
        assert re.search(rf"^- {limit.most:,} {limit.what}(,|$)", page, re.MULTILINE), limit


def test_a_disk_that_fills_leaves_all_earlier_output_whole(tmp_path):
    assert capped(tmp_path, "run", ROOT / "scenarios" / "fig7.toml", "--out", "o").returncode == 0
    before = {path.name: path.read_bytes() for path in (tmp_path / "o").iterdir()}
    other = ROOT / "scenarios" / "fig7-no-offsets.toml"
    done = capped(tmp_path, "run", other, "--out", "o", file_size=8000)
    assert done.returncode == 2
    assert "cannot be written" in done.stderr
    assert {path.name: path.read_bytes() for path in (tmp_path / "o").iterdir()} == before


def test_a_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    done = capped(tmp_path, "generate", "even", "--out", "file/f.csv")
    assert done.returncode == 2
    assert "choose another folder" in done.stderr


@pytest.mark.parametrize("flags", ["--out file/p", "--out p --periods 100000000"])
def test_what_is_bound_to_fail_is_refused_before_an_endless_search(tmp_path, flags):
    (tmp_path / "file").touch()
    search = f"--method optimize --effort 1000000000 --workers 1 {flags}"
    done = capped(tmp_path, "run", ROOT / "scenarios" / "field500.toml", *search.split())
    assert done.returncode == 2


def test_a_full_standard_output(tmp_path):
    with open("/dev/full", "w") as full:
        done = capped(tmp_path, "simulate", FIG7, "--json", stdout=full)
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
    assert "No space left" in done.stderr


def test_a_closed_pipe(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    done = capped(tmp_path, "simulate", FIG7, stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, "")


def test_ctrl_c(tmp_path):
    """The notice about a short tour says that the command is under way."""
    (tmp_path / "p.json").write_text(FIG7.read_text().replace("36", "30"))
    (tmp_path / "rows.csv").write_text("earlier")
    words = "simulate p.json --engine events --periods 6000000 --per-period rows.csv"
    with subprocess.Popen(
        [*RDSIM, *words.split()], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as run:
        run.stderr.readline()
        run.send_signal(signal.SIGINT)
        assert (run.wait(60), run.stderr.read()) == (130, "interrupted\n")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p.json", "rows.csv"]
    assert (tmp_path / "rows.csv").read_text() == "earlier"


@pytest.mark.parametrize(
    "code",
    [
        "import rdsim",
        "from rdsim.cli import main; main(['--help'], standalone_mode=False)",
        "import rdsim; rdsim.simulate(rdsim.make_plan(rdsim.Problem(rdsim.generate('sparse'))))",
    ],
)
def test_no_plotting_solver_or_cluster_library_loads_unasked(code):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "rdsim" in loaded
    assert not loaded & {"matplotlib", "highspy", "scipy.optimize", "dask", "distributed", "pyproj"}


def test_examples_are_copied_and_an_edited_one_is_kept(cli, tmp_path):
    assert "fig7.toml: Fig. 7 of Wang and Hsu" in cli("examples").stdout
    assert rdsim.read_scenario("scenarios/yard.toml").problem.two_routes
    (tmp_path / "scenarios" / "fig7.toml").write_text("mine")
    assert cli("examples").exit_code == 2
    assert (tmp_path / "scenarios" / "fig7.toml").read_text() == "mine"


def test_a_crash_is_not_mistaken_for_a_failed_plan(monkeypatch):
    monkeypatch.setattr(rdsim.Simulation, "finish", lambda *_: {}["bug"])
    done = CliRunner().invoke(main, ["simulate", str(FIG7)])
    assert (done.exit_code, done.stdout) == (70, "")
    assert says(done.stderr, "error ... crashed ... KeyError('bug')")


@pytest.mark.parametrize("words", ["simulate p.json", "study p.json --faults f.json --runs 1"])
def test_json_is_utf8_whatever_the_terminal_takes(tmp_path, words):
    (tmp_path / "p.json").write_text(FIG7.read_text().replace('"a"', '"é东😀"'), encoding="utf-8")
    (tmp_path / "f.json").write_text('{"faults": []}')
    done = subprocess.run(
        [*RDSIM, *words.split(), "--json"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert json.loads(done.stdout.decode("utf-8"))["objects"][0]["id"] == "é东😀"
