"""Lists of terminals: their columns, their coordinates, their formats and their periods."""

import re

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from beamshare.errors import InputError
from beamshare.files.terminals import day, lists_terminals, read_terminals

PLACES = np.array([[48.125, 11.5, 300], [-33.5, -70.75, 12.5]])
PLAIN = "lat,lon,demand\n48.125,11.5,300\n-33.5,-70.75,12.5\n"
ORDER = "lat,lon,demand"


def assert_places(found, expected=PLACES):
    assert_allclose(np.c_[found.lat_deg, found.lon_deg, found.demand_mbps], expected, 1e-6)
    assert found.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "Sites in 2025\n\nRate (Gbps);Long.;Lat.\n0,3;11,5;48,125\n0,0125;−70,75;−33,5\nTotal;;",
        "lat,lon,demand\n,,kbit/s\n48.125,11.5,3e5\n-33.5,289.25,12500",
        "lat,lon,demand\n48°07'30\"N,11°30'E,300\n33°30′S,70°45′00″W,12.5",
        "lat;lon;demand\nN 48 7,5;E 11 30;300\nS 33 30;W 70 45;12,5",
        "lat,lon,demand\n48d07m30s,11:30,300\n-33d30m00s,-70:45,12.5",
        "Latitude (°S),Longitude (°W),demand\n-48.125,-11.5,300\n33.5,70.75,12.5",
        "lat (N+ S-),lon (west is negative),demand\n48.125,11.5,300\n-33.5,-70.75,12.5",
        "lat,,lon,,demand\n48.125,N,11.5,E,300\n33.5,S,70.75,W,12.5",
        "E/W,lat,lon,lat_hemisphere,demand\nE,48.125,11.5,North,300\nW,33.5,70.75,South,12.5",
        "lat,lon,region,demand\n48.125,11.5,West,300\n-33.5,-70.75,East,12.5",
        "lat_deg,lat_min,lat_sec,N/S,lon,min,demand\n48,7,30,N,11,30,300\n33,30,,S,-70,45,12.5",
        "lat d,lon d,lat m,lon m,demand,Sector\n48.0,11,7.5,30,300,S\n-33,-70,30,45,12.5,N",
        "latRad,lonRad,demand\n0.8399397,0.2007129,300\n-0.5846853,-1.2348204,12.5",
        "lat,lon,demand min,height (m)\n48.125,11.5,300,520\n-33.5,-70.75,12.5,n/a",
        "lat,lon,rain rate (mm/h),demand,note\n48.125,11.5,3,300,\n-33.5,-70.75,0,12.5,new",
    ],
)
def test_lists_as_people_keep_them(read, tmp_path, text):
    assert_places(read(text))
    assert lists_terminals(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("9,11.5,48.125,300\n7,-70.75,-33.5,12.5", "skip,lon,lat,demand"),
        ("Site,48.125,11.5,300\nB,-33.5,-70.75,12.5", "name,lat,lon,demand"),
        ("0.8399397 0.2007129 0.3\n-0.5846853 -1.2348204 0.0125", "lat_rad,lon_rad,demand_gbps"),
        ("X,Y,Mean,Peak\n11.5,48.125,1,300\n-70.75,-33.5,1,12.5", "lon=x,lat=y,demand=Peak"),
        ("lat,lon,demand,priority\n48.125,11.5,300,high\n-33.5,-70.75,12.5,low", "priority="),
    ],
)
def test_columns_settles_what_the_headings_do_not(read, text, columns):
    with pytest.raises(InputError, match="--columns"):
        read(text)
    assert_places(read(text, columns=columns))


