"""Writes the API reference, api.md, from the docstrings. A test fails while that is out of date."""

import inspect
import re
from pathlib import Path

import griffe

import rdsim

PAGE = Path(__file__).with_name("api.md")
HEAD = """\
# Python API

<!-- Written by `python docs/write_api.py`. Change the docstrings, not this page. -->

The names below, all in `rdsim.__all__`, are the public API, and later releases keep them working.
The modules behind them may change. Data classes are frozen, and `dataclasses.replace` gives a
changed copy. The [glossary](glossary.md) defines the terms, and the examples begin after
`import rdsim`.
"""
# Each name goes under the last heading that has its module.
HEADINGS = {
    "Problems, plans and faults": ("model",),
    "Planning and running": ("planning", "simulation"),
    "Comparisons and studies": ("studies",),
    "Results": ("model.results", "simulation.snapshot"),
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


def page():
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


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
