"""The places at which new sensors may stand, and which nodes share one."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any, Self

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, listing, notify
from rdsim.model.geometry.neighbours import nearest, pair_graph, pairs_among
from rdsim.model.geometry.plane import SLACK, Floats, Ints, lengths, positions
from rdsim.model.nodes import Relay, Sensor, fresh_ids

# Metres. Brackets and rounded coordinates put the nodes of one pole less than this far apart.
ONE_MOUNT = 1.0


class Mount(tuple[float, float]):
    """A place for sensors, such as a pole. It is the pair (x, y), and equal to that pair.

    Args:
        x: Metres east in the plane.
        y: Metres north in the plane.
        id: Text that the sensors on it record as their `mount`. A problem calls the mounts that
            have none m1, m2 and so on.
        height: Metres above the ground of the sensors on it.

    Raises:
        InputError: If a value is of the wrong type or out of its range.
    """

    id: str | None
    height: float | None

    def __new__(
        cls, x: float, y: float, id: str | None = None, height: float | None = None
    ) -> Self:
        mount = super().__new__(cls, checks.point("mount", (x, y)))
        vars(mount).update(id=None if id is None else checks.identifier("id", id))
        vars(mount).update(height=checks.height("height", height))
        return mount

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a mount cannot be changed; make another with that {name}")


def checked_mounts(mounts: object) -> tuple[Mount, ...]:
    """Each has an id of its own."""
    if isinstance(mounts, str) or not isinstance(mounts, Iterable):
        raise InputError(f"mounts is {mounts!r}; give a list of (x, y)")
    given = [
        mount if isinstance(mount, Mount) else Mount(*checks.point(f"mounts[{number}]", mount))
        for number, mount in enumerate(mounts)
    ]
    if not given:
        raise InputError("there are no mounts; give at least one, or leave the setting out")
    ids, renamed = distinct_ids([mount.id for mount in given])
    if renamed:
        notify(f"the mounts' ids repeat, so the later ones became {listing(map(repr, renamed))}")
    pairs = zip(given, ids, strict=True)
    return tuple(
        mount if mount.id == id else Mount(mount[0], mount[1], id, mount.height)
        for mount, id in pairs
    )


def distinct_ids(given: Sequence[str | None]) -> tuple[list[str], list[str]]:
    """An id for each, and those of them that replace a repeated one, as `a-2` does `a`."""
    taken = {name for name in given if name}
    fresh = fresh_ids("m", taken)
    copies: dict[str, count[int]] = {}
    ids, renamed = [], []
    for name in given:
        if not name:
            name = next(fresh)
        elif name in copies:
            numbered = (f"{name}-{number}" for number in copies[name])
            renamed.append(name := next(new for new in numbered if new not in taken))
        else:
            copies[name] = count(2)
        ids.append(name)
    return ids, renamed


def mount_numbers(places: Floats, names: Sequence[str | None] = ()) -> Ints:
    """For each place, the number of the first that falls with it.

    Places are one mount if they have one name, or lie less than `ONE_MOUNT` apart. So are all that
    are joined by way of others. The `names` are those of the first places.
    """
    if not len(places):
        return np.empty(0, dtype=np.int64)
    from scipy.sparse.csgraph import connected_components

    sites, site_of = np.unique(places, axis=0, return_inverse=True)
    site_of, first = site_of.reshape(-1), dict[str, int]()
    named = [
        (first.setdefault(name, site), site)
        for name, site in zip(names, site_of.tolist(), strict=False)
        if name
    ]
    near = pairs_among(sites, ONE_MOUNT - SLACK)
    graph = pair_graph(np.vstack([near, *named]), len(sites))
    label = connected_components(graph, directed=False)[1][site_of]
    numbers: Ints = np.unique(label, return_index=True)[1][label]
    return numbers


def mounts_under(sensors: Sequence[Sensor], relays: Sequence[Relay] = ()) -> list[int]:
    """For each sensor and then each relay, the number of the first node on its mount.

    A relay between two sensors' mounts is on the nearer one, and does not join them.
    """
    numbers, places = (
        mount_numbers(positions(sensors), [s.mount for s in sensors]),
        positions(relays),
    )
    theirs = np.full(len(relays), -1)
    if sensors and relays:
        host = nearest(places, positions(sensors))
        hosted = lengths(places - positions(sensors)[host]) <= ONE_MOUNT - SLACK
        theirs[hosted] = numbers[host[hosted]]
    (apart,) = (theirs < 0).nonzero()
    theirs[apart] = len(sensors) + apart[mount_numbers(places[apart])]
    return [*numbers.tolist(), *theirs.tolist()]


def nodes_by_mount(sensors: Sequence[Sensor], relays: Sequence[Relay]) -> dict[str, list[int]]:
    """The numbers of the nodes on each mount. One that has no id is called after its first node."""
    groups: dict[int, list[int]] = {}
    for node, mount in enumerate(mounts_under(sensors, relays)):
        groups.setdefault(mount, []).append(node)
    ids = [*(sensor.id for sensor in sensors), *(relay.id for relay in relays)]
    named = {
        first: next(filter(None, (sensors[n].mount for n in own if n < len(sensors))), None)
        for first, own in groups.items()
    }
    # A mount's own id goes before that of a node which happens to have the same.
    order = sorted(groups, key=lambda first: named[first] is None)
    names = dict(zip(order, distinct_ids([named[n] or ids[n] for n in order])[0], strict=True))
    return {names[first]: own for first, own in groups.items()}
