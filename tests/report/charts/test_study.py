from dataclasses import replace

from matplotlib.figure import Figure

from rdsim.model.results.study import (
    Difference,
    Estimate,
    FirstViolation,
    NodeShare,
    ObjectRates,
    Rival,
    Rivalry,
    RunSummary,
    Study,
)
from rdsim.report.charts.study import plot_study
from rdsim.report.drawing.figures import save_figure
from tests.report.drawn import layer, points, texts
from tests.support import says

WHOLE, HALF, MOST = Estimate(1, 1, 1), Estimate(0.5, 0.25, 0.75), Estimate(0.75, 0.5, 1)
STUDY = Study(
    runs=2,
    periods=100,
    period=60,
    seed=0,
    coverage_rate=WHOLE,
    delivery_rate=MOST,
    first_violation=FirstViolation(1, 600),
    blame=(NodeShare("$r_$", 75, 0.75), NodeShare("s1", 25, 0.25)),
    objects=(ObjectRates("a", WHOLE, WHOLE), ObjectRates("$b_$", WHOLE, HALF)),
    per_run=(RunSummary(1, 0.5, 3, 600), RunSummary(1, 1, 0)),
)


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_rates_violations_and_blame(tmp_path):
    ax = plot_study(STUDY)
    rates, violations, blame = ax.child_axes
    assert names(rates) == ["all objects", "$b_$", "a"]
    assert [x for x, _ in points(rates)["delivery"]] == [75, 50, 100]
    assert layer(rates, "delivery interval").get_segments()[1][:, 0].tolist() == [25, 75]
    assert violations.lines[0].get_xydata().tolist() == [[0, 0], [10, 50], [100, 50]]
    assert violations.get_xlabel() == "time (min)"
    assert names(blame) == ["$r_$", "s1"]
    assert [bar.get_width() for bar in blame.patches] == [75, 25]
    save_figure(ax, tmp_path / "study.svg")


def test_a_study_without_failures_says_so():
    calm = replace(STUDY, delivery_rate=WHOLE, objects=(), blame=(), per_run=STUDY.per_run[1:])
    ax = Figure().add_subplot()
    assert plot_study(calm, ax=ax) is ax
    _, violations, blame = ax.child_axes
    assert texts(violations) + texts(blame) == [
        "no run had a violation",
        "no loss is due to a fault",
    ]


def test_coverage_that_was_never_lost_does_not_set_the_scale():
    slight = Estimate(0.99, 0.98, 1)
    objects = (ObjectRates("a", Estimate(1, 0.2, 1), slight), ObjectRates("b", slight, slight))
    rates = plot_study(replace(STUDY, delivery_rate=slight, objects=objects)).child_axes[0]
    assert [(x, round(y)) for x, y in points(rates)["coverage"]] == [(99, 2)]
    assert 97.5 < rates.get_xlim()[0] < 98
    assert "demand" not in rates.get_xlabel()


def test_rivals_share_one_scale_and_their_gains_a_line_at_zero(tmp_path):
    long = "$a_$/" + "x" * 90 + "/last.json"
    loss = Difference(
        plan=long,
        against="a",
        coverage_rate=Estimate(0, 0, 0),
        delivery_rate=Estimate(-0.25, -0.375, -0.125),
        runs_better=0,
        runs_worse=2,
    )
    plans = (STUDY, replace(STUDY, delivery_rate=HALF))
    rivals = (Rival("a", 2, 1), Rival(long, 3, 0))
    ax = plot_study(Rivalry(rivals=rivals, plans=plans, differences=(loss,)))
    rates, gains = ax.child_axes
    assert points(rates)["delivery"] == [[75, 0], [50, 1]]
    assert names(rates)[1].startswith("$a_$/x")
    assert names(rates)[1].endswith("/last.json\n3 sensors, 0 relays")
    assert points(gains)["delivery"] == [[-25, 1]]
    assert layer(gains, "delivery interval").get_segments()[0][:, 0].tolist() == [-37.5, -12.5]
    assert gains.get_xlim()[0] < -37.5 < points(gains)["no difference"][0][0] == 0
    assert gains.get_xlim()[1] > 0
    assert says(texts(gains)[1], "delivers less")
    assert says(texts(gains)[1], "Delivery ... -25.00")
    save_figure(ax, tmp_path / "rivals.svg")
