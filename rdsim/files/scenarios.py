"""Scenarios: a TOML file or a bare file of objects, with settings that override it."""

import dataclasses
import os
from collections.abc import Callable, Container, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from rdsim.files.documents.models import read_models
from rdsim.files.documents.syntax import Document
from rdsim.files.earth import Plane, checked_crs, is_degrees
from rdsim.files.incidents import read_incidents
from rdsim.files.io.input import StrPath, checked_encoding
from rdsim.files.io.remarks import Caveat, collecting_caveats, reading, skipping_bad_rows
from rdsim.files.logs import LoggedCameras, log_in
from rdsim.files.problem.demands import class_demands, column_or_demand
from rdsim.files.problem.ground import GROUND_KEYS, checked_ground, on_the_ground
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.listed import NEEDS, listed_objects, sited
from rdsim.files.problem.objects import Sited, at_a_height, joined, objects_in
from rdsim.files.problem.places import as_points
from rdsim.files.problem.revisits import column_or_revisit
from rdsim.files.problem.sharpness import (
    SHARPNESS_KEYS,
    columns_and_needs,
    density_of_incidents,
    facing_out,
    needs_for_all,
)
from rdsim.files.problem.site import check_columns, read_site
from rdsim.files.problem.sources import Content, file_and_part
from rdsim.files.problem.spacing import checked_spacing
from rdsim.files.problem.takeover import removal_in
from rdsim.files.scenario_keys import (
    FILES,
    INCIDENT_KEYS,
    OPTIONS,
    PARTS,
    PLANNERS,
    PROMISES,
    READING_KEYS,
    by_section,
    is_scenario,
    name_of,
    object_tables,
    planners_keys,
    refuse_planning,
    written_settings,
)
from rdsim.files.tables.times import checked_date_order
from rdsim.files.tours.fleet import a_lens_among, shared_settings
from rdsim.files.tours.plans import plan_of
from rdsim.files.tours.sites import place_columns
from rdsim.files.tours.table import open_tours, plane_of_tours, tours_in
from rdsim.model import checks
from rdsim.model.cameras import expanded
from rdsim.model.energy import beside, changed_energy
from rdsim.model.errors import InputError, listing, located, notify
from rdsim.model.hardware import Hardware, checked_models, hardware_from
from rdsim.model.incidents import Detection, Incidents, RandomIncident
from rdsim.model.log import Log
from rdsim.model.objects import Object, checked_objects
from rdsim.model.plan import Plan
from rdsim.model.problem import Problem, hardware_by_model
from rdsim.model.random_fields import generate
from rdsim.model.scenario import BOTH_LENGTHS, DEFAULT_PERIODS, Scenario, periods_given
from rdsim.model.terrain import rasters_named

T = TypeVar("T")

_SOURCES = ("file", "generate", "list")


class _Reader(NamedTuple):
    """What holds for every source of objects in one job."""

    crs: str | None
    encoding: str | None
    heights: Heights
    for_budget: bool
    lens: bool

    def read(self, source: object, keys: Document, plane: Plane | None = None) -> Sited:
        return objects_in(source, keys=keys, plane=plane, **self._asdict())


def read_scenario(path: StrPath, **overrides: Any) -> Scenario:
    """Read a whole job.

    Args:
        path: A scenario in a .toml file, or a table or a map of objects, which gets the default
            settings.
        **overrides: Any key of a scenario's sections, such as `range`, `demand` or `sink`, with
            `class_` for `class` and `turning_power` for the energy's `turning`. It applies to every
            section that has the key, and None means not given. Paths are from the current folder.
            `models` is a mapping as in `Plan`, or a TOML or JSON file that has one, and replaces
            the scenario's. `camera="preset-tour"` supplies the hardware of a usual preset-tour
            camera, wherever no other key says otherwise. `without` lists ids of `existing` nodes
            that are gone. `terrain` is a raster's path, a folder, pattern or list of tiles, or a
            `Terrain`. With it or `sensor_height`, the files' `height` columns are read. `spacing`
            turns lines and areas into points, and `snap` is the depth in metres from which a place
            in an obstacle is no longer moved to its surface, by default 0.25. `skip_bad_rows=True`
            leaves out the objects, mounts and existing nodes whose rows are bad, with a caveat.
            `density` is for the objects and the incidents that have none. Like a table's column,
            `faces` is a compass bearing here. With `max_incidence`, an object on a wall faces out
            of it.

    Returns:
        The scenario.

    Raises:
        InputError: If a file cannot be read, or a setting is unknown or out of its range.

    Warns:
        Notice: To say how a file was read, and what was left out.
    """
    return _scenario(path, written_settings(path), by_section(overrides))


