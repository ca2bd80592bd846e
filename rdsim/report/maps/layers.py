"""Which layers of a map are drawn."""

from collections.abc import Callable, Iterable, Sequence, Set

import numpy as np

from rdsim.model import checks
from rdsim.model.errors import InputError
from rdsim.model.geometry.plane import Floats, positions
from rdsim.model.nodes import Relay, Sensor
from rdsim.model.plan import Plan
from rdsim.report.layout.legend import Legend

# Those of a map that is about the nodes, and those of a plan's map.
NODE_LAYERS = ("objects", "sensors", "relays", "sink", "links", "obstacles", "terrain", "seen")
PLAN_LAYERS = (*NODE_LAYERS, "sectors", "mounts", "failures", "faults")
_WITHOUT = "no-"


def choose_layers(asked: str | Iterable[str] | None, known: Sequence[str]) -> frozenset[str]:
    """Those that are named, or all but those that are named with `no-` in front."""
    if asked is None:
        return frozenset(known)
    names = checks.instances("layers", [asked] if isinstance(asked, str) else asked, str)
    cure = f"name some of {', '.join(known)}, or leave one out as in no-links"
    if not names:
        raise InputError(f"layers is empty; {cure}")
    for name in names:
        if name.removeprefix(_WITHOUT) not in known:
            raise InputError(f"this map has no layer {name!r}; {cure}")
    dropped = [name.removeprefix(_WITHOUT) for name in names if name.startswith(_WITHOUT)]
    if 0 < len(dropped) < len(names):
        raise InputError("layers names some to draw and some to leave out; give only one sort")
    return frozenset(known).difference(dropped) if dropped else frozenset(names)


def draw_layers(shown: Set[str], *layers: tuple[str | None, Callable[[], Legend]]) -> Legend:
    """Draw those that are `shown`. One without a name looks at `shown` itself."""
    return [entry for name, draw in layers if name is None or name in shown for entry in draw()]


def nodes_shown(plan: Plan, shown: Set[str]) -> list[Sensor | Relay]:
    return [
        *(plan.sensors if "sensors" in shown else ()),
        *(plan.relays if "relays" in shown else ()),
    ]


def objects_shown(plan: Plan, shown: Set[str]) -> Floats:
    return positions(plan.objects) if "objects" in shown else np.empty((0, 2))
