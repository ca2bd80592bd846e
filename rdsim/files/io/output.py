"""Writing files so that neither a failure nor a signal leaves output half done.

Many files of a folder change in one step, since Linux can swap two folders at once. A stand-in is
made of hard links, as the folder is to be, and takes its place while its files are changed one by
one. Then the folder itself comes back, since a shell may be in it. Whatever a killed process leaves
lies beside the folder, until the next write.
"""

import csv
import ctypes
import errno
import hashlib
import os
import re
import secrets
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple, Self, TextIO

from rdsim.files.io.input import StrPath
from rdsim.model.errors import InputError

# These may lead to a regular file, but one that the shell holds open and must not lose.
_DESCRIPTOR = re.compile(r"/dev/std(out|err)|/(dev|proc/[^/]+)/fd/\d+")
_STANDARD = {"/dev/stdout": 1, "/dev/fd/1": 1, "/dev/stderr": 2, "/dev/fd/2": 2}
_CURES = {
    errno.EISDIR: "give the name of a file, not of a folder",
    errno.ENOTDIR: "a part of that path is a file, so choose another folder",
    errno.EEXIST: "a part of that path is a file, so choose another folder",
    errno.ENOSPC: "free some space, or choose another disk",
    errno.ENAMETOOLONG: "choose a shorter name",
}
# Windows has no SIGHUP.
_STOPS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_TEMPORARY = re.compile(r"\.rdsim-[0-9a-f]{12}(\..*)?")


# By name, the file that is to take it, or None if it is to go.
_Changes = Mapping[str, Path | None]

Row = Sequence[object]

# Text that only looks guarded is guarded too, so that reading can undo the guard exactly.
_FORMULA = re.compile(r"'*[=+\-@\s]")

# A folder with more of the user's own entries is not just for output, and others may be using it.
_MOST_OTHERS = 1_000
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class _Move(NamedTuple):
    temporary: Path | None
    """None if the target is to be removed."""
    target: Path
    asked: StrPath


class _Batch(NamedTuple):
    moves: list[_Move]
    stand_in: "_StandIn | None"

    def place_for(self, target: Path) -> Path:
        """The folder for its temporary file."""
        if self.stand_in and self.stand_in.folder == target.parent:
            return self.stand_in.drafts
        target.parent.mkdir(parents=True, exist_ok=True)
        return target.parent

    def carry_out(self) -> None:
        moves = self.moves
        if self.stand_in:
            within = (move for move in moves if move.target.parent == self.stand_in.folder)
            if self.stand_in.apply({move.target.name: move.temporary for move in within}):
                moves = [move for move in moves if move.target.parent != self.stand_in.folder]
        for temporary, target, asked in moves:
            with explained(asked):
                if temporary:
                    target.parent.mkdir(exist_ok=True)
                    temporary.replace(target)
                else:
                    target.unlink(missing_ok=True)

    def drop(self, first: int = 0) -> None:
        for move in self.moves[first:]:
            if move.temporary:
                with suppress(OSError):
                    move.temporary.unlink()
        del self.moves[first:]


_batch: ContextVar[_Batch | None] = ContextVar("batch", default=None)


class _StopSignals:
    """Lets a signal that would end the process unwind it first. While `held`, each one waits."""

    def __init__(self) -> None:
        self.held = True
        self._handlers: dict[int, Any] = {}
        self._waiting: list[int] = []

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in _STOPS:
                if (handler := signal.getsignal(number)) not in (signal.SIG_IGN, None):
                    self._handlers[number] = handler
                    signal.signal(number, self._take)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in reversed(self._handlers.items()):
            signal.signal(number, handler)
        for number in dict.fromkeys(self._waiting):
            signal.raise_signal(number)

    def release(self) -> None:
        self.held, waiting, self._waiting = False, self._waiting, []
        for number in waiting:
            self._take(number, None)

    def let_through(self) -> None:
        """Act on those that have come so far, and go on holding."""
        self.release()
        self.held = True

    def _take(self, number: int, frame: FrameType | None) -> None:
        if self.held:
            self._waiting.append(number)
            return
        self.held = True  # a second signal must not break off the clearing up
        if self._handlers[number] == signal.SIG_DFL:
            self._waiting.append(number)
            raise SystemExit(128 + number)
        self._handlers[number](number, frame)
        self.release()