def read_problem(source: Any, **overrides: Any) -> Problem:
    """Read a problem. Places on the earth become true metres in one plane, which is its `crs`.

    Args:
        source: A scenario, a table or a map of objects, an array, a DataFrame or a GeoDataFrame.
        **overrides: As for `read_scenario`. `mounts`, `obstacles` and `existing` may be such
            sources too, or values as in `Problem` but in the objects' own coordinates, as `sink`
            is. `existing` may also be a plan.

    Returns:
        The problem.

    Raises:
        InputError: If a source cannot be read, or a setting is unknown or out of its range.

    Warns:
        Notice: To say how a source was read, and what was left out.

    Examples:
        >>> rdsim.read_problem([(0, 0), (10, 5)], demand=0.3, range=20).objects[1]
        Object(id='o2', x=10.0, y=5.0, demand=0.3, revisit=None)
    """
    document, given = written_settings(source), by_section(overrides)
    if unused := given["simulation"].keys() & INCIDENT_KEYS:
        raise InputError(f"{min(unused)} is no part of a problem; give it to make_plan or simulate")
    _taken(document.get("simulation", {}), (*READING_KEYS, "density"))
    if "tours" in given["site"]:
        raise InputError("tours are no part of a problem; give them to read_tours")
    if document.get("site", {}).pop("tours", None) is not None:
        notify(f"{name_of(source)}: a problem has no tours; read_scenario also reads those")
    return _scenario(source, document, given).problem


def read_tours(source: Any, objects: Any = None, **overrides: Any) -> Plan:
    """Read tours that exist already, as a plan to simulate.

    Args:
        source: A table or a DataFrame with a row for each stop: the camera, its place, the compass
            bearing and the dwell, and perhaps its height. The installer's table that `export`
            writes is one.
        objects: Anything that `read_problem` takes. Of a scenario, the objects, the hardware, the
            models, the sink, the obstacles, the terrain and the heights apply. Without objects,
            the plan can be run only with incidents.
        **overrides: As for `read_problem`, but none that only a planner or a run uses. A hardware
            setting also overrides the table's column of that name.

    Returns:
        The plan.

    Raises:
        InputError: If a source cannot be read, a setting is unknown or out of its range, or the
            hardware cannot run a tour.

    Warns:
        Notice: To say how a source was read, and what was left out.

    Examples:
        >>> stops = [("cam", 0, 0, 90, 20), ("cam", 0, 0, 0, 10)]
        >>> real = {"turning": "shortest", "free_running": True}
        >>> plan = rdsim.read_tours(stops, [(10, 0)], revisit="15 s", **real)
        >>> plan.sensors[0].stops
        (Stop(heading=0.0, dwell=20.0), Stop(heading=90.0, dwell=10.0))
    """
    document, given = written_settings(objects), by_section(overrides)
    if unused := [*given["simulation"], *given["energy"], *given["site"].keys() & {"tours"}]:
        raise InputError(f"read_tours has no use for {listing(unused)}; leave that out")
    if source is None:
        raise InputError("there are no tours; give a table with a row for each stop")
    given["site"]["tours"] = source
    unused = planners_keys(document)
    for name, keys in PLANNERS.items():
        _taken(document.get(name, {}), keys)
    unused += ["simulation"] * bool(document.pop("simulation", None))
    of_faults = ("faults", "random_faults", "random_incidents", "energy")
    if apart := [name for name in of_faults if document.pop(name, None)]:
        notify(f"{name_of(objects)}: a run takes its {listing(apart)} only through --faults")
    if unused:
        ground = ", ground" * (not GROUND_KEYS.keys().isdisjoint(document.get("site", {})))
        notify(
            f"{name_of(objects)}: only its objects, hardware, models, sink{ground} and obstacles "
            f"count here, not {listing(unused, 30)}"
        )
    return cast(Plan, _scenario(objects, document, given).tours)


