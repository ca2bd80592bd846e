"""Sites with heights and shapes, on which the answers can be worked out on paper."""

import numpy as np
import rasterio

from rdsim import Hardware, Object, Plan, Sensor, Stop
from rdsim.model.plan import Planning, Unserved

# 200 km west of its zone's meridian, where the grid's north is 1.3° off true north.
CRS, EAST, NORTH = "EPSG:32617", 300_000, 4_000_000
ALL_ROUND = [Stop(heading, 15) for heading in (0, 90, 180, 270)]


def box(left, low, right, high):
    return [(left, low), (right, low), (right, high), (left, high)]


def ridge(folder, *objects, **changes):
    """A plain 2,020 m square, with a tower of 40 m in its middle, and objects 2 m high.

    A ridge of 21 m runs north 300 m east of the tower. By similar triangles its shadow at the
    objects' height ends 300 · 38 / 19 = 600 m east of the tower.
    """
    x = np.arange(-1000, 1001, 20)
    heights = np.tile(100 + np.clip(21 - 0.21 * np.abs(x - 300), 0, None), (len(x), 1))
    place = rasterio.Affine(20, 0, EAST - 1010, 0, -20, NORTH + 1010)
    file = folder / "ridge.tif"
    with rasterio.open(file, "w", "GTiff", len(x), len(x), 1, CRS, place, "float32") as raster:
        raster.write(heights, 1)
    spots = {"behind": (450, 0), "sw": (-1000, -1000), "ne": (1000, 1000), **dict(objects)}
    items = [Object(name, EAST + x, NORTH + y, 0.1, height=2) for name, (x, y) in spots.items()]
    tower = Sensor("tower", EAST, NORTH, ALL_ROUND, height=40, mount="<b>$hill$")
    hardware = Hardware(range=15_000, angle=90, wired=True)
    return Plan(hardware, items, [tower], crs=CRS, terrain=file, **changes)


def yard():
    """A camera sees 24 of the 25 points of a car park, and none of three doors."""
    park = [
        Object(f"car park/{n + 1}", 10 + n % 5, n // 5 - 2, 0.5, shape="car park")
        for n in range(24)
    ]
    park.append(Object("car park/25", -12, 0, 0.5, shape="car park"))
    doors = [Object("in", 0, 9.1, 0.5), Object("dear", 0, 14, 0.5), Object("dark", 1, 12, 0.5)]
    unserved = (
        Unserved("in", "inside_obstacle", "it lies 0.1 m inside an obstacle; move it <out>"),
        Unserved("dear", "budget", "the budget is too small to serve it"),
    )
    return Plan(
        Hardware(wired=True),
        [*park, *doors],
        [Sensor("s", 0, 0, [Stop(0, 60)])],
        obstacles=[[box(-3, 9, 3, 10)]],
        planning=Planning(unserved=unserved),
    )


def forecourt():
    """A camera sees a gate and a till at one heading, and fails three objects in three ways.

    It only tilts and zooms from 10 to 12 s.
    """
    lens = {"pixels": 1920, "angle": 60, "min_angle": 5, "tilt_speed": 8}
    hardware = Hardware(range=60, wired=True, free_running=True, **lens)
    objects = [
        Object("gate", 40, 0, 0.1, density="recognize", faces=180),
        Object("till", 12, 1, 0.1),
        Object("plate", 0, 45, 0.1, density="identify"),
        Object("foot", 0, 4, 0.1),
        Object("back", -20, 2, 0.1, faces=150),
    ]
    aims = [(0, -6, 8), (0, -22, 40), (90, -12, 60), (180, -15, 30)]
    stops = [Stop(heading, 10, tilt=tilt, angle=angle) for heading, tilt, angle in aims]
    return Plan(hardware, objects, [Sensor("cam", 0, 0, stops, height=4.4)])