def test_optional_columns_are_read_and_named(read):
    found = read(
        "Hour,Site,Lat,Lon,Mbps,Priority,Beam ID,Dish (cm),Owner\n"
        "10:00,=A1,48.125,11.5,300,2,north,60,x\n9:30,007,-33.5,-70.75,12.5,0.5,2.0,1.2 m,y"
    )
    assert (found.names, found.beam) == (("=A1", "007"), ("north", "2"))
    assert (found.periods, found.period.tolist()) == (("9:30", "10:00"), [1, 0])
    assert_allclose([found.priority, found.diameter_m], [[2, 0.5], [0.6, 1.2]])
    assert "'Lat' as latitude, 'Lon' as longitude, 'Mbps' as demand in Mbps" in found.description
    assert "without 'Owner'; they lie from 33.5°S to 48.1°N, 70.8°W to 11.5°E" in found.description


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN + "139.7,35.7,1\n151.2,-33.9,1", "line 4: column 1 holds '139.7'.*may be swapped"),
        (PLAIN + "11°E,48°N,1", "line 4: .*may be swapped"),
        (PLAIN + "248.1,11.5,1", "line 4: .*not a latitude in degrees, -90 to 90$"),
        (PLAIN + "48,411,1", "line 4: column 2 .*not a longitude in degrees, .* 360$"),
        (PLAIN + "48°75',11,1", "line 4: .*run to 60"),
        (PLAIN + "-48 S,11,1", "line 4: .*both a minus and a side"),
        (PLAIN + "48,11,", "line 4: column 3 has no value"),
        (PLAIN + "inf,11,1", "line 4: column 1 holds 'inf'"),
        ("lat,lon,demand\n,,1", "no row has both"),
        (PLAIN + "48,11,-1", "line 4: .*not negative"),
        (PLAIN + "48,11,tbd", "line 4: column 3 holds 'tbd'"),
        ("lat,lon,demand\n0.84,0.20,1\n-0.58,-1.23,1", "line 2: .*may be in radians"),
        ("lat_rad,lon_rad,demand\n48,11,1", "line 2: .*in radians; it may be in degrees"),
        ("lat_rad,lon_deg,demand\n0.8,3,1", "one in radians"),
        ("lat,lon,demand\n5334000,691000,1", "line 2: .*in metres"),
        ("lat (m),lon (m),demand\n53,69,1", "'lat \\(m\\)' is in m"),
        ("Easting,Northing,demand\n691000,5334000,1", "'Easting' is a map's coordinate"),
        ("lat,min,sec,lon,demand\n48,,30,11,1", "line 2: column 1 holds '48'"),
        ("lat,N/S,lon,demand\n48,S,11,1\n48,Z,11,1", "line 3: column 1 holds '48'"),
        ("lat,lon (W),demand\n48,-9,1", "line 2: .*keep the sign or the side"),
        ("lat,lon,height\n48,11,1", "none of .* is headed as the demand"),
        ("lat,lon,demand (GB/month)\n48,11,1", "a volume is not a rate"),
        ("lat,lon,demand old,demand new\n48,11,1,2", "each of .* --columns demand=3"),
        ("lat,lon,TX (Mbps),Forward\n48,11,1,2", "each of 'TX \\(Mbps\\)', 'Forward'"),
        ("lat,lon,demand,priority\n48,11,1,0", "line 2: .*not a priority"),
        ("lat,lon,demand,dish\n48,11,1,60", "line 2: .*not a dish"),
        ("lat,lon,demand,beam\n48,11,1,A\n48,12,1,", "line 3: this terminal has no beam"),
        ("Day,2\nlat,lon,demand\n", "no rows"),
    ],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=f"t.csv: .*{cause}"):
        read(text)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("lat,lon", "lacks demand"),
        ("lat,lat,lon,demand", "latitude twice"),
        ("lat,lon,load", "not 'load'"),
        ("lat,lon,demand=3", "but not both"),
        ("beam,lat,lon,demand", "it has 3 columns, but --columns names 4"),
        ("demand=Peak", "no columns are headed 'Peak'"),
    ],
)
def test_bad_columns_are_refused(read, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(PLAIN, columns=columns)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (PLAIN + "0,0,1", "line 4: 0°N 0°E"),
        ("lat (deg),lon (deg),demand\n0.84,0.2,1", "line 2: .*may be in radians"),
        (
            "name,lat,lon,demand\nA,48,11,1\nA,48,11,2\nB,47,9,1",
            "line 3: this repeats the position of line 2",
        ),
        ("lat,lon,demand,dish (pies)\n48,11,1,2", "no known unit"),
        ("day,lat,lon,demand\nMon,48,11,1\nTue,48,11,2", "period=HEADING"),
        ("time,lat,lon,demand\n1,48,11,1\n2,47,11,2", "most periods have one terminal"),
        ("beam,lat,lon,demand\nNorth,48,11,1\nNORTH.,47,11,2", "line 3: .* as two beams"),
        ("beam,lat,lon,demand\nB 1,48,11,1\nB10,47,11,2\nb01,46,11,2", "'B 1' and 'b01'"),
        (
            "time,lat,lon,demand\n8:00,48,11,1\n8:00,47,11,2\n08:00,46,11,2\n8:00,45,11,2",
            "line 4: '8:00' and '08:00' are taken as two periods",
        ),
    ],
)
def test_rows_that_were_hardly_meant_are_doubted(read, text, doubt):
    (warning,) = read(text).warnings
    assert re.search(doubt, warning)


