"""Which nodes of a plan a fault strikes."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from rdsim.model.errors import InputError, listing, suggestion
from rdsim.model.faults import SILENCING, FailureModel, Fault, RandomFault
from rdsim.model.geometry.areas import Area
from rdsim.model.geometry.plane import SLACK, Floats, lengths, positions
from rdsim.model.geometry.transforms import anchor_of, convert_from_lonlat
from rdsim.model.plan import Plan, nodes_of


class Targets:
    """Nodes are numbered as in `nodes_of`, so the sensors come first."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.ids = [node.id for node in nodes_of(plan)]
        self._number = {name: number for number, name in enumerate(self.ids)}

    def checked(self, fault: Fault) -> Fault:
        """Refuses a fault that does not fit the plan. Returns it with any area in the plane."""
        if fault.node is not None:
            self._check_node(fault.kind, fault.node)
        elif fault.area and fault.area.x is None:
            return replace(fault, area=self._in_plane(fault.area))
        return fault

    def struck_by(self, fault: Fault) -> list[int]:
        if fault.area is None:
            return [self._number[fault.node or ""]]
        inside = self.distances(fault.kind, fault.area) <= fault.area.radius + SLACK
        return [*inside.nonzero()[0].tolist()]

    def ids_struck_by(self, fault: Fault) -> list[str]:
        return [self.ids[node] for node in self.struck_by(fault)]

    def distances(self, kind: str, area: Area) -> Floats:
        """From the area's centre to each node that can have this kind of fault."""
        places = self._places if kind in SILENCING else self._places[: len(self._plan.sensors)]
        return lengths(places - np.array([area.x, area.y]))

    def at_risk(self, fault: RandomFault | FailureModel) -> list[str]:
        if not isinstance(fault, RandomFault) or (fault.nodes == "all" and fault.kind in SILENCING):
            return self.ids
        if isinstance(fault.nodes, str):
            sensors = len(self._plan.sensors)
            return self.ids[sensors:] if fault.nodes == "relays" else self.ids[:sensors]
        for node in fault.nodes:
            self._check_node(fault.kind, node)
        return list(fault.nodes)

    @cached_property
    def _places(self) -> Floats:
        return positions(nodes_of(self._plan))

    def _check_node(self, kind: str, node: str) -> None:
        if node not in self._number:
            held = listing(sensor.id for sensor in self._plan.sensors if sensor.mount == node)
            cure = f"that is a mount, so name its sensors: {held}" if held else None
            raise InputError(
                f"a {kind!r} fault names the node {node!r}, which is not in the plan; "
                f"{cure or suggestion(node, self.ids)}"
            )
        if kind not in SILENCING and self._number[node] >= len(self._plan.sensors):
            raise InputError(
                f"{node!r} is a relay, and only a sensor can have the fault {kind!r}; "
                "use down or mute"
            )

    def _in_plane(self, area: Area) -> Area:
        if (crs := self._plan.crs) is None:
            raise InputError(
                "the area has lon and lat, but the plan is in plain metres, with no plane on the "
                "earth (no crs); give x and y, or make the plan from longitudes and latitudes"
            )
        anchor = anchor_of(crs, positions(self._plan.objects))
        ((x, y),) = convert_from_lonlat(crs, np.array([[area.lon, area.lat]]), anchor).tolist()
        if not abs(x) + abs(y) < 1e8:
            raise InputError(f"the area {area} lies outside the plan's plane; check lon and lat")
        return Area(x=round(x, 6), y=round(y, 6), radius=area.radius)
