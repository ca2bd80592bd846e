"""The notice on dwells that leave a wait is for tours that could do better."""

import warnings

import pytest

from rdsim import Hardware, Object, Plan, Sensor, Stop


@pytest.mark.parametrize(
    ("dwells", "limits", "is_noticed"),
    [
        ([20, 20], {}, True),
        ([20], {}, False),
        ([20], {"turning": "counterclockwise"}, True),
        ([30, 29], {"turn_time": 1.5}, True),
        ([30, 29], {"turn_time": 1.5, "dwell_step": 1}, False),
        ([30, 28], {"turn_time": 1.5, "dwell_step": 1}, True),
        ([20, 20], {"max_dwell": 20}, True),
        ([20, 20], {"max_dwell": 20, "max_stops": 2}, False),
        ([20, 20], {"max_dwell": 25, "max_stops": 2}, False),
        ([20, 20], {"max_dwell": 30, "max_stops": 2}, True),
        ([28, 28], {"max_dwell": 28, "min_dwell": 10}, False),
        ([28, 28], {"max_dwell": 28, "min_dwell": 5}, True),
    ],
)
def test_the_notice(dwells, limits, is_noticed):
    """Two stops take 2 s in moves, of a period of 64 s unless a `turn_time` is given."""
    stops = [Stop(90 * number, dwell) for number, dwell in enumerate(dwells)]
    hardware = Hardware(**{"turning": "shortest"} | limits)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Plan(hardware, [Object("a", 5, 0, 0.1)], [Sensor("s", 0, 0, stops)])
    assert any("add up to less" in str(each.message) for each in caught) == is_noticed
