import h5py
import numpy as np
import pytest
from scipy.io import savemat

from beamshare.errors import InputError
from beamshare.files.datasets import channel_drops, channel_origin
from beamshare.stages.generate import generate
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace
from tests.files.channel_files import drifting_channels, random_channels
from tests.workspaces import small_workspace


@pytest.fixture
def generated(tmp_path):
    """Generate from the variables of some .mat files, by their path under inputs/."""

    def generated(files, **settings):
        small_workspace(tmp_path, {f"channel_file.{key}": value for key, value in settings.items()})
        for name, variables in files.items():
            (tmp_path / "inputs" / name).parent.mkdir(exist_ok=True)
            savemat(tmp_path / "inputs" / name, variables)
        workspace = Workspace.open(tmp_path)
        generate(workspace, Engine(7))
        return workspace

    return generated


def stored(workspace):
    with (
        h5py.File(workspace.channels("train")) as train,
        h5py.File(workspace.channels("test")) as test,
    ):
        return train["channels"][:], test["channels"][:]


@pytest.mark.parametrize("path", ["inputs/drops", "inputs/drops/d*.mat"])
def test_no_drop_lies_on_both_sides_of_a_split(generated, path):
    slots = drifting_channels(drops=11, slots=5)
    files = {f"drops/d{number}.mat": {"H": 1e-6 * drop.T} for number, drop in enumerate(slots)}
    workspace = generated(files, path=path, axes="kns", noise_power_dbw=-120.0)
    for found, drops in zip(stored(workspace), (slots[:9], slots[9:]), strict=True):
        np.testing.assert_allclose(found, drops.reshape(-1, 4, 3), rtol=1e-12)
    assert channel_drops(workspace.channels("test")).tolist() == [9] * 5 + [10] * 5
    assert workspace.training_rows == 40
    origin = channel_origin(workspace.channels("test"))
    assert (origin.noise_power_w, origin.warnings, origin.repeated_share) == (1e-12, (), 0)


def test_test_samples_that_repeat_training_samples_are_measured(generated, capsys):
    slots = drifting_channels(drops=3, slots=10).reshape(30, 4, 3)
    workspace = generated(
        {"h.mat": {"H": slots}}, path="inputs/h.mat", axes="snk", test_fraction=0.5
    )
    assert channel_origin(workspace.channels("test")).repeated_share == pytest.approx(5 / 15)
    assert "33.3 % of the test samples nearly repeat" in capsys.readouterr().err


def test_the_datasets_keep_the_warnings_without_the_folders_path(generated):
    channels = 1e-6 * random_channels(20, 3, 3)
    channels[[3, 18], :, 1] = 0
    workspace = generated({"h.mat": {"H": np.moveaxis(channels, 0, 2)}}, path="inputs/h.mat")
    warnings = channel_origin(workspace.channels("train")).warnings
    for warning, words in zip(warnings, ("square", "2 users have", "typical SNR"), strict=True):
        assert warning.startswith("inputs/h.mat: ")
        assert words in warning


def test_the_reading_settings_are_the_commands_flags(generated):
    channels = random_channels(10, 4, 3)
    files = {"re.mat": {"A": np.vstack(channels.real)}, "im.mat": {"B": -np.vstack(channels.imag)}}
    workspace = generated(
        files, path="inputs/re.mat", imag="inputs/im.mat", beams=4, conjugate=True
    )
    np.testing.assert_array_equal(np.concatenate(stored(workspace)), channels)


def test_the_noise_is_given_once(generated):
    with pytest.raises(InputError, match="noise_power_w or noise_power_dbw, not both"):
        generated({}, noise_power_w=0.5, noise_power_dbw=-3.0)
