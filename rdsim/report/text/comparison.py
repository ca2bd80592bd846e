"""A comparison of methods as text."""

from collections import Counter
from collections.abc import Sequence

from rdsim.model.display import text_table
from rdsim.model.errors import counted, printable
from rdsim.model.results.comparison import Contender
from rdsim.model.results.result import ObjectResult, has_demand, is_late, margin, tightest_wait
from rdsim.model.results.spending import Spending, left_for_budget, spending_of
from rdsim.report.text.amounts import wait_figures
from rdsim.report.text.budget import amount, worth
from rdsim.report.text.verdict import caveat_lines

_WAYS = ("short", "undelivered", "late", "short and late", "undelivered and late")


def comparison_table(rows: Sequence[Contender]) -> str:
    objects = [item for row in rows if row.result for item in row.result.objects]
    spendings = [spending for row in rows if (spending := _spending(row))]
    # A column is left out if it says nothing of these plans.
    wanted = {
        "sensors": True,
        "relays": not all_wired(rows),
        "cost": bool(spendings) or any(row.cost is not None for row in rows),
        "served": bool(spendings),
        "weight": any(spending.weighted for spending in spendings),
        "planning": True,
        "least surplus": not spendings and (not objects or any(map(has_demand, objects))),
        "tightest wait": any(item.revisit for item in objects),
    }
    columns = [name for name in wanted if wanted[name]]
    lines = [["method", *columns, "verdict"]]
    reasons = []
    for row in rows:
        cells = _cells(row)
        lines.append([row.method, *(cells.get(name) or "-" for name in columns), outcome(row)])
        apart = left_for_budget(row.plan)
        if failed := [item for item in row.failed if item.id not in apart]:
            worst = min(failed, key=margin)
            left = row.plan.planning.unserved if row.plan and row.plan.planning else ()
            why = next((item for item in left if item.id == worst.id), worst.failure)
            reasons.append(f"{row.method}: {worst.id}: {why and why.message}")
        elif row.error:
            reasons.append(f"{row.method}: {row.error}")
    # The bound of a plan that came ready made may be for another site.
    for row in (row for row in rows if row.method == "optimize" and row.planning_time is not None):
        if (own := _spending(row)) and own.upper_bound is not None:
            budget, most = amount(own.budget), worth(own.upper_bound, own)
            reasons.append(f"No plan within the budget of {budget} serves more than {most}.")
    caveats = dict.fromkeys(text for row in rows if row.result for text in row.result.caveats)
    table = text_table(lines, f"<{'>' * len(columns)}<")
    return "\n".join([*table, *map(printable, reasons), *caveat_lines(caveats)])


def outcome(row: Contender) -> str:
    if row.result is None and row.policy:
        return "FAILED: its policy"
    if row.result is None:
        return "FAILED: no plan" if row.plan is None else "FAILED: changes the problem"
    counts = Counter(map(_way, row.failed))
    parts = [f"{counted(counts[way], 'object')} {way}" for way in _WAYS if counts[way]]
    return f"FAILED: {', '.join(parts)}" if parts else "passed"


def all_wired(rows: Sequence[Contender]) -> bool:
    return {row.plan.hardware.wired for row in rows if row.plan and row.result} == {True}


def wait_of(row: Contender) -> str:
    """`18 s (limit 15 s)`: the longest wait and the revisit of the tightest object with one."""
    item = tightest_wait(row.result.objects if row.result else ())
    return "{} s (limit {} s)".format(*wait_figures(item)) if item else ""


def _spending(row: Contender) -> Spending | None:
    return spending_of(row.plan, row.result) if row.plan and row.result else None


def _cells(row: Contender) -> dict[str, str]:
    cells = {} if row.planning_time is None else {"planning": f"{row.planning_time:.2f} s"}
    if row.result is None:
        return cells
    if row.cost is not None:
        cells["cost"] = amount(row.cost)
    if spending := _spending(row):
        cells |= {
            "cost": amount(spending.cost),
            "served": f"{spending.served:,}",
            "weight": amount(spending.served_weight),
        }
    surplus = min((item.surplus for item in row.result.objects if has_demand(item)), default=None)
    return cells | {
        "sensors": f"{row.result.sensors:,}",
        "relays": f"{row.result.relays:,}",
        "least surplus": "" if surplus is None else f"{round(surplus, 6) + 0:.6g} s",
        "tightest wait": wait_of(row),
    }


def _way(item: ObjectResult) -> str:
    lack = "short" if item.periods_short else "undelivered" if item.periods_undelivered else ""
    return " and ".join(filter(None, (lack, "late" if is_late(item) else "")))
