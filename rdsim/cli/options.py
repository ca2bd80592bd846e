"""Flags that several commands share."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import click

from rdsim.cli.help import section
from rdsim.model.clock import seconds
from rdsim.model.dates import timestamp
from rdsim.model.energy import ENERGY_SETTINGS, Energy
from rdsim.model.errors import InputError
from rdsim.model.hardware import Hardware
from rdsim.model.incidents import Detection
from rdsim.model.settings import Setting, settings_of

F = TypeVar("F", bound=Callable[..., Any])

PATH = click.Path(path_type=Path, readable=False)


def _together(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


def two_numbers(complaint: str) -> Callable[..., tuple[float, float] | None]:
    """Reads a flag's `A,B`. The `complaint` follows any other text."""

    def read(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, float] | None:
        if text is None:
            return None
        try:
            first, second = map(float, text.split(","))
        except ValueError:
            raise click.BadParameter(f"{text!r}{complaint}") from None
        return first, second

    return read


def _demands(_: click.Context, __: click.Parameter, text: str | None) -> dict[str, str] | None:
    if text is None:
        return None
    demands: dict[str, str] = {}
    for pair in text.split(","):
        name, equals, value = (part.strip() for part in pair.rpartition("="))
        if not (name and equals and value):
            raise click.BadParameter(f"{pair!r}; give CLASS=DEMAND pairs, such as a=0.6,b=0.3")
        if name in demands:
            raise click.BadParameter(f"class {name!r} stands twice; give it one demand")
        demands[name] = value
    return demands


def names(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    """A list with commas. A name that holds a comma goes in double quotes."""
    import csv

    if text is None:
        return None
    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True))]


def _number(flag: str, unit: str, text: str) -> Callable[[Any], Any]:
    return click.option(flag, type=float, metavar=unit, help=text)


def _seconds(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    with suppress(ValueError):
        return float(text)
    try:
        return seconds("the time", text)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def time(flag: str, text: str) -> Callable[[F], F]:
    """A flag that takes 90, 2min, 4h, 30d or 1y."""
    return click.option(flag, metavar="TIME", callback=_seconds, help=text)


def share(text: str) -> float:
    """`0.95` or `95%`."""
    return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)


def _switch(name: str, text: str) -> Callable[[Any], Any]:
    return click.option(f"--{name}/--no-{name}", default=None, help=text)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")
all_failures = click.option(
    "--all-failures", is_flag=True, help="Explain every failed object, not only the worst ten."
)
length = section(
    "The run",
    click.option(
        "--periods",
        type=int,
        help="How many periods to simulate. One lasts 64 s on the default hardware.  [default: "
        "10, or more for a long revisit or lap, and for incidents]",
    ),
    time("--duration", "How long to simulate, such as 30d or 1y, in place of --periods."),
)


def flag_of(own: Setting, name: str | None = None, default: bool = True) -> Callable[[Any], Any]:
    """The flag of a setting, perhaps under another `name`. It is None unless it is given."""
    flag, text = (name or own.name).replace("_", "-"), own.meaning.replace("`", "")
    if not own.unit:
        return _switch(flag, text)
    if default and own.default and not own.worded:
        text += f"  [default: {str(own.default).removesuffix('.0')}]"
    if own.unit == "TIME":
        return time(f"--{flag}", text)
    if own.unit == "SHARE":
        return click.option(f"--{flag}", type=share, metavar=own.unit, help=text)
    if own.unit == "LOW,HIGH":
        pair = two_numbers(" is not two numbers; give LOW,HIGH, as -90,15")
        return click.option(f"--{flag}", metavar=own.unit, callback=pair, help=text)
    kind = str if own.worded or isinstance(own.default, str) else int if own.unit == "N" else float
    return click.option(f"--{flag}", type=kind, metavar=own.unit, help=text)


energy = section("Batteries", *map(flag_of, settings_of(Energy), ENERGY_SETTINGS))
incidents = section(
    "Incidents",
    click.option(
        "--incidents",
        type=PATH,
        help="A table or GPX file of things to be noticed, with their times.",
    ),
    click.option(
        "--date-order",
        metavar="ORDER",
        help="day-first or month-first, for dates such as 03/04/2026.",
    ),
    *map(flag_of, settings_of(Detection)),
)


