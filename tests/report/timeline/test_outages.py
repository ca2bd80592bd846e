"""The whole run as a timeline."""

from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.colors import to_hex
from matplotlib.image import imread

from rdsim import Fault, InputError, plot_outages, read_scenario, save_figure, simulate
from rdsim.cli import main
from rdsim.report import whole_run
from rdsim.report.colours import BLUE, ORANGE
from rdsim.report.selection import changes_in_time
from tests.report.drawn import DAY, layer, posts, texts
from tests.support import ROOT

YEAR = 492_750


def cells(ax, label, row):
    """The start, end and colour of each cell that is drawn in a row."""
    mesh = layer(ax, label)
    edges = mesh.get_coordinates()[0, :, 0]
    drawn = enumerate(mesh.get_array()[row])
    return [(edges[k], edges[k + 1], to_hex(colour[:3])) for k, colour in drawn if colour[3]]


def test_the_worst_comes_first_in_the_colour_of_its_cause():
    plan = posts(3)
    faults = [Fault("down", "s0", "100d", 100 * DAY + 64), Fault("blind", "s2", "200d", "210d")]
    ax = plot_outages(plan, simulate(plan, YEAR, faults=faults, outages=True))
    assert [label.get_text() for label in ax.get_yticklabels()] == ["s2", "s0", "$o2$", "$o0$"]
    assert ax.get_xlabel() == "time (days)"
    long, (short,) = cells(ax, "outages", 0), cells(ax, "outages", 1)
    assert (long[0][0], long[-1][1]) == pytest.approx((200, 210), abs=0.8)
    assert {colour for *_, colour in long} == {BLUE}
    assert short[0] <= 100 < short[1]
    assert short[2] == ORANGE
    assert cells(ax, "faults of s0", 0) == [short]
    assert {"10 d", "64 s"} <= set(texts(ax))


def test_one_lost_period_of_the_last_of_500_objects_reaches_the_pixels(tmp_path):
    plan = posts(500)
    faults = [Fault("down", "s499", "300d", 300 * DAY + 64)]
    faults.append(Fault("down", start="1d", end="2d", area={"x": 0, "y": 0, "radius": 49_850}))
    ax = plot_outages(plan, simulate(plan, YEAR, faults=faults, outages=True))
    ax.figure.savefig(tmp_path / "a.png", dpi=200)
    pixels = imread(tmp_path / "a.png")[::-1, :, :3]
    x, y = (ax.transData.transform((300, ax.get_ylim()[0])) * 200 / ax.figure.dpi).astype(int)
    near = pixels[y : y + 5, x - 4 : x + 5]
    assert (near[..., 0] - near[..., 2]).max() > 0.2, "something orange is there"
    assert "480 more" in texts(ax)


@pytest.mark.parametrize("columns", [1, 7, 100, 500])
def test_the_grid_holds_the_periods_that_fell_short(columns):
    plan = posts(3)
    faults = [Fault("down", f"s{n % 3}", 370 * n, 370 * n + 45 * n) for n in range(1, 18)]
    result = simulate(plan, 100, faults=faults, outages=True, per_period=True)
    failed = result.per_period.delivered < 30
    grid = whole_run.outage_grid(result, [[2], [0, 1]], whole_run.find_culprits(result), columns)
    parts = [failed[at : at + grid.step] for at in range(0, 100, grid.step)]
    expected = [[part[:, 2].mean() for part in parts], [part[:, :2].mean() for part in parts]]
    assert grid.share == pytest.approx(np.array(expected))


def test_outages_that_were_not_kept_are_found_again(tmp_path):
    plan, faults = posts(2), [Fault("down", "s1", "1h", "2h")]
    for name, kept in (("a.svg", True), ("b.svg", False)):
        result = simulate(plan, 200, faults=faults, outages=kept)
        save_figure(plot_outages(plan, result), tmp_path / name)
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()
    with pytest.raises(InputError, match="outages=True"):
        plot_outages(plan, replace(result, faults=()))
    assert "no object failed" in texts(plot_outages(plan, simulate(plan)))


def test_the_commands_write_it_and_lead_to_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def rdsim(*words):
        return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)

    run = ("run", ROOT / "scenarios" / "relay-outage.toml", "--out", ".")
    batteries = ("--capacity", 1, "--idle", 60)
    assert (
        "timeline.png, outages.png, batteries.png and"
        in rdsim(*run, *batteries, "--periods", 4).output
    )
    again = rdsim(*run).output
    assert "timeline.png and report.html" in again
    assert "outages.png is not of this run" in again
    plot = ("plot", "plan.json", "--duration", "1d", "--out")
    assert "--kind outages draws the whole run" in rdsim(*plot, "timeline.svg", *batteries).output
    for kind, words in (("outages", "time (hours)"), ("batteries", "battery empty after")):
        assert rdsim(*plot, "x.svg", "--kind", kind, *batteries).exit_code == 1
        assert words in (tmp_path / "x.svg").read_text("utf-8")
        assert rdsim(*plot, "y.svg", "--kind", kind, "--first", 1).exit_code == 2
    assert "no batteries" in rdsim(*plot, "y.svg", "--kind", "batteries").output


@pytest.mark.filterwarnings("ignore::rdsim.Notice")
def test_without_faults_only_a_failure_that_comes_and_goes_is_worth_a_picture():
    def run(name):
        scenario = read_scenario(ROOT / "scenarios" / f"{name}.toml")
        return scenario.tours, simulate(scenario.tours)

    assert not changes_in_time(run("lidar")[1])
    plan, result = run("out-of-step")
    assert changes_in_time(result)
    ax = plot_outages(plan, result)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["gate"]
    assert any("same time" in text.get_text() for text in ax.texts)
