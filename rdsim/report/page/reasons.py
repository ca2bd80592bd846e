"""The verdict's reasons and margins as HTML: a table of failures, and a list of the rest."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from rdsim.model.errors import counted, printable
from rdsim.model.plan import Plan, Unserved
from rdsim.model.results.result import ObjectResult, Result
from rdsim.model.results.spending import left_for_budget
from rdsim.report.selection import severity
from rdsim.report.shapes import shapes_of
from rdsim.report.text.failures import account
from rdsim.report.text.long_runs import object_outages
from rdsim.report.text.planning import planning_lines
from rdsim.report.text.verdict import verdict_parts
from rdsim.report.unserved import REASON_WORDS, reasons_of, unserved_of

_ROWS = 10
# The text's own lists of failed objects, which the table replaces.
_REPLACED = ("  and ", "FAILED to serve")


def reasons_html(plan: Plan, result: Result) -> str:
    lines = [*verdict_parts(result, 0, plan).reasons, *planning_lines(plan, result, 0)]
    sections = {"Failures": _failures(plan, result), "Margins and the plan": _listed(lines)}
    shown = [(name, body) for name, body in sections.items() if body]
    return "".join(f"<section><h3>{name}</h3>{body}</section>" for name, body in shown)


def reason_counts(plan: Plan, result: Result) -> str:
    """`78 out of sight, 199 beyond the budget.`, or nothing."""
    counts = Counter(reasons_of(plan, result).values())
    parts = [f"{counts[key]:,} {words}" for key, words in REASON_WORDS.items() if counts[key]]
    return f"Not served: {', '.join(parts)}." if parts else ""


def _failures(plan: Plan, result: Result) -> str:
    """Also of objects that pass, but without the margins that the planner was asked for."""
    items, unserved, left = result.objects, unserved_of(plan), left_for_budget(plan)
    failed = [n for n, o in enumerate(items) if (not o.ok or n in unserved) and o.id not in left]
    failed.sort(key=lambda number: severity(items[number]))
    worst: dict[str | int, int] = {}
    for number in failed:
        worst.setdefault(plan.objects[number].shape or number, number)
    shown = list(worst.values())[:_ROWS]
    if not shown:
        return ""
    names: dict[str | None, str] = {
        s.name: f"{s.name}: {s.account}" for s in shapes_of(plan, result)
    }
    rows = "".join(
        _row(
            "td",
            [
                names.get(plan.objects[n].shape, items[n].id),
                _cause(items[n], unserved.get(n)),
                _outcome(items[n], result),
            ],
        )
        for n in shown
    )
    head = _row("th", ["Object", "Cause", "Outcome"])
    table = f'<table id="failures"><thead>{head}</thead><tbody>{rows}</tbody></table>'
    if more := len(worst) - len(shown):
        table += f"<p>And {more:,} more. Select an object on the map for its cause.</p>"
    return table


def _cause(item: ObjectResult, unserved: Unserved | None) -> str:
    if unserved:
        return unserved.message
    return item.failure.message if item.failure else ""


def _outcome(item: ObjectResult, result: Result) -> str:
    if item.ok:
        return "passes, but is not served as the settings ask"
    if result.availability and item.failure and item.failure.faults:
        return object_outages(item, result)
    lost = f"fails in {item.periods_lost:,} of {counted(result.periods, 'period')}"
    return f"{account(item)}; {lost}"


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(printable(cell))}</{tag}>' for cell in cells)}</tr>"


def _listed(lines: Sequence[str]) -> str:
    items = "".join(_items(line for line in lines if not line.startswith(_REPLACED)))
    return items and f"<ul>{items}</ul>"


def _items(lines: Iterable[str]) -> Iterator[str]:
    """An indented line belongs under the last one that is not, if there is any."""
    opened = False
    for line in lines:
        under = opened and line.startswith("  ")
        opened = under or not line.startswith("  ")
        kind = ' class="under"' * under
        yield f"<li{kind}>{escape(line.lstrip(' '))}</li>"
