"""The syntax of JSON and TOML files, and the stamp of format and version on rdsim's own."""

import json
import os
import re
import tomllib
from typing import Any

from rdsim.files.text import StrPath, read_text
from rdsim.model.errors import InputError, located

Document = dict[str, Any]

_TOO_MUCH = "a number is too long, or the nesting too deep; check that this is the right file"
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def read_toml(path: StrPath) -> Document:
    text = _read_lines(path)
    with located(os.fspath(path)):
        if text.lstrip().startswith("{") and '"rdsim-plan"' in text:
            raise InputError("this is a plan, not a scenario; run it with `rdsim simulate`")
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            line = re.search(r"at line (\d+)", str(error))
            shown = _excerpt(text, int(line[1]), 0) if line else "the end of the file"
            raise InputError(f"not valid TOML: {error}; correct {shown}") from None
        except (ValueError, RecursionError):
            raise InputError(_TOO_MUCH) from None


def read_stamped(path: StrPath, format: str, version: int, cure: str) -> Document:
    """A JSON file of this `format`, up to this `version`, without those two keys.

    `cure` says how to get such a file, for a user who gave another.
    """
    text = _read_lines(path)
    with located(os.fspath(path)):
        if not text.lstrip().startswith("{"):
            raise InputError(f"this is not an {format} file, which is a JSON object; {cure}")
        document = _parse_json(text)
        if "format" not in document:
            raise InputError(f'"format" is missing; add "format": "{format}", or {cure}')
        if (found := document.pop("format")) != format:
            raise InputError(f"format is {shown(found)}, not {format!r}; {cure}")
        if "version" not in document:
            raise InputError(f'"version" is missing; add "version": {version}')
        found = document.pop("version")
        if type(found) is not int or found < 1:
            raise InputError(f"version is {shown(found)}; give a whole number, such as {version}")
        if found > version:
            raise InputError(
                f"version is {found}, but this rdsim reads up to version {version}; upgrade rdsim"
            )
        return document


def stamped_json(format: str, version: int, document: Document) -> str:
    """A key on each line, and each record of a list on a line of its own."""
    lines = []
    for key, value in {"format": format, "version": version, **document}.items():
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            text = "[\n    " + ",\n    ".join(map(_encode, value)) + "\n  ]"
        else:
            text = _encode(value)
        lines.append(f"  {_encode(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def shown(value: object) -> str:
    """A value of a document, short enough for a message."""
    text = json.dumps(value) if value is None or isinstance(value, bool | float) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _read_lines(path: StrPath) -> str:
    return re.sub(r"\r\r\n|\r\n?", "\n", read_text(path))


def _parse_json(text: str) -> Document:
    try:
        document: Document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON: {error.msg} (at line {error.lineno}, column {error.colno}); "
            f"correct {_excerpt(text, error.lineno, error.colno)}"
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(_TOO_MUCH) from None
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen = set()
        for key, _ in pairs:
            if key in seen:
                owner = f" in the record with id {shown(record['id'])}" if "id" in record else ""
                raise InputError(f"the key {key!r} appears twice{owner}; keep one")
            seen.add(key)
    return record


def _excerpt(text: str, line: int, column: int) -> str:
    start = max(column - 40, 0)
    part = text.split("\n")[line - 1][start : start + 80].strip()
    return repr(part) if part else "that place"
