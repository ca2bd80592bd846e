"""Showing a picture as the value of a notebook's cell, without pyplot."""

import sys
from functools import partial
from io import BytesIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# A screen shows 100 of its own pixels to the inch, and a sharp one twice as many.
_DPI, _SHARPNESS = 200, 2


def show_in_notebooks(picture: Axes | Figure) -> None:
    """Give this one object the method that IPython asks for. Its type stays what it is."""
    figure = picture if isinstance(picture, Figure) else picture.figure.figure
    vars(picture)["_repr_png_"] = partial(_png, figure)


def _png(figure: Figure) -> tuple[bytes, dict[str, int]] | None:
    if _pyplot_will_show(figure):
        return None
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, bbox_inches="tight")
    data = buffer.getvalue()
    # A PNG's header holds its width in these bytes.
    return data, {"width": int.from_bytes(data[16:20], "big") // _SHARPNESS}


def _pyplot_will_show(figure: Figure) -> bool:
    """It shows its open figures when a cell ends. Those of earlier cells are closed."""
    pyplot, manager = sys.modules.get("matplotlib.pyplot"), figure.canvas.manager
    if pyplot is None or manager is None or not matplotlib.is_interactive():
        return False
    from matplotlib._pylab_helpers import Gcf

    return manager in Gcf.get_all_fig_managers()
