"""The places at which new sensors may stand."""

from collections.abc import Iterable
from typing import Any, Self

from rdsim.model import checks
from rdsim.model.errors import InputError
from rdsim.model.nodes import fresh_ids


class Mount(tuple[float, float]):
    """A place for sensors, such as a pole. It is the pair (x, y), and equal to that pair.

    Args:
        x: Metres east in the plane.
        y: Metres north in the plane.
        id: Text that the sensors on it record as their `mount`. A problem calls the mounts that
            have none m1, m2 and so on.

    Raises:
        InputError: If a value is of the wrong type or out of its range.
    """

    id: str | None

    def __new__(cls, x: float, y: float, id: str | None = None) -> Self:
        mount = super().__new__(cls, checks.point("mount", (x, y)))
        vars(mount).update(id=None if id is None else checks.identifier("id", id))
        return mount

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a mount cannot be changed; make another with that {name}")


def checked_mounts(mounts: object) -> tuple[Mount, ...]:
    """Each has an id."""
    if isinstance(mounts, str) or not isinstance(mounts, Iterable):
        raise InputError(f"mounts is {mounts!r}; give a list of (x, y)")
    given = [
        mount if isinstance(mount, Mount) else Mount(*checks.point(f"mounts[{number}]", mount))
        for number, mount in enumerate(mounts)
    ]
    if not given:
        raise InputError("there are no mounts; give at least one, or leave the setting out")
    ids = fresh_ids("m", {mount.id for mount in given if mount.id})
    return tuple(mount if mount.id else Mount(mount[0], mount[1], next(ids)) for mount in given)
