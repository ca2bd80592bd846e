"""What of a plan and its result a picture shows: which nodes, objects, shapes and periods."""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError, counted, suggestion, without_notices
from rdsim.model.geometry.plane import Ints, positions
from rdsim.model.plan import Plan
from rdsim.model.results.result import ObjectResult, Result, fails_anyway, margin
from rdsim.report.text.shapes import share_served


def check_pair(plan: Plan, result: Result) -> None:
    checks.instance("plan", plan, Plan)
    checks.instance("result", result, Result)
    if (
        [item.id for item in plan.objects] != [item.id for item in result.objects]
        or (len(plan.sensors), len(plan.relays)) != (result.sensors, result.relays)
        or plan.hardware.period != result.period
    ):
        raise InputError("the result is of another plan; simulate this plan and use its result")


def plan_in_use(plan: Plan) -> Plan:
    """The sink goes to the first sensor's place, where it takes no room on a map."""
    if not plan.hardware.wired or (not plan.relays and plan.sink is None):
        return plan
    sink = None if plan.sensors else next(((o.x, o.y) for o in plan.objects), plan.sink)
    with without_notices():
        return replace(plan, relays=(), sink=sink)


def result_in_use(plan: Plan, result: Result) -> Result:
    """The result of `plan_in_use(plan)`, which differs only by what concerns the idle relays."""
    if not (plan.hardware.wired and plan.relays):
        return result
    relays = {relay.id for relay in plan.relays}
    faults = tuple(fault for fault in result.faults if fault.node not in relays)
    batteries = tuple(battery for battery in result.batteries if battery.node not in relays)
    return replace(result, relays=0, faults=faults, batteries=batteries)


class Shape(NamedTuple):
    name: str
    points: list[int]
    """The numbers of its objects."""
    served: int
    """How many of them passed every period. Without a run, how many the planner served."""
    uptime: str | None = None
    """The share of its periods that passed, if faults struck. Few points outlast a long run."""

    @property
    def ok(self) -> bool:
        return self.served == len(self.points)

    @property
    def account(self) -> str:
        if self.uptime:
            return f"served {self.uptime} of the time"
        return f"{share_served(self.served, len(self.points))} of its points served"


def shapes_of(plan: Plan, result: Result | None) -> list[Shape]:
    points = defaultdict(list)
    for number, item in enumerate(plan.objects):
        if item.shape is not None:
            points[item.shape].append(number)
    if result:
        left = {item.id for item in result.objects if not item.ok}
    else:
        left = {item.id for item in plan.planning.unserved} if plan.planning else set()

    def uptime(own: list[int]) -> str | None:
        if not (result and result.faults):
            return None
        every = len(own) * result.periods
        return share_served(every - sum(result.objects[n].periods_lost for n in own), every)

    return [
        Shape(name, own, sum(plan.objects[number].id not in left for number in own), uptime(own))
        for name, own in points.items()
    ]


def some_of(numbers: Ints, most: int) -> Ints:
    """At most so many, evenly from the first to the last."""
    count = max(min(len(numbers), most), 0)
    return numbers[np.linspace(0, len(numbers) - 1, count).round().astype(np.int64)]


def spacing_of(plan: Plan) -> float | None:
    """The usual metres between neighbouring points of shapes, if there are any."""
    places = np.unique(positions(item for item in plan.objects if item.shape), axis=0)
    if len(places) < 2:
        return None
    from scipy.spatial import KDTree

    return float(np.median(KDTree(places).query(places, [2])[0]))


def middle_point(plan: Plan, shape: Shape) -> int:
    """The object that bears the shape's label. The centre of a bent fence is not on the fence."""
    places = positions(plan.objects[number] for number in shape.points)
    return shape.points[int(np.square(places - places.mean(axis=0)).sum(axis=1).argmin())]


_DEFAULT_PERIODS = 3
# Past these, neither a row nor a period is thick enough to see.
_MOST_ROWS = 1_000
_MOST_PERIODS = 1_000
# Of so many rows of a timeline, one may be that of an object which is never seen.
_ROWS_PER_EMPTY = 6


def severity(item: ObjectResult) -> tuple[bool, bool, int, float, int]:
    """Sorts the worst first: by the periods lost, then by the margin, and then the earliest.

    What faults cost comes before what fails anyway, which would otherwise swamp it.
    """
    first = item.failure.period if item.failure else 0
    return item.ok, fails_anyway(item), -item.periods_lost, margin(item), first


def first_failures(objects: Iterable[ObjectResult]) -> dict[str, int]:
    """By id, the first failed periods: of the objects that faults failed, if there are any."""
    failed = [(item, item.failure.period) for item in objects if item.failure]
    by_faults = [pair for pair in failed if not fails_anyway(pair[0])]
    return {item.id: period for item, period in by_faults or failed}


def split_by_faults(result: Result) -> tuple[list[ObjectResult], Result]:
    """For a run with faults: the objects that fail anyway, and the result of the others."""
    anyway = [item for item in result.objects if fails_anyway(item)]
    if not (anyway and (result.faults or result.energy)):
        return [], result
    others = tuple(item for item in result.objects if not fails_anyway(item))
    ids = {item.id for item in others}
    return anyway, replace(
        result,
        ok=all(item.ok for item in others),
        objects=others,
        availability=result.availability_of_others,
        outages=result.outages and tuple(own for own in result.outages if own.object in ids),
    )


