"""Checks of single values. Each returns the value as the plain type that inner code trusts."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from numbers import Integral, Real
from typing import Any, TypeVar, cast

from rdsim.model.errors import InputError, suggestion
from rdsim.model.python_names import Message

T = TypeVar("T")

# Marks a field that a file leaves out while it has its default.
OPTIONAL = {"optional": True}
# Marks a field that holds seconds, and may be given as text such as "2min".
TIME = {"time": True}
# The field may be one of TOML's own dates.
DATED = {"dated": True}
# Beyond this, floats are too coarse for the micrometre of slack in seeing and linking.
MAX_COORDINATE = 1e8
# The call that makes each of these from a DataFrame.
_FRAME_READERS = {
    "Object": "read_problem(frame)",
    "Problem": "read_problem(frame)",
    "Plan": "read_tours(frame, objects)",
    "Sensor": "read_tours(frame, objects)",
}


def settle(instance: object, **values: object) -> None:
    """Store checked values on a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)


def number(name: str, value: Any) -> float:
    if type(value) is not float:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"{name} is {value!r}; give a number")
        try:
            value = float(value)
        except OverflowError:
            raise InputError(f"{name} is too large; give a smaller number") from None
    if not math.isfinite(value):
        raise InputError(f"{name} is {value}; give a finite number")
    return float(value)


def positive(name: str, value: object) -> float:
    checked = number(name, value)
    if checked <= 0:
        raise InputError(f"{name} is {checked:g}; give a number above 0")
    return checked


def not_negative(name: str, value: object) -> float:
    checked = number(name, value)
    if checked < 0:
        raise InputError(f"{name} is {checked:g}; give 0 or more")
    return checked


def at_most(name: str, value: float, most: float) -> None:
    if value > most:
        raise InputError(f"{name} is {value:g}; give at most {most:g}")


def whole(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}; give a whole number, {least} or more")
    return int(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}; give true or false")
    return value


def coordinate(name: str, value: object) -> float:
    checked = number(name, value)
    if abs(checked) > MAX_COORDINATE:
        raise InputError(
            f"{name} is {checked:g}, past the limit of {MAX_COORDINATE:,.0f} m; "
            "give metres from a nearer origin"
        )
    return checked


def height(name: str, value: object) -> float | None:
    """Metres above the ground, if there are any."""
    return None if value is None else coordinate(name, not_negative(name, value))


def point(name: str, value: Any) -> tuple[float, float]:
    try:
        x, y = value
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}; give two numbers, x and y") from None
    return coordinate(f"{name} x", x), coordinate(f"{name} y", y)


def identifier(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        such = f", such as '{value}'" if isinstance(value, int) else ""
        raise InputError(f"{name} is {value!r}; give text that is not empty{such}")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{name} is {value!r}, which is not valid Unicode; retype it")
    return str(value)


def choice(name: str, value: object, known: Iterable[str]) -> str:
    names = list(known)
    if not isinstance(value, str) or value not in names:
        raise InputError(f"unknown {name} {value!r}; {suggestion(str(value), names)}")
    return value


def no_frame(name: str, value: Any, reader: str | None) -> None:
    """Taken as a list, a DataFrame would give the names of its columns."""
    if reader and hasattr(value, "itertuples") and len(value.columns):
        raise InputError(f"{name} is a {type(value).__name__}; read it with rdsim.{reader}")


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        no_frame(name, value, _FRAME_READERS.get(kind.__name__))
        raise InputError(
            f"{name} has the type {type(value).__name__}; give an rdsim.{kind.__name__}"
        )
    return value


def built(name: str, value: object, kind: type[T]) -> T:
    """An instance of a dataclass, which may also be given as a mapping of its arguments."""
    if not isinstance(value, Mapping):
        return instance(name, value, kind)
    defaults = {field.name: field.default for field in fields(cast(Any, kind))}
    for key in value:
        choice(f"key of {name}", key, defaults)
    for key, default in defaults.items():
        if default is MISSING and key not in value:
            raise InputError(f"{name} has no {key}; add it")
    return kind(**value)


def instances(name: str, values: object, kind: type[T]) -> tuple[T, ...]:
    no_frame(name, values, _FRAME_READERS.get(kind.__name__))
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} is a {type(values).__name__}; give a list of {kind.__name__}")
    return tuple(instance(f"an item of {name}", value, kind) for value in values)


def sentences(name: str, values: object) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name} is {values!r}; give a list of sentences")
    return tuple(Message(identifier(f"an item of {name}", value)) for value in values)


def unique(what: str, ids: Iterable[str]) -> None:
    first: dict[str, int] = {}
    for place, name in enumerate(ids, 1):
        if first.setdefault(name, place) != place:
            raise InputError(
                f"{what} {first[name]} and {place} have the same id {name!r}; give each its own"
            )
