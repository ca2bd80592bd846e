"""Each camera's tour, and any presets that it needs, as a folder of ONVIF requests.

Each file carries a checksum of its name and text. That tells an untouched export, which the next
may replace, from somebody's edited or renamed copy, which it may not.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import escape, quoteattr

from rdsim.files.export.cameras import PAN_SPACES, Cameras
from rdsim.files.export.optics import SCALE_EXAMPLE, generic_tilt
from rdsim.files.export.views import views_of
from rdsim.files.export.wording import number, tilt_remarks
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import all_or_nothing, explained, is_temporary, remove, write_text
from rdsim.model import checks
from rdsim.model.clock import SECOND, TOLERANCE, exact_seconds
from rdsim.model.errors import InputError, listing, located, notify
from rdsim.model.ground import has_heights
from rdsim.model.nodes import Sensor
from rdsim.model.plan import hardware_of, tours_of
from rdsim.simulation import Sight

_SPACES = "http://www.onvif.org/ver10/tptz/PanTiltSpaces"
_POSITION_SPACES = {"degrees": "SphericalPositionSpaceDegrees", "generic": "PositionGenericSpace"}
_SPEED_SPACES = {"degrees": "SpeedSpaceDegrees", "generic": "GenericSpeedSpace"}
# Zooms are in the generic space, the only one that every camera with absolute zoom must have. That
# in millimetres is optional, the digital one crops, and that in fields of view is only relative.
_ZOOM = '<tt:Zoom x="{}" space="http://www.onvif.org/ver10/tptz/ZoomSpaces/{}"/>'
_NAMESPACES = (
    'xmlns:tptz="http://www.onvif.org/ver20/ptz/wsdl" xmlns:tt="http://www.onvif.org/ver10/schema"'
)
# By what the user calls reversed, the signs of the pans and of the tilts that are written.
_SIGNS = {None: (1, 1), "pan": (-1, 1), "tilt": (1, -1), "both": (-1, -1)}
_LONGEST_NAME = 64
# Some firmware takes no longer stay.
_USUAL_STAY = 30
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

# With no RecurringTime or RecurringDuration, a tour repeats for ever.
_TOUR = """\
<tptz:ModifyPresetTour {namespaces}>
  <!-- {remark} -->
  <tptz:ProfileToken>PROFILE_TOKEN</tptz:ProfileToken>
  <tptz:PresetTour token="TOUR_TOKEN"{attributes}>
    <tt:Name>{name}</tt:Name>
    <tt:Status>
      <tt:State>Idle</tt:State>
    </tt:Status>
    <tt:AutoStart>true</tt:AutoStart>
    <tt:StartingCondition RandomPresetOrder="false">
      <tt:Direction>Forward</tt:Direction>
    </tt:StartingCondition>
{spots}\
  </tptz:PresetTour>
</tptz:ModifyPresetTour>
"""
_SPOT = """\
    <tt:TourSpot>
      <tt:PresetDetail>
        {place}
      </tt:PresetDetail>
      <tt:Speed>
        <tt:PanTilt x="{speed}" y="{tilt_speed}" space="{space}"/>{zoom}
      </tt:Speed>
      <tt:StayTime>PT{stay}S</tt:StayTime>
    </tt:TourSpot>
"""
_POSITION = """\
<tt:PTZPosition>
          {}
        </tt:PTZPosition>"""
_PRESET = "<tt:PresetToken>PRESET_{}_TOKEN</tt:PresetToken>"
_MOVE = """\
<tptz:AbsoluteMove {namespaces}>{mount}
  <tptz:ProfileToken>PROFILE_TOKEN</tptz:ProfileToken>
  <tptz:Position>
    {position}
  </tptz:Position>
</tptz:AbsoluteMove>
"""
# A request that names a token changes a preset that exists, so the camera has to choose it.
_STORE = """\
<tptz:SetPreset {namespaces}>{mount}
  <!-- Send this once the camera stands still. Its answer replaces PRESET_{number}_TOKEN. -->
  <tptz:ProfileToken>PROFILE_TOKEN</tptz:ProfileToken>
  <tptz:PresetName>rdsim-{number}</tptz:PresetName>
