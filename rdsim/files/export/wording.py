"""Numbers and lists as an installer reads them, in the table and on the sheet alike."""

from collections.abc import Iterator, Sequence
from html import escape

from rdsim.files.export.optics import zooms
from rdsim.files.export.views import Target, Tilt, View
from rdsim.model.errors import counted, listing, printable
from rdsim.model.hardware import Hardware
from rdsim.model.plan import Plan


def number(value: float, digits: int) -> str:
    """With at most so many decimals, and never an exponent."""
    text = f"{round(value, digits) + 0.0:.{digits}f}"
    return text.rstrip("0").rstrip(".") if digits else text


def metres(distance: float) -> str:
    """`7.5`, `120`."""
    return number(distance, 1 if distance < 10 else 0)


def distances(nearest: float, farthest: float) -> str:
    """`7.5 m`, `35 to 80 m`, `12.4 km`."""
    if nearest < 1000 <= farthest:
        return f"{metres(nearest)} m to {number(farthest / 1000, 1)} km"
    if nearest < 1000:
        ends, unit = (metres(nearest), metres(farthest)), "m"
    else:
        ends, unit = (number(nearest / 1000, 1), number(farthest / 1000, 1)), "km"
    return f"{' to '.join(dict.fromkeys(ends))} {unit}"


def view_facts(hardware: Hardware) -> dict[str, str]:
    """What a sensor can see, by the name of each fact."""
    narrowest = f" to {hardware.min_angle:g}°" if zooms(hardware) else ""
    view = f"{hardware.angle:g}°{narrowest} wide, to {distances(hardware.reach, hardware.reach)}"
    if not hardware.pixels:
        return {"Sector": view}
    picture = f"{hardware.pixels:,} × {hardware.pixels / hardware.aspect:,.0f} pixels"
    return {"Picture": picture, "Lens": view}


def as_name(text: str) -> str:
    """HTML, set apart so that a name in a right-to-left script does not reorder the numbers."""
    return f"<bdi>{as_text(text)}</bdi>"


def as_text(text: str) -> str:
    """HTML. Control characters are spelled out, since paper would not show them."""
    return escape(printable(text, kept="\xa0\u200c\u200d"), quote=False)


def about(target: Target) -> str:
    """`10 m`, `212 points, 35 to 80 m`."""
    points = f"{counted(target.points, 'point')}, " if target.points else ""
    return points + distances(target.nearest, target.farthest)


def the_rest(targets: Sequence[Target]) -> str:
    """For those that a list has no room for."""
    span = distances(targets[0].nearest, max(target.farthest for target in targets))
    return f"{len(targets):,} more ({span})"


def too_wide(tilt: Tilt, angle: float) -> str:
    span = number(tilt.high - tilt.low, 3)
    return f"the objects span {span}° of tilt, more than the sector's angle of {angle:g}°"


def tilt_remarks(plan: Plan, views: Sequence[Sequence[View]]) -> Iterator[str]:
    stops = [
        f"{sensor.id}/{stop}"
        for sensor, own in zip(plan.sensors, views, strict=True)
        for stop, view in enumerate(own, 1)
        if view.tilt and view.tilt.too_wide
    ]
    if stops:
        yield (
            f"at {counted(len(stops), 'stop')} ({listing(stops)}) the objects span more tilt than "
            "the sector's angle; the verdict ignores the vertical field of view, so check that "
            "the picture is tall enough; planning with --pixels or a --min-range avoids that"
        )