def _own_code(context: click.Context, parameter: click.Parameter, text: str | None) -> Any:
    if text is not None:
        sys.path.append(
            os.getcwd()
        )  # last, so that the user's files are found and shadow no library
    return names(context, parameter, text) if parameter.name == "policies" else text


def own_code(flag: str, metavar: str, text: str) -> Callable[[F], F]:
    return click.option(flag, metavar=metavar, callback=_own_code, help=text)


latency = section(
    "The run", time("--latency", "How long a message between policies takes.  [default: 0]")
)
policy = section(
    "The run",
    own_code("--policy", "FILE.py:NAME", "Your code that steers the sensors in place of tours."),
    latency,
)
log = section(
    "The run",
    click.option("--log", type=PATH, help="A table of where the cameras really pointed, and when."),
)
seed = section(
    "The run", click.option("--seed", type=int, help="Seed of all that is random.  [default: 0]")
)
engine = section(
    "The run",
    click.option(
        "--engine",
        metavar="NAME",
        help="auto, events or fast; all give the same result.  [default: auto]",
    ),
)
start = section(
    "The run",
    click.option(
        "--start",
        metavar="DATE",
        callback=lambda _context, _option, text: text and str(timestamp("--start", text)),
        help='The date and time of time 0, such as 2026-01-01 or "2026-01-01 00:00 Europe/Berlin".'
        "  [default: the earliest timestamp]",
    ),
)
faults = click.option(
    "--faults",
    type=PATH,
    help="A TOML or JSON file of faults or random incidents, or a table of outages.",
)
run = section(
    "The run",
    click.option("--run", default=0, help="Which run of a study to draw faults for, from 0."),
)
method = section(
    "Planning",
    click.option(
        "--method",
        metavar="NAME",
        help="grsd is the heuristic of Wang and Hsu's paper, and grsd-ft, mcd and dod are its "
        "baselines. optimize searches for the fewest sensors.  [default: grsd, "
        "or optimize wherever the paper's methods cannot honour the settings]",
    ),
)


def hardware(defaults: bool) -> Callable[[F], F]:
    """A flag for each key of the hardware. A stored plan has its own values, not the `defaults`."""
    return section(
        "Hardware" if defaults else "Hardware, in place of the plan's own",
        click.option(
            "--camera",
            metavar="KIND",
            help="preset-tour: the motor and the firmware's limits of a usual preset-tour camera. "
            "Other settings override it.",
        ),
        *(flag_of(own, default=defaults) for own in settings_of(Hardware)),
    )


# All that says how to run a plan once.
of_a_run = _together(length, start, faults, energy, incidents, policy, log, seed, run, engine)
what_if = hardware(defaults=False)
models = click.option("--models", type=PATH, help="A TOML or JSON file with models of sensor.")
tours = section(
    "Planning",
    click.option("--tours", type=PATH, help="A table of tours to judge, in place of planning."),
)

