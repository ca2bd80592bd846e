"""Dates with the time of day, and the zones of their clocks. A run's `start` is one of these."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from rdsim.model.clock import SECOND, duration_text, to_ticks
from rdsim.model.errors import InputError

# What `start=` takes, beside a `Timestamp`.
AnyDate = str | date | None
_EPOCH, _MICROSECOND = datetime(1970, 1, 1), timedelta(microseconds=1)
_ISO = re.compile(
    r"(\d{4}-\d\d-\d\d)(?:[T ]+(\d\d?:\d\d(?::\d\d)?)(?:\.(\d{1,9}))?)? ?(Z|[-+]\d\d(?::?\d\d)?)?"
    r"(?: +([A-Za-z][-+/\w]{1,60}))?"
)


@dataclass(frozen=True)
class Timestamp:
    """Its `ticks` count from 1970 in UTC, or without a `zone`, on a clock that nobody has named."""

    ticks: int
    zone: tzinfo | None = None

    def after(self, seconds: float = 0) -> datetime:
        """What its clock shows so much later."""
        shown = wall_time(self.ticks + to_ticks(seconds))
        return shown.replace(tzinfo=UTC).astimezone(self.zone) if self.zone else shown

    def __str__(self) -> str:
        """In full, as `timestamp` reads it."""
        shown, part = self.after().isoformat(" ", "seconds"), f".{self.ticks % SECOND:09}"
        name = f" {self.zone.key}" if isinstance(self.zone, ZoneInfo) else ""
        return f"{shown[:19]}{part.rstrip('0').rstrip('.')}{shown[19:]}{name}"


def wall_time(ticks: int) -> datetime:
    return _EPOCH + ticks // 1000 * _MICROSECOND


def offsets(ticks: int, zone: tzinfo) -> tuple[int, int]:
    """How far a clock that shows this is ahead of UTC: before and after a change in that hour."""
    shown = wall_time(ticks)
    before, after = (zone.utcoffset(shown.replace(fold=fold)) or timedelta() for fold in (0, 1))
    if before < after:
        raise InputError(
            f"{shown:%Y-%m-%d %H:%M} does not exist in {zone}, as the clocks went forward; correct "
            "it, or give the times with their offset, such as +01:00"
        )
    return before // _MICROSECOND * 1000, after // _MICROSECOND * 1000


def is_dated(value: object) -> bool:
    """Whether it is meant as a date, rightly written or not."""
    if isinstance(value, str):
        return bool(re.match(r"\s*\d+[-./]\d+[-./]\d", value))
    return isinstance(value, date)


def timestamp(name: str, value: object) -> Timestamp:
    """From a date, a datetime, or text such as "2026-01-01 00:00 Europe/Berlin"."""
    if isinstance(value, Timestamp):
        return value
    text = str(value).strip()
    if key := getattr(zone := getattr(value, "tzinfo", None), "key", getattr(zone, "zone", None)):
        text += f" {key}"
    shown = None
    if found := _ISO.fullmatch(text):
        clock = re.sub(r"^(?=\d:)", "0", found[2] or "00:00")
        with suppress(ValueError):
            shown = datetime.fromisoformat(f"{found[1]} {clock}{found[4] or ''}")
    if not (found and shown and 1970 <= shown.year < 2200):
        raise InputError(
            f"{name} is {text[:80]!r}; give a date from 1970 on, with the year first, such as "
            '"2026-03-31", "2026-03-31 14:05+02:00" or "2026-03-31 14:05 Europe/Berlin"'
        )
    ticks = (shown.replace(tzinfo=None) - _EPOCH) // _MICROSECOND * 1000
    ticks += int((found[3] or "").ljust(9, "0"))
    zone = _zone(name, found[5]) if found[5] else shown.tzinfo
    if zone is None:
        return Timestamp(ticks)
    first, second = offsets(ticks, shown.tzinfo or zone)
    if first != second:
        one, other = (timezone(own // 1000 * _MICROSECOND) for own in (first, second))
        raise InputError(
            f"{name} is {text!r}, which occurs twice; put its offset before the zone: "
            f"{str(one)[3:] or 'Z'} for the first time, or {str(other)[3:] or 'Z'} for the second"
        )
    return Timestamp(ticks - first, zone)


def _zone(name: str, key: str) -> ZoneInfo:
    try:
        return ZoneInfo(key)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{name} names the zone {key!r}, which this system does not know; give a place such "
            "as Europe/Berlin or America/Denver, or an offset such as +02:00. If the system knows "
            "no place at all, install the package tzdata"
        ) from None


@lru_cache(maxsize=16)
def start_at(text: str) -> Timestamp:
    """The `start` of a result or a study."""
    return timestamp("start", text)


def date_text(start: str, seconds: float = 0) -> str:
    """`2026-03-31 14:05 CEST`, so long after the `start`. Seconds are given if there are any."""
    shown = start_at(start).after(seconds)
    return f"{shown:%Y-%m-%d %H:%M}{f':{shown:%S}' * bool(shown.second)} {shown:%Z}".rstrip()


def when_text(start: str | None, seconds: float) -> str:
    """`on 2026-03-31 14:05`, or in a run without dates, `after 89 d 14 h 5 min`."""
    return f"on {date_text(start, seconds)}" if start else f"after {duration_text(seconds)}"
