"""What the user sees in a workbook's cell is its text."""

from datetime import datetime, time, timedelta

import pytest
from numpy.testing import assert_allclose
from openpyxl.styles.numbers import BUILTIN_FORMATS

from beamshare.errors import InputError

HEAD = ["Lat", "Lon", "Demand"]


@pytest.mark.parametrize(
    ("number_format", "stored", "lat_deg"),
    [
        ('0.00"°S"', 5.123456789, -5.123456789),
        ("0.0\\°\\S", 5.25, -5.25),
        ('"S "0.0', 5.25, -5.25),
        ('General" Sur"', 5.25, -5.25),
        ('0.0"°N";0.0"°S"', -5.25, -5.25),
        ('0.0"°N";0.0"°S"', 5.25, 5.25),
        ('0.0"°S";0.0"°N"', -5.25, 5.25),
        ('[<0]0.0" S";0.0" N"', -5.25, -5.25),
        ('0.0"°N"', -5.25, -5.25),
        ("0.0°;[Red]0.0°", -5.25, -5.25),
        ("#,##0.00_);(#,##0.00)", -5.25, -5.25),
        ('_-* #,##0.00_-;\\-* #,##0.00_-;_-* "-"??_-;_-@_-', -5.25, -5.25),
        (BUILTIN_FORMATS[44], -5.25, -5.25),
        ("0.00E+00", 5.25, 5.25),
        ("# ?/?", 5.25, 5.25),
        ("0", 5.25, 5.25),
        ('00"°"00\\\'00\\""S"', 51500, -5.25),
        ('000000"S"', 51500, -5.25),
        ('[h]"°"mm\\\'ss\\"" S"', timedelta(hours=5.25), -5.25),
        ('0.0"°S"', "5,25", -5.25),
        ('@" S"', "5.25", -5.25),
    ],
)
def test_a_formats_side_counts_and_no_digit_is_lost(read_book, number_format, stored, lat_deg):
    lon = "0611500W" if "000000" in number_format else -61.25
    found = read_book([HEAD, [stored, lon, 1.23456]], A=number_format, C="0")
    assert [*found.lat_deg, *found.lon_deg, *found.demand_mbps] == [lat_deg, -61.25, 1.23456]
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("number_format", "stored", "metres"),
    [('0" ft"', 2, 0.6096), ("0\\'", 2, 0.6096), ('0\\"', 24, 0.6096), ('0.0" m"', 1.125, 1.125)],
)
def test_a_dish_has_the_unit_that_is_shown(read_book, number_format, stored, metres):
    found = read_book([[*HEAD, "Dish"], [48, 11, 5, stored]], D=number_format)
    assert_allclose(found.diameter_m, [metres])


@pytest.mark.parametrize(
    ("formats", "shown"),
    [({"A": '0" Güney"'}, "48 Güney"), ({"C": '0" GB"'}, "5 GB"), ({"D": '0" pies"'}, "2 pies")],
)
def test_a_formats_unknown_word_is_named(read_book, formats, shown):
    with pytest.raises(InputError, match=f"row 2: .*'{shown}'"):
        read_book([[*HEAD, "Dish"], [48, 11, 5, 2]], **formats)


@pytest.mark.parametrize(("number_format", "shown"), [("0,", "120"), ("#,##0.00,,", "0.12")])
def test_a_demand_that_its_format_rescales_is_refused(read_book, number_format, shown):
    with pytest.raises(InputError, match=f"row 2: .*'{shown}', which is not the stored number"):
        read_book([HEAD, [48, 11, 120000]], C=number_format)


def test_names_beams_and_ratios_are_as_shown(read_book):
    rows = [["ID", "Lat", "Lon", "Peak", "Beam", "Contention"], [7, 48, 11, 2, 30, time(20, 1)]]
    found = read_book(
        rows, options={"columns": "demand=Peak"}, A='"T-"000', D='0" Gbps"', E='0" m"', F="h:mm"
    )
    assert (found.names, found.beam, found.demand_mbps) == (("T-007",), None, [100])


def test_times_that_show_as_one(read_book):
    def periods(lats):
        times = [datetime(2026, 3, 1, 10, 0, second) for second in (0, 0, 1, 1)]
        rows = [[lat, 11, 5, when] for lat, when in zip(lats, times, strict=True)]
        found = read_book([[*HEAD, "Time"], *rows], D="hh:mm")
        return found.period.tolist(), ["2 periods show as 1" in line for line in found.warnings]

    assert periods([45, 46, 47, 48]) == ([0, 0, 0, 0], [])
    assert periods([45, 46, 45, 46]) == ([0, 0, 1, 1], [True])


def test_hidden_rows_are_planned_and_counted(read_book):
    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.row_dimensions[9].hidden = True
        sheet.row_dimensions.group(5, 5, hidden=True)

    found = read_book([HEAD, *([lat, 11, 5] for lat in range(40, 45))], hide)
    (warning,) = found.warnings
    assert len(found.lat_deg) == 5
    assert "row 3: 2 of 5 rows are hidden" in warning


@pytest.mark.parametrize("stale", [True, False])
@pytest.mark.parametrize("heading", ["Lat", "Name", "Dish", "Beam", "Priority", "Period"])
def test_a_formula_with_no_result_is_refused_if_it_is_needed(read_book, heading, stale):
    def mark(sheet):
        sheet.parent.calculation.fullCalcOnLoad = stale

    columns = {"Lat": [48, 47], "Lon": [11, 9], "Demand": [5, 5], "Cost": ["=1+1", "=1+2"]}
    rows = [[*columns], *zip(*columns.values(), strict=True)]
    assert len(read_book(rows, mark).lat_deg) == 2
    columns[heading] = [48 if heading == "Lat" else "=1+0", "=1+1"]
    with pytest.raises(InputError, match="never calculated"):
        read_book([[*columns], *zip(*columns.values(), strict=True)], mark)


def test_a_sheet_with_no_plain_number(read_book):
    found = read_book([["Lat", "Lon"], ["48°30'N", "11°E"]], options={"demand_mbps": 5})
    assert found.lat_deg == [48.5]
