"""Between documents and the model's dataclasses.

Keys and types come from the dataclasses' fields, so a new field reaches the files by itself.
pydantic's core, which loads much faster than all of pydantic, checks the structure. The model
checks the values, and both fail as one InputError.
"""

import dataclasses
import re
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from pydantic_core import CoreSchema, SchemaValidator, ValidationError, core_schema

from rdsim.files.documents.syntax import Document, shown
from rdsim.model import checks
from rdsim.model.errors import InputError, suggestion

T = TypeVar("T")

_PLAIN: dict[object, CoreSchema] = {
    str: core_schema.str_schema(strict=True),
    int: core_schema.int_schema(strict=True),
    bool: core_schema.bool_schema(strict=True),
    float: core_schema.float_schema(strict=True, allow_inf_nan=False),
    date: core_schema.is_instance_schema(date),
    Any: core_schema.any_schema(),
}
_WANTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "string_type": "text in quotes",
    "string_unicode": "valid Unicode",
    "bool_type": "true or false",
    "list_type": "a list in [ ]",
    "dict_type": "keys with values",
}
_UNQUOTED = {
    "a number": r"-?\d+(\.\d+)?([eE][-+]?\d+)?",
    "a whole number": r"-?\d+",
    "true or false": "true|false",
}


def from_document(kind: type[T], document: Document) -> T:
    return cast(T, validate(shape_of(kind), document))


def to_document(value: Any) -> Any:
    """Plain lists and dicts. A field that is None, as it is by default, is left out."""
    if value is None or isinstance(value, str | float | int):
        return value
    if isinstance(value, tuple | list):
        return [to_document(item) for item in value]
    if isinstance(value, Mapping):
        return {key: to_document(item) for key, item in value.items()}
    return {
        field.name: to_document(item)
        for field in _stored_fields(value.__class__)
        if (item := getattr(value, field.name)) is not None or field.default is not None
        if not (field.metadata.get("optional") and item == _default(field))
    }


def hints_of(kind: Any) -> dict[str, Any]:
    """The keys of a dataclass in a document, with their types."""
    hints = get_type_hints(kind)
    for field in _stored_fields(kind):
        if field.metadata.get("time"):
            hints[field.name] |= str
        elif field.metadata.get("dated"):
            hints[field.name] |= date
        elif field.metadata.get("worded"):
            hints[field.name] = Any
    return {field.name: hints[field.name] for field in _stored_fields(kind)}


def record(hints: Mapping[str, Any], required: Collection[str] = ()) -> Any:
    """The shape of a dict with these keys and no others. Absent keys stay absent."""

    def known_keys(value: object) -> object:
        # Before the other checks, as a misspelt key would be reported as a missing one.
        if isinstance(value, dict):
            for key in value:
                if key not in hints:
                    raise InputError(f"unknown key {shown(key)}; {suggestion(key, hints)}")
        return value

    keys = {
        key: core_schema.typed_dict_field(shape_of(hint), required=key in required)
        for key, hint in hints.items()
    }
    typed_dict = core_schema.typed_dict_schema(keys, strict=True)
    return core_schema.no_info_before_validator_function(known_keys, typed_dict)


def shape_of(hint: Any) -> Any:
    """What is to be checked for a type of the model. A shape is returned as it is."""
    if isinstance(hint, dict):
        return hint
    origin, arguments = get_origin(hint), get_args(hint)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        required = [
            field.name
            for field in _stored_fields(hint)
            if field.default is field.default_factory is dataclasses.MISSING
        ]
        fields = record(hints_of(hint), required)
        return core_schema.no_info_after_validator_function(lambda own: hint(**own), fields)
    if hint == tuple[float, float]:
        return core_schema.no_info_plain_validator_function(_point)
    if origin in (Sequence, list) or (origin is tuple and arguments[-1] is ...):
        items = core_schema.list_schema(shape_of(arguments[0]), fail_fast=True, strict=True)
        return core_schema.no_info_after_validator_function(tuple, items)
    if origin is tuple:
        return core_schema.tuple_schema([*map(shape_of, arguments)])
    if origin in (Mapping, dict):
        return core_schema.dict_schema(*map(shape_of, arguments), strict=True)
    if origin in (Union, UnionType):
        choices = [shape_of(own) for own in arguments if own is not NoneType]
        shape = core_schema.union_schema(choices) if choices[1:] else choices[0]
        return core_schema.nullable_schema(shape) if NoneType in arguments else shape
    return _PLAIN[hint]


def validate(shape: Any, document: Document) -> Any:
    """The checked `document`, or an InputError with the first bad key, its value and the cure."""
    try:
        return SchemaValidator(shape).validate_python(document)
    except ValidationError as error:
        raise InputError(_explain(error, document)) from None


@cache
def _stored_fields(kind: Any) -> list[dataclasses.Field[Any]]:
    # What takes no part in equality is a cache, or goes to a file of its own.
    return [field for field in dataclasses.fields(kind) if field.init and field.compare]


def _default(field: dataclasses.Field[Any]) -> Any:
    return (
        field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    )


def _point(value: object) -> tuple[float, float]:
    if isinstance(value, dict) and value.keys() == {"x", "y"}:
        value = [value["x"], value["y"]]
    if not isinstance(value, list) or len(value) != 2:
        raise InputError(f'the point is {shown(value)}; give [x, y], or the keys "x" and "y"')
    return checks.coordinate("x", value[0]), checks.coordinate("y", value[1])


def _explain(error: ValidationError, document: Document) -> str:
    first, *others = error.errors(include_url=False)
    place = _key_path(document, first["loc"])
    prefix = f"{place}: " if place else ""
    if first["type"] == "missing":
        return f"{prefix}the key {first['loc'][-1]!r} is missing; add it"
    if first["type"] == "value_error":
        return f"{prefix}{first['ctx']['error']}"
    # A value that may have several types fails once for each.
    failures = [first, *(other for other in others if _key_path(document, other["loc"]) == place)]
    wanted = [_WANTED[item["type"]] for item in failures if item["type"] in _WANTED]
    if "a number" in wanted and "a whole number" in wanted:
        wanted.remove("a whole number")
    cure = f"give {' or '.join(wanted)}" if wanted else first["msg"].lower()
    if _is_quoted(first["input"], wanted):
        cure += ": remove the quotes"
    return f"{place} is {shown(first['input'])}; {cure}"


def _is_quoted(value: object, wanted: Collection[str]) -> bool:
    """Whether `value` is text that would have a wanted type without its quotes."""
    return isinstance(value, str) and any(
        re.fullmatch(_UNQUOTED[kind], value.strip()) for kind in wanted if kind in _UNQUOTED
    )


def _key_path(document: Document, steps: Sequence[str | int]) -> str:
    """`sensors[2] (id 's3').stops[0].dwell`, as far as the document goes."""
    path = ""
    value: Any = document
    for step in steps:
        if isinstance(value, list) and isinstance(step, int):
            value = value[step]
            named = isinstance(value, dict) and isinstance(value.get("id"), str)
            path += f"[{step}] (id {shown(value['id'])})" if named else f"[{step}]"
        elif isinstance(value, dict) and step in value:
            value = value[step]
            path += f".{step}"
    return path.removeprefix(".")
