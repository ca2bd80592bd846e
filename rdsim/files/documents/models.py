"""Models of sensor as TOML or JSON."""

import os
from typing import Any, cast

from rdsim.files.documents.schema import hints_of, record, validate
from rdsim.files.documents.syntax import Document, read_json_or_toml
from rdsim.files.io.input import StrPath
from rdsim.model.errors import InputError, located, notify
from rdsim.model.hardware import Hardware

HARDWARE = hints_of(Hardware) | {"camera": str}
MODELS = cast(Any, dict)[str, record(HARDWARE)]


def read_models(path: StrPath) -> Document:
    """The `models` of a file, which may also be a scenario or a plan."""
    document = read_json_or_toml(path)
    with located(os.fspath(path)):
        if "models" not in document:
            raise InputError(
                "there are no models in this file; give a table for each, such as [models.long] "
                'in TOML, or {"models": {"long": {"range": 40}}} in JSON'
            )
        found: Document = validate(record({"models": MODELS}), {"models": document["models"]})
    if "hardware" in document:
        notify(f"{os.fspath(path)}: --models takes only the models, not the file's hardware")
    return dict(found["models"])
