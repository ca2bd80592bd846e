"""Which elevation rasters a problem or a plan stands on, and whether they are still the same."""

import glob
import hashlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from pathlib import Path

from rdsim.model import checks
from rdsim.model.errors import InputError

METRES_IN = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
# The files of a folder or a pattern that are taken as tiles.
_RASTER = re.compile(r"[^.].*\.(tiff?|asc|hgt|img|bil|bip|bsq|flt|gpkg|dem|dt[012]|nc)", re.I)
# GDAL takes a raster's layout, place, scale and voids from files with these endings too.
_AFTER_STEM = (".hdr", ".prj", ".wld", ".tab", ".aux", ".ige", ".rep", ".xml")
_AFTER_NAME = (".aux.xml", ".aux", ".msk", ".hdr")
# A GIS writes these beside any raster that it shows, and they change no height.
_STATISTICS = re.compile(
    rb'\s*(<MDI key="STATISTICS_[^<]*</MDI>|<Histograms>.*?</Histograms>)', re.S
)
_EMPTY = re.compile(rb"\s*<(Metadata|PAMRasterBand|PAMDataset)\b[^>]*>\s*</\1>")
# Bytes. A smaller file is summed anew each time, since it can change within one tick of the clock.
_SMALL = 100_000
# By folder, the names of its files under their lower case.
Listed = dict[str, dict[str, str]]


@dataclass(frozen=True)
class Tile:
    """One raster of a terrain. The fields are as in `Terrain`."""

    file: str
    sha256: str
    sidecars: Mapping[str, str] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        checks.settle(self, file=os.path.abspath(checks.identifier("terrain", self.file)))


@dataclass(frozen=True)
class Terrain:
    """An elevation raster, such as a GeoTIFF, or several tiles, in any coordinate system.

    Args:
        file: The raster's path. It is kept as an absolute path, and a plan's file has it from its
            own folder. For tiles, give a folder, a pattern such as "dem/*.tif", or a list. Then
            `file` becomes the first of them, and `more_tiles` the others.
        sha256: The checksum that the file must have. The default is the one that it has now.
        unit: "m", "ft" or "us-ft", for a raster that does not say what its heights are in.
        crs: The coordinate system of a raster that names none, or "local" for plain metres.
        sidecars: By their endings, the checksums of the files that go with the raster, such as a
            .prj. They are taken along with the default `sha256`. None leaves them unchecked.
        more_tiles: The other tiles, each with its `file`, `sha256` and `sidecars`.

    Raises:
        InputError: If a value is of the wrong type, or the checksum is to be taken and there is no
            such file.
    """

    file: str
    sha256: str | None = None
    unit: str | None = None
    _: KW_ONLY
    crs: str | None = None
    sidecars: Mapping[str, str] | None = field(default=None, hash=False)
    more_tiles: Sequence[Tile] = field(default=(), metadata=checks.OPTIONAL)

    def __post_init__(self) -> None:
        if self.unit is not None:
            checks.choice("terrain unit", self.unit, METRES_IN)
        if self.crs is not None:
            checks.identifier("terrain crs", self.crs)
        if not isinstance(self.sidecars, Mapping | None):
            raise InputError("sidecars must map endings to checksums; leave it out")
        more = checks.instances("more_tiles", self.more_tiles, Tile)
        if self.sha256 is None:
            listed: Listed = {}
            first, *others = (_tile_now(file, listed) for file in rasters_named(self.file))
            checks.settle(self, **vars(first), more_tiles=(*others, *more))
        else:
            tile = Tile(_path(self.file), checks.identifier("sha256", self.sha256), self.sidecars)
            checks.settle(self, **vars(tile), more_tiles=more)


def checked_terrain(value: object) -> Terrain | None:
    if isinstance(value, str | os.PathLike | list | tuple):
        return Terrain(value)  # type: ignore[arg-type]
    return None if value is None else checks.built("terrain", value, Terrain)


def tiles_of(terrain: Terrain) -> list[Tile]:
    return [Tile(terrain.file, terrain.sha256 or "", terrain.sidecars), *terrain.more_tiles]


def files_of(terrain: Terrain) -> list[str]:
    """Every tile, and every file beside one that is read with it."""
    tiles = [tile.file for tile in tiles_of(terrain)]
    return [*tiles, *(path for tile in tiles for path in sidecars_of(tile).values())]


def terrain_name(terrain: Terrain) -> str:
    """Without the folder, so that a caveat does not depend on where the files lie."""
    name = os.path.basename(terrain.file).encode(errors="backslashreplace").decode()
    more = len(terrain.more_tiles)
    return name + f" and {more:,} more tile{'s' * (more > 1)}" * (more > 0)


