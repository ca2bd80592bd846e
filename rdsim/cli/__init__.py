"""The command line: wiring only. Commands import what they need, so that `--help` is instant."""

import click

from rdsim.cli import comparing, examples, exporting, pictures, planning, simulating, studying
from rdsim.cli.console import VERBOSE, Commands
from rdsim.model.version import __version__


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="rdsim")
def main() -> None:
    """Plan networks of rotating directional sensors, and run the plans.

    The exit status is 0 if every object gets what it needs, 1 if one does not, and 2 for bad input.
    `rdsim COMMAND --help` explains a command, and --help-all lists all its flags.

    \b
    Example:
      rdsim generate even --objects 40 --out objects.csv
      rdsim run objects.csv --out results
    """


for command in (
    planning.run,
    planning.plan,
    planning.generate,
    comparing.compare,
    simulating.simulate,
    simulating.weak_points,
    studying.study,
    pictures.plot,
    examples.examples,
    exporting.export,
):
    if command not in (planning.generate, examples.examples):
        command.params.append(VERBOSE)
    main.add_command(command)
