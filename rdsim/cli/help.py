"""How `--help` lays out a command: its flags under headings, and its examples."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

_HEADING = "rdsim_heading"


def section(heading: str, *options: Callable[[Any], Any]) -> Callable[[F], F]:
    """Adds the flags to a command, to be listed under one heading."""

    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
            # click keeps the flags on the function until the command is made.
            vars(vars(command)["__click_params__"][-1]).setdefault(_HEADING, heading)
        return command

    return decorate


def heading_of(option: click.Option) -> str:
    return getattr(option, _HEADING, "Options")


class Sectioned(click.Command):
    """A command's own flags come first, and those that it shares follow in sections."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Of two files for one flag, click would drop the first without a word."""
        for own, count in Counter(self.make_parser(ctx).parse_args([*args])[2]).items():
            if count > 1 and isinstance(own.type, click.Path) and not own.multiple:
                raise click.UsageError(
                    f"{own.opts[0]} is given {count} times, but takes one file; give it once, "
                    "and join the files if all are meant.",
                    ctx,
                )
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
                sections.setdefault(heading_of(parameter), []).append(row)
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)
