"""Pictures at a journal's size, measured as they are rendered."""

import pickle

import matplotlib
import matplotlib.style
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.image import imread

import rdsim
from rdsim import Contender, InputError, Notice, Rivalry, WeakPoint
from rdsim.model.results.study import Difference, Estimate, Rival
from rdsim.report.drawing.lettering import text_width, wrap
from tests.report.charts.test_study import STUDY
from tests.report.drawn import case, posts
from tests.report.measuring import flaws, rendered
from tests.report.sites import yard
from tests.support import ROOT

PLAN, RUN = case("relay-down")
GAIN = Estimate(0.1, -0.1, 0.2)
RIVALS = Rivalry(
    rivals=(Rival("plans/first.json", 2, 1), Rival("plans/second.json", 3, 0)),
    plans=(STUDY, STUDY),
    differences=(
        Difference(
            plan="b",
            against="a",
            coverage_rate=GAIN,
            delivery_rate=GAIN,
            runs_better=1,
            runs_worse=1,
        ),
    ),
)


def drained():
    return rdsim.simulate(PLAN, duration="2d", energy=rdsim.Energy(capacity=48, idle=2))


def methods():
    return [Contender(method=name, plan=PLAN, result=RUN) for name in ("grsd", "m" * 24)]


def budgeted():
    return rdsim.read_plan(ROOT / "tests" / "samples" / "budget-plan-v1.json")


def ranked(*sizes):
    fields = rdsim.generate_fields("even", sizes, seeds=2)
    return rdsim.compare_fields(fields, {"grsd": "grsd", "my own long-named heuristic": "mcd"})


PLOTS = {
    "ranking": lambda **how: rdsim.plot_ranking(ranked(5, 10), **how),
    "ranking of one size": lambda **how: rdsim.plot_ranking(ranked(5), **how),
    "map": lambda **how: rdsim.plot_map(yard(), rdsim.simulate(yard(), 1), **how),
    "timeline": lambda **how: rdsim.plot_timeline(PLAN, RUN, **how),
    "outages": lambda **how: rdsim.plot_outages(PLAN, RUN, **how),
    "weak points": lambda **how: rdsim.plot_weak_points(PLAN, [WeakPoint("r1", 0, 1, 1)], **how),
    "batteries": lambda **how: rdsim.plot_batteries(PLAN, drained(), **how),
    "charge": lambda **how: rdsim.plot_charge(
        rdsim.simulate(PLAN, energy=rdsim.Energy(capacity=0.1, idle=2, charge=1)), **how
    ),
    "budget": lambda **how: rdsim.plot_budget(budgeted(), **how),
    "comparison": lambda **how: rdsim.plot_comparison(methods(), **how),
    "study": lambda **how: rdsim.plot_study(STUDY, **how),
    "rivals": lambda **how: rdsim.plot_study(RIVALS, **how),
}


@pytest.mark.parametrize("name", PLOTS)
def test_a_column_holds_every_picture(name):
    figure = PLOTS[name](width=3.5).figure
    assert figure.get_figwidth() == 3.5
    assert flaws(figure) == []


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_the_users_panels_hold_their_pictures(layout):
    figure = Figure(figsize=(7, 3), layout=layout)
    left, right = figure.subplots(1, 2)
    PLOTS["map"](ax=left)
    PLOTS["timeline"](ax=right)
    figure.set_size_inches(6.5, 2.8)  # the pictures follow their figure
    assert flaws(figure) == []
    assert not left.get_tightbbox().overlaps(right.get_tightbbox())


def test_axes_with_room_stay_where_they_were_put():
    ax = Figure(figsize=(6, 6)).add_axes((0.25, 0.4, 0.5, 0.4))
    PLOTS["budget"](ax=ax)
    assert ax.get_position().bounds == pytest.approx((0.25, 0.4, 0.5, 0.4))
    pickle.loads(pickle.dumps(ax.figure)).draw_without_rendering()


def test_axes_that_are_too_small_are_said_to_be():
    with pytest.warns(Notice) as caught:
        PLOTS["study"](ax=Figure(figsize=(3.5, 2)).subplots())
    with pytest.warns(Notice, match="too small"):
        PLOTS["map"](ax=Figure(figsize=(3.5, 1.5)).subplots())
    assert "too small" in str(caught[0].message)


def test_low_axes_get_fewer_rows_and_the_title_says_so():
    plan, figure = posts(30), Figure(figsize=(3.5, 2.5))
    ax = rdsim.plot_timeline(plan, rdsim.simulate(plan, 1), ax=figure.subplots())
    assert ax.get_title("left").startswith(f"{len(ax.get_yticks())} of 30 objects")
    assert flaws(figure) == []


def test_the_file_is_as_wide_as_asked_whatever_the_settings(tmp_path):
    ax = rdsim.plot_map(PLAN, width=3.5, title=False, legend=False)
    assert (ax.get_title("left"), ax.get_legend()) == ("", None)
    with matplotlib.rc_context({"savefig.bbox": "tight", "savefig.dpi": 100}):
        rdsim.save_figure(ax, tmp_path / "a.png")
    assert imread(tmp_path / "a.png").shape[1] == 350
    for name in "ab":
        rdsim.save_figure(rdsim.plot_map(PLAN, width=3.5), tmp_path / f"{name}.svg")
    assert 'width="252pt"' in (tmp_path / "a.svg").read_text()
    assert (tmp_path / "a.svg").read_bytes() == (tmp_path / "b.svg").read_bytes()


def test_the_users_style_shows_and_stays_as_it_was():
    own = {"font.family": "serif", "font.size": 9, "axes.grid": True, "axes.linewidth": 2}
    with matplotlib.style.context(["dark_background", own]):
        settings = matplotlib.rcParams.copy()
        ax = rdsim.plot_map(PLAN, RUN, width=3.5, title="$5_a$")
        assert matplotlib.rcParams.copy() == settings
        assert {text.get_fontname() for text in rendered(ax.figure)} == {"DejaVu Serif"}
    assert ax.xaxis.label.get_fontsize() == 9
    assert ax.spines["left"].get_linewidth() == 2
    assert ax.xaxis.get_gridlines()[0].get_visible()
    assert to_hex(ax.figure.get_facecolor()) == "#000000"
    assert next(m for m in ax.lines if m.get_label() == "sensor").get_color() == "#ffffff"
    assert ax.get_title("left") == "$5_a$"


@pytest.mark.parametrize(
    ("how", "words"),
    [
        ({"width": 89}, "width is 89; give 2 to 50 inches"),
        ({"width": "3.5"}, "give a number"),
        ({"width": 3.5, "ax": Figure().subplots()}, "ax or width, not both"),
        ({"ax": Figure()}, "give one Matplotlib Axes"),
        ({"title": None}, "give True, False or the text"),
        ({"legend": "no"}, "give true or false"),
    ],
)
def test_refusals(how, words):
    with pytest.raises(InputError, match=words):
        rdsim.plot_map(PLAN, **how)


def test_lines_break_between_clauses_and_lose_no_letter():
    assert wrap("18 / 30 s; waits 40 / 20 s", 70, 8) == "18 / 30 s;\nwaits 40 / 20 s"
    lines = wrap("x" * 40, 50, 8).split("\n")
    assert "".join(lines) == "x" * 40
    assert max(text_width(line, 8) for line in lines) <= 50
