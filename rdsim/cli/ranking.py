"""`rdsim compare` over many fields, or under faults."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rdsim.cli.console import answer, finish, print_json_text, progress_bar, say, stdout_to_stderr
from rdsim.cli.inputs import failures_in, faults_in, outage_flags
from rdsim.cli.paths import check_outputs, code_file
from rdsim.model.errors import InputError, located, notify
from rdsim.model.incidents import NO_INCIDENTS, RandomIncident

if TYPE_CHECKING:
    from rdsim.model.faults import AnyFault
    from rdsim.model.results.ranking import Ranking
    from rdsim.model.scenario import Scenario

# Any of these asks for a ranking, even of one INPUT.
RANKING_FLAGS = ("generate", "faults", "baseline", "measure", "by", "csv", "summary", "scheduler")
# Flags that mean nothing without another.
DEPENDENT_FLAGS = {
    "generate": ("sizes", "seeds", "setting", "side", "mix"),
    "faults": ("runs", "engine"),
}
_SITE_FILES = ("mounts", "obstacles", "existing", "models", "incidents")


def rank(
    sources: Sequence[Path],
    methods: list[str] | None,
    chart: Path | None,
    as_json: bool,
    flags: dict[str, Any],
    overrides: dict[str, Any],
) -> None:
    """`flags` are the ranking's own that were given, and `overrides` are for the scenarios."""
    from rdsim.model.terrain import files_of
    from rdsim.studies.comparison.fields import compare_fields

    tables = {"trials": flags.pop("csv", None), "summary": flags.pop("summary", None)}
    if chart:
        from rdsim.report.drawing.figures import picture_format

        picture_format(chart)
    reading = outage_flags(flags.get("faults"), overrides, sources)
    scenarios = _read(sources, overrides) if sources else _generated(flags, overrides)
    code = map(code_file, methods or ())
    inputs = [*_files_read(sources, overrides), *code, flags.get("faults")]
    terrains = {scenario.problem.terrain for scenario in scenarios.values()}
    inputs += (Path(file) for own in terrains if own for file in files_of(own))
    check_outputs(inputs, [chart, *tables.values()])
    settings = _settings(scenarios, methods, overrides) | flags
    if "scheduler" in flags and overrides["workers"] is None:
        settings.pop("workers", None)
    if flags.get("by") == "none":
        settings["by"] = None
    streams: tuple[RandomIncident, ...] = ()
    if "faults" in flags:
        settings["faults"], streams = _faults(flags["faults"], scenarios, overrides, reading)
    settings["incidents"] = {
        name: replace(own.incidents, random=streams or own.incidents.random)
        if name != str(flags.get("faults"))
        else own.incidents
        for name, own in scenarios.items()
    }
    _remark_on_own_faults(scenarios, flags.get("faults"))
    problems = {name: scenario.problem for name, scenario in scenarios.items()}
    # Last, so that the user's files are found and shadow no library.
    sys.path.append(os.getcwd())
    with stdout_to_stderr(), progress_bar("plans") as progress:
        ranking = compare_fields(problems, methods, progress=progress, **settings)
    _hand_over(ranking, as_json, chart, tables)


def has_incidents(sources: Sequence[Path], overrides: dict[str, Any]) -> bool:
    """Whether a flag or a scenario has anything to do with them."""
    from rdsim.files.scenario_keys import INCIDENT_KEYS, written_settings

    written = [written_settings(source) for source in sources if source.is_file()]
    return any(overrides[key] is not None for key in INCIDENT_KEYS) or any(
        own.get("random_incidents") or own.get("simulation", {}).keys() & INCIDENT_KEYS
        for own in written
    )


def refuse_tours(source: Path, scenario: "Scenario") -> None:
    if scenario.tours is not None:
        raise InputError(
            f"{source}: compare has no use for site.tours; make them a plan with `rdsim plan`, "
            "and name its file in --methods, for a scenario without the tours"
        )


def _read(sources: Sequence[Path], overrides: dict[str, Any]) -> dict[str, "Scenario"]:
    from rdsim.files.scenarios import read_scenario

    scenarios, seen = {}, set()
    for source in sources:
        if source.resolve() in seen:
            raise InputError(f"{source} is given twice, and would count twice; give it once")
        seen.add(source.resolve())
        scenarios[str(source)] = read_scenario(source, **overrides)
        refuse_tours(source, scenarios[str(source)])
    return scenarios


def _generated(flags: dict[str, Any], overrides: dict[str, Any]) -> dict[str, "Scenario"]:
    """Takes the generator's own out of the `flags`."""
    from rdsim.files.problem.sharpness import SHARPNESS_KEYS
    from rdsim.files.scenario_keys import by_section
    from rdsim.files.scenarios import read_scenario
    from rdsim.model.hardware import Hardware
    from rdsim.model.random_fields import generate_fields

    allowed = ("crs", "encoding", *SHARPNESS_KEYS)
    if keys := [key for key in by_section(overrides)["objects"] if key not in allowed]:
        named = ", ".join(f"--{key.replace('_', '-')}" for key in keys)
        raise InputError(f"--generate makes its own objects, so leave out {named}, or give files")
    own = {name: flags.pop(name) for name in DEPENDENT_FLAGS["generate"] if name in flags}
    placement = flags.pop("generate")
    own.setdefault("sizes", 50 if placement == "sparse" else 500)
    if overrides["range"] is not None:
        own["hardware"] = Hardware(range=overrides["range"])
    with located("--generate"):
        problems = generate_fields(placement, **own)
    flags.setdefault("by", "objects")
    # A scenario's source may also be a list of objects.
    fields: dict[str, Any] = {name: problem.objects for name, problem in problems.items()}
    return {name: read_scenario(objects, **overrides) for name, objects in fields.items()}


