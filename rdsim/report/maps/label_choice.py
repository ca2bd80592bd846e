"""The labels that a user asks for on a map, by kind or by id."""

from collections.abc import Iterable, Mapping

from rdsim.model import checks
from rdsim.model.errors import InputError, suggestion
from rdsim.model.plan import Plan, nodes_of

# A kind of thing, which tells an object from a node with the same id, and that id.
Thing = tuple[str, str]
OBJECT, NODE, SHAPE = "object", "node", "shape"


def choose_labels(
    plan: Plan, asked: str | Iterable[str], more_kinds: Mapping[str, list[Thing]] | None = None
) -> list[Thing] | None:
    """What to label, in the order asked for. None leaves that to the map."""
    if isinstance(asked, str) and asked in ("auto", "none"):
        return None if asked == "auto" else []
    shapes = list(dict.fromkeys((SHAPE, item.shape) for item in plan.objects if item.shape))
    kinds = {
        "objects": [*shapes, *((OBJECT, item.id) for item in plan.objects if not item.shape)],
        "sensors": [(NODE, node.id) for node in plan.sensors],
        "relays": [(NODE, node.id) for node in plan.relays],
        **(more_kinds or {}),
    }
    cure = f"give auto or none alone, or else ids and the kinds {', '.join(kinds)}"
    if not isinstance(asked, Iterable):
        raise InputError(f"labels is {asked!r}; {cure}")
    by_id: dict[str, list[Thing]] = {}
    objects = [(OBJECT, item.id) for item in plan.objects]
    for thing in (*shapes, *objects, *((NODE, node.id) for node in nodes_of(plan))):
        by_id.setdefault(thing[1], []).append(thing)
    known = kinds | by_id
    names = checks.instances("labels", [asked] if isinstance(asked, str) else asked, str)
    for name in names:
        if name not in known:
            raise InputError(f"unknown label {name!r}; {cure}; {suggestion(name, known)}")
    return list(dict.fromkeys(thing for name in names for thing in known[name]))
