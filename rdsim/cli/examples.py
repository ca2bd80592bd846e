"""The command that hands out the examples."""

from pathlib import Path

import click

from rdsim.cli import options
from rdsim.cli.console import say
from rdsim.cli.help import Sectioned


@click.command(cls=Sectioned)
@click.argument("folder", type=options.PATH, default="scenarios")
def examples(folder: Path) -> None:
    """Copy the example scenarios into a folder.

    A scenario is a TOML file with the objects, the hardware and the settings of one job. The
    default FOLDER is scenarios.

    \b
    Example:
      rdsim examples
    """
    from rdsim.files.examples import write_examples

    for name, shows in write_examples(folder).items():
        click.echo(f"{name}: {shows}")
    click.echo("heuristic.ipynb: A notebook that goes from a frame through a heuristic to a figure")
    click.echo("take_over.py, follow.py: Two policies that steer the sensors, for --policy")
    say(f"Wrote them to {folder}. Try: rdsim run {folder / 'fig7.toml'}")
