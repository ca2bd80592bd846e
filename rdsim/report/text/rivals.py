"""Rival plans in a few lines for a person."""

import math
from collections import defaultdict
from collections.abc import Iterator

from rdsim.model.clock import duration_text
from rdsim.model.display import text_table
from rdsim.model.errors import counted, printable
from rdsim.model.results.study import (
    Difference,
    Estimate,
    Rival,
    Rivalry,
    Study,
    anyway_lines,
    conclusion,
    others_of_rivals,
    rival_noun,
)
from rdsim.report.text.incidents import rule_text
from rdsim.report.text.long_runs import cut_route_lines
from rdsim.report.text.study import (
    RATES_KEY,
    catch_lines,
    crew_lines,
    empty_battery_lines,
    mean_delay_text,
    rate_text,
)
from rdsim.report.text.verdict import caveat_lines


def rivalry_summary(rivalry: Rivalry) -> str:
    """Each plan's rates, and then how each later plan does against the first."""
    anyway, rivalry = rivals_anyway(rivalry), others_of_rivals(rivalry)
    first, pairs = rivalry.plans[0], list(zip(rivalry.rivals, rivalry.plans, strict=True))
    noun = rival_noun(rivalry).capitalize()
    header = (noun, "sensors", "relays", "coverage", "delivery", "median first violation")
    lines = [
        f"{terms_text(rivalry)}.",
        *anyway,
        *_incident_table(pairs, noun),
        "",
        *text_table([header, *(_row(*pair) for pair in pairs)], "<>><<<"),
        *RATES_KEY,
    ]
    for difference in rivalry.differences:
        lines += ["", *_against(difference, first.runs)]
    lines += _best_of_many(rivalry)
    # Where a rival has second routes already, the table says what they are worth.
    advise = all(
        (cut := own.cut_routes) and cut.single_share > cut.share / 2 for own in rivalry.plans
    )
    remarks = [
        line
        for rival, study in pairs
        for line in (
            *(f"{rival.name}: {line}" for line in cut_route_lines(study.cut_routes, advise=advise)),
            *(
                f"{rival.name}: {line}"
                for line in (*crew_lines(study), *empty_battery_lines(study))
            ),
            *(f"{rival.name}: {line}" for line in catch_lines(study.incidents)),
        )
    ]
    caveats = defaultdict(list)
    for rival, study in pairs:
        for caveat in (*study.caveats, *(rare.message for rare in study.rare_faults)):
            caveats[caveat].append(rival.name)
    remarks += caveat_lines(
        caveat if len(names) == len(pairs) else f"{', '.join(names)}: {caveat}"
        for caveat, names in caveats.items()
    )
    return "\n".join(map(printable, [*lines, *([""] if remarks else ()), *remarks]))


def terms_text(rivalry: Rivalry) -> str:
    """`20 runs of 30 d for each plan, under the same failures; seed 0`."""
    first, same = rivalry.plans[0], ""
    if any(own.rare_faults or any(run.faults for run in own.per_run) for own in rivalry.plans):
        same = ", under the same failures"
    elif first.incidents:
        same = ", with the same incidents"
    length = f"{counted(first.runs, 'run')} of {duration_text(first.periods * first.period)}"
    return f"{length} for each {rival_noun(rivalry)}{same}; seed {first.seed}"


def rivals_anyway(rivalry: Rivalry) -> list[str]:
    """What fails without any fault, and whether the figures count it."""
    if rivalry.differences_of_others:
        (line,) = anyway_lines(rivalry.plans[0])
        return [f"In every {rival_noun(rivalry)}, {line}. The figures are those of the others."]
    return [
        f"{rival.name}: {line}, which its figures count."
        + (f" The others' delivery is {rate_text(own.others.delivery_rate)}." if own.others else "")
        for rival, own in zip(rivalry.rivals, rivalry.plans, strict=True)
        for line in anyway_lines(own)
    ]


def gain_text(gain: Estimate) -> str:
    """`+1.25 points (+0.98 to +1.52)`."""
    size = min((abs(v) for v in (gain.mean, gain.high - gain.low) if v), default=1)
    digits = min(max(2, math.ceil(-math.log10(size)) - 1), 9)
    mean, low, high = (f"{100 * value:+.{digits}f}" for value in (gain.mean, gain.low, gain.high))
    return f"{mean} points ({low} to {high})"


def _incident_table(pairs: list[tuple[Rival, Study]], noun: str) -> list[str]:
    rows = [
        (rival.name, rate_text(found.share), mean_delay_text(found.delay))
        for rival, study in pairs
        if (found := study.incidents) and found.share
    ]
    rule = pairs[0][1].incidents and rule_text(pairs[0][1].incidents.rule)
    header = (noun, f"incidents detected{rule}", "mean delay")
    return ["", *text_table([header, *rows], "<<<")] if rows else []


def _row(rival: Rival, study: Study) -> tuple[str, ...]:
    median = study.first_violation.median
    return (
        rival.name,
        f"{rival.sensors:,}",
        f"{rival.relays:,}",
        rate_text(study.coverage_rate),
        rate_text(study.delivery_rate),
        "after the run" if median is None else duration_text(median),
    )


def _against(difference: Difference, runs: int) -> Iterator[str]:
    yield f"{conclusion(difference)}."
    if (found := difference.incidents) and found.share:
        slower = mean_delay_text(found.delay, "+")
        yield f"  Detected: {gain_text(found.share)}; mean delay {slower}."
    yield (
        f"  Delivery: {gain_text(difference.delivery_rate)}; better in "
        f"{difference.runs_better:,} of {counted(runs, 'run')}, worse in {difference.runs_worse:,}."
    )
    yield f"  Coverage: {gain_text(difference.coverage_rate)}."
    if later := difference.first_violation:
        mean, low, high = (
            ("-" if value < 0 else "+") + duration_text(abs(value))
            for value in (later.mean, later.low, later.high)
        )
        change = "no clear difference" if later.low < 0 < later.high else mean
        yield f"  Time to the first violation: {change} ({low} to {high})."


def _best_of_many(rivalry: Rivalry) -> list[str]:
    """Only the differences from the first plan have intervals, so another's lead is not proved."""
    shares = [own.incidents.share for own in rivalry.plans if own.incidents and own.incidents.share]
    by_share = len(shares) == len(rivalry.plans)
    rates = [own.mean for own in (shares if by_share else (s.delivery_rate for s in rivalry.plans))]
    best = rates.index(max(rates))
    if len(rates) < 3 or not best:
        return []
    name = rivalry.rivals[best].name
    lead = "detects the most" if by_share else "has the highest delivery"
    return [
        "",
        f"{name} {lead}. To test it against each other {rival_noun(rivalry)}, name it first.",
    ]
