"""Delivery against the mean time to failure, for each method."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import astuple, dataclass, replace
from itertools import product
from typing import Any

from rdsim.files.documents.checkpoints import kept_together, numbered
from rdsim.model import checks
from rdsim.model.display import Records, Table, View, table_of
from rdsim.model.errors import InputError, counted, located, notify
from rdsim.model.faults import RandomFault
from rdsim.model.problem import Problem
from rdsim.model.results.study import RATES, anyway_lines
from rdsim.model.scenario import METHOD_NAMES
from rdsim.studies.comparison.compare import compare
from rdsim.studies.comparison.methods import Method
from rdsim.studies.failures.study import study


@dataclass(frozen=True, slots=True)
class SweepRow:
    """One study of a `sweep`. Rates are shares from 0 to 1.

    Args:
        method: The name of the method that made the plan.
        mttf: The mean time to failure, in seconds.
        sensors: The plan's number of sensors.
        relays: The plan's number of relays.
        coverage_rate: As in `Study`.
        coverage_low: The lower end of its 95 % interval.
        coverage_high: The upper end.
        delivery_rate: As in `Study`.
        delivery_low: The lower end of its 95 % interval.
        delivery_high: The upper end.
    """

    method: str
    mttf: float
    sensors: int
    relays: int
    coverage_rate: float
    coverage_low: float
    coverage_high: float
    delivery_rate: float
    delivery_low: float
    delivery_high: float


class Sweep(Records[SweepRow]):
    __slots__ = ()

    def _table(self) -> Table:
        columns = {"method": "str", "mttf": "float64", "sensors": "int64", "relays": "int64"}
        return table_of(self, columns | RATES)

    def _view(self) -> View:
        methods = counted(len({row.method for row in self}), "method")
        times = counted(len({row.mttf for row in self}), "mean time")
        return View(f"Sweep: {methods} at {times} to failure", self._table())


def sweep(
    problem: Problem,
    fault: RandomFault,
    mttfs: Iterable[float | str],
    methods: Iterable[Method] | Mapping[str, Method] | None = None,
    *,
    progress: Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Sweep:
    """Make a study of each method's plan for each of several mean times to failure.

    Args:
        problem: What is to be planned.
        fault: The random fault, whose own `mttf` is replaced.
        mttfs: The mean times to failure, in seconds or as text such as "30d".
        methods: As for `compare`, but the default leaves out "optimize", which is slow to plan.
        progress: Called with the studies done and the studies in all.
        **settings: Keyword arguments for `study`. A `checkpoint` file FILE serves the first study,
            FILE.2 the second and so on, and all stay until the sweep is done.

    Returns:
        A tuple with a `SweepRow` for each method and each mean time. It has a `to_frame()`.

    Raises:
        InputError: If a method gives no valid plan, or as for `study`.
    """
    checks.instance("fault", fault, RandomFault)
    if isinstance(mttfs, str) or not isinstance(mttfs, Iterable):
        raise InputError(f'mttfs is {mttfs!r}; give a list, such as ["7d", "30d"]')
    faults = [replace(fault, mttf=mttf) for mttf in mttfs]
    if not faults:
        raise InputError("mttfs is empty; give at least one mean time to failure")
    if methods is None:
        methods = [name for name in METHOD_NAMES if name != "optimize"]
    plans, steering = {}, {}
    for contender in compare(problem, methods, periods=1):
        if contender.error or contender.plan is None:
            raise InputError(f"{contender.method}: {contender.error}")
        plans[contender.method] = contender.plan
        steering[contender.method] = {"policy": contender.policy} if contender.policy else {}
    rows: list[SweepRow] = []
    place = settings.pop("checkpoint", None)
    with kept_together():
        for (method, plan), varied in product(plans.items(), faults):
            own = place and numbered(place, len(rows) + 1)
            with located(method):
                found = study(plan, [varied], checkpoint=own, **settings | steering[method])
            for line in anyway_lines(found) if varied is faults[0] else ():
                notify(f"{method}: {line}; its rates count that")
            rates = (*astuple(found.coverage_rate), *astuple(found.delivery_rate))
            rows.append(
                SweepRow(method, float(varied.mttf), len(plan.sensors), len(plan.relays), *rates)
            )
            if progress:
                progress(len(rows), len(plans) * len(faults))
    return Sweep(rows)
