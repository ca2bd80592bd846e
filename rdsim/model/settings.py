"""Settings: fields of a dataclass that users give as arguments, flags, keys and columns.

A field that is made by `setting`, with its line under `Args:` in the class's docstring, is all that
one needs. Its check, flag, key in files, column in tables and row in the manual follow from those.
"""

import inspect
import re
from collections.abc import Callable
from dataclasses import MISSING, field, fields
from typing import Any, NamedTuple

from rdsim.model import checks
from rdsim.model.clock import seconds

Check = Callable[[str, Any], Any]


class Setting(NamedTuple):
    name: str
    unit: str
    default: Any
    meaning: str
    worded: bool


def setting(
    default: Any,
    unit: str,
    check: Check = checks.positive,
    *,
    always: bool = False,
    worded: bool = False,
) -> Any:
    """`unit` is as `--help` shows it: TIME also takes text such as "2min", and N is a whole number.

    Files leave a setting out while it has its default, unless it is `always` written. The `check`
    of a `worded` one also reads text, and gets whatever a flag, a key or a cell holds.
    """
    told = {"unit": unit, "check": check, "time": unit == "TIME", "optional": not always}
    return field(default=default, metadata=told | {"worded": worded})


def switch() -> Any:
    return setting(False, "", checks.flag)


def check_settings(instance: Any) -> None:
    """From its `__post_init__`. A setting whose default is None may be None."""
    for own in fields(instance):
        value = getattr(instance, own.name)
        if "check" in own.metadata and (value is not None or own.default is not None):
            value = seconds(own.name, value) if own.metadata["time"] else value
            checks.settle(instance, **{own.name: own.metadata["check"](own.name, value)})


def settings_of(kind: Any) -> list[Setting]:
    lines = re.findall(r"^ {4}(\w+): (.*(?:\n {8}.*)*)", inspect.getdoc(kind) or "", re.MULTILINE)
    meanings = {name: " ".join(text.split()) for name, text in lines}
    return [
        Setting(
            own.name,
            own.metadata["unit"],
            None if own.default is MISSING else own.default,
            meanings.get(own.name, ""),
            own.metadata["worded"],
        )
        for own in fields(kind)
        if "unit" in own.metadata
    ]