</tptz:SetPreset>
"""


TiltRange = tuple[float, float]

_TILT_EXAMPLE = "such as -90,15"
# Seconds in a lap that are not worth a notice.
_SLIGHT_DELAY = 0.05

_XML_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n'
_CHECKSUM_MARK = "<!-- Written by rdsim export, checksum "
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


class Tilts(NamedTuple):
    degrees: list[dict[float, float]]
    """By sensor and pan, above the horizontal. That is also the sign of ONVIF's spherical space.

    A camera with pixels has none here, since its tilts are part of the plan.
    """
    limits: TiltRange | None
    space: str
    remarks: list[str]

    def written(self, sensor: int, pan: float) -> float:
        tilt = self.degrees[sensor][pan]
        if self.space != "generic" or self.limits is None:
            return tilt
        return generic_tilt(tilt, *self.limits, PAN_SPACES[self.space])


class _Pose(NamedTuple):
    """As it is written for a camera whose axes are not reversed, with the angle of any zoom."""

    pan: float
    tilt: float
    zoom: float | None = None
    angle: float = 0.0


def _poses(cameras: Cameras, tilts: Tilts, sensor: int) -> list[_Pose]:
    pans = cameras.pans[sensor]
    if not pans.lenses:
        return [_Pose(pan, tilts.written(sensor, pan)) for pan in pans.values]
    stops = zip(pans.values, pans.lenses, strict=True)
    return [_Pose(pan, lens.tilt, lens.zoom, lens.optics[1]) for pan, lens in stops]


def write_tours(
    cameras: Cameras, tilts: Tilts, path: StrPath, *, presets: bool, reverse: str | None
) -> None:
    """A folder with a tour for each sensor, and with `presets` two requests for each pose."""
    if reverse is not None:
        reverse = checks.choice("reverse", reverse, tuple(filter(None, _SIGNS)))
    sensors, tilted = range(len(cameras.plan.sensors)), has_heights(cameras.plan)
    with located(os.fspath(path)):
        files = dict(
            file
            for sensor in sensors
            for file in _files(cameras, tilts, sensor, presets, tilted, _SIGNS[reverse])
        )
    _write_folder(path, files)
    for remark in (*_remarks(cameras, tilts), *tilts.remarks):
        notify(remark)


def _files(
    cameras: Cameras, tilts: Tilts, sensor: int, presets: bool, tilted: bool, signs: tuple[int, int]
) -> Iterator[tuple[str, str]]:
    camera, poses = cameras.plan.sensors[sensor], _poses(cameras, tilts, sensor)
    hardware = hardware_of(cameras.plan)[sensor]
    limits = hardware.tilt_range if hardware.pixels else tilts.limits
    name, notes = camera.id, _on_mounting(camera)
    mount = "".join(f"\n  <!-- {note} -->" for note in notes)
    pan_sign, tilt_sign = signs
    notes += _assumptions(cameras, sensor, pan_sign)
    if tilt_sign < 0:
        notes.append("Tilts are reversed, so a higher one looks lower.")
    if limits and cameras.space == "generic":
        low, high = map(_decimal, limits[::tilt_sign])
        notes.append(f"Tilt -1 is {low} degrees above the horizon, and tilt 1 is {high}.")
    angles = {pose.zoom: pose.angle for pose in poses if pose.zoom is not None}
    for zoom, angle in sorted(angles.items()):
        notes.append(f"Zoom {_decimal(zoom)} must give a picture {number(angle, 3)} degrees wide.")
    if odd := _NOT_XML.search(name):
        raise InputError(
            f"the id of sensor {name!r} holds the character U+{ord(odd[0]):04X}, which XML cannot "
            "carry; rename the sensor in the plan"
        )
    space, places = f"{_SPACES}/{_POSITION_SPACES[cameras.space]}", {}
    for count, pose in enumerate(dict.fromkeys(poses), 1):
        # The sums turn -0.0 into 0.0.
        x, y = _decimal(pan_sign * pose.pan + 0.0), _decimal(tilt_sign * pose.tilt + 0.0)
        position = f'<tt:PanTilt x="{x}" y="{y}" space="{space}"/>'
        aim = f"pan {x}" + f", tilt {y}" * bool(tilted or limits or hardware.pixels)
        if pose.zoom is not None:
            position += "\n" + " " * (4 if presets else 10)
            position += _ZOOM.format(_decimal(pose.zoom), "PositionGenericSpace")
            aim += f", zoom {_decimal(pose.zoom)}"
        places[pose] = _PRESET.format(count) if presets else _POSITION.format(position)
        if presets:
            notes.append(f"Preset rdsim-{count}: {aim}.")
            stem = f"{_file_name(name).removesuffix('.xml')}.preset-{count}"
            yield (
                f"{stem}-move.xml",
                _MOVE.format(namespaces=_NAMESPACES, mount=mount, position=position),
            )
            yield (
                f"{stem}-set.xml",
                _STORE.format(namespaces=_NAMESPACES, mount=mount, number=count),
            )
    generic = cameras.space == "generic"
    speeds = {
        "speed": _decimal(1 if generic else hardware.speed),
        "tilt_speed": _decimal(1 if generic else hardware.tilt_speed or hardware.speed),
        "space": f"{_SPACES}/{_SPEED_SPACES[cameras.space]}",
        "zoom": f"\n        {_ZOOM.format(1, 'ZoomGenericSpeedSpace')}" * bool(angles),
    }
    spots = (
        _SPOT.format(place=places[pose], stay=exact_seconds(stay), **speeds)
        for pose, look in zip(poses, cameras.stays[sensor], strict=True)
        for stay in look
    )
    tour = _TOUR.format(
        namespaces=_NAMESPACES,
        remark="\n       ".join(notes),
        # A parser would read a bare carriage return as a line feed.
        name=escape(name[:_LONGEST_NAME], {"\r": "&#13;"}),
        attributes=_attributes(camera),
        spots="".join(spots),
    )
    yield _file_name(name), tour


def _attributes(sensor: Sensor) -> str:
    """For programs, which do not see comments. The schema lets a tour have others' attributes."""
    values = {
        "sensor": sensor.id if len(sensor.id) > _LONGEST_NAME else None,
        "mount": sensor.mount and _NOT_XML.sub(_spelled_out, sensor.mount),
        "height": None if sensor.height is None else _decimal(sensor.height),
    }
    found = "".join(f" rdsim:{key}={quoteattr(value)}" for key, value in values.items() if value)
    return found and f' xmlns:rdsim="urn:rdsim"{found}'


