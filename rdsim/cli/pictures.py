"""The command that draws a plan, and the pictures of `run`."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rdsim.cli import options
from rdsim.cli.console import finish, print_verdict, say
from rdsim.cli.help import Sectioned, section
from rdsim.cli.inputs import judged, run_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rdsim.model.plan import Plan
    from rdsim.model.results.result import Result

_KINDS = ("map", "timeline", "outages", "batteries", "charge", "budget", "incidents", "delays")
# The flags that change how a picture looks, and the kinds that take each.
_LOOKS = {
    "width": _KINDS,
    "style": _KINDS,
    "title": _KINDS,
    "no_title": _KINDS,
    "no_legend": _KINDS,
    "labels": ("map", "batteries", "incidents"),
    "layers": ("map", "batteries", "incidents"),
}


def write_pictures(
    plan: "Plan", result: "Result", mounts: Iterable[tuple[float, float]] | None, folder: Path
) -> list[str]:
    """Those that have something to show of this run. Returns the names of their files."""
    from rdsim.model.results.spending import left_for_budget
    from rdsim.report.charts.budget import plot_budget
    from rdsim.report.charts.charge import plot_charge
    from rdsim.report.drawing.figures import save_figure
    from rdsim.report.incidents import plot_delays, plot_incidents
    from rdsim.report.maps.nodes import plot_batteries
    from rdsim.report.maps.plan import plot_map
    from rdsim.report.selection import changes_in_time, fits_a_timeline
    from rdsim.report.timeline.outages import plot_outages
    from rdsim.report.timeline.plot import plot_timeline

    save_figure(plot_map(plan, result, mounts=mounts), folder / "map.png")
    names = ["map.png"]
    outages = changes_in_time(result, left_for_budget(plan)) and not fits_a_timeline(result)
    budgeted = plan.planning and (plan.planning.budget is not None or plan.planning.catches)
    for name, draw, wanted in (
        ("timeline.png", partial(plot_timeline, plan, result), plan.objects),
        ("incidents.png", partial(plot_incidents, plan, result), result.incidents),
        ("delays.png", partial(plot_delays, result), result.incidents),
        ("outages.png", partial(plot_outages, plan, result), outages),
        ("batteries.png", partial(plot_batteries, plan, result), result.energy is not None),
        ("charge.png", partial(plot_charge, result), result._levels),
        ("budget.png", partial(plot_budget, plan), budgeted),
    ):
        if wanted:
            save_figure(draw(), folder / name)
            names.append(name)
        elif (folder / name).exists():
            say(f"note: {folder / name} is not of this run, which has nothing to show in it")
    return names


def _is_page(out: Path) -> bool:
    """Refuses a name that is neither a page's nor a picture's."""
    from rdsim.model.errors import InputError
    from rdsim.report.drawing.figures import picture_format

    if out.suffix.lower() in (".html", ".htm"):
        return True
    try:
        picture_format(out)
    except InputError as error:
        raise InputError(f"{error}, or in .html for a page") from None
    return False


def _look(flags: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """The plot function's arguments for the flags of `_LOOKS`. Refuses any that `kind` lacks."""
    from rdsim.report.drawing.frame import checked_width

    given = {
        name: value for name, value in flags.items() if value is not None and value is not False
    }
    for name in given:
        flag = "--" + name.replace("_", "-")
        if kind == "page":
            raise click.UsageError(f"{flag} is for pictures; a page takes --first and --window")
        if kind not in _LOOKS[name]:
            kinds = " or ".join(_LOOKS[name])
            raise click.UsageError(f"{flag} is for --kind {kinds}, not for --kind {kind}")
    if "title" in given and "no_title" in given:
        raise click.UsageError("give --title or --no-title, not both")
    look = {name: given[name] for name in ("width", "title", "labels", "layers") if name in given}
    if "width" in look:
        checked_width(look["width"])
    if look.get("labels") in (["auto"], ["none"]):
        look["labels"] = look["labels"][0]
    return look | {name: False for name in ("title", "legend") if f"no_{name}" in given}


def _styled(names: list[str] | None) -> AbstractContextManager[Any]:
    from matplotlib import rc_context

    from rdsim.report.drawing.style import read_styles

    return nullcontext() if names is None else rc_context(read_styles(names))


def _draw(
    kind: str, source: Path, plan: "Plan", result: "Result", arguments: Mapping[str, Any]
) -> "Axes":
    from rdsim.model.errors import located
    from rdsim.report.charts.budget import plot_budget
    from rdsim.report.charts.charge import plot_charge
    from rdsim.report.incidents import plot_delays, plot_incidents
    from rdsim.report.maps.nodes import plot_batteries
    from rdsim.report.maps.plan import plot_map
    from rdsim.report.timeline.outages import plot_outages
    from rdsim.report.timeline.plot import plot_timeline

    if kind == "budget":
        with located(source):
            return plot_budget(plan, **arguments)
    if kind in ("delays", "charge"):
        return (plot_delays if kind == "delays" else plot_charge)(result, **arguments)
    plots: dict[str, Callable[..., Axes]] = {
        "map": plot_map,
        "timeline": plot_timeline,
        "outages": plot_outages,
        "batteries": plot_batteries,
        "incidents": plot_incidents,
    }
    return plots[kind](plan, result, **arguments)


