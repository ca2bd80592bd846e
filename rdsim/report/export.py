"""Choosing the writer of an export, and drawing the map that the sheet needs."""

import os
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path

from rdsim.files.export.cameras import cameras_for
from rdsim.files.export.installer import write_installer_table
from rdsim.files.export.layer import write_layer
from rdsim.files.export.onvif import tilts_for, write_tours
from rdsim.files.export.placement import plane_of, stretch_remarks
from rdsim.files.export.settings import advice_for
from rdsim.files.export.sheet import write_sheet
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import check_target
from rdsim.model import checks
from rdsim.model.errors import InputError, listing, notify
from rdsim.model.plan import Plan
from rdsim.model.results.result import Result
from rdsim.simulation import simulate

_WRITERS = {"geojson": write_layer, "csv": write_installer_table}
_FORMATS = (*_WRITERS, "sheet", "onvif")
_SUFFIXES = {".geojson": "geojson", ".csv": "csv", ".html": "sheet", ".htm": "sheet"}


def export(
    plan: Plan,
    path: StrPath,
    format: str | None = None,
    *,
    crs: str | None = None,
    pan_space: str | None = None,
    presets: bool = False,
    tilt_range: tuple[float, float] | None = None,
    reverse: str | None = None,
    zoom_scale: Sequence[float] | None = None,
) -> None:
    """Write a plan for other tools, whether it passes or not.

    Only the sheet holds a verdict. For the other formats, `simulate` gives it.
    For "onvif" the stays are padded, and `as_preset_tours` gives the plan that cameras then run.

    Args:
        plan: The plan to write.
        path: A file, or for "onvif" a folder.
        format: "geojson" for a GIS, "csv" for an installer's table, "sheet" for an installer's
            page to print (`.html`), or "onvif" for cameras' preset tours. Without it, the suffix of
            `path` decides.
        crs: The system that the x and y of a plan without one are in, or "local" for plain metres.
        pan_space: For "onvif": "degrees", which is the default, or "generic" for pans from -1 to 1.
        presets: For "onvif": write requests that store each pose as a preset, and tours of those.
        tilt_range: For "onvif": the camera's lowest and highest tilt, in degrees above the horizon,
            such as `(-90, 15)`. The generic space needs it if the plan has heights. If the hardware
            has `pixels`, it replaces the hardware's own, in any format.
        reverse: For "onvif": "pan" for cameras that turn left as the pan grows, "tilt" for those
            that look lower as the tilt grows, or "both".
        zoom_scale: For "onvif": the camera's horizontal angles at evenly spaced zooms from 0 to 1,
            from its `angle` to its `min_angle`. Without it, the focal length is taken to grow
            evenly with the zoom.

    Raises:
        InputError: If the format is unknown or does not take a setting, GeoJSON is asked of a plan
            with no place on the earth, or the files cannot be written.

    Warns:
        Notice: If cameras are not sure to serve every object, or may refuse a stay or a tilt. If
            the plan tolerates too little error for rounded numbers, or a stop's objects span more
            tilt than its sector's angle. If zooms are written without a `zoom_scale`.
    """
    check_target(path)
    checks.instance("plan", plan, Plan)
    format, presets = chosen_format(path, format), checks.flag("presets", presets)
    if plan.hardware.pixels and tilt_range is not None:
        plan, tilt_range = plan.with_hardware(tilt_range=tilt_range), None
    given = {"pan_space": pan_space is not None, "presets": presets}
    given |= {"tilt_range": tilt_range is not None, "reverse": reverse is not None}
    check_onvif_only(format, given | {"zoom_scale": zoom_scale is not None})
    plane = plane_of(plan, crs, needed=format == "geojson")
    if format == "onvif":
        cameras = cameras_for(plan, plane, pan_space, zoom_scale)
        write_tours(cameras, tilts_for(cameras, tilt_range), path, presets=presets, reverse=reverse)
        if advice := advice_for(cameras):
            notify(advice)
        if names := [repr(plan.objects[item].id) for item in cameras.at_risk]:
            notify(
                f"ONVIF cannot carry offsets, and no one camera is sure to serve {listing(names)}; "
                "simulate as_preset_tours(plan) for the verdict"
            )
    elif format == "sheet":
        write_sheet(plan, path, plane, result := simulate(plan), sheet_map(plan, result), None)
    else:
        _WRITERS[format](plan, path, plane)
    remark_on_plane(plan, plane, format)


def sheet_map(plan: Plan, result: Result) -> bytes:
    """A PNG, which looks the same whatever fonts the reader has."""
    from matplotlib import style

    from rdsim.report.maps.plan import plot_map

    png = BytesIO()
    # The sheet is black on white, whatever the user's style.
    with style.context("default"):
        figure = plot_map(plan, result, title=False).figure.figure
        figure.savefig(png, format="png", dpi=200, bbox_inches="tight")
    return png.getvalue()


def check_onvif_only(format: str, given: Mapping[str, bool]) -> None:
    """Refuse the settings that were `given`, by their names, unless the format reads them."""
    if format != "onvif" and (names := [name for name in given if given[name]]):
        raise InputError(
            f"the format {format} does not take {', '.join(names)}; "
            "leave that out, or export cameras' tours with the format onvif"
        )


def remark_on_plane(plan: Plan, plane: str | None, format: str) -> None:
    if plane is not None:
        for remark in stretch_remarks(plan, plane):
            notify(remark)
    elif format != "geojson":
        notify(
            "the plan is exported in plain metres, so bearings take +y as north; for true north, "
            "plan with --crs"
        )


def chosen_format(path: StrPath, format: str | None) -> str:
    format = _SUFFIXES.get(Path(path).suffix.lower()) if format is None else format
    if format is None:
        raise InputError(
            f"{os.fspath(path)}: the name does not tell the format; "
            "give --format geojson, csv, sheet or onvif"
        )
    return checks.choice("format", format, _FORMATS)