def _on_mounting(sensor: Sensor) -> list[str]:
    place = []
    if sensor.mount:
        # As a JSON string, and without two hyphens in a row, which would end a comment.
        quoted = json.dumps(sensor.mount, ensure_ascii=False).replace("--", r"-\u002d")
        place.append(f"on the mount {_NOT_XML.sub(_spelled_out, quoted)}")
    if sensor.height is not None:
        place.append(f"{_decimal(round(sensor.height, 3))} m above the ground")
    return [f"The camera stands {', '.join(place)}."] if place else []


def _spelled_out(character: re.Match[str]) -> str:
    return f"\\u{ord(character[0]):04x}"


def _assumptions(cameras: Cameras, sensor: int, pan_sign: int) -> list[str]:
    """What the installer has to know, and ONVIF has no element for."""
    pans, hardware = cameras.pans[sensor], hardware_of(cameras.planned)[sensor]
    planned, lap = tours_of(cameras.planned)[sensor], tours_of(cameras.plan)[sensor].lap
    north = "the plan's +y axis, which need be neither true nor magnetic north."
    if pans.y_axis is not None:
        y_axis = _decimal(round(pans.y_axis % 360, 1) % 360)
        north = f"true north, not magnetic north. The plan's +y axis has the bearing {y_axis} here."
    lines = [f"Pan 0 is {north}"]
    if hardware.pan_range is not None:
        lines = [
            f"Pan 0 has the bearing {_decimal(pans.zero)}, midway between the end stops.",
            f"Bearings are clockwise from {north}",
        ]
    side = "right" if pan_sign > 0 else "left"
    lines.append(f"Pans {'are reversed, and ' * (pan_sign < 0)}grow as the camera turns {side}.")
    if cameras.space == "generic":
        lines.append(
            f"Pan 1 is {_decimal(pans.unit)} degrees to its {side}, "
            f"and speed 1 is {_decimal(hardware.speed)} degrees a second."
        )
    lines.append(
        f"A lap takes {exact_seconds(lap)} s. In the plan, the first stop begins "
        f"{exact_seconds(planned.offset)} s into each "
        f"{'lap' if hardware.free_running else 'period'} of {exact_seconds(planned.lap)} s."
    )
    return lines


