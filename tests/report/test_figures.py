import warnings
from xml.etree import ElementTree

import matplotlib
import pytest

from rdsim import simulate
from rdsim.files.documents.plans import read_plan
from rdsim.model.errors import InputError, Notice
from rdsim.model.hardware import Hardware
from rdsim.model.nodes import Sensor, Stop
from rdsim.model.objects import Object
from rdsim.model.plan import Plan
from rdsim.report.drawing.figures import picture_format, save_figure
from rdsim.report.maps.plan import plot_map
from rdsim.report.timeline.plot import plot_timeline
from tests.support import CASES

each_plot = pytest.mark.parametrize("plot", [plot_map, plot_timeline])


def named(ids):
    objects = [Object(name, 2 + 2 * i, 0, 0.5) for i, name in enumerate(ids)]
    plan = Plan(Hardware(), objects, [Sensor("_$s^$", 0, 0, [Stop(0, 60)])])
    return plan, simulate(plan)


@each_plot
@pytest.mark.parametrize("suffix", ["png", "svg", "pdf"])
def test_the_same_picture_is_the_same_file(tmp_path, plot, suffix):
    plan = read_plan(CASES / "fig7-aligned.plan.json")
    settings = matplotlib.rcParams.copy()
    one, two = tmp_path / f"one.{suffix}", tmp_path / f"two.{suffix}"
    save_figure(plot(plan, simulate(plan)), one)
    save_figure(plot(plan, simulate(plan)).figure, two)
    assert one.read_bytes() == two.read_bytes()
    assert b"CreationDate" not in one.read_bytes()
    assert matplotlib.rcParams.copy() == settings


def test_the_suffix_names_the_format():
    assert picture_format("map.PNG") == "png"
    with pytest.raises(InputError, match=r"map\.jpg: .*\.png, \.svg or \.pdf"):
        picture_format("map.jpg")


@each_plot
def test_ids_stay_text(tmp_path, plot):
    typed = ["$x_$", "</script><b>x", "a&b", "_a", "Ærø"]
    save_figure(plot(*named([*typed, "a\0\nb", "x" * 500 + "7"])), tmp_path / "a.svg")
    texts = set(ElementTree.parse(tmp_path / "a.svg").getroot().itertext())
    assert {*typed, "_$s^$", r"a\x00\nb", "xxxxxxxxxxxx…xxxxxxxxxx7"} <= texts


@each_plot
def test_missing_letters_give_one_notice(tmp_path, plot):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        save_figure(plot(*named(["木", "𓀀𓀁", "𓀂" * 40])), tmp_path / "a.png")
    assert [warning.category for warning in caught] == [Notice]
