import numpy as np
import pytest

from benchmarks.imperfect_csi import main, pooled_channels
from tests.learning.margin.samples import some_pairs


def some_drops():
    """[drops, users, beams], with nobody in the first beam."""
    return some_pairs(60).actual.mT[:, 1:]


def test_pooled_samples_have_a_user_in_each_busy_beam_and_splits_share_no_drop():
    drops = some_drops()
    parts, seen = pooled_channels(drops, 3000), set()
    for part in parts:
        assert (np.abs(part).argmax(axis=1) == np.arange(1, 7)).all()
        own = set(np.flatnonzero(np.isin(drops[..., 0], part[:, 0]).any(axis=1)))
        assert own
        assert not own & seen
        seen |= own


@pytest.mark.slow
def test_a_files_users_get_a_row_for_each_floor(tmp_path, capsys):
    np.save(tmp_path / "users.npy", some_drops())
    main([str(tmp_path / "users.npy"), "--noise-power-dbw=0", "--only=file", "--users=1200"])
    rows = capsys.readouterr().out.splitlines()[2:]
    assert [row.split(" | ")[1] for row in rows] == ["-10", "-15", "-20"]
    assert all("% (0.00)" in row for row in rows)
