"""Teams: sensors that depend on each other, with the objects that they serve."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence

from scipy.cluster.hierarchy import DisjointSet

from rdsim.planning.drafts import Draft, objects_of
from rdsim.planning.optimizer.repertoire import Repertoire
from rdsim.planning.optimizer.routines import Need

# A team's sensors take turns at the objects that they share, whatever the other teams do. An
# object that must be served twice may have two teams.
Team = tuple[Draft, ...]
# A sensor's number in some list, one of its visits, and ticks of that visit.
Offer = tuple[int, int, int]


def price_of(teams: Iterable[Team]) -> int:
    """Existing sensors cost nothing."""
    return sum(draft.price for team in teams for draft in team if draft.existing < 0)


def served_by(teams: Iterable[Team]) -> list[int]:
    return objects_of(draft for team in teams for draft in team)


def without(drafts: Iterable[Draft], items: Container[int]) -> list[Draft]:
    """Untimed, and with these objects left out of their visits."""
    return [
        draft._replace(
            visits=tuple(tuple(o for o in visit if o[0] not in items) for visit in draft.visits)
        )
        for draft in untimed(drafts)
    ]


def untimed(drafts: Iterable[Draft]) -> Team:
    return tuple(
        Draft(x, y, visits, old, (), 0.0, routine, price, facing if old >= 0 else 0.0, model)
        for x, y, visits, old, _, _, routine, price, facing, model in drafts
    )


def bundles(teams: Sequence[Team]) -> list[list[Team]]:
    """In groups that have no object in common."""
    together, first = DisjointSet(range(len(teams))), dict[int, int]()
    for number, team in enumerate(teams):
        for item in objects_of(team):
            together.merge(first.setdefault(item, number), number)
    return [[teams[n] for n in own] for own in sorted(map(sorted, together.subsets()))]


class Duties:
    """What sensors give the objects with these `needs`, and who must take turns with whom."""

    def __init__(self, needs: Mapping[int, Need], repertoire: Repertoire) -> None:
        self.needs, self.repertoire = needs, repertoire

    def teams_of(self, drafts: Sequence[Draft]) -> list[Team]:
        """Give each object just the stops that it needs, and group the sensors that share objects.

        `drafts` may offer an object more than it needs. New ones that are then idle are dropped.
        """
        offers = self._offers(drafts)
        taken: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
        dwell: dict[tuple[int, int], int] = defaultdict(int)
        together = DisjointSet(range(len(drafts)))
        # Those with no choice go first, so that the others can use stops that are made anyway.
        for item in sorted(offers, key=lambda n: (len(offers[n]) > 1, -self.needs[n].ticks, n)):
            need = self.needs[item]
            best_first = sorted(offers[item], key=lambda offer: (-offer[2], -dwell[offer[:2]]))
            accepted = self._accepted(drafts, need, best_first)
            for number, stop, given in accepted:
                ticks = need.dwells[drafts[number].routine] if given == need.ticks else given
                taken[number, stop].append((item, ticks))
                dwell[number, stop] = max(dwell[number, stop], ticks)
            for crew in self._crews(drafts, need, accepted):
                for number, _, _ in crew:
                    together.merge(number, crew[0][0])
        teams: dict[int, list[Draft]] = defaultdict(list)
        for number, draft in enumerate(drafts):
            stops = (taken.get((number, stop)) for stop in range(len(draft.visits)))
            visits = tuple(sorted(tuple(sorted(own)) for own in stops if own))
            if visits or draft.existing >= 0:
                teams[together[number]].append(draft._replace(visits=visits))
        return [tuple(sorted(team, key=lambda draft: draft[:4])) for team in teams.values()]

    def shares(self, team: Team) -> list[list[Offer]]:
        """Groups of visits whose ticks add up for one object, and so must not overlap."""
        return [
            crew
            for item, offers in self._offers(team).items()
            for crew in self._crews(team, self.needs[item], offers)
        ]

    def wholly_served(self, drafts: Sequence[Draft]) -> list[Draft]:
        """Untimed, and without the objects that they serve only in part."""
        short = set(objects_of(drafts))
        for item, offers in self._offers(drafts).items():
            need = self.needs[item]
            given = [
                min(_sum(holder), need.ticks) for holder in self._by_holder(drafts, need, offers)
            ]
            # Rounding may cost a few ticks, and the verdict forgives a thousand.
            if sum(given) - max(given) * (need.times - 1) >= max(need.ticks - 100, 1):
                short.remove(item)
        return without(drafts, short)

    def _offers(self, drafts: Sequence[Draft]) -> dict[int, list[Offer]]:
        """By object, what each visit is worth to it."""
        offers = defaultdict(list)
        for number, draft in enumerate(drafts):
            routine = self.repertoire.routines[draft.routine]
            for stop, visit in enumerate(draft.visits):
                for item, ticks in visit:
                    if given := self.needs[item].given(draft.routine, routine, ticks):
                        offers[item].append((number, stop, given))
        return offers

    def _by_holder(
        self, drafts: Sequence[Draft], need: Need, offers: list[Offer]
    ) -> list[list[Offer]]:
        """In the groups that would be lost together, if the object must outlast a loss."""
        if need.times == 1:
            return [offers]
        groups: dict[object, list[Offer]] = defaultdict(list)
        for offer in offers:
            mount = self.repertoire.mount_at(drafts[offer[0]])
            groups[mount if self.repertoire.by_mount else offer[0]].append(offer)
        return list(groups.values())

    def _accepted(self, drafts: Sequence[Draft], need: Need, offers: list[Offer]) -> list[Offer]:
        """Served twice, an object has all that it needs even without the holder that gives most."""
        accepted, wanted = [], need.ticks
        groups = self._by_holder(drafts, need, offers)
        groups.sort(key=lambda holder: -min(_sum(holder), need.ticks))
        wanted += min(_sum(groups[0]), need.ticks) * (need.times - 1)
        for group in groups:
            left = min(wanted, need.ticks)
            for number, stop, given in group:
                routine = self.repertoire.routines[drafts[number].routine]
                # What comes from a sensor that cannot share is all or nothing.
                given = min(given, left) if need.divisible and routine.shares else given
                if left > 0:
                    accepted.append((number, stop, given))
                    left, wanted = left - given, wanted - given
        return accepted

    def _crews(self, drafts: Sequence[Draft], need: Need, offers: list[Offer]) -> list[list[Offer]]:
        """A holder that gives all that is needed takes turns with no other."""
        groups = self._by_holder(drafts, need, offers)
        rest = [offer for holder in groups if _sum(holder) < need.ticks for offer in holder]
        return [holder for holder in groups if _sum(holder) >= need.ticks] + [rest] * bool(rest)


def _sum(offers: list[Offer]) -> int:
    return sum(offer[2] for offer in offers)
