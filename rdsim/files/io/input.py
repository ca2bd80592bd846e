"""The one place where a file's bytes become text, or the members of a zip archive."""

import codecs
import difflib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from rdsim.files.io import limits
from rdsim.model.errors import InputError, located, notify

StrPath = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_BINARY = re.compile("[\x00-\x08]")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{,80}encoding=["']([\w.-]{1,40})""", re.IGNORECASE)
# Python lists these among its encodings, but no file is saved in them.
_NO_CODE_PAGES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")
# These spell every letter with the bytes of ASCII, so they would pass for UTF-8.
_SEVEN_BITS = ("iso2022", "hz", "utf-7")
_ASK_FOR_ENCODING = "name its encoding with --encoding, such as --encoding cp949"
_NOT_TEXT = "this is not a text file; save it as UTF-8 text (from a spreadsheet: as CSV)"

# What zipfile raises for an archive that is damaged, and for one that it does not support.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError)
_UNSUPPORTED = (RuntimeError, OverflowError)


def read_text(path: StrPath) -> str:
    """The text of a UTF-8, UTF-16 or Windows-1252 file, with its line ends as they are."""
    with located(os.fspath(path)):
        return _decoded(read_bytes(Path(path)), os.fspath(path), None, "save the file as UTF-8")


def checked_encoding(encoding: object = None) -> str | None:
    """The user's name of an encoding, in a form that Python knows."""
    if encoding is None:
        return None
    if isinstance(encoding, str) and (known := _known(encoding)):
        return known
    raise InputError(
        f"encoding is {repr(encoding)[:80]}, which is not a known encoding of text; give a name "
        "such as utf-8, cp1251, cp949, gbk or shift_jis"
    )


def decoded(data: bytes, source: str, asked: str | None = None) -> str:
    """`source` names the file in a notice. `asked` is the encoding that the user gave.

    That serves every file of a job, so it yields to a file that shows its own.
    """
    cure = f"save the file as UTF-8, or {_ASK_FOR_ENCODING}"
    return _decoded(data, source, checked_encoding(asked), cure)


def _decoded(data: bytes, source: str, asked: str | None, cure: str) -> str:
    asked = asked and codecs.lookup(asked).name
    shown = _shown_encoding(data, asked)
    encoding = shown or asked or _guess(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        if _BINARY.search(data[:4096].decode(encoding, "replace")):
            raise InputError(_NOT_TEXT) from None
        line = data[: getattr(error, "start", 0)].decode(encoding, "replace").count("\n") + 1
        tried = f" as {encoding}" if asked else ""
        raise InputError(f"line {line} cannot be decoded{tried}; {cure}") from None
    # Old DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if _BINARY.search(text):
        raise InputError(_NOT_TEXT)
    if not text or text.isspace():
        raise InputError("the file is empty; check that it was saved")
    if not (shown or asked):
        notify(f"{source} is not UTF-8, and was read as Windows-1252; if that is wrong, {cure}")
    elif (
        shown
        and asked
        and not (shown.startswith(asked) or asked.startswith(shown))
        and not text.isascii()
    ):
        notify(f"{source} shows that it is {shown}, and was read as that, not as {asked}")
    return text


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder; give a file")
        limits.check_size(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(limits.MOST_BYTES + 1)  # a pipe has no size
        limits.check_size(len(data))
        return data
    except FileNotFoundError:
        raise InputError(f"no such file; {_similar_file(path)}") from None
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"cannot be read ({reason}); check the path and its permissions") from None


def _similar_file(path: Path) -> str:
    try:
        close = difflib.get_close_matches(path.name, os.listdir(path.parent), n=1, cutoff=0.8)
    except OSError:
        close = []
    return f"did you mean {close[0]!r}?" if close and close[0] != path.name else "check the path"


def _known(name: str) -> str | None:
    """`name`, or for one like windows-949 its code page, if that is an encoding of text."""
    for spelling in (name.strip(), re.sub(r"(?i)^(?:x-)?(?:windows|win|ms)[-_ ]?", "cp", name)):
        with suppress(LookupError, ValueError):
            if codecs.lookup(spelling).name not in _NO_CODE_PAGES and "a".encode(spelling):
                return spelling
    return None


def _shown_encoding(data: bytes, asked: str | None) -> str | None:
    """The encoding that the file shows: by a mark, by being sound UTF-8, or by declaring it."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    # Without a mark, UTF-16 shows by the zero half of each digit and separator.
    start = data[:4096]
    if asked and asked.startswith(("utf-16-", "utf-32")) and b"\0" in start:
        return None
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    if asked and asked.startswith(_SEVEN_BITS) and data.isascii():
        return None
    declared = _DECLARED.match(data)
    for encoding in ("utf-8", declared and _known(declared[1].decode())):
        with suppress(UnicodeError):
            # A declaration that was legible as ASCII cannot be in UTF-16, whatever it says.
            if encoding and ("<?" in data.decode(encoding) or not declared):
                return codecs.lookup(encoding).name
    return None


def _guess(data: bytes) -> str:
    # Mostly sound UTF-8 is damaged UTF-8: as Windows-1252, its every accent would be garbled.
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return "utf-8" if sound >= damaged else "cp1252"


class Archive:
    """`names` are those of the files inside, without the hidden ones that macOS adds."""

    def __init__(self, data: bytes) -> None:
        with _damage_reported():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        members = self._zip.infolist()
        limits.check_unpacked(sum(member.file_size for member in members))
        # Only for these does zipfile stop unpacking at the size that a member declares.
        if {m.compress_type for m in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            raise InputError("the archive has an unusual compression; unpack it, or zip it anew")
        self.names = [
            name
            for name in dict.fromkeys(self._zip.namelist())
            if not name.endswith("/") and not name.rpartition("/")[2].startswith(".")
        ]

    def read(self, name: str) -> bytes:
        with _damage_reported(), self._zip.open(name) as member:
            return member.read(self._zip.getinfo(name).file_size)

    def ending(self, *suffixes: str) -> list[str]:
        return [name for name in self.names if name.lower().endswith(suffixes)]

    def companions(self, stem: str, *suffixes: str) -> dict[str, bytes]:
        """By suffix, the files whose name is `stem` and that suffix."""
        found = companions_among(self.names, stem, suffixes)
        return {suffix: self.read(name) for suffix, name in found.items()}


def companions_among(names: Iterable[str], stem: str, suffixes: Sequence[str]) -> dict[str, str]:
    """By suffix, the name that is `stem` and that suffix. As on Windows, any letter case does."""
    wanted = {(stem + suffix).lower(): suffix for suffix in suffixes}
    fitting = [name for name in names if name.lower() in wanted]
    fitting.sort(key=lambda name: name.startswith(stem))  # so that the very stem wins
    return {wanted[name.lower()]: name for name in fitting}


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, *_UNSUPPORTED):
        raise InputError(
            "this is not a text file, and as an archive it is damaged or has a password; "
            "save it again"
        ) from None
