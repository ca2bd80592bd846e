"""Keeping the pictures of a user's figure fitted, since it changes after they are drawn."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.transforms import Bbox

from rdsim.report.layout.fitting import Fit
from rdsim.report.layout.room import engine_of, place_of

# Wrapped text changes the margins that an engine gives, and those change the wrapping.
_ROUNDS = 2


class Keeper(Artist):
    """It shows nothing. A figure draws it first of all, just after its layout engine has run."""

    zorder = -np.inf

    def __init__(self) -> None:
        super().__init__()
        self.set_in_layout(False)
        self.fits: dict[Axes, Fit] = {}
        self._state: list[float] = []

    def __reduce__(self) -> tuple[Callable[[], "Keeper"], tuple[Any, ...]]:
        """A pickled figure keeps the fit that it has."""
        return Keeper, ()

    def homes(self) -> dict[Axes, Bbox]:
        self.fits = {ax: fit for ax, fit in self.fits.items() if fit.alive}
        for fit in self.fits.values():
            fit.note_moves()
        return {ax: fit.home for ax, fit in self.fits.items()}

    def draw(self, renderer: RendererBase) -> None:
        self.homes()
        now = self._now()
        if len(now) == len(self._state) and np.allclose(now, self._state, rtol=0, atol=0.01):
            return
        managed = [(fit, engine) for ax, fit in self.fits.items() if (engine := engine_of(ax))]
        for _ in range(_ROUNDS if managed else 0):
            for fit, _engine in managed:
                fit.arrange(fit.span_under_an_engine())
            fit, engine = managed[0]
            engine.execute(fit.ax.figure.figure)
        homes = self.homes()
        for fit in self.fits.values():
            fit.shrink(homes)
            fit.draw_details()
        self._state = self._now()

    def _now(self) -> list[float]:
        """What a fit depends on. Cropping a figure as it is saved changes none of this."""
        return [
            value
            for ax in self.fits
            for value in (*place_of(ax).size, *ax.get_position(True).min, *ax.viewLim.extents)
        ]


def keeper_of(ax: Axes) -> Keeper:
    figure = ax.figure.figure
    keeper = next((artist for artist in figure.artists if isinstance(artist, Keeper)), None)
    if keeper is None:
        figure.add_artist(keeper := Keeper())
    return keeper
