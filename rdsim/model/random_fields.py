"""The random fields of the paper's experiments."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import partial

import numpy as np

from rdsim.model import checks, limits
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats, Ints, directions
from rdsim.model.hardware import Hardware
from rdsim.model.objects import Object
from rdsim.model.problem import Problem

PLACEMENTS = ("even", "uneven", "sparse")
MIXES = ("even", "uneven")
# Demands of the classes X, Y and Z.
_SETTINGS = {1: (0.6, 0.5, 0.3), 2: (0.6, 0.3, 0.25)}
_ALL_OBJECTS = limits.OBJECTS._replace(
    what="objects in all fields together", cure="give fewer seeds, or smaller sizes"
)


def generate(
    placement: str,
    *,
    objects: int | None = None,
    setting: int = 1,
    side: float = 400.0,
    seed: int = 0,
    mix: str | None = None,
    range: float = 15.0,
) -> tuple[Object, ...]:
    """Make one of the paper's random fields, with objects of the three classes X, Y and Z.

    Args:
        placement: "even" has a third of each class, anywhere. "uneven" has a quarter X in the left
            half, a quarter Y in the right half, and Z anywhere. "sparse" has 2 to 4 objects in each
            of a set of disjoint disks.
        objects: How many. The default is 500, or 50 if sparse.
        setting: 1 gives the classes the demands 0.6, 0.5 and 0.3; 2 gives them 0.6, 0.3 and 0.25.
        side: Metres along each side of the square field.
        seed: The same seed gives the same field.
        mix: For "sparse": whether the classes are mixed as in "even" or as in "uneven".
        range: For "sparse": the disks' radius, in metres.

    Returns:
        The objects o0, o1 and so on.

    Raises:
        InputError: If a value is out of its range, or the disks do not fit into the field.
    """
    sparse = checks.choice("placement", placement, PLACEMENTS) == "sparse"
    if objects is None:
        objects = 50 if sparse else 500
    count = checks.whole("objects", objects, 2 if sparse else 1)
    limits.OBJECTS.check(count)
    if checks.whole("setting", setting, 1) not in _SETTINGS:
        raise InputError(f"setting is {setting!r}; give 1 or 2")
    side = checks.coordinate("side", checks.positive("side", side))
    if mix is not None and not sparse:
        raise InputError(f"mix is set, but the placement is {placement!r}; use it with 'sparse'")
    uneven = checks.choice("mix", (mix or "even") if sparse else placement, MIXES) == "uneven"
    rng = np.random.default_rng(checks.whole("seed", seed, 0))

    index = np.arange(count, dtype=np.int64)
    classes = np.minimum(index % 4, 2) if uneven else index % 3
    if sparse:
        points = _in_disjoint_disks(count, side, checks.positive("range", range), rng)
        classes = _by_side(points, classes, side, rng) if uneven else rng.permutation(classes)
    else:
        points = rng.uniform(0, side, (count, 2))
        if uneven:
            halved = classes < 2
            points[halved, 0] = (points[halved, 0] + classes[halved] * side) / 2
    demands = _SETTINGS[setting]
    # Rounded to micrometres, so that a field read back from CSV is the same field.
    rows = zip(points.round(6).tolist(), classes.tolist(), strict=True)
    return tuple(Object(f"o{i}", x, y, demands[kind]) for i, ((x, y), kind) in enumerate(rows))


def generate_fields(
    placement: str,
    sizes: int | Iterable[int],
    seeds: int | Iterable[int] = 10,
    *,
    hardware: Hardware | None = None,
    setting: int = 1,
    side: float = 400.0,
    mix: str | None = None,
) -> dict[str, Problem]:
    """Make the paper's random fields for each size and each seed, for `compare_fields`.

    Args:
        placement: As for `generate`.
        sizes: The number of objects, or several such numbers.
        seeds: How many fields to make of each size, with the seeds 0, 1 and so on. A list gives
            the seeds themselves.
        hardware: That of every problem. Its range is also the radius of a sparse field's disks.
        setting: As for `generate`.
        side: As for `generate`.
        mix: As for `generate`.

    Returns:
        The problems, by names that give the placement, the size and the seed.

    Raises:
        InputError: If a size or a seed repeats, or as for `generate`.

    Examples:
        >>> list(rdsim.generate_fields("even", [100, 200], seeds=2))
        ['even-100-0', 'even-100-1', 'even-200-0', 'even-200-1']
    """
    hardware = Hardware() if hardware is None else checks.instance("hardware", hardware, Hardware)
    counts = _distinct("sizes", sizes if isinstance(sizes, Iterable) else [sizes], 1)
    if not isinstance(seeds, Iterable):
        _ALL_OBJECTS.check(sum(counts) * checks.whole("seeds", seeds, 1))
        seeds = range(seeds)
    numbers = _distinct("seeds", seeds, 0)
    _ALL_OBJECTS.check(sum(counts) * len(numbers))
    field = partial(generate, placement, setting=setting, side=side, mix=mix, range=hardware.range)
    return {
        f"{placement}-{count}-{seed}": Problem(field(objects=count, seed=seed), hardware)
        for count in counts
        for seed in numbers
    }


def _distinct(name: str, values: Iterable[int], least: int) -> list[int]:
    if isinstance(values, str):
        raise InputError(f"{name} is {values!r}; give a whole number, or a list of them")
    numbers = [checks.whole(f"an item of {name}", value, least) for value in values]
    if not numbers:
        raise InputError(f"{name} is empty; give at least one number")
    ((commonest, times),) = Counter(numbers).most_common(1)
    if times > 1:
        raise InputError(f"{name} has {commonest} more than once; give each number once")
    return numbers


def _in_disjoint_disks(count: int, side: float, radius: float, rng: np.random.Generator) -> Floats:
    """Each disk takes a random place in a cell of its own.

    Disks stay two radii apart where the side allows, so that no sensor can serve two of them.
    """
    sizes = []
    left = count
    while left:
        allowed = [size for size in (2, 3, 4) if left - size == 0 or left - size >= 2]
        sizes.append(allowed[rng.integers(len(allowed))])
        left -= sizes[-1]
    across = math.isqrt(len(sizes) - 1) + 1
    cell = side / across
    if cell < 2 * radius:
        raise InputError(
            f"{count} objects need {len(sizes)} disjoint disks of radius {radius:g} m, too many "
            f"for a side of {side:g} m; give a side of {2 * radius * across:g} or more, "
            "or fewer objects"
        )
    play = max(cell / 2 - 2 * radius, 0)
    cells = np.column_stack(np.divmod(rng.permutation(across**2)[: len(sizes)], across))
    centres = (cells + 0.5) * cell + rng.uniform(-play, play, (len(sizes), 2))
    distance = radius * np.sqrt(rng.random(count))
    angle = rng.uniform(0, 2 * np.pi, count)
    spread = distance[:, None] * directions(angle)
    points: Floats = np.repeat(centres, sizes, axis=0) + spread
    return points


def _by_side(points: Floats, wanted: Ints, side: float, rng: np.random.Generator) -> Ints:
    """As many X as `wanted` holds go to points on the left, and as many Y to the right."""
    classes = np.full(len(points), 2, dtype=np.int64)
    on_right = points[:, 0] >= side / 2
    for kind in (0, 1):
        half = rng.permutation(np.flatnonzero(on_right == bool(kind)))
        classes[half[: np.count_nonzero(wanted == kind)]] = kind
    return classes
