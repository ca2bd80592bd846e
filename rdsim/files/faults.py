"""Lists of faults as TOML or JSON."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from rdsim.files.documents import Document, listed_json, read_json_or_toml, unstamped
from rdsim.files.output import check_target, write_text
from rdsim.files.results import FORMAT as RESULT_FORMAT
from rdsim.files.results import VERSION as RESULT_VERSION
from rdsim.files.schema import hints_of, record, to_document, validate
from rdsim.files.text import StrPath
from rdsim.model.errors import InputError, located
from rdsim.model.faults import Fault, RandomFault
from rdsim.model.scenario import Scenario

_LISTS = {"faults": Fault, "random_faults": RandomFault}
_SCENARIO_SECTIONS = ("hardware", "objects", "site", "planning", "simulation")
_CURE = "give a file with a list `faults` or `random_faults`"


def read_faults(path: StrPath) -> tuple[Fault | RandomFault, ...]:
    """The scripted faults, then the random ones, of a faults file, a scenario or a result."""
    document = read_json_or_toml(path)
    with located(os.fspath(path)):
        if "format" in document:
            document = unstamped(document, RESULT_FORMAT, RESULT_VERSION, _CURE)
            document = {"faults": document.get("faults", [])}
        own = {key: value for key, value in document.items() if key not in _SCENARIO_SECTIONS}
        hints = hints_of(Scenario)
        lists = validate(record({name: hints[name] for name in _LISTS}), own)
        if not lists:
            raise InputError(f"there are no faults in this file; {_CURE}")
    return tuple(fault for name in _LISTS for fault in lists.get(name, ()))


def places_of(faults: Sequence[Fault | RandomFault]) -> list[str]:
    """Where in its file each fault from `read_faults` stands, such as `random_faults[0]`."""
    return [
        f"{name}[{number}]"
        for name, kind in _LISTS.items()
        for number in range(sum(isinstance(fault, kind) for fault in faults))
    ]


def unread_settings(path: StrPath) -> Document:
    """The run's settings in a scenario or a result, which `read_faults` passes over."""
    document = read_json_or_toml(path)
    section = document if "format" in document else document.get("simulation")
    if not isinstance(section, dict):
        return {}
    # A result's faults are drawn already, so its seed no longer matters.
    names = ("periods", "seed") if document.get("random_faults") else ("periods",)
    return {name: section[name] for name in names if isinstance(section.get(name), int)}


def write_faults(faults: Iterable[Fault | RandomFault], path: StrPath) -> None:
    """TOML if `path` ends in .toml, and else JSON. `read_faults` gives back equal faults."""
    check_target(path)
    if isinstance(faults, str) or not isinstance(faults, Iterable):
        raise InputError(f"faults is a {type(faults).__name__}; give a list of faults")
    every = list(faults)
    for fault in every:
        if not isinstance(fault, Fault | RandomFault):
            raise InputError(
                f"a {type(fault).__name__} cannot be written as a fault; give Fault and "
                "RandomFault, or for a failure model the faults of a result"
            )
    lists = {
        name: records
        for name, kind in _LISTS.items()
        if (records := [_record(fault) for fault in every if isinstance(fault, kind)])
    } or {"faults": []}
    write_text(path, _toml(lists) if Path(path).suffix.lower() == ".toml" else listed_json(lists))


def _record(fault: object) -> Document:
    return {key: value for key, value in to_document(fault).items() if value is not False}


def _toml(lists: dict[str, list[Document]]) -> str:
    tables = [
        f"[[{name}]]\n" + "".join(f"{key} = {_toml_value(value)}\n" for key, value in item.items())
        for name, records in lists.items()
        for item in records
    ]
    return "\n".join(tables) or "faults = []\n"


def _toml_value(value: object) -> str:
    # JSON spells these values as TOML does, but for one control character that it leaves raw.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
