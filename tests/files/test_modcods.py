import pytest

from beamshare.errors import InputError
from beamshare.files.modcods import read_modcods

MODES = (("QPSK 1/4", 0.49, -2.35), ("8PSK 3/5", 1.78, 5.5))


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "m.csv").write_text(text, encoding="utf-8")
        return read_modcods(tmp_path / "m.csv")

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
    ],
)
def test_tables_as_people_write_them(read, text):
    assert read(text) == MODES


def test_modes_without_names_are_numbered(read):
    assert read("0.49,-2.35\n1.78,5.5") == (("mode 1", 0.49, -2.35), ("mode 2", 1.78, 5.5))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("name,efficiency,Es/N0\n", "no numbers"),
        ("name,efficiency,Eb/N0\nA,1,2", "none of .* the Es/N0"),
        ("name,efficiency,Es/N0 ideal,Es/N0 real\nA,1,2,3", "each of"),
        ("A,1,2,3\nB,2,3,4", "3 columns of numbers and no headings"),
        ("A,-2.35,0.49\nB,5.5,1.78", "line 1: column 2 holds '-2.35', which is not an efficiency"),
        ("name,efficiency,Es/N0\nA,1,2\nB,2,nan", "line 3: column 3 holds 'nan'"),
        ("name,efficiency,Es/N0\nA,1,2\nB,2", "line 3: column 3 has no value"),
        ("name,efficiency,Es/N0\nA,1,2\n,2,3", "line 3: this mode has no name"),
    ],
)
def test_faults_are_named(read, text, cause):
    with pytest.raises(InputError, match=f"m.csv: .*{cause}"):
        read(text)
