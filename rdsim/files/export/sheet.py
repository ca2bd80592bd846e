"""The installer's sheet: one HTML file to print, with a summary, a map and each sensor's block."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from importlib.resources import files
from itertools import zip_longest

import numpy as np

from rdsim.files.earth import bearings_of
from rdsim.files.export.cameras import has_pixels
from rdsim.files.export.optics import magnification, zooms
from rdsim.files.export.placement import lonlat_in, stretch_remarks
from rdsim.files.export.settings import Settings, is_tight, settings_for, timed_sensors
from rdsim.files.export.summary import parts_list, summary
from rdsim.files.export.views import Target, Tilt, View, views_of
from rdsim.files.export.wording import (
    about,
    as_name,
    as_text,
    number,
    the_rest,
    tilt_remarks,
    too_wide,
    view_facts,
)
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import write_text
from rdsim.model.clock import to_seconds
from rdsim.model.display import at_least, html_table
from rdsim.model.errors import notify, without_notices
from rdsim.model.ground import has_heights
from rdsim.model.hardware import Hardware
from rdsim.model.lens import Optics
from rdsim.model.plan import Plan, hardware_of, sink_of, tours_of
from rdsim.model.results.result import Result, Tolerance
from rdsim.model.scenario import default_periods
from rdsim.model.tour import Tour
from rdsim.simulation import PreparedPlan, simulate

# So many characters of objects, shared among a sensor's stops, leave its block within a page.
_MOST_CHARACTERS = 1800
_WAYS = {
    "counterclockwise": "left (counterclockwise from above), once round",
    "clockwise": "right (clockwise from above), once round",
    "shortest": "the short way",
}
_MORE_ROOM = "ask for a plan with more room for errors"
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def write_sheet(
    plan: Plan, path: StrPath, plane: str | None, result: Result, png: bytes, name: str | None
) -> None:
    """`result` is that of a default run, and `png` is its map. `name` goes into the title."""
    sheet = _Sheet(plan, plane)
    page = _PAGE.format(
        title=as_text("Installer's sheet" + (f": {name}" if name else "")),
        style=files(__package__).joinpath("sheet.css").read_text("utf-8"),
        body="\n".join(sheet.sections(result, png)),
    )
    write_text(path, page)
    for warning in sheet.warnings:
        notify(warning)


class _Sheet:
    def __init__(self, plan: Plan, plane: str | None) -> None:
        prepared = PreparedPlan(plan, default_periods(plan))
        self._plan, self._plane = plan, plane
        self._settings: Settings = settings_for(prepared, plane)
        self._tours = tours_of(self._settings.plan or plan)
        self._fixed = list(map(_is_fixed, hardware_of(plan), self._tours))
        self._timed = {sensor for sensor in timed_sensors(prepared) if not self._fixed[sensor]}
        self._views, self._tilted = views_of(plan, prepared.sight), has_heights(plan)
        self._axes = ("Latitude", "Longitude") if plane else ("x (m)", "y (m)")
        self.warnings = [*filter(None, [self._settings.warning]), *tilt_remarks(plan, self._views)]

    def sections(self, result: Result, png: bytes) -> Iterator[str]:
        plan, settings, caveats = self._plan, self._settings, list(self.warnings)
        # The errors that are left for the installer, once the rounding has taken its part.
        with without_notices():
            left = simulate(settings.plan).tolerance if settings.holds and settings.plan else None
        if settings.warning:
            caveats[0] += f"; {_MORE_ROOM}"
        elif left and is_tight(plan, left):
            caveats.append(f"no installer can work as precisely as this plan needs; {_MORE_ROOM}")
        caveats += stretch_remarks(plan, self._plane) if self._plane else ()
        yield from summary(plan, result, settings.holds, caveats)
        yield from parts_list(plan)
        yield '<section class="map"><h2>Map</h2>'
        source = f"data:image/png;base64,{b64encode(png).decode()}"
        yield f'<img alt="Where the sensors stand, and what they watch" src="{source}">'
        yield f"<p>{self._north()}</p></section>"
        yield '<section class="key"><h2>For the installer</h2>'
        yield from [f"<p>{as_text(_allowance(left))}</p>"] if left else ()
        yield from (f"<p>{line}</p>" for line in self._legend())
        yield "</section>"
        for sensor in range(len(plan.sensors)):
            yield from self._block(sensor)
        yield from self._network()

    def _north(self) -> str:
        if not self._plane:
            return "Up is the plan's +y, from which bearings count."
        sink = np.array([sink_of(self._plan)])
        up = bearings_of(lonlat_in(self._plan, self._plane), sink, np.array([90.0]))[0]
        bearing = number(round(float(up), 1) % 360, 1)
        return "Up is true north." if bearing == "0" else f"Up is a bearing of {bearing}°."

    def _block(self, sensor: int) -> Iterator[str]:
        node, fixed = self._plan.sensors[sensor], self._fixed[sensor]
        remarks = ", ".join(["existing"] * node.existing + ["fixed aim"] * fixed)
        yield '<section class="sensor">'
        yield f"<h2>Sensor {as_name(node.id)} <small>{remarks}</small></h2>"
        facts = (f"<div><dt>{k}</dt><dd>{as_name(v)}</dd></div>" for k, v in self._facts(sensor))
        yield f"<dl>{''.join(facts)}</dl>"
        lens = hardware_of(self._plan)[sensor].pixels
        aims = ["Bearing", *(["Tilt", "Angle"] if lens else ["Tilt"] * self._tilted)]
        heads = [*(aims if fixed else ["Stop", *aims, "Dwell"]), f"What {as_name(node.id)} sees"]
        yield html_table(heads, self._stops(sensor), 'class="stops"', "\n")
        yield "</section>"

    def _facts(self, sensor: int) -> Iterator[tuple[str, str]]:
        node, hardware = self._plan.sensors[sensor], hardware_of(self._plan)[sensor]
        setting, digits = self._settings.sensors[sensor], self._settings.digits
        tour = self._tours[sensor]
        if node.mount:
            yield "Mount", node.mount
        if node.model:
            yield "Model", node.model
        if self._tilted:
            yield "Height", f"{number(node.height or 0, 3)} m above the ground"
        yield from zip(self._axes, self._settings.places[sensor], strict=True)
        yield from view_facts(hardware).items()
        if hardware.pan_range is not None and setting.facing is not None:
            half = hardware.pan_range / 2
            left, middle, right = (self._bearing(setting.facing + by) for by in (-half, 0, half))
            yield "End stops", f"facing {middle}, from {left} to {right}"
        if self._fixed[sensor]:
            return
        way = _WAYS[hardware.turning] if hardware.pan_range is None else "between the end stops"
        yield "Turns", f"{way}, at {hardware.speed:g}°/s" if any(tour.turns) else "never"
        if len({tilt for tilt, _ in tour.optics}) > 1:
            yield "Tilts", f"at {hardware.tilt_speed or hardware.speed:g}°/s"
        if len({angle for _, angle in tour.optics}) > 1:
            yield (
                "Zooms",
                f"end to end in {hardware.zoom_time:g} s" if hardware.zoom_time else "at once",
            )
        if hardware.settle:
            yield "Settles", f"within {hardware.settle:g} s"
        lap, wait = (number(to_seconds(t), digits.time) for t in (tour.lap, tour.padding))
        yield "Lap", f"{lap} s" + f", with a wait of {wait} s at the last stop" * (wait != "0")
        if sensor in self._timed:
            offset = number(setting.sensor.offset, digits.time)
            of = "after the common start" if hardware.free_running else "into each period"
            yield "Start offset", f"{offset} s {of}"

    def _stops(self, sensor: int) -> Iterator[list[str]]:
        setting, views = self._settings.sensors[sensor], self._views[sensor]
        hardware, fixed = hardware_of(self._plan)[sensor], self._fixed[sensor]
        # A stop without a dwell sees nothing, so it cannot stand for the others.
        stops = [setting.dwells.index(max(setting.dwells))] if fixed else range(len(views))
        most = _most_names(
            [own for at in stops for own in (views[at].targets, views[at].on_the_way)]
        )
        for stop in stops:
            optics, view = setting.optics[stop], views[stop]
            aim = [
                f"<b>{self._bearing(setting.bearings[stop])}</b>",
                *(_optics(hardware, optics) if optics else [_tilt(view.tilt)] * self._tilted),
            ]
            dwell = f"<b>{number(setting.dwells[stop], self._settings.digits.time)} s</b>"
            sights = _sights(view, most, hardware.angle)
            yield [*aim, sights] if fixed else [str(stop + 1), *aim, dwell, sights]

    def _bearing(self, degrees: float) -> str:
        digits = self._settings.digits.bearing
        return f"{round(degrees, digits) % 360:.{digits}f}°"

    def _network(self) -> Iterator[str]:
        plan, (*places, sink) = self._plan, self._settings.places
        rows = [
            [as_name(relay.id), "existing relay" if relay.existing else "relay", *place]
            for relay, place in zip(plan.relays, places[len(plan.sensors) :], strict=True)
        ]
        if not plan.hardware.wired:
            rows.append(["sink", "where all data goes", *sink])
        if rows:
            yield '<section class="network">'
            yield f"<h2>{'Relays and the sink' if plan.relays else 'The sink'}</h2>"
            yield html_table(["Node", "Kind", *self._axes], rows, 'class="nodes"', "\n")
            yield "</section>"

    def _legend(self) -> Iterator[str]:
        if self._plane:
            yield (
                "A <b>bearing</b> is the middle of the sector, in degrees clockwise from <b>true "
                "north, not magnetic north</b>. Correct a compass for the local declination. "
                "Latitude and longitude are on WGS 84, and distances are horizontal."
            )
        else:
            yield (
                "A <b>bearing</b> is the middle of the sector, in degrees clockwise from the "
                "plan's <b>+y axis</b>. The plan has no place on the earth, so that need be "
                "neither true nor magnetic north. Distances are horizontal."
            )
        tilt = "A <b>tilt</b> is in degrees above the horizontal, and negative below it."
        if has_pixels(self._plan):
            yield (
                f"{tilt} An <b>angle</b> is the picture's width in degrees, and the zoom beside it "
                "is the focal length over that at the widest. Set both as given: a wider picture "
                "has too few pixels, and a narrower one may cut objects off."
            )
        elif self._tilted:
            yield (
                f"{tilt} It aims midway between the lowest and the highest object, whose tilts "
                "stand under it."
            )
        if not all(self._fixed):
            yield (
                "A sensor repeats its <b>stops</b> in order, and one round is a <b>lap</b>. A "
                "<b>dwell</b> is the time at a stop, without the move."
            )
        if any(self._fixed):
            yield "A sensor with a <b>fixed aim</b> is pointed once, and needs no tour."
        if len({(relay.x, relay.y) for relay in self._plan.relays}) < len(self._plan.relays):
            yield "Two relays at one place are intended: each is the other's spare."
        if self._timed:
            yield (
                "Sensors with a <b>start offset</b> need a common clock, and begin their first "
                "stop at that time. Any other sensor may start at any time."
            )


def _most_names(lists: Sequence[Sequence[Target]]) -> int:
    """The most names in a list. Short lists leave their share to the long ones."""
    used = 0
    for count, rank in enumerate(zip_longest(*lists)):
        used += sum(len(f"{target.name} ({about(target)}), ") for target in rank if target)
        if used > _MOST_CHARACTERS:
            return max(count, 1)
    return max(map(len, lists))


def _sights(view: View, most: int, angle: float) -> str:
    lines = [_listed(view.targets, most)] if view.targets else []
    if view.on_the_way:
        lines.append(f"In the move that follows: {_listed(view.on_the_way, most)}")
    if view.tilt and view.tilt.too_wide:
        lines.append(f"<strong>Check the picture: {too_wide(view.tilt, angle)}.</strong>")
    return "<br>".join(lines) or "<small>nothing</small>"


def _listed(targets: Sequence[Target], most: int) -> str:
    names = [
        f"{as_name(target.name)} <small>({about(target)})</small>" for target in targets[:most]
    ]
    if rest := targets[most:]:
        names.append(f"<i>and {the_rest(rest)}, listed in the CSV export</i>")
    return ", ".join(names)


def _tilt(tilt: Tilt | None) -> str:
    if tilt is None:
        return "<small>any</small>"
    middle, low, high = map(_signed, tilt[:3])
    return f"<b>{middle}</b>" + f"<br><small>{low} to {high}</small>" * (low != high)


def _optics(hardware: Hardware, optics: Optics) -> list[str]:
    tilt, angle = (round(degrees, 6) for degrees in optics)
    zoom = f" <small>{magnification(hardware, angle):.2f}×</small>" * zooms(hardware)
    return [f"<b>{_signed(tilt)}</b>", f"<b>{angle}°</b>{zoom}"]


def _signed(degrees: float) -> str:
    return f"{degrees:+}°".replace("-", "−") if degrees else "0.0°"


def _allowance(left: Tolerance) -> str:
    return (
        "The numbers below were simulated as printed. They tolerate "
        f"aiming errors up to {at_least(left.aim)}° (limited by {left.aim_object}), or position "
        f"errors up to {at_least(left.position)} m (limited by {left.position_object})."
    )


def _is_fixed(hardware: Hardware, tour: Tour) -> bool:
    """Whether it has one pose. If it also goes round, standing still can only see more."""
    sweeps = hardware.sees_while_turning and any(tour.turns)
    return not sweeps and len(set(tour.headings)) == 1 and len(set(tour.optics)) <= 1
