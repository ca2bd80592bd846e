"""The command that hands out the examples."""

from pathlib import Path

import click

from rdsim.cli import options
from rdsim.cli.console import say


@click.command()
@click.argument("folder", type=options.PATH, default="scenarios")
def examples(folder: Path) -> None:
    """Copy the example scenarios into FOLDER (default: scenarios)."""
    from rdsim.files.examples import write_examples

    for name, shows in write_examples(folder).items():
        click.echo(f"{name}: {shows}")
    say(f"Wrote them to {folder}. Try: rdsim run {folder / 'fig7.toml'}")
