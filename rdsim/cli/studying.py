"""The command that runs plans many times."""

import os
from pathlib import Path
from typing import Any

import click

from rdsim.cli import options
from rdsim.cli.console import answer, print_json_text, progress_bar, say, stdout_to_stderr
from rdsim.cli.help import Sectioned, section
from rdsim.cli.paths import check_outputs, code_file


def _counts(_: click.Context, __: click.Parameter, text: str | None) -> list[int] | None:
    try:
        return None if text is None else [int(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter(f"{text!r}; give whole numbers, such as 1,2") from None


@click.command(
    cls=Sectioned,
    common="--faults --runs --duration --incidents --policies --capacity --seed --workers "
    "--chart --json",
)
@click.argument("sources", metavar="PLAN [RIVAL]...", type=options.PATH, nargs=-1, required=True)
@click.option(
    "--faults",
    type=options.PATH,
    help="TOML or JSON file with random faults or incidents, or a table of outages.",
)
@options.energy
@options.incidents
@section(
    "Incidents",
    click.option(
        "--density",
        metavar="PX/M",
        help="The pixels per metre that incidents need if they have none, or a level.",
    ),
)
@options.policy
@options.own_code(
    "--policies", "A,B", "Policies to compare, as tour,FILE.py:NAME. tour means none."
)
@click.option(
    "--crews",
    metavar="N,M",
    callback=_counts,
    help="Repair crews for each random fault that is repaired. Several numbers are compared.",
)
@click.option("--runs", type=int, help="Seeded runs.  [default: 20]")
@options.length
@options.start
@options.seed
@options.engine
@click.option("--workers", type=int, help="Local processes.  [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@click.option(
    "--checkpoint",
    type=options.PATH,
    help="File or folder that keeps finished runs until the end.  [default: this folder]",
)
@click.option("--chart", type=options.PATH, help="Also draw a .png, .svg or .pdf file.")
@options.what_if
@options.as_json
def study(
    sources: tuple[Path, ...],
    faults: Path | None,
    checkpoint: Path | None,
    chart: Path | None,
    as_json: bool,
    **settings: Any,
) -> None:
    """Run plans many times under random faults.

    It gives the share of periods that pass, with 95 % intervals. Several plans for the same objects
    all meet the same failures, and each is compared with the first. So do --policies and --crews.
    Ctrl-C keeps the finished runs, and the same command goes on from them.

    \b
    Examples:
      rdsim study plan.json rival.json --faults faults.toml --duration 30d
      rdsim study plan.json --faults faults.toml --policies tour,mine.py:steer
    """
    from rdsim.cli.inputs import (
        checked_faults,
        energy_flags,
        faults_in,
        hardware_flags,
        incident_flags,
        incidents_for,
        outage_flags,
        stored_plan,
    )
    from rdsim.files.documents.results import study_json
    from rdsim.model.faults import with_crews
    from rdsim.model.results.study import Rivalry, Study
    from rdsim.report.text.rivals import rivalry_summary
    from rdsim.report.text.study import study_summary
    from rdsim.studies.failures.rivals import study_rivals
    from rdsim.studies.failures.study import study as run_study

    changes, batteries = hardware_flags(settings), energy_flags(settings)
    reading, watched = outage_flags(faults, settings), incident_flags(settings)
    policies = settings["policies"]
    if not (faults or batteries or "incidents" in watched or settings["policy"] or policies):
        raise click.UsageError("Missing option '--faults', or --capacity for batteries alone.")
    code = map(code_file, policies or [settings["policy"]])
    check_outputs([*sources, faults, watched.get("incidents"), *code], [checkpoint, chart])
    if chart:
        from rdsim.report.drawing.figures import picture_format

        picture_format(chart)
    plans = dict(zip(_names(sources), (stored_plan(own, changes) for own in sources), strict=True))
    first, *rivals = plans.values()
    given = {name: value for name, value in settings.items() if value is not None}
    listed, given["incidents"] = faults_in(faults, incidents_for(first, watched), **reading)
    named = plans.items() if rivals else [(None, first)]
    listed = checked_faults(named, faults, listed, given, batteries)
    if len(given.get("crews", ())) == 1:
        listed = with_crews(listed, *given.pop("crews"))
    if checkpoint is None:
        if os.access(os.curdir, os.W_OK):
            checkpoint = Path()
        else:
            say("note: this folder is read-only, so Ctrl-C keeps no runs; give --checkpoint")
    with stdout_to_stderr(), progress_bar("runs") as progress:
        given |= {"checkpoint": checkpoint, "progress": progress}
        found: Study | Rivalry = (
            study_rivals(plans, listed, **given)
            if rivals or policies or "crews" in given
            else run_study(first, listed, **given)
        )
    # Before the chart, so that a chart that cannot be written does not cost the study.
    if as_json:
        print_json_text(study_json(found))
    else:
        answer(study_summary(found) if isinstance(found, Study) else rivalry_summary(found))
    if chart:
        from rdsim.report.charts.study import plot_study
        from rdsim.report.drawing.figures import save_figure

        save_figure(plot_study(found), chart)
        say(f"Wrote {chart}")


def _names(sources: tuple[Path, ...]) -> list[str]:
    """The paths as typed, with a number after one that is given again."""
    return [
        f"{path} ({number + 1})" if path in sources[:number] else str(path)
        for number, path in enumerate(sources)
    ]
