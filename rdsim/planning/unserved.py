"""Why no sensor can serve an object, and what would cure it."""

import math
from dataclasses import replace
from itertools import compress

import numpy as np

from rdsim.model.geometry.mosaic import NO_DATA
from rdsim.model.geometry.obstacles import footprints_of
from rdsim.model.geometry.plane import Bools, Floats, directions, lengths, positions
from rdsim.model.geometry.sight_lines import raised
from rdsim.model.ground import GAP_CURE, unknown_ground
from rdsim.model.hardware import tilts_of
from rdsim.model.lens import off_face, widest_for
from rdsim.model.plan import Unserved
from rdsim.model.problem import (
    Problem,
    height_of,
    mount_places,
    mounts_of,
    objects_aloft,
    sight_lines_in,
)
from rdsim.planning.safe_lens import sharpest
from rdsim.planning.safe_sight import SafeSight

# So many of the nearest mounts are tried for a clear view.
_MOUNTS_TRIED = 200


def out_of_view(
    problem: Problem, sight: SafeSight, item: int, *, but_for_margins: bool
) -> Unserved:
    """For an object that no new sensor with this sight is sure to see."""
    point = positions([problem.objects[item]])
    aloft = raised([objects_aloft(problem)[item]])
    if unknown := unknown_ground(sight_lines_in(problem), point):
        why = "hidden", unknown
    elif sight_lines_in(problem).buried(aloft)[0]:
        why = "inside_obstacle", _inside(problem, aloft)
    elif but_for_margins:
        why = "margin", _margin(problem, sight, point)
    else:
        why = _by_the_lens(problem, sight, point) or _no_view(problem, sight, aloft)
    return Unserved(problem.objects[item].id, *why)


def _inside(problem: Problem, point: Floats) -> str:
    """The shortest way out, which is up if the roof is nearer than the wall."""
    lines, depth = sight_lines_in(problem), footprints_of(problem.obstacles).depths(point[:, :2])[0]
    if lines.roofs and not lines.walls.contain(point[:, :2])[0]:
        below = lines.roofs.depths(lines.aloft(point))[0]
        if below < depth:
            height = math.ceil((point[0, 2] + below) * 100) / 100
            return (
                f"it lies {below:.3g} m below the roof of an obstacle; move it out, or give it a "
                f"height of {height:g} to put it on the roof"
            )
    snap = math.floor(depth * 20 + 1) / 20
    return f"it lies {depth:.3g} m inside an obstacle; move it out, or give --snap {snap:g}"


def _margin(problem: Problem, sight: SafeSight, point: Floats) -> str:
    if sight.angle <= 0:
        return "the aim margin leaves nothing of the sector; lower --aim-margin"
    if sight.nearest > sight.reach:
        needed = _rounded_up(sight.nearest + sight.shift)
        return f"the margins are too wide; lower them, or give {_range(problem, needed)}"
    if sight.lens and len(_clear_sites(problem, sight, point)):
        return (
            "the margins leave no picture that is sure to hold it well enough; lower --aim-margin, "
            "which also counts in tilt, or --position-margin, or give more --pixels"
        )
    return (
        f"the margins are too wide: sensors must be {sight.nearest:.3g} to {sight.reach:.4g} m "
        "from it, with room round its line of sight; lower --position-margin"
        + (f", or {_cure(problem, sight, point)}" if problem.mounts else "")
    )


def _clear_sites(problem: Problem, sight: SafeSight, point: Floats) -> Floats:
    """The mounts, or else some places round it, that would do but for the lens."""
    sites = mount_places(problem)
    if problem.mounts is None:
        radii = np.geomspace(max(sight.least, sight.reach / 500), sight.reach, 30)[:, None, None]
        sites = point + (radii * directions(np.radians(np.arange(0, 360, 5)))).reshape(-1, 2)
    return sites[replace(sight, lens=None).windows(sites, point)[1] >= 0]


