"""The commands that start from objects."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from rdsim.cli import options
from rdsim.cli.console import (
    finish,
    print_json,
    print_verdict,
    say,
    search_status,
    stdout_to_stderr,
)
from rdsim.cli.help import Sectioned
from rdsim.cli.inputs import energy_flags, failures_in, faults_in, judged, outage_flags
from rdsim.cli.paths import check_outputs, spare_terrain
from rdsim.cli.pictures import write_pictures

if TYPE_CHECKING:
    from rdsim.model.plan import Plan
    from rdsim.model.results.result import Promise, Result
    from rdsim.model.scenario import Scenario


def _read(source: Path, overrides: dict[str, Any]) -> "Scenario":
    from rdsim.files.scenarios import read_scenario
    from rdsim.model.hardware import check_length

    scenario = read_scenario(source, **overrides)
    spare_terrain(scenario.problem.terrain)
    check_length(scenario.problem.hardware, scenario.simulation.periods)
    return scenario


def _outlast_an_interrupt(scenario: "Scenario") -> None:
    """Until the command ends, a first Ctrl-C only ends the search, and a plan is still written."""
    from rdsim.planning.interrupts import patient_interrupts
    from rdsim.planning.methods import default_method

    method = scenario.planning.method or default_method(scenario.problem, scenario.incidents)
    if scenario.tours is None and method == "optimize":
        click.get_current_context().with_resource(patient_interrupts())


def _plan(scenario: "Scenario") -> "Plan":
    from rdsim.planning.methods import make_plan

    if scenario.tours is not None:
        return scenario.tours
    with stdout_to_stderr(), search_status(by_cost=bool(scenario.problem.models)) as progress:
        settings: dict[str, Any] = vars(scenario.planning) | {"incidents": scenario.incidents}
        return make_plan(scenario.problem, **settings, progress=progress)


def _site_files(overrides: dict[str, Any]) -> list[Path | None]:
    names = ("mounts", "obstacles", "existing", "tours", "models", "incidents")
    return [overrides[name] for name in names]


def _conclude(
    made: "Plan",
    result: "Result",
    promises: "Sequence[Promise]",
    as_json: bool,
    wrote: str,
    most: int | None = 10,
) -> None:
    from rdsim.model.plan import serves_all
    from rdsim.report.text.planning import planning_lines

    # With JSON there is no verdict in words, which would have named the unserved objects.
    for line in planning_lines(made, result, most, promises, after_verdict=not as_json):
        (say if as_json else click.echo)(line)
    say(f"Wrote {wrote}")
    finish(result.ok and serves_all(made) and all(promise.holds for promise in promises))


@click.command(
    cls=Sectioned,
    common="--out --range --angle --camera --wired --demand --revisit --mounts --obstacles "
    "--method --budget --faults --incidents --catch --duration --json",
)
@options.problem
@options.method
@options.tours
@click.option(
    "--out",
    type=options.PATH,
    default="rdsim-out",
    show_default=True,
    help="The folder to write into.",
)
@options.start
@options.faults
@options.energy
@options.policy
@options.engine
@options.all_failures
@options.as_json
def run(
    source: Path,
    out: Path,
    faults: Path | None,
    policy: str | None,
    all_failures: bool,
    as_json: bool,
    **overrides: Any,
) -> None:
    """Plan a network, simulate it, and write a report.

    INPUT is a scenario (.toml), or a table or map of the objects to watch. Flags override the
    scenario. The command prints the verdict, and writes the plan, the result, pictures and a page
    that replays the run.

    \b
    Examples:
      rdsim run objects.csv --range 20 --angle 45 --out results
      rdsim run doors.csv --mounts poles.csv --camera preset-tour --revisit 1min
    """
    from rdsim.files.documents.plans import write_plan
    from rdsim.files.documents.results import write_result
    from rdsim.files.io.output import all_or_nothing
    from rdsim.report.page.document import write_report
    from rdsim.simulation import promises_of

    check_outputs([source, faults, *_site_files(overrides)], [out / "plan.json"])
    batteries, reading = energy_flags(overrides), outage_flags(faults, overrides, [source])
    scenario = _read(source, overrides)
    # The flag replaces the scenario's faults, as every flag replaces its setting.
    listed, incidents = faults_in(faults, scenario.incidents, **reading)
    scenario = replace(scenario, incidents=incidents)
    if faults is None and (listed := (*scenario.faults, *scenario.random_faults)):
        faults = source
    _outlast_an_interrupt(scenario)
    made = _plan(scenario)
    of_the_run = vars(scenario.simulation) | batteries | {"incidents": incidents, "policy": policy}
    result = judged(made, faults, listed, energy=scenario.energy, outages=True, **of_the_run)
    with all_or_nothing(out):
        write_plan(made, out / "plan.json")
        write_result(result, out / "result.json")
        pictures = write_pictures(made, result, scenario.problem.mounts, out)
        write_report(made, result, out / "report.html", title=source.name)
    print_verdict(made, result, as_json, all_failures)
    wrote = f"plan.json, result.json, {', '.join(pictures)} and report.html to {out}"
    promises = () if result.steered else promises_of(made)
    _conclude(made, result, promises, as_json, wrote, None if all_failures else 10)


@click.command(
    cls=Sectioned,
    common="--out --range --angle --camera --wired --demand --revisit --mounts --obstacles "
    "--existing --method --time-limit --budget --aim-margin --json",
)
@options.problem
@options.method
@options.tours
@click.option("--faults", type=options.PATH, help="A file of faults, for its random incidents.")
@click.option("--out", type=options.PATH, required=True, help="The JSON file to write the plan to.")
@options.all_failures
@options.as_json
def plan(
    source: Path,
    out: Path,
    faults: Path | None,
    all_failures: bool,
    as_json: bool,
    **overrides: Any,
) -> None:
    """Make a plan, and have the simulator judge it.

    INPUT is a scenario (.toml), or a table or map of the objects to watch. Flags override the
    scenario. Unlike `rdsim run`, this writes only the plan.

    \b
    Examples:
      rdsim plan objects.csv --method optimize --out plan.json
      rdsim plan objects.csv --mounts poles.csv --budget 12 --out plan.json
    """
    from rdsim.files.documents.plans import write_plan
    from rdsim.files.documents.results import plan_summary
    from rdsim.simulation import promises_of

    check_outputs([source, faults, *_site_files(overrides)], [out])
    scenario = _read(source, overrides)
    listed, incidents = faults_in(faults, scenario.incidents)
    scenario = replace(scenario, incidents=incidents)
    if listed:
        say(f"note: the plan is judged without the faults of {faults}; `rdsim run` applies them")
    _outlast_an_interrupt(scenario)
    made = _plan(scenario)
    if left_out := failures_in(scenario):
        say(f"note: the plan is judged without the scenario's {left_out}; `rdsim run` applies them")
    result = judged(
        made,
        None,
        (),
        incidents=scenario.incidents,
        **vars(scenario.simulation),
    )
    promises = promises_of(made)
    write_plan(made, out)
    if as_json:
        print_json(plan_summary(made, result, promises))
    else:
        print_verdict(made, result, False, all_failures)
    _conclude(made, result, promises, as_json, str(out), None if all_failures else 10)


@click.command(cls=Sectioned)
@click.argument("placement", type=click.Choice(["even", "uneven", "sparse"]))
@click.option("--objects", type=int, help="How many objects.  [default: 500, or 50 if sparse]")
@click.option(
    "--setting",
    default=1,
    show_default=True,
    help="X, Y and Z demand 0.6, 0.5 and 0.3 in setting 1, and 0.6, 0.3 and 0.25 in setting 2.",
)
@click.option("--side", default=400.0, show_default=True, help="Side of the square, in metres.")
@click.option("--seed", default=0, show_default=True, help="Each seed gives another field.")
@click.option("--mix", type=click.Choice(["even", "uneven"]), help="Classes of a sparse field.")
@click.option("--range", default=15.0, show_default=True, help="Radius of a sparse field's disks.")
@click.option("--out", type=options.PATH, help="The file to write.  [default: standard output]")
def generate(out: Path | None, **settings: Any) -> None:
    """Write a random field of objects as a CSV table.

    These are the fields of Wang and Hsu's paper. Objects lie in a square, and belong to the classes
    X, Y and Z, which differ in their demand.

    \b
    even    has a third of each class, anywhere in the square.
    uneven  has a quarter X on the left, a quarter Y on the right, and Z anywhere.
    sparse  has small groups of two to four objects, in disks that do not touch.

    The columns are an id, x and y in metres, and the demand, which is the share of the watching
    time that the object needs in every period.

    \b
    Example:
      rdsim generate even --objects 200 --seed 3 --out objects.csv
    """
    from rdsim.files.problem.objects import objects_csv, write_objects
    from rdsim.model import random_fields

    objects = random_fields.generate(**settings)
    if out is None:
        # Unbuffered, one long write to a pipe that closes would be cut short without an error.
        sys.stdout.writelines(objects_csv(objects).splitlines(keepends=True))
        sys.stdout.flush()
    else:
        write_objects(objects, out)
        say(f"Wrote {out}")
