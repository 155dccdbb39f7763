"""Columns by name in place of a file, and the columns that have no role."""

import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
import torch
from numpy.testing import assert_equal

from beamshare.errors import InputError
from beamshare.files.terminals import read_terminals

PLAIN = {"lat": [48, 47], "lon": [11, 9], "demand": [1, 2]}


def test_a_dataframe_is_read_as_its_file_is(tmp_path):
    frame = pd.DataFrame(
        {
            "Site": ["A", "B", "C", None],
            "Latitud Sur": [0.1 + 0.2, 1e-7, np.nan, 5.125],
            "Lon": ["61°15'W", "62 W", pd.NA, "-63.5"],
            "Demand (kbps)": pd.array([1200, 5, None, 7], "Int64"),
            "Time": pd.to_datetime(["2026-03-01 10:00", "2026-03-01 09:00"] * 2),
            "Seen": pd.to_datetime(["2026-01-01 08:30", None] * 2),
            "Owner": pd.Categorical(["=x", None, "y", "y"]),
        }
    ).set_index("Site")
    frame.to_csv(tmp_path / "t.csv")
    found, expected = read_terminals(frame), read_terminals(tmp_path / "t.csv")
    for name in ("lat_deg", "lon_deg", "demand_mbps", "names", "period", "periods", "others"):
        assert_equal(getattr(found, name), getattr(expected, name))
    assert_equal(found.lat_deg, [-(0.1 + 0.2), -1e-7, np.nan, -5.125])
    assert found.others == {"Seen": ("2026-01-01 08:30:00", "") * 2, "Owner": ("=x", "", "y", "y")}
    assert found.files == ()
    assert found.warnings[0].startswith("the list: row 3: 1 of 4 rows have no position")


def test_a_dict_of_arrays_loses_no_digit():
    lat = np.random.default_rng(0).uniform(40, 50, 4)
    times = np.array(["2026-03-01T10", "2026-03-01T09"] * 2, "M8[ns]")
    found = read_terminals(
        {"lat": lat, "lon": lat.astype("f4"), "demand": (1.125,) * 4, "time": times}
    )
    assert_equal([found.lat_deg, found.lon_deg], [lat, lat.astype("f4")])
    assert found.demand_mbps.tolist() == [1.125] * 4
    assert found.periods == ("2026-03-01 09:00:00", "2026-03-01 10:00:00")


def test_a_dataframe_with_no_headings():
    found = read_terminals(pd.DataFrame([[48.5, 11, 5]]), columns="lat,lon,demand")
    assert (found.lat_deg.tolist(), found.demand_mbps.tolist()) == ([48.5], [5])


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (PLAIN | {"lat": [48, 147]}, "row 2: column 1 holds '147'"),
        (PLAIN | {"demand": [1, None]}, "row 2: 'demand' has no value$"),
        (PLAIN | {"priority": [1, np.nan]}, "row 2: 'priority' has no value$"),
        (pd.DataFrame(PLAIN).to_dict(), r'to_dict\("list"\)'),
        (dict(pd.DataFrame(PLAIN)) | {"demand": pd.Series([2, 1], [1, 0])}, "different indexes"),
        (PLAIN | {"demand": [1]}, "lon has 2, demand has 1"),
        (PLAIN | {"demand": 5}, "the same with demand=5"),
        (PLAIN | {"demand": "12"}, "must be sequences"),
        ({"lat": [], "lon": []}, "lat has 0"),
        ({"lat": [None], "lon": [None]}, "no rows"),
        ({}, "it has none"),
        ({"a": ["x"]}, "no column holds numbers"),
    ],
)
def test_errors_name_the_list_and_the_row(columns, cause):
    with pytest.raises(InputError, match=f"^the list: .*{cause}"):
        read_terminals(columns)


def test_series_tensors_and_a_column_with_no_heading():
    tensors = {name: torch.tensor(values, dtype=float) for name, values in PLAIN.items()}
    for columns in (dict(pd.DataFrame(PLAIN, [7, 3])), tensors):
        found = read_terminals(columns | {"": [8, 9]})
        assert_equal([found.lat_deg, found.lon_deg, found.demand_mbps], [*PLAIN.values()])
        assert found.others == {"column 4": ("8", "9")}
    assert read_terminals(PLAIN | {"": ["x", "y"]}).names == ("x", "y")


@pytest.mark.parametrize(
    "times",
    [
        pd.to_timedelta([25, 9], "h"),
        [timedelta(hours=25), timedelta(hours=9)],
        *(pd.period_range("2026-09-30", periods=2, freq=unit)[::-1] for unit in "hDWMQY"),
    ],
)
def test_lengths_and_spans_of_time_are_sorted(times):
    assert read_terminals(PLAIN | {"period": times}).period.tolist() == [1, 0]


def test_pandas_is_not_imported():
    code = f"from beamshare.files.terminals import *; read_terminals({PLAIN}); import sys; "
    subprocess.run([sys.executable, "-c", f"{code}assert 'pandas' not in sys.modules"], check=True)


def test_other_columns_with_blank_and_repeated_headings(read):
    found = read("Note,lat,N/S,lon,demand,Note,,,Empty\n007,48,S,11,1,b,,x\n,,,,2,c")
    assert found.others == {
        "Note": ("007", ""),
        "Note (2)": ("b", "c"),
        "column 8": ("x", ""),
        "Empty": ("", ""),
    }


def test_other_columns_of_a_workbook_are_as_shown(read_book):
    rows = [[*PLAIN, "Up", "Since", "Mast"], [48, 11, 1, 0.995, datetime(2026, 3, 1), 12.25]]
    found = read_book(rows, D="0%", E="dd.mm.yyyy", F='0" m"')
    assert found.others == {"Up": ("99.5%",), "Since": ("2026-03-01",), "Mast": ("12.25 m",)}


def test_other_columns_of_files_that_differ(tmp_path):
    (tmp_path / "1.csv").write_text("id,lat,lon,demand,a,b\n1,48,11,1,p,q")
    (tmp_path / "2.csv").write_text("id,lat,lon,demand,c,a\n1,48,11,1,r,s\n2,47,9,1,t,u")
    assert read_terminals(tmp_path).others == {
        "a": ("p", "s", "u"),
        "b": ("q", "", ""),
        "c": ("", "r", "t"),
    }
