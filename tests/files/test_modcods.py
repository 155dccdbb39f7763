import numpy as np
import openpyxl
import pytest

from beamshare.errors import InputError
from beamshare.files.modcods import read_modcod_table, read_modcods

MODES = (("QPSK 1/4", 0.49, -2.35), ("8PSK 3/5", 1.78, 5.5))


@pytest.fixture
def read(tmp_path):
    def read(text, reader=read_modcods, **options):
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        return reader(tmp_path / "m.csv", **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "QPSK 1/4,0.49,-2.35\n8PSK 3/5,1.78,5.5",
        "standard,name,spectral_efficiency,es_n0_db\nS2,QPSK 1/4,0.49,-2.35\nS2,8PSK 3/5,1.78,5.5",
        "Our modem\n\nEs/No [dB];MODCOD;bit/s/Hz\n−2,35;QPSK 1/4;0,49\n5,5;8PSK 3/5;1,78",
        "Modulation,FEC,Efficiency,Eb/N0,Es/N0\nQPSK,1/4,0.49,0.7,-2.35\n8PSK,3/5,1.78,3,5.5",
        "id,name,efficiency,SNR (lin),SNR (dB)\n1,QPSK 1/4,0.49,0.6,-2.35\n2,8PSK 3/5,1.78,3.5,5.5",
        "name,efficiency,threshold\nQPSK 1/4,0.49,-2.35 dB\n8PSK 3/5,1.78,5.5 dB",
        "name,eta,Eb/N0 threshold,Es/N0 threshold\nQPSK 1/4,0.49,0.7,-2.35\n8PSK 3/5,1.78,3,5.5",
        "name,efficiency,Es/N0 on a linear channel (dB)\nQPSK 1/4,0.49,-2.35\n8PSK 3/5,1.78,5.5",
        "/* index, name */\n\nrows = 2\n1\tQPSK\t1/4\t0.49\t-2.35\n2\t8PSK\t3/5\t1.78\t5.5",
        "FEC,Modulation,eff,minSNR,note\n1/4,QPSK,0.49,-2.35,new\n3/5,8PSK,1.78,5.5,new",
        "rows = 2\nQPSK 1/4 0.49 -2.35\n8PSK 3/5 1.78 5.5",
        "name,bits/symbol,efficiency,SNR\nQPSK 1/4,2,0.49,-2.35\n8PSK 3/5,3,1.78,5.5",
    ],
)
def test_tables_as_people_write_them(read, text):
    assert read(text) == MODES


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,efficiency,Eb/N0 (dB)\nA,0.5,1\nB,2,4", "'Eb/N0 (dB)' as Eb/N0 in dB, converted"),
        ("name,efficiency,threshold,basis\nA,0.5,1,Eb/N0\nB,2,7.01,Es/N0", "'threshold' as Eb/N0"),
        ("Required Eb/No\n\nname,efficiency,threshold\nA,0.5,1\nB,2,4", "'threshold' as Eb/N0"),
        ("name,eff,reqEb/N₀ threshold\nA,0.5,1\nB,2,4", "as Eb/N0"),
        ("name,eff,threshold\n,,Eb/(N0+I0)\nA,0.5,1\nB,2,4", "as Eb/N0"),
        ("mod,FEC,bits/symbol,SNR\nQPSK,1/4,2,-2.01\n8PSK,2/3,3,7.01", "times the code rate"),
        ("name,code rate,bit/sym,Eb/N0\nA,0.25,2,1\nB,0.5,4,4", "times the code rate"),
        ("QPSK 1/4,2,-2.01\n16QAM 1/2,4,7.01", "column 2 times the code rate"),
        ("QPSK 1/4,0.5,-2.01\n8PSK 2/3,2,7.01", "column 2 as bits a symbol, column 3 as Es/N0"),
    ],
)
def test_other_quantities_are_converted_and_that_is_said(read, text, said):
    table = read(text, read_modcod_table)
    np.testing.assert_allclose([row[1:] for row in table.rows], [[0.5, -2.01], [2, 7.01]], 1e-3)
    assert said in table.description
    assert table.warnings == ()


def test_an_efficiency_a_hertz_is_doubted_unless_there_is_no_roll_off(read):
    text = "name,efficiency (bit/s/Hz),Es/N0\nQPSK 1/4,0.49,-2.35\n8PSK 3/5,1.78,5.5"
    table = read(text, read_modcod_table)
    assert table.rows == MODES
    assert "head it 'bit/symbol'" in table.warnings[0]
    assert "set the roll-off to 0" in table.warnings[0]
    assert read(text, read_modcod_table, roll_off=0).warnings == ()
    assert read(text.replace("bit/s/Hz", "bit/symbol"), read_modcod_table).warnings == ()


def test_thresholds_that_are_not_in_db_are_doubted(read):
    (warning,) = read("A,1,1.26\nB,4.12,26.8", read_modcod_table).warnings
    assert "15 dB above Shannon's limit" in warning


def test_a_sheet_is_chosen_by_its_own_flag(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A", 1, 2])
    long = book.create_sheet("Long frames")
    for row in MODES:
        long.append(row)
    book.save(tmp_path / "m.xlsx")
    with pytest.raises(InputError, match="choose one with --modcods-sheet"):
        read_modcods(tmp_path / "m.xlsx")
    assert read_modcods(tmp_path / "m.xlsx", sheet="Long frames") == MODES


def test_modes_without_names_are_numbered(read):
    assert read("0.49,-2.35\n1.78,5.5") == (("mode 1", 0.49, -2.35), ("mode 2", 1.78, 5.5))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("name,efficiency,Es/N0\n", "no numbers"),
        ("name,efficiency,gain\nA,1,2", "none of .* the Es/N0"),
        ("name,efficiency,threshold (dBm)\nA,1,-87", "is in dBm"),
        ("name,efficiency,C/N0 (dB-Hz)\nA,1,87", "is in dB-Hz"),
        ("name,efficiency,threshold\nA,1,-87", "line 2: 'A' beats Shannon's limit by 87.0 dB"),
        ("name,efficiency,threshold\nA,1,87", "line 2: 'A' lies above Shannon's limit by 87.0 dB"),
        ("A,1.0,0.99\nB,4.03,1.49", "line 2: 'B' beats Shannon's limit"),
        ("name,bits/symbol,SNR\nQPSK 3/2,2,1", "line 2: .* no code rate up to 1"),
        ("name,efficiency,Es/N0 ideal,Es/N0 real\nA,1,2,3", "each of"),
        ("A,5,2,3\nB,2,3,4", "3 columns of numbers and no headings"),
        ("A,-2.35,0.49\nB,5.5,1.78", "line 1: column 2 holds '-2.35', which is not an efficiency"),
        ("name,efficiency,Es/N0\nA,1,2\nB,2,nan", "line 3: column 3 holds 'nan'"),
        ("name,efficiency,Es/N0\nA,1,2\nB,2", "line 3: column 3 has no value"),
        ("name,efficiency,Es/N0\nA,1,2\n,2,3", "line 3: this MODCOD has no name"),
    ],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=f"m.csv: .*{cause}"):
        read(text)
