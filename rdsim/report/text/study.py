"""A study in a few lines for a person."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import astuple

from rdsim.model.clock import duration_text
from rdsim.model.dates import date_text
from rdsim.model.display import text_table
from rdsim.model.errors import counted, printable
from rdsim.model.results.study import Estimate, IncidentRates, Study, anyway_lines, others_in
from rdsim.report.text.incidents import rule_text
from rdsim.report.text.long_runs import WITHOUT_FAULTS, cut_route_lines
from rdsim.report.text.verdict import caveat_lines

_SHOWN = 5
RATES_KEY = (
    "Coverage is the share of the objects' periods that are watched enough, and delivery the",
    "share that also reach the sink. In brackets are 95 % intervals over runs.",
)


def study_summary(study: Study) -> str:
    """The rates, the first violation, the worst objects, the nodes to blame, and the worst run."""
    rest = ". The figures below are those of the others." if study.others else "."
    anyway, study = [printable(line + rest) for line in anyway_lines(study)], others_in(study)
    faults = sum(run.faults for run in study.per_run) / study.runs
    since = f" from {date_text(study.start)}" if study.start else ""
    lines = [
        f"{counted(study.runs, 'run')} of {duration_text(study.periods * study.period)}{since}, "
        f"seed {study.seed}; {faults:,.1f} faults in a mean run.",
        *detection_lines(study.incidents),
        *anyway,
        f"Coverage rate: {rate_text(study.coverage_rate)}",
        f"Delivery rate: {rate_text(study.delivery_rate)}",
        *RATES_KEY,
        *crew_lines(study),
        *empty_battery_lines(study),
        *caveat_lines([*study.caveats, *(rare.message for rare in study.rare_faults)]),
    ]
    first = study.first_violation
    if first.earliest is None:
        return "\n".join([*lines, "No run had a violation."])
    median = "" if first.median is None else f", median {duration_text(first.median)}"
    lines.append(
        f"First violation: earliest {duration_text(first.earliest)}{median}; "
        f"{first.runs:,} of {counted(study.runs, 'run')} had one."
    )
    failing = (item for item in study.objects if item.delivery_rate.mean < 1)
    worst = heapq.nsmallest(_SHOWN, failing, key=lambda item: item.delivery_rate.mean)
    rows = [
        (item.id, rate_text(item.coverage_rate), rate_text(item.delivery_rate)) for item in worst
    ]
    lines += ["", *text_table([("Worst objects", "coverage", "delivery"), *rows], "<<<")]
    if study.blame:
        rows = [
            (node.id, f"{100 * node.share:.1f} %", f"{node.object_periods:,.1f}")
            for node in study.blame[:_SHOWN]
        ]
        header = ("Most to blame", "share", "object periods lost in a run")
        lines += ["", *text_table([header, *rows], "<>>")]
    lines += cut_route_lines(study.cut_routes)
    run = min(range(study.runs), key=lambda run: study.per_run[run].delivery_rate)
    replay = f"--periods {study.periods} --seed {study.seed} --run {run}"
    replay += ". Put these crews in the file of faults" * bool(study.crew_waits)
    same = "the same faults, batteries and incidents"
    return "\n".join([*lines, "", f"To replay the worst run, simulate {same} with {replay}"])


def detection_lines(found: IncidentRates | None) -> Iterator[str]:
    if found and found.share:
        count = counted(found.count, "incident") + " in all runs" * (len(found.per_run) > 1)
        yield f"Detected{rule_text(found.rule)}: {rate_text(found.share)} of {count}"
        if found.delay:
            yield f"Mean delay: {mean_delay_text(found.delay)}"
        yield from catch_lines(found)


def catch_lines(found: IncidentRates | None) -> Iterator[str]:
    if found and (catch := found.rule.catch) is not None:
        reached = sum((run.share or 0) >= catch for run in found.per_run)
        yield f"{reached:,} of {counted(len(found.per_run), 'run')} reached {100 * catch:g} %."


def mean_delay_text(delay: Estimate | None, sign: str = "") -> str:
    if delay is None:
        return "-"
    digits = min(max(0, 1 - math.floor(math.log10(delay.high - delay.low or 0.1))), 6)
    mean, low, high = (f"{value:{sign}z,.{digits}f}" for value in astuple(delay))
    return f"{mean} s ({low} to {high})"


def empty_battery_lines(study: Study) -> Iterator[str]:
    if not (empty := study.empty_batteries):
        return
    if empty.earliest is None:
        cure = "; give a longer --duration to see when they do" * (empty.needed is None)
        yield f"No battery ran out in any run{cure}."
    else:
        first = duration_text(empty.earliest)
        yield f"Empty batteries: {empty.mean:,.1f} in a mean run, the earliest after {first}."
    if empty.longest:
        yield f"The longest dark spell of any run is {duration_text(empty.longest)}."
    if empty.needed:
        yield f"With a capacity of {empty.needed:,.10g} Wh, no node would run out in any run."
        if any(run.faults for run in study.per_run):
            yield WITHOUT_FAULTS


def crew_lines(study: Study) -> Iterator[str]:
    if (waits := study.crew_waits) and (mean := waits.mean):
        low, usual, high = map(duration_text, (mean.low, mean.mean, mean.high))
        yield f"{waits.waited:,} of {counted(waits.repairs, 'repair')} waited for a crew." + bool(
            waits.waited
        ) * (
            f" The mean wait of all was {usual} ({low} to {high}), and the longest "
            f"{duration_text(waits.longest)}."
        )


def rate_text(rate: Estimate) -> str:
    # Enough digits that no loss is rounded away, and that the interval's ends differ.
    gaps = [gap for gap in (1 - rate.mean, rate.high - rate.low) if gap > 0]
    digits = max(2, math.ceil(-math.log10(min(gaps, default=1))) - 1)
    mean, low, high = (f"{100 * value:.{digits}f}" for value in (rate.mean, rate.low, rate.high))
    return f"{mean} % ({low} to {high})"
