"""Nothing that a table says of an angle is dropped."""

import re

import pytest
from hypothesis import given, strategies as st

from rdsim.model.errors import InputError
from tests.files.tabular import QUIET, near, places, problem_of, said

pytestmark = QUIET

SPLIT = "33,51,36,70,36,18"
SOUTH = "33,51,36,S,70,36,18,W"


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("split-degrees.csv", (10.9411389, 50.1697778)),
        ("hemisphere-columns.csv", (-70.6001, -33.8601)),
        ("hemisphere-header.csv", (-70.6001, -33.8601)),
    ],
)
def test_samples(tmp_path, name, first):
    problem = problem_of(tmp_path, name)
    assert (places(problem)[:1], problem.caveats) == (near(first), ())


@pytest.mark.parametrize(
    "text",
    [
        f"lat_deg,lat_min,lat_sec,lat_dir,lon_deg,lon_min,lon_sec,lon_dir\n{SOUTH}",
        f"latd,latm,lats,latNS,longd,longm,longs,longEW\n{SOUTH}",
        f"LAT_D,LAT_M,LAT_S,LAT_H,LON_D,LON_M,LON_S,LON_H\n{SOUTH}",
        f"LATDEG,LATMIN,LATSEC,LATHEM,LONDEG,LONMIN,LONSEC,LONHEM\n{SOUTH}",
        f"Latitude,min,sec,,Longitude,min,sec,\n{SOUTH}",
        f"Latitude,,,,Longitude,,,\n{SOUTH}",
        f"Latitude,,,,Longitude,,,\ndeg,min,sec,N/S,deg,min,sec,E/W\n{SOUTH}",
        f"Lat (°),Lat ('),Lat (''),NS,Lon (°),Lon ('),Lon (''),EW\n{SOUTH}",
        f"Latitud Sur,minutos,segundos,Longitud Oeste,minutos,segundos\n{SPLIT}",
        f"lat_deg_S,lat_min,lat_sec,lon_deg_W,lon_min,lon_sec\n{SPLIT}",
        "lat_min,lon_min,lat,lon\n51.6,36.3,-33,-70",
        "Lat Degrees;Lat Minutes;Long Degrees;Long Minutes\n-33;-51,6;-70;-36,3",
        "GPSLatitudeRef,GPSLatitude,GPSLongitudeRef,GPSLongitude\nSouth,33.86,West,70.605",
        "a,lat,b,lon\nS,33.86,W,70.605",
        "lat,lon,N/S,E/W\n-33.86,70.605,s,w",
        "lat,lon,hemisphere\n33.86,70.605,SW",
        "lat,lon,hemisphere\n33.86,-70.605,S",
        "lat,lon,lat_sign,lon_sign\n33.86,70.605,-,-1",
        "Latitude (°S),Longitude (°W)\n33.86,70.605",
        "lat_S,lon_W\n33.86,70.605",
        "lat_S,lon_W,town_lat,town_lon\n33.86,70.605,-33.5,-70.5",
        "south latitude,west longitude\n33.86,70.605",
        "Latitude (N),Longitude (+W)\n-33.86,70.605",
        "lat (DDMM.MM),N/S,lon (DDDMM.MM),E/W\n3351.6,S,07036.3,W",
        "lat (DD.MMSS),lon (DD.MMSS)\n-33.5136,-70.3618",
        "lat_ddmmss,lon_ddmmss\n-335136,-703618",
        "lat (rad),lon (rad)\n-0.59096848473,-1.23228971837",
        "x (°),y (°)\n-70.605,-33.86",
        ",South,West\nid,Latitude,Longitude\na,33.86,70.605",
        "id,Latitude,Longitude\n,deg S,deg W\na,33.86,70.605",
        "id,lat,lon\n,south,west\na,33.86,70.605",
        "lat,lon\n(°S),(°W)\n33.86,70.605",
        "time,lat,lon\nUTC,degrees_north,degrees_east\nnoon,-33.86,-70.605",
        "lat (ю.ш.),lon (з.д.)\n33.86,70.605",
        "lat,lon,hemisphere\n33.86,70.605,South-West",
        "latitudeE7,longitudeE7\n-338600000,-706050000",
        "lat_e6,lon_e6\n-33860000,-70605000",
        "lat,lon,quadrant\n-33.86,-70.605,SW",
        "lat,lon\n33d51m36sS,70d36m18sW",
    ],
)
def test_one_place_in_many_layouts(tmp_path, text):
    problem = problem_of(tmp_path, text)
    assert problem.crs is not None
    assert (places(problem), problem.caveats) == (near((-70.605, -33.86)), ())


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n33d51m36s,70d36m18s",
        "South Campus\nlat,lon\n33.86,70.605",
        "lat,lon,quadrant\n33.86,70.605,NE",
        "lat_e7,lon_e7\n33.86,70.605",
        "lat_s,lon_s\n33.86,70.605",
        "Latitude (N/S),Longitude (E/W)\n33.86,70.605",
        "lat (S negative),lon (W negative)\n33.86,70.605",
        "plot,tag,lat,lon\nSouth,7,33.86,70.605",
        "lat_min,lat_max,lon_min,lon_max,lat,lon\n33,34,70,71,33.86,70.605",
        "lat,lon,min\n33.86,70.605,12",
        "lat,lon,lat_deg,lat_min,lon_deg,lon_min\n33.86,70.605,33,51.6,70,36.3",
        "lat,lon,lat_min,lat_max,lon_min,lon_max\n33.86,70.605,33,34,70,71",
    ],
)
def test_what_only_looks_like_a_part_changes_nothing(tmp_path, text):
    problem = problem_of(tmp_path, text)
    assert (places(problem), problem.caveats) == (near((70.605, 33.86)), ())