def worst_point(result: Result, shape: Shape) -> int:
    return min(shape.points, key=lambda number: severity(result.objects[number]))


def one_per_shape(result: Result, shapes: Sequence[Shape]) -> Iterator[int]:
    """The numbers of all objects, but of each shape only that of its worst point."""
    others = {number for shape in shapes for number in shape.points}
    others -= {worst_point(result, shape) for shape in shapes}
    return (number for number in range(len(result.objects)) if number not in others)


def checked_names(named: Iterable[str] | None) -> tuple[str, ...] | None:
    if named is None:
        return None
    return checks.instances("objects", [named] if isinstance(named, str) else named, str)


def choose_objects(
    result: Result, named: Iterable[str] | None, rows: int, shapes: Sequence[Shape] = ()
) -> list[int]:
    """The numbers of all the `named` objects in their order, or else of the `rows` worst.

    Each of the `shapes` counts once, by its worst point. Its name stands for that point.
    """
    rows = checks.whole("rows", rows, 1)
    if not (every := result.objects):
        raise InputError("this picture is of the objects, and there are none; draw the incidents")
    if (names := checked_names(named)) is None:
        candidates = one_per_shape(result, shapes)
        chosen = heapq.nsmallest(rows, candidates, key=lambda n: severity(every[n]))
    else:
        if not names:
            raise InputError("objects is empty; name at least one, or leave it out for the worst")
        worst = {shape.name: worst_point(result, shape) for shape in shapes}
        numbers = worst | {item.id: number for number, item in enumerate(every)}
        for name in names:
            if name not in numbers:
                raise InputError(f"unknown object {name!r}; {suggestion(name, numbers)}")
        chosen = list(dict.fromkeys(numbers[name] for name in names))
    if len(chosen) > _MOST_ROWS:
        raise InputError(
            f"{len(chosen):,} rows are too many for one timeline; ask for {_MOST_ROWS:,} or fewer"
        )
    return chosen


def is_never_seen(item: ObjectResult) -> bool:
    return not (item.ok or item.watched.max)


def telling_objects(result: Result, rows: int, views: Sequence[Collection[int]]) -> list[int]:
    """The default rows of a timeline, the worst first. `views` has what each sensor sees.

    Empty rows all look alike, so only a few objects that are never seen get one. A shape has a row
    for its worst point that is seen. If every sensor can have a row, it gets one before any further
    object that passed.
    """
    every = result.objects
    ranked = sorted(range(len(every)), key=lambda number: severity(every[number]))
    worst: dict[tuple[bool, str | int], int] = {}
    for number in ranked:
        worst.setdefault((is_never_seen(every[number]), every[number].shape or number), number)
    empty = [number for (never, _), number in worst.items() if never]
    seen = [number for (never, _), number in worst.items() if not never]
    chosen = empty[: max(rows // _ROWS_PER_EMPTY, 1)] + [n for n in seen if not every[n].ok]
    if len(views) <= rows:
        others = [n for n in (*seen, *ranked) if not is_never_seen(every[n])]
        for view in views:
            if not any(number in view for number in chosen):
                chosen += [number for number in others if number in view][:1]
    kept = set(list(dict.fromkeys([*chosen, *seen]))[:rows])
    return [number for number in ranked if number in kept]


def changes_in_time(result: Result, apart: Collection[str] = ()) -> bool:
    """Whether a picture of the whole run would be more than a block, of the objects not `apart`.

    Without faults, an object mostly fails in every period, once its revisit has first run out.
    """
    failed = [item for item in result.objects if not item.ok and item.id not in apart]
    if result.faults:
        return bool(failed)
    return any(o.periods_lost < result.periods - (o.revisit or 0) // result.period for o in failed)


def fits_a_timeline(result: Result) -> bool:
    """Whether a timeline shows the whole run, unless it is asked for other periods."""
    return result.periods <= _DEFAULT_PERIODS


def choose_periods(
    result: Result, shown: Sequence[ObjectResult], first: int | None, periods: int | None
) -> range:
    """Without `first`, the window lies around the first failure of the objects shown."""
    run = f"the run has {counted(result.periods, 'period')}"
    if first is not None:
        first = checks.whole("first", first, 0)
        if first >= result.periods:
            raise InputError(
                f"first is {first}, but {run}; give 0 to {result.periods - 1}, "
                f"or make the run longer, with --periods {first + _DEFAULT_PERIODS}"
            )
    left = result.periods - (first or 0)
    count = min(_DEFAULT_PERIODS, left) if periods is None else checks.whole("periods", periods, 1)
    if count > left:
        start = f" from period {first}" if first else ""
        raise InputError(f"periods is {count}{start}, but {run}; give {left} or fewer")
    if count > _MOST_PERIODS:
        raise InputError(
            f"periods is {count}, too many to show; give a --window of {_MOST_PERIODS:,} or fewer"
        )
    if first is None:
        failure = min(first_failures(shown).values(), default=0)
        first = max(0, min(failure - (count - 1) // 2, result.periods - count))
    return range(first, first + count)
