"""The incidents of one run: how they are drawn, and what they come to."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rdsim.model.clock import SECOND
from rdsim.model.errors import counted, listing, notify
from rdsim.model.geometry.neighbours import nearest
from rdsim.model.geometry.plane import lengths
from rdsim.model.hardware import period_ticks
from rdsim.model.incidents import (
    Detection,
    Incidents,
    Tracks,
    stream_name,
)
from rdsim.model.mounts import mounts_under
from rdsim.model.plan import Plan
from rdsim.model.results.incidents import (
    CAUSES,
    DETECTED,
    Delay,
    IncidentResult,
    Outcomes,
    SourceResult,
)
from rdsim.simulation.faults.conditions import FaultSchedule
from rdsim.simulation.incidents.judge import Judge
from rdsim.simulation.incidents.looks import aims_on
from rdsim.simulation.incidents.passes import near_any
from rdsim.simulation.incidents.streams import check_streams, draw_incidents
from rdsim.simulation.live.world import World
from rdsim.simulation.scene import Scene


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
    caveats += _on_the_sample(result, sources, bool(world.tape and world.tape.from_log))
    caveats += _on_silences(scene, world.tape.silences if world.tape else {}, outcomes)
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


def _on_silences(
    scene: Scene, silences: Mapping[int, list[tuple[int, int]]], outcomes: Outcomes
) -> list[str]:
    if not any(silences.values()):
        return []
    tracks = outcomes.tracks.only(
        np.flatnonzero(outcomes.causes == [*CAUSES].index("between_looks"))
    )
    low, high = (f.reduceat(tracks.places[:, :2], tracks.bounds[:-1]) for f in (np.fmin, np.fmax))
    silent = np.zeros(len(tracks), bool)
    for sensor, own in silences.items():
        (since, until), place = np.reshape(own, (-1, 2)).T, scene.sight.sensors[sensor]
        during = since.searchsorted(tracks.ends) > until.searchsorted(tracks.starts, "right")
        silent |= during & (lengths(place.clip(low, high) - place) <= scene.sight.reach[sensor])
    return [
        f"{counted(int(silent.sum()), 'incident')} that passed between two looks met a silence of "
        "a camera nearby, which may have seen more than its log shows"
    ] * bool(silent.any())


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


def notify_out_of_range(scene: Scene, sources: Mapping[str, Tracks]) -> None:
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
