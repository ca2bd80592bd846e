"""Lines of sight for a planner, which names places by x and y alone and asks again and again."""

import uuid
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdsim.model.geometry.plane import Bools, Floats, Ints
from rdsim.model.geometry.sight_lines import SightLines

_MOST_REMEMBERED = 10**9
# By token, and by site and object: 0 if not known yet, 1 if clear, 2 if blocked. Forked workers
# inherit these, so that no task has to carry them.
_answers: OrderedDict[uuid.UUID, NDArray[np.int8]] = OrderedDict()


class Heights(NamedTuple):
    """Metres above the ground at some `places`, which are sorted numbers x + iy."""

    places: NDArray[np.complex128]
    metres: Floats
    elsewhere: float

    @classmethod
    def of(cls, points: Floats, elsewhere: float, *, highest: bool) -> "Heights":
        """Of several rows (x, y, height) at one place, the `highest` holds, or else the lowest."""
        points = points[np.argsort(points[:, 2] * (-1 if highest else 1), kind="stable")]
        places, first = np.unique(points[:, 0] + 1j * points[:, 1], return_index=True)
        return cls(places, points[first, 2], elsewhere)

    def numbers(self, points: Floats) -> Ints:
        """Of each point among the places, or -1."""
        if not len(self.places):
            return np.full(len(points), -1)
        keys = points[:, 0] + 1j * points[:, 1]
        found = np.minimum(np.searchsorted(self.places, keys), len(self.places) - 1)
        return np.where(self.places[found] == keys, found, -1)

    def raised(self, points: Floats, numbers: Ints | None = None) -> Floats:
        numbers = self.numbers(points) if numbers is None else numbers
        return np.column_stack([points[:, :2], np.append(self.metres, self.elsewhere)[numbers]])


@dataclass(frozen=True, eq=False, kw_only=True)
class KnownLines(SightLines):
    """Each line from one of the `sites` to one of the `objects` is worked out once."""

    sites: Heights
    objects: Heights
    token: uuid.UUID = field(default_factory=uuid.uuid4)

    def blocked(self, sites: Floats, points: Floats) -> Bools:
        site, item = self.sites.numbers(sites), self.objects.numbers(points)
        table, found = self._table(), np.zeros(len(sites), dtype=np.int8)
        listed = (site >= 0) & (item >= 0) & (table.size > 0)
        found[listed] = table[site[listed], item[listed]]
        (new,) = (found == 0).nonzero()
        ends = self.sites.raised(sites[new], site[new]), self.objects.raised(points[new], item[new])
        found[new] = 1 + super().blocked(*ends)
        new = new[listed[new]]
        table[site[new], item[new]] = found[new]
        return np.asarray(found == 2)

    def bears(self, sites: Floats, points: Floats, shift: float) -> Bools:
        return super().bears(self.sites.raised(sites), self.objects.raised(points), shift)

    def buried(self, points: Floats) -> Bools:
        return super().buried(self.objects.raised(points))

    def _table(self) -> NDArray[np.int8]:
        if self.token not in _answers:
            shape = len(self.sites.places), len(self.objects.places)
            fits = shape[0] * shape[1] <= _MOST_REMEMBERED
            _answers[self.token] = np.zeros(shape if fits else (0, 0), dtype=np.int8)
            while len(_answers) > 2:
                _answers.popitem(last=False)
        return _answers[self.token]
