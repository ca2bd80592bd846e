"""The check of a command's output files."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import click

from rdsim.model.errors import InputError

if TYPE_CHECKING:
    from rdsim.model.terrain import Terrain

# The parameters, of any command, that name something to be written.
_OUTPUTS = (
    *("out", "chart", "checkpoint", "save_plan", "save_faults"),
    *("per_period", "per_incident", "trace", "outages"),
)
# What `run` writes into its folder.
_OF_A_RUN = (".json", ".png", ".html")


def check_outputs(inputs: list[Path | None], outputs: list[Path | None]) -> None:
    """Before any work, refuse an output that would replace an input or another output, or that
    cannot be written.
    """
    from rdsim.files.io.output import check_writable

    # An input's name may end in the choice of a layer or sheet, as in site.gpkg#trees.
    names = [name for path in inputs if path for name in (str(path), str(path).rpartition("#")[0])]
    taken = {Path(name).resolve() for name in names if name}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: this command also reads or writes it; choose another name")
        taken.add(path.resolve())
        check_writable(path)


def spare_terrain(terrain: "Terrain | None") -> None:
    if terrain is not None:
        from rdsim.model.terrain import files_of

        spare("the terrain", files_of(terrain))


def spare(what: str, files: Iterable[str]) -> None:
    """Refuse an output of this command that would replace an input which another file names."""
    given = click.get_current_context().params
    outputs = [given[name] for name in _OUTPUTS if isinstance(given.get(name), Path)]
    for path, file in product(outputs, (Path(name).resolve() for name in files)):
        if path.resolve() == file or (path.resolve() == file.parent and file.suffix in _OF_A_RUN):
            raise InputError(
                f"{path}: writing there could replace {what} {file}; choose another name"
            )


def code_file(spec: str | None) -> Path | None:
    """That of `FILE.py:NAME`."""
    return Path(spec.rpartition(":")[0] or spec) if spec else None
