"""A long run as a whole, and its batteries, in words."""

import math
from collections.abc import Iterator

from rdsim.model.clock import duration_text
from rdsim.model.dates import date_text, when_text
from rdsim.model.energy import DRAWS
from rdsim.model.errors import counted
from rdsim.model.results.result import (
    Availability,
    Battery,
    CutRoutes,
    ObjectResult,
    Result,
    dark_spells,
    dark_times,
    darkest,
)

_SHOWN, _YEAR = 5, 365 * 86400
WITHOUT_FAULTS = "A node that is down draws nothing, so size for a run without faults too."
_CAUSES = {"idle": "idling"}


def percent(share: float) -> str:
    """With enough digits that no loss is rounded away."""
    digits = max(2, math.ceil(-math.log10(1 - share)) - 1) if share < 1 else 2
    return f"{100 * share:.{digits}f} %"


def availability_lines(result: Result, whole: Availability) -> Iterator[str]:
    """The outages, the first violation, and what is to blame."""
    longest = max(result.objects, key=lambda item: item.longest_outage or 0)
    lengths = f"{duration_text(whole.longest_outage)}, at {longest.id}"
    if whole.outages > 1:
        lengths = f"{duration_text(whole.mean_outage)} on average; the longest {lengths}"
    yield f"The objects had {counted(whole.outages, 'outage')}, lasting {lengths}."
    first, when = duration_text(whole.lifetime), when_text(result.start, whole.lifetime)
    emptied = any(
        (b.empty_at or math.inf) < whole.lifetime + result.period for b in result.batteries
    )
    early = "" if emptied else ", with no battery empty yet"
    yield (
        f"Lifetime: {first}, until the first violation{f' {when}' * bool(result.start)}{early}."
        if result.energy
        else f"The first violation came {when}."
    )
    if result.blame:
        lost = sum(item.periods_lost for item in result.objects)
        shares = (
            f"{b.node} ({100 * b.object_periods / lost:.3g} %)" for b in result.blame[:_SHOWN]
        )
        yield f"Most to blame, by the loss that each had a part in: {', '.join(shares)}."
    yield from cut_route_lines(whole.cut_routes)


def cut_route_lines(cut: CutRoutes | None, *, advise: bool = True) -> Iterator[str]:
    if cut and cut.share > 0.5:
        cure = (
            "Plan with --two-routes, so that no one node's failure cuts another sensor off."
            if cut.single_share > cut.share / 2
            else "Mostly several nodes were out at once, and --two-routes guards only against one."
        )
        yield f"Cut routes cause {100 * cut.share:.0f} % of the loss." + f" {cure}" * advise


def object_outages(item: ObjectResult, result: Result) -> str:
    """`available 97.10 %; 34 outages, the longest 9 h 12 min, the first after 2 d 4 h`."""
    longest = duration_text(item.longest_outage or 0)
    first = when_text(result.start, item.failure.period * result.period if item.failure else 0)
    outages = (
        f"1 outage of {longest}, {first}"
        if item.outages == 1
        else f"{item.outages:,} outages, the longest {longest}, the first {first}"
    )
    return f"available {percent(1 - item.periods_lost / result.periods)}; {outages}"


def battery_lines(result: Result) -> Iterator[str]:
    if not (result.energy and result.batteries):
        return
    length, capacity = result.periods * result.period, result.energy.capacity
    if result.ok:
        yield f"Lifetime: more than the run's {duration_text(length)}."
    empty = [battery for battery in result.batteries if battery.empty_at is not None]
    every = f"{len(result.batteries):,} batteries" if result.batteries[1:] else "1 battery"
    if result.energy.charge is not None:
        yield from _charging_lines(result, f"{len(empty):,} of {every}", capacity)
    elif empty:
        yield f"{len(empty):,} of {every} ran out{'; the first' if empty[_SHOWN:] else ''}:"
        for battery in empty[:_SHOWN]:
            when = when_text(result.start, battery.empty_at or 0)
            yield f"  {battery.node}: empty {when}; {_draws(battery)}"
    elif (lowest := result.batteries[0]).used:
        lasts = duration_text(min(length * capacity / lowest.used, 1e15))
        yield (
            f"No battery ran out. The lowest is {lowest.node}'s, with "
            f"{100 * (1 - lowest.used / capacity):.4g} % left; {_draws(lowest)}. "
            f"At its mean draw in this run, it lasts for {lasts} in all."
        )
    else:
        yield "No battery was drawn on; give the watts of idle, watching, turning or forwarding."


def _charging_lines(result: Result, emptied: str, capacity: float) -> Iterator[str]:
    (longest, needed), spells = darkest(result), dark_spells(result)
    neediest = max(result.batteries, key=lambda battery: battery.needed or 0)
    if spells:
        start, node = min(own[1:] for own in spells if own[0] == longest)
        since = date_text(result.start, start) if result.start else duration_text(start)
        yield (
            f"{emptied} ran out, {counted(len(spells), 'time')} in all. The longest dark spell is "
            f"{node}'s: {duration_text(longest)}, from {since} on."
        )
    else:
        lowest = result.batteries[0]
        share = 100 * (lowest.lowest or 0) / capacity
        yield f"No battery ran out. The lowest was {lowest.node}'s, at {share:.4g} %."
    if needed:
        on_tours = " on the planned tours" * bool(result.steered and spells)
        enough = (
            f"With a capacity of {needed:,.10g} Wh, no node would run out in this run{on_tours}"
            if spells
            else f"A capacity of {needed:,.10g} Wh is just enough for this run"
        )
        yield f"{enough}. {neediest.node} needs most; {_draws(neediest)}."
        if len(result.faults) > len(spells):
            yield WITHOUT_FAULTS
        yield from _on_sizing(result, neediest)


def _on_sizing(result: Result, neediest: Battery) -> Iterator[str]:
    """Why a longer run would need more."""
    length, charge = result.periods * result.period, result.energy and result.energy.charge
    rows = charge if isinstance(charge, tuple) else ((0, charge),)
    ends = [*(time for time, _ in rows[1:]), 2 * rows[-1][0] - rows[-2][0] if rows[1:] else length]
    gain = (
        sum((end - time) * watts for (time, watts), end in zip(rows, ends, strict=True)) / ends[-1]
    )
    # A second winter may find the batteries not yet full again.
    sure = min(2 * ends[-1], ends[-1] + _YEAR) if rows[1:] else 0
    if neediest.used * 3600 > gain * (length - dark_times(result)[neediest.node]):
        yield f"Its mean charge of {gain:.3g} W does not cover its draw, so it cannot last."
    elif length < 0.99 * sure:
        yield f"Batteries start full, which may flatter them; check with {duration_text(sure)}."


def _draws(battery: Battery) -> str:
    """`forwarding drew 83 %, idling 17 %`."""
    shares = {name: getattr(battery, name) / battery.used for name in DRAWS if battery.used}
    ranked = sorted(
        (name for name in shares if shares[name] > 0.005), key=lambda name: -shares[name]
    )
    return ", ".join(
        f"{_CAUSES.get(name, name)}{'' if number else ' drew'} {100 * shares[name]:.0f} %"
        for number, name in enumerate(ranked)
    )
