"""Teams: sensors that depend on each other, with the objects that they serve."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from scipy.cluster.hierarchy import DisjointSet

from rdsim.planning.timing import Timed

# A stop as (object, the ticks of it that count for that object) for each of its objects.
Duty = tuple[tuple[int, int], ...]


class Post(NamedTuple):
    """A sensor as the search knows it."""

    x: float
    y: float
    duties: tuple[Duty, ...]
    existing: int = -1
    """Its number among the problem's existing nodes, if it is one."""


Crew = tuple[Post, ...]


class Team(NamedTuple):
    """A crew with its tours. It meets its objects' demands whatever the other teams do."""

    crew: Crew
    tours: tuple[Timed, ...]


def objects_of(crew: Crew) -> list[int]:
    return sorted({item for post in crew for duty in post.duties for item, _ in duty})


def least_dwell(duty: Duty) -> int:
    return max(ticks for _, ticks in duty)


def crews_of(posts: Sequence[Post], need: Mapping[int, int]) -> list[Crew]:
    """Give each object just the stops that it needs, and group the sensors that share objects.

    `posts` may offer an object more than it needs. New ones that are then idle are dropped.
    """
    offers: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    for number, post in enumerate(posts):
        for stop, duty in enumerate(post.duties):
            for item, ticks in duty:
                offers[item].append((min(ticks, need[item]), number, stop))
    taken: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    dwell: dict[tuple[int, int], int] = defaultdict(int)
    together = DisjointSet(range(len(posts)))
    # Those with no choice go first, so that the others can use stops that are made anyway.
    for item in sorted(offers, key=lambda item: (len(offers[item]) > 1, -need[item], item)):
        wanted = need[item]
        best_first = sorted(offers[item], key=lambda offer: (-offer[0], -dwell[offer[1:]]))
        for ticks, number, stop in best_first:
            if wanted:
                taken[number, stop].append((item, min(ticks, wanted)))
                dwell[number, stop] = max(dwell[number, stop], min(ticks, wanted))
                together.merge(number, best_first[0][1])
                wanted -= min(ticks, wanted)
    crews: dict[int, list[Post]] = defaultdict(list)
    for number, post in enumerate(posts):
        stops = (taken.get((number, stop)) for stop in range(len(post.duties)))
        duties = tuple(sorted(tuple(sorted(own)) for own in stops if own))
        if duties or post.existing >= 0:
            crews[together[number]].append(post._replace(duties=duties))
    return [tuple(sorted(crew)) for crew in crews.values()]
