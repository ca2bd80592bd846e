"""Changing many files of a folder in one step, which even a killed process cannot leave half done.

Linux can swap two folders at once. So a stand-in is made of hard links, as the folder is to be, and
takes its place while its files are changed one by one. Then the folder itself comes back, since a
shell may be in it. Whatever a killed process leaves lies beside the folder, until the next write.
"""

import ctypes
import errno
import hashlib
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

# By name, the file that is to take it, or None if it is to go.
Changes = Mapping[str, Path | None]

# A folder with more of the user's own entries is not just for output, and others may be using it.
_MOST_OTHERS = 1_000
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


class StandIn:
    def __init__(self, folder: Path, workshop: Path) -> None:
        self.folder, self._double = folder, workshop / "folder"
        self.drafts = workshop / "drafts"
        """Holds the new files, and a link to each file that `clear` need not save."""
        self._marks = count()

    def apply(self, changes: Changes) -> bool:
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
def stand_in_for(folder: Path, while_waiting: Callable[[], None]) -> Iterator[StandIn | None]:
    """None if there can be none. A second process that asks for it waits for the first."""
    digest = hashlib.sha256(os.fsencode(folder.name)).hexdigest()[:16]
    workshop, found = folder.parent / f".rdsim-{digest}", None
    with ExitStack() as stack:
        with suppress(OSError):
            if sys.platform == "linux" and (not folder.exists() or _is_open_to_us(folder)):
                stack.callback(os.close, _locked(workshop, while_waiting))
                stand_in = StandIn(folder, workshop)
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


def _leave(stand_in: StandIn, workshop: Path) -> None:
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