def read_log(
    source: Any,
    plan: Plan | None = None,
    *,
    objects: Any = None,
    date_order: str | None = None,
    encoding: str | None = None,
    **overrides: Any,
) -> Log:
    """Read a log of where cameras pointed. `simulate` does so itself, given a plan and no options.

    Args:
        source: A table, a DataFrame or a list, with rows of `sensor`, `time`, the compass `bearing`
            and perhaps `dwell`, and for a lens `tilt` and `stop_angle`. A run's trace is one too.
        plan: The plan that has the cameras. Without it, the log must have their places.
        objects: Without a plan: as for `read_tours`.
        date_order: "day-first" or "month-first", for dates such as 03/04/2026.
        encoding: The encoding of a file that does not show its own, such as "cp949".
        **overrides: Without a plan: as for `read_tours`.

    Returns:
        The log, for `simulate`. Its `plan` is the one that was given, or else one with the log's
        cameras, which is of use only with this log.

    Raises:
        InputError: If the source cannot be read, a sensor is unknown or has two bearings at one
            time, or dwells overlap.

    Warns:
        Notice: To say how the source was read.

    Examples:
        >>> import pandas as pd
        >>> polls = pd.DataFrame(dict(sensor="cam", time=range(129), bearing=90, x=0, y=0))
        >>> log = rdsim.read_log(polls, objects=[(10, 0)], demand=0.5)
        >>> rdsim.simulate(log.plan, log=log).periods
        2
    """

    def of_cameras(cameras: LoggedCameras) -> Plan:
        if overrides.get("x") is None and not place_columns(cameras, {"x": None, "y": None}):
            raise InputError(
                f"{cameras.source}: the cameras have no places; give their plan, or add the "
                "columns x and y, or lon and lat"
            )
        return read_tours(cameras, objects, encoding=encoding, **overrides)

    unused = [key for key, value in ({"objects": objects} | overrides).items() if value is not None]
    if plan is not None and checks.instance("plan", plan, Plan) and unused:
        raise InputError(f"a plan has its own objects and hardware; leave out {listing(unused)}")
    order = checked_date_order(date_order)
    return log_in(source, plan or of_cameras, order, checked_encoding(encoding))


def _scenario(path: Any, document: Document, given: dict[str, Document]) -> Scenario:
    skip = document.get("objects", {}).pop("skip_bad_rows", False)
    skip = given["objects"].pop("skip_bad_rows", skip)
    with collecting_caveats() as caveats, skipping_bad_rows(skip):
        scenario = _assembled(path, document, given, caveats)
    if tuple(caveats) == scenario.problem.caveats:
        return scenario
    problem = dataclasses.replace(scenario.problem, caveats=caveats)
    return dataclasses.replace(scenario, problem=problem)


