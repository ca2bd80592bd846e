"""The command that sets methods side by side."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from rdsim.cli import options
from rdsim.cli.console import finish, print_json, progress_bar, say, stdout_to_stderr
from rdsim.cli.inputs import failures_in
from rdsim.cli.paths import check_outputs, spare_terrain
from rdsim.model.errors import InputError


@click.command()
@options.problem
@click.option(
    "--methods",
    metavar="A,B",
    callback=options.names,
    help="Names of methods, module:function for your own, or plans' .json files.  [default: all]",
)
@click.option("--chart", type=options.PATH, help="Also draw a .png, .svg or .pdf file.")
@options.as_json
def compare(
    source: Path, methods: list[str] | None, chart: Path | None, as_json: bool, **overrides: Any
) -> None:
    """Plan with several methods, and simulate each plan.

    INPUT is a scenario (.toml) or a file of objects. Flags override the scenario.
    """
    from rdsim.files.documents.summaries import comparison_summary
    from rdsim.files.scenarios import read_scenario
    from rdsim.report.text.comparison import comparison_table
    from rdsim.studies.comparison import compare

    check_outputs([source], [chart])
    if chart:
        from rdsim.report.figures import picture_format

        picture_format(chart)
    scenario = read_scenario(source, **overrides)
    spare_terrain(scenario.problem.terrain)
    if scenario.tours is not None:
        raise InputError(
            f"{source}: compare has no use for site.tours; make them a plan with `rdsim plan`, "
            "and name its file in --methods, for a scenario without the tours"
        )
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
            progress=progress,
            **settings,
        )
    if chart:
        from rdsim.report.charts.comparison import plot_comparison
        from rdsim.report.figures import save_figure

        save_figure(plot_comparison(rows), chart)
        say(f"Wrote {chart}")
    if as_json:
        print_json(comparison_summary(rows))
    else:
        click.echo(comparison_table(rows))
    finish(all(row.ok for row in rows))
