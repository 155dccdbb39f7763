"""docs/real-link.md runs as it is written, in one shell, and keeps the promises that it shows."""

import re

import numpy as np
import pytest

from tests.workspaces import REPOSITORY, run


@pytest.mark.slow
def test_from_files_to_a_calibrated_allocation(tmp_path):
    text = (REPOSITORY / "docs" / "real-link.md").read_text(encoding="utf-8")
    blocks = re.findall(r"^```sh\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)
    printed = run(tmp_path, "".join(blocks))
    before, after = map(float, re.findall(r"satisfied missed \(([\d.]+) %\)", printed))
    assert before > 10
    assert after < 1.5
    assert "warning" not in printed
    assert np.load(tmp_path / "plan.npz")["feed_power_w"].max() <= 30
