"""A price of new sensors that no plan can go below."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Sequence

from rdsim.planning.optimizer.bound.offers import Option, alike, apart, offer, options_for, serve
from rdsim.planning.optimizer.bound.parts import Part
from rdsim.planning.optimizer.bound.places import FEW_MOUNTS
from rdsim.planning.optimizer.solver import Program

# Branching is tried on programs with up to so many entries: at once, and in a second pass. A time
# limit can stop it, and so allows larger ones. Sharing out time makes a program much harder.
_TINY, _TIMED = 1500, 150_000
_SMALL = {"cover": 15_000, "shadows": 15_000, "time": 3000}
# Seconds by which HiGHS may overrun its time.
_OVERRUN = 0.5
_NODES = 300
# Branching seldom raises a cover bound by more than this factor.
_MOST_GAIN = 1.25


def solve_part(part: Part, *, second_pass: bool = False) -> tuple[int, bool]:
    """The linear bound rounded up, or the integer bound where that is affordable.

    Also returns whether a second pass might raise it.
    """
    if time.time() > part.deadline or (len(part.points) == 1 and part.quick):
        return part.quick, False
    part = part._replace(places=part.places.around(part.points))
    groups = sorted(apart(options_for(part), len(part.points)), key=len)
    found = [_solve_group(part, group, second_pass) for group in groups]
    return max(part.quick, sum(least for least, _ in found)), any(more for _, more in found)


def _solve_group(part: Part, options: list[Option], second_pass: bool) -> tuple[int, bool]:
    if len(options) == 1 and options[0].family is None:
        return options[0].price * int(part.times[options[0].items].max()), False
    program, unit = Program(), part.places.cheapest
    offers = offer(program, options, part.shares, cost=1 / unit)
    for item, *_ in alike(offers, part.times):
        serve(program, offers, item, part.times[item])
    easy = part.kind == "cover" and len(options) <= FEW_MOUNTS + 1
    larger = _SMALL[part.kind] if part.deadline == math.inf and not easy else _TIMED
    seconds = part.deadline - time.time()
    branching = program.entries <= (larger if second_pass else _TINY)
    if branching:
        bound = program.solve(
            nodes=_NODES, seconds=seconds - _OVERRUN * second_pass, bound_only=second_pass
        ).bound
    else:
        bound = program.solve(seconds=seconds, method="ipm").bound
    # The allowance is far wider than the solver's tolerances.
    return math.ceil(
        max(0, bound * (1 - 1e-5) - 1e-4) * unit
    ), not branching and program.entries <= larger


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
