"""The places at which new sensors may stand."""

from collections.abc import Iterable, Sequence
from itertools import count
from typing import Any, Self

from rdsim.model import checks
from rdsim.model.errors import InputError, listing, notify
from rdsim.model.nodes import fresh_ids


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
