"""From flags to a finished run."""

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rdsim.cli.console import progress_bar, stdout_to_stderr
from rdsim.cli.paths import check_outputs, code_file, spare, spare_terrain
from rdsim.model.energy import ENERGY_SETTINGS
from rdsim.model.errors import InputError, located, notify
from rdsim.model.incidents import DETECTION_KEYS, NO_INCIDENTS, Detection, Incidents, RandomIncident

if TYPE_CHECKING:
    from rdsim.model.faults import AnyFault
    from rdsim.model.plan import Plan
    from rdsim.model.results.result import Result
    from rdsim.model.scenario import Scenario

# These say how to read a file of incidents too.
_OF_TRACKS = ("crs", "encoding")
_RUN = ("periods", "duration", "start", "seed", "run", "engine", "policy", "latency")


def run_of(
    source: Path | None, faults: Path | None, flags: dict[str, Any], outputs: list[Path | None]
) -> "tuple[Plan, tuple[AnyFault, ...], dict[str, Any]]":
    """The plan, the faults and the other arguments of one run, from all the `flags` that set it."""
    of_outages = outage_flags(faults, flags)
    changes, watched, log = hardware_flags(flags), incident_flags(flags), flags.pop("log")
    settings = {name: flags.pop(name) for name in (*_RUN, *ENERGY_SETTINGS)}
    others = [flags[name] for name in ("objects", "models", "obstacles")]
    code = code_file(settings["policy"])
    check_outputs([source, faults, log, watched.get("incidents"), code, *others], outputs)
    listed, drawn = faults_in(faults, NO_INCIDENTS, **of_outages)
    tracked, plan, reading = "incidents" in watched, None, {k: flags[k] for k in _OF_TRACKS}
    if source:
        shared: tuple[str, ...] = (
            _OF_TRACKS if tracked else ("encoding",) if log or of_outages else ()
        )
        shared += ("density",) if tracked or drawn else ()
        plan = _plan(source, changes, flags, shared, tracked or bool(drawn))
    elif not (log and (flags["objects"] or tracked or drawn)):
        raise click.UsageError(
            "Missing argument 'PLAN'. Only a --log with --objects or --incidents needs none."
        )
    if log:
        from rdsim.files.scenarios import read_log

        order = watched.get("date_order") if tracked else watched.pop("date_order", None)
        given = {"encoding": flags["encoding"]} if plan else flags | changes
        settings["log"] = read_log(log, plan, date_order=order, **given)
        spare_terrain(settings["log"].plan.terrain)
    plan = plan or settings["log"].plan
    settings["incidents"] = replace(
        incidents_for(plan, watched, **reading),
        random=drawn.random,
    )
    if flags["density"] is not None:
        from rdsim.files.problem.sharpness import density_of_incidents

        density = density_of_incidents(flags["density"], of_objects=bool(flags["objects"]))
        settings["incidents"] = replace(settings["incidents"], density=density)
    return plan, listed, settings


def _plan(
    source: Path,
    changes: dict[str, Any],
    reading: dict[str, Any],
    shared: tuple[str, ...],
    watched: bool,
) -> "Plan":
    """From a plan's JSON, or from a table of tours with the flags for `reading` its objects.

    The `shared` flags serve other files too. If incidents are `watched`, a table needs no objects.
    """
    from rdsim.files.documents.plans import is_plan

    given = {name: value for name, value in reading.items() if value is not None}
    if ("objects" in given or watched) and not is_plan(source):
        from rdsim.files.scenarios import read_tours

        plan = read_tours(source, **given, **changes)
        spare_terrain(plan.terrain)
        return plan
    if source.suffix.lower() in (".csv", ".tsv", ".xlsx") and not is_plan(source):
        raise InputError(
            f"{source}: this is not a plan; for a table of tours, name the objects with --objects "
            "FILE or give --incidents, for a log give --log, and for a table of objects, make a "
            "plan with `rdsim plan`"
        )
    if given := {k: v for k, v in given.items() if k not in shared}:
        flags = ", ".join(f"--{name.rstrip('_').replace('_', '-')}" for name in given)
        raise InputError(
            f"{source}: a plan has its own objects, models and site; leave out {flags}, or give a "
            "table of tours with --objects"
        )
    return stored_plan(source, changes)


