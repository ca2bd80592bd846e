"""The text beside a timeline's rows, and the height that it asks of them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from rdsim.model.results.result import ObjectResult
from rdsim.report import figures
from rdsim.report.layout.frame import Frame
from rdsim.report.layout.wrapping import height_of
from rdsim.report.timeline.fault_bands import Band, Strip
from rdsim.report.timeline.gauge import account_of, gauge_heading

# Points of a lane, which is one unit of the y axis, and of a narrow picture's.
_LANE, _NARROW_LANE = 9.72, 8.0
# Shares of a given width: for the rows' names, for what stands beside the gauge, and for the gauge.
_NAMES, _ACCOUNTS, _GAUGE = 0.21, 0.29, 0.05


class Words(NamedTuple):
    names: list[str]
    accounts: list[str]
    heading: str
    bands: list[Band]
    lane: float
    """Points of one unit of the y axis."""
    heights: list[float]
    """The units that the text of each row takes."""
    strip: Strip


def words_of(
    frame: Frame,
    names: Sequence[str],
    outcomes: Sequence[ObjectResult],
    reasons: Mapping[str, str],
    bands: Sequence[Band],
    font: dict[str, Any],
) -> Words:
    """The `reasons`, by id, take the place of the simulator's causes."""
    size, lane = frame.side_size, (_NARROW_LANE if frame.narrow else _LANE) * figures.growth()
    names = frame.column(names, _NAMES, frame.name_size, **font)
    accounts = [
        frame.column([account_of(item, reasons.get(item.id))], _ACCOUNTS, size, weight=weight)[0]
        for item in outcomes
        for weight in ["normal" if item.ok else "bold"]
    ]
    beside = [gauge_heading(outcomes), *(band.label for band in bands)]
    heading, *labels = frame.column(beside, _ACCOUNTS + _GAUGE, size, **font)
    bands = [band._replace(label=label) for band, label in zip(bands, labels, strict=True)]
    heights, strip = [0.0] * len(names), Strip()
    if frame.fitted:
        heights = [
            (max(height_of([name], frame.name_size), height_of([account], size)) + 2) / lane
            for name, account in zip(names, accounts, strict=True)
        ]
        strip = Strip((height_of(labels, size) + 2) / lane, (height_of([heading], size) + 9) / lane)
    return Words(names, accounts, heading, bands, lane, heights, strip)
