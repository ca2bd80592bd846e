"""Pictures speak of a line or an area as a whole."""

import pytest

from rdsim import Fault, plot_map, plot_outages, plot_timeline, simulate
from rdsim.report.selection import Shape
from tests.report.drawn import texts
from tests.report.sites import yard

PARK = "car park: 96 % of its points served (worst: 25)"


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


@pytest.mark.parametrize(
    ("served", "of", "text"),
    [
        (24, 25, "96"),
        (9, 9, "100"),
        (0, 9, "0"),
        (2, 3, "66"),
        (999, 1000, "99"),
        (1, 999, "less than 1"),
    ],
)
def test_a_share_is_never_rounded_to_all_or_nothing(served, of, text):
    assert Shape("a", list(range(of)), served).account == f"{text} % of its points served"


def test_a_map_has_one_label_for_a_shape():
    labels = texts(plot_map(yard(), simulate(yard(), 1)))
    assert [text for text in labels if "car park" in text] == [
        "car park: 96 % of its points served"
    ]


def test_under_faults_a_shape_has_the_share_of_the_time():
    """24 of 25 points are served, in one period of two."""
    faults = [Fault("down", sensor.id, 64) for sensor in yard().sensors]
    labels = texts(plot_map(yard(), simulate(yard(), 2, faults=faults)))
    assert "car park: served 48 % of the time" in labels


@pytest.mark.parametrize(("plot", "seen"), [(plot_timeline, ["car park/1"]), (plot_outages, [])])
def test_a_shape_takes_one_row_and_in_a_timeline_another_if_that_is_empty(plot, seen):
    result = simulate(yard(), 2)
    assert [row for row in rows(plot(yard(), result)) if "car park" in row] == [PARK, *seen]
    named = rows(plot(yard(), result, objects=iter(["car park/3", "car park"])))
    assert named[-2:] == ["car park/3", PARK]


def test_the_timeline_gives_the_planners_reason():
    gauge = plot_timeline(yard(), simulate(yard(), 1), objects=["dear"]).child_axes[-1]
    assert texts(gauge)[-1].endswith("✗ beyond the budget")
