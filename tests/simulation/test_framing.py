"""The notice for stops whose objects would not fit a 16:9 picture."""

import warnings

import pytest

from rdsim import Hardware, Object, Plan, Sensor, Stop, simulate


def notices(places, height=10, dwell=30, **hardware):
    objects = [Object(str(at), x, y, 0.1) for at, (x, y) in enumerate(places)]
    sensor = Sensor("s", 0, 0, [Stop(180, 30), Stop(0, dwell)], height=height)
    plan = Plan(Hardware(**{"range": 200, "angle": 60} | hardware), objects, [sensor])
    with warnings.catch_warnings(record=True, action="always") as found:
        assert not simulate(plan).caveats
    return [str(own.message) for own in found]


def test_the_notice_names_the_stop_and_the_cure():
    """The objects are 45° and 5.7° down. The picture is 2 atan(tan 30° · 9/16) tall."""
    (told,) = notices([(10, 0), (100, 0), (-20, 0), (-30, 0)])
    for words in ("at 1 stop ", "'s', stop 2", "39.3° tall", "it is 36.0°", "`pixels`"):
        assert words in told


def test_an_object_to_the_side_lies_lower_in_the_picture():
    """Both near ones are 39.8° down, but from the side one is at 43.3°."""
    assert not notices([(12, 0), (100, 0)])
    assert notices([(10.6, 5.625), (100, 0)])


@pytest.mark.parametrize(
    "other",
    [
        {"height": None},
        {"dwell": 0, "free_running": True},
        {"pixels": 1920},
        {"angle": 180},
        {"sees_while_turning": True},
    ],
    ids=str,
)
def test_no_notice_where_it_does_not_apply(other):
    assert not notices([(10, 0), (100, 0)], **other)
