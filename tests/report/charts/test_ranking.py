"""The chart of a ranking draws the ranking's numbers, and shows what they leave out."""

import matplotlib
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure

import rdsim

NAME = r"_$\bad$"


def picky(problem):
    """One sensor for each object, but no plan for the second field of two objects."""
    if len(problem.objects) == 2 and problem.objects[0].y:
        raise ValueError
    tour = [rdsim.Stop(0, 60)]
    return rdsim.complete_plan(
        problem, [rdsim.Sensor(f"s{o.id}", o.x - 5, o.y, tour) for o in problem.objects]
    )


def ranking_of(*sizes):
    """GRSD serves each of these fields with one sensor."""
    fields = [
        rdsim.Problem([rdsim.Object(f"o{k}", k / 10, y, 0.3) for k in range(size)])
        for size in sizes
        for y in (0, 1)
    ]
    return rdsim.compare_fields(fields, {"grsd": "grsd", NAME: picky})


def curves(ax):
    return [own.lines[0].get_xydata().tolist() for own in ax.containers]


def test_lines_over_the_sizes_mark_a_mean_that_leaves_fields_out(tmp_path):
    ranking = ranking_of(2, 3)
    ax = rdsim.plot_ranking(ranking)
    assert curves(ax) == [[[2, 1], [3, 1]], [[2, 2], [3, 3]]]
    assert [
        own.get_xydata().tolist() for own in ax.lines if same_color(own.get_mfc(), "white")
    ] == [[[2, 2]]]
    assert ax.get_ylim()[0] == 0
    rdsim.save_figure(ax, tmp_path / "c.svg")
    assert f"{NAME} (3/4 passed)" in (tmp_path / "c.svg").read_text()
    assert ax.figure.get_tightbbox().width < 3.5
    assert curves(rdsim.plot_ranking(ranking, difference=True)) == [[[2, 1], [3, 2]]]
    assert curves(rdsim.plot_ranking(ranking, "pass_rate"))[1] == [[2, 50], [3, 100]]


def test_one_size_gives_bars_on_the_users_axes_in_the_users_type():
    with matplotlib.rc_context({"axes.labelsize": 13}):
        _, own = Figure().subplots(1, 2, sharey=True)
        assert rdsim.plot_ranking(ranking_of(2), ax=own) is own
    assert [(bar.get_width(), bool(bar.get_hatch())) for bar in own.patches] == [
        (1, False),
        (2, True),
    ]
    assert own.xaxis.label.get_fontsize() == 13


def test_a_method_has_one_colour_in_every_chart_among_any_rivals():
    problem = rdsim.Problem([rdsim.Object("o", 0, 0, 0.3)])
    both, alone = {"grsd": "grsd", "mine": picky}, {"mine": picky}
    rivals = rdsim.plot_ranking(rdsim.compare_fields([problem], both)).patches
    (single,) = rdsim.plot_ranking(rdsim.compare_fields([problem], alone)).patches
    nodes = rdsim.plot_comparison(rdsim.compare(problem, both)).patches[::2]
    grsd, mine = (bar.get_facecolor() for bar in rivals)
    assert [bar.get_facecolor() for bar in (*nodes, single)] == [grsd, mine, mine]
    assert grsd != mine


def test_a_measure_that_the_ranking_lacks():
    with pytest.raises(rdsim.InputError, match="unknown measure 'loss'"):
        rdsim.plot_ranking(ranking_of(3), "loss")
