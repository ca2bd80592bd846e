"""The terminal: errors, notices, progress and the exit status."""

import ctypes
import gc
import io
import json
import os
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from rdsim.files.io.remarks import Caveat, Routine
from rdsim.model.errors import InputError, Notice, counted, joined_with, printable

if TYPE_CHECKING:
    from rdsim.model.plan import Plan
    from rdsim.model.results.result import Result

# What a shell reports for a program that SIGINT or SIGPIPE has ended.
INTERRUPTED, CLOSED_PIPE = 130, 141
# EX_SOFTWARE of sysexits.h. Python's own status for a crash is 1, which here means a failed plan.
CRASHED = 70


class Notes:
    """Prints each notice once. Unless `verbose`, routine ones share a line, and a caveat waits,
    since the answer may tell it.
    """

    def __init__(self) -> None:
        self.verbose = False
        self._seen: set[str] = set()
        self._routine: dict[str, Routine] = {}
        self._caveats: dict[str, Caveat] = {}

    def add(self, notice: Warning | str) -> None:
        text, remark = f"note: {notice}", getattr(notice, "remark", None)
        if text in self._seen:
            return
        self._seen.add(text)
        if isinstance(remark, Routine) and not self.verbose:
            self._routine[text] = remark
        elif isinstance(remark, Caveat) and not self.verbose:
            self._caveats[text] = remark
        else:
            if remark is None:  # it comes from no reader, so the reading is over
                self.sum_up()
            say(text)

    def sum_up(self) -> None:
        routine, self._routine = self._routine, {}
        read = {text: own.found for text, own in routine.items() if own.found}
        found = Counter[str]()
        for count, noun in read.values():
            found[noun] += count
        if len(read) > 1:
            things = joined_with("and", (counted(found[noun], noun) for noun in found))
            say(f"note: read {things}; --verbose tells how")
        elif routine:
            say(next(iter(read or routine)) + "; --verbose tells more" * (len(routine) > 1))

    def close(self, answer: str = "") -> None:
        """Print all that waits, but for the caveats that the `answer` tells."""
        self.sum_up()
        caveats, self._caveats = self._caveats, {}
        for text in (text for text in caveats if printable(caveats[text]) not in answer):
            say(text)


def notes() -> Notes:
    """Those of the command that is running."""
    return _notes.get()


_notes: ContextVar[Notes] = ContextVar("notes")
VERBOSE = click.Option(
    ["--verbose"],
    is_flag=True,
    expose_value=False,
    callback=lambda _, __, asked: vars(_notes.get(Notes())).update(verbose=asked),
    help="Tell in full what was read from each file.",
)


class Commands(click.Group):
    """Turns refusals into a line on standard error and exit status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        _notes.set(Notes())
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        # Large plans are millions of small records with no cycles, not worth searching often.
        gc.set_threshold(100_000)
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = lambda message, *_, **__: notes().add(message)
            try:
                with closing(notes()):
                    return super().invoke(ctx)
            except InputError as error:
                say(f"error: {error}")
                sys.exit(2)
            except BrokenPipeError:
                _drop_stdout()
                sys.exit(CLOSED_PIPE)
            except OSError as error:
                _drop_stdout()
                place = error.filename or "standard output"
                say(f"error: {place}: {error.strerror or error}; check that it can be written")
                sys.exit(2)
            except MemoryError:
                say("error: out of memory; give fewer objects, periods or workers")
                sys.exit(2)
            except KeyboardInterrupt:
                say("interrupted")
                sys.exit(INTERRUPTED)
            except (click.UsageError, click.exceptions.Exit):
                raise
            except Exception as error:
                _report_crash(error)
                sys.exit(CRASHED)


def _report_crash(error: Exception) -> None:
    # Not through `say`, whose imports may be the very thing that is broken.
    if os.environ.get("RDSIM_TRACEBACK"):
        traceback.print_exception(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    click.echo(
        f"error: rdsim crashed, so there is no verdict: {error!r}, at {Path(frame.filename).name}, "
        f"line {frame.lineno}. Please report it; RDSIM_TRACEBACK=1 shows the details",
        err=True,
    )


def _drop_stdout() -> None:
    """What is still in its buffer would fail again as Python exits."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def say(text: str) -> None:
    """A line for the person, kept out of standard output."""
    click.echo("\n".join(map(printable, text.split("\n"))), err=True)


def answer(text: str) -> None:
    """What the command was asked for, after the notes."""
    notes().close(text)
    click.echo(text)


def print_json(document: object) -> None:
    print_json_text(json.dumps(document, indent=2) + "\n")


def print_json_text(text: str) -> None:
    """As bytes, since JSON is UTF-8 whatever the terminal's code page is."""
    notes().close()
    click.echo(text.encode(), nl=False)


def print_verdict(
    plan: "Plan", result: "Result", as_json: bool, all_failures: bool = False
) -> None:
    from rdsim.files.documents.results import result_json
    from rdsim.report.text.verdict import verdict

    if as_json:
        print_json_text(result_json(result))
    else:
        answer(verdict(result, failures=None if all_failures else 10, plan=plan))


def finish(ok: bool) -> NoReturn:
    sys.exit(0 if ok else 1)


@contextmanager
def progress_bar(unit: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). The bar shows on a terminal only, and after a second."""
    notes().sum_up()
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from tqdm import tqdm

    with tqdm(unit=f" {unit}", disable=None, delay=1, leave=False) as bar:

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield show


@contextmanager
def search_status(by_cost: bool = False) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (so far, bound) that keeps one line up to date, on a terminal only.

    Both are numbers of sensors, or `by_cost` the rounded costs of the new ones.
    """
    from tqdm import tqdm

    notes().sum_up()
    with tqdm(bar_format="{elapsed} {desc}", disable=None, delay=1, leave=False) as line:

        def show(so_far: int, bound: int) -> None:
            if by_cost:
                text = f"a cost of about {so_far:,}; no plan costs less than about {bound:,}"
            else:
                text = f"{so_far:,} sensors; no plan has fewer than {bound:,}"
            line.set_description_str(f"{text}. Ctrl-C takes this one", refresh=False)
            line.update()

        yield show


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keep what a user's code or a solver prints, in Python or below it, out of our output."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)  # C's buffer would otherwise empty after the switch
        os.dup2(saved, 1)
        os.close(saved)
