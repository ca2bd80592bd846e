"""The page as a file: its windows, its size, and the commands that write it."""

import re

import pytest
from click.testing import CliRunner

from rdsim import Fault, InputError, read_plan, simulate
from rdsim.cli import main
from rdsim.report.page import windows
from rdsim.report.page.document import write_report
from rdsim.report.page.windows import choose_windows
from rdsim.simulation import Record
from tests.support import CASES, ROOT

YEAR = 492_750


@pytest.fixture(scope="module")
def plan():
    return read_plan(CASES / "fig7.plan.json")


@pytest.fixture(scope="module")
def year(plan):
    """One sensor is down in period 1,000, and both are in period 400,000."""
    one, other = (sensor.id for sensor in plan.sensors)
    spells = [(one, 1_000), (one, 400_000), (other, 400_000)]
    faults = [Fault("down", node, 64 * period, 64 * (period + 1)) for node, period in spells]
    return simulate(plan, YEAR, faults=faults, outages=True)


def chosen(plan, result, first=None, periods=None):
    found, _ = choose_windows(Record.of(plan, result), result, first, periods)
    return [(window.names, window.periods) for window in found]


def test_a_year_is_three_named_windows_in_a_small_repeatable_file(plan, year, tmp_path):
    assert chosen(plan, year) == [
        (["Start"], range(3)),
        (["First violation"], range(999, 1_002)),
        (["Worst period"], range(399_999, 400_002)),
    ]
    for name in "ab":
        write_report(plan, year, tmp_path / name)
    page = (tmp_path / "a").read_bytes()
    assert page == (tmp_path / "b").read_bytes()
    assert len(page) < 120_000
    assert b"the map replays 9 of them" in page
    assert b"default-src 'none'" in page
    assert not re.search(rb"unsafe-|https?:", page)


def test_a_chosen_window_opens_first_and_the_first_violation_stays(plan, year):
    assert chosen(plan, year, 50, 2) == [
        (["Chosen"], range(50, 52)),
        (["First violation"], range(1_000, 1_002)),
    ]
    assert chosen(plan, year, YEAR - 1)[0] == (["Chosen"], range(YEAR - 1, YEAR))
    with pytest.raises(InputError, match="first is"):
        chosen(plan, year, YEAR)


def test_a_large_plan_says_what_is_left_out(plan, year, tmp_path, monkeypatch):
    monkeypatch.setattr(windows, "_BUDGET", 1)
    assert chosen(plan, year) == [(["First violation"], range(1_000, 1_001))]
    write_report(plan, year, tmp_path / "a")
    assert "left out for their size: start, worst period" in (tmp_path / "a").read_text("utf-8")
    monkeypatch.setattr(windows, "_HEAVIEST", 1)
    write_report(plan, year, tmp_path / "a")
    assert "has no map" in (tmp_path / "a").read_text("utf-8")


def test_run_and_plot_write_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def rdsim(*words):
        return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)

    assert rdsim("run", ROOT / "scenarios" / "relay-outage.toml", "--out", ".").exit_code == 1
    assert "<title>Failed" in (tmp_path / "report.html").read_text("utf-8")
    plot = ("plot", "plan.json", "--periods", 50, "--out")
    assert rdsim(*plot, "x.html", "--first", 20, "--window", 7).exit_code == 0
    assert "the map replays 7 of them" in (tmp_path / "x.html").read_text("utf-8")
    assert rdsim(*plot, "y.html", "--rows", 3).exit_code == 2
    assert ".html" in rdsim(*plot, "y.txt").output
    assert not list(tmp_path.glob("y.*"))
