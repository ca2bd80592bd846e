"""From the settings of a site, which may name files, to the values of a problem."""

import os

from rdsim.files.columns import Column
from rdsim.files.documents import Document
from rdsim.files.existing import installed_nodes, read_installation
from rdsim.files.mounts import read_mounts
from rdsim.files.obstacles import read_obstacles
from rdsim.model.errors import notify
from rdsim.model.plan import Plan, sink_of

SITE_FILES = ("mounts", "obstacles", "existing")


def read_site(
    settings: Document, crs: str | None, columns: tuple[Column | None, Column | None]
) -> Document:
    """Arguments of `Problem`. `columns` are the objects' x and y, which other tables may share."""
    x, y = columns
    paths = {key: path for key, path in settings.items() if isinstance(path, str | os.PathLike)}
    values = dict(settings)
    if "mounts" in paths:
        values["mounts"] = read_mounts(paths["mounts"], x=x, y=y)
    if "obstacles" in paths:
        values["obstacles"] = read_obstacles(paths["obstacles"], crs=crs)
    if "existing" in paths:
        values["existing"] = read_installation(paths["existing"], x, y)
    if isinstance(plan := values.get("existing"), Plan):
        values["existing"] = installed_nodes(plan)
        values.setdefault("sink", sink_of(plan))
        if plan.obstacles and "obstacles" not in values:
            notify(
                "the existing plan gives its nodes and sink, but not its obstacles; "
                "give those with --obstacles"
            )
    return values