def rasters_named(given: object) -> list[str]:
    """The files that a path, a folder, a pattern or a list of those stands for, each once."""
    found: dict[str, str] = {}
    for name in map(_path, given if isinstance(given, list | tuple) else [given]):
        files = [name]
        if not os.path.isfile(name):
            folder, last = (name, "*") if os.path.isdir(name) else os.path.split(name)
            pattern = os.path.join(glob.escape(folder), last) if os.path.isdir(folder) else name
            files = sorted(filter(os.path.isfile, glob.glob(pattern, recursive=True)))
            files = [file for file in files if _RASTER.fullmatch(os.path.basename(file))]
        if not files:
            fault = "it holds no raster" if os.path.isdir(name) else "there is no such file"
            raise InputError(f"{name}: {fault}; give an elevation raster, or a folder of tiles")
        for file in files:
            found.setdefault(os.path.realpath(file), file)
    if not found:
        raise InputError("terrain is an empty list; give at least one elevation raster")
    return list(found.values())


def checked_version(terrain: Terrain) -> str:
    """Refuses a terrain that is gone or has changed.

    The text differs whenever a sidecar does, even if the terrain is too old to record them.
    """
    versions = []
    listed: Listed = {}
    for tile in tiles_of(terrain):
        if not os.path.isfile(tile.file):
            raise InputError(
                f"the terrain {tile.file} is gone; put it back there, or correct its path under "
                "terrain in the plan, which is the path from the plan's own folder"
            )
        now = _tile_now(tile.file, listed)
        changed = f"the terrain {tile.file} has changed since the plan"
        if now.sha256 != tile.sha256:
            raise InputError(
                f"{changed} was made; put the earlier file back, or plan again on this one"
            )
        if tile.sidecars is not None and now.sidecars != tile.sidecars:
            before, after = tile.sidecars, now.sidecars or {}
            ending = min(key for key in {*before, *after} if before.get(key) != after.get(key))
            how = "new" if ending not in before else "gone" if ending not in after else "different"
            raise InputError(
                f"{changed} was made, as the {ending} file beside it is {how}; undo that, or plan "
                "again on this one"
            )
        versions.append(now.sidecars)
    return repr(versions)


def _path(name: object) -> str:
    return checks.identifier("terrain", os.fspath(name) if isinstance(name, os.PathLike) else name)


def _tile_now(file: str, listed: Listed) -> Tile:
    sums = {ending: _sidecar_sum(path) for ending, path in sidecars_of(file, listed).items()}
    return Tile(file, _checksum(file), {ending: own for ending, own in sums.items() if own})


def sidecars_of(file: str, listed: Listed | None = None) -> dict[str, str]:
    """Their paths, by what follows the raster's stem. Like GDAL, this ignores case.

    `listed` keeps each folder's names from one call to the next, for a folder of many tiles.
    """
    folder, name = os.path.split(os.path.abspath(file))
    stem, own = os.path.splitext(name.lower())
    world = (f"{own[:2]}{own[-1:]}w", f"{own}w")  # .tfw and .tifw
    endings = {*_AFTER_STEM, *world, *(own + ending for ending in _AFTER_NAME)} - {own}
    listed = {} if listed is None else listed
    if folder not in listed:
        listed[folder] = {}
        with suppress(OSError):  # a folder may let its files be read, and not be listed
            listed[folder] = {other.lower(): other for other in sorted(os.listdir(folder))}
    names = listed[folder] or {stem + key: os.path.splitext(name)[0] + key for key in endings}
    paths = {k: os.path.join(folder, names[stem + k]) for k in sorted(endings) if stem + k in names}
    return {ending: path for ending, path in paths.items() if os.path.isfile(path)}


def _sidecar_sum(path: str) -> str | None:
    """None for one that holds nothing but statistics."""
    if not path.lower().endswith(".aux.xml"):
        return _checksum(path)
    with _reading(path):
        text, count = _STATISTICS.subn(b"", Path(path).read_bytes())
    while count:
        text, count = _EMPTY.subn(b"", text)
    return hashlib.sha256(text).hexdigest() if text.strip() else None


def _checksum(path: str) -> str:
    with _reading(path):
        status = os.stat(path)
        summed = _checksum_of if status.st_size > _SMALL else _checksum_of.__wrapped__
        return summed(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(maxsize=20_000)
def _checksum_of(path: str, *_version: int) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def _reading(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}); check its rights"
        ) from None
