"""The flags of `plot` that change how a picture looks."""

from pathlib import Path

import pytest
from matplotlib import rcParams
from matplotlib.image import imread

from tests.support import CASES, says

PLAN = CASES / "fig7.plan.json"


def test_width_and_style_reach_the_file(cli):
    Path("own.mplstyle").write_text("savefig.dpi: 60\n")
    style = ("--style", "dark_background,own.mplstyle")
    done = cli("plot", PLAN, "--out", "timeline.png", "--width", 3.5, *style)
    pixels = imread("timeline.png")
    assert (pixels.shape[1], pixels[0, 0, :3].sum()) == (210, 0)
    assert rcParams["savefig.dpi"] == "figure"
    assert "note:" not in done.output


def test_a_name_that_promises_another_kind_gets_a_note(cli):
    look = ("--labels", "none", "--layers", "no-sink", "--title", "Mine", "--no-legend")
    done = cli("plot", PLAN, "--out", "budget.svg", *look)
    assert says(done.output, "budget.svg ... map ... --kind budget")
    drawn = Path("budget.svg").read_text()
    assert ">Mine<" in drawn
    assert "sensor" not in drawn
    assert "s1, s2" not in drawn


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--out a.html --width 3.5", "--width is for pictures"),
        ("--out a.html --no-legend", "--no-legend is for pictures"),
        ("--out timeline.png --labels none", "--labels is for --kind map or batteries"),
        ("--out a.png --kind budget --layers sink", "--layers is for --kind map or batteries"),
        ("--out a.png --width 0", "width is 0; give 2 to 50 inches"),
        ("--out a.png --style gplot", "unknown style 'gplot'"),
        ("--out a.png --title A --no-title", "not both"),
    ],
)
def test_a_flag_is_never_ignored(cli, flags, words):
    done = cli("plot", PLAN, *flags.split())
    assert done.exit_code == 2
    assert words in done.output
