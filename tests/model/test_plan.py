import math

import numpy as np
import pytest

from rdsim import Hardware, InputError, Notice, Object, Plan, Problem, Relay, Sensor, Stop
from rdsim.model.plan import tours_of

A = Object("a", 1, 0, 0.5)


def tour(*stops, **hardware):
    sensor = Sensor("cam", 0, 0, [Stop(*stop) for stop in stops])
    (made,) = tours_of(Plan(Hardware(**hardware), [A], [sensor]))
    return [(start / 1e9, end / 1e9) for start, end in zip(made.starts, made.ends, strict=True)]


def test_turning_takes_time():
    assert tour((90, 20), (0, 40)) == [(0, 20), (23, 63)]


def test_a_tour_may_return_to_its_first_heading_or_repeat_one():
    assert tour((0.1, 10), (360.1, 10), (180.1, 20), (0.1, 20)) == [
        (0, 10),
        (10, 20),
        (22, 42),
        (44, 64),
    ]


def test_missing_dwell_goes_to_the_last_stop():
    with pytest.warns(Notice, match="'cam'.*last stop") as notices:
        assert tour((0, 10), (90, 10)) == [(0, 10), (11, 61)]
    assert notices[0].filename == __file__


def test_a_small_excess_comes_off_the_end():
    assert tour((0, 30), (90, 30.001)) == [(0, 30), (31, 61)]
    assert tour((0, 60.0005), (90, 0)) == [(0, 60), (61, 61)]


def test_numpy_numbers_become_plain():
    item = Object("a", np.int64(1), np.float64(2), np.float32(0.5))
    assert [type(value) for value in (item.x, item.y, item.demand)] == [float] * 3


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: tour((0, 30), (90, 30.0011)), "'cam' dwells for 60.0011 s"),
        (lambda: tour((0, 20), (180, 20), (90, 20)), "'cam' needs 2 revolutions"),
        (lambda: tour((0, -1)), "dwell is -1"),
        (lambda: tour(), "'cam' has no stops"),
        (lambda: Hardware(angle=361), "angle is 361"),
        (lambda: Hardware(speed=0), "speed is 0"),
        (lambda: Hardware(decay=0.1), "both or neither"),
        (lambda: Hardware(decay=0.1, min_probability=1), "below 1"),
        (lambda: Object("a", math.nan, 0, 1), "x is nan"),
        (lambda: Object("a", "1", 0, 1), "give a number"),
        (lambda: Object("a", 0, 0, 1.5), "demand is 1.5"),
        (lambda: Object("a", 0, 0, 0), "demand is 0"),
        (lambda: Object(7, 0, 0, 1), "id is 7"),
        (lambda: Problem([]), "no objects"),
        (lambda: Problem([A, A]), "1 and 2 have the same id 'a'"),
        (lambda: Plan(Hardware(), [A], [], [Relay("r", 0, 0)] * 2, (0, 0)), "same id 'r'"),
    ],
)
def test_refusals(build, words):
    with pytest.raises(InputError, match=words):
        build()
