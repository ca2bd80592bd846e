"""Matplotlib's styles, read by name or from files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib import rc_context

from rdsim.model.errors import InputError
from rdsim.report.style import snapshot


def read_styles(names: Sequence[str]) -> dict[Any, Any]:
    """The settings with these styles applied, later ones over earlier ones."""
    known = ["default", *(name for name in matplotlib.style.available if name[0] != "_")]
    cure = f"give a .mplstyle file, or one of {', '.join(known)}"
    if not names:
        raise InputError(f"style is empty; {cure}")
    with rc_context():
        for name in names:
            if name not in known and not Path(name).is_file():
                raise InputError(f"unknown style {name!r}; {cure}")
            try:
                # Matplotlib would fetch a text that looks like an address, but not a path.
                matplotlib.style.use(name if name in known else Path(name).resolve())
            except (OSError, ValueError):
                raise InputError(f"{name}: cannot be read as a style; {cure}") from None
        return snapshot()
