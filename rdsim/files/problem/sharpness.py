"""What objects and incidents ask of a lens: in a table's cells, or one value for all."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rdsim.files.earth import Plane, headings_of
from rdsim.files.io.remarks import Caveat, Routine, reading
from rdsim.files.problem.snapping import Snapper, Spot
from rdsim.files.tables.columns import find_roles
from rdsim.files.tables.measures import (
    ANGLE,
    BEARING,
    DENSITY,
    Measure,
    measure_of,
    measures_in,
    name_and_unit,
)
from rdsim.files.tables.table import Table
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, listing
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.geometry.transforms import to_lonlat
from rdsim.model.lens import checked_density
from rdsim.model.objects import Object, checked_incidence
from rdsim.model.plan import Plan, has_pixels
from rdsim.model.problem import Problem, has_lens, objects_aloft

# By key. `faces` is a compass bearing.
Needs = Mapping[str, float]


class _Key(NamedTuple):
    measure: Measure
    check: Callable[[object], float]
    names: tuple[str, ...]


def _checked_bearing(value: object) -> float:
    if isinstance(value, str) or abs(bearing := checks.number("faces", value)) > 360:
        raise InputError(f"faces is {value!r}; {BEARING.cure}, up to 360")
    return bearing


_KEYS = {
    "density": _Key(
        DENSITY,
        partial(checked_density, "density"),
        ("density", "pixeldensity", "pixelspermetre", "pixelspermeter", "dori"),
    ),
    "faces": _Key(BEARING, _checked_bearing, ("faces",)),
    "max_incidence": _Key(ANGLE, checked_incidence, ("maxincidence", "maximumincidence")),
}
SHARPNESS_KEYS = tuple(_KEYS)


def columns_and_needs(keys: Mapping[str, Any], lens: bool) -> tuple[dict[str, str], Needs]:
    """Of these settings, those that name a column, and those that give a value for all."""
    columns, needs = {}, {}
    for key in (key for key in _KEYS if keys.get(key) is not None):
        if not lens:
            raise InputError(
                f"{key} is set, but no hardware has pixels; give the picture's width with "
                f"--pixels, or leave out --{key.replace('_', '-')}"
            )
        if (value := _value(key, keys[key])) is None:
            columns[key] = keys[key]
        else:
            needs[key] = value
    return columns, needs


def needs_for_all(keys: Mapping[str, Any], lens: bool) -> Needs:
    """For objects that have no columns."""
    columns, needs = columns_and_needs(keys, lens)
    return {**needs, **{key: _KEYS[key].check(text) for key, text in columns.items()}}


def density_of_incidents(density: object, *, of_objects: bool) -> float | None:
    """A setting that is also that `of_objects` may name a column of theirs."""
    if density is None:
        return None
    value = _value("density", density)
    return value if value or of_objects else checked_density("density", density)


def _value(key: str, given: object) -> float | None:
    """None for text that can only be a column's name."""
    if isinstance(given, str) and given.strip():
        given = measure_of(given.strip(), _KEYS[key].measure)
    return None if given is None else _KEYS[key].check(given)


def needs_in(
    table: Table,
    asked: Mapping[str, str],
    used: Collection[int],
    lens: bool,
    remarks: list[str],
    keys: Sequence[str] = SHARPNESS_KEYS,
) -> list[Needs]:
    """Each row's own. Without a `lens`, such columns may hold anything, and are not read."""
    rows: list[dict[str, float]] = [{} for _ in table.rows]
    for key in keys:
        measure, check, usual = _KEYS[key]
        found = [
            at
            for at, heading in enumerate(table.header)
            if name_and_unit(heading, measure)[0] in usual
            if at not in used and any(table.cells(at))
        ]
        if not lens:
            remarks += [f"{table.name(at)} is not read, as there are no --pixels" for at in found]
            continue
        if key in asked:
            found = [_named_column(table, key, asked[key])]
        if len(found) > 1:
            raise InputError(
                f"{table.name(found[0])} and {table.name(found[1])} both give the {key}; remove or "
                "rename one"
            )
        for at in found:
            table.check_cells([at], remarks)
            values = measures_in(table, at, key, measure)
            table.check_values(values, partial(_if_given, check), at)
            for row, value in zip(rows, values, strict=True):
                row |= {} if value is None else {key: value}
    return list(rows)


