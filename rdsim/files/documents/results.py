"""Results, studies and rankings as JSON and CSV, and the short JSON that commands print."""

import os
from collections.abc import Sequence
from dataclasses import asdict

from rdsim.files.documents.schema import from_document, to_document
from rdsim.files.documents.syntax import read_stamped, stamped_json, unstamped
from rdsim.files.io.input import StrPath
from rdsim.files.io.output import check_target, write_csv, write_text
from rdsim.model import checks
from rdsim.model.clock import exact_seconds
from rdsim.model.errors import InputError, located
from rdsim.model.plan import Plan, Planning, nodes_of, serves_all
from rdsim.model.results.comparison import Contender
from rdsim.model.results.incidents import PER_INCIDENT
from rdsim.model.results.ranking import TABLES, Ranking
from rdsim.model.results.records import PER_PERIOD, outages_table, period_rows, trace_table
from rdsim.model.results.result import Promise, Result
from rdsim.model.results.spending import models_bought, new_cost, spending_of
from rdsim.model.results.study import Rivalry, Study

FORMAT = "rdsim-result"
VERSION = 1


def result_json(result: Result) -> str:
    """One JSON document, ending in a line end."""
    return stamped_json(FORMAT, VERSION, to_document(result))


def write_result(result: Result, path: StrPath) -> None:
    """Write a result as JSON. `read_result` gives back an equal result.

    Args:
        result: The result.
        path: The file to write.

    Raises:
        InputError: If the file cannot be written. An earlier file then stays whole.
    """
    _check(result, path)
    write_text(path, result_json(result))


def read_result(path: StrPath) -> Result:
    """Read a result.

    Args:
        path: A result's JSON file, of this release or an earlier one.

    Returns:
        The result, without the records that go to files of their own, such as the `trace`.

    Raises:
        InputError: If the file cannot be read, or is not a valid result.
    """
    document = read_stamped(path, FORMAT, VERSION, "make a result with `rdsim simulate --json`")
    with located(os.fspath(path)):
        return from_document(Result, document)


def write_per_period(result: Result, path: StrPath) -> None:
    """Write CSV with the seconds watched and delivered, for each period and each object.

    Args:
        result: The result of a run with `per_period=True`.
        path: The file to write.

    Raises:
        InputError: If the run did not keep those rows, or the file cannot be written.
    """
    _check(result, path)
    if result.per_period is None:
        raise InputError("this result has no rows per period; simulate with per_period=True")
    rows = period_rows(result.per_period, [item.id for item in result.objects])
    write_csv(path, list(PER_PERIOD), rows)


def write_per_incident(result: Result, path: StrPath) -> None:
    """Write CSV with each incident's delay and sensor, or the cause for which it was missed.

    Args:
        result: The result of a run with `per_incident=True`.
        path: The file to write.

    Raises:
        InputError: If the run did not keep those rows, or the file cannot be written.
    """
    _check(result, path)
    if result.per_incident is None:
        raise InputError("this result has no rows per incident; simulate with per_incident=True")
    write_csv(path, list(PER_INCIDENT), result.per_incident)


def write_trace(result: Result, path: StrPath) -> None:
    """Write CSV with a row for each dwell, turn and fault, with its time in exact seconds.

    Args:
        result: The result of a run with `trace=True`.
        path: The file to write.

    Raises:
        InputError: If the run did not keep its trace, or the file cannot be written.
    """
    _check(result, path)
    if result.trace is None:
        raise InputError("this result has no trace; simulate with trace=True")
    table = trace_table(result.trace, exact_seconds)
    write_csv(path, list(table.columns), table.rows)


def write_outages(result: Result, path: StrPath) -> None:
    """Write CSV with a row for each stretch in which an object fails through the same faults.

    Args:
        result: The result of a run with `outages=True`.
        path: The file to write.

    Raises:
        InputError: If the run did not keep its outages, or the file cannot be written.
    """
    _check(result, path)
    if result.outages is None:
        raise InputError("this result has no outages; simulate with outages=True")
    table = outages_table(result.outages)
    write_csv(path, list(table.columns), table.rows)


def _check(result: Result, path: StrPath) -> None:
    check_target(path)
    checks.instance("result", result, Result)


_STUDY_FORMAT = "rdsim-study"
_STUDY_VERSION = 1
_RIVALRY_FORMAT = "rdsim-rivalry"
_RIVALRY_VERSION = 1


def study_json(study: Study | Rivalry) -> str:
    """One JSON document, ending in a line end. In a rivalry's, each study is a whole one."""
    if isinstance(study, Rivalry):
        document = to_document(study)
        stamp = {"format": _STUDY_FORMAT, "version": _STUDY_VERSION}
        document["plans"] = [stamp | own for own in document["plans"]]
        return stamped_json(_RIVALRY_FORMAT, _RIVALRY_VERSION, document)
    return stamped_json(
        _STUDY_FORMAT, _STUDY_VERSION, to_document(checks.instance("study", study, Study))
    )


