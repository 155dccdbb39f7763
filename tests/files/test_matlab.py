import struct

import numpy as np
import pytest
from scipy.io import loadmat, whosmat

from beamshare.files.results import Rows, write_results

NAMES = ["Zürich", "東京", "a ship 🚢", "plain"]


@pytest.fixture
def path(tmp_path):
    columns = {
        "name": np.array(NAMES, object),
        "turns": np.arange(4),
        "satisfied": np.arange(4) > 1,
    }
    settings = {"seed": 2**64 - 1, "pattern": "Bündel.npz", "margin_db": (1.0, 2.0, 3.0, 4.0)}
    write_results(tmp_path / "plan.mat", Rows(columns, settings))
    return tmp_path / "plan.mat"


def test_counts_are_doubles_in_columns_as_matlab_rounds_integer_arithmetic(path):
    kinds = {name: (shape, kind) for name, shape, kind in whosmat(path)}
    assert kinds["turns"] == kinds["margin_db"] == ((4, 1), "double")
    assert (kinds["format_version"][1], kinds["satisfied"][1]) == ("double", "logical")
    assert loadmat(path)["seed"].item() == 2**64 - 1


def test_text_has_a_unit_a_character_as_octave_needs(path):
    """Octave reads as many units as the shape says. Types 17 and 18 are UTF-16 and UTF-32."""
    for text in (*NAMES, "Bündel.npz"):
        kind, data = (
            (18, text.encode("utf-32")[4:]) if "🚢" in text else (17, text.encode("utf-16")[2:])
        )
        assert struct.pack("II", kind, len(data)) + data in path.read_bytes()
    read = loadmat(path, simplify_cells=True)
    assert (read["name"].tolist(), read["pattern"]) == (NAMES, "Bündel.npz")
