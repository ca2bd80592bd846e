"""The incidents of one run: how they are given, how long the run must be, and what they come to."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rdsim.model import checks
from rdsim.model.clock import END_OF_TIME, SECOND, duration_text, to_seconds, to_ticks
from rdsim.model.errors import InputError, counted, listing, notify
from rdsim.model.faults import AnyFault
from rdsim.model.geometry.neighbours import nearest
from rdsim.model.geometry.plane import lengths
from rdsim.model.hardware import period_ticks
from rdsim.model.incidents import (
    DETECTION_KEYS,
    AnyIncidents,
    Detection,
    Incidents,
    RandomIncident,
    Tracks,
    lifetime,
    stream_name,
)
from rdsim.model.lens import checked_density
from rdsim.model.log import Log
from rdsim.model.mounts import mounts_under
from rdsim.model.plan import Plan, hardware_of
from rdsim.model.problem import Problem, hardware_by_model
from rdsim.model.results.incidents import (
    CAUSES,
    DETECTED,
    Delay,
    IncidentResult,
    Outcomes,
    SourceResult,
)
from rdsim.model.scenario import is_given, periods_in
from rdsim.simulation.faults.checks import listed
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.incidents.judge import Judge
from rdsim.simulation.incidents.looks import aims_on
from rdsim.simulation.incidents.passes import near_any
from rdsim.simulation.incidents.streams import check_streams, draw_incidents
from rdsim.simulation.live.world import World
from rdsim.simulation.scene import Scene

# A run of no given length expects so many random incidents: as a rule, and to prove a `catch`.
_ENOUGH, ENOUGH_FOR_CATCH = 1_000, 10_000
# For their sake it grows to at most so many periods, which is about a year by default.
_LONGEST_DEFAULT = 500_000


def happenings(
    site: Plan | Problem,
    faults: Iterable[AnyFault | RandomIncident],
    energy: Any,
    incidents: AnyIncidents,
    settings: Mapping[str, Any],
) -> tuple[tuple[AnyFault, ...], Incidents]:
    """From the arguments of a run to its faults with their batteries, and its incidents."""
    every = listed(faults, energy)
    for name in settings:
        if name != "random_incidents":  # the files' key works too, but `incidents` is the way
            checks.choice("argument", name, (*DETECTION_KEYS, "density"))
    changes = {name: value for name, value in settings.items() if value is not None}
    streams = [own for own in every if isinstance(own, RandomIncident)]
    streams += checks.instances(
        "random_incidents", changes.pop("random_incidents", ()), RandomIncident
    )
    found = incidents if isinstance(incidents, Incidents) else _read(site, incidents)
    # A scenario's come both from `read_faults` and with its `incidents`, and must not count twice.
    random = (*found.random, *(own for own in streams if own not in found.random))
    density = changes.pop("density", found.density if found.given or random else None)
    found = _with_density(
        site, Incidents(found.given, random, replace(found.rule, **changes)), density
    )
    if not found and (
        unused := [k for k, v in vars(Detection()).items() if v != getattr(found.rule, k)]
    ):
        raise InputError(
            f"there are no incidents, so there is no use for {listing(unused)}; give --incidents, "
            "or [[random_incidents]] in the scenario or the file of faults"
        )
    return tuple(own for own in every if not isinstance(own, RandomIncident)), found


def _with_density(site: Plan | Problem, incidents: Incidents, density: object) -> Incidents:
    """For those that have none."""
    given, random = incidents.given, incidents.random
    if density is not None:
        if not incidents:
            raise InputError("there are no incidents, so there is no use for density; give some")
        needed = checked_density("density", density)
        given = given and replace(given, densities=np.where(given.needed, given.needed, needed))
        random = tuple(replace(own, density=own.density or needed) for own in random)
    kinds = [*hardware_by_model(site).values()] if isinstance(site, Problem) else hardware_of(site)
    wanted = (given and given.needed.any()) or any(own.density for own in random)
    if wanted and kinds and not any(own.pixels for own in kinds):
        raise InputError(
            "incidents have a density, but no hardware has pixels; give the picture's width with "
            "--pixels"
        )
    return Incidents(given, random, incidents.rule)


def _read(site: Plan | Problem, incidents: AnyIncidents) -> Incidents:
    streams: list[RandomIncident] = []
    if isinstance(incidents, list | tuple | RandomIncident):
        items = [incidents] if isinstance(incidents, RandomIncident) else incidents
        streams = [item for item in items if isinstance(item, RandomIncident)]
        rest = [item for item in items if not isinstance(item, RandomIncident)]
        is_source = len(rest) == 1 and not isinstance(rest[0], list | tuple)
        incidents = rest[0] if is_source else rest or None
    if incidents is not None and not isinstance(incidents, Tracks):
        # The simulator's one use of a reader, so that a file or a DataFrame can be given as it is.
        from rdsim.files.incidents import read_incidents

        incidents = read_incidents(incidents, site)
    return Incidents(incidents, tuple(streams))


def periods_with(
    plan: Plan,
    periods: int,
    duration: float | str | None,
    incidents: Incidents,
    log: Log | None = None,
) -> int:
    """The length of a run. Unless it is given, it holds all given incidents and enough random.

    With a log, it is the whole periods which that spans.
    """
    length, period = periods_in(plan, periods, duration), period_ticks(plan.hardware)
    if is_given(periods, duration):
        return length
    if log and log.end < period:
        raise InputError(
            f"the log spans less than one period of {duration_text(to_seconds(period))}; give a "
            "longer log, or a shorter --monitor-time"
        )
    if log:
        return log.end // period
    if incidents.given:
        length = max(length, -(-int(incidents.given.ends.max()) // period))
    if incidents.random:
        enough = _ENOUGH if incidents.rule.catch is None else ENOUGH_FOR_CATCH
        seconds = enough / sum(1 / float(stream.every) for stream in incidents.random)
        ticks = to_ticks(seconds + max(map(lifetime, incidents.random)))
        length = max(length, min(-(-ticks // period), _LONGEST_DEFAULT))
    return min(length, END_OF_TIME // period)


def check_incidents(plan: Plan, incidents: Incidents, periods: int) -> None:
    """Refuse those that do not fit the plan or the run, without drawing any."""
    check_streams(incidents.random, periods * period_ticks(plan.hardware))
    draw_incidents(plan, incidents.random, 0, "")


def tracks_of(plan: Plan, incidents: Incidents, end: int, key: str) -> dict[str, Tracks]:
    """The incidents of a run, by the names of their sources."""
    found = {"given": incidents.given} if incidents.given else {}
    drawn = draw_incidents(plan, incidents.random, end, key)
    for number, (stream, tracks) in enumerate(zip(incidents.random, drawn, strict=True), 1):
        name = stream_name(stream)
        found[f"{name} ({number})" if name in found else name] = tracks
    return found


class Judged(NamedTuple):
    result: IncidentResult
    outcomes: Outcomes
    caveats: tuple[str, ...]


def judged(world: World, sources: Mapping[str, Tracks], rule: Detection) -> Judged:
    """At the end of a run."""
    scene, end = world.scene, world.now
    parts = [tracks.only(np.flatnonzero(tracks.ends <= end)) for tracks in sources.values()]
    tracks = Tracks.together(parts)
    aims = aims_on(world.tape, scene.sight.scans, tracks, end) if world.tape else ({}, {})
    judge = Judge(scene, world.conditions.schedule, end, rule, aims)
    outcomes = judge.outcomes(tracks)
    hit = outcomes.causes == DETECTED
    delays, by_source = outcomes.delays[hit] / SECOND, np.split(hit, np.cumsum([*map(len, parts)]))
    misses = np.bincount(outcomes.causes[~hit], minlength=len(CAUSES)).tolist()
    delay = None
    if len(delays):
        figures = delays.mean(), *np.percentile(delays, (50, 95, 100))
        delay = Delay(*(round(float(figure), 9) for figure in figures))
    result = IncidentResult(
        count=len(hit),
        detected=len(delays),
        share=len(delays) / len(hit) if len(hit) else None,
        delay=delay,
        unfinished=sum(map(len, sources.values())) - len(hit),
        causes={name: count for name, count in zip(CAUSES, misses, strict=True) if count},
        sources=tuple(
            SourceResult(name, len(own), int(own.sum()))
            for name, own in zip(sources, by_source, strict=False)
        ),
        rule=rule,
    )
    caveats = [caveat for tracks in sources.values() for caveat in tracks.caveats]
    caveats += _on_the_sample(result, sources, bool(world.tape and world.tape.silences))
    caveats += _on_the_ground(scene, judge, outcomes.tracks)
    return Judged(result, outcomes, tuple(caveats))


def judged_alone(plan: Plan, tracks: Tracks, rule: Detection) -> Outcomes:
    """Without faults, objects or causes, for those who try many plans."""
    judge = Judge(Scene(plan), FaultSchedule(plan), int(tracks.ends.max(initial=0)), rule)
    return judge.outcomes(tracks, causes=False)


def _on_the_sample(
    result: IncidentResult, sources: Mapping[str, Tracks], logged: bool
) -> list[str]:
    caveats, catch = [], result.rule.catch
    given = len(sources.get("given", ()))
    if cut := given and given - result.sources[0].count:
        caveats.append(
            f"the run's end leaves out {cut:,} of {counted(given, 'given incident')}; give a "
            f"longer {'log' if logged else 'run, or no length'}"
        )
    if empty := [own.name for own in result.sources if not own.count and own.name != "given"]:
        caveats.append(f"no incident {listing(empty)} ended within the run; give a longer one")
    drawn = catch and result.ok and sources.keys() != {"given"}
    # This is Wilson's test, at 97.5 %.
    if (
        drawn
        and catch
        and (result.share or 0) <= catch + 1.96 * math.sqrt(catch * (1 - catch) / result.count)
    ):
        caveats.append(
            f"{counted(result.count, 'random incident')} cannot prove that the share reaches "
            f"{100 * catch:g} %, as chance may have helped; a longer run tells more"
        )
    return caveats


def _on_the_ground(scene: Scene, judge: Judge, tracks: Tracks) -> list[str]:
    if not (len(tracks) and scene.plan.sensors and (relief := judge.lines.relief)):
        return []
    sensor = nearest(tracks.places[:, :2], scene.sight.sensors)
    near = lengths(tracks.places[:, :2] - scene.sight.sensors[sensor]) <= scene.sight.reach[sensor]
    lost = np.unique(tracks.owners[near][np.isnan(relief.ground(tracks.places[near]))])
    return [
        f"the terrain has no height under a part of {counted(len(lost), 'incident')}, such as "
        f"{tracks.ids[first]!r}, which counts as hidden there; add a tile with data"
        for first in lost[:1].tolist()
    ]


def notify_few_places(plan: Plan, rule: Detection) -> None:
    if rule.seen_by > 1 and rule.seen_by > (places := len({*mounts_under(plan.sensors)})):
        notify(
            f"seen_by is {rule.seen_by:,}, but the sensors stand at {counted(places, 'place')}, so "
            "no incident can be detected; lower it, or add sensors elsewhere"
        )


def notify_strays(scene: Scene, sources: Mapping[str, Tracks]) -> None:
    """Of tracks that never come into any sensor's range, as they may be in the wrong place."""
    for name, tracks in sources.items():
        (far,) = (~near_any(tracks, scene.sight)).nonzero()
        if len(far) and (name == "given" or len(far) == len(tracks)):
            which = f"{name} incident" if name == "given" else "incident"
            notify(
                f"{len(far):,} of {counted(len(tracks), which)}{f' {name}' * (name != 'given')} "
                f"never come into the range of any sensor, such as {tracks.ids[far[0]]!r}"
                + "; check their coordinates and their unit"
                * (len(far) == len(tracks))
            )
