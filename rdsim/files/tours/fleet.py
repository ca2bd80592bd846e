"""From the cells of hardware in a table of cameras, to the network's hardware and its models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from rdsim.files.tours.cameras import FIXED, AnySensor, Camera
from rdsim.files.tours.table import Tours
from rdsim.model.errors import InputError, listing, located, suggestion
from rdsim.model.hardware import LENS_KEYS, Hardware, changed, hardware_from
from rdsim.model.nodes import Sensor, Stop, fresh_ids

Settings = dict[str, Any]


def shared_settings(tours: Tours, written: Settings, given: Settings) -> Settings:
    """What the table adds to a scenario's `written` hardware, below the `given` flags.

    That is what all cameras agree on. Where it cannot stand alone, as a min_range beyond the
    default range cannot, the first camera's other cells go with it.
    """
    # That a camera is fixed stays in its model, which a later plan takes over.
    cells = [
        {key: value for key, value in camera.settings.items() if (key, value) not in FIXED.items()}
        for camera in tours.cameras
    ]
    filled = {key: value for key, value in cells[0].items() if all(key in own for own in cells)}
    same = {key: value for key, value in filled.items() if all(c[key] == value for c in cells)}
    # The network's speed sets the period, which no one camera may do.
    of_first = {key: value for key, value in filled.items() if key != "speed"} | same
    speed = {key: value for key, value in same.items() if key == "speed"}
    for settings in (same, of_first, speed):
        if is_sound(written | tours.network | settings | given):
            return tours.network | settings
    return tours.network


def modelled(
    cameras: Sequence[Camera[AnySensor]],
    hardware: Hardware,
    described: Mapping[str, Mapping[str, Any]],
    remarks: list[str],
) -> tuple[list[AnySensor], dict[str, Settings]]:
    """The sensors, and the `described` models with one more for each other set of cells."""
    groups: dict[tuple[str | None, tuple[tuple[str, Any], ...]], list[AnySensor]] = {}
    for camera in _as_far_as_they_have_pixels(cameras, hardware, described, remarks):
        sensor = camera.sensor
        with located(f"{camera.rows[0]}: sensor {sensor.id!r}"):
            model = dict(described.get(sensor.model or "", {}))
            usual, own = changed(hardware, model), changed(hardware, model | camera.settings)
        changes = [(key, getattr(own, key)) for key in camera.settings]
        changes = [(key, value) for key, value in changes if value != getattr(usual, key)]
        groups.setdefault((sensor.model, tuple(changes)), []).append(sensor)
    models: dict[str, Settings] = {name: dict(changes) for name, changes in described.items()}
    taken = {*models, *(name for name, _ in groups if name)}
    sensors: dict[str, AnySensor] = {}
    made = []
    for (said, cells), members in groups.items():
        name = said
        if said is None and cells:
            name = next(fresh_ids("model", taken))
        elif said in models and (cells or said not in described):
            name = next(new for number in count(2) if (new := f"{said}-{number}") not in taken)
        if name is not None and name not in models:
            taken.add(name)
            models[name] = {**described.get(said or "", {}), **dict(cells)}
            if name != said:
                words = (
                    "fixed" if c in FIXED.items() else f"{c[0]} {'unset' if c[1] is None else c[1]}"
                    for c in cells
                )
                settings = ", ".join(words) or "no changes"
                made.append(f"{name} ({settings}) for {listing((s.id for s in members), 3)}")
        sensors |= {sensor.id: replace(sensor, model=name) for sensor in members}
    if made:
        remarks.append(
            f"the cameras' hardware differs, so they were given the models {listing(made)}"
        )
    return [sensors[camera.sensor.id] for camera in cameras], models


def _as_far_as_they_have_pixels(
    cameras: Sequence[Camera[AnySensor]],
    hardware: Hardware,
    described: Mapping[str, Mapping[str, Any]],
    remarks: list[str],
) -> list[Camera[AnySensor]]:
    """In a mixed fleet, the cells of a lens count only for the cameras that have one."""
    kept, plain = list(cameras), []
    for at, camera in enumerate(cameras):
        own = {**described.get(camera.sensor.model or "", {}), **camera.settings}
        if own.get("pixels", hardware.pixels) is None:
            sensor = camera.sensor
            level = replace(sensor, stops=[Stop(stop.heading, stop.dwell) for stop in sensor.stops])
            settings = camera.settings | {k: getattr(Hardware, k) for k in LENS_KEYS if k in own}
            if level.stops != sensor.stops or settings != camera.settings:
                plain.append(repr(sensor.id))
            kept[at] = kept[at]._replace(sensor=level, settings=settings)
    if plain:
        remarks.append(f"there are no pixels for {listing(plain)}, so tilt and zoom do not count")
    return kept


def a_lens_among(
    cameras: Sequence[Camera[Sensor]], hardware: Hardware, described: Mapping[str, Any]
) -> dict[str, Settings]:
    """A model that tells the problem of a lens which only the cameras' own cells describe."""
    for camera in () if hardware.pixels else cameras:
        if camera.settings.get("pixels"):
            model = {**described.get(camera.sensor.model or "", {}), **camera.settings}
            with located(f"{camera.rows[0]}: sensor {camera.sensor.id!r}"):
                changed(hardware, model)
            return {next(fresh_ids("model", described)): model}
    return {}


def check_model(camera: Camera[Sensor], described: Mapping[str, Mapping[str, Any]]) -> None:
    """Without any described models, a row's own cells may say what its model is."""
    name = camera.sensor.model
    if name is None or name in described or (camera.has_hardware and not described):
        return
    cure = (
        suggestion(name, described)
        if described
        else "describe it with --models FILE, under [models] in a scenario, or in columns such "
        "as range and angle"
    )
    raise InputError(
        f"{camera.rows[0]}: sensor {camera.sensor.id!r}: unknown model {name!r}; {cure}"
    )


def is_sound(settings: Settings) -> bool:
    try:
        hardware_from(**settings)
    except InputError:
        return False
    return True