objects = section(
    "Objects and ground",
    click.option("--x", metavar="COLUMN", help="Column of x: a name, or a number from 1."),
    click.option("--y", metavar="COLUMN", help="Column of y."),
    click.option("--id", metavar="COLUMN", help="Column of ids."),
    click.option("--class", "class_", metavar="COLUMN", help="Column of classes, for --demands."),
    click.option(
        "--demand",
        metavar="COLUMN|SHARE",
        help="The share of the monitor time for which an object must be watched in every period: "
        "0.5 asks for 30 of the default 60 s. Give a column's name, or one share for all objects "
        "that have none.",
    ),
    click.option("--demands", metavar="A=0.6,B=0.3", callback=_demands, help="Demands by class."),
    click.option(
        "--revisit",
        metavar="COLUMN|TIME",
        help="The longest that an object may go unseen, such as 30s. Give a column's name, or one "
        "time for all objects that have none.",
    ),
    click.option(
        "--density",
        metavar="COLUMN|PX/M",
        help="With --pixels: the pixels per metre that objects and incidents need if they have "
        "none, or a level: detect, observe, recognize or identify. Or a column of the objects.",
    ),
    click.option(
        "--faces",
        metavar="COLUMN|BEARING",
        help="With --pixels: the compass bearing that objects face if they have none, or a column.",
    ),
    click.option(
        "--max-incidence",
        metavar="COLUMN|DEG",
        help="With --pixels: how far off the way that an object faces a sensor may stand. With it, "
        "an object on a wall faces out of it.  [default: 60]",
    ),
    click.option(
        "--sink",
        metavar="X,Y",
        callback=two_numbers("; give two numbers, such as 120,45.5"),
        help="Where all data must go, in the objects' coordinates, east or longitude first.  "
        "[default: at the most central sensor]",
    ),
    click.option("--obstacles", type=PATH, help="A file of polygons that block sight."),
    _number(
        "--snap", "M", "Move what lies less deep in an obstacle to its surface.  [default: 0.25]"
    ),
    _number("--spacing", "M", "Turn lines and areas into points, with no part farther from one."),
    click.option(
        "--terrain",
        type=PATH,
        multiple=True,
        callback=lambda _context, _option, paths: paths or None,
        help="An elevation raster, whose ground blocks sight. For tiles, repeat it, or give their "
        "folder or a pattern in quotes.",
    ),
    click.option(
        "--terrain-unit",
        metavar="m|ft|us-ft",
        help="Unit of the raster's heights, if it names none.",
    ),
    _number(
        "--sensor-height",
        "M",
        "Height above the ground of sensors that have none. Heights count only with this flag, "
        "--terrain, or a table of tours that gives them.",
    ),
    _number("--object-height", "M", "Height of objects that have none.  [default: 0]"),
    _switch(
        "skip-bad-rows", "Leave out objects, mounts and nodes whose rows are bad, with a caveat."
    ),
    click.option(
        "--encoding", metavar="NAME", help="Text encoding of the input files, such as cp949."
    ),
    click.option(
        "--crs",
        metavar="SYSTEM",
        help="Coordinate system of input that names none, such as EPSG:32617. local means plain "
        "metres in every file.",
    ),
)

problem = _together(
    click.argument("source", metavar="INPUT", type=PATH),
    hardware(defaults=True),
    models,
    objects,
    section(
        "Site and promises",
        click.option("--mounts", type=PATH, help="A file of the only places for sensors."),
        click.option("--mounts-x", metavar="COLUMN", help="Column of the mounts' x."),
        click.option("--mounts-y", metavar="COLUMN", help="Column of the mounts' y."),
        click.option("--mounts-id", metavar="COLUMN", help="Column of the mounts' ids."),
        click.option("--existing", type=PATH, help="A plan or a table of nodes that stay."),
        click.option("--existing-x", metavar="COLUMN", help="Column of the existing nodes' x."),
        click.option("--existing-y", metavar="COLUMN", help="Column of the existing nodes' y."),
        click.option("--existing-id", metavar="COLUMN", help="Column of the existing nodes' ids."),
        click.option("--existing-kind", metavar="COLUMN", help="Column of sensor, relay or sink."),
        click.option("--without", metavar="A,B", help="Ids of existing nodes that are gone."),
        _number("--aim-margin", "DEG", "Still pass with every sensor misaimed by this much."),
        _number("--position-margin", "M", "Still pass with every node this far from its place."),
        _switch("two-routes", "Let no node's failure cut another sensor off."),
        _switch(
            "independent", "Pass no matter when each sensor starts its tour, with no common clock."
        ),
        _switch("redundant", "Still pass without any one sensor, or with --mounts any one mount."),
        _number(
            "--budget",
            "N",
            "Serve the most that new sensors of this total cost can, each at --cost or its "
            "model's.",
        ),
        click.option(
            "--weight", metavar="COLUMN", help="Column of what each object is worth, for --budget."
        ),
    ),
    section(
        "Planning",
        click.option(
            "--offsets",
            metavar="RULE",
            help="When the tours start. timed lets sensors take turns; ignore-turning and none are "
            "mistakes to try.  [default: timed]",
        ),
        time("--time-limit", "optimize: wall-clock time, such as 90 or 2min."),
        click.option(
            "--effort", type=int, help="optimize: steps of search; repeatable, with --seed."
        ),
        click.option("--workers", type=int, help="optimize: processes.  [default: every core]"),
    ),
    incidents,
    seed,
    length,
)
