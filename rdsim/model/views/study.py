"""What a study and a rivalry show, and their tables."""

from collections.abc import Callable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from rdsim.model.display import Table, View, clipped, first_lines, table_of
from rdsim.model.errors import counted
from rdsim.model.results.margins import anyway_text

if TYPE_CHECKING:
    from rdsim.model.results.study import Difference, Estimate, ObjectRates, Rivalry, Study

RATES = {
    f"{of}_{end}": "float64" for of in ("coverage", "delivery") for end in ("rate", "low", "high")
}
_RUNS = {
    **{"run": "int64", "coverage_rate": "float64", "delivery_rate": "float64"},
    **{"faults": "int64", "first_violation": "float64"},
}
_DIFFERENCES = {
    **{"plan": "str", "against": "str", **RATES, "runs_better": "int64", "runs_worse": "int64"},
    **{f"first_violation{end}": "float64" for end in ("", "_low", "_high")},
}


def _rates(of: "Study | ObjectRates | Difference") -> tuple[float | None, ...]:
    return *_ends(of.coverage_rate), *_ends(of.delivery_rate)


def _ends(rate: "Estimate | None") -> tuple[float | None, ...]:
    return (rate.mean, rate.low, rate.high) if rate else (None,) * 3


def _objects_table(objects: Sequence["ObjectRates"]) -> Table:
    return Table({"id": "str"} | RATES, ((o.id, *_rates(o)) for o in objects), len(objects))


def _runs_table(study: "Study") -> Table:
    rows = (
        (number, run.coverage_rate, run.delivery_rate, run.faults, run.first_violation)
        for number, run in enumerate(study.per_run)
    )
    return Table(_RUNS, rows, len(study.per_run))


def _plans_table(rivalry: "Rivalry") -> Table:
    rows = (
        (rival.name, rival.sensors, rival.relays, *_rates(study))
        for rival, study in zip(rivalry.rivals, rivalry.plans, strict=True)
    )
    columns = {"name": "str", "sensors": "int64", "relays": "int64"} | RATES
    return Table(columns, rows, len(rivalry.rivals))


def _differences_table(rivalry: "Rivalry") -> Table:
    rows = (
        (d.plan, d.against, *_rates(d), d.runs_better, d.runs_worse, *_ends(d.first_violation))
        for d in rivalry.differences
    )
    return Table(_DIFFERENCES, rows, len(rivalry.differences))


STUDY_TABLES: dict[str, Callable[["Study"], Table]] = {
    "objects": lambda study: _objects_table(study.objects),
    "runs": _runs_table,
    "blame": lambda study: table_of(
        study.blame, {"id": "str", "object_periods": "float64", "share": "float64"}
    ),
}
RIVALRY_TABLES: dict[str, Callable[["Rivalry"], Table]] = {
    "plans": _plans_table,
    "differences": _differences_table,
}


def anyway_lines(study: "Study") -> list[str]:
    """`1 of 2 objects (b) fails even without faults, and is never covered`, if any does."""
    if not (ids := dict.fromkeys(study.fail_anyway)):
        return []
    share = fmean(item.coverage_rate.mean for item in study.objects if item.id in ids)
    covered = f"covered in {100 * share:.4g} % of the periods" if share else "never covered"
    text = anyway_text(map(clipped, ids), len(ids), len(study.objects))
    return [f"{text}, and {'is' if len(ids) == 1 else 'are'} {covered}"]


def study_view(study: "Study") -> View:
    headline = f"Study: {_delivery(study)} over {_length(study)}"
    worst = sorted(study.objects, key=lambda item: item.delivery_rate.mean)
    caption = "The objects with the lowest delivery rate come first."
    caveats = [*study.caveats, *(fault.message for fault in study.rare_faults)]
    return View(headline, _objects_table(worst), caveats, caption=caption)


def rivalry_view(rivalry: "Rivalry") -> View:
    count, pairs = len(rivalry.rivals), list(zip(rivalry.rivals, rivalry.plans, strict=True))
    lines = (f"{clipped(rival.name)}: {_delivery(study)}" for rival, study in pairs)
    shared = dict.fromkeys(caveat for study in rivalry.plans for caveat in study.caveats)
    rare = (f"{clipped(r.name)}: {fault.message}" for r, own in pairs for fault in own.rare_faults)
    paired = list(map(_paired, rivalry.differences[:3]))
    return View(
        f"Rivalry: {counted(count, 'plan')} over {_length(rivalry.plans[0])}",
        _plans_table(rivalry),
        [*shared, *rare],
        [*first_lines(lines, count), *paired],
        " ".join([*paired, 'to_frame("differences") has all paired differences.']),
    )


def conclusion(difference: "Difference") -> str:
    """`b.json delivers more than a.json`. It claims only what the whole interval supports."""
    gain, plan, against = difference.delivery_rate, difference.plan, difference.against
    if gain.low > 0 or gain.high < 0:
        return f"{plan} delivers {'more' if gain.low > 0 else 'less'} than {against}"
    if gain.low == gain.high:
        return f"{plan} delivers exactly as much as {against}"
    return f"These runs cannot tell {plan} from {against}"


def _paired(difference: "Difference") -> str:
    mean, low, high = (f"{value:+.3g}" for value in _ends(difference.delivery_rate))
    return f"{conclusion(difference)}: run by run, the rates differ by {mean} ({low} to {high})."


def _length(study: "Study") -> str:
    return f"{counted(study.runs, 'run')} of {counted(study.periods, 'period')}"


def _delivery(study: "Study") -> str:
    rate = (study.others or study).delivery_rate
    mean, low, high = map(_share, (rate.mean, rate.low, rate.high))
    whose = "the others' " * bool(study.others)
    text = f"{whose}delivery rate {mean} (95 % interval {low} to {high})"
    return "; ".join([*anyway_lines(study), text])


def _share(share: float) -> str:
    """A rate with any loss in it is never rounded up to 1."""
    return next(
        text for digits in (4, 6, 9, 17) if (text := f"{share:.{digits}g}") != "1" or share == 1
    )