def check_target(path: object) -> None:
    """Writers call this first, since swapped arguments are the likely reason for a bad path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"the path has the type {type(path).__name__}; "
            "give what is to be written first, and the file's name second"
        )


@contextmanager
def all_or_nothing(folder: StrPath | None = None) -> Iterator[_Batch]:
    """Hold back every `atomic` and `remove` inside the block until the whole block has succeeded.

    Once the first file has its name, a signal waits for the last. SIGKILL cannot, so the outermost
    block may name a `folder`, whose files then change in one step where the system allows it.
    """
    if batch := _batch.get():
        first = len(batch.moves)
        try:
            yield batch
        except BaseException:
            batch.drop(first)
            raise
        return
    with _StopSignals() as signals, ExitStack() as stack:
        stand_in = None
        if folder is not None:
            real = Path(os.path.realpath(folder))
            stand_in = stack.enter_context(_stand_in_for(real, signals.let_through))
        batch = _Batch([], stand_in)
        stack.callback(batch.drop)
        stack.callback(_batch.reset, _batch.set(batch))
        try:
            signals.release()
            yield batch
        finally:
            signals.held = True
        batch.carry_out()


def remove(path: Path) -> None:
    """Remove a file, or a link but not what it leads to, together with the writes around it."""
    with all_or_nothing() as batch:
        batch.moves.append(_Move(None, Path(os.path.realpath(path.parent), path.name), path))


def is_temporary(path: Path) -> bool:
    """Whether `atomic` gave it its name. A process that is killed may leave such files."""
    return bool(_TEMPORARY.fullmatch(path.name))


@contextmanager
def atomic(path: StrPath) -> Iterator[Path]:
    """Yield a temporary file with the same suffix, which replaces `path` if the block succeeds.

    Folders are created and links are followed. A device or a pipe is yielded as it is.
    """
    check_target(path)
    asked = Path(path)
    with explained(path):
        if asked.is_dir() or os.fspath(path).endswith(os.sep):
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if _DESCRIPTOR.fullmatch(os.path.abspath(asked)) or (
            asked.exists() and not asked.is_file()
        ):
            yield asked
            return
        target = Path(os.path.realpath(asked))
        if target.exists() and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "the file is read-only")
        with all_or_nothing() as batch:
            temporary = batch.place_for(target) / f".rdsim-{secrets.token_hex(6)}{asked.suffix}"
            batch.moves.append(_Move(temporary, target, path))
            # Not tempfile, whose files only their owner may read.
            temporary.touch(exist_ok=False)
            yield temporary
            if target.exists():
                shutil.copymode(target, temporary)


@contextmanager
def text_stream(path: StrPath) -> Iterator[TextIO]:
    """Like `atomic`, but open for UTF-8 text, with the same line ends on every system."""
    with atomic(path) as temporary:
        descriptor = _STANDARD.get(os.fspath(temporary))
        if descriptor is not None:
            sys.stdout.flush()
        # Opened anew, a redirected stream would get a position of its own and be overwritten.
        file = temporary if descriptor is None else os.dup(descriptor)
        with open(file, "a", encoding="utf-8", newline="") as stream:
            yield stream


def check_writable(path: StrPath) -> None:
    """Raise now what writing a file or folder there would raise later, as far as can be told."""
    target = Path(path).absolute()
    with explained(path):
        nearest = next(place for place in (target, *target.parents) if place.exists())
        if nearest != target and not nearest.is_dir():
            raise OSError(errno.ENOTDIR, os.strerror(errno.ENOTDIR))
        if not os.access(nearest, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def write_text(path: StrPath, text: str) -> None:
    with text_stream(path) as stream:
        stream.write(text)


@contextmanager
def explained(path: StrPath) -> Iterator[None]:
    """Turn a failure to write `path` into an InputError with the cure."""
    try:
        yield
    except BrokenPipeError:
        raise  # the reader has seen enough, as `head` does; that is no bad input
    except OSError as error:
        cure = _CURES.get(error.errno or 0, "choose a place that you may write to")
        reason = (error.strerror or str(error)).lower()
        raise InputError(f"{os.fspath(path)}: cannot be written ({reason}); {cure}") from None


def write_rows(stream: TextIO, header: Row, rows: Iterable[Row]) -> None:
    """Give numbers as numbers: a string that begins like a formula gets an apostrophe in front."""
    writer = csv.writer(stream, lineterminator="\n")
    # Older Pythons leave a carriage return unquoted when it is no part of the line end.
    quoting = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    for row in rows:
        cells = list(row)
        chosen = writer
        for index, cell in enumerate(cells):
            if isinstance(cell, str):
                if _FORMULA.match(cell):
                    cells[index] = f"'{cell}"
                if "\r" in cell:
                    chosen = quoting
        chosen.writerow(cells)


def write_csv(path: StrPath, header: Row, rows: Iterable[Row]) -> None:
    with text_stream(path) as stream:
        write_rows(stream, header, rows)


def unguarded(cell: str) -> str:
    """The text that `write_rows` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell, 1) else cell


