"""What the simulator finds of a promise that a plan makes."""

from typing import NamedTuple


class Promise(NamedTuple):
    """`name` is `independent` or `redundant`. It holds if no object's id is among the `unsure`."""

    name: str
    unsure: tuple[str, ...]

    @property
    def holds(self) -> bool:
        return not self.unsure
