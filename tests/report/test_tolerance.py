import pytest

from rdsim import Hardware, Object, Plan, Sensor, Stop, simulate, verdict
from tests.support import says


@pytest.mark.parametrize(
    ("x", "heading", "aim", "position"),
    [
        # 15° - 2.345° of aim are left, and 10 m * sin(12.655°) = 2.1908 m to the sector's side.
        (10, 2.345, "12.6°", "2.19 m"),
        (15, 0, "15°", "no position error"),
    ],
)
def test_the_figures_are_rounded_down_and_none_is_a_bare_zero(x, heading, aim, position):
    sensor = Sensor("s", 0, 0, [Stop(heading, 60)])
    plan = Plan(Hardware(wired=True), [Object("a", x, 0, 0.5)], [sensor])
    line = verdict(simulate(plan)).splitlines()[-1]
    assert says(line, f"{aim} ... by a ... {position} ... by a")
