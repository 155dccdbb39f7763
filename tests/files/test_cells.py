import pytest

from beamshare.files.cells import printable, spreadsheet_safe


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "\uff1d1"])
def test_a_formula_becomes_text(text):
    assert spreadsheet_safe(text) == "'" + text


@pytest.mark.parametrize("text", ["", "a=b", "Zoë", "7"])
def test_other_text_is_unchanged(text):
    assert spreadsheet_safe(text) == printable(text) == text


def test_terminal_controls_are_spelt_out():
    assert printable("a\x1b[2J\n\u202eb") == r"a\x1b[2J\n\u202eb"
