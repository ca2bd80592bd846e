"""Studies on a real scheduler and real workers, all on loopback."""

import json
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from rdsim import Energy, study_rivals
from rdsim.files.documents.plans import read_plan
from rdsim.model.errors import InputError
from rdsim.model.faults import Fault, RandomFault
from rdsim.studies.failures import cluster
from rdsim.studies.failures.study import study
from tests.support import CASES

distributed = pytest.importorskip("distributed")

PLAN = read_plan(CASES / "relay-down.plan.json")
FAULTS = [
    RandomFault(kind="down", mttf=900, mttr=100),
    lambda random, node, seconds: [Fault("mute", node, random.uniform(0, 4 * seconds))],
]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def dask(tmp_path):
    """A scheduler without workers, and a function that starts them."""
    started = []

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        started.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return started[-1]

    def add_workers(count):
        new = [start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(count)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return new

    try:
        card = tmp_path / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", card.name)
        while not (card.exists() and card.read_text().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.05)
        address = json.loads(card.read_text())["address"]
        yield SimpleNamespace(address=address, scheduler=scheduler, add_workers=add_workers)
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_from_no_workers_to_no_scheduler(dask, monkeypatch):
    def on_dask(victim=None):
        def progress(done, _):
            if done == 5:
                victim.kill()

        return study(PLAN, FAULTS, runs=40, periods=300, scheduler=dask.address, progress=progress)

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "ANSWER_SECONDS", 2)
        with pytest.raises(InputError, match="has no workers"):
            on_dask()
    first, _ = dask.add_workers(2)
    assert on_dask(victim=first) == study(PLAN, FAULTS, runs=40, periods=300)
    assert first.wait() != 0
    rivals = [PLAN, PLAN.with_hardware(radio_range=60)]
    run = {"runs": 3, "duration": "3h", "energy": Energy(capacity=9, idle=1, forwarding=3)}
    assert study_rivals(rivals, FAULTS, scheduler=dask.address, **run) == study_rivals(
        rivals, FAULTS, **run
    )

    def wander(sensor):
        while True:
            yield sensor.turn_to(sensor.rng.uniform(0, 360)) & sensor.dwell(20)

    run = {"runs": 3, "policy": wander}
    assert study(PLAN, FAULTS, scheduler=dask.address, **run) == study(PLAN, FAULTS, **run)
    with pytest.raises(InputError, match="connection was lost"):
        on_dask(victim=dask.scheduler)


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(monkeypatch, listens):
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        with pytest.raises(InputError, match=r"scheduler 127\.0\.0\.1:\d+: no answer"):
            study(PLAN, FAULTS, scheduler=f"127.0.0.1:{silent.getsockname()[1]}")


def test_a_bad_address():
    with pytest.raises(InputError, match="give an address such as"):
        study(PLAN, FAULTS, scheduler="tcp://127.0.0.1:port")


def test_without_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r'pip install "\.\[cluster\]"'):
        study(PLAN, FAULTS, scheduler="tcp://127.0.0.1:0")