def _if_given(check: Callable[[object], float], value: float | None) -> object:
    return value is None or check(value)


def _named_column(table: Table, key: str, name: str) -> int:
    try:
        return find_roles(table, {key: name})[key]
    except InputError:
        try:
            _KEYS[key].check(name)
        except InputError as error:
            among = listing(map(repr, filter(None, table.header)), 30)
            raise InputError(f"{error}{f' (or name a column: {among})' * bool(among)}") from None
        raise


def densities_of_incidents(
    table: Table, ids: Sequence[str], site: Plan | Problem | None, remarks: list[str]
) -> Floats:
    """For each incident, the highest of its rows, or 0. `ids` has the incident of each row."""
    lens = site is None or (has_pixels(site) if isinstance(site, Plan) else has_lens(site))
    highest = dict.fromkeys(ids, 0.0)
    for name, own in zip(ids, needs_in(table, {}, (), lens, remarks, ["density"]), strict=True):
        highest[name] = max(highest[name], own.get("density", 0))
    return np.array([*highest.values()])


def with_needs(
    objects: Sequence[Object], needs: Sequence[Needs], plane: Plane
) -> tuple[tuple[Object, ...], dict[str, float]]:
    """The objects with the `needs` that they lack, and by id those that want a wall to face from.

    Each of those has a max_incidence, which an object can take only once it faces some way.
    """
    if not any(needs):
        return tuple(objects), {}
    lonlat = None if plane.crs is None else partial(to_lonlat, plane.crs)
    bearings = np.array([own.get("faces", 0.0) for own in needs])
    headings = headings_of(lonlat, positions(objects), bearings).tolist()
    found, unfaced = [], {}
    for item, own, heading in zip(objects, needs, headings, strict=True):
        lacking: dict[str, Any] = {k: v for k, v in own.items() if getattr(item, k) is None}
        if "faces" in lacking:
            lacking["faces"] = heading
        elif item.faces is None and "max_incidence" in lacking:
            unfaced[item.id] = lacking.pop("max_incidence")
        found.append(replace(item, **lacking))
    return tuple(found), unfaced


def facing_out(problem: Problem, unfaced: Mapping[str, float], snap: float, source: Any) -> Problem:
    """Its `unfaced` objects face out of the walls on which they are. Messages name the `source`."""
    walls = Snapper(snap, problem.obstacles, problem.obstacle_heights, problem.terrain, problem.crs)
    items = [item for item in objects_aloft(problem) if item.id in unfaced]
    found = walls.outwards([Spot("object", o.id, o.x, o.y, o.height) for o in items])
    with reading(source, "object") as remarks:
        if found:
            remarks.append(
                Routine(f"took {counted(len(found), 'object')} on a wall to face out of it")
            )
        if corners := [name for name, way in found.items() if way.at_a_corner]:
            remarks.append(
                Caveat(
                    f"took {counted(len(corners), 'object')} at a corner to face midway between "
                    f"the walls ({listing(corners, 3)}); give the bearing in a column faces"
                )
            )
        if free := [item.id for item in items if item.id not in found]:
            remarks.append(
                Caveat(
                    f"any side will do for {counted(len(free), 'object')} on no wall "
                    f"({listing(free, 3)}), whatever the max_incidence; give the bearing in a "
                    f"column faces, or {'a larger --snap' if problem.obstacles else '--obstacles'}"
                )
            )
    objects = [
        replace(o, faces=found[o.id].heading, max_incidence=unfaced[o.id]) if o.id in found else o
        for o in problem.objects
    ]
    return replace(problem, objects=objects)
