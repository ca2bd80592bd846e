"""The verdict in a few lines for a person."""

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rdsim.model import checks
from rdsim.model.clock import LONG, duration_text
from rdsim.model.dates import date_text
from rdsim.model.errors import counted, printable
from rdsim.model.plan import Plan
from rdsim.model.python_names import for_caller
from rdsim.model.results.result import (
    ObjectResult,
    Result,
    anyway_text,
    has_demand,
    ids_in,
    is_late,
    margin,
)
from rdsim.report.selection import severity, split_by_faults
from rdsim.report.text.amounts import seconds
from rdsim.report.text.failures import account, failure_lines
from rdsim.report.text.incidents import incident_finding, incident_lines
from rdsim.report.text.long_runs import availability_lines, battery_lines, percent
from rdsim.report.text.shapes import names_by_shape
from rdsim.report.text.tolerance import tolerance_line


class VerdictParts(NamedTuple):
    """Lines of text, in the order in which they are printed."""

    headline: str
    lead: list[str]
    """On a long run as a whole, and on batteries."""
    counts: str
    caveats: list[str]
    reasons: list[str]


def verdict(result: Result, *, failures: int | None = 10, plan: Plan | None = None) -> str:
    """Put a result into words, as the commands print it.

    Args:
        result: The result of a run.
        failures: How many failed objects to explain, those that lost most periods first. None
            explains all. A line or an area counts as one, unless this is None.
        plan: The plan that was run. An object that it left unserved then gets the planner's reason.
            Those that it left for its budget share one line, unless `failures` is None.

    Returns:
        Lines of text, of which the first begins with PASSED or FAILED.

    Raises:
        InputError: If `result` is no `Result`, or `plan` no `Plan`.
    """
    checks.instance("result", result, Result)
    if plan is not None:
        checks.instance("plan", plan, Plan)
    headline, lead, counts, caveats, reasons = verdict_parts(result, failures, plan)
    return for_caller("\n".join([headline, *lead, counts, *caveats, *reasons]), ids=ids_in(result))


def verdict_parts(result: Result, failures: int | None, plan: Plan | None = None) -> VerdictParts:
    failed = sorted((item for item in result.objects if not item.ok), key=severity)
    (anyway, others), length = split_by_faults(result), result.periods * result.period
    over = f"{counted(result.periods, 'period')} of {seconds(result.period)}"
    if length >= LONG:
        over += f" ({duration_text(length)})"
    if result.start:
        over += f" from {date_text(result.start)}"
    finding, whole = _finding(others.objects), others.availability
    if result.incidents and all(o.periods_lost in (0, result.periods) for o in others.objects):
        whole = None  # the run is long only for the incidents' sake, and nothing changed in it
    if whole:
        finding = f"availability was {percent(whole.rate)}, and {finding}"
    lead = [*(availability_lines(others, whole) if whole else ()), *battery_lines(others)]
    if anyway:
        lead = [f"Apart from {'those' if anyway[1:] else 'that'}, {finding}.", *lead]
        lead = lead if others.objects else [*battery_lines(result)]
        finding = printable(anyway_text(names_by_shape(anyway), len(anyway), len(result.objects)))
    headline = f"{finding}, over {over}."
    if found := result.incidents:
        of_objects = [headline[0].upper() + headline[1:], *lead] if result.objects else []
        if failed and not (whole or anyway):  # the first line says all of that
            of_objects = [f"The run had {over}.", *lead]
        lead, headline = [*incident_lines(found), *of_objects], f"{incident_finding(found)}."
        if failed:  # the first line must say why the run failed
            headline = f"{_finding(result.objects)}, and {headline}"
        elif found.rule.catch is None and found.detected < found.count:
            lead.append(
                "No share of the incidents was asked for, so the misses fail nothing; see --catch."
            )
    return VerdictParts(
        f"{'FAILED' if failed or (found and not found.ok) else 'PASSED'}: {headline}",
        list(map(printable, lead)),
        _counts(result),
        caveat_lines(result.caveats),
        list(map(printable, _reasons(result, failed, failures, plan))),
    )


def _reasons(
    result: Result, failed: Sequence[ObjectResult], most: int | None, plan: Plan | None
) -> list[str]:
    lines = failure_lines(result, failed, most, plan)
    if result.blame[1:] and not result.availability:
        worst = (f"{b.node} ({b.object_periods:,})" for b in result.blame[:5])
        lines.append(f"Most to blame, with the periods that each cost: {', '.join(worst)}.")
    passed = _tightest(result.objects)
    if passed:
        lines.append(f"Least time to spare{' among those that passed' if failed else ''}:")
        lines += [
            f"  {item.id}: {account(item)}"
            + ("" if item.revisit else f"; longest gap {seconds(item.longest_gap)}")
            for item in passed
        ]
    if result.tolerance:
        lines.append(tolerance_line(result.tolerance))
    faint = [(o.lowest_probability, o.id) for o in result.objects if o.lowest_probability]
    if faint:
        probability, name = min(faint)
        lines.append(f"Lowest detection probability: {probability:.3g}, at {name}.")
    return lines


def _tightest(objects: Sequence[ObjectResult]) -> list[ObjectResult]:
    """Three that passed, with at most one point of each shape."""
    passed = [item for item in objects if item.ok]
    points = sorted((item for item in passed if item.shape), key=margin)
    of_shapes = {item.shape: item for item in reversed(points)}
    rivals = (item for item in passed if of_shapes.get(item.shape, item) is item)
    return heapq.nsmallest(3, rivals, key=margin)


def caveat_lines(caveats: Iterable[str]) -> list[str]:
    return [printable(f"Caveat: {caveat}.") for caveat in caveats]


def _finding(objects: Sequence[ObjectResult]) -> str:
    every, failed = counted(len(objects), "object"), [item for item in objects if not item.ok]
    if not failed:
        needs = {
            "demand": any(map(has_demand, objects)),
            "revisit": any(item.revisit for item in objects),
        }
        return f"every {' and '.join(n for n in needs if needs[n])} of {every} was met"
    short = [bool(item.periods_short or item.periods_undelivered) for item in failed]
    late = [is_late(item) for item in failed]
    ways = {"fell short": any(short), "waited too long": any(late)}
    joint = " and " if all(short) and all(late) else " or "
    return f"{len(failed):,} of {every} {joint.join(way for way in ways if ways[way])}"


def _counts(result: Result) -> str:
    faults = f" {counted(len(result.faults), 'fault')}." if result.faults else ""
    if result.wired:
        return f"{counted(result.sensors, 'wired sensor')}.{faults}"
    routes = "every sensor reaches" if result.connected else "some sensors never reach"
    return (
        f"{counted(result.sensors, 'sensor')}, {counted(result.relays, 'relay')}; "
        f"{routes} the sink{' until a fault strikes' if faults else ''}.{faults}"
    )
