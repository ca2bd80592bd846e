"""A folder of XML files that replaces an earlier export, and nothing else.

Each file carries a checksum of its name and text. That tells an untouched export, which may go,
from somebody's edited or renamed copy, which may not.
"""

import hashlib
import os
import re
from collections.abc import Mapping
from pathlib import Path

from rdsim.files.io.output import all_or_nothing, explained, is_temporary, remove, write_text
from rdsim.files.io.text import StrPath
from rdsim.model.errors import InputError

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_MARK = "<!-- Written by rdsim export, checksum "
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def file_name(id: str) -> str:
    """Safe on every system, and in lower case. It depends on no other id, so it never moves."""
    stem = re.sub(r"[^a-z0-9_-]+", "_", id.lower())[:40].strip("_-") or "sensor"
    if _WINDOWS_DEVICE.fullmatch(stem):
        stem += "_"
    # No plain stem has a dot, so no id can take the name that another was given.
    return f"{stem}.xml" if stem == id else f"{stem}.{_checksum(id.encode())}.xml"


def write_folder(path: StrPath, files: Mapping[str, str]) -> None:
    """Write each root element under its name, and remove the rest of an earlier export."""
    folder = Path(path)
    with all_or_nothing(folder):
        with explained(path):
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{os.fspath(path)}: this is a file; give a folder for the tours")
            present = sorted(folder.iterdir()) if folder.exists() else []
            if not files:
                folder.mkdir(parents=True, exist_ok=True)
        stale = [file for file in present if _is_ours(file, files) and file.name not in files]
        for name, text in files.items():
            write_text(folder / name, _stamp(name, text.encode()) + text)
        for file in stale:
            remove(file)


def _is_ours(file: Path, files: Mapping[str, str]) -> bool:
    """Raises InputError for a file that would be lost, or that would pass for a current tour."""
    if file.suffix.lower() != ".xml":
        return False
    if is_temporary(file):
        return True
    with explained(file):
        content = file.read_bytes() if file.is_file() else b""
    text = content.split(b"\n", 2)[-1]
    if content == _stamp(file.name, text).encode() + text:
        return True
    if _MARK.encode() in content:
        reason = "this tour of an earlier export has been edited or renamed"
    elif file.name.lower() in files:
        reason = "a tour would replace this file, which rdsim did not write"
    else:
        return False
    raise InputError(f"{file}: {reason}; move it away, or choose another folder")


def _stamp(name: str, text: bytes) -> str:
    return f"{_HEAD}{_MARK}{_checksum(os.fsencode(name) + text)} -->\n"


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
