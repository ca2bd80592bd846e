"""A table of cameras, parted into nodes, whose messages name the row, the sensor and the stop."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

from rdsim.files.io.output import unguarded
from rdsim.files.io.remarks import Caveat
from rdsim.files.problem.kinds import kind_named, turns
from rdsim.files.tables.measures import BEARING, NUMBER, measures_in
from rdsim.files.tables.table import Table
from rdsim.files.tours.columns import MEASURES, TRUTHS
from rdsim.model.datasheets import WORDED, with_aspect
from rdsim.model.errors import InputError, counted, located
from rdsim.model.hardware import KEYS, LENS_KEYS, Hardware
from rdsim.model.nodes import fresh_ids
from rdsim.model.settings import settings_of

T = TypeVar("T")
# Whether the other settings are sound depends on one another.
_CHECKED_ALONE = {*KEYS} - {"min_range", "decay", "min_probability"}
_ANY_LENS: dict[str, Any] = {"pixels": 1, "angle": 179.999}
_WHOLE = {own.name for own in settings_of(Hardware) if own.unit == "N"}


class Node(NamedTuple):
    """`rows` are indices into the table. A sensor's are in the order of its tour."""

    id: str
    kind: str
    rows: list[int]


class Sheet:
    """A row for each stop. `placed` says for each whether it gives a place.

    The rows of a log are not `ordered` as stops.
    """

    def __init__(
        self,
        table: Table,
        roles: dict[str, int],
        placed: Sequence[bool],
        remarks: list[str],
        *,
        ordered: bool = True,
    ) -> None:
        self.table, self.roles = table, roles
        self._owners: dict[int, Node] = {}
        self._ordered = False
        table.check_cells(roles.values(), remarks)
        self.nodes = self._nodes(placed, remarks)
        self.sensors = [node for node in self.nodes if node.kind == "sensor"]
        if not self.sensors:
            raise InputError("there are no cameras; give a row for each stop of each camera")
        self._owners = {row: node for node in self.nodes for row in node.rows}
        if ordered:
            self._order(remarks)
        self._ordered = ordered

    def place(self, row: int, column: int | None = None) -> str:
        """`line 4, column 'dwell': sensor 'gate', stop 2`."""
        where = self.table.row(row) if column is None else self.table.place(row, column)
        if (node := self._owners.get(row)) is None:
            return where
        if node.kind != "sensor" or not self._ordered:
            return f"{where}: {node.kind} {node.id!r}"
        return f"{where}: sensor {node.id!r}, stop {node.rows.index(row) + 1}"

    def cells(self, role: str) -> list[str]:
        column = self.roles.get(role)
        return [""] * len(self.table.rows) if column is None else self.table.cells(column)

    def values(self, role: str) -> list[Any]:
        """Each row's value, or None for an empty cell."""
        cells = self.cells(role)
        if role in ("model", "mount"):
            return [name if (name := unguarded(cell)).strip() else None for cell in cells]
        if role == "type":
            # Under `fixed` or `ptz`, a cell may just say yes or no.
            name = self.table.heading(self.roles.get(role, 0)).casefold()
            truths = TRUTHS if "fixed" in name or "ptz" in name else {}
            words = {word: truth == ("ptz" in name) for word, truth in truths.items()}
            return [words.get(cell.casefold(), turns(cell)) for cell in cells]
        if isinstance(getattr(Hardware, role, None), str):
            return ["".join(filter(str.isalpha, cell.casefold())) or cell or None for cell in cells]
        if role == "existing" or isinstance(getattr(Hardware, role, None), bool):
            return [
                self._truth(role, row, cell) if cell else None for row, cell in enumerate(cells)
            ]
        if role not in self.roles:
            return [None] * len(cells)
        if role in WORDED:
            return [
                self._worded(role, row, cell) if cell else None for row, cell in enumerate(cells)
            ]
        measure = MEASURES.get(role, NUMBER)
        numbers = measures_in(self.table, self.roles[role], role, measure, self.place)
        if role in _WHOLE:
            return [int(n) if n is not None and n.is_integer() else n for n in numbers]
        for row, number in enumerate(numbers if measure is BEARING else ()):
            if number is not None and abs(number) > 360:
                raise InputError(
                    f"{self.place(row, self.roles[role])}: {role} is {number:g}; "
                    "give degrees clockwise from true north, up to 360"
                )
        return numbers

    def all_agreed(self, columns: Mapping[str, Sequence[Any]], node: Node) -> dict[str, Any]:
        """The node's value for each of these roles that it has one for."""
        found = {role: self.agreed(role, values, node.rows) for role, values in columns.items()}
        return {role: value for role, value in found.items() if value is not None}

    def agreed(self, role: str, values: Sequence[T | None], rows: Sequence[int]) -> T | None:
        """The one value that these rows give, though some of them may be empty."""
        filled = [row for row in rows if values[row] is not None]
        for row in (row for row in filled if values[row] != values[filled[0]]):
            whose = "camera" if self._owners[row] is self._owners[filled[0]] else "network"
            cells = self.cells(role)
            raise InputError(
                f"{self.place(row, self.roles[role])}: {role} is {cells[row][:60]!r}, but "
                f"{cells[filled[0]][:60]!r} on {self.table.row(filled[0])}; "
                f"give one {role} for the whole {whose}"
            )
        return values[filled[0]] if filled else None

    def _worded(self, role: str, row: int, cell: str) -> Any:
        # A spreadsheet takes 16:9 for a time, and saves it as 16:09:00.
        text = unguarded(cell).removesuffix(":00" * (cell.count(":") == 2))
        with located(self.place(row, self.roles[role])):
            value = WORDED[role](role, text)
        # A size such as 1920x1080 also has the aspect.
        return text if len(with_aspect({role: text})) > 1 else value

    def _truth(self, role: str, row: int, cell: str) -> bool:
        if cell.casefold() not in TRUTHS:
            place = self.place(row, self.roles[role])
            raise InputError(f"{place}: {role} is {cell[:60]!r}; give true or false")
        return TRUTHS[cell.casefold()]

    def _nodes(self, placed: Sequence[bool], remarks: list[str]) -> list[Node]:
        table, names = self.table, list(map(unguarded, self.cells("camera")))
        fresh = fresh_ids("r", set(names))
        # The sink has no id in a plan, so a sensor may be called sink.
        nodes: dict[str | None, Node] = {}
        last, carried = None, []
        for row, (name, cell) in enumerate(zip(names, self.cells("kind"), strict=True)):
            if (kind := kind_named(cell) if cell else "sensor") is None:
                raise InputError(
                    f"{table.place(row, self.roles['kind'])}: the kind is {cell[:60]!r}; "
                    "write sensor, relay or sink, or rename the column if all are cameras"
                )
            if not name and kind == "sensor":
                if last is None or last.kind != "sensor" or placed[row]:
                    place = table.place(row, self.roles["camera"])
                    raise InputError(f"{place}: the camera is empty; give its name")
                name = last.id
                carried.append(row)
            name = name or (next(fresh) if kind == "relay" else "sink")
            last = nodes.setdefault(None if kind == "sink" else name, Node(name, kind, []))
            if last.rows and kind == "sink":
                raise InputError(f"{table.row(row)} is a second sink; keep one")
            if last.rows and "relay" in (kind, last.kind):
                raise InputError(
                    f"{table.place(row, self.roles['camera'])}: the id {name!r} is also that of "
                    f"the {last.kind} on {table.row(last.rows[0])}; give each node its own"
                )
            last.rows.append(row)
        if carried:
            remarks.append(
                Caveat(
                    f"assigned {counted(len(carried), 'row')} without a camera name to the camera "
                    f"above, starting at {table.row(carried[0])}; name the camera on every row"
                )
            )
        return list(nodes.values())

    def _order(self, remarks: list[str]) -> None:
        cells = self.cells("stop")
        if any(cells) and not any(cell[:1].isdigit() for cell in cells):
            name = self.table.name(self.roles["stop"])
            remarks.append(Caveat(f"{name} holds no numbers, so the stops are in the rows' order"))
            return
        numbers = self.values("stop")
        for node in self.sensors:
            empty = [row for row in node.rows if numbers[row] is None]
            if len(empty) == len(node.rows):
                continue
            if empty:
                raise InputError(
                    f"{self.place(empty[0], self.roles['stop'])}: the stop is empty; "
                    "number all of the camera's stops, or none"
                )
            node.rows.sort(key=numbers.__getitem__)
            for first, second in pairwise(node.rows):
                if numbers[first] == numbers[second]:
                    raise InputError(
                        f"{self.place(second, self.roles['stop'])}: stop {cells[second]} is also "
                        f"on {self.table.row(first)}; give each stop its own number"
                    )


