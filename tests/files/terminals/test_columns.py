"""Columns that look like a demand, a beam or a terminal, and are something else."""

import re

import pytest

from beamshare.errors import InputError
from beamshare.files.terminals import read_terminals


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        ("Upload (Mbps),Forward", "24,120", "the demand is 'Forward', not 'Upload"),
        ("UL Mbps,DL Mbps", "24,120", "forward link"),
        ("Return demand (kbps),Outbound (Gbps)", "24,0.12", "forward link"),
        ("Demand (down),Demand (up)", "120,24", "forward link"),
        ("Upstream,Downstream,Downlink (GHz)", "24,120,20", "forward link"),
        ("Uplink (Mbps),Demand", "24,120", None),
        ("Speed (up to; Mbps)", "120", None),
        *[
            ("Peak (Mbps),Contention", f"2400,{ratio}", "divided by the contention ratio")
            for ratio in ("20:1", "1:20", "20", "1/20", "20 to 1", "20x", "5%", "0.05", "20:01:00")
        ],
        ("Download (Mbps),Contention ratio (%)", "2400,5", "divided"),
        ("MIR (Mbps),Oversubscription", "300,2.5 : 1", "divided"),
        ("Peak (Mbps),Link contention ratio", "2400,20", "divided"),
        ("Peak (Mbps),Ratio", "2400,20", "divided"),
        ("Rate after contention (Mbps)", "120", None),
        ("Max Mbps,Reuso", "2400,1:20", "divided"),
        ("Peak (Mbps),Contention", "120,dedicated", "divided"),
        ("Peak (Mbps),Contention (%)", "120,dedicated", "divided"),
        ("CIR (Mbps),Contention", "120,20:1", "not divided .* --columns contention=4"),
        ("Speed (Mbps),CR", "120,20:1", "not divided by 'CR'.* --columns contention=4"),
        ("Speed (Mbps),Plan", "120,1:20", "not divided by 'Plan'"),
        ("Demand,Ratio", "120,3", None),
    ],
)
def test_the_demand_is_the_mean_rate_of_the_forward_link(read, headings, cells, said):
    found = read(f"lat,lon,{headings}\n48,11,{cells}")
    assert found.demand_mbps == pytest.approx([120])
    assert [bool(re.search(said, line)) for line in found.warnings] == [True] * bool(said)


def test_the_user_settles_uploads_and_contention(read):
    text = "lat,lon,Upload (Mbps),Contention\n48,11,24,2:1"
    with pytest.raises(InputError, match=r"forward link.*--columns demand="):
        read(text)
    assert read(text, columns="demand=3").demand_mbps == [12]
    assert read(text, columns="demand=3,contention=").demand_mbps == [24]
    assert read(text, demand_mbps=7).demand_mbps == [7]
    assert read("lat,lon,demand,n\n48,11,24,4", columns="contention=n").demand_mbps == [6]
    with pytest.raises(InputError, match=r"line 2: .*not a contention ratio"):
        read("lat,lon,Mbps,Contention\n48,11,24,0:1")


@pytest.mark.parametrize(
    ("headings", "cells", "beam", "warnings"),
    [
        ("Beam (m)", "30", None, 0),
        ("Beam [ft]", "98", None, 0),
        ("Beam", "30.5 m", None, 0),
        ("Beam (mtrs.)", "30", None, 0),
        ("Beam", "30.5", None, 1),
        ("Beam", "1.2", ("1.2",), 0),
        ("Beam", "1M", ("1M",), 0),
        ("Length (m),Beam", "200,30.5", None, 1),
        ("Length (m),Beam", "200,3", ("3",), 1),
        ("LOA,Beam", "200,30", None, 1),
        ("Beam (m),Spot beam", "30,7", ("7",), 0),
        ("Length (m),Beam ID", "200,7", ("7",), 0),
    ],
)
def test_a_length_is_no_beam(read, headings, cells, beam, warnings):
    found = read(f"lat,lon,demand,{headings}\n48,11,5,{cells}")
    assert (found.beam, len(found.warnings)) == (beam, warnings)