def hardware_flags(settings: dict[str, Any]) -> dict[str, Any]:
    """Take the hardware's flags out of a command's `settings`. Returns those that were given.

    `camera` stays one key, since its settings give way to a table's cells, and the others do not.
    """
    from rdsim.model.hardware import KEYS

    return {key: value for key in ("camera", *KEYS) if (value := settings.pop(key)) is not None}


def stored_plan(source: Path, changes: dict[str, Any]) -> "Plan":
    """The plan in a file, on the hardware that the flags ask for."""
    from rdsim.files.documents.plans import read_plan

    plan = read_plan(source)
    spare_terrain(plan.terrain)
    return on_other_hardware(plan, source, changes)


def on_other_hardware(plan: "Plan", source: Path, changes: dict[str, Any]) -> "Plan":
    from rdsim.model.cameras import expanded

    if not changes:
        return plan
    with located(source):
        other = plan.with_hardware(**changes)
    told = []
    for key in expanded(changes):
        old, new = (_shown(getattr(own.hardware, key)) for own in (plan, other))
        told.append(f"{key} is {new}, " + ("as before" if new == old else f"not {old}"))
    period = "stays" if other.hardware.period == plan.hardware.period else "becomes"
    notify(
        f"{source}: what if {'; '.join(told)}. The period {period} {other.hardware.period:.9g} s"
    )
    return other


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_shown, value))
    if isinstance(value, float):
        return f"{value:.12g}"
    return "unset" if value is None else str(value).lower()


def energy_flags(settings: dict[str, Any]) -> dict[str, float]:
    """Take the batteries' flags out of a command's `settings`. Returns those that were given."""
    return {key: value for key in ENERGY_SETTINGS if (value := settings.pop(key, None)) is not None}


def failures_in(scenario: "Scenario") -> str:
    """`faults and batteries`, or as much of that as the scenario has."""
    parts = {"faults": scenario.faults or scenario.random_faults, "batteries": scenario.energy}
    return " and ".join(name for name, part in parts.items() if part)


def incident_flags(settings: dict[str, Any]) -> dict[str, Any]:
    """Take the incidents' flags out of a command's `settings`. Returns those that were given."""
    names = ("incidents", "date_order", *DETECTION_KEYS)
    return {key: value for key in names if (value := settings.pop(key, None)) is not None}


def incidents_for(plan: "Plan", flags: dict[str, Any], **reading: Any) -> Incidents:
    rule = Detection(**{key: flags[key] for key in DETECTION_KEYS if key in flags})
    if "incidents" in flags:
        from rdsim.files.incidents import read_incidents

        order = flags.get("date_order")
        return Incidents(
            read_incidents(flags["incidents"], plan, date_order=order, **reading), (), rule
        )
    if "date_order" in flags:
        raise InputError(
            "--date-order is for a file of --incidents, a --log or a table of --faults; give one, "
            "or leave it out"
        )
    return Incidents(rule=rule)


def outage_flags(
    path: Path | None, flags: dict[str, Any], scenarios: Iterable[Path] = ()
) -> dict[str, Any]:
    """How to read a table of outages. `flags` keep --date-order only for another file."""
    from rdsim.files.documents.faults import is_table

    if not is_table(path):
        return {}
    from rdsim.files.scenario_keys import written_settings

    reading = {name: flags.get(name) for name in ("date_order", "encoding")}
    written = (written_settings(own).get("simulation", {}) for own in scenarios)
    if not (flags.get("log") or any(own.get("incidents") for own in (flags, *written))):
        flags["date_order"] = None
    return reading


