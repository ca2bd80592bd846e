"""The places where sensors may stand."""

from collections.abc import Collection, Iterator

from rdsim.files.earth import Plane
from rdsim.files.io.input import StrPath, checked_encoding
from rdsim.files.io.output import unguarded
from rdsim.files.io.remarks import reading, skipping_bad_rows
from rdsim.files.problem.heights import Heights
from rdsim.files.problem.places import Columns, layer_rows, places_in
from rdsim.files.problem.sources import Content, from_sound_rows, open_source
from rdsim.files.tables.columns import USUAL, find_roles, plain
from rdsim.files.tables.table import Column, Subject, Table
from rdsim.model.errors import counted, listing
from rdsim.model.mounts import Mount, distinct_ids

_KINDS = ("mount", "pole", "mast", "post", "tower", "site")
_MOUNTS = Subject("mount", "x,y", has_flags=True, kinds=("sensor",), flag_prefix="mounts-")


def read_mounts(
    path: StrPath,
    *,
    x: Column | None = None,
    y: Column | None = None,
    id: Column | None = None,
    encoding: str | None = None,
    heights: bool = False,
    skip_bad_rows: bool = False,
) -> tuple[Mount, ...]:
    """Read the places where sensors may stand.

    Args:
        path: A table or a map.
        x: The name of a column to prefer for x, if the table also has `y`.
        y: The same for y.
        id: The column of ids, by name or by number from 1. Usual names are found without it.
        encoding: The encoding of a file that does not show its own, such as "cp949".
        heights: Whether to read the column `height`, as metres above the ground.
        skip_bad_rows: Whether to leave out a row that cannot be used, with a notice.

    Returns:
        The mounts, in plain metres. Each is the pair (x, y), and has the `id` that the file gives.

    Raises:
        InputError: If the file cannot be read, or holds places on the earth. `read_problem` takes
            those, and lines them up with the objects.
    """
    encoding = checked_encoding(encoding)
    with skipping_bad_rows(skip_bad_rows):
        return mounts_in(path, Plane(), x, y, {"id": id}, encoding, Heights.on_request(heights))


def mounts_in(
    source: object,
    plane: Plane,
    x: Column | None,
    y: Column | None,
    chosen: Columns,
    encoding: str | None,
    heights: Heights,
) -> tuple[Mount, ...]:
    """`x` and `y` are the objects' columns, and `chosen` are the mounts' own."""
    source = list(source) if isinstance(source, Iterator) else source

    def read(content: Content, remarks: list[str]) -> tuple[Mount, ...]:
        rows, asked = layer_rows(content, _MOUNTS, plane, (x, y), chosen, remarks)
        places = places_in(rows, asked, plane.setting, plane, remarks)
        listed = [source[at] for at in rows.table.lines] if isinstance(source, list | tuple) else []
        ids: list[str | None] = [None] * len(places.points)
        if (column := _id_column(rows.table, places.columns)) is not None:
            ids = [*_ids(rows.table, column, remarks)]
        elif listed:
            ids = [row.id if isinstance(row, Mount) else None for row in listed]
        else:
            remarks += _ids_not_found(rows.table, places.columns.values())
        aloft = heights.of(
            rows.table,
            places.columns.values(),
            remarks,
            metres_per_unit=places.metres_per_unit,
            on_map=bool(rows.layer),
        )
        if listed:
            aloft = [row.height if isinstance(row, Mount) else None for row in listed]
        every = zip(places.points, ids, aloft, strict=True)
        return tuple(Mount(*point, name, height) for point, name, height in every)

    with reading(source, _MOUNTS.noun) as remarks:
        return from_sound_rows(open_source(source, _MOUNTS, remarks, encoding), read, remarks)


def _id_column(table: Table, columns: dict[str, int]) -> int | None:
    """It is found after the places, so that no flaw of the ids keeps those from being read."""
    if "id" in columns:
        return columns["id"]
    found = find_roles(table, {"id": None} | {role: at + 1 for role, at in columns.items()})
    # Names that repeat still help an installer more than numbers do.
    names = list(map(plain, table.header))
    usual = [*found.values()][:1] if "id" in found else []
    usual += [names.index(name) for name in (*USUAL["id"], *_KINDS) if name in names]
    return next((at for at in usual if at not in columns.values() and any(table.cells(at))), None)


def _ids_not_found(table: Table, used: Collection[int]) -> list[str]:
    """A column with a different word in each row may be what the user calls the mounts."""
    for at in (at for at in range(len(table.header)) if at not in used):
        cells = list(table.cells(at))
        if len(set(cells)) == len(cells) and all(cell[:1].isalpha() for cell in cells):
            return [
                f"the mounts are called m1, m2, ...; to name them by {table.name(at)}, give it as "
                "--mounts-id"
            ]
    return []


def _ids(table: Table, column: int, remarks: list[str]) -> list[str]:
    cells = [
        "" if (line, column) in table.faults else _text(unguarded(cell))
        for line, cell in zip(table.lines, table.ids(column), strict=True)
    ]
    ids, renamed = distinct_ids(cells)
    cure = "give each mount its own, or name another column with --mounts-id"
    if empty := [row for row, cell in enumerate(cells) if not cell]:
        remarks.append(
            f"{table.name(column)} has no id for {counted(len(empty), 'mount')}, first on "
            f"{table.row(empty[0])}, so they are called "
            f"{listing(ids[row] for row in empty)}; {cure}"
        )
    if renamed:
        remarks.append(
            f"the ids in {table.name(column)} repeat, so the later ones became "
            f"{listing(map(repr, renamed))}; {cure}"
        )
    return ids


def _text(cell: str) -> str:
    """Fit to be an id: not blank, and valid Unicode."""
    return cell.encode(errors="backslashreplace").decode() if cell.strip() else ""