@pytest.mark.parametrize("name", ["MMSI", "vessel_mmsi", "Tail number"])
def test_names_that_repeat_within_a_period_are_doubted(read, name):
    text = f"When,{name},lat,lon,Mbps\nT1,90,48,11,5\nT1,91,47,9,5\nT2,90,48.1,11,5\nT2,91,47.1,9,5"
    (warning,) = read(text).warnings
    assert re.search("line 4: .*name of line 2.*4 rows have 2 names.*period=HEADING", warning)
    assert read(text, columns="period=When").warnings == ()


@pytest.mark.parametrize(
    "end",
    [
        "\n* As surveyed",
        "Source: a survey, May 2024",
        "\nNotes\n1) Rounded in 2024",
        "Fuente: un censo, 2017",
        "Updated 12 May 2024",
        "* As surveyed\nTotal,,,9",
        "Total,,,9\n† Planned",
    ],
)
def test_a_footnote_is_no_row(read, end):
    found = read(f"name,lat,lon,demand\nA,48,11,5\n\nB: new,47°N,9°E,4\n{end}")
    assert (found.names, found.warnings) == (("A", "B: new"), ())
    assert end.split("\n")[-1].split(",")[0] in found.description


@pytest.mark.parametrize("last", ["-6.5, -65", "6.5 Sur 65 Oeste", "6° 30' S 65° 00' W"])
def test_a_position_in_the_first_column_is_no_footnote(read, last):
    found = read(f'Coordinates,Name\n"-0.5, -61",A\n"{last}",B', demand_mbps=5)
    assert found.lat_deg.tolist() == [-0.5, -6.5]


def test_terminals_may_share_a_country(read):
    assert read("Country,lat,lon,Mbps\nPeru,-5,-75,5\nPeru,-6,-76,5").warnings == ()


def test_a_last_name_with_nothing_else_is_a_row(read):
    assert read("name,lat,lon,demand\nA,48,11,5\nNew site,,,").names == ("A", "New site")


@pytest.mark.parametrize(
    "dates",
    [
        ("31.12.2025", "31.01.2026", "01.02.2026"),
        ("02.01.2026", "01.02.2026", "02.02.2026"),
        ("31-01-2026_9", "31-01-2026_10", "1-2-2026_8"),
        ("12_31_2025", "01_31_2026", "02_01_2026"),
        ("31 Dec 2025", "31 Jan 2026", "1 Feb 2026"),
        ("Dec 2025", "Jan 2026", "February_2026"),
        ("31Dec2025", "31Jan2026", "01Feb2026"),
        ("31.12.25", "31.01.26", "01.02.26"),
        ("2025-12-31_23", "2026-01-31_01", "2026-02-01_00"),
    ],
)
def test_files_come_in_the_order_of_their_dates(tmp_path, dates):
    for number, date in enumerate(dates):
        (tmp_path / f"sites_{date}.csv").write_text(f"lat,lon,demand\n48,11,{number}")
    found = read_terminals(tmp_path)
    assert (found.periods, found.demand_mbps.tolist(), found.warnings) == (dates, [0, 1, 2], ())


def test_dates_that_have_two_orders(read, tmp_path):
    def periods(*labels):
        rows = "".join(f"{label},{lat},11,1\n" for label in labels for lat in (47, 48))
        return read(f"period,lat,lon,demand\n{rows}").periods

    assert periods("01/02/2026 8:00", "31/01/2026 9:00") == ("31/01/2026 9:00", "01/02/2026 8:00")
    assert periods("01/02/2026", "02/01/2026") == ("01/02/2026", "02/01/2026")
    for date in ("01-02-2026", "02-01-2026"):
        (tmp_path / f"{date}.tsv").write_text("lat\tlon\tdemand\n48\t11\t1")
    (warning,) = read_terminals(tmp_path / "*.tsv").warnings
    assert "with the day first" in warning
