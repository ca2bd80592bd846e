"""Points on shapes. shapely's own buffers and distances say whether they cover them."""

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings, strategies as st
from shapely import affinity

from rdsim.files.problem.sampling import sampled


def uncovered(shape, points, spacing):
    """The disks are drawn round their circles, within a millionth of the radius."""
    disks = shapely.buffer(shapely.points(points), spacing * (1 + 1e-6), quad_segs=1024)
    left = shapely.get_parts(shape)
    for disk in disks:
        left = shapely.difference(left, disk)
    return left[~shapely.is_empty(left)]


def star(random, size):
    angles = np.linspace(0, 2 * math.pi, random.integers(4, 30), endpoint=False)
    radii = size * random.uniform(0.03, 1, len(angles))
    return shapely.Polygon(np.c_[np.cos(angles), np.sin(angles)] * radii[:, None])


def walk(random, size):
    return shapely.LineString(random.uniform(-size, size, (random.integers(2, 8), 2)))


def holed(random, size):
    holes = [
        affinity.translate(star(random, size / 2), *random.normal(0, size / 2, 2)) for _ in "abc"
    ]
    return shapely.box(-size, -size, size, size).difference(shapely.union_all(holes))


def comb(random, size):
    teeth = [shapely.box(x, 0, x + size / 200, size) for x in random.uniform(0, size, 7)]
    return shapely.union_all([shapely.box(0, 0, size, size / 100), *teeth])


def mixed(random, size):
    dot = shapely.Point(random.uniform(-size, size, 2))
    lines = [walk(random, size), walk(random, size)]
    return shapely.GeometryCollection([star(random, size), comb(random, size), *lines, dot])


KINDS = [
    star,
    walk,
    holed,
    comb,
    mixed,
    lambda random, size: affinity.scale(star(random, size), 3, 1e-4),
    lambda random, size: walk(random, size).buffer(size / 1000),
    lambda random, size: shapely.Point(0, 0).buffer(size).exterior.buffer(size / 500),
]


@pytest.mark.parametrize("kind", range(len(KINDS)))
@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([0.002, 0.6, 1.1, 2.5, 4]), st.floats(0.05, 40))
def test_no_part_of_a_shape_is_farther_than_the_spacing_from_a_point_on_it(
    kind, seed, size, spacing
):
    random = np.random.default_rng(seed)
    shape = affinity.rotate(KINDS[kind](random, size * spacing), random.uniform(0, 360))
    shape = affinity.translate(shape, *random.uniform(-1e4, 1e4, 2))
    points = sampled(shape, spacing)
    assert shapely.distance(shape, shapely.points(points)).max() < 1e-8
    assert not len(uncovered(shape, points, spacing))
    assert len(np.unique(points, axis=0)) == len(points)


def test_the_proof_notices_a_missing_point():
    square = shapely.box(0, 0, 40, 40)
    assert len(uncovered(square, sampled(square, 5)[1:], 5))


def test_a_line_gets_the_fewest_points_that_can_cover_it():
    assert sampled(shapely.LineString([(0, 0), (30, 0)]), 5).tolist() == [[5, 0], [15, 0], [25, 0]]
    steps = shapely.MultiLineString([[(x, 0), (x + 1, 0)] for x in range(30)])
    assert len(sampled(steps, 5)) == 3


@pytest.mark.parametrize(
    ("shape", "spare"),
    [
        (affinity.rotate(shapely.box(0, 0, 300, 200), 20), 1.1),
        (shapely.Point(0, 0).buffer(150), 1.15),
        (shapely.box(0, 0, 300, 300).difference(shapely.box(100, 100, 400, 400)), 1.15),
    ],
)
def test_an_area_gets_few_more_than_the_thinnest_covering_of_the_plane(shape, spare):
    """That is Kershner's, with a regular hexagon for each point."""
    assert len(sampled(shape, 5)) <= spare * shape.area / (1.5 * math.sqrt(3) * 25)


def test_slivers_and_specks_get_few_points():
    assert len(sampled(affinity.rotate(shapely.box(0, 0, 990, 0.1), 33), 5)) == 100
    assert sampled(shapely.box(0, 0, 2, 1), 5).tolist() == [[1, 0.5]]
    road = shapely.Point(0, 0).buffer(500).exterior
    assert len(sampled(road.buffer(0.1), 5)) <= 1.5 * road.length / 10
