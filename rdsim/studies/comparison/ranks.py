"""From trials to each method's standing in each group of fields."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence

from rdsim.model.results.standings import MORE_IS_BETTER, Standing
from rdsim.studies.comparison.means import difference_of, mean_of, pass_rate, value_of
from rdsim.studies.comparison.trials import Outcome

ByMethod = Mapping[str, Sequence[Outcome]]


def standings(
    outcomes: Sequence[Outcome], measures: Sequence[str], measure: str, baseline: str
) -> Iterator[Standing]:
    groups: dict[float | None, dict[str, list[Outcome]]] = {}
    for outcome in outcomes:
        group = groups.setdefault(outcome.trial.group, {})
        group.setdefault(outcome.trial.method, []).append(outcome)
    for value in sorted(groups, key=lambda value: value or 0):
        group = groups[value]
        keys = {method: _key(group, method, measure) for method in group}
        for method in sorted(group, key=keys.__getitem__):
            own, passed = group[method], _passed(group[method])
            seconds = [each.trial.seconds for each in own if each.trial.seconds is not None]
            means = {name: mean_of(own, name) for name in measures}
            differences = {
                name: difference_of(group[baseline], own, name)
                for name in (measures if method != baseline else ())
            }
            yield Standing(
                group=value,
                rank=1 + sum(key < keys[method] for key in keys.values()) if passed else None,
                method=method,
                fields=len(own),
                passed=passed,
                pass_rate=pass_rate(passed, len(own)),
                means={name: mean for name, mean in means.items() if mean},
                differences={name: mean for name, mean in differences.items() if mean},
                seconds=statistics.fmean(seconds) if seconds else None,
            )


def _passed(outcomes: Sequence[Outcome]) -> int:
    return sum(outcome.trial.passed for outcome in outcomes)


def _key(group: ByMethod, method: str, measure: str) -> tuple[int, float]:
    """More passes come first. Methods with as many are compared on the fields that all of them
    passed, so that none gains by failing where plans are large.
    """
    passed = _passed(group[method])
    peers = [own for own in group.values() if _passed(own) == passed]
    if measure == "delay" and all(value_of(own, measure) is None for own in group[method]):
        return -passed, math.inf  # it has detected nothing
    peers = [own for own in peers if any(value_of(each, measure) is not None for each in own)]
    total = sum(
        value_of(outcome, measure) or 0
        for place, outcome in enumerate(group[method])
        if all(value_of(peer[place], measure) is not None for peer in peers)
    )
    return -passed, -total if measure in MORE_IS_BETTER else total
