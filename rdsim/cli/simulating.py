"""The commands that run a plan."""

from pathlib import Path
from typing import Any

import click

from rdsim.cli import options
from rdsim.cli.console import answer, finish, print_json, print_verdict, say
from rdsim.cli.help import Sectioned, section
from rdsim.cli.inputs import hardware_flags, judged, run_of, stored_plan
from rdsim.cli.paths import check_outputs


@click.command(
    cls=Sectioned,
    common="--objects --faults --duration --incidents --policy --log --capacity --seed --outages "
    "--all-failures --json",
)
@click.argument("source", metavar="[PLAN|TOURS]", type=options.PATH, required=False)
@options.of_a_run
@section(
    "Files to write",
    click.option(
        "--per-period", type=options.PATH, help="CSV of each object's time in each period."
    ),
    click.option(
        "--per-incident", type=options.PATH, help="CSV of each incident's delay, or cause of miss."
    ),
    click.option("--trace", type=options.PATH, help="CSV of every dwell, turn and fault."),
    click.option(
        "--outages", type=options.PATH, help="CSV of every outage and the faults behind it."
    ),
    click.option("--save-faults", type=options.PATH, help="Keep this run's faults, for --faults."),
)
@options.what_if
@click.option(
    "--objects", type=options.PATH, help="Without PLAN: a file of objects, or a scenario."
)
@options.models
@options.objects
@options.all_failures
@options.as_json
def simulate(
    source: Path | None,
    faults: Path | None,
    save_faults: Path | None,
    all_failures: bool,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run any plan, whoever made it, and print the verdict.

    PLAN is a plan's JSON file. TOURS is a table with a row for each stop: the camera, its place,
    the compass bearing and the seconds that it stays. A table needs --objects or --incidents, and
    only a table takes --models and the flags for objects and ground. A --log that has the cameras'
    places serves as such a table.

    \b
    Examples:
      rdsim simulate plan.json --faults faults.toml --duration 30d
      rdsim simulate tours.csv --objects doors.csv --revisit 1min
    """
    from rdsim.files.documents.faults import REPLAYED_BATTERIES, same_run, write_faults
    from rdsim.files.documents.results import (
        write_outages,
        write_per_incident,
        write_per_period,
        write_trace,
    )
    from rdsim.files.io.output import all_or_nothing
    from rdsim.model.dates import start_at
    from rdsim.report.text.promises import promise_lines
    from rdsim.simulation import promises_of

    writers = {"per_period": write_per_period, "trace": write_trace, "outages": write_outages}
    writers["per_incident"] = write_per_incident
    tables = {name: path for name in writers if (path := settings.pop(name))}
    plan, listed, of_run = run_of(source, faults, settings, [*tables.values(), save_faults])
    result = judged(plan, faults, listed, **of_run, **dict.fromkeys(tables, True))
    with all_or_nothing():
        for name, path in tables.items():
            writers[name](result, path)
        if save_faults:
            start = [start_at(result.start)] if result.start else []
            write_faults([*result.faults, *of_run["incidents"].random, *start], save_faults)
    if save_faults and any(battery.empty_at is not None for battery in result.batteries):
        say(f"note: {save_faults}: {REPLAYED_BATTERIES}")
    if save_faults and result.incidents:
        say(
            f"note: {save_faults} holds neither the incidents themselves nor the seed; to repeat "
            f"the run, add {same_run(result.periods, result.seed, result.run)} and the same flags "
            "for incidents"
        )
    print_verdict(plan, result, as_json, all_failures)
    # For information only, since the verdict rests on the plan's tours and the faults alone.
    for line in promise_lines(plan, () if result.steered else promises_of(plan), binding=False):
        (say if as_json else click.echo)(line)
    finish(result.ok)


@click.command(cls=Sectioned, common="--top --by-mount --chart --duration --json")
@click.argument("source", metavar="PLAN", type=options.PATH)
@click.option("--top", type=click.IntRange(1), default=10, show_default=True, help="Nodes listed.")
@click.option("--by-mount", is_flag=True, help="Take down each mount with all the nodes on it.")
@click.option("--chart", type=options.PATH, help="Also draw a map: a .png, .svg or .pdf file.")
@click.option(
    "--scale",
    type=click.IntRange(1),
    help="Objects at the top of the map's colour scale.  [default: all]",
)
@options.length
@options.what_if
@options.as_json
def weak_points(
    source: Path,
    top: int,
    by_mount: bool,
    chart: Path | None,
    scale: int | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Take each node down in turn, and rank the damage.

    A node is a sensor or a radio relay. --periods matters only for revisits, and for tours that do
    not repeat in each period.

    \b
    Example:
      rdsim weak-points plan.json --chart damage.png
    """
    from rdsim.files.documents.schema import to_document
    from rdsim.model.mounts import nodes_by_mount
    from rdsim.model.plan import nodes_of
    from rdsim.report.text.promises import promise_lines
    from rdsim.report.text.weak_points import weak_points_table
    from rdsim.simulation import promises_of, weak_points as damage_by_node

    if scale is not None and not chart:
        raise click.UsageError("--scale needs --chart; add that, or leave it out.")
    check_outputs([source], [chart])
    plan = stored_plan(source, hardware_flags(settings))
    length = {name: value for name, value in settings.items() if value is not None}
    points = damage_by_node(plan, by_mount=by_mount, **length)
    if chart:
        from rdsim.report.drawing.figures import save_figure
        from rdsim.report.maps.nodes import plot_weak_points

        save_figure(plot_weak_points(plan, points, by_mount=by_mount, scale=scale), chart)
        say(f"Wrote {chart}")
    if as_json and by_mount:
        mounts, nodes = nodes_by_mount(plan.sensors, plan.relays), nodes_of(plan)
        rows = [to_document(p) | {"nodes": [nodes[n].id for n in mounts[p.id]]} for p in points]
        print_json({"mounts": rows})
    elif as_json:
        print_json({"nodes": to_document(points)})
    else:
        unit, wired = "mount" if by_mount else "node", plan.hardware.wired
        answer(weak_points_table(points, len(plan.objects), top, wired=wired, unit=unit))
        if plan.planning and plan.planning.by_mount and not by_mount:
            click.echo("That is one node at a time; --by-mount takes down whole mounts.")
        for line in promise_lines(plan, promises_of(plan), binding=False):
            click.echo(line)
