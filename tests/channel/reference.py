"""Outside reference values, kept beside the checkout."""

from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "reference"


def reference_rows(name):
    if not (FOLDER / name).is_file():
        pytest.skip(f"{name} is not beside the checkout")
    return np.genfromtxt(FOLDER / name, delimiter=",", names=True)
