import gc
import signal
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    # That check goes by the clock, so a busy machine would fail it.
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# As the commands do. With every library loaded, each search for cycles takes long.
gc.set_threshold(100_000)

# A shell starts a background job with Ctrl-C ignored, which the programs under test would inherit.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def new_folder(tmp_path_factory):
    """Gives each of Hypothesis's examples its own folder. They would all share `tmp_path`."""
    root = tmp_path_factory.mktemp("examples")
    return lambda: Path(tempfile.mkdtemp(dir=root))


_COMPILE = """
import rdsim
objects = rdsim.generate("even", objects=40, side=60)
for budget in (None, 3):
    problem = rdsim.Problem(objects, rdsim.Hardware(settle={}), budget=budget)
    rdsim.make_plan(problem, method="optimize", effort=20, workers=1)
"""


def pytest_xdist_setupnodes():
    """Compiles the searches, for ideal and real motors, so that not every worker has to."""
    for job in [subprocess.Popen([sys.executable, "-c", _COMPILE.format(s)]) for s in (0, 1)]:
        job.wait()
