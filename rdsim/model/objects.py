"""The things to be watched."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rdsim.model import checks, limits
from rdsim.model.checks import TIME
from rdsim.model.clock import END_OF_TIME, seconds, to_ticks
from rdsim.model.display import PLACE, Table, table_of
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats
from rdsim.model.hardware import Hardware
from rdsim.model.lens import MAX_INCIDENCE, checked_density


@dataclass(frozen=True, slots=True)
class Object:
    """A point that must be watched.

    Args:
        id: Text that no other object has.
        x: Metres east in the plane.
        y: Metres north in the plane.
        demand: The share of the monitor time that it needs in every period (δ), above 0 and at most
            1. An object with a `revisit` needs none.
        revisit: The most seconds that it may wait for a delivered look, or text such as "2min".
        weight: What it is worth to serve it, 0 or more. Only planning for a budget reads it.
        height: Metres above the ground. It counts only with terrain, or sensors that have a height.
        shape: The name of the line or the area of which it is one point.
        density: The pixels per metre that it needs, or the name of a level such as "recognize".
            This and the next two need hardware with `pixels`.
        faces: The heading that it faces, in degrees counterclockwise from +x.
        max_incidence: Degrees by which a sensor may stand off that heading. The default is 60.

    Raises:
        InputError: If a value is out of its range, or there is neither a demand nor a revisit.
    """

    id: str
    x: float
    y: float
    demand: float | None = None
    revisit: float | None = field(default=None, metadata=TIME)
    weight: float = field(default=1.0, metadata=checks.OPTIONAL, kw_only=True, repr=False)
    height: float | None = field(default=None, kw_only=True, repr=False)
    shape: str | None = field(default=None, kw_only=True, repr=False)
    density: float | str | None = field(default=None, kw_only=True, repr=False)
    faces: float | None = field(default=None, kw_only=True, repr=False)
    max_incidence: float | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        checks.settle(
            self,
            id=checks.identifier("id", self.id),
            x=checks.coordinate("x", self.x),
            y=checks.coordinate("y", self.y),
            demand=None if self.demand is None else checked_demand(self.demand),
            revisit=None if self.revisit is None else checked_revisit(self.revisit),
            weight=checks.not_negative("weight", self.weight),
        )
        if self.height is not None:
            checks.settle(self, height=checks.height("height", self.height))
        if self.shape is not None:
            checks.identifier("shape", self.shape)
        if self.density is not None:
            checks.settle(self, density=checked_density("density", self.density))
        if self.faces is not None:
            checks.settle(self, faces=checks.number("faces", self.faces))
        if self.max_incidence is not None:
            checks.settle(self, max_incidence=checked_incidence(self.max_incidence))
            if self.faces is None:
                raise InputError(
                    "max_incidence is set, but the object faces no way; give faces too"
                )
        if self.demand is self.revisit is None:
            raise InputError("the key 'demand' is missing; give a demand, a revisit, or both")


def checked_revisit(value: object) -> float:
    revisit = checks.positive("revisit", seconds("revisit", value))
    if to_ticks(revisit) > END_OF_TIME:
        raise InputError(f"revisit is {revisit:g}; give 126 years or less")
    return revisit


def checked_incidence(value: object) -> float:
    checks.at_most("max_incidence", degrees := checks.positive("max_incidence", value), 180)
    return degrees


class Sharpness(NamedTuple):
    """What objects ask of a lens: a `density` or 0, and the heading that each `faces` or NaN."""

    density: Floats
    faces: Floats
    max_incidence: Floats

    @classmethod
    def of(cls, objects: Sequence[Object]) -> "Sharpness":
        rows = [(o.density or 0, o.faces, o.max_incidence or MAX_INCIDENCE) for o in objects]
        return cls(*np.array(rows, dtype=float).reshape(-1, 3).T)


def check_pixels(objects: Sequence[Object], kinds: Iterable[Hardware]) -> None:
    if not any(own.pixels for own in kinds):
        for item in (own for own in objects if own.density or own.faces is not None):
            raise InputError(
                f"object {item.id!r} has {'a density' if item.density else 'a face'}, "
                "but no hardware has pixels; give the picture's width with --pixels"
            )


def checked_demand(value: object) -> float:
    demand = checks.number("demand", value)
    if not 0 < demand <= 1:
        raise InputError(f"demand is {demand:g}; give a share above 0 and at most 1, such as 0.25")
    return demand


def checked_objects(values: object, *, may_lack: bool = False) -> tuple[Object, ...]:
    objects = checks.instances("objects", values, Object)
    if not (objects or may_lack):
        raise InputError("there are no objects; give at least one")
    limits.OBJECTS.check(len(objects))
    checks.unique("objects", (item.id for item in objects))
    return objects


@lru_cache(maxsize=4096)
def exact_share(demand: float | None, ticks: int) -> Fraction:
    """δ·T, with δ read as the decimal that was typed: five demands of 0.2 make exactly T."""
    return Fraction(repr(demand or 0)) * ticks


def objects_table(objects: Sequence[Object]) -> Table:
    """A column that no object uses is left out, so that the table reads back without a remark.

    As in any table, `faces` is clockwise from north, which is +y.
    """
    columns = PLACE | {"demand": "float64"}
    for name in ("revisit", "weight", "height", "shape", "density", "faces", "max_incidence"):
        if any(getattr(item, name) != (1 if name == "weight" else None) for item in objects):
            columns[name] = "str" if name == "shape" else "float64"
    if "faces" in columns:
        objects = [
            o if o.faces is None else replace(o, faces=round(90 - o.faces, 9) % 360)
            for o in objects
        ]
    return table_of(objects, columns)
