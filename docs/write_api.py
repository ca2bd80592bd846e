"""Writes api.md from the docstrings, and flags.md from the commands. A test fails while they are
out of date.
"""

import inspect
import re
from pathlib import Path

import click
import griffe

import rdsim
from rdsim.cli import main
from rdsim.cli.help import heading_of

HEAD = """\
# Python API

<!-- Written by `python docs/write_api.py`. Change the docstrings, not this page. -->

The names below, all in `rdsim.__all__`, are the public API, and later releases keep them working.
The modules behind them may change. Data classes are frozen, and `dataclasses.replace` gives a
changed copy. The [glossary](glossary.md) defines the terms, and the examples begin after
`import rdsim`.
"""
FLAGS_HEAD = """\
# Flags

<!-- Written by `python docs/write_api.py`. Change the flags' help, not this page. -->

[Commands](commands.md) says what each command does, and how its flags work together.
"""
# Each name goes under the last heading that has its module.
HEADINGS = {
    "Problems, plans and faults": ("model",),
    "Planning and running": ("planning", "simulation"),
    "Comparisons and studies": ("studies",),
    "Results": ("model.results", "simulation.record"),
    "Text, pictures and the page": ("report",),
    "Files": ("files",),
    "Errors and notices": ("model.errors",),
}


def sections(thing):
    """The parts of a docstring, by their kind."""
    parsed = griffe.Docstring(inspect.getdoc(thing) or "").parse(
        "google", warnings=False, returns_multiple_items=False, returns_named_value=False
    )
    return {section.kind.value: section.value for section in parsed}


def members(kind):
    """The public methods and properties that a class defines itself."""
    for name, member in vars(kind).items():
        function = getattr(member, "fget", None) or getattr(member, "func", member)
        if not name.startswith("_") and inspect.isfunction(function):
            yield name, function, function is not member


def parameters(thing):
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    every = inspect.signature(thing).parameters.values()
    return [p for p in every if p.name != "self" and not p.name.startswith("_")]


def call(name, thing):
    shown = []
    for parameter in parameters(thing):
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in shown:
            shown.append("*")
        plain = str(parameter.replace(annotation=parameter.empty))
        shown.append(re.sub(r"=<factory>|=\w+\(.*\)", "=...", plain))
    return f"{name}({', '.join(shown)})"


def entry(name, thing, level):
    parts = sections(thing)
    blocks = [f"{'#' * level} `{name}`", parts["text"]]
    if parameters(thing):
        blocks.insert(1, f"`{call(name, thing)}`")
        blocks.append("\n".join(f"- `{p.name}`: {flat(p)}" for p in parts["parameters"]))
    blocks += [f"**Returns:** {flat(item)}" for item in parts.get("returns", ())]
    for kind in ("raises", "warns"):
        blocks += [f"**{kind.title()}** `{i.annotation}`: {flat(i)}" for i in parts.get(kind, ())]
    blocks += [f"```pycon\n{text}\n```" for _, text in parts.get("examples", ())]
    for own, function, is_property in members(thing) if inspect.isclass(thing) else ():
        if is_property:
            blocks.append(f"`{name}.{own}`: {inspect.getdoc(function)}")
        else:
            blocks.append(entry(f"{name}.{own}", function, level + 1))
    return "\n\n".join(blocks)


def flat(item):
    return " ".join(item.description.split())


def api():
    groups = {heading: [] for heading in HEADINGS}
    for name in sorted(set(rdsim.__all__) - {"__version__"}):
        module = getattr(rdsim, name).__module__.removeprefix("rdsim.")
        groups[[h for h, own in HEADINGS.items() if module.startswith(own)][-1]].append(name)
    ordered = groups.items()
    index = (
        f"| {heading} | {', '.join(f'`{name}`' for name in names)} |" for heading, names in ordered
    )
    blocks = [HEAD, "\n".join(["| Part | Names |", "|---|---|", *index]) + "\n"]
    for heading, names in ordered:
        blocks += [f"## {heading}\n", *(entry(n, getattr(rdsim, n), 3) + "\n" for n in names)]
    return "\n".join(blocks)


def flags():
    """A flag stands under its section of `--help-all`, or else under the commands that have it."""
    takers = {}
    for name, command in main.commands.items():
        for option in (own for own in command.params if isinstance(own, click.Option)):
            heading = heading_of(option).partition(",")[0]
            flag, meaning = option.get_help_record(click.Context(command))
            same = (heading, flag, meaning if heading == "Options" else "")
            takers.setdefault(same, (meaning, []))[1].append(f"`{name}`")
    tables = {}
    for (heading, flag, _), (meaning, names) in takers.items():
        cells = [f"`{flag}`", meaning.replace("  [", " (").replace("]", ")"), ", ".join(names)]
        if heading == "Options":
            heading = "Several commands" if len(names) > 1 else cells[-1]
        tables.setdefault(heading, []).append([cell.replace("|", "\\|") for cell in cells])
    blocks = [FLAGS_HEAD]
    for heading, rows in sorted(tables.items(), key=lambda pair: pair[0][0] == "`"):
        alike = len({row[-1] for row in rows}) == 1
        rows = [["Flag", "Meaning", "Commands"], ["---"] * 3, *rows]
        told = f"For {rows[-1][-1]}.\n\n" * (alike and heading[0] != "`")
        lines = "".join(f"| {' | '.join(row[: 3 - alike])} |\n" for row in rows)
        blocks.append(f"## {heading}\n\n{told}{lines}")
    return "\n".join(blocks)


PAGES = {Path(__file__).with_name(f"{write.__name__}.md"): write for write in (api, flags)}

if __name__ == "__main__":
    for path, write in PAGES.items():
        path.write_text(write(), encoding="utf-8")
