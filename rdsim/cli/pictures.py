"""The command that draws a plan."""

from pathlib import Path

import click

from rdsim.cli import options
from rdsim.cli.console import finish, keep_apart, print_verdict, progress_bar, say


@click.command()
@click.argument("source", metavar="PLAN", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, help="A .png, .svg or .pdf file.")
@click.option(
    "--kind",
    type=click.Choice(["map", "timeline"]),
    help="[default: map; timeline with one of its flags, or with that word in the file's name]",
)
@options.periods
@click.option("--objects", metavar="A,B", callback=options.names, help="Timeline: these ids.")
@click.option("--rows", type=int, help="Timeline: this many of the worst objects.  [default: 30]")
@click.option("--first", type=int, help="Timeline: the first period shown, from 0.")
@click.option("--window", type=int, help="Timeline: periods shown.  [default: 3]")
def plot(
    source: Path,
    out: Path,
    kind: str | None,
    periods: int | None,
    objects: list[str] | None,
    rows: int | None,
    first: int | None,
    window: int | None,
) -> None:
    """Simulate a plan, and draw its map or its timeline."""
    from rdsim.files.plans import read_plan
    from rdsim.model.scenario import DEFAULT_PERIODS
    from rdsim.report.figures import picture_format, save_figure
    from rdsim.report.map import plot_map
    from rdsim.report.timeline import plot_timeline
    from rdsim.simulation.run import simulate

    keep_apart([source], [out])
    picture_format(out)
    chosen = any(flag is not None for flag in (objects, rows, first, window))
    if kind == "map" and chosen:
        raise click.UsageError("--objects, --rows, --first and --window are for --kind timeline")
    plan = read_plan(source)
    with progress_bar("periods") as progress:
        result = simulate(plan, DEFAULT_PERIODS if periods is None else periods, progress=progress)
    if kind == "timeline" or (kind is None and (chosen or "timeline" in out.stem.lower())):
        axes = plot_timeline(
            plan,
            result,
            objects=objects,
            first=first,
            periods=window,
            rows=30 if rows is None else rows,
        )
    else:
        axes = plot_map(plan, result)
    save_figure(axes, out)
    print_verdict(result, as_json=False)
    say(f"Wrote {out}")
    finish(result.ok)
