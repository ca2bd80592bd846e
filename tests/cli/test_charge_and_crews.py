"""Sunshine and repair crews, from flags and files to the verdict and the pictures."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import rdsim
from rdsim import Energy, InputError
from rdsim.files.documents.checkpoints import Checkpoint
from rdsim.model.results.tally import Job
from tests.simulation.faults.test_crews_and_charging import FIVE, HOUR, ONE, SUN, WEAR

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

# It lasts for 10 h of the night, and has a fifth again after 24 min of sun.
SOLAR = Energy(capacity=10, idle=1, charge=SUN)


@pytest.fixture(autouse=True)
def files(cli):
    rdsim.write_plan(ONE, "one.json")
    rdsim.write_plan(FIVE, "five.json")
    Path("site").mkdir()
    Path("site/sun.csv").write_text("time,watts\n2020-06-01 00:00,0\n2020-06-01 12:00,5\n")
    rdsim.write_faults([replace(SOLAR, charge="site/sun.csv")], "site/solar.toml")


@pytest.mark.parametrize(
    ("flags", "spell"),
    [
        ("--faults site/solar.toml", [10, 12.4]),
        ("--faults site/solar.toml --resume 0.5 --start 2026-06-01T01:00", [10, 12]),
        ("--capacity 10 --idle 1 --charge 0.5", [20, 24]),
    ],
)
def test_the_dark_spell_is_as_on_paper_and_a_result_replays_it(cli, flags, spell):
    Path("r.json").write_text(
        cli("simulate", "one.json", "--periods", 24, "--json", *flags.split()).stdout
    )
    stored = rdsim.read_result("r.json")
    assert [time / HOUR for time in stored.batteries[0].spells[0]] == spell
    assert rdsim.simulate(ONE, 24, energy=stored.energy).batteries == stored.batteries
    with pytest.raises(InputError, match="from a file"):
        rdsim.plot_charge(stored)


def test_pictures_and_the_table_know_that_a_node_returns():
    result = rdsim.simulate(ONE, 24, energy=SOLAR)
    assert result.to_frame("batteries").loc[0, ["spells", "dark"]].tolist() == [1, 2.4 * HOUR]
    assert rdsim.plot_charge(result).get_yticklabels()[0].get_text() == "s0\n2 h 24 min dark"
    lasted = rdsim.simulate(ONE, 48, energy=replace(SOLAR, capacity=16))
    assert any("25 % left" in own.get_text() for own in rdsim.plot_batteries(ONE, lasted).texts)


def test_one_number_of_crews_is_a_study_and_two_are_rivals(cli):
    rdsim.write_faults([replace(WEAR, crews=5)], "wear.toml")
    words = ["study", "five.json", "--faults", "wear.toml", "--periods", 200, "--runs", 12]
    assert not json.loads(cli(*words, "--json").stdout)["crew_waits"]["waited"]
    assert json.loads(cli(*words, "--crews", 1, "--json").stdout)["crew_waits"]["waited"]
    assert "2 crews deliver more than 1 crew" in cli(*words, "--crews", "1,2").stdout
    assert [cli(*words, "--crews", bad).exit_code for bad in ("0", "a")] == [2, 2]


def test_a_checkpoint_tells_tables_and_crews_apart():
    faults = WEAR, replace(WEAR, crews=1), SOLAR, replace(SOLAR, charge=[(0, 0), ("12h", 6)])
    jobs = (Job(ONE, (own,), periods=9, seed=0, engine="auto") for own in faults)
    assert len({Checkpoint(".", job).path for job in jobs}) == 4


@pytest.mark.parametrize(
    ("periods", "idle", "warning"), [(48, 1, None), (30, 1, "start full"), (48, 3, "not cover")]
)
def test_a_capacity_that_would_not_do_for_a_longer_run_says_so(periods, idle, warning):
    text = rdsim.verdict(rdsim.simulate(ONE, periods, energy=replace(SOLAR, idle=idle)))
    found = [words for words in ("start full", "not cover") if words in text]
    assert found == [warning] * bool(warning)
