"""Puts the verdict, the data, the script and the style into one file, or a notebook's cell."""

import base64
import hashlib
import html
import json
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from itertools import zip_longest
from string import Template

from rdsim.files.io.input import StrPath
from rdsim.files.io.output import check_target, write_text
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, printable
from rdsim.model.plan import Plan, Unserved
from rdsim.model.results.result import ObjectResult, Result
from rdsim.model.results.spending import left_for_budget
from rdsim.report.page.content import content
from rdsim.report.page.windows import Window, choose_windows
from rdsim.report.selection import check_pair, plan_in_use, result_in_use, severity, shapes_of
from rdsim.report.text.failures import account
from rdsim.report.text.long_runs import object_outages
from rdsim.report.text.planning import planning_lines
from rdsim.report.text.verdict import verdict_parts
from rdsim.report.wording import unserved_of
from rdsim.simulation import Record, promises_of

_SOURCES = files("rdsim.report.page")
# Each comes after those that it imports. Joined, they share one scope.
_MODULES = (
    "text",
    "replay",
    "camera",
    "gestures",
    "symbols",
    "compass",
    "shapes",
    "land",
    "shadows",
    "sectors",
    "incidents",
    "messages",
    "map",
    "timeline",
    "overview",
    "needs",
    "faults",
    "routes",
    "sensors",
    "details",
    "search",
    "player",
    "layout",
    "main",
)
_MODULE_SYNTAX = re.compile(r"^import [^;]+;\n|^export ", re.MULTILINE)
# Comments that have their lines to themselves, indents, and line ends that mean nothing are a
# fifth of the sources. So no comment there may follow code on its line.
_FOR_READERS = re.compile(r"^ *(?://.*\n|/\*(?s:.*?)\*/\n)|^ +|(?<=[{}(\[;,\n])\n", re.MULTILINE)


def write_report(
    plan: Plan,
    result: Result,
    path: StrPath,
    *,
    title: str | None = None,
    first: int | None = None,
    periods: int | None = None,
) -> None:
    """Write one HTML file that works offline, with the verdict and a map that replays the run.

    A long run is shown in windows: its start, its first violation, its worst period and its worst
    outages. The page of a failed run opens on a failure. Unless the run was simulated with
    `outages=True`, its faults are simulated again. The same arguments give the same bytes.

    Args:
        plan: The plan that was run.
        result: The result of that run.
        path: The file to write.
        title: The page's title.
        first: The period at which the page opens, from 0. Only the first violation is kept besides.
        periods: The periods in each window. The default is three.

    Raises:
        InputError: If the result is another plan's, the plan's terrain is gone or has changed, or
            the file cannot be written.
    """
    check_target(path)
    write_text(path, report_html(plan, result, title, first, periods))


