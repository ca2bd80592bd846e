"""Cuts a plan into regions that can be searched apart."""

from collections.abc import Sequence

import numpy as np

from rdsim.model.geometry.plane import Ints
from rdsim.planning.optimizer.teams import Team, served_by


def split(bundles: Sequence[list[Team]], size: int, rng: np.random.Generator) -> list[list[Team]]:
    """Groups of neighbouring bundles with about `size` objects each, cut anew on every call."""
    places = np.array([teams[0][0][:2] for teams in bundles])
    counts = np.array([len(served_by(teams)) for teams in bundles])
    groups: list[list[Team]] = []

    def halve(own: Ints, parts: int) -> None:
        if parts < 2 or len(own) < 4:
            groups.append([team for number in own.tolist() for team in bundles[number]])
            return
        # The widest of three random directions keeps regions compact without repeating a cut.
        angles = rng.uniform(0, np.pi, 3)
        along = places[own, :1] * np.cos(angles) + places[own, 1:] * np.sin(angles)
        own = own[np.argsort(along[:, along.std(axis=0).argmax()], kind="stable")]
        first = int(rng.integers(max(parts // 3, 1), parts // 2 + 1))
        held = np.cumsum(counts[own])
        cut = int(np.clip(np.searchsorted(held, held[-1] * first / parts), 2, len(own) - 2))
        halve(own[:cut], first)
        halve(own[cut:], parts - first)

    halve(np.arange(len(bundles)), round(int(counts.sum()) / size))
    return groups
