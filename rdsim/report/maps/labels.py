"""Which things on a map are named, by kind or by id."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from rdsim.model import checks
from rdsim.model.errors import InputError, suggestion
from rdsim.model.plan import Plan, nodes_of
from rdsim.model.results.result import Result
from rdsim.model.results.spending import left_for_budget
from rdsim.report.colours import FAILED
from rdsim.report.drawing.style import ink, neutral
from rdsim.report.maps.callouts import Callout, Note
from rdsim.report.maps.moment import Damage
from rdsim.report.selection import middle_point, severity, shapes_of
from rdsim.report.wording import condition_text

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


_MOST_LABELS = 60
# Of more failed objects than that, as many are named as the verdict explains.
_WORST = 10
_MOST_STACKS = 200
_NODE = "#555555"


def map_labels(
    plan: Plan, result: Result | None, damage: Damage | None, failed: Sequence[int]
) -> list[Callout]:
    """The most telling first, since the last may find no room. Nodes at one site share a label."""
    sites: dict[tuple[float, float], list[str]] = defaultdict(list)
    for node in nodes_of(plan):
        sites[node.x, node.y].append(node.id)
    alone = {number for number, item in enumerate(plan.objects) if item.shape is None}
    failing = [number for number in failed if number in alone]
    passed = sorted(alone.difference(failing)) if len(alone) + len(sites) <= _MOST_LABELS else []
    all_named = len(failing) <= _MOST_LABELS
    if not all_named:
        left = left_for_budget(plan)
        failing = [number for number in failing if plan.objects[number].id not in left]
        if result:
            failing.sort(key=lambda number: severity(result.objects[number]))
        failing = failing[:_WORST]
    return [
        *_faulty(plan, damage),
        *_shapes(plan, result, judged=bool(result or plan.planning)),
        # Marked, because one ring may hold several objects.
        *_objects(plan, failing, FAILED, " ✗"),
        *_nodes(plan, sites, damage, relays=all_named),
        *_objects(plan, passed, ink(), ""),
    ]


def chosen_labels(
    plan: Plan,
    wanted: Sequence[Thing],
    result: Result | None = None,
    damage: Damage | None = None,
    failed: Sequence[int] = (),
    accounts: Mapping[str, str] | None = None,
) -> list[Callout]:
    """Those that the user asked for. The `accounts` follow the ids of nodes."""
    failing = set(failed)
    every = {
        (OBJECT, o.id): Callout(
            [o.id], o.x, o.y, *((FAILED, " ✗") if n in failing else (ink(), ""))
        )
        for n, o in enumerate(plan.objects)
    }
    for node in nodes_of(plan):
        account = (accounts or {}).get(node.id, "")
        colour = ink() if account else neutral(_NODE)
        every[NODE, node.id] = Callout([node.id], node.x, node.y, colour, account)
    every |= {(NODE, label.ids[0]): label for label in _faulty(plan, damage, most=None)}
    judged = accounts is None and bool(result or plan.planning)
    shapes = _shapes(plan, result, judged=judged, most=None)
    every |= {(SHAPE, label.ids[0]): label for label in shapes}
    return [every[thing] for thing in wanted]


def other_labels(plan: Plan, labels: Sequence[Callout]) -> list[Callout]:
    """For a map that has `labels` on some nodes: stacks, shapes, and sensors' models and mounts."""
    notes, named = sensor_notes(plan), {name for label in labels for name in label.ids}
    sensors = [
        Callout([sensor.id], sensor.x, sensor.y, neutral(_NODE), note=notes[sensor.id])
        for sensor in plan.sensors
        if len(notes) <= _MOST_LABELS and sensor.id in notes and sensor.id not in named
    ]
    return [*stack_marks(plan), *_shapes(plan, None, judged=False), *sensors]


def sensor_notes(plan: Plan) -> dict[str, Note]:
    """By id, for each sensor that has a mount's id, or one of several models."""
    several = len({sensor.model for sensor in plan.sensors}) > 1
    notes = {s.id: Note(s.model if several else None, s.mount) for s in plan.sensors}
    return {name: note for name, note in notes.items() if any(note)}


def stack_marks(plan: Plan) -> list[Callout]:
    """×N at each site with several nodes, the largest first, unless they are too many to read."""
    sites = Counter((node.x, node.y) for node in nodes_of(plan))
    marks = [
        Callout([], *site, neutral(_NODE), f" ×{n:,}") for site, n in sites.most_common() if n > 1
    ]
    return marks if len(marks) <= _MOST_STACKS else []


def _objects(plan: Plan, numbers: Sequence[int], colour: str, mark: str) -> list[Callout]:
    items = (plan.objects[number] for number in numbers)
    return [Callout([item.id], item.x, item.y, colour, mark) for item in items]


def _shapes(
    plan: Plan, result: Result | None, *, judged: bool, most: int | None = _MOST_LABELS
) -> list[Callout]:
    """The least served first. The share is that of the whole run, whatever the moment shown."""
    shapes = sorted(shapes_of(plan, result), key=lambda shape: shape.served / len(shape.points))
    return [
        Callout(
            [shape.name],
            item.x,
            item.y,
            FAILED if judged and not shape.ok else ink(),
            f": {shape.account}" * judged,
            insistent=True,
        )
        for shape in shapes[:most]
        for item in [plan.objects[middle_point(plan, shape)]]
    ]


def _faulty(plan: Plan, damage: Damage | None, most: int | None = _MOST_LABELS) -> list[Callout]:
    if damage is None:
        return []
    conditions = {
        name: dict.fromkeys(condition_text(fault, damage.empty) for fault in own)
        for name, own in damage.by_node.items()
    }
    if most and len(conditions) > most:
        return []
    notes = sensor_notes(plan)
    return [
        Callout(
            [node.id],
            node.x,
            node.y,
            FAILED,
            " " + ", ".join(conditions[node.id]),
            note=notes.get(node.id),
        )
        for node in nodes_of(plan)
        if node.id in conditions
    ]


def _nodes(
    plan: Plan, sites: dict[tuple[float, float], list[str]], damage: Damage | None, *, relays: bool
) -> list[Callout]:
    """All sites if they are few, or else the sensors' sites, or else only the size of stacks."""
    notes, every = sensor_notes(plan), relays and len(sites) <= _MOST_LABELS
    named = set(sites) if every else {(s.x, s.y) for s in plan.sensors}
    if len(named) > _MOST_LABELS:
        named = set()
    mark_stacks = sum(len(ids) > 1 for ids in sites.values()) <= _MOST_STACKS
    faulty = damage.by_node if damage else {}
    labels = []
    for site, ids in sorted(sites.items(), key=lambda entry: -len(entry[1])):
        if len(ids) > 1 and mark_stacks:
            shown = ids if site in named else []
            note = _shared([notes[name] for name in shown if name in notes])
            labels.append(Callout(shown, *site, neutral(_NODE), f" ×{len(ids):,}", note=note))
        elif site in named and ids[0] not in faulty:
            labels.append(Callout(ids, *site, neutral(_NODE), note=notes.get(ids[0])))
    return labels


def _shared(notes: Sequence[Note]) -> Note:
    """For the sensors at one site, which cover each other's colours."""
    models = dict.fromkeys(note.model for note in notes if note.model)
    mounts = dict.fromkeys(note.mount for note in notes if note.mount)
    return Note(" + ".join(models), " + ".join(mounts))
