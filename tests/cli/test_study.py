import json
import os
import signal
import subprocess
import sys
import time

import pytest

from tests.support import CASES

STUDY = ["study", str(CASES / "relay-down.plan.json"), "--faults", "faults.toml"]


@pytest.fixture(autouse=True)
def faults(tmp_path):
    (tmp_path / "faults.toml").write_text('[[random_faults]]\nkind="down"\nmttf=900\nmttr=100\n')


def test_damage_is_no_failure_of_the_command(cli, tmp_path):
    done = cli(*STUDY, "--chart", "study.svg")
    assert done.exit_code == 0
    assert "20 runs of 10 min 40 s" in done.stdout
    assert "Most to blame" in done.stdout
    assert sorted(os.listdir(tmp_path)) == ["faults.toml", "study.svg"]


def test_json(cli):
    found = json.loads(cli(*STUDY, "--runs", 3, "--periods", 40, "--seed", 2, "--json").stdout)
    assert [found[key] for key in ("runs", "periods", "seed")] == [3, 40, 2]
    assert found["delivery_rate"].keys() == {"mean", "low", "high"}


@pytest.mark.parametrize(
    "flags",
    [("--runs", 0), ("--periods", 0), ("--chart", "a.txt"), ("--checkpoint", "faults.toml")],
)
def test_bad_input(cli, tmp_path, flags):
    assert cli(*STUDY, *flags).exit_code == 2
    assert os.listdir(tmp_path) == ["faults.toml"]


@pytest.mark.skipif(os.name != "posix", reason="signals a process group")
@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_keeps_the_finished_runs(cli, tmp_path, workers):
    words = [*STUDY, "--periods", "200", "--json", "--runs"]
    with subprocess.Popen(
        [sys.executable, "-m", "rdsim", *words, "100000", "--workers", workers],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A test runner in the background hands down an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while not any(p.read_text().count("\n") > 3 for p in tmp_path.glob("*.checkpoint")):
            assert process.poll() is None
            time.sleep(0.01)
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, out) == (130, "")
    assert [line.split()[0] for line in err.splitlines()] == ["note:", "interrupted"]
    resumed = cli(*words, 30)
    assert "going on from" in resumed.stderr
    assert resumed.stdout == cli(*words, 30, "--checkpoint", "fresh").stdout


def test_nobody_is_told_to_delete_a_file_of_their_own(cli, tmp_path):
    (tmp_path / "field.csv").write_text("x,y\n")
    done = cli(*STUDY, "--checkpoint", "field.csv")
    assert done.stderr.endswith("is no checkpoint; choose another name\n")
    assert (tmp_path / "field.csv").read_text() == "x,y\n"
