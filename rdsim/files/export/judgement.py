"""The plan that cameras run, with their tours started at the worst times that can be found."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from rdsim.files.export.cameras import Cameras, cameras_for, half_turns, quietly_replaced
from rdsim.files.export.placement import plane_of
from rdsim.model import checks
from rdsim.model.clock import to_seconds
from rdsim.model.errors import listing, notify
from rdsim.model.hardware import Hardware
from rdsim.model.plan import Plan
from rdsim.model.scenario import default_periods
from rdsim.simulation import PreparedPlan, unlucky_starts

_OWN_SETTINGS = ("pan_range", "settle", "min_dwell", "max_dwell", "dwell_step", "max_stops")


class Judgement(NamedTuple):
    plan: Plan
    """With the starts that were found as its offsets, and with caveats on what is at risk."""
    periods: int
    """A run of so many shows every failure that was found."""
    at_risk: list[str]
    """The ids of the objects that no one camera serves whenever its tour began."""
    undecided: list[str]
    """Those of them that do not fail at these starts."""


def as_preset_tours(plan: Plan, *, crs: str | None = None, pan_space: str | None = None) -> Plan:
    """Give the plan that cameras run when they are loaded with this plan's ONVIF export.

    Its sensors have the pans and stays of the XML, take the short way and are free-running. A
    camera starts its tour at any time, so the offsets are those at which most objects were found
    to fail. Simulate it for the verdict that `rdsim export --format onvif` prints.

    Args:
        plan: The plan to export.
        crs: As for `export`.
        pan_space: As for `export`. It decides how the pans are rounded.

    Returns:
        The cameras' plan. It has no more `caveats` than `plan` exactly if every object is sure to
        be served, whenever each tour is started.

    Raises:
        InputError: If `crs` does not fit the plan, or `pan_space` is unknown.

    Warns:
        Notice: If a run of the default length passes, although that is not guaranteed.

    Examples:
        Two sensors take turns at a gate, which cameras without a common clock cannot do.

        >>> tour = [rdsim.Stop(heading=0, dwell=30), rdsim.Stop(heading=90, dwell=30)]
        >>> pair = [rdsim.Sensor("a", 0, 0, tour), rdsim.Sensor("b", 0, 0, tour, offset=32)]
        >>> plan = rdsim.Plan(rdsim.Hardware(), [rdsim.Object("gate", 10, 0, 0.9)], pair)
        >>> rdsim.simulate(plan).ok, rdsim.simulate(rdsim.as_preset_tours(plan)).ok
        (True, False)
    """
    checks.instance("plan", plan, Plan)
    found = judgement_of(cameras_for(plan, plane_of(plan, crs, needed=False), pan_space))
    if found.at_risk and (
        found.undecided == found.at_risk or found.periods > default_periods(plan)
    ):
        notify(
            f"a run may pass, but on cameras {listing(map(repr, found.at_risk))} cannot be "
            "guaranteed; the plan's caveats give the cure"
        )
    return found.plan


def judgement_of(cameras: Cameras) -> Judgement:
    plan, usual = cameras.plan, default_periods(cameras.plan)
    if not cameras.at_risk:
        return Judgement(plan, usual, [], [])
    starts, failures = unlucky_starts(PreparedPlan(plan, usual), cameras.at_risk)
    sensors = [replace(s, offset=to_seconds(starts[at])) for at, s in enumerate(plan.sensors)]
    ids = {item: plan.objects[item].id for item in cameras.at_risk}
    undecided = [name for item, name in ids.items() if item not in failures]
    periods = max(usual, max(failures.values(), default=0) + 1)
    found = Judgement(plan, periods, list(ids.values()), undecided)
    caveats = [*plan.caveats, *_caveats(found)]
    return found._replace(plan=quietly_replaced(plan, sensors=sensors, caveats=caveats))


def _caveats(found: Judgement) -> Iterator[str]:
    plan = found.plan
    yield (
        "cameras take the short way and keep no offsets, so this run starts their tours at the "
        "worst times that were found"
    )
    if found.periods > default_periods(plan):
        yield f"it takes a run of {found.periods:,} periods to show every missed revisit"
    if found.undecided:
        yield (
            f"it is not guaranteed that cameras serve {listing(found.undecided)}, since no one "
            "camera is enough alone, although no failure was found at the start times that were "
            "tried"
        )
        if scanners := dict.fromkeys(plan.sensors[sensor].id for sensor, _ in half_turns(plan)):
            yield (
                f"a camera may make a move of 180° either way round, so what {listing(scanners)} "
                "sweeps over in it is not guaranteed; add a stop within that move"
            )
    left = {item.id for item in plan.planning.unserved} if plan.planning else set()
    if not left.issuperset(found.at_risk):
        yield (
            f"for tours that pass on cameras, plan again with {_flags(plan.hardware)}, "
            "or for a usual camera with --camera preset-tour"
        )


def _flags(hardware: Hardware) -> str:
    own: Mapping[str, float | None] = {key: getattr(hardware, key) for key in _OWN_SETTINGS}
    flags = [f"--{key.replace('_', '-')} {value:.12g}" for key, value in own.items() if value]
    scans = ["--sees-while-turning"] * hardware.sees_while_turning
    return " ".join(["--independent --turning shortest --free-running", *flags, *scans])