@pytest.mark.parametrize(
    "gap", [",", "NA,NA", "n/a,-", "#N/A,#N/A", ",11", "nan,null", "?,TBD", "not known,s/d"]
)
def test_rows_with_no_position_stay_and_are_counted(read, gap):
    found = read(
        f"name,lat,lon,demand,beam,dish,priority\nA,{gap},40,,,\nB,48,11,5,x,1.2,2\nC,{gap},,,,3"
    )
    assert (found.names, found.beam) == (("A", "B", "C"), ("", "x", ""))
    assert_allclose([found.lat_deg, found.lon_deg], [[np.nan, 48, np.nan], [np.nan, 11, np.nan]])
    assert_allclose([found.demand_mbps, found.priority], [[40, 5, 0], [1, 2, 3]])
    (warning,) = found.warnings
    assert "line 2: 2 of 3 rows have no position" in warning
    assert found.description.endswith("48.0°N to 48.0°N, 11.0°E to 11.0°E")


def test_one_demand_for_all(read, tmp_path):
    expected = np.c_[PLACES[:, :2], [10, 10]]
    bare = "48.125,11.5\n-33.5,-70.75"
    assert_places(read(bare, columns="lat,lon", demand_mbps=10), expected)
    assert_places(read(PLAIN, columns="demand=", demand_mbps=10), expected)
    assert_places(read(f"lat,lon\n{bare}", demand_mbps=10), expected)
    assert lists_terminals(tmp_path / "t.csv")
    with pytest.raises(InputError, match=r"'demand' holds demands.*--columns demand=$"):
        read(PLAIN, demand_mbps=10)
    with pytest.raises(InputError, match="not negative"):
        read(PLAIN, demand_mbps=-1)


@pytest.mark.parametrize("title", ["# lat 48, lon 11", "Users by lat and lon"])
def test_channels_under_a_title_about_positions_are_no_list(tmp_path, title):
    (tmp_path / "h.csv").write_text(f"{title}\n1.5,2,3\n4,5.5,6\n")
    assert not lists_terminals(tmp_path / "h.csv")


def test_the_extent_takes_the_short_way_round(read):
    found = read("lat,lon,demand\n-17.7,178,1\n-13.8,188.2,1\n-21.1,-175.2,1")
    assert found.description.endswith("21.1°S to 13.8°S, 178.0°E to 171.8°W")


def test_a_degree_sign_in_another_code_page(tmp_path):
    (tmp_path / "t.csv").write_text("lat,lon,demand\n48.125°,11.5°,300", encoding="gbk")
    with pytest.raises(InputError, match=r"line 2: .*--encoding"):
        read_terminals(tmp_path / "t.csv")
    assert_places(read_terminals(tmp_path / "t.csv", encoding="gbk"), PLACES[:1])


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Plan"], [], ["Latitude", "Longitude", "Demand"], *PLACES.tolist()):
        book.active.append(row)
    book.create_sheet("Costs").append([1, 2])
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="choose one with --sheet"):
        read_terminals(tmp_path / "t.xlsx")
    assert_places(read_terminals(tmp_path / "t.xlsx", sheet="Sheet"))


def test_files_of_arrays(tmp_path):
    np.save(tmp_path / "rows.npy", PLACES)
    savemat(tmp_path / "columns.mat", {"T": PLACES.T, "hour": 12})
    savemat(tmp_path / "named.mat", dict(zip(ORDER.split(","), PLACES.T, strict=True)))
    savemat(tmp_path / "two.mat", {"T": PLACES, "H": PLACES * 1j})
    for name in ("rows.npy", "columns.mat"):
        assert not lists_terminals(tmp_path / name)
        assert_places(read_terminals(tmp_path / name, columns=ORDER))
    assert lists_terminals(tmp_path / "named.mat")
    assert_places(read_terminals(tmp_path / "named.mat"))
    assert_places(read_terminals(tmp_path / "two.mat", columns=ORDER, variable="T"))
    for variable, cause in ((None, "--variable"), ("H", "if it holds channels")):
        with pytest.raises(InputError, match=cause):
            read_terminals(tmp_path / "two.mat", columns=ORDER, variable=variable)


def test_a_folder_is_a_day(tmp_path, monkeypatch):
    for hour in (10, 2):
        (tmp_path / f"hour_{hour}.csv").write_text(PLAIN + f"48,11,{hour}")
    found = read_terminals(tmp_path)
    assert (found.periods, found.period.tolist()) == (("2", "10"), [0, 0, 0, 1, 1, 1])
    assert found.demand_mbps[2::3].tolist() == [2, 10]
    (tmp_path / "hour_11.csv").write_text("lat,lon,demand,beam\n48,11,1,A")
    with pytest.raises(InputError, match=r"hour_2\.csv: it has no column of beams"):
        read_terminals(tmp_path)
    monkeypatch.setattr(day, "MAX_ROWS", 5)
    with pytest.raises(InputError, match=r"hour_10\.csv: .* limit of 5 rows"):
        read_terminals(tmp_path)
