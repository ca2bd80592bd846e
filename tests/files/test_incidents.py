"""Tracks as people have them."""

import io
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, strategies as st
from pyproj import Geod, Transformer

from rdsim import InputError, read_incidents, read_problem
from tests.files.tabular import QUIET, save
from tests.gates import gate
from tests.support import gist, says

pytestmark = QUIET


def seconds(tracks):
    return (tracks.times / 1e9).tolist()


def walk(folder, first, second, header="time", **options):
    """The later fix stands first."""
    text = f"id,{header},x,y\nann,{second},3,4\nann,{first},1,2\n"
    return read_incidents(save(folder, text), **options)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("time", "0", "90"),
        ("time", "0s", "1.5min"),
        ("t (ms)", "0", "90000"),
        ("time", "2026-03-31T23:59:00", "2026-04-01 00:00:30"),
        ("time", "2026-03-29T01:59:00+01:00", "2026-03-29T03:00:30+02:00"),
        ("time", "31/03/2026 23:59", "01/04/2026 00:00:30"),
        ("time", "3/31/2026 11:59 PM", "4/1/2026 12:00:30 AM"),
        ("time", "03.04.2026 23:59", "04.04.2026 00:00:30"),
        ("time", "31-Mar-26 23:59", "1 April 2026 00:00:30"),
        ("time", "20260331235900", "20260401000030"),
        ("timestamp", "1773482400.25", "1773482490.25"),
        ("timestamp", "1773482400000", "1773482490000"),
        ("date,time", "31/03/2026,23:59:00", "01/04/2026,00:00:30"),
        ("date,time", "20260331,23:59:00", "20260401,00:00:30"),
        ("date,time", "46112,23:59:00", "46113,00:00:30"),
        ("date,time", "2026-03-14,1773482400", "2026-03-14,1773482490"),
    ],
)
def test_a_walk_of_90_seconds_however_its_times_are_written(tmp_path, header, first, second):
    found = walk(tmp_path, first, second, header)
    assert (seconds(found), found.places.tolist()) == ([0, 90], [[1, 2, 0], [3, 4, 0]])


@pytest.mark.parametrize(
    ("header", "first", "second", "words"),
    [
        ("time", "03/04/2026 10:00", "04/04/2026 10:00", "line 3 ... 3 April or 4 March"),
        ("time", "26-03-14 10:00", "26-03-15 10:00", "line 2 ... its year ... date_order"),
        ("time", "2026-02-30 10:00", "2026-03-01 10:00", "line 3 ... no date between"),
        ("time", "31/03/2026 10:00", "03/31/2026 10:00", "no date if it is read"),
        ("time", "2026-03-14 10:00Z", "2026-03-14 10:01", "line 2 ... no zone ... line 3"),
        ("time", "2026-03-14 10:00 CET", "2026-03-14 10:01 CET", "line 2 ... zone as +01:00"),
        ("time", "5", "1773482400", "line 3 ... Unix time"),
        ("time", "46095.416667", "46095.41713", "line 2 ... spreadsheet ... time (s)"),
        ("day,time", "Mon,23:59:00", "Tue,00:00:30", "line 2 ... 'Tue' is no date"),
        ("time", "-1", "5", "line 3 ... 0 or more"),
        ("time", "1e30", "5", "line 3 ... too large"),
        ("time", "", "5", "line 3 ... time is empty"),
        ("frame", "1", "2", "no column time ... frame"),
    ],
)
def test_a_doubtful_time_is_never_guessed(tmp_path, header, first, second, words):
    with pytest.raises(InputError, match=gist(words)):
        walk(tmp_path, first, second, header)


@pytest.mark.parametrize(("order", "days"), [("day-first", 1), ("month-first", 31)])
def test_the_user_says_which_comes_first(tmp_path, order, days):
    found = walk(tmp_path, "03/04/2026 10:00", "04/04/2026 10:00", date_order=order)
    assert seconds(found) == [0, days * 86_400]