def report_html(
    plan: Plan, result: Result, title: str | None, first: int | None, periods: int | None
) -> str:
    check_pair(plan, result)
    if title is not None:
        checks.instance("title", title, str)
    replayed = result_in_use(plan, result)
    record = Record.of(plan_in_use(plan), replayed)
    # Outages that cannot be found again cost the page its strip, and nothing else.
    with suppress(InputError):
        replayed = record.with_outages(replayed)
    windows, notes = choose_windows(record, replayed, first, periods)
    script = "".join(_MODULE_SYNTAX.sub("", _source(f"script/{name}.js")) for name in _MODULES)
    script, style = (_FOR_READERS.sub("", own) for own in (script, _source("style.css")))
    headline, lead, counts, caveats, _ = verdict_parts(result, 10, plan)
    word, _, finding = headline.partition(": ")
    return Template(_source("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'",
        title=html.escape(printable(f"{title} · rdsim" if title else "rdsim")),
        outcome=word.lower(),
        word=word.capitalize(),
        finding=html.escape(finding[0].upper() + finding[1:]),
        lead="".join(f"<li>{html.escape(line)}</li>" for line in [*lead, *_why(plan, result)]),
        counts=html.escape(counts),
        caveats="".join(f"<p><strong>{html.escape(line)}</strong></p>" for line in caveats),
        colours="" if result.steered else "An outage has the colour of its cause. ",
        reasons=reasons_html(plan, result),
        notes=html.escape(" ".join([*_coverage(result, windows), *notes])),
        style=style,
        script=script,
        data=_packed(content(record, replayed, windows)) if windows else "",
    )


def _coverage(result: Result, windows: list[Window]) -> Iterable[str]:
    shown = len({period for window in windows for period in window.periods})
    if 0 < shown < result.periods:
        yield (
            f"The verdict covers all {counted(result.periods, 'period')}; "
            f"the map replays {shown:,} of them."
        )


def _source(name: str) -> str:
    return _SOURCES.joinpath(name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _packed(data: object) -> str:
    """In base 64, no id can close the element that holds it."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()


@dataclass(frozen=True, repr=False)
class InlineReport:
    """A whole page, which a notebook shows in a frame that is `height` pixels high."""

    page: str
    height: int

    def __repr__(self) -> str:
        return "<Replay page: a trusted notebook shows it; rdsim.write_report writes it to a file>"

    def _repr_html_(self) -> str:
        # Without allow-same-origin, the page cannot reach the notebook or its kernel.
        return (
            f'<iframe title="rdsim replay" sandbox="allow-scripts" width="100%" '
            f'height="{self.height}" style="border: 0" srcdoc="{escape(self.page)}"></iframe>'
        )


def show_report(
    plan: Plan,
    result: Result,
    *,
    title: str | None = None,
    first: int | None = None,
    periods: int | None = None,
    height: int = 1000,
) -> InlineReport:
    """Show the page of `write_report` in a notebook's cell. It is saved with the notebook.

    Args:
        plan: The plan that was run.
        result: The result of that run.
        title: The page's title.
        first: The period at which the page opens, from 0. Only the first violation is kept besides.
        periods: The periods in each window. The default is three.
        height: The height of the page in the cell, in pixels.

    Returns:
        What a notebook shows as the page, if it is a cell's last value or is given to `display`.

    Raises:
        InputError: If the result is another plan's, or the plan's terrain is gone or has changed.
    """
    height = checks.whole("height", height, 1)
    return InlineReport(report_html(plan, result, title, first, periods), height)


_ROWS = 10


def reasons_html(plan: Plan, result: Result) -> str:
    sections = {
        "Failures": _failures(plan, result),
        "Margins and the plan": _listed(_margins(plan, result)),
    }
    shown = [(name, body) for name, body in sections.items() if body]
    return "".join(f"<section><h2>{name}</h2>{body}</section>" for name, body in shown)


def _margins(plan: Plan, result: Result) -> list[str]:
    """The text's reasons without its lists of objects and shapes, for which the page has its own.

    A line belongs to such a list if it changes with the list's length, or heads one that does.
    """
    promises = () if result.steered else promises_of(plan)
    without, lines = (
        [*verdict_parts(result, most, plan).reasons, *planning_lines(plan, result, most, promises)]
        for most in (0, 1)
    )
    kept = {line for line in without if "--all-failures" not in line}
    return [
        line
        for line, after in zip_longest(lines, lines[1:])
        if line in kept and (after in kept or not line.endswith(":"))
    ]


def _why(plan: Plan, result: Result) -> Iterator[str]:
    """The worst failure with its cause, unless the verdict has weighed a long run's faults."""
    if result.availability and (result.faults or result.energy):
        return
    failed = [(number, item) for number, item in enumerate(result.objects) if not item.ok]
    if failed:
        number, item = min(failed, key=lambda pair: severity(pair[1]))
        name = f"The worst is {item.id}" if failed[1:] else item.id
        left = unserved_of(plan).get(number)
        yield printable(f"{name}: {_cause(item, left)}.")


def _failures(plan: Plan, result: Result) -> str:
    """Also of objects that pass, but without the margins that the planner was asked for."""
    items, unserved, left = result.objects, unserved_of(plan), left_for_budget(plan)
    failed = [n for n, o in enumerate(items) if (not o.ok or n in unserved) and o.id not in left]
    failed.sort(key=lambda number: severity(items[number]))
    worst: dict[str | int, int] = {}
    for number in failed:
        worst.setdefault(plan.objects[number].shape or number, number)
    shown = list(worst.values())[:_ROWS]
    if not shown:
        return ""
    names: dict[str | None, str] = {
        s.name: f"{s.name}: {s.account}" for s in shapes_of(plan, result)
    }
    rows = "".join(
        _row(
            "td",
            [
                names.get(plan.objects[n].shape, items[n].id),
                _cause(items[n], unserved.get(n)),
                _outcome(items[n], result),
            ],
        )
        for n in shown
    )
    head = _row("th", ["Object", "Cause", "Outcome"])
    table = f'<table id="failures"><thead>{head}</thead><tbody>{rows}</tbody></table>'
    if more := len(worst) - len(shown):
        table += f"<p>And {more:,} more. Select an object on the map for its cause.</p>"
    return table


def _cause(item: ObjectResult, unserved: Unserved | None) -> str:
    if unserved:
        return unserved.message
    return item.failure.message if item.failure else ""


def _outcome(item: ObjectResult, result: Result) -> str:
    if item.ok:
        return "passes, but is not served as the settings ask"
    if result.availability and item.failure and item.failure.faults:
        return object_outages(item, result)
    lost = f"fails in {item.periods_lost:,} of {counted(result.periods, 'period')}"
    return f"{account(item)}; {lost}"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(printable(cell))}</{tag}>' for cell in cells)}</tr>"


def _listed(lines: Sequence[str]) -> str:
    items = "".join(_items(lines))
    return items and f"<ul>{items}</ul>"


def _items(lines: Iterable[str]) -> Iterator[str]:
    """An indented line belongs under the last one that is not, if there is any."""
    opened = False
    for line in lines:
        under = opened and line.startswith("  ")
        opened = under or not line.startswith("  ")
        kind = ' class="under"' * under
        yield f"<li{kind}>{escape(line.lstrip(' '))}</li>"
