"""What a reader has to tell the user about input that it accepts."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from rdsim.model import checks
from rdsim.model.errors import InputError, located, notify

_skipping: ContextVar[bool] = ContextVar("skipping", default=False)
_collected: ContextVar[list[str] | None] = ContextVar("caveats", default=None)


class Caveat(str):
    """A remark that limits the verdict, because part of the input was left out or guessed at.

    Like any remark it becomes a notice. It also stays with the problem, its plan and every result.
    """


class Routine(str):
    """A remark that only tells what was read. The terminal sums several up in one line."""

    found: tuple[int, str] | None = None
    """How many of what, if the remark is the summary of its source."""

    def of(self, count: int, noun: str) -> "Routine":
        self.found = count, noun
        return self


class BadRows(InputError):
    """All the rows that fail one check, which reads as the error of the first.

    `faults` has each one's message by its name. So many of them are only `blank`, which says
    nothing against the way in which the others were read.
    """

    def __init__(self, faults: Mapping[str, str], blank: int = 0) -> None:
        super().__init__(next(iter(faults.values())))
        self.faults, self.blank = faults, blank


@contextmanager
def collecting_caveats() -> Iterator[list[str]]:
    """Yields a list that gains the caveats of every source that is read inside the block."""
    caveats: list[str] = []
    token = _collected.set(caveats)
    try:
        yield caveats
    finally:
        _collected.reset(token)


@contextmanager
def skipping_bad_rows(skip_bad_rows: object) -> Iterator[None]:
    """The user's `--skip-bad-rows` holds for every source that is read inside the block."""
    token = _skipping.set(checks.flag("skip_bad_rows", skip_bad_rows))
    try:
        yield
    finally:
        _skipping.reset(token)


def skips_bad_rows() -> bool:
    return _skipping.get()


@contextmanager
def reading(source: object, noun: str) -> Iterator[list[str]]:
    """Put the source's name in front of errors, and of the remarks, which become notices.

    A source that is no file is called after the `noun` for what it holds.
    """
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else f"the {noun}s"
    remarks: list[str] = []
    with located(name):
        try:
            yield remarks
        except BadRows as error:
            if not skips_bad_rows():
                raise
            raise InputError(
                f"{error}. --skip-bad-rows leaves out no obstacle and no stop of a tour, since a "
                "plan could pass for want of it"
            ) from None
    caveats = _collected.get()
    for remark in remarks:
        notify(f"{name}: {remark}", remark)
        if isinstance(remark, Caveat) and caveats is not None:
            # Without the folder, so that a plan does not depend on where it was made.
            text = f"{Path(name).name}: {remark}"
            caveats.append(text.encode(errors="backslashreplace").decode())
