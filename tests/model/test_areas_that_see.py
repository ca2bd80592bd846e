import numpy as np
import pytest
import shapely

from rdsim.model.geometry.obstacles import Footprints
from rdsim.model.geometry.shadows import areas_that_see

REACH = 15


@pytest.mark.parametrize(
    ("count", "on_a_grid"), [(1, False), (8, True), (60, False), (60, True), (200, False)]
)
def test_an_area_holds_the_sites_that_see_its_point_and_hardly_any_others(count, on_a_grid):
    """On a grid, points lie on walls, on their corners and in line with them."""
    rng = np.random.default_rng(count)
    places = rng.uniform(0, 40, (count + 30, 2)).round(0 if on_a_grid else 9)
    sizes = rng.permuted([(9, 1 if on_a_grid else 0.1)] * count, axis=1)
    boxes = shapely.box(*places[:count].T, *(places[:count] + sizes).T)
    if not on_a_grid:
        boxes = [shapely.affinity.rotate(box, rng.uniform(0, 90)) for box in boxes]
    walls = Footprints([[list(box.exterior.coords)] for box in boxes])
    points = places[count:][~walls.contain(places[count:])]
    solid = shapely.union_all(walls.insides)
    for point, area in zip(points, areas_that_see(points, walls, REACH), strict=True):
        sites = point + rng.uniform(-REACH, REACH, (300, 2)).round(0 if on_a_grid else 9)
        distance = np.hypot(*(sites - point).T)
        clear = ~shapely.intersects(solid, shapely.linestrings([(point, own) for own in sites]))
        held = shapely.dwithin(area, shapely.points(sites), 1e-8)
        assert held[clear & (distance <= REACH)].all()
        assert not held[distance > REACH * 1.01].any()
        if solid.distance(shapely.Point(point)) > 1e-3 and not on_a_grid:
            assert not held[~clear & (distance < REACH * 0.99)].any()
