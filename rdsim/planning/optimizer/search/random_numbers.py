"""Random numbers for the compiled loops. The same seed gives the same ones on any machine."""

import numpy as np

from rdsim.model.compiling import inner
from rdsim.model.geometry.plane import Ints


def new_dice(rng: np.random.Generator) -> Ints:
    return rng.integers(2**62, size=1)


@inner
def roll(dice: Ints, sides: int) -> int:
    """From 0 to `sides` − 1, by the high bits of a linear congruential generator."""
    # Without a sign, since the compiler takes it that signed numbers never overflow.
    state = np.uint64(dice[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    dice[0] = np.int64(state)
    return int(np.int64(state >> np.uint64(33))) * sides >> 31