def test_a_unit_makes_seconds_of_what_looks_like_days(tmp_path):
    assert seconds(walk(tmp_path, 46095.0625, 46096, "time (s)")) == [46095.0625, 46096]


def test_one_row_stands_from_its_start_to_its_end(tmp_path):
    found = read_incidents(save(tmp_path, "start;end;x;y;height\n5;1min;1,5;2;3\n7;8;0;0;0\n"))
    assert (len(found), seconds(found), found.caveats) == (2, [5, 60, 7, 8], ())
    assert found.places[:2].tolist() == [[1.5, 2, 3]] * 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,start,end,x,y\ndoor,0,5,1,2\ndoor,60,65,1,2\n", "the 2 of 'door' ... one incident"),
        ("id,time,x,y\nann,0,1,2\n", "only one fix ... 'ann'"),
        ("time,x,y\n0,1,2\n5,1,2\n", "no column id"),
    ],
)
def test_a_guess_at_what_makes_an_incident_is_a_caveat(tmp_path, text, words):
    (caveat,) = read_incidents(save(tmp_path, text)).caveats
    assert says(caveat, words)


def test_an_accent_typed_in_two_ways_is_one_walker():
    assert read_incidents([("Zo\u00eb", 0, 1, 2), ("Zoe\u0308", 5, 1, 2)]).ids == ["Zoë"]


def test_a_workbook_with_cells_of_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Track ID", "Date", "Time", "X", "Y"])
    book.active.append([7, date(2026, 3, 4), time(23, 59), 1, 2])
    book.active.append([7, date(2026, 3, 5), time(0, 0, 30), 3, 4])
    book.save(content := io.BytesIO())
    found = read_incidents(save(tmp_path, content.getvalue(), "t.xlsx"))
    assert (found.ids, seconds(found)) == (["7"], [0, 90])


def test_frames_and_records():
    """Madrid's clocks go forward between the two fixes."""
    times = pd.to_datetime(["2026-03-29 00:59:00", "2026-03-29 01:00:30"], utc=True)
    frame = pd.DataFrame({"id": 1, "time": times.tz_convert("Europe/Madrid"), "x": [1, 3], "y": 2})
    since = frame.assign(time=times - times[0])
    for source in (frame, frame.set_index(["id", "time"]), since, frame.to_dict("records")):
        found = read_incidents(source).to_frame()
        assert found.to_numpy().tolist() == [["1", 0, 1, 2, 0], ["1", 90, 3, 2, 0]]
    with pytest.raises(InputError, match="no rows"):
        read_incidents([])


HERE = (-3.7, 40.4)
NORTH = Geod(ellps="WGS84").fwd(*HERE, 0, 100)[:2]
UTM = [Transformer.from_crs(4326, 32630, always_xy=True).transform(*at) for at in (HERE, NORTH)]
POINT = '<trkpt lon="{}" lat="{}"><ele>650</ele><time>2026-03-14T10:0{}Z</time></trkpt>'
GPX = (
    '<gpx xmlns="http://www.topografix.com/GPX/1/1" version="1.1"><trk><name>ann</name><trkseg>'
    f"{POINT.format(*HERE, '0:00')}</trkseg><trkseg>{POINT.format(*NORTH, '1:30')}</trkseg>"
    "</trk></gpx>"
)


