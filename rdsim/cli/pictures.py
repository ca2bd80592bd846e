"""The command that draws a plan."""

from pathlib import Path
from typing import Any

import click

from rdsim.cli import options
from rdsim.cli.console import finish, keep_apart, print_verdict, say
from rdsim.cli.inputs import judged


@click.command()
@click.argument("source", metavar="PLAN", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, help="A .png, .svg or .pdf file.")
@click.option(
    "--kind",
    type=click.Choice(["map", "timeline"]),
    help="[default: map; timeline with one of its flags, or with that word in the file's name]",
)
@options.periods
@options.faults
@options.seed
@options.run
@options.engine
@click.option("--time", type=float, metavar="S", help="Map: the moment shown, in seconds.")
@click.option("--objects", metavar="A,B", callback=options.names, help="Timeline: these ids.")
@click.option("--rows", type=int, help="Timeline: this many of the worst objects.  [default: 30]")
@click.option("--first", type=int, help="Timeline: the first period shown, from 0.")
@click.option("--window", type=int, help="Timeline: periods shown.  [default: 3]")
def plot(
    source: Path,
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
    """Simulate a plan, and draw its map or its timeline."""
    from rdsim.files.plans import read_plan
    from rdsim.report.figures import picture_format, save_figure
    from rdsim.report.map import plot_map
    from rdsim.report.timeline import plot_timeline

    keep_apart([source, faults], [out])
    picture_format(out)
    chosen = any(flag is not None for flag in (objects, rows, first, window))
    if kind == "map" and chosen:
        raise click.UsageError("--objects, --rows, --first and --window are for --kind timeline")
    timeline = kind == "timeline" or (kind is None and (chosen or "timeline" in out.stem.lower()))
    if timeline and time is not None:
        raise click.UsageError("--time is for --kind map; a timeline takes --first")
    plan = read_plan(source)
    result = judged(plan, faults, **settings)
    if timeline:
        axes = plot_timeline(
            plan,
            result,
            objects=objects,
            first=first,
            periods=window,
            rows=30 if rows is None else rows,
        )
    else:
        axes = plot_map(plan, result, time=time)
    save_figure(axes, out)
    print_verdict(result, as_json=False)
    say(f"Wrote {out}")
    finish(result.ok)