class Inventory(Sheet):
    """A row for each camera. A cell that makes no sense counts as empty, and goes into `flaws`."""

    def __init__(self, table: Table, roles: dict[str, int], ids: Sequence[str]) -> None:
        self.table, self.roles, self._ordered, self._owners = table, roles, False, {}
        self.nodes = self.sensors = [Node(name, "sensor", [row]) for row, name in enumerate(ids)]
        self.flaws: dict[str, dict[str, str]] = {}
        """By role and by the camera's id."""

    def values(self, role: str) -> list[Any]:
        try:
            return self._sound_values(role)
        except InputError:
            values: list[Any] = [None] * len(self.nodes)
        for row, node in enumerate(self.nodes):
            alone = Inventory(self.table.only([row]), self.roles, [node.id])
            try:
                (values[row],) = alone._sound_values(role)
            except InputError as error:
                self.flaws.setdefault(role, {})[node.id] = str(error)
        return values

    def _sound_values(self, role: str) -> list[Any]:
        values = super().values(role)
        if role in self.roles:
            self.table.check_cells([self.roles[role]], [])
        for value in dict.fromkeys(values) if role in _CHECKED_ALONE else ():
            if value is not None and (role, value) != ("pan_range", 0):
                with located(self.place(values.index(value), self.roles[role])):
                    Hardware(**{role: value}, **_ANY_LENS if role in LENS_KEYS else {})
        return values
