"""Lists of faults as TOML or JSON."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, cast

from rdsim.files.documents.results import FORMAT as RESULT_FORMAT, VERSION as RESULT_VERSION
from rdsim.files.documents.schema import record, to_document, validate
from rdsim.files.documents.syntax import Document, listed_json, read_json_or_toml, unstamped
from rdsim.files.io.input import StrPath, checked_encoding
from rdsim.files.io.output import check_target, write_text
from rdsim.model.dates import Timestamp, timestamp
from rdsim.model.energy import Energy, beside
from rdsim.model.errors import InputError, located, notify
from rdsim.model.faults import AnyFault, Fault, RandomFault
from rdsim.model.incidents import DETECTION_KEYS, RandomIncident

_LISTS = {"faults": Fault, "random_faults": RandomFault, "random_incidents": RandomIncident}
_SCENARIO_SECTIONS = ("hardware", "models", "objects", "site", "planning", "simulation")
REPLAYED_BATTERIES = (
    "it keeps each battery that ran out as a `down` fault, whatever batteries a later run has; "
    "to try other ones, give the first file of faults again"
)
_CURE = "give a file with a list `faults`, `random_faults` or `random_incidents`, or with `energy`"


_Item = Fault | RandomFault | RandomIncident | Energy | Timestamp


def is_table(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return hasattr(source, "itertuples") or isinstance(source, list)
    return bool(re.search(r"\.(csv|tsv|xlsx|xlsm)(#[^/]*)?$", os.fspath(source), re.IGNORECASE))


def read_faults(
    path: Any, *, date_order: str | None = None, encoding: str | None = None
) -> tuple[Fault | RandomFault | RandomIncident | Energy | Timestamp, ...]:
    """Read faults.

    Args:
        path: A TOML or JSON file of faults, a scenario, or a result, whose faults then replay its
            run. Or a log of outages, as a CSV file, a workbook or a DataFrame, with `node`,
            `start`, `end` or `duration`, and perhaps `kind` and its value.
        date_order: For a log: "day-first" or "month-first", for dates such as 03/04/2026.
        encoding: For a log that does not show its own, such as "cp949".

    Returns:
        The scripted faults, then the random ones, then any `RandomIncident`, and last the `Energy`
        and the run's start, if the file has those.

    Raises:
        InputError: If the file cannot be read, or is not a valid list of faults.
    """
    if is_table(path):
        from rdsim.files.outages import outages_in  # the readers of tables are slow to load
        from rdsim.files.tables.times import checked_date_order

        return outages_in(path, checked_date_order(date_order), checked_encoding(encoding))
    document = read_json_or_toml(path)
    with located(os.fspath(path)):
        written = _run_in(document).get("start")
        start = [] if written is None else [timestamp("start", written)]
        if "format" in document:
            document = unstamped(document, RESULT_FORMAT, RESULT_VERSION, _CURE)
            if "energy" in document:
                notify(f"{os.fspath(path)}: {REPLAYED_BATTERIES}")
            if document.get("incidents"):
                notify(
                    f"{os.fspath(path)}: a result does not hold its incidents; to meet them again, "
                    "give the first --incidents or --faults, with "
                    + same_run(*(document.get(key, 0) for key in ("periods", "seed", "run")))
                )
            document = {"faults": document.get("faults", [])}
        own = {key: value for key, value in document.items() if key not in _SCENARIO_SECTIONS}
        hints = {name: cast(Any, list)[kind] for name, kind in _LISTS.items()}
        lists = validate(record(hints | {"energy": Energy | None}), own)
        if not lists:
            raise InputError(f"there are no faults in this file; {_CURE}")
    energy = filter(None, [beside(path, lists.get("energy"))])
    return *(fault for name in _LISTS for fault in lists.get(name, ())), *energy, *start


def _run_in(document: Document) -> Document:
    section = document if "format" in document else document.get("simulation")
    return section if isinstance(section, dict) else {}


def same_run(periods: int, seed: int, run: int) -> str:
    """The flags that draw a run's random incidents again."""
    return f"--periods {periods} --seed {seed} --run {run}"


def places_of(faults: Sequence[AnyFault]) -> list[str]:
    """Where in its file each fault from `read_faults` stands, such as `random_faults[0]`."""
    return [
        f"{name}[{number}]"
        for name, kind in _LISTS.items()
        for number in range(sum(isinstance(fault, kind) for fault in faults))
    ] + ["energy", "start"]


def unread_settings(path: StrPath) -> Document:
    """The run's settings in a scenario or a result, which `read_faults` passes over."""
    document = {} if is_table(path) else read_json_or_toml(path)
    section = _run_in(document)
    # A result's faults are drawn already, so its seed no longer matters.
    names = (
        ("periods", "seed") if {"random_faults", "random_incidents"} & {*document} else ("periods",)
    )
    found = {name: section[name] for name in names if isinstance(section.get(name), int)}
    others = ("duration", "incidents", *DETECTION_KEYS) if "format" not in document else ()
    return found | {name: section[name] for name in others if name in section}


def write_faults(
    faults: Iterable[Fault | RandomFault | RandomIncident | Energy | Timestamp], path: StrPath
) -> None:
    """Write faults. `read_faults` gives back equal faults.

    Args:
        faults: Any of `Fault`, `RandomFault` and `RandomIncident`, and at most one `Energy`.
        path: The file to write: TOML if it ends in .toml, and else JSON.

    Raises:
        InputError: If the file cannot be written. An earlier file then stays whole.
    """
    check_target(path)
    if isinstance(faults, str) or not isinstance(faults, Iterable):
        raise InputError(f"faults is a {type(faults).__name__}; give a list of faults")
    every = list(faults)
    for fault in every:
        if not isinstance(fault, _Item):
            raise InputError(
                f"a {type(fault).__name__} cannot be written as a fault; give Fault and "
                "RandomFault, or for a failure model the faults of a result"
            )
    lists = {
        name: records
        for name, kind in _LISTS.items()
        if (records := [_record(fault) for fault in every if isinstance(fault, kind)])
    } or {"faults": []}
    energies = [_energy(fault, path) for fault in every if isinstance(fault, Energy)]
    if energies[1:]:
        raise InputError("faults holds more than one Energy; give one, for all nodes")
    document: Document = lists | ({"energy": energies[0]} if energies else {})
    if starts := [str(own) for own in every if isinstance(own, Timestamp)]:
        document["simulation"] = {"start": starts[0]}
    is_toml = Path(path).suffix.lower() == ".toml"
    write_text(path, _toml(document) if is_toml else listed_json(document))


def _energy(energy: Energy, path: StrPath) -> Document:
    if hasattr(energy.charge, "iloc"):
        raise InputError("charge is a table of pandas; save it as CSV, and give that file's path")
    document: Document = to_document(energy)
    if isinstance(energy.charge, str) and not os.path.isabs(energy.charge):
        document["charge"] = os.path.relpath(energy.charge, Path(path).parent)
    return document


def _record(fault: object) -> Document:
    return {key: value for key, value in to_document(fault).items() if value is not False}


def _toml(document: Document) -> str:
    tables = [
        (f"[[{name}]]\n" if name in _LISTS else f"[{name}]\n")
        + "".join(f"{key} = {_toml_value(value)}\n" for key, value in item.items())
        for name, records in document.items()
        for item in (records if name in _LISTS else [records])
    ]
    none = document.get("faults") == [] and "energy" not in document
    return "\n".join(["faults = []\n"] * none + tables)


def _toml_value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml_value(own)}" for key, own in value.items()) + " }"
    # JSON spells these values as TOML does, but for one control character that it leaves raw.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
