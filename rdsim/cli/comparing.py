"""The command that sets methods side by side."""

import os
import sys
from itertools import chain
from pathlib import Path
from typing import Any

import click

from rdsim.cli import options
from rdsim.cli.console import answer, finish, print_json, progress_bar, say, stdout_to_stderr
from rdsim.cli.help import Sectioned, section
from rdsim.cli.inputs import failures_in
from rdsim.cli.paths import check_outputs, spare_terrain
from rdsim.cli.ranking import DEPENDENT_FLAGS, RANKING_FLAGS, has_incidents, rank, refuse_tours


def _sizes(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(size) for size in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r}; give whole numbers, such as 100,200") from None


def _for_many_inputs(command: click.Command) -> click.Command:
    """The flags that commands share are for one INPUT, and their workers for the optimiser."""
    for place, parameter in enumerate(command.params):
        if parameter.name == "source":
            many = click.Argument(["sources"], metavar="[INPUT]...", type=options.PATH, nargs=-1)
            command.params[place] = many
        elif isinstance(parameter, click.Option) and parameter.name == "workers":
            parameter.help = (
                "Processes that share the plans of a ranking [default: 1], or else that optimize "
                "searches with [default: every core]."
            )
    return command


@_for_many_inputs
@click.command(
    cls=Sectioned,
    common="--methods --range --angle --demand --generate --sizes --seeds --faults --measure "
    "--workers --csv --chart --json",
)
@options.problem
@click.option(
    "--methods",
    metavar="A,B",
    callback=options.names,
    help="Names of methods or all, module:function for your own, or plans' .json files.  "
    "[default: all]",
)
@section(
    "Generated fields",
    click.option(
        "--generate",
        type=click.Choice(["even", "uneven", "sparse"]),
        help="Rank on the paper's random fields, in place of INPUT.",
    ),
    click.option(
        "--sizes",
        metavar="N,N",
        callback=_sizes,
        help="Objects in the generated fields.  [default: 500, or 50 if sparse]",
    ),
    click.option("--seeds", type=int, metavar="N", help="Fields of each size.  [default: 10]"),
    click.option("--setting", type=int, help="Their demands, as for generate.  [default: 1]"),
    click.option("--side", type=float, metavar="M", help="Side of their square.  [default: 400]"),
    click.option("--mix", type=click.Choice(["even", "uneven"]), help="Classes of sparse fields."),
)
@click.option("--faults", type=options.PATH, help="Rank by the loss under this file's faults.")
@click.option("--runs", type=int, help="Runs of each plan under random faults.  [default: 20]")
@options.start
@options.engine
@options.latency
@section(
    "Ranking",
    click.option("--baseline", metavar="NAME", help="Method to subtract.  [default: the first]"),
    click.option(
        "--measure",
        metavar="NAME",
        help="Rank by sensors, relays, nodes, cost, served, loss, mean_gap, longest_gap, "
        "failed_objects, or the incidents' share or delay.  [default: the first that applies of "
        "share, loss, served, cost and sensors]",
    ),
    click.option(
        "--by",
        metavar="NAME",
        help="Group the fields by objects, by a hardware setting such as angle, or by none.  "
        "[default: objects, if generated or if every size has several fields]",
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Rank on the Dask cluster at this address."
    ),
    click.option("--csv", type=options.PATH, help="Write a ranking's row for each plan as CSV."),
    click.option("--summary", type=options.PATH, help="Write a ranking's means as CSV."),
)
@click.option("--chart", type=options.PATH, help="Also draw a .png, .svg or .pdf file.")
@options.as_json
def compare(
    sources: tuple[Path, ...],
    methods: list[str] | None,
    chart: Path | None,
    as_json: bool,
    **overrides: Any,
) -> None:
    """Compare planning methods on one field or many.

    INPUT is a scenario (.toml) or a file of objects. Flags override the scenario. Every plan is
    simulated. With several INPUTs, --generate, --faults or incidents, the methods are ranked by
    their means, with 95 % intervals and differences from a baseline.

    \b
    Examples:
      rdsim compare objects.csv --methods grsd,mcd
      rdsim compare --generate even --sizes 100,200 --methods grsd,mine.py:plan
    """
    names = chain(RANKING_FLAGS, *DEPENDENT_FLAGS.values())
    flags = {name: value for name in names if (value := overrides.pop(name)) is not None}
    tracked = has_incidents(sources, overrides)
    for needed, dependents in DEPENDENT_FLAGS.items():
        for name in dependents:
            if name in flags and needed not in flags and not (needed == "faults" and tracked):
                raise click.UsageError(f"--{name} needs --{needed}; add that, or leave it out.")
    if sources and "generate" in flags:
        raise click.UsageError("INPUT and --generate both give the fields; leave out one of them.")
    if not sources and "generate" not in flags:
        raise click.UsageError("Missing argument 'INPUT', or --generate for random fields.")
    if overrides["start"] is not None and not (tracked or "faults" in flags):
        raise click.UsageError("--start needs --faults or incidents; add those, or leave it out.")
    if flags or tracked or len(sources) > 1:
        rank(sources, methods, chart, as_json, flags, overrides)
    else:
        _side_by_side(sources[0], methods, chart, as_json, overrides)


def _side_by_side(
    source: Path,
    methods: list[str] | None,
    chart: Path | None,
    as_json: bool,
    overrides: dict[str, Any],
) -> None:
    from rdsim.files.documents.results import comparison_summary
    from rdsim.files.scenarios import read_scenario
    from rdsim.report.text.comparison import comparison_table
    from rdsim.studies.comparison import compare

    check_outputs([source], [chart])
    if chart:
        from rdsim.report.drawing.figures import picture_format

        picture_format(chart)
    scenario = read_scenario(source, **overrides)
    spare_terrain(scenario.problem.terrain)
    refuse_tours(source, scenario)
    if left_out := failures_in(scenario):
        say(
            f"note: plans are compared without the scenario's {left_out}; "
            "`rdsim study A B` sets plans against each other under those"
        )
    settings = {key: value for key, value in vars(scenario.planning).items() if key != "method"}
    # Last, so that the user's files are found and shadow no library.
    sys.path.append(os.getcwd())
    with stdout_to_stderr(), progress_bar("methods") as progress:
        rows = compare.compare(
            scenario.problem,
            methods,
            periods=scenario.simulation.periods,
            latency=scenario.simulation.latency,
            progress=progress,
            **settings,
        )
    if chart:
        from rdsim.report.charts.comparison import plot_comparison
        from rdsim.report.drawing.figures import save_figure

        save_figure(plot_comparison(rows), chart)
        say(f"Wrote {chart}")
    if as_json:
        print_json(comparison_summary(rows))
    else:
        answer(comparison_table(rows))
    finish(all(row.ok for row in rows))
