"""Linear programs for a price that no plan can go below, and a weight that none can beat."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import connected_components

from rdsim.model.geometry.neighbours import pair_graph, pairs_within
from rdsim.model.geometry.plane import SLACK, Floats, Ints
from rdsim.planning.optimizer.bound.cells import (
    Catalogue,
    Family,
    bits,
    families_anywhere,
    families_at,
)
from rdsim.planning.optimizer.bound.parts import FEW_MOUNTS, Model, Part
from rdsim.planning.optimizer.search.layouts import uncut, undominated
from rdsim.planning.optimizer.search.region import corner_sites
from rdsim.planning.optimizer.solver import Program

Terms = list[tuple[int, float]]

# Branching is tried on programs with up to so many entries: at once, and in a second pass. A time
# limit can stop it, and so allows larger ones. Sharing out time makes a program much harder.
_TINY, _TIMED = 1500, 150_000
_SMALL = {"cover": 15_000, "shadows": 15_000, "time": 3000}
# Seconds by which HiGHS may overrun its time.
_OVERRUN = 0.5
_BRANCH_NODES = 300
# Branching seldom raises a cover bound by more than this factor.
_MOST_GAIN = 1.25

# The most entries with which a ceiling is branched on, without a time limit and with one.
_CEILING_SMALL, _CEILING_TIMED = {"cover": 15_000, "shadows": 15_000, "time": 2500}, 100_000


class Option(NamedTuple):
    """What a sensor could do at a site: serve any of `items`, as far as its `family` has time."""

    items: list[int]
    family: Family | None = None
    price: int = 0
    """It is 0 for a sensor that exists."""
    most: float = 1
    """The most such sensors that could be of use."""
    site: tuple[float, float] | None = None
    time: float = 1.0
    stops: int | None = None


class _Offers(NamedTuple):
    sensors: dict[int, Option]
    """By the variable that counts the new sensors with it."""
    met: dict[int, Terms]
    """By object: they add up to the part of its demand that is met."""
    watchers: dict[int, Terms]
    """By object: they add up to the sensors that could see it."""


def _options_for(part: Part) -> list[Option]:
    """Whatever a sensor could do, one of these is as good."""
    if part.kind == "time":
        return [option for model in part.places.models for option in _families(part, model)]
    seen = part.places.seen_by_existing(part.points)
    settled = np.flatnonzero(seen >= part.times)
    options = [Option(settled.tolist(), most=2)]
    options += (
        Option([item]) for item in np.flatnonzero((seen > 0) & (seen < part.times)).tolist()
    )
    for model in part.places.models:
        options += _sets(part, model, settled) if model.price else ()
    return options


def _families(part: Part, model: Model) -> list[Option]:
    points, sight, new = part.points, model.sight, []
    if model.price and part.places.mounts is not None:
        catalogue = Catalogue()
        catalogue.add(filter(None, families_at(part.places.mounts, points, sight)))
        new = catalogue.best()
    elif model.price and sight.reach > 0 and sight.widest > -1e-6:
        origin, halfway = points[0], (time.time() + part.deadline) / 2
        areas = sight.areas(points)
        areas = None if areas is None else shapely.transform(areas, lambda xy: xy - origin)
        cells = 20_000 + 400 * len(points)
        new = families_anywhere(points - origin, sight.reach, sight.widest, cells, halfway, areas)
    old = families_at(model.existing, points, sight)
    limits = model.ticks / part.places.ticks, model.stops
    return [
        Option(list(bits(reduce(or_, family))), family, price, most, None, *limits)
        for families, price, most in ((old, 0, 1), (new, model.price, math.inf))
        for family in families
        if family
    ]


def _sets(part: Part, model: Model, settled: Ints) -> list[Option]:
    points, sight, sites = part.points, model.sight, part.places.mounts
    if sight.reach <= 0:
        return []
    if part.kind == "shadows" and sight.lines and sight.lines.walls:
        # The best sites are corners of the faces into which the areas' edges cut the plane.
        areas = sight.areas(points)
        sites = np.unique(
            shapely.get_coordinates(shapely.union_all(shapely.boundary(areas))), axis=0
        )
        item, site = shapely.STRtree(np.asarray(shapely.points(sites))).query(
            areas, "dwithin", SLACK
        )
        site, item = (column[np.argsort(site, kind="stable")] for column in (site, item))
    elif sites is None:
        sites = corner_sites(points, sight.reach + SLACK)
        site, item = pairs_within(sites, points, sight.reach + 1.5 * SLACK)
    else:
        site, item, _, _ = sight.views(sites, points)
    wanted = ~np.isin(item, settled)
    sets, most = uncut(sites, site[wanted], item[wanted]), 1
    # Where a mount serves an object only once, a lesser mount may be needed as the second.
    if not part.places.by_mount:
        sets, most = undominated(sets, len(points)), int(part.times.max())
    members = np.split(sets.items, sets.heads[1:-1])
    return [
        Option(own.tolist(), None, model.price, most, (x, y))
        for own, (x, y) in zip(members, sets.sites.tolist(), strict=False)
    ]


def apart(options: list[Option], objects: int) -> list[list[Option]]:
    """In groups that have no object in common."""
    options = [option for option in options if option.items]
    pairs = np.array(
        [(own.items[0], item) for own in options for item in own.items], dtype=np.int64
    )
    _, label = connected_components(pair_graph(pairs.reshape(-1, 2), objects), directed=False)
    groups = defaultdict(list)
    for option in options:
        groups[label[option.items[0]]].append(option)
    return list(groups.values())


def _offer(program: Program, options: list[Option], shares: Floats, cost: float) -> _Offers:
    """For each option: its sensors, at this `cost` for a price of 1, and what they meet."""
    offers = _Offers({}, defaultdict(list), defaultdict(list))
    for option in options:
        sensors = program.variable(
            cost=cost * option.price, high=option.most, whole=bool(option.price)
        )
        if option.price:
            offers.sensors[sensors] = option
        for item in option.items:
            offers.watchers[item].append((sensors, 1))
        if option.family is not None:
            _share_time(program, option, sensors, shares, offers.met)
    return offers


def _alike(offers: _Offers, times: Ints) -> list[list[int]]:
    """In groups whose objects are all served if one is, since only seeing them matters."""
    groups = defaultdict(list)
    for item, watchers in offers.watchers.items():
        groups[item if item in offers.met else (times[item], *watchers)].append(item)
    return list(groups.values())


def _serve(
    program: Program, offers: _Offers, item: int, times: int, served: int | None = None
) -> None:
    """Require that an object be served, or as far as the variable `served` says."""
    met, watchers = offers.met.get(item), offers.watchers[item]
    rows = [(met, 1)] if met else []
    if times > 1 or not met:
        rows.append((watchers, times))
    if times > 1 and met:
        # If any one of k sensors may be lost, they meet k / (k − 1) demands between them. These
        # lines lie below that curve for every whole k.
        rows += [([*met, *((v, 1 / n) for v, _ in watchers)], low) for n, low in ((2, 3), (6, 2))]
    for terms, low in rows:
        if served is None:
            program.require(terms, low=low)
        else:
            program.require([*terms, (served, -low)], low=0)


def _share_time(
    program: Program, option: Option, sensors: int, shares: Floats, met: dict[int, Terms]
) -> None:
    """A dwell on each sector, and the part of each demand that is met, once a sensor at most."""
    family, spent = option.family or (), [(sensors, -option.time)]
    stopping = {}
    if option.stops is not None and option.stops < len(family):
        stopping = {sector: program.variable(whole=True) for sector in family}
        program.require([(sensors, -option.stops), *((v, 1) for v in stopping.values())], high=0)
    holding = defaultdict(list)
    for sector in family:
        for item in bits(sector):
            holding[item].append(sector)
    # A sector that is one object's only one, and holds no other, needs no variable.
    dwell = {sector: program.variable() for sector in family if sector.bit_count() > 1}
    spent += [(variable, 1) for variable in dwell.values()]
    for item, sectors in sorted(holding.items()):
        part = program.variable()
        met[item].append((part, 1))
        program.require([(part, 1), (sensors, -1)], high=0)
        if stopping:
            program.require([(part, 1), *((stopping[s], -1) for s in sectors)], high=0)
        if sectors == [1 << item]:
            spent.append((part, shares[item]))
        else:
            program.require([(part, shares[item]), *((dwell[s], -1) for s in sectors)], high=0)
    program.require(spent, high=0)


def solve_part(part: Part, *, second_pass: bool = False) -> tuple[int, bool]:
    """The linear bound rounded up, or the integer bound where that is affordable.

    Also returns whether a second pass might raise it.
    """
    if time.time() > part.deadline or (len(part.points) == 1 and part.quick):
        return part.quick, False
    part = part._replace(places=part.places.around(part.points))
    groups = sorted(apart(_options_for(part), len(part.points)), key=len)
    found = [_solve_group(part, group, second_pass) for group in groups]
    return max(part.quick, sum(least for least, _ in found)), any(more for _, more in found)


def _solve_group(part: Part, options: list[Option], second_pass: bool) -> tuple[int, bool]:
    if len(options) == 1 and options[0].family is None:
        return options[0].price * int(part.times[options[0].items].max()), False
    program, unit = Program(), part.places.cheapest
    offers = _offer(program, options, part.shares, cost=1 / unit)
    for item, *_ in _alike(offers, part.times):
        _serve(program, offers, item, part.times[item])
    easy = part.kind == "cover" and len(options) <= FEW_MOUNTS + 1
    larger = _SMALL[part.kind] if part.deadline == math.inf and not easy else _TIMED
    seconds = part.deadline - time.time()
    branching = program.entries <= (larger if second_pass else _TINY)
    if branching:
        bound = program.solve(
            nodes=_BRANCH_NODES, seconds=seconds - _OVERRUN * second_pass, bound_only=second_pass
        ).bound
    else:
        bound = program.solve(seconds=seconds, method="ipm").bound
    # The allowance is far wider than the solver's tolerances.
    least = math.ceil(max(0, bound * (1 - 1e-5) - 1e-4) * unit)
    return least, not branching and program.entries <= larger


class Tally:
    """The parts' bounds so far. They add up within a kind, and the best kind holds."""

    def __init__(self, parts: Sequence[Part] = ()) -> None:
        self._kinds = [part.kind for part in parts]
        self._least = [part.quick for part in parts]
        self._sums: Counter[str] = Counter()
        for part in parts:
            self._sums[part.kind] += part.quick

    @property
    def bound(self) -> int:
        return max(self._sums.values(), default=0)

    def is_hopeless(self, number: int) -> bool:
        """Whether the part's kind is too far behind for branching to raise the bound."""
        return self._kinds[number] == "cover" and self._sums["cover"] * _MOST_GAIN + 1 < self.bound

    def raise_to(self, number: int, least: int) -> None:
        self._sums[self._kinds[number]] += max(least - self._least[number], 0)
        self._least[number] = max(least, self._least[number])