def _assembled(
    path: Any, document: Document, given: dict[str, Document], caveats: list[str]
) -> Scenario:
    source, is_toml = name_of(path), is_scenario(path)
    if has_tours := "tours" in document.get("site", {}) | given["site"]:
        refuse_planning(source, document, given)

    def section(name: str, build: Callable[..., T]) -> T:
        return _build(build, document.get(name, {}), given[name], f"{source}: {name}")

    def apart(name: str, *keys: str) -> tuple[Document, Document]:
        """Take these keys out of a section: as written, and as given."""
        return _taken(document.get(name, {}), keys), _taken(given[name], keys)

    promises = apart("planning", *PROMISES)
    of_incidents = apart("simulation", *INCIDENT_KEYS)
    of_incidents[0].update(apart("planning", "catch")[0])
    with located(f"{source}: simulation"):
        density = density_of_incidents(
            apart("simulation", "density")[0].get("density"), of_objects=False
        )
    density = density_of_incidents(given["objects"].get("density"), of_objects=True) or density
    for_budget = any("budget" in keys for keys in promises)
    crs = _build(checked_crs, *apart("objects", "crs"), f"{source}: objects")
    encodings = apart("objects", "encoding")
    encoding = _build(checked_encoding, *encodings, f"{source}: objects")
    # The columns of a table of tours may complete the hardware.
    hardware = None if has_tours else section("hardware", hardware_from)
    parts = {name: document[name] for name in PARTS if name in document}
    length = _length(document.get("simulation", {}), given["simulation"], source)
    parts["energy"] = changed_energy(beside(source, parts.get("energy")), given["energy"])
    parts |= {name: section(name, cast(Any, kind)) for name, kind in OPTIONS.items()}
    site = _site(source, document.get("site", {}), given["site"])
    described = _described(source, document.get("models", {}), given["models"].get("models"))
    lens = _has_pixels(document.get("hardware", {}) | given["hardware"], described[0])
    if has_tours:
        with reading(site["tours"], "tour") as remarks:
            content, raised, pixels = open_tours(site["tours"], encoding, remarks)
        lens |= pixels
        if raised:
            site.setdefault("sensor_height", 0.0)
    of_ground = {key: site[key] for key in GROUND_KEYS if key in site}
    typed = _taken(of_ground, given["site"])
    ground = _build(partial(checked_ground, crs=crs), of_ground, typed, f"{source}: site")
    heights = Heights(ground.heights_count, flat=ground.terrain is None)
    tracked = "random_incidents" in document or any("incidents" in keys for keys in of_incidents)
    reader = _Reader(crs, encoding, heights, for_budget, lens)
    if bare := has_tours and (
        path is None or (is_toml and tracked and not document.get("objects"))
    ):
        density_of_incidents(given["objects"].pop("density", None), of_objects=False)
        found = _no_objects(site["tours"], content, crs, given["objects"])
    elif is_toml:
        found = _written_objects(source, document.get("objects", {}), given["objects"], reader)
    elif isinstance(path, list | tuple) and path and isinstance(path[0], Object):
        needs = needs_for_all(_taken(given["objects"], SHARPNESS_KEYS), lens)
        if given["objects"]:
            raise InputError(f"{', '.join(given['objects'])} needs a table, not a list of Object")
        found = sited(checked_objects(path), needs, crs, "the objects")
    else:
        found = reader.read(path, given["objects"])
    objects, plane, shapes, unfaced = found
    tables = [own | given["objects"] for own in object_tables(document.get("objects", {}))]
    weighed = any("weight" in own for own in tables) or any(item.weight != 1 for item in objects)
    if weighed and not (for_budget or "random_incidents" in document):
        cure = "" if has_tours else "; give one with --budget"
        notify(f"without a budget every object must be served, so weights change nothing{cure}")
    columns = tables[0].get("x"), tables[0].get("y")
    sources = [*(own.get("file") if is_toml else path for own in tables), *map(site.get, FILES)]
    written, table_of_tours = document.get("hardware", {}), site.pop("tours", None)
    tours = None
    if hardware is None:
        with reading(table_of_tours, "tour") as remarks:
            tours = tours_in(
                content, plane, columns, given["hardware"], heights, remarks, lens=lens
            )
            shared = shared_settings(tours, written, given["hardware"])
        hardware = _build(hardware_from, written, shared | given["hardware"], f"{source}: hardware")
    if length:
        with located(length.pop("place")):
            periods = periods_given(hardware, DEFAULT_PERIODS, length["duration"])
        parts["simulation"] = dataclasses.replace(parts["simulation"], periods=periods)
    stated = {*written, *given["hardware"]}
    models = _models(*described, hardware, stated)
    if not has_tours and "cost" not in stated:
        with reading(given["models"].get("models") or source or None, "model") as remarks:
            remarks += _unpriced(models)
    with reading(table_of_tours, "tour"):
        kinds = models | (a_lens_among(tours.cameras, hardware, models) if tours else {})
    build = partial(Problem, objects, hardware, crs=plane.crs, models=kinds, shapes=shapes)
    problem = _build(build, *promises, f"{source}: planning")
    if (promises[0] | promises[1]).get("independent") is False and all(
        own.free_running for own in hardware_by_model(problem).values()
    ):
        off = "--no-independent" if "independent" in promises[1] else "independent = false"
        notify(
            f"{off} changes nothing: free-running sensors keep no common clock, so their plan is "
            "always independent; for sensors that keep one, give --no-free-running"
        )
    check_columns(site, given["site"], source)
    if encoding and not any(isinstance(each, str | os.PathLike) for each in sources):
        name = "--encoding" if encodings[1] else f"{source}: objects.encoding"
        raise InputError(
            f"{name} needs a file of objects, mounts, obstacles or nodes; leave it out"
        )
    if site:
        removal = removal_in(site, given["site"], source)
        values = read_site(site, plane, problem, columns, encoding, removal, heights)
        values, tours = on_the_ground(ground, problem, values, tours, site.get("obstacles"))
        # The terrain comes only now, with the mounts, which decide how much of it is read.
        problem = dataclasses.replace(problem, **values, caveats=caveats)
    if unfaced:
        problem = facing_out(problem, unfaced, ground.snap or 0, path)
    if tours:
        parts["tours"] = plan_of(
            table_of_tours, tours, problem, models, written, given["hardware"], caveats, bare=bare
        )
    streams = document.get("random_incidents", ())
    incidents = _incidents(source, *of_incidents, streams, problem, plane, encoding)
    parts["incidents"] = dataclasses.replace(incidents, density=density)
    return Scenario(problem, **parts)