def _remarks(cameras: Cameras, tilts: Tilts) -> Iterator[str]:
    plan = cameras.plan
    if not plan.sensors:
        yield "the plan has no sensors, so the folder has no tours"
        return
    long_ids, long_stays, fractions, turned, off_time = [], [], [], [], []
    for sensor, (hardware, looks) in enumerate(zip(hardware_of(plan), cameras.stays, strict=True)):
        name, stays = plan.sensors[sensor].id, [stay for look in looks for stay in look]
        if len(name) > _LONGEST_NAME:
            long_ids.append(repr(name))
        if hardware.max_dwell is None and max(stays) > _USUAL_STAY * SECOND:
            long_stays.append(repr(name))
        if hardware.dwell_step is None and any(stay % SECOND for stay in stays):
            fractions.append(repr(name))
        if hardware.pan_range is not None:
            turned.append(repr(name))
        lag = tours_of(plan)[sensor].lap - tours_of(cameras.planned)[sensor].lap
        if abs(lag) > TOLERANCE and not hardware_of(cameras.planned)[sensor].free_running:
            off_time.append(repr(name))
    if long_ids:
        yield (
            f"an ONVIF name has at most {_LONGEST_NAME} characters, so {listing(long_ids, 2)} "
            "appears in full only in the attribute rdsim:sensor"
        )
    if long_stays:
        yield (
            f"some cameras take no stay above {_USUAL_STAY} s, but there are longer ones in the "
            f"tour of {listing(long_stays, 3)}; plan with your camera's --max-dwell"
        )
    if fractions:
        yield (
            f"some cameras take only whole seconds, unlike the stays of {listing(fractions, 3)}; "
            "plan with your camera's --dwell-step"
        )
    if off_time:
        yield (
            f"the lap of {listing(off_time, 3)} differs from the period, since stays that fill the "
            "period exactly would break the firmware's limits or serve fewer objects; the verdict "
            "allows for that"
        )
    if turned:
        yield (
            f"pan 0 of {listing(turned, 3)} lies midway between the end stops, not to the north; "
            "each tour's comment gives the bearing to mount it at"
        )
    if cameras.space == "generic":
        tilt = "set the tilt, since 0 need not be the horizon"
        if tilts.limits or all(pans.lenses for pans in cameras.pans):
            tilt = "which way a higher tilt looks"
        yield (
            "the generic spaces have no units, so pans of -1 and 1 are taken for the ends of the "
            "pan_range, or of 360°, and speed 1 for the plan's speed; check both on the camera, "
            f"and {tilt}"
        )
    guessed = [
        repr(sensor.id)
        for sensor, scale, pans in zip(plan.sensors, cameras.scales, cameras.pans, strict=True)
        if scale and not scale.measured and any(lens.zoom not in (0, 1) for lens in pans.lenses)
    ]
    if guessed:
        yield (
            f"ONVIF's zoom has no unit, so the verdict on {listing(guessed, 3)} rests on a focal "
            "length that grows evenly from zoom 0 to 1; check the angles in each tour's comment "
            f"on the camera, or give --zoom-scale with {SCALE_EXAMPLE}"
        )


def _decimal(value: float) -> str:
    """Every digit, and never an exponent."""
    return f"{Decimal(repr(value)):f}".removesuffix(".0")


def tilts_for(cameras: Cameras, tilt_range: object) -> Tilts:
    limits = None if tilt_range is None else _checked(tilt_range)
    wanted = [dict.fromkeys(() if pans.lenses else pans.values, 0.0) for pans in cameras.pans]
    remarks: list[str] = []
    if has_heights(cameras.plan) and (any(wanted) or not wanted):
        if cameras.space == "generic" and limits is None:
            raise InputError(
                "the plan has heights, but a generic tilt has no unit; give the camera's lowest "
                f"and highest tilt in degrees with --tilt-range, {_TILT_EXAMPLE}, "
                "or --pan-space degrees"
            )
        wanted = list(_wanted(cameras, remarks))
    low, high = limits or (-90.0, 90.0)
    degrees = [
        {pan: min(max(tilt, low), high) for pan, tilt in by_pan.items()} for by_pan in wanted
    ]
    names = [repr(sensor.id) for sensor in cameras.plan.sensors]
    if held := [name for name, a, b in zip(names, wanted, degrees, strict=True) if a != b]:
        remarks.append(
            f"some tilts of {listing(held, 3)} lie outside the range of {low:g}° to {high:g}°, "
            "and were set to its nearer end; check that the objects are still in the picture"
        )
    upward = [
        name
        for name, by_pan, pans, own in zip(
            names, degrees, cameras.pans, hardware_of(cameras.plan), strict=True
        )
        if not (own.tilt_range if own.pixels else limits)
        and max(by_pan.values() or [tilt for tilt, _ in pans.optics]) > 0
    ]
    if upward:
        remarks.append(
            "some cameras cannot look above the horizon, which is needed in the tour of "
            f"{listing(upward, 3)}; give your camera's --tilt-range"
        )
    return Tilts(degrees, limits, cameras.space, [*remarks, *_on_slow_moves(cameras, degrees)])


