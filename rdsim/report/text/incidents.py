"""What became of the incidents, in words."""

from collections.abc import Iterator

from rdsim.model.clock import duration_text
from rdsim.model.incidents import Detection
from rdsim.model.results.incidents import CAUSES, IncidentResult, detected_text


def delay_text(seconds: float) -> str:
    return duration_text(float(f"{seconds:.3g}") if seconds < 120 else seconds)


def rule_text(rule: Detection) -> str:
    """` within 30 s, from 2 places`, or nothing if any look counts."""
    parts = [
        f"within {duration_text(rule.within or 0)}" * (rule.within is not None),
        f"by a look of {duration_text(rule.detect_after)}" * bool(rule.detect_after),
        f"from {rule.seen_by:,} places" * (rule.seen_by > 1),
    ]
    return f" {', '.join(filter(None, parts))}".rstrip()


def incident_finding(found: IncidentResult) -> str:
    """For the verdict's first line."""
    text = detected_text(found) + rule_text(found.rule) * bool(found.count)
    if (catch := found.rule.catch) is None:
        return text
    return f"{text}, {'which reaches' if found.ok else 'short of'} the {100 * catch:g} % asked for"


def incident_lines(found: IncidentResult) -> Iterator[str]:
    """How soon, why not, and where."""
    if delay := found.delay:
        median, p95, longest = map(delay_text, (delay.median, delay.p95, delay.max))
        if found.detected == 1:
            yield f"That took {longest}."
        elif not delay.max:
            yield "All of those were seen at once."
        elif not delay.median:
            yield f"Half of those were seen at once, 95 % within {p95}, and all within {longest}."
        else:
            yield f"Half of those took up to {median}, 95 % up to {p95}, and the slowest {longest}."
    if found.causes:
        ranked = sorted(found.causes.items(), key=lambda item: -item[1])
        causes = (f"{count:,} {CAUSES.get(name, name)}" for name, count in ranked)
        yield f"Missed: {', '.join(causes)}."
    if found.sources[1:]:
        yield from (f"  {own.name}: {detected_text(own)}." for own in found.sources)