def write_study(study: Study | Rivalry, path: StrPath) -> None:
    """Write a study as JSON. `read_study` gives back an equal study.

    Args:
        study: The study, or a rivalry, which `read_rivalry` gives back.
        path: The file to write.

    Raises:
        InputError: If the file cannot be written. An earlier file then stays whole.
    """
    check_target(path)
    write_text(path, study_json(study))


def read_study(path: StrPath) -> Study:
    """Read a study.

    Args:
        path: A study's JSON file, of this release or an earlier one.

    Returns:
        The study.

    Raises:
        InputError: If the file cannot be read, or is not a valid study.
    """
    document = read_stamped(
        path, _STUDY_FORMAT, _STUDY_VERSION, "make a study with `rdsim study --json`"
    )
    with located(os.fspath(path)):
        return from_document(Study, document)


def read_rivalry(path: StrPath) -> Rivalry:
    """Read a study of several plans.

    Args:
        path: A rivalry's JSON file, of this release or an earlier one.

    Returns:
        The rivalry.

    Raises:
        InputError: If the file cannot be read, or is not a valid rivalry.
    """
    cure = "make one with `rdsim study A B --json`"
    document = read_stamped(path, _RIVALRY_FORMAT, _RIVALRY_VERSION, cure)
    with located(os.fspath(path)):
        if isinstance(plans := document.get("plans"), list):
            document["plans"] = [
                unstamped(own, _STUDY_FORMAT, _STUDY_VERSION, cure)
                if isinstance(own, dict)
                else own
                for own in plans
            ]
        return from_document(Rivalry, document)


_RANKING_FORMAT = "rdsim-ranking"
_RANKING_VERSION = 1


def ranking_json(ranking: Ranking) -> str:
    """One JSON document, ending in a line end. Every record has all its keys, even if null."""
    document = asdict(ranking)
    lists = {key: list(document[key]) for key in ("standings", "trials")}
    return stamped_json(_RANKING_FORMAT, _RANKING_VERSION, {"ok": ranking.ok} | document | lists)


def write_table(ranking: Ranking, table: str, path: StrPath) -> None:
    write_csv(path, *TABLES[table](ranking))


_OF_A_BUDGET = ("budget", "served", "served_weight", "upper_bound")


def plan_summary(plan: Plan, result: Result, promises: Sequence[Promise] = ()) -> dict[str, object]:
    planning = plan.planning or Planning()
    summary: dict[str, object] = {
        "method": planning.method,
        "sensors": result.sensors,
        "relays": result.relays,
        "ok": result.ok and serves_all(plan) and all(promise.holds for promise in promises),
    }
    if planning.lower_bound is not None:
        summary["lower_bound"] = planning.lower_bound
    if planning.cost is not None:
        summary |= {"cost": new_cost(plan), "bought": models_bought(plan)}
    if promises:
        summary["promises"] = {p.name: {"holds": p.holds, "unsure": [*p.unsure]} for p in promises}
    if spending := spending_of(plan, result):
        summary |= {key: getattr(spending, key) for key in _OF_A_BUDGET}
    if any(node.existing for node in nodes_of(plan)):
        summary["new_sensors"] = sum(not sensor.existing for sensor in plan.sensors)
        summary["new_relays"] = sum(not relay.existing for relay in plan.relays)
    if planning.unserved:
        summary["unserved"] = to_document(planning.unserved)
    if result.caveats:
        summary["caveats"] = list(result.caveats)
    return summary


def comparison_summary(rows: Sequence[Contender]) -> dict[str, object]:
    methods = []
    budgets = (
        row.plan.planning.budget for row in rows if row.plan and row.plan.planning and row.result
    )
    budget = next(budgets, None)
    for row in rows:
        summary: dict[str, object] = {"method": None, "sensors": None, "relays": None}
        if budget is not None:
            summary |= dict.fromkeys(_OF_A_BUDGET) | {"budget": budget}
        if row.plan and row.result:
            summary = plan_summary(row.plan, row.result)
        if any(other.cost is not None for other in rows):
            summary["cost"] = row.cost
        extra = {"planning_time": row.planning_time, "surplus": row.surplus, "error": row.error}
        methods.append(summary | extra | _failures(row) | {"method": row.method, "ok": row.ok})
    return {"methods": methods}


def _failures(row: Contender) -> dict[str, object]:
    failed = row.failed
    worst = {"object": failed[0].id, **to_document(failed[0].failure)} if failed else None
    return {"failed_objects": len(failed) if row.result else None, "failure": worst}
