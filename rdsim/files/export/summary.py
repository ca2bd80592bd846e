"""The top of the sheet, for a client: what is watched, what that rests on, and what it costs.

Its reader does not run rdsim, so it names no flag. The terminal has the cures.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rdsim.files.export.wording import as_name, as_text, number, view_facts
from rdsim.model.clock import duration_text
from rdsim.model.display import html_table
from rdsim.model.errors import counted, listing
from rdsim.model.hardware import Hardware
from rdsim.model.lens import LEVELS
from rdsim.model.objects import Object
from rdsim.model.plan import Plan, hardware_of, unchecked_share
from rdsim.model.results.result import ObjectResult, Result, has_demand, is_late

_MOST_ROWS, _MOST_MET, _MOST_MISSED = 12, 8, 30
# By the planner's reason for leaving an object, or else by the simulator's cause.
_REASONS = {
    "budget": "beyond the budget",
    "hidden": "hidden by an obstacle or the ground",
    "inside_obstacle": "inside an obstacle",
    "no_mount": "no mount in reach",
    "one_mount": "in sight of only one mount, so without a spare",
    "existing_full": "no sensor in sight has time left",
    "margin": "no room for errors of installation",
    "no_tour": "more than these sensors can give",
    "too_small": "too small in the picture",
    "out_of_frame": "above or below the picture",
    "wrong_side": "seen only from the wrong side",
    "out_of_reach": "out of every sensor's reach",
    "no_sector": "no sensor looks that way",
    "short_dwell": "looked at too briefly",
    "overlap": "the sensors look at once, and not in turn",
    "no_route": "the sensor's data does not reach the sink",
    "late": "looked at too seldom",
}
_FLAG = re.compile(r"(?<![^\s(])--([a-z][a-z-]*)")
_SAMPLED = re.compile(r"(.+): .* became (.+ points?), and only .* more than (.+) from one")


def summary(plan: Plan, result: Result, holds: bool, warnings: Iterable[str]) -> Iterator[str]:
    """The plan `holds` if the sheet's rounded numbers serve all that it serves."""
    headline = _headline(plan, result, holds)
    yield f'<header class="{"passed" if headline.startswith("PASSED") else "failed"}">'
    yield f"<h2>{headline}</h2>"
    yield f"<p>{' '.join(_premises(plan, result))}</p>"
    if rows := list(_needs(plan, result)):
        yield html_table(["To watch", "Asked for", "Met?"], rows, 'class="needs"', "\n")
    for caveat in (*warnings, *_caveats(plan, result)):
        yield f"<p><b>Caveat:</b> {as_text(without_flags(caveat))}.</p>"
    yield "</header>"


def without_flags(sentence: str) -> str:
    """A remark states a fact, and after a semicolon a cure. A flag in the fact becomes words."""
    fact, *rest = sentence.split("; ")
    fact = _FLAG.sub(lambda flag: f"setting “{flag[1].replace('-', ' ')}”", fact)
    return "; ".join([fact, *(clause for clause in rest if not _FLAG.search(clause))])


def _headline(plan: Plan, result: Result, holds: bool) -> str:
    failed = sum(not item.ok for item in result.objects)
    every = counted(len(result.objects), "point" if result.shapes else "object")
    if failed:
        return (
            f"FAILED: {failed:,} of {every} {'are' if failed > 1 else 'is'} not watched as asked."
        )
    if not holds:
        return "DO NOT INSTALL: the plan passes, but not with the rounded numbers of this sheet."
    if left := len(plan.planning.unserved) if plan.planning else 0:
        return f"NOT ASSURED: the plan passes, but lacks the reserve asked for {left:,} of {every}."
    return f"PASSED: everything is watched as asked ({every})."


def _premises(plan: Plan, result: Result) -> Iterator[str]:
    length = duration_text(result.periods * result.period)
    yield f"This comes from simulating {length} in which nothing breaks down."
    if result.shapes:
        yield "A line or an area is checked at points, and something may cross it between looks."
    if any(item.density for item in plan.objects):
        yield "The sharpness holds only if the pictures are recorded at full size."
    if not plan.obstacles and not plan.terrain:
        yield "The plan knows of no walls or hills, so check that each view is clear."


def _caveats(plan: Plan, result: Result) -> Iterator[str]:
    for caveat in result.caveats:
        if caveat in unchecked_share(plan) and plan.planning and plan.planning.catch:
            yield (
                f"the plan was made to detect {100 * plan.planning.catch:g} % of incidents, such "
                "as intruders or fires, but this sheet has not checked that share"
            )
        elif found := _SAMPLED.fullmatch(caveat):
            source, points, gap = found.groups()
            yield (
                f"the lines or areas in {source} are checked at only {points}, and no part of "
                f"them is more than {gap} from one"
            )
        elif "may still fail" in caveat and caveat not in plan.caveats:
            yield (
                "some sensors repeat their tours at a pace of their own, so something may be "
                "watched too little at a later time than was simulated"
            )
        else:
            yield caveat


class _Outcome(NamedTuple):
    ok: bool
    reason: str
    """Why it fails, or why it passes without all that the planner was to provide."""


