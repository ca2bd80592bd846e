"""Whatever state numba's cache is in, a loop runs and gives the same answer."""

import importlib.util
import json
import os
import subprocess
import sys
import warnings

import numba
import pyproj
import pytest

import rdsim
from rdsim.model.compiling import compiled
from tests.support import ROOT


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Calls a loop as a new process would. Returns its answer, and whether it came from disk."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "loops.py"
    source.write_text("def times(number):\n    return number * 3\n")

    def call(number=14):
        spec = importlib.util.spec_from_file_location("loops", source)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "loops", module)
        spec.loader.exec_module(module)
        loop = compiled(module.times)
        return loop(number), bool(loop.stats.cache_hits)

    return call


def zeros_within(content):
    """The pickle stays whole, and the machine code in it does not."""
    return content[:200] + bytes(200) + content[400:]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda old: old[: len(old) // 2], lambda _: b"garbage", zeros_within],
    ids=["empty", "cut", "garbage", "zeros"],
)
def test_a_damaged_file_is_replaced(suffix, damage, run, tmp_path):
    assert run() == (42, False)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [run(), run()] == [(42, False), (42, True)]


def test_the_code_of_another_entry_is_not_run(run, tmp_path):
    """A write that fails between the index and the code leaves the cache so."""
    run(14), run(0.5)
    for_whole, for_fractions = sorted(tmp_path.rglob("*.nbc"))
    for_fractions.write_bytes(for_whole.read_bytes())
    assert run(0.5) == (1.5, False)


def test_a_write_that_fails_costs_only_a_notice(run):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.warns(rdsim.Notice, match="File too large.*NUMBA_CACHE_DIR"):  # noqa: PT031
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
        try:
            found = run()
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [found, run(), run()] == [(42, False), (42, False), (42, True)]


def answers(folder):
    """From each kind of compiled loop: the search, the fast engine, and the walk over terrain."""
    from rdsim.simulation.periodic import look_by_look as walk
    from rdsim.simulation.radio import streams

    problem = rdsim.Problem(rdsim.generate("even", objects=12, side=40))
    plan = rdsim.make_plan(problem, "optimize", effort=200, workers=1)
    faults = [
        rdsim.Fault("drift", plan.sensors[0].id, ppm=900),
        rdsim.Energy(capacity=1, forwarding=9),
    ]
    with pytest.MonkeyPatch.context() as patch:
        for module in (walk, streams):
            patch.setattr(module, "_allowance", [0])
        result = rdsim.simulate(plan, 50, faults=faults, engine="fast")
    head = "ncols 5\nnrows 3\nxllcorner 500000\nyllcorner 5000000\ncellsize 10\n"
    (folder / "ridge.asc").write_text(head + "100 100 120 100 100\n" * 3)
    (folder / "ridge.prj").write_text(pyproj.CRS(32632).to_wkt("WKT1_ESRI"))
    spots = [rdsim.Object(f"o{x}", 500_000 + x, 5_000_015, 0.5, height=1) for x in (14, 44)]
    tower = rdsim.Sensor("s", 500_006, 5_000_015, [rdsim.Stop(0, 60)], height=5)
    hardware, ground = rdsim.Hardware(range=50, wired=True), rdsim.Terrain(folder / "ridge.asc")
    hilly = rdsim.Plan(hardware, spots, [tower], crs="EPSG:32632", terrain=ground)
    seen = [item.ok for item in rdsim.simulate(hilly).objects]
    return [repr(plan.sensors), repr(result.objects), repr(result.batteries), seen]


def test_without_the_compiler_the_answers_are_the_same(tmp_path):
    script = (
        "import json, pathlib, sys; from tests.model.test_compiling import answers; "
        "print(json.dumps(answers(pathlib.Path(sys.argv[1]))))"
    )
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", script, tmp_path]
    plain = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    found = json.loads(subprocess.check_output(command, cwd=ROOT, env=plain))
    with warnings.catch_warnings(action="ignore", category=rdsim.Notice):
        assert found == answers(tmp_path)
    assert found[-1] == [True, False]
