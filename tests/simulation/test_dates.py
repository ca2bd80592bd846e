"""Berlin's clocks go from 2:00 to 3:00 on 29 March 2026, and from 3:00 to 2:00 on 25 October."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from click.testing import CliRunner

import rdsim
from rdsim import Fault, InputError
from rdsim.cli import main
from rdsim.report.wording import round_dates
from tests.support import gist, says

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")
GATE, CAMERA = rdsim.Object("gate", 10, 0, 0.5), rdsim.Sensor("cam", 0, 0, [rdsim.Stop(0, 60)])
PLAN = rdsim.Plan(rdsim.Hardware(), [GATE], [CAMERA])
SPRING, AUTUMN = "2026-03-29 00:00 Europe/Berlin", "2026-10-25 00:00 Europe/Berlin"


def run(start, *spans, **more):
    faults = [Fault("down", "cam", *span) for span in spans]
    return rdsim.simulate(PLAN, duration="1d", start=start, faults=faults, **more)


def hours(result):
    return [(own.start / 3600, own.end and own.end / 3600) for own in result.faults]


@pytest.mark.parametrize(
    ("start", "span", "expected", "caveat"),
    [
        (SPRING, ("2026-03-29 01:00", "2026-03-29 05:00"), [(1, 4)], None),
        (SPRING, ("2026-03-29 01:00", "+4h"), [(1, 5)], None),
        (SPRING, ("2026-03-29T01:00Z", "2026-03-29 05:00+02:00"), [(2, 4)], None),
        (
            datetime(2026, 3, 29, tzinfo=ZoneInfo("Europe/Berlin")),
            (0, date(2026, 3, 30)),
            [(0, 23)],
            None,
        ),
        (AUTUMN, ("2026-10-25 02:30", "2026-10-25 04:00"), [(2.5, 5)], "02:30 occur twice"),
        (date(2026, 3, 29), ("2026-03-29 05:00",), [(5, None)], "without summer time ... --start"),
        ("2026-01-05", ("2026-01-05 05:00",), [(5, None)], None),
        ("2026-01-05", ("2026-01-05 05:00-07:00",), [(5, None)], "taken to be in UTC-07:00"),
        ("2026-01-05", ("2026-01-04", "2026-01-05 02:00"), [(0, 2)], "part of 1 fault before"),
        ("2026-01-05", ("2026-01-04", "2026-01-05"), [], "1 fault that ended before"),
        (None, ("2026-01-05 05:00", "2026-01-05 06:00"), [(0, 1)], None),
    ],
)
def test_a_fault_keeps_its_time_or_a_caveat_says_why_not(start, span, expected, caveat):
    result = run(start, span)
    assert hours(result) == expected
    assert says(result.caveats[-1], caveat) if caveat else not result.caveats


def test_incidents_and_faults_share_the_earliest_timestamp():
    visit = pd.DataFrame({"start": ["2026-01-05 04:00"], "end": "2026-01-05 04:01", "x": 9, "y": 0})
    late = run(None, ("2026-01-05 06:00",), incidents=visit)
    early = run(None, ("2026-01-05 01:00",), incidents=visit, per_incident=True)
    assert (late.start, hours(late)) == ("2026-01-05 04:00:00", [(2, None)])
    assert (early.per_incident[0].start, early.incidents.detected) == (3 * 3600, 0)


def test_a_log_has_no_silence_in_the_hour_that_clocks_skip():
    log = [("cam", f"2026-03-29 {hour}:00", 90, 3600) for hour in ("00", "01", "03")]
    result = rdsim.simulate(PLAN, log=log, start="2026-03-29 00:30 Europe/Berlin")
    assert (result.ok, result.periods) == (True, 2.5 * 3600 // 64)
    assert says(result.caveats[-1], "log has before the start")


def test_toml_has_dates_of_its_own_and_a_study_keeps_the_start(tmp_path):
    (path := tmp_path / "f.toml").write_text(
        "simulation.start = 2026-01-05\n"
        'faults = [{kind = "down", node = "cam", start = 2026-01-05 00:05:20}]'
    )
    study = rdsim.study(PLAN, rdsim.read_faults(path), runs=1)
    assert (study.start, study.delivery_rate.mean) == ("2026-01-05 00:00:00", 0.5)


def test_a_frame_may_have_other_names_kinds_and_durations():
    frame = pd.DataFrame(
        {"Camera": "cam", "From": pd.to_datetime(["2026-01-05 03:00", "2026-01-05 01:00"])}
        | {"Duration (h)": [1.5, None], "Type": ["Fog", None], "value": [5, None]}
    )
    assert rdsim.simulate(PLAN, duration="1d", faults=rdsim.read_faults(frame)).faults == (
        Fault("down", "cam"),
        Fault("fog", "cam", "2h", "3.5h", range=5),
    )


@pytest.fixture
def simulate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rdsim.write_plan(PLAN, "plan.json")

    def invoke(row, *flags):
        (tmp_path / "log.csv").write_text(f"node,start,end\n{row}\n")
        return CliRunner().invoke(main, ["simulate", "plan.json", "--duration", "1d", *flags])

    return invoke


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("cma,2026-03-29 05:00,", "'cma' ... 'cam'"),
        ("cam,2026-03-29 05:00,2026-03-29 04:00", "before the start ... correct"),
        ("cam,29 Mar 2026 05:00,28 Mar 2026 05:00", "before the start"),
        ("cam,03/04/2026 05:00,", "--date-order"),
        ("cam,2026-03-29 02:30,", "does not exist in Europe/Berlin ... offset"),
    ],
)
def test_a_bad_outage_is_refused_with_its_row_and_the_cure(simulate, row, words):
    done = simulate(row, "--faults", "log.csv", "--start", SPRING)
    assert done.exit_code == 2
    assert says(done.stderr, f"log.csv: line 2 ... {words}")


def test_the_verdict_gives_dates_and_so_do_its_replays(simulate, tmp_path):
    flags = "--faults", "log.csv", "--start", SPRING, "--date-order", "day-first"
    row = "cam,29/03/2026 05:00,29/03/2026 06:00"
    text = simulate(row, *flags).stdout
    assert says(text, "first violation came on 2026-03-29 05:00 CEST")
    assert says(text, "cam down from 2026-03-29 05:00 CEST for 1 h")
    (tmp_path / "r.json").write_text(
        simulate(row, *flags, "--json", "--save-faults", "f.toml").stdout
    )
    assert [simulate("", "--faults", name).stdout for name in ("r.json", "f.toml")] == [text] * 2
    assert rdsim.read_result("r.json").start == "2026-03-29 00:00:00+01:00 Europe/Berlin"


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ("03/04/2026", "year first"),
        ("2026-01-01 00:00 Berlin", "'Berlin' ... Europe/Berlin"),
        ("2026-10-25 02:30 Europe/Berlin", "twice ... +02:00 ... +01:00"),
    ],
)
def test_a_doubtful_start_is_refused(start, words):
    with pytest.raises(InputError, match=gist(words)):
        run(start)


def test_an_axis_has_its_ticks_at_local_midnight():
    assert round_dates(SPRING, 4 * 86400, 8)[:2] == [(0, "29 Mar"), (23 * 3600, "30 Mar")]


def test_a_run_under_way_takes_dates():
    live = rdsim.Simulation(PLAN, duration="1d", start=SPRING)
    live.run_until("2026-03-29 04:00")
    live.add_fault(Fault("down", "cam", "2026-03-29 05:00", "2026-03-29 06:00"))
    assert (live.time, hours(live.finish())) == (3 * 3600, [(4, 5)])
    with pytest.raises(InputError, match="no start"):
        rdsim.Simulation(PLAN).run_until("2026-03-29 04:00")


def test_a_heading_may_say_that_its_times_are_in_utc():
    frame = pd.DataFrame({"node": ["cam"], "start (UTC)": ["2026-03-29 01:00"], "end": [None]})
    faults = rdsim.read_faults(frame)
    assert hours(rdsim.simulate(PLAN, duration="1d", start=SPRING, faults=faults)) == [(2, None)]