def _by_the_lens(problem: Problem, sight: SafeSight, point: Floats) -> tuple[str, str] | None:
    """If some place has a clear view of it, what the best of those lacks."""
    if not sight.lens:
        return None
    lens, own = sight.lens.without_margins(), sight.lens.hardware
    sites = _clear_sites(problem, sight, point)
    if not len(sites):
        return None
    (ways, _, needs), flaws = lens.lying(sites, point), lens.flaws(sites, point)
    where = "mount" if problem.mounts else "place"
    if flaws["wrong_side"].all():
        off = math.ceil(off_face(ways, needs.faces).min())
        return "wrong_side", (
            f"every {where} that sees it stands more than {needs.max_incidence[0]:g}° off the way "
            f"that it faces; add a mount in front of it, or give a max_incidence of {off}"
        )
    if not (sharp := ~flaws["wrong_side"] & ~flaws["too_small"]).any():
        distance, needed = (
            np.linalg.norm(ways[~flaws["wrong_side"]], axis=1).min(),
            needs.density[0],
        )
        if not own.pixels:
            return "too_small", "it has a density, and no model for sale has pixels; give one some"
        angle, given = widest_for(own.pixels, needed, distance), sharpest(own) / distance
        zoom = f"--min-angle {math.floor(100 * angle) / 100:g} or " * bool(angle >= 0.01)
        return "too_small", (
            f"the nearest {where} that sees it, {distance:,.1f} m away, gives it "
            f"{math.floor(given):,} of the {needed:g} pixels per metre that it needs; give "
            f"{zoom}--pixels {math.ceil(own.pixels * needed / given)}, or add a mount nearer to it"
        )
    tilts = np.degrees(np.arctan2(ways[sharp, 2], lengths(ways[sharp])))
    tilt = tilts[np.abs(tilts - np.clip(tilts, *tilts_of(own))).argmin()]
    return "out_of_frame", (
        f"no {where} can tilt to it, as it lies at a tilt of {tilt:.3g}° at best; give a wider "
        "--tilt-range, or add a mount farther from it"
    )


def _gaps(problem: Problem, point: Floats, usable: Bools) -> str | None:
    """If missing heights are what hides it from some mount, no other mount need help."""
    if not (relief := sight_lines_in(problem).relief) or not relief.has_gaps:
        return None
    mounts = compress(mounts_of(problem), usable)
    eyes = np.array([(*mount, height_of(problem, mount.height)) for mount in mounts])
    aloft = point.repeat(len(eyes), axis=0)
    if not (relief.states(eyes, aloft, thorough=True) == NO_DATA).any():
        return None
    return f"the terrain has no data on the way from a mount in reach; {GAP_CURE}"


def _no_view(problem: Problem, sight: SafeSight, aloft: Floats) -> tuple[str, str]:
    point = aloft[:, :2]
    distance, least = lengths(mount_places(problem) - point), max(sight.least - sight.shift, 0)
    in_reach, cure = distance <= sight.reach + sight.shift, _cure(problem, sight, point)
    hide = "obstacles hide" if not problem.terrain else "the ground hides"
    hide = "the ground or obstacles hide" if problem.terrain and problem.obstacles else hide
    if not problem.mounts:
        return "hidden", f"{hide} it from every place that was tried; {cure}"
    if (usable := in_reach & (distance >= least)).any():
        if gaps := _gaps(problem, aloft, usable):
            return "hidden", gaps
        nearest = f"the nearest is {distance[usable].min():,.1f} m away"
        return "hidden", f"{hide} it from every mount in reach, of which {nearest}; {cure}"
    if in_reach.any():
        return "no_mount", (
            f"every mount in reach is nearer than the min_range of {least:g} m; add a mount "
            f"{least:g} to {sight.reach:.4g} m from it"
        )
    return "no_mount", (
        f"no mount is in reach, as the nearest is {distance.min():,.1f} m away; {cure}"
    )


def _cure(problem: Problem, sight: SafeSight, point: Floats) -> str:
    if not problem.mounts:
        return "move it, or give a shorter --min-range" if sight.least else "move it into the open"
    mounts = mount_places(problem)
    distance = lengths(mounts - point)
    tried = np.argsort(distance, kind="stable")[:_MOUNTS_TRIED]
    boundless = replace(sight, reach=math.inf)
    clear = tried[boundless.windows(mounts[tried], point[0])[1] >= 0]
    if not len(clear):
        return "add a mount with a clear view of it"
    needed = _rounded_up(float(distance[clear[0]]) + sight.shift)
    return f"add a mount near it, or give {_range(problem, needed)}"


def _range(problem: Problem, metres: float) -> str:
    fading = problem.hardware.decay is not None or problem.models
    return f"hardware that reaches {metres:g} m" if fading else f"--range {metres:g}"


def _rounded_up(metres: float) -> float:
    return math.ceil(metres * 10 + 1e-3) / 10
