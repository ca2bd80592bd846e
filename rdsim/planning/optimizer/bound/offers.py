"""What sensors could offer the objects of a part, as variables of a linear program."""

import math
import time
from collections import defaultdict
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
from rdsim.planning.optimizer.bound.parts import Part
from rdsim.planning.optimizer.bound.places import Model
from rdsim.planning.optimizer.search.layouts import uncut, undominated
from rdsim.planning.optimizer.search.sites import corner_sites
from rdsim.planning.optimizer.solver import Program

Terms = list[tuple[int, float]]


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


class Offers(NamedTuple):
    sensors: dict[int, Option]
    """By the variable that counts the new sensors with it."""
    met: dict[int, Terms]
    """By object: they add up to the part of its demand that is met."""
    watchers: dict[int, Terms]
    """By object: they add up to the sensors that could see it."""


def options_for(part: Part) -> list[Option]:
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
    old, limits = (
        families_at(model.existing, points, sight),
        (model.ticks / part.places.ticks, model.stops),
    )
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


def offer(program: Program, options: list[Option], shares: Floats, cost: float) -> Offers:
    """For each option: its sensors, at this `cost` for a price of 1, and what they meet."""
    offers = Offers({}, defaultdict(list), defaultdict(list))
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


def alike(offers: Offers, times: Ints) -> list[list[int]]:
    """In groups whose objects are all served if one is, since only seeing them matters."""
    groups = defaultdict(list)
    for item, watchers in offers.watchers.items():
        groups[item if item in offers.met else (times[item], *watchers)].append(item)
    return list(groups.values())


def serve(
    program: Program, offers: Offers, item: int, times: int, served: int | None = None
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