def _needs(plan: Plan, result: Result) -> Iterator[list[str]]:
    """A row for each shape, and for the other objects that ask and fare alike. Failures lead."""
    left = {own.id: own.reason for own in plan.planning.unserved} if plan.planning else {}
    groups = defaultdict(list)
    for item, found in zip(plan.objects, result.objects, strict=True):
        outcome = _Outcome(found.ok, _reason(found, left.get(item.id)))
        groups[item.shape or outcome, _asked(item, found, result.period)].append((found, outcome))
    rows = sorted(
        (([*own], asked) for (_, asked), own in groups.items()),
        key=lambda row: min((outcome.ok, not outcome.reason) for _, outcome in row[0]),
    )
    if rows[_MOST_ROWS:]:
        rest = [pair for own, _ in rows[_MOST_ROWS - 1 :] for pair in own]
        rows[_MOST_ROWS - 1 :] = [(rest, "Various")]
    for own, asked in rows:
        objects, outcomes = zip(*own, strict=True)
        yield [_names(objects), _whole_units(asked), _whole_units(_met(objects, outcomes))]


def _whole_units(text: str) -> str:
    return re.sub(r"(?<=\d) (?=(s|min|h|d)\b)", "\xa0", text)


def _reason(found: ObjectResult, left: str | None) -> str:
    cause = left or (found.failure.cause if found.failure else "")
    if cause == "late" and not found.delivered.max:
        return _REASONS["no_route"] if found.watched.max else "never in view"
    return _REASONS.get(cause, cause.replace("_", " "))


def _asked(item: Object, found: ObjectResult, period: float) -> str:
    needs = []
    if has_demand(found):
        needs.append(
            f"in view for {duration_text(found.required)} of every {duration_text(period)}"
        )
    if item.revisit:
        needs.append(f"never unseen for more than {duration_text(item.revisit, exact=True)}")
    if item.density:
        uses = (f", enough to {use} a person" for use, own in LEVELS.items() if own == item.density)
        needs.append(f"{float(item.density):,g} pixels a metre{next(uses, '')}")
    if item.faces is not None:
        needs.append("from the front")
    return "; ".join(needs).capitalize()


def _names(objects: Sequence[ObjectResult]) -> str:
    points = Counter(item.shape for item in objects)
    names = dict.fromkeys(
        f"{as_name(item.shape)} ({counted(points[item.shape], 'point')})"
        if item.shape
        else as_name(item.id)
        for item in objects
    )
    return listing(names, _MOST_MET if all(item.ok for item in objects) else _MOST_MISSED)


def _met(objects: Sequence[ObjectResult], outcomes: Sequence[_Outcome]) -> str:
    lines, counts = [], Counter(outcomes)
    for (ok, reason), count in sorted(counts.items(), key=lambda pair: (not pair[0].ok, -pair[1])):
        word = "Yes" if ok else "<strong>No</strong>"
        word += f" for {count:,}" * (len(counts) > 1) + ", but not assured" * bool(ok and reason)
        lines.append(f"{word}: {as_text(reason)}" if reason else word)
    seen = [item for item in objects if item.delivered.max]
    if short := [item.delivered.min for item in seen if item.periods_undelivered]:
        lines.append(f"At worst in view for {number(min(short), 3)} s")
    if waits := [item.longest_wait or 0 for item in seen if is_late(item)]:
        lines.append(f"At worst unseen for {duration_text(max(waits))}")
    return "<br>\n".join(lines)


def parts_list(plan: Plan) -> Iterator[str]:
    """Only sensors have a price, and what stands already costs nothing."""
    prices, pairs = prices_of(plan), zip(plan.sensors, hardware_of(plan), strict=True)
    kinds = Counter((_part(s.model, own), s.existing, prices.get(s.model)) for s, own in pairs)
    parts = [(what, old, count, price) for (what, old, price), count in kinds.items()]
    if not plan.hardware.wired:
        relay = f"Relay: a radio that passes data on, up to {plan.hardware.radio_range:g} m"
        relays = Counter(own.existing for own in plan.relays)
        parts += [(relay, old, count, None) for old, count in sorted(relays.items())]
        parts.append(("Sink: the receiver that collects all data", False, 1, None))
    sums = [count * price for _, old, count, price in parts if not old and price is not None]
    digits = _decimals(prices.values())
    rows = []
    for what, old, count, price in parts:
        money = ["–", "–"]
        if not old and price is not None:
            money = [f"{price:,.{digits}f}", f"{count * price:,.{digits}f}"]
        rows.append([what, f"{count:,}" + " existing" * old, *(money if sums else ())])
    if sums:
        rows.append(["<b>Total</b>", "", "", f"<b>{math.fsum(sums):,.{digits}f}</b>"])
    yield '<section class="parts"><h2>Parts</h2>'
    yield html_table(["Part", "Number", *["Price", "Sum"] * bool(sums)], rows, "", "\n")
    if sums:
        unpriced = "parts without a price, " * (len(sums) < sum(not part[1] for part in parts))
        yield f"<p>The total leaves out {unpriced}mounts, cables and labour.</p>"
    elif not all(sensor.existing for sensor in plan.sensors):
        yield "<p>The plan has no prices.</p>"
    yield "</section>"


def _part(model: str | None, hardware: Hardware) -> str:
    name = f" <b>{as_name(model)}</b>" if model else ""
    return f"Sensor{name}: {', '.join(view_facts(hardware).values())}"


def prices_of(plan: Plan) -> dict[str | None, float]:
    """By model, for the new sensors. The default cost only counts sensors, and is no price."""
    return {
        sensor.model: own.cost
        for sensor, own in zip(plan.sensors, hardware_of(plan), strict=True)
        if not sensor.existing
        and (own.cost != Hardware.cost or "cost" in plan.models.get(sensor.model or "", ()))
    }


def _decimals(prices: Iterable[float]) -> int:
    """None, or those of money, or as many more as it takes for the rows to add up."""
    needed = max((len(number(price, 6).partition(".")[2]) for price in prices), default=0)
    return needed and max(needed, 2)
