"""How rdsim refuses input, and how it remarks on input that it accepts."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rdsim.model.python_names import Reworded, frames_of_rdsim, with_arguments

_source: ContextVar[str] = ContextVar("source", default="")


class InputError(Reworded, ValueError):
    """Input that cannot be used. The message names the place, the value and the cure.

    Where the command line names a flag, `str(error)` names the argument, and so do notices,
    `verdict` and tables. A stored `message` or caveat keeps the flag, as its file does.
    """


class Notice(Reworded, UserWarning):
    """Input was accepted, in a way that the user should know of."""


def notify(message: str, remark: str | None = None) -> None:
    """A warning that points at the line of the user's program that called rdsim.

    It keeps the reader's `remark` that it tells, by whose kind the terminal may hold it back.
    """
    notice = Notice(_source.get() + message)
    vars(notice)["remark"] = remark
    warnings.warn(notice, stacklevel=len(frames_of_rdsim()) + 1)


@contextmanager
def notices_from(name: str) -> Iterator[None]:
    """Put `name` in front of any notice given inside."""
    token = _source.set(f"{name}: ")
    try:
        yield
    finally:
        _source.reset(token)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a row, a key), if any, in front of an InputError raised inside."""
    try:
        yield
    except InputError as error:
        text = Exception.__str__(error)  # with its flags
        raise InputError(text if place is None else f"{place}: {text}") from None


@contextmanager
def without_notices() -> Iterator[None]:
    """For building again what has given its notices already."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", Notice)
        yield


def suggestion(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else some of them."""
    names = list(known)
    by_lower = {name.lower(): name for name in names}
    close = difflib.get_close_matches(word.lower()[:100], by_lower, n=1, cutoff=0.5)
    if close:
        return f"did you mean {by_lower[close[0]]!r}?"
    return f"use one of {listing(names, 12)}" if names else "there are none to choose from"


def listing(names: Iterable[str], most: int = 5) -> str:
    """`a, b, c and 7 more`. A name that would pass for a flag is put in quotes."""
    every = list(names)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    shown = (
        repr(own) if "--" in own and with_arguments(own) != own else own for own in every[:most]
    )
    return ", ".join(shown) + rest


def counted(count: int, noun: str) -> str:
    """`1 sensor`, `2 sensors`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def joined_with(word: str, names: Iterable[str]) -> str:
    """`a, b and c` for the word `and`. There must be at least one name."""
    *first, last = names
    return f"{', '.join(first)} {word} {last}" if first else last


def printable(text: str, kept: str = "\xa0") -> str:
    """Users' text with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c in kept else repr(c)[1:-1] for c in text)
