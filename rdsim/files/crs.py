"""The coordinate system of the input files."""

from rdsim.model.errors import InputError

LOCAL = "local"


def checked_crs(crs: object = None) -> str | None:
    """`LOCAL` means plain metres in every file. With None, each format has its own default."""
    if crs is None:
        return None
    if not isinstance(crs, str) or crs.strip().lower() != LOCAL:
        raise InputError(
            f"crs is {crs!r}, but only 'local' is supported; "
            "convert every file to metres in one plane, and give --crs local"
        )
    return LOCAL
