"""Which elevation raster a problem or a plan stands on."""

import hashlib
import os
from dataclasses import dataclass
from functools import lru_cache

from rdsim.model import checks
from rdsim.model.errors import InputError

METRES_IN = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}


@dataclass(frozen=True)
class Terrain:
    """An elevation raster, such as a GeoTIFF, in any coordinate system.

    Args:
        file: The raster's path. It is kept as an absolute path, and a plan's file has it from its
            own folder.
        sha256: The checksum that the file must have. The default is the one that it has now.
        unit: "m", "ft" or "us-ft", for a raster that does not say what its heights are in.

    Raises:
        InputError: If a value is of the wrong type, or the checksum is to be taken and there is no
            such file.
    """

    file: str
    sha256: str | None = None
    unit: str | None = None

    def __post_init__(self) -> None:
        name = os.fspath(self.file) if isinstance(self.file, os.PathLike) else self.file
        checks.settle(self, file=os.path.abspath(checks.identifier("terrain", name)))
        if self.unit is not None:
            checks.choice("terrain unit", self.unit, METRES_IN)
        if self.sha256 is None and not os.path.isfile(self.file):
            raise InputError(f"{name}: there is no such file; give an elevation raster")
        checks.settle(self, sha256=checks.identifier("sha256", self.sha256 or _checksum(self.file)))


def checked_terrain(value: object) -> Terrain | None:
    if isinstance(value, str | os.PathLike):
        return Terrain(os.fspath(value))
    return None if value is None else checks.built("terrain", value, Terrain)


def check_unchanged(terrain: Terrain) -> None:
    if not os.path.isfile(terrain.file):
        raise InputError(
            f"the terrain {terrain.file} is gone; put it back there, or correct terrain.file in "
            "the plan, which is the path from the plan's own folder"
        )
    if _checksum(terrain.file) != terrain.sha256:
        raise InputError(
            f"the terrain {terrain.file} has changed since the plan was made; put the earlier file "
            "back, or plan again on this one"
        )


def _checksum(path: str) -> str:
    try:
        status = os.stat(path)
        return _checksum_of(path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except OSError as error:
        raise InputError(
            f"{path}: it cannot be read ({error.strerror}); check its rights"
        ) from None


@lru_cache(maxsize=8)
def _checksum_of(path: str, *_version: int) -> str:
    with open(path, "rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