@pytest.mark.parametrize(
    ("name", "text", "crs"),
    [
        ("t.csv", "id,time,lat,lon\nann,0,{1},{0}\nann,90,{3},{2}\n".format(*HERE, *NORTH), None),
        ("t.csv", "id,time,x,y\nann,0,{},{}\nann,90,{},{}\n".format(*HERE, *NORTH), None),
        ("t.csv", "id,time,x,y\nann,0,{},{}\nann,90,{},{}\n".format(*UTM[0], *UTM[1]), 32630),
        ("t.gpx", GPX, None),
    ],
    ids=["degrees", "degrees as x and y", "UTM", "GPX"],
)
def test_a_walk_of_100_metres_north_comes_into_the_sites_plane(tmp_path, name, text, crs):
    site = read_problem(save(tmp_path, "id,lon,lat\na,{},{}\n".format(*HERE), "o.csv"), demand=0.5)
    found = read_incidents(save(tmp_path, text, name), site, crs=crs and f"EPSG:{crs}")
    x, y = site.objects[0].x, site.objects[0].y
    assert (found.ids, seconds(found)) == (["ann"], [0, 90])
    assert found.places == pytest.approx(np.array([[x, y, 0], [x, y + 100, 0]]), abs=0.01)


@pytest.mark.parametrize(
    ("site", "words"),
    [(None, "degrees ... as site"), (gate(), "plain metres ... `crs`")],
)
def test_degrees_need_a_site_on_the_earth(tmp_path, site, words):
    with pytest.raises(InputError, match=gist(words)):
        read_incidents(save(tmp_path, GPX, "t.gpx"), site)


ZERO = datetime(2026, 12, 30, 22, tzinfo=UTC)
WRITTEN = {
    "time": [
        lambda at: at.isoformat(),
        lambda at: f"{at:%d/%m/%Y %H:%M:%S.%f}",
        lambda at: f"{at:%m/%d/%Y %I:%M:%S.%f %p}",
        lambda at: f"{at.timestamp():.3f}",
        lambda at: f"{(at - ZERO).total_seconds()} s",
    ],
    "date,time": [lambda at: f"{at:%d.%m.%Y,%H:%M:%S.%f}"],
}
METRES = st.integers(-9_999, 9_999).map(lambda n: n / 4)
TRACK = st.dictionaries(st.integers(1, 10**9), st.tuples(METRES, METRES), min_size=2, max_size=4)


@given(
    st.dictionaries(st.sampled_from(["ann", "007", "Zoë", "a b"]), TRACK, min_size=1),
    st.sampled_from([(header, way) for header, ways in WRITTEN.items() for way in ways]),
    st.randoms(use_true_random=False),
)
def test_any_tracks_come_back_from_rows_in_any_order(new_folder, tracks, form, random):
    (header, written), tracks = form, tracks | {"first": {0: (0, 0), 1: (0, 0)}}
    fixes = [(name, ms, *at) for name, own in tracks.items() for ms, at in own.items()]
    random.shuffle(fixes)
    rows = (f"{n},{written(ZERO + timedelta(milliseconds=ms))},{x},{y}\n" for n, ms, x, y in fixes)
    found = read_incidents(save(new_folder(), f"id,{header},x,y\n{''.join(rows)}"))
    read = zip(found.owners, found.times, found.places, strict=True)
    back = [(found.ids[owner], ticks / 1e6, x, y) for owner, ticks, (x, y, _) in read]
    assert sorted(back, key=lambda fix: fix[0]) == sorted(fixes)


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ("a,23:59:50,4,4 a,00:00:10,5,5", "no date ... midnight"),
        ("a,20260331,4,4 a,20260401,4,4", "read as seconds ... 2026-03-31"),
        ("a,0,0,0 a,1,3000,4000 a,3,0,0", "line 3 ... 5,000 m/s ... 2 such steps"),
        ("b,0,0,0 b,900,0,0 a,0,4,4 a,1,5,5 a,18001,4,4", "line 6 ... 5 h ... 1 such gap"),
        ("a,09:59:50,4,4 a,10:00:10,5,5", None),
        ("a,0,0,0 a,1,30,0 a,60,0,0 b,9000,900000,0 b,12600,900000,0", None),
    ],
)
def test_a_track_that_may_be_misread_has_a_caveat(tmp_path, rows, doubt):
    caveats = read_incidents(save(tmp_path, "\n".join(["id,time,x,y", *rows.split()]))).caveats
    assert [bool(says(caveat, doubt)) for caveat in caveats] == [True] * bool(doubt)
