import pytest

from rdsim.model.errors import InputError
from rdsim.model.faults import Fault
from rdsim.report.maps.plan import plot_map
from tests.report.drawn import case, layer, points, texts
from tests.support import says


def test_the_map_shows_what_a_relay_outage_cuts_off():
    ax = plot_map(*case("relay-down"))
    assert says(ax.get_title("left"), "70 s ... period 1 ... 1 faulty ... 1 node cut")
    assert points(ax)["faulty node"] == [[30, 0]]
    assert points(ax)["no route"] == [[0, 0]]
    assert points(ax)["failed object"] == [[10, 0]]
    assert len(layer(ax, "broken link").get_segments()) == 2
    assert "r1 down" in texts(ax)


def test_at_another_time_all_is_well():
    ax = plot_map(*case("relay-down"), time="5min")
    assert "At 300 s" in ax.get_title("left")
    assert not {"faulty node", "no route", "failed object"} & set(points(ax))


@pytest.mark.parametrize(
    ("name", "faults", "moment"),
    [
        ("reroute", [Fault("down", "r1", 10, 60), Fault("mute", "r2", 20, 60)], 20),
        ("relay-down", [Fault("down", "r1", 60, 200)], 64),
        ("relay-down", [Fault("down", "r1", 9, 10)], 9),
        ("restart", None, 60),
    ],
)
def test_the_default_moment(name, faults, moment):
    assert f"At {moment} s" in plot_map(*case(name, faults)).get_title("left")


def test_a_misaimed_sensor_does_not_serve_its_sectors():
    ax = plot_map(*case("misaim"))
    assert len(layer(ax, "sector of a faulty sensor").get_paths()) == 2
    assert "s2 misaimed by 90°" in texts(ax)


@pytest.mark.parametrize("time", [-1, 640, float("nan"), "soon"])
def test_a_time_outside_the_run_is_refused(time):
    with pytest.raises(InputError, match="time is"):
        plot_map(*case("relay-down"), time=time)


def test_a_time_needs_a_result():
    with pytest.raises(InputError, match="result"):
        plot_map(case("relay-down")[0], time=3)