def affordable(parts: Sequence[Part], work: float) -> list[int]:
    """The numbers of the parts to solve, those that give most for their work first."""
    by_kind = defaultdict(list)
    for number, part in enumerate(parts):
        by_kind[part.kind].append(number)
    chosen = []
    for kind, numbers in by_kind.items():
        # The thinning aimed at the work allowed. On a field too large for that, most parts keep
        # their quick bound whatever is done, and the time serves the search better.
        left = 2 * work if kind == "time" else max(2 * work, 50_000)
        if sum(parts[number].work for number in numbers) > 2 * left and numbers[1:]:
            left /= 8
        for number in sorted(numbers, key=lambda n: parts[n].work / len(parts[n].points)):
            if (left := left - parts[number].work) < 0 and numbers[1:]:
                break
            chosen.append(number)
    return chosen


class Ceiling(NamedTuple):
    weight: float
    sites: list[tuple[float, float]]
    """Those that the best solution of a cover program chose, if there is one."""


def ceiling(
    parts: Sequence[Part], weights: Floats, price: int, work: float, deadline: float
) -> Ceiling:
    """For new sensors of this `price`. An object in no program counts as served for nothing."""
    best = Ceiling(math.fsum(weights), [])
    chosen = [parts[number]._replace(deadline=deadline) for number in affordable(parts, work)]
    for kind in dict.fromkeys(part.kind for part in chosen):
        if time.time() < deadline:
            found = _solved(
                [part for part in chosen if part.kind == kind], weights, price, deadline
            )
            best = Ceiling(min(best.weight, found.weight), best.sites or found.sites)
    if (weights % 1 == 0).all():
        return best._replace(weight=float(math.floor(best.weight)))
    return best


