"""docs/imperfect-csi.md runs as it is written, in one shell, and prints what it shows."""

import re

import numpy as np
import pytest

from tests.cli.outputs import assert_shows
from tests.workspaces import REPOSITORY, run, shell_blocks

PAGE = "imperfect-csi.md"


@pytest.mark.slow
def test_three_commands_lead_from_two_files_to_a_checked_plan(tmp_path):
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    script = "".join(shell_blocks(PAGE))
    assert re.findall(r"^beamshare (\w+)", script, re.MULTILINE) == ["fit", "calibrate", "allocate"]
    printed = run(tmp_path, script)
    text = (REPOSITORY / "docs" / PAGE).read_text(encoding="utf-8")
    shown = re.findall(r"^```text\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)
    assert len(shown) == 3
    assert_shows("".join(shown).splitlines(), printed)
    assert "warning" not in printed
    assert re.findall(r"use (--margin-db \S+)", text) == re.findall(r"--margin-db \S+", script)
    plan = np.load(tmp_path / "plan.npz")
    assert plan["missed"].sum() <= 0.01 * plan["admitted"].sum()
    assert plan["feed_power_w"].max() == pytest.approx(217.27 / 7)
