"""Revisits, scanners, skew and fog on the timeline."""

import pytest

from rdsim import Fault, Object, simulate
from rdsim.report.timeline.plot import plot_timeline
from tests.report.drawn import case, lidar, spans, texts
from tests.support import says


def timeline(revisit, faults=(), demand=None, **window):
    plan = lidar(Object("a", 0, 10, demand, revisit))
    return plot_timeline(plan, simulate(plan, 20, faults=faults), **window)


def overdue(ax):
    """To the millisecond, as a wait may be a microsecond too long."""
    return [(round(start, 3), end) for start, end in spans(ax, "past its revisit")]


def test_each_wait_that_is_too_long_is_drawn():
    ax = timeline(15, periods=1)
    assert spans(ax, "wait that is too long") == [(6, 24), (26, 44)]
    assert overdue(ax) == [(21, 24), (41, 44)]
    assert texts(ax).count("18 s") == 2
    assert spans(ax, "late period") == [(0, 60)]
    assert not spans(timeline(18), "wait that is too long")


@pytest.mark.parametrize(
    ("first", "late", "label"),
    [(11, (706, 720), "≥ 114 s"), (12, (720, 744), "138 s")],
)
def test_a_wait_is_counted_from_before_the_window(first, late, label):
    """The last look that is delivered ends at 606 s, and the next begins at 744 s."""
    ax = timeline(100, [Fault("mute", "s", 610, 730)], first=first, periods=1)
    assert overdue(ax) == [late]
    assert label in texts(ax)


def test_the_gauge_sets_the_longest_wait_against_the_revisit():
    gauge = timeline(15).child_axes[-1]
    assert texts(gauge) == ["wait / revisit", "waits 18 / 15 s  ✗ late"]
    (bar,), (mark,) = gauge.patches, gauge.collections[0].get_segments()
    assert bar.get_width() / mark[0, 0] == pytest.approx(18 / 15)
    both = texts(timeline(20, demand=0.1).child_axes[-1])[1]
    assert says(both, "6 / 6 s ... 18 / 20 s")
    assert "✗" not in both


def test_a_scanners_look_is_one_bar_while_others_come_into_view():
    plan = lidar(Object("a", 0, 10, 0.1), Object("b", 1, 10, 0.1))
    ax = plot_timeline(plan, simulate(plan), objects=["a"], periods=1)
    assert spans(ax, "delivered") == [(4, 6), (24, 26), (44, 46)]


def test_skew_and_fog_have_bands():
    ax = plot_timeline(*case("fog"))
    assert says("\n".join(texts(ax)), "s1 ... fog ... 9 m ... 10 to 30 s")
    assert spans(ax, "fault") == [(10, 30)]
    ax = plot_timeline(*case("skew"))
    assert says("\n".join(texts(ax)), "s3 ... 10 s ahead ... 0 s")
    assert spans(ax, "fault to blame") == [(0, 192)]


def test_the_gauge_tells_long_waits_apart_and_marks_those_that_it_cuts():
    """All three wait for 138 s."""
    plan = lidar(*(Object(str(revisit), 0, 10, revisit=revisit) for revisit in (5, 30, 40)))
    result = simulate(plan, 20, faults=[Fault("mute", "s", 610, 730)])
    gauge = plot_timeline(plan, result, objects=["5", "30", "40"]).child_axes[-1]
    mark = gauge.collections[0].get_segments()[0][0, 0]
    assert [bar.get_width() / mark for bar in gauge.patches] == pytest.approx([10, 4.6, 3.45])
    (tips,) = gauge.lines
    assert list(tips.get_ydata()) == pytest.approx([gauge.patches[0].get_center()[1]])
