"""The installer's sheet: one HTML file to print, with a verdict and a block for each sensor."""

from collections import Counter
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files
from itertools import zip_longest

from rdsim.files.export.cameras import has_pixels
from rdsim.files.export.optics import magnification, zooms
from rdsim.files.export.placement import stretch_remarks
from rdsim.files.export.settings import MARGINS, Settings, is_tight, settings_for, timed_sensors
from rdsim.files.export.views import Target, Tilt, View, views_of
from rdsim.files.export.wording import about, distances, number, the_rest, tilt_remarks, too_wide
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import write_text
from rdsim.model.clock import duration_text, to_seconds
from rdsim.model.display import html_table
from rdsim.model.errors import counted, listing, notify, printable, without_notices
from rdsim.model.ground import has_heights
from rdsim.model.hardware import Hardware
from rdsim.model.lens import Optics
from rdsim.model.plan import Plan, hardware_of, tours_of
from rdsim.model.results.result import Result
from rdsim.model.results.spending import left_for_budget
from rdsim.model.scenario import default_periods
from rdsim.simulation import PreparedPlan, simulate

# So many characters of objects, shared among a sensor's stops, leave its block within a page.
_MOST_CHARACTERS = 1800
_WAYS = {
    "counterclockwise": "left (counterclockwise from above), once round",
    "clockwise": "right (clockwise from above), once round",
    "shortest": "the short way",
}
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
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

_MOST_FAILURES, _MOST_NAMES = 5, 30


def write_sheet(
    plan: Plan,
    path: StrPath,
    plane: str | None,
    *,
    result: Result | None = None,
    name: str | None = None,
) -> None:
    """`result` is that of a default run, if there has been one. `name` goes into the title."""
    sheet = _Sheet(plan, plane, result or simulate(plan))
    page = _PAGE.format(
        title=_text("Installer's sheet" + (f": {name}" if name else "")),
        style=files(__package__).joinpath("sheet.css").read_text("utf-8"),
        body="\n".join(sheet.parts()),
    )
    write_text(path, page)
    for warning in sheet.warnings:
        notify(warning)


