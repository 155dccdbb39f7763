import numpy as np
import pytest

from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Scenario
from beamshare.files.patterns.example import main
from beamshare.files.patterns.reader import read_pattern


@pytest.mark.parametrize("name", ["pattern", "pattern.npz", "pattern.mat", "pattern.h5"])
def test_the_default_pattern_read_back_is_within_a_tenth_of_a_db(tmp_path, name):
    main([str(tmp_path / name)])
    measured = ChannelSampler(Scenario(), read_pattern(tmp_path / name, None))
    axes = np.arange(36.125, 64, 0.25), np.arange(-1.875, 22, 0.25)  # The middle of every cell.
    exact_dbi = ChannelSampler(Scenario()).gains_at(*axes).gain_dbi
    main_lobes = exact_dbi > 44.4 - 17.5  # The first side lobe is 17.6 dB down.
    assert main_lobes.sum(axis=(1, 2)).min() > 500
    assert np.abs(measured.gains_at(*axes).gain_dbi - exact_dbi)[main_lobes].max() < 0.1


@pytest.mark.parametrize(("name", "message"), [("mine", "exists already"), ("p.txt", "ends in")])
def test_nothing_is_overwritten_or_misnamed(tmp_path, capsys, name, message):
    (tmp_path / "mine").mkdir()
    with pytest.raises(SystemExit, match="2"):
        main([str(tmp_path / name)])
    assert message in capsys.readouterr().err
    assert list(tmp_path.rglob("*")) == [tmp_path / "mine"]
