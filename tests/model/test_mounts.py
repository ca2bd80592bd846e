import copy
import pickle
from dataclasses import replace

import pytest

from rdsim import InputError, Mount, Notice, Object, Problem

OBJECTS = [Object("a", 0, 0, 0.5)]


def ids(problem):
    return [mount.id for mount in problem.mounts]


def test_a_mount_is_its_pair():
    assert Mount(1, 2, "pole") == (1, 2)
    assert {(1.0, 2.0): "found"}[Mount(1, 2, "pole")] == "found"
    with pytest.raises(AttributeError):
        Mount(1, 2).id = "other"


@pytest.mark.parametrize("arguments", [("1", 2), (1, float("nan")), (1, 2, ""), (1, 2, 7)])
def test_bad_mounts(arguments):
    with pytest.raises(InputError):
        Mount(*arguments)


def test_ids_are_filled_in_and_survive_copies():
    problem = Problem(OBJECTS, mounts=[(0, 1), Mount(0, 2, "m1"), Mount(0, 3)])
    copies = replace(problem, budget=1), pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)
    assert [ids(each) for each in (problem, *copies)] == [["m2", "m1", "m3"]] * 4


def test_two_lists_with_the_same_ids_may_be_joined():
    with pytest.warns(Notice, match="became 'a-3'"):
        problem = Problem(OBJECTS, mounts=[Mount(0, 1, "a"), Mount(0, 2, "a"), Mount(0, 3, "a-2")])
    assert ids(problem) == ["a", "a-3", "a-2"]
