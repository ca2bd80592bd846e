"""Whether sensors stand on the mounts that they name. In a file, either can be edited alone."""

import math
from collections.abc import Mapping, Sequence

from rdsim.files.io.remarks import Caveat
from rdsim.model.errors import counted
from rdsim.model.nodes import ExistingNode, Sensor

Places = Mapping[str, tuple[float, float]]

# Metres. An arm, or two surveys of one pole, part a sensor from its mount by less.
_ON_THE_MOUNT = 5.0


def places_of_mounts(sensors: Sequence[Sensor | ExistingNode]) -> Places:
    """By a mount's id, the place of the first sensor that names it."""
    places: dict[str, tuple[float, float]] = {}
    for sensor in sensors:
        if sensor.mount:
            places.setdefault(sensor.mount, (sensor.x, sensor.y))
    return places


def off_their_mounts(sensors: Sequence[Sensor | ExistingNode], places: Places) -> dict[str, str]:
    """By the id of each sensor that is far from the place of its mount, words that say so."""
    gaps = ((s, math.dist((s.x, s.y), places.get(s.mount or "", (s.x, s.y)))) for s in sensors)
    return {
        sensor.id: f"names the mount {sensor.mount!r}, which is {gap:,.0f} m from its coordinates"
        for sensor, gap in gaps
        if gap > _ON_THE_MOUNT
    }


def renamed_mount(name: str, planned: str) -> str:
    return f"names the mount {name!r}, but has the coordinates of {planned!r}"


def mount_caveats(doubts: Mapping[str, str]) -> list[str]:
    if not doubts:
        return []
    (name, doubt), *others = doubts.items()
    more = f", and so it is with {counted(len(others), 'more sensor')}" * bool(others)
    return [
        Caveat(
            f"the mount and the place of sensor {name!r} disagree: it {doubt}{more}. The "
            "coordinates were used; to move a sensor, change those too"
        )
    ]