def test_one_whole_number_among_decimal_degrees_takes_no_minutes(tmp_path):
    text = "lat,lon,lat_min,lon_min\n50,10,49,9\n50.2,10.1,49,9\n50.3,10.2,49,9"
    assert places(problem_of(tmp_path, text)) == near((10, 50), (10.1, 50.2), (10.2, 50.3))


def test_columns_that_are_chosen_keep_their_parts(tmp_path):
    problem = problem_of(tmp_path, "split-degrees.csv", x="lon_deg", y="lat_deg")
    assert places(problem)[:1] == near((10.9411389, 50.1697778))


@given(st.integers(-80 * 3600, 80 * 3600), st.integers(-179 * 3600, 179 * 3600) | st.just(-1800))
def test_any_whole_second_reads_back(new_folder, lat, lon):
    tmp_path = new_folder()
    cells = [
        f"{'-' * (value < 0)}{abs(value) // 3600},{abs(value) // 60 % 60},{abs(value) % 60}"
        for value in (lat, lon)
    ]
    text = "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n" + ",".join(cells)
    assert places(problem_of(tmp_path, text)) == near((lon / 3600, lat / 3600))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,N/S,lon,E/W\n-33.8,N,70.6,W", "line 2, column 'N/S': 'N' contradicts"),
        ("lat,N/S,lon,E/W\n33.8,S,70.6,W\n33.8,,70.6,W", "the hemisphere is empty"),
        ("lat,N/S,lon,E/W\n33.8,S,70.6,Q", "the hemisphere is 'Q'"),
        ("lat,N/S,lon,O/W\n50.1,N,8.6,O", "O may be east (Ost) or west"),
        ("Breitengrad,Längengrad\n50.1 N,8.6 O", "O may be east (Ost) or west"),
        ("lat,lon (W)\n51.5,0.1\n51.5,-0.1", "line 3, column 'lon (W)': '-0.1' is ambiguous"),
        ("lat,lat_min,lon,lon_min\n50,75,10,1", "the minutes are '75'"),
        ("lat,lat_min,lon,lon_min\n50,5,10,1\n50,,10,1", "the minutes are empty"),
        ("lat,lat_min,lon,lon_min\n50,5,10,1\n50.5,5,10,1", "has decimals of its own"),
        ("lat,NS,lon,EW\n3351.606,S,07036.006,W", "lat (DDMM.MM) for NMEA"),
        ("lat,lon,p,q\n,,south,west\n33.8,70.6,north,east", "the longitude is empty"),
        ("lat (DD.MMSS),lon (DD.MMSS)\n50.7011,10.1", "'50.7011' is not a latitude"),
    ],
)
def test_contradictions_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        problem_of(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "caveat"),
    [
        ("lat,lon (W)\n33.8,-70.6", "says west and has minus signs too"),
        ("lat,lon,side\n33.8,70.6,W", "column 'side' was not taken as the hemisphere"),
        ("lat,lon,id,quadrant\n33.8,70.6,a,SW", "column 'quadrant' was not taken as the hemi"),
        ("Coordinates in degrees south\nlat,lon\n33.8,70.6", "a title mentions the south"),
        (",West\nlat,lon\n33.8,70.6", "a title mentions the west"),
        ("lat,lon,p,q\n33,70,51,36", "every place is in whole degrees"),
        ("lat_dms,lon_dms\n33.5136,70.3618", "was read as decimal degrees"),
        ("from_lat,from_lon,to_lat,to_lon\n3.1,7.1,3.2,7.2", "give other places"),
        ("lat,lon,town_lat,town_lon\n3.1,?,3.2,7.2", "'lon' and 'lat' are damaged"),
        ("lat_d,lat_m,lon_d,lon_m,lat,lon\n33,30,70,30,-33.5,-70.5", "give other places"),
        ("lat_s,lon_s,lat_e,lon_e\n3.1,7.1,3.2,7.2", "other places than 'lon_s' and 'lat_s'"),
        ("lat,lon,datum\n33.8,-70.6,NAD27", "names the system 'NAD27'"),
    ],
)
def test_guesses_are_caveats(tmp_path, text, caveat):
    assert caveat in said(problem_of(tmp_path, text))


@pytest.mark.parametrize(
    ("names", "sign"),
    [("南纬,西经", -1), ("南緯度,西経度", -1), ("남위,서경", -1), ("北纬,东经", 1)],
)
def test_hemispheres_in_other_scripts(tmp_path, names, sign):
    problem = problem_of(tmp_path, f"{names}\n33.8,70.6", x=2, y=1, crs="EPSG:4326")
    assert (places(problem), problem.caveats) == (near((sign * 70.6, sign * 33.8)), ())


def test_the_quarters_of_a_plot_are_no_hemispheres(tmp_path):
    assert not problem_of(tmp_path, "lat,lon,quadrant\n33.8,70.6,SW\n33.801,70.601,NE").caveats


@pytest.mark.parametrize("row", ["-70°36'18\";-33°51'36\"", "-70 36.3';-33 51.6'"])
def test_the_last_mark_of_an_angle_is_no_unit_of_length(tmp_path, row):
    assert places(problem_of(tmp_path, f"x;y\n{row}", crs=4326)) == near((-70.605, -33.86))
