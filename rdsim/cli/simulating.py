"""The commands that run a plan."""

from pathlib import Path

import click

from rdsim.cli import options
from rdsim.cli.console import finish, keep_apart, print_verdict, progress_bar


@click.command()
@click.argument("source", metavar="PLAN", type=options.PATH)
@options.periods
@click.option("--per-period", type=options.PATH, help="CSV of each object's time in each period.")
@click.option("--trace", type=options.PATH, help="CSV of every dwell and turn.")
@options.all_failures
@options.as_json
def simulate(
    source: Path,
    periods: int | None,
    per_period: Path | None,
    trace: Path | None,
    all_failures: bool,
    as_json: bool,
) -> None:
    """Run any plan, whoever made it, and print the verdict."""
    from rdsim.files.output import all_or_nothing
    from rdsim.files.plans import read_plan
    from rdsim.files.results import write_per_period, write_trace
    from rdsim.model.scenario import DEFAULT_PERIODS
    from rdsim.simulation import run

    keep_apart([source], [per_period, trace])
    plan = read_plan(source)
    with progress_bar("periods") as progress:
        result = run.simulate(
            plan,
            DEFAULT_PERIODS if periods is None else periods,
            per_period=per_period is not None,
            trace=trace is not None,
            progress=progress,
        )
    with all_or_nothing():
        if per_period:
            write_per_period(result, per_period)
        if trace:
            write_trace(result, trace)
    print_verdict(result, as_json, all_failures)
    finish(result.ok)
