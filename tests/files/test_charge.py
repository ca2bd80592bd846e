"""Tables of charge, and how they are lined up with the start of a run."""

import json
from bisect import bisect_right
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from click.testing import CliRunner

from rdsim import InputError, Notice
from rdsim.cli import main
from rdsim.files.charge import read_charge
from tests.support import CASES

pytestmark = pytest.mark.filterwarnings("ignore::rdsim.Notice")

HOUR, DAY = 3600, 86_400
# Twelve hours of night and twelve of sun, whose halves end the table at 24 h.
SUN = ((0, 0), (12 * HOUR, 5), (18 * HOUR, 5))
PVGIS = """Latitude (decimal degrees):\t45.000
Slope: 30 deg.
Nominal power of the PV system (c-Si) (kWp):\t1.0
time,P,G(i),H_sun,T2m,WS10m,Int
20200101:0010,0.0,0.0,0.0,3.1,1.2,0.0
20200101:1210,5.0,9.5,21.0,6.4,1.0,0.0

P: PV system power (W)
T2m: 2-m air temperature (degree Celsius)

PVGIS (c) European Union, 2001-2024
"""
PVWATTS = """"PVWatts: Hourly PV Performance Data"
"DC System Size (kW):","4"
"Month","Day","Hour","Beam Irradiance (W/m^2)","DC Array Output (W)","AC System Output (W)"
"1","1","0","0","0","0"
"1","1","12","80","5","4"
"Totals"," "," ","80","5","4"
"""
HOURLY = [{"time": "20200101:0010", "P": 0}, {"time": "20200101:1210", "P": 5}]


@pytest.fixture
def read(tmp_path):
    def read(text, start=None):
        path = tmp_path / ("sun.json" if text.startswith("{") else "sun.csv")
        path.write_text(text)
        return read_charge(str(path), start)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "time,watts\n0,0\n12h,5",
        "0,0\n43200,5",
        "Date;Time;Power (kW)\n31.03.2026;12:00;0,0050\n31.03.2026;00:00;0",
        "time,watts\n13 Jan 2025 00:00,0\n13 Jan 2025 12:00,5",
        PVGIS,
        PVWATTS,
        json.dumps({"outputs": {"hourly": HOURLY}}),
    ],
)
def test_every_form_gives_the_same_day(read, text):
    assert read(text) == SUN


def test_pandas_and_workbooks_give_it_too(tmp_path):
    series = pd.Series([0, 5], pd.date_range("2026-03-31", periods=2, freq="12h"), name="watts")
    series.rename_axis("time").to_excel(tmp_path / "sun.xlsx")
    for source in (series, series.to_frame(), str(tmp_path / "sun.xlsx")):
        assert read_charge(source) == SUN


def test_a_first_row_after_time_0_is_preceded_by_the_last(read):
    rows = (0, 0), (6 * HOUR, 5), (18 * HOUR, 0), (21 * HOUR, 0)
    assert read("time,watts\n6h,5\n18h,0") == rows


@pytest.mark.parametrize("start", ["2027-07-01 06:00", "2028-02-29 18:00", "2026-01-01 00:00"])
@pytest.mark.parametrize(
    ("first", "days"), [("2019-01-01", 365), ("2020-01-01", 366), ("2019-10-01", 731)]
)
def test_each_day_of_the_run_gets_the_watts_of_its_date(start, first, days):
    dates, start = pd.date_range(first, periods=days), datetime.fromisoformat(start)
    rows = read_charge(pd.Series(100 * dates.month + dates.day, dates), start)
    for day in range(365 * (days // 365)):
        now = start + timedelta(day)
        watts, date = rows[bisect_right(rows, (day * DAY, 1e9)) - 1][1], 100 * now.month + now.day
        assert watts == date or (watts, date) == (228, 229)


def test_pvgis_is_in_utc_and_pvwatts_in_standard_time(read):
    start = datetime(2026, 7, 1, 8, tzinfo=ZoneInfo("Europe/Rome"))
    with pytest.warns(Notice, match="column 'P', at most 5 W"):
        assert read(PVGIS, start)[1] == (6 * HOUR + 600, 5)
    assert read(PVWATTS, start)[1] == (5 * HOUR, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PVGIS.replace("time,P", "time,Gb(i)"), "no column P.*PV power"),
        ("time,watts\n0,1\n60,-2", "line 3.*-2"),
        ("time,watts\n0,1\n60,", "line 3.*no watts"),
        ("time,watts\n0,1\n60,2\n60,3", "line 4.*does not follow"),
        ("time,watts\n01/02/2026,1\n02/02/2026,1", "line 2.*write dates as"),
        ("time,volts\n0,1", "no column of watts"),
    ],
)
def test_a_bad_table_is_refused_with_its_row(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_year_in_its_own_column_is_kept_wherever_the_watts_stand(read):
    rows = read("watts,year,month,day,hour\n1,2023,12,31,23\n2,2024,1,1,0\n3,2024,1,1,1\n")
    assert [row for row in rows if row[0] % 3600 == 0] == [(0, 1), (3600, 2), (7200, 3)]
    assert read("month,day,hour,watts\n2,28,23,1\n2,29,0,2\n")[1] == (3600, 2)


def test_no_output_replaces_a_table_that_a_file_of_faults_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sun.csv").write_text("time,watts\n0,1\n")
    (tmp_path / "e.toml").write_text('[energy]\ncapacity = 9\ncharge = "sun.csv"\n')
    words = ["simulate", str(CASES / "fig7.plan.json"), "--faults", "e.toml", "--trace", "sun.csv"]
    assert CliRunner().invoke(main, words).exit_code == 2
    assert (tmp_path / "sun.csv").read_text() == "time,watts\n0,1\n"
