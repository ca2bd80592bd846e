"""Puts the verdict, the data, the script and the style into one file."""

import base64
import hashlib
import html
import json
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from importlib.resources import files
from string import Template

from rdsim.files.io.input import StrPath
from rdsim.files.io.output import check_target, write_text
from rdsim.model import checks
from rdsim.model.errors import InputError, counted, printable
from rdsim.model.plan import Plan
from rdsim.model.results.result import Result
from rdsim.report.page.content import content
from rdsim.report.page.reasons import reason_counts, reasons_html
from rdsim.report.page.windows import Window, choose_windows
from rdsim.report.pairing import check_pair
from rdsim.report.text.verdict import verdict_parts
from rdsim.report.wiring import plan_in_use, result_in_use
from rdsim.simulation import Record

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
    "map",
    "timeline",
    "overview",
    "needs",
    "sensors",
    "details",
    "search",
    "player",
    "main",
)
_MODULE_SYNTAX = re.compile(r"^import [^;]+;\n|^export ", re.MULTILINE)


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
    style = _source("style.css")
    headline, lead, counts, caveats, _ = verdict_parts(result, 10, plan)
    word, _, finding = headline.partition(": ")
    return Template(_source("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'",
        title=html.escape(printable(f"{title} · rdsim" if title else "rdsim")),
        outcome=word.lower(),
        word=word.capitalize(),
        finding=html.escape(finding[0].upper() + finding[1:]),
        lead="".join(f"<li>{html.escape(line)}</li>" for line in lead),
        counts=html.escape(f"{counts} {reason_counts(plan, result)}".rstrip()),
        caveats="".join(f"<p><strong>{html.escape(line)}</strong></p>" for line in caveats),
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