def _incidents(
    source: str,
    written: Document,
    given: Document,
    streams: Iterable[RandomIncident],
    problem: Problem,
    plane: Plane,
    encoding: str | None,
) -> Incidents:
    """Tracks and lines are in the objects' own coordinates, unless they say otherwise."""
    if "incidents" in written and "incidents" not in given:
        written["incidents"] = _beside(source, "simulation.incidents", written["incidents"])
    read = _taken(written, READING_KEYS) | _taken(given, READING_KEYS)
    rule, tracks = _build(Detection, written, given, f"{source}: simulation"), None
    if "incidents" in read:
        crs = plane.setting or (None if is_degrees(plane.origin) else plane.origin)
        order = read.get("date_order")
        tracks = read_incidents(
            read["incidents"], problem, date_order=order, crs=crs, encoding=encoding
        )
    elif read:
        raise InputError("date_order is for a file of incidents; give one, or leave it out")
    placed = []
    for number, stream in enumerate(streams):
        if not isinstance(stream.across, str | None):
            with located(f"{source}: random_incidents[{number}]"):
                line = np.array(stream.across) * plane.per_unit
                line = plane.place(line, plane.origin, lambda at: f"point {at + 1}")
            stream = dataclasses.replace(stream, across=as_points(line))
        placed.append(stream)
    return Incidents(tracks, tuple(placed), rule)


def _no_objects(source: Any, content: Content, crs: str | None, keys: Document) -> Sited:
    """The cameras' own places stand in for the objects, to give the site its plane and extent."""
    if keys:
        flag = "--" + next(iter(keys)).replace("_", "-")
        raise InputError(f"{flag} is for the objects, and there are none; give them with --objects")
    with reading(source, "tour"):
        points, plane = plane_of_tours(content, crs)
    return Sited(tuple(Object(f"o{n}", x, y, 1) for n, (x, y) in enumerate(points)), plane)


def _length(written: Document, given: Document, source: str) -> Document:
    """Takes out the run's `duration`, if that is what counts, with its `place` for errors."""
    found: Document = {}
    for section, place in ((written, f"{source}: simulation"), (given, None)):
        if "duration" in section:
            found = {"duration": section.pop("duration"), "place": place}
            if "periods" in section:
                with located(place):
                    raise InputError(BOTH_LENGTHS)
        elif "periods" in section:
            found = {}
    return found


def _described(source: str, written: Document, given: Any) -> tuple[Any, str | None]:
    """The job's models, not yet checked, and the file that has them."""
    if given is None:
        return written, source
    return (read_models(given), name_of(given)) if name_of(given) else (given, None)


def _has_pixels(hardware: Document, models: Any) -> bool:
    kinds = [hardware, *(models.values() if isinstance(models, Mapping) else ())]
    return any(isinstance(own, Mapping) and own.get("pixels") is not None for own in kinds)


def _models(
    models: Any, source: str | None, hardware: Hardware, stated: Container[str]
) -> Document:
    """The keys of the hardware that are `stated` override a model's camera, as they do any."""

    def spelled_out(name: str, changes: Any) -> Any:
        if not isinstance(changes, Mapping):
            return changes
        with located(f"model {name!r}"):
            every = expanded(changes, stated)
        # While the model names its camera, an error can say where a setting is from.
        return changes if every == expanded(changes) else every

    with located(source):
        if isinstance(models, Mapping):
            models = {name: spelled_out(name, changes) for name, changes in models.items()}
        return checked_models(hardware, models)


