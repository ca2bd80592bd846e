"""The verdict in a few lines for a person."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rdsim.model import checks
from rdsim.model.clock import LONG, duration_text
from rdsim.model.dates import date_text
from rdsim.model.display import Shown
from rdsim.model.errors import InputError, counted, printable
from rdsim.model.plan import Plan
from rdsim.model.python_names import for_caller
from rdsim.model.results.result import (
    ObjectResult,
    Result,
    anyway_text,
    fails_anyway,
    has_demand,
    ids_in,
    is_late,
    margin,
)
from rdsim.report.selection import changes_in_time, severity, split_by_faults
from rdsim.report.text.amounts import seconds
from rdsim.report.text.failures import account, failure_lines
from rdsim.report.text.incidents import incident_finding, incident_lines
from rdsim.report.text.long_runs import availability_lines, battery_lines, percent
from rdsim.report.text.shapes import names_by_shape
from rdsim.report.text.tolerance import tolerance_line
from rdsim.report.wording import REASON_WORDS, reasons_of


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
    if isinstance(result, Shown) and not isinstance(result, Result | Plan):
        raise InputError(f"a {type(result).__name__} has no verdict; print it, or give a Result")
    checks.instance("result", result, Result)
    if plan is not None:
        checks.instance("plan", plan, Plan)
    headline, lead, counts, caveats, reasons = verdict_parts(result, failures, plan)
    return for_caller("\n".join([headline, *lead, counts, *caveats, *reasons]), ids=ids_in(result))


def verdict_parts(result: Result, failures: int | None, plan: Plan | None = None) -> VerdictParts:
    failed = sorted((item for item in result.objects if not item.ok), key=severity)
    (anyway, others), found = split_by_faults(result), result.incidents
    # Where all periods are alike, the length of the run is of no interest.
    whole = others.availability if changes_in_time(others) else None
    finding = _finding(others.objects)
    if whole:
        finding = f"availability was {percent(whole.rate)}; at some time, {finding}"
    lead = [*(availability_lines(others, whole) if whole else ()), *battery_lines(others)]
    if anyway:
        lead = [f"Apart from {'those' if anyway[1:] else 'that'}, {finding}.", *lead]
        lead = lead if others.objects else [*battery_lines(result)]
        finding = printable(anyway_text(names_by_shape(anyway), len(anyway), len(result.objects)))
    elif failed and not whole:
        finding += _kinds(result, plan, len(failed))
        if passed := [item for item in result.objects if item.ok]:
            subject = f"The other {len(passed):,}" if passed[1:] else "The other"
            finding += f". {subject} {_met(passed)}"
    if found:
        # The first line must say why the run failed.
        first, told = incident_finding(found), [*incident_lines(found)]
        if failed:
            lead = [_sentence(first), *told, *lead]
        elif found.rule.catch is None and found.detected < found.count:
            finding = f"{finding}, but only {first}" if result.objects else first
            lead = [*told, "Misses fail nothing, unless --catch asks for a share.", *lead]
        else:
            finding, lead = first, [*told, *[_sentence(finding)] * bool(result.objects), *lead]
    return VerdictParts(
        f"{'FAILED' if failed or (found and not found.ok) else 'PASSED'}: {finding}.",
        list(map(printable, lead)),
        _counts(result),
        caveat_lines(result.caveats),
        list(map(printable, _reasons(result, failed, failures, plan, bool(whole)))),
    )


def _sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def _reasons(
    result: Result, failed: Sequence[ObjectResult], most: int | None, plan: Plan | None, long: bool
) -> list[str]:
    lines = failure_lines(
        result if long else replace(result, availability=None), failed, most, plan
    )
    if result.blame[1:] and not result.availability:
        worst = (f"{b.node} ({b.object_periods:,})" for b in result.blame[:5])
        lines.append(f"Most to blame, with the periods that each cost: {', '.join(worst)}.")
    if item := min((item for item in result.objects if item.ok), key=margin, default=None):
        gap = "" if item.revisit else f"; longest gap {seconds(item.longest_gap)}"
        among = " among the others" * bool(failed)
        lines.append(f"Least time to spare{among}: {item.id} {account(item)}{gap}.")
    faint = [(o.lowest_probability, o.id) for o in result.objects if o.lowest_probability]
    if faint:
        probability, name = min(faint)
        lines.append(f"Lowest detection probability: {probability:.3g}, at {name}.")
    return [*lines, tolerance_line(result.tolerance)] if result.tolerance else lines


def caveat_lines(caveats: Iterable[str]) -> list[str]:
    return [printable(f"Caveat: {caveat}.") for caveat in caveats]


def _finding(objects: Sequence[ObjectResult]) -> str:
    every, failed = counted(len(objects), "object"), [item for item in objects if not item.ok]
    if not failed:
        return f"{f'all {every}' if objects[1:] else 'the object'} {_met(objects)}"
    if all(fails_anyway(item) and not item.watched.max for item in failed):
        return f"{len(failed):,} of {every} {'were' if failed[1:] else 'was'} never seen"
    short = [bool(item.periods_short or item.periods_undelivered) for item in failed]
    late = [is_late(item) for item in failed]
    ways = {"fell short": any(short), "waited too long": any(late)}
    joint = " and " if all(short) and all(late) else " or "
    return f"{len(failed):,} of {every} {joint.join(way for way in ways if ways[way])}"


def _met(objects: Sequence[ObjectResult]) -> str:
    """`were seen at least every 2 min`, in the terms in which they asked."""
    revisits, many = {item.revisit for item in objects}, bool(objects[1:])
    demand = f"got the time that {'they need' if many else 'it needs'} in every period"
    if not any(revisits):
        return demand
    (first, *more), were = revisits, "were" if many else "was"
    often = "often enough" if more else f"at least every {duration_text(first or 0, exact=True)}"
    if any(map(has_demand, objects)):
        return f"{were} seen long enough and often enough"
    return f"{were} seen {often}"


def _kinds(result: Result, plan: Plan | None, failed: int) -> str:
    """`: 78 out of sight and 199 beyond the budget`."""
    counts = Counter(reasons_of(plan, result).values())
    parts = [f"{counts[key]:,} {words}" for key, words in REASON_WORDS.items() if counts[key]]
    if len(parts) == 1 and counts.total() == failed:
        return f" ({REASON_WORDS[next(iter(counts))]})"
    return f" ({', '.join(parts)})" if parts else ""


def _counts(result: Result) -> str:
    length = result.periods * result.period
    over = duration_text(length)
    if length < LONG and any(map(has_demand, result.objects)):
        over = f"{counted(result.periods, 'period')} of {seconds(result.period)}"
    if result.start:
        over += f" from {date_text(result.start)}"
    nodes = counted(result.sensors, "wired sensor" if result.wired else "sensor")
    nodes += f" and {counted(result.relays, 'relay')}" * bool(result.relays and not result.wired)
    faults = f", with {counted(len(result.faults), 'fault')}" * bool(result.faults)
    cut = " Some sensors never reach the sink." * (not result.wired and not result.connected)
    return f"Simulated {nodes} for {over}{faults}.{cut}"
