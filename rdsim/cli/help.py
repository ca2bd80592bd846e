"""The help of a command: `--help` has its common flags, and `--help-all` all, under headings."""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

_HEADING = "rdsim_heading"
_ALL = "rdsim_help_all"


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


def _show_all(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked and not ctx.resilient_parsing:
        ctx.meta[_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


_HELP_ALL = click.Option(
    ["--help-all"],
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_all,
    help="Show every flag, by group, and exit.",
)


class Sectioned(click.Command):
    """`common` has the flags that `--help` shows, in their order. Without it, that shows all."""

    def __init__(self, *args: Any, common: str = "", **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.common = common.split()

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        return [*super().get_params(ctx), _HELP_ALL]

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
        options = {
            own.opts[0]: own for own in self.get_params(ctx) if isinstance(own, click.Option)
        }
        sections: dict[str, list[click.Option]] = {"Options": []}
        for option in options.values():
            sections.setdefault(heading_of(option), []).append(option)
        rest = ""
        if self.common and not ctx.meta.get(_ALL):
            groups = "; ".join(heading.partition(",")[0] for heading in [*sections][1:])
            rest = f"`{ctx.command_path} --help-all` shows the rest, by group: {groups}."
            shown = (flag for flag in (*self.common, "--verbose") if flag in options)
            sections = {"Common options": [options[flag] for flag in shown]}
        for heading, members in sections.items():
            with formatter.section(heading):
                formatter.write_dl([row for own in members if (row := own.get_help_record(ctx))])
        if rest:
            formatter.write_paragraph()
            formatter.write_text(rest)
