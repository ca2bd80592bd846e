"""The command that writes a plan for other tools."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rdsim.cli import options
from rdsim.cli.console import answer, finish, print_verdict, say
from rdsim.cli.help import Sectioned, section
from rdsim.cli.inputs import hardware_flags, judged, on_other_hardware, stored_plan
from rdsim.cli.paths import check_outputs
from rdsim.model.errors import InputError, counted, located

if TYPE_CHECKING:
    from rdsim.files.export.cameras import Judgement
    from rdsim.model.results.result import Result


def _angles(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else list(map(float, text.split(",")))
    except ValueError:
        raise click.BadParameter(f"{text!r}; give degrees, such as 60,31,14,6,3") from None


@click.command(cls=Sectioned, common="--out --format --crs --pan-space --presets --json")
@click.argument("source", metavar="PLAN", type=options.PATH)
@click.option(
    "--format",
    type=click.Choice(["geojson", "csv", "sheet", "onvif"], case_sensitive=False),
    help="A GIS layer, an installer's table, an installer's page to print (.html), or camera "
    "tours.  [default: by the suffix of --out]",
)
@click.option("--out", type=options.PATH, required=True, help="A file; for onvif, a folder.")
@click.option("--crs", help="The system of a plan that has none; local means plain metres.")
@section(
    "Tours for ONVIF cameras",
    click.option(
        "--pan-space",
        type=click.Choice(["degrees", "generic"], case_sensitive=False),
        help="onvif: pans in degrees, or from -1 to 1 over the camera's range.  [default: degrees]",
    ),
    click.option(
        "--zoom-scale",
        metavar="DEG,DEG,...",
        callback=_angles,
        help="onvif: the camera's horizontal angles at evenly spaced zooms from 0 to 1.  [default: "
        "the focal length grows evenly]",
    ),
    click.option(
        "--reverse",
        type=click.Choice(["pan", "tilt", "both"], case_sensitive=False),
        help="onvif: for cameras that turn left as the pan grows, or look lower as the tilt grows.",
    ),
    click.option(
        "--presets", is_flag=True, help="onvif: store each pose as a preset, and tour those."
    ),
    click.option(
        "--save-plan",
        type=options.PATH,
        help="onvif: write the plan that was judged, to replay it.",
    ),
)
@options.what_if
@options.all_failures
@options.as_json
def export(
    source: Path,
    format: str | None,
    out: Path,
    crs: str | None,
    pan_space: str | None,
    zoom_scale: list[float] | None,
    reverse: str | None,
    presets: bool,
    save_plan: Path | None,
    all_failures: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Write a plan for a GIS, an installer or cameras.

    The plan is simulated first. ONVIF tours are judged as cameras run them: turning the short way,
    with no common clock, and each started at any time. Without pixels, --tilt-range is for onvif
    alone, and limits the tilts that are written.

    \b
    Examples:
      rdsim export plan.json --format sheet --out sheet.html
      rdsim export plan.json --format onvif --out tours
    """
    from rdsim.files.documents.plans import write_plan
    from rdsim.files.export.cameras import cameras_for, judgement_of
    from rdsim.files.export.onvif import tilts_for, write_tours
    from rdsim.files.export.placement import plane_of
    from rdsim.files.export.settings import advice_for
    from rdsim.files.export.sheet import write_sheet
    from rdsim.files.export.summary import prices_of
    from rdsim.files.io.output import all_or_nothing
    from rdsim.report import export as formats

    check_outputs([source], [out, save_plan])
    format = formats.chosen_format(out, format)
    plan, changes = stored_plan(source, {}), hardware_flags(settings)
    has_lens = changes.get("pixels") or plan.hardware.pixels
    tilt_range = None if has_lens else changes.pop("tilt_range", None)
    given = {"--pan-space": bool(pan_space), "--presets": presets, "--save-plan": bool(save_plan)}
    given |= {"--tilt-range": bool(tilt_range), "--reverse": bool(reverse)}
    formats.check_onvif_only(format, given | {"--zoom-scale": bool(zoom_scale)})
    plan = on_other_hardware(plan, source, changes)
    with located(source):
        if not plan.objects:
            raise InputError("an export is judged by the plan's objects, and it has none; add some")
        plane = plane_of(plan, crs, needed=format == "geojson")
    if format != "onvif":
        result = judged(plan, None)
        if format == "sheet":
            # `run` gives every plan the same name, in a folder of its own.
            name = "/".join(source.parts[-2:]) if source.name == "plan.json" else source.name
            write_sheet(plan, out, plane, result, formats.sheet_map(plan, result), name)
            formats.remark_on_plane(plan, plane, format)
            if not (prices_of(plan) or all(sensor.existing for sensor in plan.sensors)):
                say("note: the list of parts has no prices; give a sensor's price with --cost")
        else:
            formats.export(plan, out, format, crs=crs)
        print_verdict(plan, result, as_json, all_failures)
        say(f"Wrote {out}" + ("" if result.ok else ", but the plan does not meet every demand"))
        finish(result.ok)

    with located(source):
        cameras = cameras_for(plan, plane, pan_space, zoom_scale)
        tilts = tilts_for(cameras, tilt_range)
        judgement, advice = judgement_of(cameras), advice_for(cameras)
    result = judged(judgement.plan, None, periods=judgement.periods)
    with all_or_nothing(out):
        if save_plan:
            write_plan(judgement.plan, save_plan)
        write_tours(cameras, tilts, out, presets=presets, reverse=reverse)
    formats.remark_on_plane(plan, plane, format)
    if plane is not None:
        say("note: pan 0 and bearings go by true north, not by magnetic north or the plan's +y")
    _print_camera_verdict(judgement, result, as_json, all_failures)
    if not result.ok:
        say(f"Wrote {out}, but on cameras the plan does not meet every demand")
    elif judgement.at_risk:
        say(f"Wrote {out}, but on cameras the plan is not sure to meet every demand")
    else:
        say(f"Wrote {out}. The tours pass on cameras, no matter when each is started")
    if advice:
        say(f"note: {advice}")
    finish(result.ok and not judgement.at_risk)


def _print_camera_verdict(
    judgement: "Judgement", result: "Result", as_json: bool, all_failures: bool
) -> None:
    """One run that passes is no proof, unless every object has a camera that suffices alone."""
    from rdsim.model.ground import standing_caveats
    from rdsim.model.plan import unchecked_share
    from rdsim.report.text.verdict import verdict

    plan, at_risk = judgement.plan, len(judgement.at_risk)
    if not at_risk:
        # The run's own caveat, that a later period may fail, does not hold under the guarantee.
        caveats = *standing_caveats(plan), *unchecked_share(plan)
        print_verdict(plan, replace(result, caveats=caveats), as_json)
    elif as_json or not result.ok:
        print_verdict(plan, replace(result, ok=False), as_json, all_failures)
    else:
        _, details = verdict(result, plan=plan).split("\n", 1)
        answer(
            f"NOT GUARANTEED: {at_risk:,} of {counted(len(plan.objects), 'object')} may fail on "
            f"cameras, although none did in this run.\n{details}"
        )