def _checked(value: Any) -> TiltRange:
    cure = (
        f"give the lowest and then the highest tilt, in degrees above the horizon, {_TILT_EXAMPLE}"
    )
    try:
        low, high = value
    except (TypeError, ValueError):
        raise InputError(f"tilt_range is {value!r}; {cure}") from None
    low, high = checks.number("the lowest tilt", low), checks.number("the highest tilt", high)
    if not -180 <= low < high <= 180:
        raise InputError(f"tilt_range is {low:g},{high:g}; {cure}")
    return low, high


def _wanted(cameras: Cameras, remarks: list[str]) -> Iterator[dict[float, float]]:
    views = views_of(cameras.plan, Sight(cameras.plan))
    remarks += tilt_remarks(cameras.plan, views)
    for sensor, spots in enumerate(views):
        pans = _pans_by_spot(cameras, sensor)
        found = {pan: view.tilt.middle for pan, view in zip(pans, spots, strict=True) if view.tilt}
        # A pan with nothing to see keeps the tilt before it, which costs no move.
        last = next((found[pan] for pan in reversed(pans) if pan in found), 0.0)
        for pan in pans:
            last = found.setdefault(pan, last)
        yield {} if cameras.pans[sensor].lenses else found


def _pans_by_spot(cameras: Cameras, sensor: int) -> list[float]:
    stops = zip(cameras.pans[sensor].values, cameras.stays[sensor], strict=True)
    return [pan for pan, look in stops for _ in look]


def _on_slow_moves(cameras: Cameras, degrees: list[dict[float, float]]) -> Iterator[str]:
    """Both axes move at once, and without pixels the verdict times only the pan."""
    plan, delays = cameras.plan, {}
    for sensor, (hardware, tour) in enumerate(zip(hardware_of(plan), tours_of(plan), strict=True)):
        if hardware.pixels:
            continue
        tilts = [degrees[sensor][pan] for pan in _pans_by_spot(cameras, sensor)]
        moves = zip(pairwise([*tilts, tilts[0]]), tour.turns, strict=True)
        delay = sum(max(abs(b - a) - abs(turn), 0) for (a, b), turn in moves) / hardware.speed
        if delay > _SLIGHT_DELAY:
            delays[repr(plan.sensors[sensor].id)] = delay
    if delays:
        yield (
            f"some moves of {listing(delays, 3)} tilt farther than they pan, which adds up to "
            f"{number(max(delays.values()), 2)} s to a lap that the verdict does not count; "
            "allow for it with --settle"
        )


def _file_name(id: str) -> str:
    """Safe on every system, and in lower case. It depends on no other id, so it never moves."""
    stem = re.sub(r"[^a-z0-9_-]+", "_", id.lower())[:40].strip("_-") or "sensor"
    if _WINDOWS_DEVICE.fullmatch(stem):
        stem += "_"
    # No plain stem has a dot, so no id can take the name that another was given.
    return f"{stem}.xml" if stem == id else f"{stem}.{_checksum(id.encode())}.xml"


def _write_folder(path: StrPath, files: Mapping[str, str]) -> None:
    """Write each root element under its name, and remove the rest of an earlier export."""
    folder = Path(path)
    with all_or_nothing(folder):
        with explained(path):
            if folder.exists() and not folder.is_dir():
                raise InputError(f"{os.fspath(path)}: this is a file; give a folder for the tours")
            present = sorted(folder.iterdir()) if folder.exists() else []
            if not files:
                folder.mkdir(parents=True, exist_ok=True)
        stale = [file for file in present if _is_ours(file, files) and file.name not in files]
        for name, text in files.items():
            write_text(folder / name, _stamp(name, text.encode()) + text)
        for file in stale:
            remove(file)


def _is_ours(file: Path, files: Mapping[str, str]) -> bool:
    """Raises InputError for a file that would be lost, or that would pass for a current tour."""
    if file.suffix.lower() != ".xml":
        return False
    if is_temporary(file):
        return True
    with explained(file):
        content = file.read_bytes() if file.is_file() else b""
    text = content.split(b"\n", 2)[-1]
    if content == _stamp(file.name, text).encode() + text:
        return True
    if _CHECKSUM_MARK.encode() in content:
        reason = "this tour of an earlier export has been edited or renamed"
    elif file.name.lower() in files:
        reason = "a tour would replace this file, which rdsim did not write"
    else:
        return False
    raise InputError(f"{file}: {reason}; move it away, or choose another folder")


def _stamp(name: str, text: bytes) -> str:
    return f"{_XML_HEAD}{_CHECKSUM_MARK}{_checksum(os.fsencode(name) + text)} -->\n"


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
