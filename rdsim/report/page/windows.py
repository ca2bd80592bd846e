"""Which periods of a run the page replays: those with the outages that are most worth it."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from rdsim.model.clock import to_ticks
from rdsim.model.errors import counted
from rdsim.model.faults import Fault
from rdsim.model.results.incidents import DETECTED
from rdsim.model.results.result import Result
from rdsim.report.selection import choose_periods, first_failures, severity, some_of
from rdsim.simulation import Record

# The weight of a period is its moves and objects. All windows share this much.
_BUDGET = 400_000
# A single period that is heavier than this is more than a browser should be asked to hold.
_HEAVIEST = 3_000_000
# A move is stored as so many numbers, and an object in a view as one.
_NUMBERS_IN_A_MOVE = 6
_WHOLE_RUN = 6
_FAILURES = ("First violation", "Worst period", "Most first failures")
# Each window takes time to replay, so room in the budget is not the only limit.
_MOST_OUTAGES, _MOST_MISSES = 12, 24


@dataclass
class Window:
    periods: range
    names: list[str] = field(default_factory=list)
    failure: int | None = None
    """The failed period for which it was chosen."""
    miss: int | None = None
    """The tick at which the missed incident for which it was chosen is under way."""


def first_violation(result: Result) -> int | None:
    """The number of the object that fails first; of several, the worst."""
    firsts = first_failures(result.objects)
    failures = (
        (firsts[item.id], severity(item), number)
        for number, item in enumerate(result.objects)
        if item.id in firsts
    )
    return min(failures, default=(None,))[-1]


def choose_windows(
    record: Record, result: Result, first: int | None, periods: int | None
) -> tuple[list[Window], list[str]]:
    """The windows, of which a chosen one is the first, and sentences on what had to be left out."""
    wanted = len(choose_periods(result, (), first, periods))
    activities, in_view = record.size()
    weight, once = activities + len(result.objects), in_view // _NUMBERS_IN_A_MOVE
    if weight + once > _HEAVIEST:
        return [], ["The plan is too large to replay in a browser, so this page has no map."]
    room = max(1, _BUDGET // max(weight, 1))
    violation, others = _violation(result), _other_moments(result)
    if first is None and periods is None and result.periods <= min(room, _WHOLE_RUN):
        return [Window(range(result.periods), ["Whole run"], violation.get("First violation"))], []

    moments = violation | (others if first is None else {"Chosen": first})
    # However large the plan, the page keeps the first violation and what the user asked for.
    needed = len(violation) + (first is not None)
    kept = sorted(set(moments.values()), key=list(moments.values()).index)[: max(room, needed)]
    count = min(wanted, max(1, room // len(kept)))
    notes = []
    if count < wanted:
        notes.append(f"To keep the page small, a window has {counted(count, 'period')}.")
    if dropped := [name.lower() for name, period in moments.items() if period not in kept]:
        notes.append(f"Windows left out for their size: {', '.join(dropped)}.")

    windows = [] if first is None else [Window(range(first, first + count))]
    for name, period in sorted(moments.items(), key=lambda m: (m[1], m[0] != "Start")):
        if period in kept:
            window = next((w for w in windows if period in w.periods), None)
            if window is None:
                windows.append(window := Window(_around(period, count, result)))
            window.names.append(name)
            if name in _FAILURES and window.failure is None:
                window.failure = period
    if first is None:
        _add_outages(windows, result, count, min(room // count - len(windows), _MOST_OUTAGES))
        _add_misses(windows, record, result, count, min(room // count - len(windows), _MOST_MISSES))
        windows.sort(key=lambda window: window.periods.start)
    return windows, notes


def _around(period: int, count: int, result: Result) -> range:
    start = max(0, min(period - (count - 1) // 2, result.periods - count))
    return range(start, start + count)


def _add_outages(windows: list[Window], result: Result, count: int, most: int) -> None:
    """Up to `most` more windows of `count` periods, for outages that none shows yet."""
    full = len(windows) + most
    for period in harmed_periods(result, most) if most > 0 else ():
        window = next((w for w in windows if period in w.periods), None)
        if window is None and len(windows) < full:
            windows.append(window := Window(_around(period, count, result), ["Outage"]))
        if window and window.failure is None:
            window.failure = period


def _add_misses(
    windows: list[Window], record: Record, result: Result, count: int, most: int
) -> None:
    """Up to `most` more windows, for misses of each cause and all over the run."""
    if (outcomes := result._outcomes) is None:
        return
    (missed,) = (outcomes.causes != DETECTED).nonzero()
    rare = missed[np.unique(outcomes.causes[missed], return_index=True)[1]]
    # A run without misses still shows some of its incidents.
    chosen = [*rare, *some_of(missed, most)] or some_of(np.arange(len(outcomes.causes)), 3)
    full, tracks = len(windows) + most, outcomes.tracks
    for number in chosen:
        moment = int(tracks.starts[number] + tracks.ends[number]) // 2
        period = moment // record.period
        if len(windows) < full and not any(period in window.periods for window in windows):
            name = "Missed incident" if len(missed) else "Incident"
            windows.append(Window(_around(period, count, result), [name], miss=moment))


def _violation(result: Result) -> dict[str, int]:
    periods = first_failures(result.objects).values()
    return {"First violation": min(periods)} if periods else {}


def _other_moments(result: Result) -> dict[str, int]:
    moments = {"Start": 0}
    if result.outages:
        steps: Counter[int] = Counter()
        for outage in result.outages:
            steps[outage.first_period] += 1
            steps[outage.first_period + outage.periods] -= 1
        turns = sorted(steps)
        failing = list(accumulate(steps[period] for period in turns))
        moments["Worst period"] = turns[failing.index(max(failing))]
    elif firsts := Counter(first_failures(result.objects).values()):
        # Without its outages, a result knows only when each object fails for the first time.
        moments["Most first failures"] = max(sorted(firsts), key=firsts.__getitem__)
    elif result.faults:
        period = int(min(float(fault.start) for fault in result.faults) // result.period)
        if period < result.periods:
            moments["First fault"] = period
    return moments


def harmed_periods(result: Result, stretches: int) -> list[int]:
    """For each fault that did harm, the period in which it first did. A steered run blames no
    fault, so it has each period in which outages begin.

    The costliest fault of each of so many equal `stretches` of the run comes first, so that a few
    of the periods lie all over it. The others follow. Both parts are in the order of their cost.
    """
    onsets: dict[tuple[Fault, ...], int] = {}
    losses: Counter[tuple[Fault, ...]] = Counter()
    for _, first, periods, faults in result.outages or ():
        onsets[faults] = min(first, onsets.get(faults, first))
        losses[faults] += periods
    onset: dict[Fault, int] = {}
    cost: Counter[Fault] = Counter()
    for faults, first in onsets.items():
        for fault in faults:
            onset[fault] = min(first, onset.get(fault, first))
            cost[fault] += losses[faults]
    begun: Counter[int] = Counter()
    for outage in (result.outages or ()) if result.steered else ():
        begun[outage.first_period] += outage.periods
    periods_by_cost = [onset[fault] for fault, _ in cost.most_common()]
    periods_by_cost += [period for period, _ in begun.most_common()]
    leaders: dict[int, int] = {}
    for period in periods_by_cost:
        leaders.setdefault(period * stretches // result.periods, period)
    return list(dict.fromkeys([*leaders.values(), *periods_by_cost]))


def broken_moment(result: Result, period: int, length: int) -> int:
    """The tick in a failed period, of `length` ticks, at which the last fault behind it begins."""
    behind = [o.failure.faults for o in result.objects if o.failure and o.failure.period == period]
    behind += [
        fs for _, first, count, fs in result.outages or () if first <= period < first + count
    ]
    starts = (to_ticks(float(fault.start)) for faults in behind for fault in faults)
    return max([period * length, *(start for start in starts if start < (period + 1) * length)])
