"""What the maps of weak points and of batteries share: the site round their nodes, and labels."""

from collections.abc import Mapping, Sequence, Set

from matplotlib.axes import Axes

from rdsim.model.plan import Plan, nodes_of
from rdsim.report.colours import BLUE, SKY
from rdsim.report.land.survey import survey
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.legend import Legend
from rdsim.report.lettering import Lettering
from rdsim.report.maps import base, site
from rdsim.report.maps.callouts import Callout, label_map
from rdsim.report.maps.label_choice import Thing
from rdsim.report.maps.labels import chosen_labels, other_labels, sensor_notes
from rdsim.report.maps.land import draw_land
from rdsim.report.maps.layers import draw_layers
from rdsim.report.maps.marks import Marks
from rdsim.report.style import ink, legible
from rdsim.simulation import Network


def draw_backdrop(ax: Axes, plan: Plan, size: float, shown: Set[str]) -> Legend:
    """Small objects and the network, on the land as it is without faults."""
    land, marks = survey(plan), Marks(ax, plan, size)
    every, colour = range(len(plan.objects)), legible(BLUE) if land else SKY
    return draw_layers(
        shown,
        ("sink", lambda: base.draw_sink(ax, plan, size)),
        ("obstacles", lambda: site.draw_obstacles(ax, plan.obstacles)),
        ("objects", lambda: marks.draw(every, "object", "o", size / 2, base.SECTORS, color=colour)),
        (None, lambda: draw_land(ax, plan, land, shown)),
        ("links", lambda: base.draw_links(ax, Network(plan), size)),
    )


def label_nodes(
    frame: Frame,
    plan: Plan,
    shown: Set[str],
    wanted: Sequence[Thing] | None,
    accounts: Mapping[str, str],
    worst: Sequence[str],
    *,
    insistent: bool = False,
) -> None:
    """A node's id is followed by its account. Unless others are `wanted`, the `worst` are named."""
    if wanted is None:
        nodes, notes = {node.id: node for node in nodes_of(plan)}, sensor_notes(plan)
        labels = [
            Callout([n.id], n.x, n.y, ink(), accounts[n.id], insistent, notes.get(n.id))
            for n in (nodes[name] for name in worst)
        ]
        labels += other_labels(plan, labels)
    else:
        labels = chosen_labels(plan, wanted, accounts=accounts)
    label_map(frame, plan, labels, shown, Lettering(), asked=wanted is not None)