def _files_read(sources: Sequence[Path], overrides: dict[str, Any]) -> list[Path | None]:
    """The inputs, the files that the flags name, and those that the scenarios name."""
    from rdsim.files.scenario_keys import object_tables, written_settings

    files = [*sources, *(overrides[name] for name in _SITE_FILES)]
    for source in filter(Path.is_file, sources):
        written = written_settings(source)
        names = [table.get("file") for table in object_tables(written.get("objects", {}))]
        names += map(written.get("site", {}).get, _SITE_FILES)
        files += (source.parent / name for name in names if name)
    return files


def _settings(
    scenarios: dict[str, "Scenario"], methods: list[str] | None, overrides: dict[str, Any]
) -> dict[str, Any]:
    """How to plan and run. Where no flag says so, the scenarios must agree on it."""
    from rdsim.model.scenario import METHOD_NAMES

    chosen = set(methods or METHOD_NAMES)
    useful = {"seed", "workers", "periods", "latency", "start"}
    useful |= {"effort", "time_limit"} if "optimize" in chosen else set()
    useful |= {"offsets"} if chosen & set(METHOD_NAMES) else set()
    if overrides["duration"] is not None:
        useful.remove("periods")
    of_the_run = ("periods", "duration", "start", "latency", "seed")
    keys = (*of_the_run, "workers", "offsets", "effort", "time_limit")
    settings = {key: overrides[key] for key in keys if overrides[key] is not None}
    for key in (key for key in keys if key in useful and key not in settings):
        values = {name: _setting(own, key) for name, own in scenarios.items()}
        (first, value), *others = values.items()
        for name, other in others:
            if other != value:
                raise InputError(
                    f"{key} is {value} for {first} and {other} for {name}; "
                    f"give --{key.replace('_', '-')} to set it for all fields"
                )
        if value is not None:
            settings[key] = value
    return settings


def _setting(scenario: "Scenario", key: str) -> object:
    if key == "seed":  # one seed serves both the faults and the search
        return scenario.simulation.seed or scenario.planning.seed
    return getattr(
        scenario.simulation if key in ("periods", "latency", "start") else scenario.planning, key
    )


def _faults(
    path: Path, scenarios: dict[str, "Scenario"], overrides: dict[str, Any], reading: dict[str, Any]
) -> "tuple[tuple[AnyFault, ...], tuple[RandomIncident, ...]]":
    from rdsim.files.documents.faults import places_of, unread_settings
    from rdsim.studies.comparison.terms import check_shared_nodes

    faults, incidents = faults_in(path, NO_INCIDENTS, **reading)
    with located(path):
        if not (faults or incidents):
            raise InputError("its list of faults is empty; add one, or leave out --faults")
        problems = {name: scenario.problem for name, scenario in scenarios.items()}
        check_shared_nodes(faults, problems, places_of(faults))
    # A pipe cannot be read twice, and an INPUT has had its settings read.
    if path.is_file() and str(path) not in scenarios:
        for name, value in unread_settings(path).items():
            flags = ("periods", "duration") if name in ("periods", "duration") else (name,)
            if all(overrides[flag] is None for flag in flags):
                flag = f"--{name.replace('_', '-')} {value}"
                notify(f"{path}: --faults takes only the faults; give {flag} to use that")
    return faults, incidents.random


def _remark_on_own_faults(scenarios: dict[str, "Scenario"], used: Path | None) -> None:
    for name, scenario in scenarios.items():
        if (left_out := failures_in(scenario)) and name != str(used):
            notify(f"plans are ranked without the {left_out} of {name}; --faults {name} has those")


def _hand_over(
    ranking: "Ranking", as_json: bool, chart: Path | None, tables: dict[str, Path | None]
) -> None:
    from rdsim.files.documents.results import ranking_json, write_table
    from rdsim.files.io.output import all_or_nothing

    # Before the files, so that one that cannot be written does not cost the ranking.
    if as_json:
        print_json_text(ranking_json(ranking))
    else:
        answer(str(ranking))
    with all_or_nothing():
        for table, path in tables.items():
            if path:
                write_table(ranking, table, path)
        if chart:
            from rdsim.report.charts.ranking import plot_ranking
            from rdsim.report.drawing.figures import save_figure

            save_figure(plot_ranking(ranking), chart)
    if written := [str(path) for path in (*tables.values(), chart) if path]:
        say(f"Wrote {', '.join(written)}")
    finish(ranking.ok)
