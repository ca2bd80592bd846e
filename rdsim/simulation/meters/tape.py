"""The moves and messages of steered sensors, kept so that any part of a run can be repeated."""

import marshal
import weakref
import zlib
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import chain, takewhile
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple

from rdsim.model.motor import Move

_BLOCK = 4096
_IN_MEMORY = 2**20


class Message(NamedTuple):
    """What sensor number `sender` sent, in a few words. At `time` it arrived, or was lost."""

    time: int
    sent: int
    sender: int
    reached: tuple[int, ...]
    missed: tuple[int, ...]
    text: str


class Spool:
    """Rows that begin with a time. Most lie in a temporary file, so that memory does not grow."""

    def __init__(self) -> None:
        self.block: list[tuple[Any, ...]] = []
        # For each full block: the time of its last row, and where it ends in the file.
        self._times: list[int] = []
        self._ends = [0]
        self._open(b"")

    def _open(self, content: bytes) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._file.write(content)
        weakref.finalize(self, self._file.close)

    def add(self, row: tuple[Any, ...]) -> None:
        self.block.append(row)
        if len(self.block) >= _BLOCK:
            self.flush()

    def flush(self) -> None:
        self._file.seek(self._ends[-1])
        size = self._file.write(zlib.compress(marshal.dumps(self.block), 1))
        self._times.append(self.block[-1][0])
        self._ends.append(self._ends[-1] + size)
        self.block = []

    def blocks(self, after: int) -> Iterator[list[tuple[Any, ...]]]:
        """From the first that has a row `after` some time."""
        for number in range(bisect_right(self._times, after), len(self._times)):
            self._file.seek(self._ends[number])
            packed = self._file.read(self._ends[number + 1] - self._ends[number])
            yield marshal.loads(zlib.decompress(packed))
        yield self.block

    def __getstate__(self) -> dict[str, Any]:
        self._file.seek(0)
        return vars(self) | {"_file": self._file.read()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._open(state["_file"])


class Tape:
    """The courses that steered sensors took, from which any part of their run can be repeated.

    So a picture never runs a policy again.
    """

    def __init__(self, sensors: Iterable[int]) -> None:
        self.sensors = frozenset(sensors)
        self.moves = 0
        self.messages = Spool()
        self.detections: set[tuple[int, int]] = set()
        """The sensor and the time of each that a policy was told of."""
        self.from_log = False
        self.drew = False
        """Whether a policy used its random stream."""
        self.caveats: list[str] = []
        self.silences: dict[int, list[tuple[int, int]]] = {}
        """Only if it comes from a log: for every sensor, from when until when that is silent."""
        self.has_tours = True
        """False for a log that came without a plan, whose tours are mere placeholders."""
        self._latest: dict[int, tuple[Any, ...]] = {}
        self._courses, self._full = Spool(), _BLOCK + 4 * len(self.sensors)

    def add(self, now: int, sensor: int, course: Move) -> None:
        self.moves += 1
        row = self._latest[sensor] = (now, sensor, *course)
        (block := self._courses.block).append(row)
        if len(block) >= self._full:
            self._courses.flush()
            # Each block begins with every sensor's course, so that it can be read alone.
            self._courses.block = [(now, *own[1:]) for own in self._latest.values()]

    def since(self, start: int) -> Iterator[tuple[int, int, Move]]:
        """(time, sensor, course), beginning with each sensor's course at the time `start`."""
        held: dict[int, tuple[int, int, Move]] = {}
        for number, block in enumerate(self._courses.blocks(start)):
            for time, sensor, *course in block[len(self.sensors) * bool(number) :]:
                if time <= start:
                    held[sensor] = time, sensor, Move(*course)
                else:
                    while held:
                        yield held.popitem()[1]
                    yield time, sensor, Move(*course)
        yield from held.values()

    def messages_in(self, start: int, end: int) -> list[Message]:
        rows = chain.from_iterable(self.messages.blocks(start - 1))
        return [
            Message(*own) for own in takewhile(lambda row: row[0] < end, rows) if own[0] >= start
        ]
