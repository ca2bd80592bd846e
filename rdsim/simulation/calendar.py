"""Puts all that has timestamps on the run's one clock, which counts from its start."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from rdsim.model.clock import END_OF_TIME, SECOND, duration_text, to_seconds, to_ticks
from rdsim.model.dates import AnyDate, Timestamp, offsets, timestamp, wall_time
from rdsim.model.errors import InputError, counted, located, notify
from rdsim.model.faults import AnyFault, Fault, has_dates, scripted_in
from rdsim.model.incidents import Incidents, Tracks
from rdsim.model.log import Log

_NAME_IT = 'name their zone in --start, as in "{:%Y-%m-%d %H:%M} Europe/Berlin"'
# Somewhere, clocks change in the small hours of a night in each of these months.
_MONTHS_OF_CHANGE, _SMALL_HOURS = (3, 4, 9, 10, 11), timedelta(hours=4)
# They do so only at a full quarter of an hour.
_QUARTER = 900 * SECOND


class Timed(NamedTuple):
    """What happens in a run, without any timestamp left. `start` is None if it has no dates."""

    start: Timestamp | None
    faults: tuple[AnyFault, ...]
    incidents: Incidents
    log: Log | None
    caveats: tuple[str, ...] = ()


def on_one_clock(
    start: AnyDate | Timestamp,
    faults: Iterable[AnyFault],
    incidents: Incidents,
    log: Log | None = None,
) -> Timed:
    """Time 0 is `start`, or else that of the faults' file, the log's first row or the earliest."""
    every, tracks = tuple(faults), incidents.given
    faults = tuple(own for own in every if not isinstance(own, Timestamp))
    of_file = next((own for own in every if isinstance(own, Timestamp)), None)
    zero = of_file if start is None else timestamp("start", start)
    times = (time for own in scripted_in(faults) for time in (own.start, own.end))
    stamps = [timestamp("time", own) for own in times if isinstance(own, str) and own[0] != "+"]
    if tracks and tracks.origin is not None:
        stamps += (Timestamp(tracks.origin + int(t), tracks.zone) for t in (0, tracks.ends.max()))
    if log and log.stamped:
        stamps += (Timestamp(log.origin + time, log.zone) for time in (0, log.end))
    if log and tracks and zero is None and log.stamped != (tracks.origin is not None):
        notify(
            f"only the {'log has' if log.stamped else 'incidents have'} timestamps, so the "
            "earliest of them was taken as time 0 of both; give the log and the incidents "
            "timestamps, or neither"
        )
    if log and tracks and log.origin and not log.stamped and tracks.origin is None:
        tracks = _begun(replace(tracks, times=tracks.times - log.origin), "log")
    if not (zero or stamps):
        return Timed(None, faults, replace(incidents, given=tracks), log)
    first = Timestamp(log.origin, log.zone) if log and log.stamped else None
    clock = _Clock(zero or first, stamps)
    faults = tuple(clock.faults(faults))
    if tracks and tracks.origin is not None:
        with located("the incidents"):
            tracks = _begun(clock.tracks(tracks), "log" if first and not zero else "start")
    if log and log.stamped:
        with located("the log"):
            log = clock.log(log)
    return Timed(clock.start, faults, replace(incidents, given=tracks), log, (*clock.caveats(),))


def _begun(tracks: Tracks, what: str) -> Tracks:
    """Without those that began before time 0, as their delays could not be told."""
    (kept,) = np.nonzero(tracks.starts >= 0)
    if not len(kept):
        raise InputError(f"all incidents begin before the {what}; check their times and time zones")
    if early := len(tracks) - len(kept):
        caveat = f"left out {counted(early, 'incident')} that began before the {what}"
        tracks = replace(tracks.only(kept), caveats=(*tracks.caveats, caveat))
    if what == "log" and (first := to_seconds(int(tracks.starts.min()))):
        notify(f"the incidents keep the log's time, so the first is at {duration_text(first)}")
    return tracks


class _Clock:
    """Turns timestamps into ticks since the start, and keeps note of all that is in doubt."""

    def __init__(self, start: Timestamp | None, stamps: list[Timestamp]) -> None:
        self._stamps = [*filter(None, [start]), *sorted(stamps, key=lambda own: own.ticks)]
        self._zone = next((own.zone for own in self._stamps if own.zone), None)
        self._twice: set[int] = set()
        self._cut: list[str] = []
        zero = self._exact(start) if start else min(map(self._exact, stamps))
        self.start = Timestamp(zero, self._zone)

    def _ahead(self, ticks: int, zone: tzinfo | None) -> int:
        """A time without a zone is in that of the start."""
        if zone or not self._zone:
            return 0
        first, second = offsets(ticks, self._zone)
        if first != second:
            self._twice.add(ticks)
        return first

    def _exact(self, stamp: Timestamp) -> int:
        return stamp.ticks - self._ahead(stamp.ticks, stamp.zone)

    def _ticks(self, time: float | str) -> int:
        if not isinstance(time, str):
            return to_ticks(time)
        return self._exact(timestamp("time", time)) - self.start.ticks

    def faults(self, faults: Iterable[AnyFault]) -> Iterator[AnyFault]:
        over = begun = 0
        for number, fault in enumerate(faults):
            if not (isinstance(fault, Fault) and has_dates(fault)):
                yield fault
                continue
            with located(fault._row or f"faults[{number}]"):
                start, end = self._ticks(fault.start), None
                if str(fault.end)[0] == "+":
                    end = start + to_ticks(float(fault.end or 0))
                elif fault.end is not None and (end := self._ticks(fault.end)) < start:
                    raise InputError(f"the end, {fault.end}, is before the start; correct one")
            if start < 0 and end is not None and end <= 0:
                over += 1
                continue
            begun += start < 0
            yield replace(fault, start=to_seconds(max(start, 0)), end=end and to_seconds(end))
        self._cut += [f"left out {counted(over, 'fault')} that ended before the start"] * bool(over)
        self._cut += [f"left out the part of {counted(begun, 'fault')} before the start"] * bool(
            begun
        )

    def tracks(self, tracks: Tracks) -> Tracks:
        shown = tracks.times + (tracks.origin or 0)
        quarters, which = np.unique(shown // _QUARTER * _QUARTER, return_inverse=True)
        ahead = np.array([self._ahead(own, tracks.zone) for own in quarters.tolist()])
        times = shown - ahead[which] - self.start.ticks
        if times.max() > END_OF_TIME // 2:
            raise InputError("one is more than 63 years after the start; correct the start")
        return replace(tracks, times=times, origin=None, zone=None)

    def log(self, log: Log) -> Log:
        sensors, last, shift, early = {}, -1, 0, False
        for name, own in log.sensors.items():
            kept = []
            for watch in own.watches:
                by = self._exact(Timestamp(log.origin + watch.start, log.zone)) - self.start.ticks
                last, shift = max((last, shift), (watch.start, by - watch.start))
                early, end = early or by < 0, by + watch.end - watch.start
                if by >= 0 or end > 0:
                    kept.append(watch._replace(start=max(by, 0), end=end))
            sensors[name] = own._replace(watches=kept)
        if not 0 <= log.end + shift <= END_OF_TIME // 2:
            how = "before" if log.end + shift < 0 else "more than 63 years after"
            raise InputError(f"it ends {how} the start; correct the start, or leave it out")
        self._cut += ["left out what the log has before the start"] * early
        return replace(log, sensors=sensors, end=log.end + shift)

    def caveats(self) -> Iterator[str]:
        yield from self._cut
        if self._twice:
            yield (
                f"local times such as {wall_time(min(self._twice)):%Y-%m-%d %H:%M} occur twice in "
                f"{self._zone}, and were taken as the first; to be exact, give their offsets"
            )
        bare = [own.ticks for own in self._stamps if not own.zone]
        if not bare or (isinstance(self._zone, ZoneInfo) and self._stamps[0].zone):
            return
        cure = _NAME_IT.format(self.start.after())
        if self._zone:
            yield (
                "some times have an offset and some have none, so those were taken to be in "
                f"{self._zone}; if they are not, {cure}"
            )
        elif _may_change(min(bare), max(bare)):
            yield (
                "the times name no zone, and were taken to be on one clock without summer time; "
                f"if their clocks changed, {cure}"
            )


def _may_change(first: int, last: int) -> bool:
    since, until = wall_time(first), wall_time(last)
    midnight = since.replace(hour=0, minute=0, second=0, microsecond=0)
    nights = (midnight + timedelta(days) for days in range((until - midnight).days + 1))
    return since < until and any(
        night.month in _MONTHS_OF_CHANGE and since < night + _SMALL_HOURS for night in nights
    )
