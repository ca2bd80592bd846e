import pytest

from rdsim import Hardware, Object, Plan, Sensor, Stop, simulate, verdict


@pytest.mark.parametrize(
    ("x", "heading", "line"),
    [
        # 15° - 2.345° of aim are left, and 10 m * sin(12.655°) = 2.1908 m to the sector's side.
        (10, 2.345, "up to 12.6° (limited by a), or position errors up to 2.19 m (limited by a)."),
        (15, 0, "up to 15° (limited by a), but no position error (limited by a)."),
    ],
)
def test_the_figures_are_rounded_down_and_none_is_a_bare_zero(x, heading, line):
    sensor = Sensor("s", 0, 0, [Stop(heading, 60)])
    plan = Plan(Hardware(wired=True), [Object("a", x, 0, 0.5)], [sensor])
    assert verdict(simulate(plan)).splitlines()[-1] == f"Tolerates aiming errors {line}"