class _Sheet:
    def __init__(self, plan: Plan, plane: str | None, result: Result) -> None:
        prepared = PreparedPlan(plan, default_periods(plan))
        self._plan, self._plane, self._result = plan, plane, result
        self._settings: Settings = settings_for(prepared, plane)
        self._views, self._timed = views_of(plan, prepared.sight), timed_sensors(prepared)
        self._tilted = has_heights(plan)
        self._axes = ("Latitude", "Longitude") if plane else ("x (m)", "y (m)")
        self.warnings = [*filter(None, [self._settings.warning]), *tilt_remarks(plan, self._views)]

    def parts(self) -> Iterator[str]:
        yield from self._verdict()
        for sensor in range(len(self._plan.sensors)):
            yield from self._block(sensor)
        yield from self._network()
        yield f"<footer>{''.join(f'<p>{line}</p>' for line in self._legend())}</footer>"

    def _verdict(self) -> Iterator[str]:
        plan, result, settings = self._plan, self._result, self._settings
        yield f'<header class="{"passed" if result.ok and settings.holds else "failed"}">'
        yield f"<h2>{_headline(result, settings)}</h2>"
        stops = counted(sum(len(sensor.stops) for sensor in plan.sensors), "stop")
        rest = "all wired" if plan.hardware.wired else counted(len(plan.relays), "relay")
        yield f"<p>{counted(len(plan.sensors), 'sensor')} with {stops}; {rest}.</p>"
        if premises := " ".join(_premises(plan)):
            yield f"<p>{premises}</p>"
        stretch = stretch_remarks(plan, self._plane) if self._plane else ()
        unmet = _not_as_asked(plan, result)
        for caveat in (*self.warnings, *result.caveats, *unmet, *stretch):
            yield f"<p><b>Caveat:</b> {_text(caveat)}.</p>"
        if failures := list(_failures(plan, result)):
            lines = (f"<li><b>{_name(name)}</b>: {_text(why)}</li>" for name, why in failures)
            yield f"<ul>{''.join(lines)}</ul>"
        if allowance := _allowance(plan, settings):
            yield f"<p>{_text(allowance)}</p>"
        yield "</header>"

    def _block(self, sensor: int) -> Iterator[str]:
        node = self._plan.sensors[sensor]
        yield '<section class="sensor">'
        yield f"<h2>Sensor {_name(node.id)}{' <small>existing</small>' * node.existing}</h2>"
        facts = (f"<div><dt>{k}</dt><dd>{_name(v)}</dd></div>" for k, v in self._facts(sensor))
        yield f"<dl>{''.join(facts)}</dl>"
        heads = [
            "Stop",
            "Bearing",
            *(
                ["Tilt", "Angle"]
                if hardware_of(self._plan)[sensor].pixels
                else ["Tilt"] * self._tilted
            ),
            "Dwell",
            f"What {_name(node.id)} sees",
        ]
        yield html_table(heads, self._stops(sensor), 'class="stops"', "\n")
        yield "</section>"

    def _facts(self, sensor: int) -> Iterator[tuple[str, str]]:
        node, hardware = self._plan.sensors[sensor], hardware_of(self._plan)[sensor]
        setting, digits = self._settings.sensors[sensor], self._settings.digits
        tour = tours_of(self._settings.plan or self._plan)[sensor]
        if node.mount:
            yield "Mount", node.mount
        if node.model:
            yield "Model", node.model
        if self._tilted:
            yield "Height", f"{number(node.height or 0, 3)} m above the ground"
        yield from zip(self._axes, self._settings.places[sensor], strict=True)
        reach = distances(hardware.reach, hardware.reach)
        if hardware.pixels:
            angles = f"{hardware.angle:g}°" + (
                f" to {hardware.min_angle:g}°" if zooms(hardware) else ""
            )
            yield (
                "Picture",
                f"{hardware.pixels:,} × {hardware.pixels / hardware.aspect:,.0f} pixels",
            )
            yield "Lens", f"{angles} wide, to {reach}"
        else:
            yield "Sector", f"{hardware.angle:g}° wide, to {reach}"
        if hardware.pan_range is not None and setting.facing is not None:
            half = hardware.pan_range / 2
            left, middle, right = (self._bearing(setting.facing + by) for by in (-half, 0, half))
            yield "End stops", f"facing {middle}, from {left} to {right}"
        way = _WAYS[hardware.turning] if hardware.pan_range is None else "between the end stops"
        yield "Turns", f"{way}, at {hardware.speed:g}°/s" if any(tour.turns) else "never"
        if len({tilt for tilt, _ in tour.optics}) > 1:
            yield "Tilts", f"at {hardware.tilt_speed or hardware.speed:g}°/s"
        if len({angle for _, angle in tour.optics}) > 1:
            yield (
                "Zooms",
                f"end to end in {hardware.zoom_time:g} s" if hardware.zoom_time else "at once",
            )
        if any(tour.turns) or len({*tour.optics}) > 1:
            if hardware.settle:
                yield "Settles", f"within {hardware.settle:g} s"
            lap, wait = (number(to_seconds(t), digits.time) for t in (tour.lap, tour.padding))
            waiting = f", with a wait of {wait} s at the last stop" * (wait != "0")
            yield "Lap", f"{lap} s{waiting}"
        if sensor in self._timed:
            offset = number(setting.sensor.offset, digits.time)
            of = "after the common start" if hardware.free_running else "into each period"
            yield "Start offset", f"{offset} s {of}"

    def _stops(self, sensor: int) -> Iterator[list[str]]:
        setting, views = self._settings.sensors[sensor], self._views[sensor]
        most = _most_names(
            [targets for view in views for targets in (view.targets, view.on_the_way)]
        )
        stops = zip(setting.bearings, setting.dwells, setting.optics, views, strict=True)
        hardware = hardware_of(self._plan)[sensor]
        for stop, (bearing, dwell, optics, view) in enumerate(stops, 1):
            yield [
                str(stop),
                f"<b>{self._bearing(bearing)}</b>",
                *(_optics(hardware, optics) if optics else [_tilt(view.tilt)] * self._tilted),
                f"<b>{number(dwell, self._settings.digits.time)} s</b>",
                _sights(view, most, hardware.angle),
            ]

    def _bearing(self, degrees: float) -> str:
        digits = self._settings.digits.bearing
        return f"{round(degrees, digits) % 360:.{digits}f}°"

    def _network(self) -> Iterator[str]:
        plan, (*places, sink) = self._plan, self._settings.places
        rows = [
            [_name(relay.id), "existing relay" if relay.existing else "relay", *place]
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
                "Latitude and longitude are on WGS 84."
            )
        else:
            yield (
                "A <b>bearing</b> is the middle of the sector, in degrees clockwise from the "
                "plan's <b>+y axis</b>. The plan has no place on the earth, so that need be "
                "neither true nor magnetic north."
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
        yield "A <b>dwell</b> is the time at a stop, without the move. Distances are horizontal."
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
    names = [f"{_name(target.name)} <small>({about(target)})</small>" for target in targets[:most]]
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


def _name(text: str) -> str:
    """Set apart, so that a name in a right-to-left script does not reorder the numbers by it."""
    return f"<bdi>{_text(text)}</bdi>"


def _text(text: str) -> str:
    """Control characters are spelled out, since paper would not show them."""
    return escape(printable(text, kept="\xa0\u200c\u200d"), quote=False)


def _headline(result: Result, settings: Settings) -> str:
    failed, every = sum(not o.ok for o in result.objects), counted(len(result.objects), "object")
    over = f"over {counted(result.periods, 'period')} of {duration_text(result.period)}"
    if failed:
        return f"FAILED: {failed:,} of {every} {'are' if failed > 1 else 'is'} not served, {over}."
    if not settings.holds:
        return "DO NOT INSTALL: the plan passes, but not with the rounded numbers of this sheet."
    return f"PASSED: every need of {every} was met, {over}."


def _not_as_asked(plan: Plan, result: Result) -> Iterator[str]:
    """A run passes an object that lacks only a margin or a spare sensor."""
    passed = {item.id for item in result.objects if item.ok}
    left = [o for o in (plan.planning.unserved if plan.planning else ()) if o.id in passed]
    if left:
        yield (
            f"the planner could not serve {listing(o.id for o in left)} as the settings ask, "
            f"although this run passes. For {left[0].id}: {left[0].message}"
        )


def _failures(plan: Plan, result: Result) -> Iterator[tuple[str, str]]:
    """A name and a reason for each of the first few, with a shape as one."""
    left, sizes = left_for_budget(plan), Counter(item.shape for item in plan.objects)
    reasons: dict[tuple[str, bool], list[str]] = {}
    for_budget: Counter[tuple[str, bool]] = Counter()
    for item, found in zip(plan.objects, result.objects, strict=True):
        key = item.shape or item.id, item.shape is not None
        if found.failure and item.id in left:
            for_budget[key] += 1
        elif found.failure:
            reasons.setdefault(key, []).append(found.failure.message)
    for (name, is_shape), messages in list(reasons.items())[:_MOST_FAILURES]:
        share = f"{len(messages):,} of {counted(sizes[name], 'point')}; the first: " * is_shape
        yield name, share + messages[0]
    if len(reasons) > _MOST_FAILURES:
        yield f"{len(reasons) - _MOST_FAILURES:,} more", "rdsim simulate --all-failures says why"
    if for_budget:
        names = (
            f"{counted(count, 'point')} of {name}" if is_shape else name
            for (name, is_shape), count in for_budget.items()
        )
        why = f"the budget is too small to serve {listing(names, _MOST_NAMES)}"
        yield counted(for_budget.total(), "object"), why


def _premises(plan: Plan) -> Iterator[str]:
    """What the installer can check on the site, since the verdict rests on it."""
    if revisits := sorted({item.revisit for item in plan.objects if item.revisit}):
        limits = " to ".join(dict.fromkeys(map(duration_text, (revisits[0], revisits[-1]))))
        yield f"An object with a revisit may go unseen for at most {limits}."
    if densities := sorted({float(item.density) for item in plan.objects if item.density}):
        needs = " to ".join(dict.fromkeys(f"{own:,g}" for own in (densities[0], densities[-1])))
        yield f"An object with a density needs {needs} pixels a metre, so record at full size."
    if not plan.obstacles and not plan.terrain:
        yield "The plan knows of no walls or hills, so check that each view is clear."


def _allowance(plan: Plan, settings: Settings) -> str | None:
    """The errors that are left for the installer, once the rounding has taken its part."""
    with without_notices():
        left = simulate(settings.plan).tolerance if settings.holds and settings.plan else None
    if not left:
        return None
    tight = not settings.warning and is_tight(plan, left)
    return (
        "The numbers were simulated as printed, and serve all that the plan serves. After "
        "rounding, they tolerate "
        f"aiming errors up to {number(left.aim, 4)}° (limited by {left.aim_object}), or position "
        f"errors up to {number(left.position, 4)} m (limited by {left.position_object})."
        + f" An installer cannot be that precise; {MARGINS}."
        * tight
    )
