"""The map of misses, the chart of delays, and the words."""

from dataclasses import replace

import pytest

from rdsim import InputError, plot_delays, plot_incidents, simulate
from rdsim.model.results.incidents import share_text
from rdsim.report.text.incidents import incident_lines
from tests.gates import FOUR, VISITS, gate
from tests.report.measuring import flaws

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.model.errors.Notice")


def test_the_map_has_each_incident_under_its_cause():
    ax = plot_incidents(gate(), simulate(gate(), incidents=FOUR), width=3.5)
    marks = {own.get_label(): (own.get_marker(), own.get_xydata().tolist()) for own in ax.lines}
    assert marks["2 detected"] == ("o", [[10, 0], [10, 1]])
    assert marks["1 where no sensor ever looks"] == ("x", [[0, 10]])
    (walks,) = (own for own in ax.collections if "between" in own.get_label())
    assert [path.tolist() for path in walks.get_segments()] == [[[10, -1], [12, -1]]]
    assert flaws(ax.figure) == []


def test_the_curve_of_delays_is_a_share_of_all_incidents():
    ax = plot_delays(simulate(gate(), incidents=FOUR, within=30, catch=0.9), width=3.5)
    assert ax.lines[0].get_xydata()[:3].tolist() == [[0, 0], [0, 0.25], [24, 0.5]]
    assert (ax.lines[1].get_ydata()[0], ax.lines[2].get_xdata()[0]) == (0.9, 30)
    assert flaws(ax.figure) == []


def test_a_run_in_which_no_incident_ends_is_drawn_and_says_so():
    result = simulate(gate(), 1, incidents=replace(VISITS, lasts=100))
    for ax in (plot_incidents(gate(), result), plot_delays(result)):
        assert ax.get_title("left").startswith("No incident")


def test_a_run_without_incidents_is_refused():
    with pytest.raises(InputError, match="no incidents"):
        plot_delays(simulate(gate()))


def test_a_share_is_never_rounded_up_and_one_delay_has_no_percentiles():
    assert share_text(9_499, 10_000) == "94.9 %"
    assert [*incident_lines(simulate(gate(), incidents=FOUR[2:4]).incidents)] == ["That took 24 s."]
