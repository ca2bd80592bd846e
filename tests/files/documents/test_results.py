import json
from dataclasses import replace

import numpy as np
import pytest

from rdsim.files.documents.results import (
    read_result,
    result_json,
    write_per_period,
    write_result,
    write_trace,
)
from rdsim.model.errors import InputError
from rdsim.model.results.records import PerPeriod, TraceEvent
from rdsim.model.results.result import Failure, ObjectResult, Result, Spread
from tests.support import ROOT

TWENTY, TEN = Spread(20, 20, 20), Spread(10, 10, 10)
FAILURE = Failure("short_dwell", 0, ("s1",), "too little dwell")
RESULT = Result(
    ok=False,
    periods=4,
    period=36,
    sensors=1,
    relays=1,
    connected=True,
    objects=(
        ObjectResult("007", 15, TWENTY, TWENTY, 0, 0, 16),
        ObjectResult("café", 22.5, TEN, TEN, 4, 4, 26, 0.59, FAILURE),
    ),
    rdsim_version="0.1.0",
)


def test_version_1_opens_whole():
    assert read_result(ROOT / "tests" / "samples" / "result-v1.json") == RESULT


def test_a_result_reads_back_and_leaves_its_trace_out(tmp_path):
    traced = replace(RESULT, trace=())
    write_result(traced, tmp_path / "result.json")
    assert read_result(tmp_path / "result.json") == RESULT
    assert "trace" not in json.loads(result_json(traced))


def test_rows_per_period(tmp_path):
    watched = np.array([[20, 10.5], [19, 0]])
    write_per_period(replace(RESULT, per_period=PerPeriod(watched, watched / 2)), tmp_path / "p")
    assert (tmp_path / "p").read_text("utf-8").splitlines() == [
        "period,object,watched,delivered",
        "0,007,20.0,10.0",
        "0,café,10.5,5.25",
        "1,007,19.0,9.5",
        "1,café,0.0,0.0",
    ]


def test_the_trace_keeps_every_nanosecond(tmp_path):
    trace = (
        TraceEvent(0, "@s", "dwell", 90.0, ("=a", "b c")),
        TraceEvent(10 * 10**9, "s", "turn", None, ()),
        TraceEvent(10**18 + 1, "s", "dwell", 0.0, ("a",)),
    )
    write_trace(replace(RESULT, trace=trace), tmp_path / "trace.csv")
    assert (tmp_path / "trace.csv").read_text().splitlines() == [
        "time,node,event,heading,objects",
        '0,\'@s,dwell,90.0,"\'=a ""b c"""',
        "10,s,turn,,",
        "1000000000.000000001,s,dwell,0.0,a",
    ]


@pytest.mark.parametrize("write", [write_per_period, write_trace])
def test_what_was_not_kept_cannot_be_written(tmp_path, write):
    with pytest.raises(InputError, match="simulate with"):
        write(RESULT, tmp_path / "rows.csv")