def _solved(parts: list[Part], weights: Floats, price: int, deadline: float) -> Ceiling:
    program, bought, free, unit = Program(), {}, weights.copy(), float(weights.max()) or 1.0
    for part in parts:
        part = part._replace(places=part.places.around(part.points))
        offers = _offer(program, _options_for(part), part.shares, cost=0)
        bought.update(offers.sensors)
        free[part.numbers] = 0
        for item, *others in _alike(offers, part.times):
            # Where time is shared out, a part of a demand is worth nothing.
            cost, whole = -weights[part.numbers[[item, *others]]].sum() / unit, part.kind == "time"
            whole |= bool(part.times[item] > 1)
            served = program.variable(cost=cost, high=1, whole=whole)
            _serve(program, offers, item, part.times[item], served)
    if not program.entries:
        return Ceiling(math.fsum(free), [])
    cheapest = parts[0].places.cheapest
    program.require([(v, own.price / cheapest) for v, own in bought.items()], high=price / cheapest)
    values, bound = None, program.solve(seconds=deadline - time.time(), method="ipm").bound
    easy = parts[0].kind == "cover" and len(bought) <= FEW_MOUNTS
    if program.entries <= (
        _CEILING_SMALL[parts[0].kind] if deadline == math.inf and not easy else _CEILING_TIMED
    ):
        values, tighter = program.solve(nodes=_BRANCH_NODES, seconds=deadline - time.time())
        bound = max(bound, tighter)
    sites = (
        [] if values is None else [o.site for v, o in bought.items() if o.site and values[v] > 0.5]
    )
    # The allowance is wider than the solver's tolerances.
    return Ceiling(math.fsum(free) + unit * (1e-5 - bound * (1 + 1e-7)), sites)
