"""Results as JSON, and their rows per period and their trace as CSV."""

import os

from rdsim.files.documents.schema import from_document, to_document
from rdsim.files.documents.syntax import read_stamped, stamped_json
from rdsim.files.io.output import check_target, write_text
from rdsim.files.io.spreadsheet import write_csv
from rdsim.files.io.text import StrPath
from rdsim.model import checks
from rdsim.model.clock import SECOND
from rdsim.model.errors import InputError, located
from rdsim.model.results.records import PER_PERIOD, TRACE, joined, outages_table, period_rows
from rdsim.model.results.result import Result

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
        The result, without `outages`, `per_period` and `trace`, which go to files of their own.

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
    rows = (
        (_seconds(item.time_ns), item.node, item.event, item.heading, joined(item.objects))
        for item in result.trace
    )
    write_csv(path, list(TRACE), rows)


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


def _seconds(ticks: int) -> str:
    # A float would lose the nanoseconds after about 100 days.
    whole, part = divmod(ticks, SECOND)
    return f"{whole}.{part:09d}".rstrip("0").removesuffix(".")
