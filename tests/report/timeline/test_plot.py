from dataclasses import replace

import pytest
from matplotlib.figure import Figure

from rdsim import Fault, simulate
from rdsim.model.errors import InputError
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.objects import Object
from rdsim.model.plan import Plan
from rdsim.report.timeline.plot import plot_timeline
from tests.support import says


def pair(offset=0, demand=1, sink=None):
    """Two sensors that each give object a 30 s; the first gives b the other 30."""
    stops = [Stop(0, 30), Stop(180, 30)]
    plan = Plan(
        Hardware(),
        [Object("b", -10, 0, 0.25), Object("a", 14, 0, demand)],
        [Sensor("s1", 0, 0, stops), Sensor("s2", 10, 0, stops, offset)],
        sink=sink,
    )
    return plan, simulate(plan)


def bars(ax, label="delivered"):
    layers = [item for item in ax.collections if item.get_label() == label]
    return [path.get_extents() for layer in layers for path in layer.get_paths()]


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def accounts(ax):
    return [text.get_text() for text in ax.child_axes[-1].texts[1:]]


def test_looks_in_turn_share_a_lane():
    ax = plot_timeline(*pair(offset=32), objects=["a"], periods=2)
    assert [(bar.x0, bar.x1) for bar in bars(ax)] == [(0, 30), (32, 62), (64, 94), (96, 126)]
    assert len({bar.y0 for bar in bars(ax)}) == 1
    assert [text.get_text() for text in ax.texts] == ["s1", "s2", "s1", "s2"]
    assert accounts(ax) == ["60 / 60 s"]


def test_looks_at_once_are_stacked():
    upper, lower = bars(plot_timeline(*pair(), objects=["a"], periods=1))
    assert (upper.x0, upper.x1) == (lower.x0, lower.x1) == (0, 30)
    assert upper.y1 <= lower.y0


def test_the_worst_comes_first_and_says_why():
    ax = plot_timeline(*pair())
    assert rows(ax) == ["a", "b"]
    assert ax.yaxis_inverted()
    worst, other = accounts(ax)
    assert says(worst, "30 / 60 s ... ✗ ... same time")
    assert other == "30 / 15 s"


def test_a_tiny_shortfall_is_not_rounded_away():
    assert accounts(plot_timeline(*pair(demand=0.500001)))[0].startswith("30 / 30.0001 s")


def test_a_cut_is_stated_and_named_objects_keep_their_order():
    assert plot_timeline(*pair(), rows=1).get_title("left").startswith("1 of 2 objects")
    assert rows(plot_timeline(*pair(), objects=["b", "a", "b"], rows=1)) == ["b", "a"]


def test_objects_that_are_never_seen_leave_room_for_a_row_of_every_sensor():
    objects = [Object(f"far{n}", 500, n, revisit=70) for n in range(40)]
    objects += [Object(f"tight{n}", 10, n / 50, 0.5) for n in range(40)]
    sensors = [Sensor(f"s{x}", x, 0, [Stop(0, 30), Stop(180, 30)]) for x in (0, 100)]
    plan = Plan(Hardware(wired=True), [*objects, Object("easy", 110, 0, 0.1)], sensors)
    ax = plot_timeline(plan, simulate(plan), rows=6)
    assert rows(ax) == ["far0", "tight0", "tight1", "tight2", "tight3", "easy"]
    assert accounts(ax)[0].startswith("never seen")
    assert "40 never seen" in ax.get_title("left")


def test_the_window_lies_at_the_failure_of_the_worst_object():
    plan, _ = pair(offset=32)
    plan = replace(plan, objects=[Object("b", -10, 0, 0.25), Object("a", 20, 0, 0.25)])
    faults = [Fault("down", "s1", 64, 128), Fault("down", "s2", 320)]
    assert plot_timeline(plan, simulate(plan, faults=faults)).get_xlim()[0] >= 256


def test_undelivered_time_is_hatched():
    ax = plot_timeline(*pair(sink=(500, 0)), objects=["b"], periods=1)
    assert not bars(ax)
    assert [(bar.x0, bar.x1) for bar in bars(ax, "undelivered")] == [(32, 62)]
    assert ax.collections[-1].get_hatch()


def test_labels_that_do_not_fit_are_left_out():
    ax = Figure(figsize=(2, 2)).add_subplot()
    assert plot_timeline(*pair(), periods=10, ax=ax) is ax
    assert bars(ax)
    assert not ax.texts


@pytest.mark.parametrize(
    ("failure", "options", "window"),
    [
        (0, {}, (0, 3)),
        (5, {}, (4, 7)),
        (9, {}, (7, 10)),
        (5, {"periods": 1}, (5, 6)),
        (0, {"first": 8}, (8, 10)),
    ],
)
def test_the_window(failure, options, window):
    plan, result = pair()
    b, a = result.objects
    result = replace(result, objects=(b, replace(a, failure=replace(a.failure, period=failure))))
    ax = plot_timeline(plan, result, **options)
    assert ax.get_xlim() == (64 * window[0], 64 * window[1])
    assert min(bar.x0 for bar in bars(ax)) == 64 * window[0]
    boundaries = [line[0, 0] for line in ax.collections[0].get_segments()]
    assert boundaries == [64 * k for k in range(window[0] + 1, window[1])]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objects": ["A"]}, "unknown object 'A'; did you mean 'a'"),
        ({"objects": []}, "name at least one"),
        ({"first": 10}, "0 to 9.*periods=13"),
        ({"first": -1}, "first is -1"),
        ({"first": 8, "periods": 3}, "give 2 or fewer"),
        ({"periods": 0}, "periods is 0"),
        ({"rows": 0}, "rows is 0"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        plot_timeline(*pair(), **options)
