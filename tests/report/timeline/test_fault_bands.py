from itertools import pairwise

from rdsim import simulate
from rdsim.model.faults import Fault
from rdsim.report.timeline.plot import plot_timeline
from tests.report.drawn import case, posts, spans, texts
from tests.support import says


def test_a_relay_outage_is_a_band_over_undelivered_time():
    ax = plot_timeline(*case("relay-down"))
    assert "r1 down, 70 to 100 s" in texts(ax)
    assert spans(ax, "fault to blame") == spans(ax, "undelivered") == [(70, 100)]
    assert spans(ax, "failed period") == [(64, 128)]


def test_faults_outside_the_window_are_left_out():
    ax = plot_timeline(*case("relay-down"), first=4)
    assert "faults" not in texts(ax)
    assert not spans(ax, "failed period")


def test_an_earlier_restart_is_named():
    ax = plot_timeline(*case("restart"), first=5)
    assert "s3 restarted out of phase at 64 s" in texts(ax)
    assert spans(ax, "out of phase") == [(320, 512)]


def test_of_dozens_the_fault_to_blame_comes_first():
    blips = [Fault("blind", "s1", n, n + 0.1) for n in range(40)]
    ax = plot_timeline(*case("relay-down", [*blips, Fault("down", "r1", 70, 100)]))
    assert texts(ax)[1] == "r1 down, 70 to 100 s"
    assert texts(ax)[8] == "and 34 more faults"
    assert len(spans(ax, "fault")) == 40


def test_a_year_is_shown_round_its_first_failure():
    ax = plot_timeline(*case("relay-down", [Fault("down", "r1", 30_000_010, "364d")], 492_750))
    assert ax.get_xlim() == (29_999_936, 30_000_128)
    ax.figure.draw_without_rendering()
    labels = ax.get_xticklabels()
    assert labels[1].get_text() == "347 d 5 h 20 min 0 s"
    assert not any(a.overlaps(b) for a, b in pairwise(t.get_window_extent() for t in labels))


def test_an_area_is_one_band_and_is_out_of_phase_until_its_last_sensor_restarts():
    plan, area = posts(2), {"x": 50.5, "y": 0.5, "radius": 60}
    faults = [
        Fault("down", start=10, end=20, restart=True, area=area),
        Fault("down", "s0", 50, 51, restart=True),
        Fault("down", "s1", 100, 101, restart=True),
    ]
    ax = plot_timeline(plan, simulate(plan, 3, faults=faults))
    (label,) = (text for text in texts(ax) if says(text, "60 m ... (50.5, 0.5)"))
    assert says(label, "down ... 10 to 20 s ... restarted")
    assert sorted(spans(ax, "out of phase")) == [(20, 101), (51, 192), (101, 192)]
