"""A table: rows of cells as text, under their header."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple, TypeVar

from rdsim.files.io.remarks import BadRows, Caveat
from rdsim.files.tables.units import Unit
from rdsim.model.errors import InputError


class Grid(NamedTuple):
    """The rows that hold anything, and the line of the file on which each begins."""

    rows: list[tuple[str, ...]]
    lines: list[int]
    comma_locale: bool = False
    """The file looks as if it was saved where the comma is the decimal mark."""
    unit: str = "line"
    """What `lines` count, for messages."""
    separator: str = ""
    quotes_first: bool = False
    """Each line's first cell is in quotes and numbers are not, as R writes a table."""
    faults: Mapping[tuple[int, int], str] = MappingProxyType({})
    """What is wrong with a cell, by its line and its column from 0, in case it is used."""
    remarks: Sequence[str] = ()
    printed: Mapping[tuple[int, int], str] = MappingProxyType({})
    """Text that a sheet shows with a number and that its cell here lacks, by line and column."""


def cell_text(value: object) -> str:
    """Empty for a missing value. A whole number has no decimals, so that it serves as an id."""
    if isinstance(value, str):
        return value.strip()
    text = str(value)
    return "" if value is None or text in ("nan", "<NA>", "NaT") else text.removesuffix(".0")


T = TypeVar("T")

Column = str | int
"""A name, or a number from 1."""
ANY_SHAPE = ""
"""For `Subject.shape`: points, lines and polygons alike. It is a part of every type's name."""


@dataclass(frozen=True)
class Subject:
    """What a source is read for."""

    noun: str
    header: str
    """The plainest one."""
    has_flags: bool = False
    """Whether flags can choose its columns."""
    prefix: str | None = None
    """Of the ids of rows that have none."""
    kinds: tuple[str, ...] = ()
    """The features to take from an exported plan."""
    shape: str = "Point"
    layouts: Mapping[int, tuple[str, ...]] = field(default_factory=lambda: {2: ("x", "y")})
    """The columns of an array, by their number."""
    flag_prefix: str = ""
    """What its flags begin with, as `mounts-` in `--mounts-x`."""
    system: str | None = None
    unit: Unit | None = None
    """The objects' system and unit, which serve a table that names none."""
    by_stop: bool = False
    """Whether it wants a row for each stop of a sensor, and not just one for the sensor."""

    def flag(self, role: str) -> str:
        return f"--{self.flag_prefix}{role}"

    @property
    def flags_xy(self) -> str:
        return f"{self.flag('x')} and {self.flag('y')}"

    def none_found(self) -> InputError:
        return InputError(f"there are no {self.noun}s; give at least one row of {self.header}")


@dataclass(frozen=True)
class Table:
    """Rows of data. `header` is empty if there is none; `titles` counts the rows above it."""

    subject: Subject
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    lines: list[int]
    width: int
    titles: int = 0
    comma_locale: bool = False
    unit: str = "line"
    labels: Sequence[str] = ()
    """What messages call each row, if not by its `unit` and its number in `lines`."""
    faults: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """As those of a `Grid`."""
    remarks: Sequence[str] = ()
    """On how the rows were found."""
    preamble: str = ""
    """The text of the titles."""
    printed: Mapping[tuple[int, int], str] = field(default_factory=dict)
    """As that of a `Grid`."""
    suffixes: Sequence[str] = ()
    """What follows each row's id, as `/2` does for the second point of a feature."""

    def check_cells(self, columns: Iterable[int], remarks: list[str]) -> None:
        """Refuse a cell of these columns that has no usable value, or remark on a doubtful one."""
        for column in columns if self.faults else ():
            faults = [self.faults.get((line, column)) for line in self.lines]
            errors = {row: f for row, f in enumerate(faults) if f and not isinstance(f, Caveat)}
            self.refuse(errors, column)
            remarks += islice(filter(None, faults), 1)

    def refuse(self, faults: Mapping[int, object], column: int | None = None) -> None:
        """Raise `BadRows` if there are any `faults`, which say by row what is wrong."""
        if not faults:
            return
        cells = [] if column is None else self.cells(column)
        raise BadRows(
            {
                self.row(
                    row
                ): f"{self.row(row) if column is None else self.place(row, column)}: {fault}"
                for row, fault in faults.items()
            },
            sum(not cells[row] and not self.faults for row in faults) if cells else 0,
        )

    def check_values(
        self, values: Sequence[T], check: Callable[[T], object], column: int | None = None
    ) -> None:
        """Refuse the rows for whose values `check` raises an InputError."""
        errors = {}
        for value in set(values):
            try:
                check(value)
            except InputError as error:
                errors[value] = error
        if errors:
            self.refuse({row: errors[v] for row, v in enumerate(values) if v in errors}, column)

    def heading(self, column: int) -> str:
        return self.header[column] if column < len(self.header) else ""

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def ids(self, column: int) -> list[str]:
        cells = self.cells(column)
        ends = self.suffixes or [""] * len(cells)
        return [cell and cell + end for cell, end in zip(cells, ends, strict=True)]

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(
            self,
            rows=[self.rows[at] for at in rows],
            lines=[self.lines[at] for at in rows],
            labels=self.labels and [self.labels[at] for at in rows],
            suffixes=self.suffixes and [self.suffixes[at] for at in rows],
        )

    def name(self, column: int) -> str:
        named = self.heading(column)
        return f"column {named!r}" if named else f"column {column + 1}"

    def row(self, row: int) -> str:
        return self.labels[row] if self.labels else f"{self.unit} {self.lines[row]}"

    def place(self, row: int, column: int) -> str:
        return f"{self.row(row)}, {self.name(column)}"

    def cure(self, by_flag: str) -> str:
        """How to say which columns to read: by flags where there are some, or else by a header."""
        by_header = f"give the table a header such as {self.subject.header} or lon,lat"
        if not self.subject.has_flags:
            return by_header
        return f"{by_flag}, or {by_header}" if self.subject.flag_prefix else by_flag
