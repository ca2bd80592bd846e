"""The syntax of JSON and TOML files, and the stamp of format and version on rdsim's own."""

import json
import os
import re
import tomllib
from typing import Any

import numpy as np

from rdsim.files.io import limits
from rdsim.files.io.input import StrPath, read_text
from rdsim.model.errors import InputError, located

Document = dict[str, Any]

_TOO_LONG = "a number is too long; check that this is the right file"
_JSON_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_TOML_TEXT = re.compile(_JSON_TEXT.pattern + r"|'[^'\n]*+'|#.*+")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{limits.MOST_DEPTH}}}")
_NO_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_BARE_VALUE = re.compile(r"""([\w.-]+)\s*=\s*([^\s"'“‘\[{=][^"'=]{0,200})""")
_MEANT_AS_NO_TEXT = re.compile(r"true|false|[-+\d\s.,_e]+", re.IGNORECASE)
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def read_toml(path: StrPath) -> Document:
    text = _read_lines(path)
    with located(os.fspath(path)):
        if text.lstrip().startswith("{") and '"rdsim-plan"' in text:
            raise InputError("this is a plan, not a scenario; run it with `rdsim simulate`")
        return _parse_toml(text)


def read_json_or_toml(path: StrPath) -> Document:
    """Told apart by the text, since a pipe has no suffix: TOML never begins with a brace."""
    text = _read_lines(path)
    with located(os.fspath(path)):
        if text.lstrip().startswith("{"):
            return _parse_json(text)
        if os.fspath(path).lower().endswith(".json"):
            raise InputError('this is not a JSON object; give keys in braces: {"key": [...]}')
        return _parse_toml(text)


def read_stamped(path: StrPath, format: str, version: int, cure: str) -> Document:
    """A JSON file of this `format`, up to this `version`, without those two keys.

    `cure` says how to get such a file, for a user who gave another.
    """
    text = read_text(path)
    with located(os.fspath(path)):
        return unstamped(json_in(text, f"an {format} file", cure), format, version, cure)


def json_in(text: str, kind: str, cure: str) -> Document:
    """The JSON object in the text of a file that should be `kind`."""
    if not text.lstrip().startswith("{"):
        raise InputError(f"this is not {kind}, which is a JSON object; {cure}")
    return _parse_json(_plain_lines(text))


def json_records(text: str) -> list[Document]:
    """The JSON objects of a text that has one on each line."""
    records = []
    for number, line in enumerate(_plain_lines(text).split("\n"), 1):
        if record := line.strip():
            with located(f"line {number}"):
                records.append(json_in(record, "a record", "write one on each line"))
    return records


def unstamped(document: Document, format: str, version: int, cure: str) -> Document:
    if "format" not in document:
        raise InputError(f'"format" is missing; add "format": "{format}", or {cure}')
    if (found := document["format"]) != format:
        raise InputError(f"format is {shown(found)}, not {format!r}; {cure}")
    if "version" not in document:
        raise InputError(f'"version" is missing; add "version": {version}')
    found = document["version"]
    if type(found) is not int or found < 1:
        raise InputError(f"version is {shown(found)}; give a whole number, such as {version}")
    if found > version:
        raise InputError(
            f"version is {found}, but this rdsim reads up to version {version}; upgrade rdsim"
        )
    return {key: value for key, value in document.items() if key not in ("format", "version")}


def stamped_json(format: str, version: int, document: Document) -> str:
    return listed_json({"format": format, "version": version, **document})


def listed_json(document: Document) -> str:
    """A key on each line, and each record of a list on a line of its own."""
    lines = []
    for key, value in document.items():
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
    return _plain_lines(read_text(path))


def _plain_lines(text: str) -> str:
    return re.sub(r"\r\r\n|\r\n?", "\n", text)


def _check_brackets(syntax: str) -> None:
    """`syntax` is a document without its strings."""
    steps = syntax.encode("ascii", "ignore").translate(_STEPS, _NO_BRACKETS)
    limits.check_depth(int(np.frombuffer(steps, np.int8).cumsum(dtype=np.int32).max(initial=0)))


def _parse_toml(text: str) -> Document:
    syntax = _TOML_TEXT.sub("s", text)
    _check_brackets(syntax)
    if _DEEP_KEY.search(syntax):
        raise limits.too_deep()
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        cure = _toml_cure(text, int(line[1])) if line else "correct the end of the file"
        raise InputError(f"not valid TOML: {error}; {cure}") from None
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError:
        raise InputError(_TOO_LONG) from None


def _toml_cure(text: str, line: int) -> str:
    bare = _BARE_VALUE.fullmatch(text.split("\n")[line - 1].partition("#")[0].strip())
    if bare and not _MEANT_AS_NO_TEXT.fullmatch(bare[2]):
        return f"add quotes round the text: {bare[1]} = {_encode(bare[2])}"
    return f"correct {_excerpt(text, line, 0)}"


def _parse_json(text: str) -> Document:
    _check_brackets(_JSON_TEXT.sub("", text))
    try:
        document: Document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON: {error.msg} (at line {error.lineno}, column {error.colno}); "
            f"correct {_excerpt(text, error.lineno, error.colno)}"
        ) from None
    except InputError:
        raise
    except RecursionError:
        raise limits.too_deep() from None
    except ValueError:
        raise InputError(_TOO_LONG) from None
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