def faults_in(
    path: Path | None, incidents: Incidents, **reading: Any
) -> "tuple[tuple[AnyFault, ...], Incidents]":
    """The file's faults. Its random incidents, if it has any, replace those of `incidents`."""
    from rdsim.files.documents.faults import read_faults

    every = () if path is None else read_faults(path, **reading)
    streams = tuple(own for own in every if isinstance(own, RandomIncident))
    faults = tuple(own for own in every if not isinstance(own, RandomIncident))
    return faults, replace(incidents, random=streams or incidents.random)


def periods_for(plan: "Plan", given: dict[str, Any]) -> int:
    from rdsim.model.scenario import DEFAULT_PERIODS
    from rdsim.simulation import periods_with

    length = given.get("periods", DEFAULT_PERIODS), given.get("duration")
    return periods_with(plan, *length, given.get("incidents", NO_INCIDENTS), given.get("log"))


def checked_faults(
    plans: "Iterable[tuple[str | None, Plan]]",
    path: Path | None,
    faults: "tuple[AnyFault, ...]",
    given: dict[str, Any],
    batteries: dict[str, float],
) -> "tuple[AnyFault, ...]":
    """The faults of a file, checked for a run of each named plan with the `given` settings.

    The file's energy replaces one that is `given`, and the flags for `batteries` change it.
    """
    from rdsim.files.documents.faults import places_of
    from rdsim.model.energy import changed_energy
    from rdsim.model.faults import energy_in
    from rdsim.simulation import check_faults, check_incidents, listed, on_one_clock

    for name, plan in plans:
        periods = periods_for(plan, given)
        with located(name), located(path):
            check_faults(plan, faults, periods, places_of(faults))
            on_one_clock(given.get("start"), faults, NO_INCIDENTS)
            check_incidents(plan, given["incidents"], periods)
        # A pipe cannot be read twice.
        if path and path.is_file():
            _notify_unread(
                path,
                plan,
                {"periods": periods, "seed": given.get("seed", 0)} | vars(given["incidents"].rule),
            )
    fallback = given.pop("energy", None)
    energy = changed_energy(energy_in(faults) or fallback, batteries)
    if energy and isinstance(energy.charge, str):
        spare("the table of charge", [energy.charge])
    return listed(faults, energy)


def _notify_unread(path: Path, plan: "Plan", used: dict[str, Any]) -> None:
    from rdsim.files.documents.faults import unread_settings

    typed, written = click.get_current_context().params, unread_settings(path)
    if typed.get("source") == path:  # the scenario of `run` has had its settings read
        return
    if "duration" in written:
        with located(f"{path}: simulation"):
            written["periods"] = periods_for(plan, {"duration": written.pop("duration")})
    if typed.get("duration") is not None:
        written.pop("periods", None)
    for name, value in written.items():
        if value != used.get(name) and typed.get(name) is None:
            now = f", so {name} is {used[name]:,}" if name in ("periods", "seed") else ""
            shown = f"{value:,}" if now else f"{name} of {value}"
            notify(
                f"{path}: --faults takes only the faults{now}, not the file's {shown}; "
                f"give --{name.replace('_', '-')} {value} to use that"
            )


def judged(
    plan: "Plan", path: Path | None, faults: "tuple[AnyFault, ...]" = (), **settings: Any
) -> "Result":
    """Simulate with the faults of the file at `path` and the flags given, under a progress bar."""
    from rdsim.simulation import simulate

    batteries = energy_flags(settings)
    given = {name: value for name, value in settings.items() if value is not None}
    given.setdefault("incidents", NO_INCIDENTS)
    listed = checked_faults([(None, plan)], path, faults, given, batteries)
    # What a policy prints must not get into the verdict's JSON.
    aside = stdout_to_stderr() if "policy" in given else nullcontext()
    with aside, progress_bar("periods") as progress:
        return simulate(plan, faults=listed, progress=progress, **given)
