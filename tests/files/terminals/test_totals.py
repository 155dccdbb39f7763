"""Rows that sum up a list, and terminals that look like them."""

import pytest

HEAD = "name,lat,lon,demand\n"
A, B, C = "A,48,11,5\n", "B,47,9,7.2\n", "C,46,8,30\n"


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        *((f"{A}{B}{C}{label},,,42.2", 1) for label in ("", "All sites", "Gesamt")),
        (f"{A}{B}Brazil,,,12.2\n{C}Peru,,,30\nAll,,,42.2", 3),
        (f"{A}Subtotal Peru,,,5\n{B}{C}Subtotal Brazil,,,37.2\nTotal,,,42.2", 2),
    ],
)
def test_a_sum_with_no_position_is_a_total(read, rows, count):
    found = read(HEAD + rows)
    assert (found.names, found.demand_mbps.tolist()) == (("A", "B", "C"), [5, 7.2, 30])
    (warning,) = found.warnings
    assert f": {count} of {3 + count} rows have no position and sum" in warning


def test_a_total_of_peaks_needs_no_ratio_and_no_period(read):
    found = read("lat,lon,Peak Mbps,Plan,hour\n48,11,100,20:1,9\n47,9,60,10:1,9\n,,160")
    assert found.demand_mbps.tolist() == [5, 6]


def test_other_rows_with_no_position_stay(read):
    assert read(f"{HEAD}{A}X,,,5\n{B}Y,,,7.2").names == ("A", "X", "B", "Y")


@pytest.mark.parametrize("label", ["Total", "Sum", "Mean"])
def test_a_summary_with_a_position_is_named(read, label):
    (warning,) = read(f"{HEAD}{A}{B}{label},47.5,10,6").warnings
    assert f"line 4: '{label}' has a position, but is skipped" in warning