def _unpriced(models: Document) -> list[str]:
    """For a job whose hardware states no cost."""
    unpriced = [repr(name) for name, changes in models.items() if "cost" not in changes]
    if len(unpriced) in (0, len(models)):
        return []
    return [
        Caveat(
            f"some models state a cost, but not {listing(unpriced)}, which the planner therefore "
            f"buys at a cost of {Hardware.cost:g}; give each model its cost, or --cost for the rest"
        )
    ]


def _taken(section: Document, keys: Iterable[str]) -> Document:
    return {key: section.pop(key) for key in keys if key in section}


def _site(source: str, written: Document, given: Document) -> Document:
    """The settings of the site, with every path from the current folder."""
    paths: Document = {
        key: _beside(source, f"site.{key}", written[key])
        for key in FILES
        if key in written and key not in given
    }
    if "terrain" in written and "terrain" not in given:
        names = (
            written["terrain"] if isinstance(written["terrain"], tuple) else [written["terrain"]]
        )
        with located(f"{source}: site.terrain"):
            paths["terrain"] = rasters_named([own and Path(source).parent / own for own in names])
    return written | paths | given


def _beside(source: str, key: str, name: str) -> Path:
    path = Path(source).parent / name
    if not name or not os.path.exists(file_and_part(path)[0]):
        raise InputError(
            f"{source}: {key}: there is no file {str(path) if name else name!r}; "
            "give its path from the scenario's folder"
        )
    return path


def _build(build: Callable[..., T], written: Document, given: Document, place: str) -> T:
    """Build from the file's values and the overrides, which are only valid or not together.

    The file is blamed only for an error that it also causes without the overrides.
    """
    try:
        return build(**written | given)
    except InputError as error:
        message = str(error)
    for values in (written, {key: written[key] for key in written if key not in given}):
        try:
            build(**values)
        except InputError as error:
            if str(error) == message:
                raise InputError(f"{place}: {message}") from None
    raise InputError(message)


def _written_objects(source: str, written: Document, given: Document, reader: _Reader) -> Sited:
    """Those of all of a scenario's tables of objects, in the plane of the first."""
    tables, found = object_tables(written), None
    for number, table in enumerate(tables):
        key = f"objects[{number}]" if "tables" in written else "objects"
        own = _objects(source, key, table, given, reader, found and found.plane)
        if "height" in table:
            with located(f"{source}: {key}"):
                own = at_a_height(own, table["height"], reader.heights)
        with reading(source, "object") as remarks:
            name = Path(table.get("file", "objects").partition("#")[0]).stem
            found = joined(found, own, name, remarks) if found else own
    return cast(Sited, found)


def _objects(
    source: str, name: str, written: Document, given: Document, reader: _Reader, plane: Plane | None
) -> Sited:
    place = f"{source}: {name}"
    chosen = [key for key in _SOURCES if key in written]
    if len(chosen) != 1:
        found = f"has {' and '.join(chosen)}" if chosen else "names no objects"
        table = name if "[" in name else f"[{name}]"
        raise InputError(f"{source}: {table} {found}; give one of file, generate and list")
    kind = chosen[0]
    own = {key: value for key, value in written.items() if key not in (kind, "height", *given)}
    if kind == "file":
        with located(place):
            column_or_demand(own.get("demand"))
            class_demands(own.get("demands"))
            column_or_revisit(own.get("revisit"))
            checked_spacing(own.get("spacing"))
            columns_and_needs(own, reader.lens)
        return reader.read(_beside(source, f"{name}.file", written["file"]), own | given, plane)
    given = dict(given)
    sharp = _taken(own, SHARPNESS_KEYS), _taken(given, SHARPNESS_KEYS)
    for key in own | given:
        if key != "revisit" and (kind, key) != ("list", "demand"):
            flag = f"{place}.{key}" if key in own else f"--{key}"
            raise InputError(f"{flag} needs a file of objects, not `{kind}`; leave it out")
    defaults: Document = {key: NEEDS[key](value) for key, value in given.items()}
    with located(place):
        defaults |= {key: NEEDS[key](value) for key, value in own.items()}
    if kind == "list":
        objects = listed_objects(written["list"], defaults, f"{place}.list")
    else:
        with located(f"{place}.generate"):
            objects = generate(**written["generate"])
        if defaults:
            objects = tuple(dataclasses.replace(item, **defaults) for item in objects)
    needs = _build(lambda **keys: needs_for_all(keys, reader.lens), *sharp, place)
    return sited(objects, needs, reader.crs, place, plane)