@click.command(
    cls=Sectioned,
    common="--out --kind --faults --duration --time --objects --first --window --width --labels "
    "--title",
    short_help="Draw a plan's run as a picture, or as a page that replays it.",
)
@click.argument("source", metavar="[PLAN]", type=options.PATH, required=False)
@click.option("--out", type=options.PATH, required=True, help="A .png, .svg, .pdf or .html file.")
@click.option(
    "--kind",
    type=click.Choice(_KINDS),
    help="A timeline shows a few periods in detail, outages the whole run, charge what the worst "
    "batteries held, budget what each further sensor buys, incidents where those are missed, and "
    "delays how soon they are detected."
    "  [default: map; timeline with one of its flags, or with that word in the file's name]",
)
@options.of_a_run
@options.time("--time", "Map: the moment shown, such as 90 or 2min.")
@click.option(
    "--objects",
    metavar="A,B",
    callback=options.names,
    help="Timeline, outages: these ids. With --log and no PLAN: a file of objects, or a scenario.",
)
@click.option(
    "--rows",
    type=int,
    help="Timeline, outages: name this many of the worst objects.  [default: 30, 20]",
)
@click.option("--first", type=int, help="Timeline, page: the first period shown, from 0.")
@click.option("--window", type=int, help="Timeline, page: periods shown.  [default: 3]")
@section(
    "The look of a picture",
    click.option(
        "--width",
        type=float,
        metavar="INCHES",
        help="The picture's width, such as 3.5 for a column.",
    ),
    click.option(
        "--labels",
        metavar="A,B",
        callback=options.names,
        help="Map, batteries: auto, none, or ids and the kinds objects, sensors and relays. The "
        "map also has failed and faulty.  [default: auto]",
    ),
    click.option(
        "--layers",
        metavar="A,B",
        callback=options.names,
        help="Map, batteries: draw only these, of objects, sensors, relays, sink, links, "
        "obstacles, terrain and seen. The map also has sectors, failures and faults. no-links "
        "draws all but the links.",
    ),
    click.option(
        "--style",
        metavar="A,B",
        callback=options.names,
        help="Matplotlib styles, by name or as .mplstyle files. Later ones win.",
    ),
    click.option("--title", metavar="TEXT", help="Replace the picture's title."),
    click.option("--no-title", is_flag=True, help="Leave out the title."),
    click.option("--no-legend", is_flag=True, help="Leave out the legend."),
)
@options.what_if
@options.models
@options.objects
def plot(
    source: Path | None,
    out: Path,
    kind: str | None,
    faults: Path | None,
    time: float | None,
    objects: list[str] | None,
    rows: int | None,
    first: int | None,
    window: int | None,
    **settings: Any,
) -> None:
    """Simulate a plan, and draw a picture of the run, or a page that replays it.

    The picture is a map, unless --kind names another. Hardware flags put the plan's tours on
    other hardware first. A --log that has the cameras' places needs no PLAN, and then takes
    --objects, --models and the flags for objects and ground.

    \b
    Examples:
      rdsim plot plan.json --out map.pdf --width 3.5 --labels sensors
      rdsim plot plan.json --faults faults.toml --out replay.html
    """
    from rdsim.report.drawing.figures import save_figure
    from rdsim.report.page.document import write_report
    from rdsim.report.selection import changes_in_time, fits_a_timeline

    flags = {name: settings.pop(name) for name in _LOOKS}
    subject, settings["objects"] = source or settings["log"], None
    if objects and not source:
        settings["objects"], objects = Path(",".join(objects)), None
    page = _is_page(out)
    if page and any(flag is not None for flag in (kind, time, objects, rows)):
        raise click.UsageError(
            "--kind, --time, --objects and --rows are for pictures; "
            "a page takes --first and --window"
        )
    chosen = any(flag is not None for flag in (objects, rows, first, window))
    if kind in ("outages", "batteries", "charge") and time is not None:
        raise click.UsageError(f"--time is for --kind map; --kind {kind} shows the whole run")
    if kind == "outages" and (first, window) != (None, None):
        raise click.UsageError(
            "--first and --window are for --kind timeline; --kind outages shows the whole run"
        )
    if kind in ("budget", "incidents", "delays") and time is not None:
        raise click.UsageError("--time is for --kind map")
    if kind not in (None, "timeline", "outages") and chosen:
        raise click.UsageError("--objects, --rows, --first and --window are for --kind timeline")
    timeline = kind == "timeline" or (kind is None and (chosen or "timeline" in out.stem.lower()))
    if timeline and time is not None:
        raise click.UsageError("--time is for --kind map; a timeline takes --first")
    drawn = "page" if page else "timeline" if timeline else kind or "map"
    own = {"time": time, "objects": objects, "rows": rows, "first": first, "periods": window}
    arguments = _look(flags, drawn) | {name: v for name, v in own.items() if v is not None}
    with _styled(flags["style"]):
        plan, listed, settings = run_of(source, faults, settings, [out])
        result = judged(plan, faults, listed, outages=page or kind == "outages", **settings)
        if page:
            write_report(plan, result, out, title=subject.name, first=first, periods=window)
        else:
            save_figure(_draw(drawn, subject, plan, result, arguments), out)
    print_verdict(plan, result, as_json=False)
    in_part = result.availability and changes_in_time(result) and not fits_a_timeline(result)
    if timeline and not page and in_part and (first, window) == (None, None):
        say("note: a timeline shows a few periods in detail; --kind outages draws the whole run")
    named = [other for other in _KINDS if other in out.stem.lower()]
    if kind is None and not page and named and drawn not in named:
        say(f"note: {out} shows the {drawn}; for the {named[0]}, add --kind {named[0]}")
    say(f"Wrote {out}")
    finish(result.ok)