class _StandIn:
    def __init__(self, folder: Path, workshop: Path) -> None:
        self.folder, self._double = folder, workshop / "folder"
        self.drafts = workshop / "drafts"
        """Holds the new files, and a link to each file that `clear` need not save."""
        self._marks = count()

    def apply(self, changes: _Changes) -> bool:
        """Returns False, with the folder unchanged, where the system cannot do it in one step."""
        try:
            self._make_like_folder(self._double)
            for name, draft in changes.items():
                if draft:
                    self._link(draft, self._double / name)
                with suppress(FileNotFoundError):
                    self._mark(self.folder / name)
            if not self.folder.exists():
                self._double.rename(self.folder)
                return True
            others = [entry for entry in self.folder.iterdir() if entry.name not in changes]
            self._mirror(others, self._double, count())
            _exchange(self._double, self.folder)
        except OSError:
            return False
        with suppress(OSError):  # the stand-in then stays, and has all the same files
            for name, draft in changes.items():
                if draft:
                    draft.replace(self._double / name)
                else:
                    (self._double / name).unlink(missing_ok=True)
            _exchange(self._double, self.folder)
        return True

    def prepare(self) -> None:
        self.clear()
        self._make_like_folder(self.drafts)
        if self.folder.exists():
            # Across mounts this fails in another way, even if both are of one file system.
            with suppress(FileNotFoundError):
                (self.drafts / "absent").rename(self.folder / "absent")

    def clear(self) -> None:
        if self._double.exists():
            _dissolve(self._double, self.folder)
        with suppress(FileNotFoundError):
            shutil.rmtree(self.drafts)

    def _mirror(self, entries: list[Path], into: Path, counter: Iterator[int]) -> None:
        for entry in entries:
            if next(counter) >= _MOST_OTHERS:
                raise OSError(errno.EMLINK, "too many files")
            if entry.is_symlink() or not entry.is_dir():
                self._link(entry, into / entry.name)
            elif _is_open_to_us(entry):
                (into / entry.name).mkdir()
                self._mirror(list(entry.iterdir()), into / entry.name, counter)
                shutil.copystat(entry, into / entry.name)
            else:
                raise PermissionError

    def _link(self, file: Path, new: Path) -> None:
        self._mark(file)
        os.link(file, new, follow_symlinks=False)

    def _mark(self, file: Path) -> None:
        os.link(file, self.drafts / str(next(self._marks)), follow_symlinks=False)

    def _make_like_folder(self, new: Path) -> None:
        """Files inherit their group and their access rights from the folder they are made in."""
        new.mkdir()
        if self.folder.exists():
            os.chown(new, -1, self.folder.stat().st_gid)
            shutil.copystat(self.folder, new)


@contextmanager
def _stand_in_for(folder: Path, while_waiting: Callable[[], None]) -> Iterator[_StandIn | None]:
    """None if there can be none. A second process that asks for it waits for the first."""
    digest = hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:16]
    workshop, found = folder.parent / f".rdsim-{digest}", None
    with ExitStack() as stack:
        with suppress(OSError):
            if sys.platform == "linux" and (not folder.exists() or _is_open_to_us(folder)):
                stack.callback(os.close, _locked(workshop, while_waiting))
                stand_in = _StandIn(folder, workshop)
                stack.callback(_leave, stand_in, workshop)
                stand_in.prepare()
                found = stand_in
        yield found


def _is_open_to_us(folder: Path) -> bool:
    return folder.is_dir() and os.access(folder, os.R_OK | os.W_OK | os.X_OK)


def _locked(workshop: Path, while_waiting: Callable[[], None]) -> int:
    import fcntl

    while True:
        workshop.mkdir(0o700, parents=True, exist_ok=True)
        with ExitStack() as undo, suppress(FileNotFoundError, BlockingIOError):
            descriptor = os.open(workshop, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
            undo.callback(os.close, descriptor)
            if os.fstat(descriptor).st_uid != os.geteuid():
                raise PermissionError
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The process that held the lock may have removed what it locked.
            if os.path.samestat(os.fstat(descriptor), workshop.stat()):
                undo.pop_all()
                return descriptor
        while_waiting()
        time.sleep(0.05)


def _leave(stand_in: _StandIn, workshop: Path) -> None:
    with suppress(OSError):
        stand_in.clear()
        workshop.rmdir()


def _dissolve(double: Path, folder: Path) -> None:
    """Remove only links. A file with no other name is somebody's work, and goes to the folder."""
    for entry in list(double.iterdir()):
        home = folder / entry.name
        if entry.is_dir() and not entry.is_symlink():
            _dissolve(entry, home)
        elif entry.lstat().st_nlink > 1:
            entry.unlink()
        else:
            folder.mkdir(parents=True, exist_ok=True)
            while os.path.lexists(home):
                home = home.with_name(f"{home.name}.recovered")
            entry.rename(home)
    double.rmdir()


def _exchange(first: Path, second: Path) -> None:
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    if not rename or rename(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE):
        raise OSError(errno.ENOTSUP, "folders cannot be swapped here")
