import json
import os
import signal
import sys
from functools import partial

import h5py
import numpy as np
import pytest

import beamshare
from beamshare.errors import InputError, ServiceError
from beamshare.files.datasets import file_hash
from beamshare.stages.generate import generate
from beamshare.stages.label import label
from beamshare.workspace.engine import Engine, open_engine
from beamshare.workspace.folder import Workspace
from tests.workspaces import prepared_workspace, run, set_params, small_workspace


def read(path, name):
    with h5py.File(path) as file:
        return file[name][:]


def hashes(workspace):
    return {p.relative_to(workspace.root): file_hash(p) for p in workspace.data.rglob("*.h5")}


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    return prepared_workspace(tmp_path_factory.mktemp("data"))


@pytest.mark.parametrize("method", ["jointopt", "optimal"])
def test_labels_are_the_solvers_powers(tmp_path, method):
    workspace = prepared_workspace(tmp_path, {"label.method": method})
    expected = beamshare.allocate(read(workspace.channels("train"), "channels"), 250, method)
    np.testing.assert_array_equal(read(workspace.labels("rzf_250"), "power_w"), expected.power_w)


@pytest.mark.slow
def test_labels_follow_the_real_link_and_record_it(tmp_path):
    link = {"modcods": "dvb-s2", "roll_off": 0.0, "margin_db": [1.0] * 6 + [0.0]}
    changes = {f"link.{name}": value for name, value in link.items()}
    changes |= {"link.max_feed_power_w": "equal", "cases.rzf_250.precoder": "joint"}
    workspace = prepared_workspace(tmp_path, changes)
    link |= {"precoder": "joint", "max_feed_power_w": 217.27 / 7}
    channels = read(workspace.channels("train"), "channels")
    expected = beamshare.allocate(channels, 250, "jointopt", **link)
    for name in ("power_w", "rate_mbps"):
        labels = read(workspace.labels("rzf_250"), name)
        np.testing.assert_array_equal(labels, getattr(expected, name))
    with h5py.File(workspace.normalised("rzf_250")) as file:
        assert link.items() <= json.loads(file.attrs["link"]).items()


def test_a_feed_limit_of_zero_is_a_limit(tmp_path):
    workspace = Workspace.open(small_workspace(tmp_path, {"link.max_feed_power_w": 0}))
    assert workspace.link("rzf", 2, 2).feed_limits_w(2).tolist() == [0, 0]


def test_scalers_are_fitted_on_the_training_rows_alone(workspace):
    from sklearn.preprocessing import MinMaxScaler

    channels = read(workspace.channels("train"), "channels")
    stacked = np.array([np.abs(sample).flatten(order="F") for sample in channels])
    powers = read(workspace.labels("rzf_250"), "power_w")
    for name, rows in (("inputs", stacked), ("targets", powers)):
        expected = MinMaxScaler().fit(rows[:540]).transform(rows)
        np.testing.assert_allclose(read(workspace.normalised("rzf_250"), name), expected, atol=1e-6)


def test_the_chunk_size_changes_no_byte(workspace, tmp_path):
    assert hashes(prepared_workspace(tmp_path, {"engine.chunk_samples": 77})) == hashes(workspace)


def die_once(marker, task, item):
    start = item.start if isinstance(item, slice) else item[0]
    if start >= 200 and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return task(item)


@pytest.mark.slow
def test_dask_gives_the_same_files_when_workers_are_killed(workspace, tmp_path, monkeypatch):
    import cloudpickle

    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    markers, plain_map = [], Engine.map

    def deadly_map(self, task, items):
        assert self.cluster is not None
        markers.append(tmp_path / f"killed{len(markers)}")
        return plain_map(self, partial(die_once, markers[-1], task), items)

    monkeypatch.setattr(Engine, "map", deadly_map)
    other = prepared_workspace(
        tmp_path / "dask", {"engine.name": "dask", "engine.chunk_samples": 41}
    )
    assert [marker.exists() for marker in markers] == [True, False, True]
    assert hashes(other) == hashes(workspace)


@pytest.mark.slow
def test_an_existing_scheduler_is_joined_and_a_stopped_one_is_named(workspace, tmp_path):
    local = workspace.settings.engine.model_copy(update={"name": "dask"})
    with open_engine(local) as engine:
        address = engine.cluster.address
        other = prepared_workspace(tmp_path, {"engine.name": "dask", "engine.scheduler": address})
    assert hashes(other) == hashes(workspace)
    with pytest.raises(ServiceError, match=address), open_engine(other.settings.engine):
        pass


def own_channels(folder, channels, **changes):
    small_workspace(folder, {"channel_file.path": "inputs/h.npy", "engine.chunk_samples": 4})
    set_params(folder, changes)
    np.save(folder / "inputs/h.npy", channels)
    return Workspace.open(folder)


def test_a_users_file_is_split_and_divided_by_the_noise_amplitude(tmp_path):
    channels = np.random.default_rng(0).random((20, 4, 3))
    workspace = own_channels(tmp_path, channels, **{"channel_file.noise_power_w": 0.25})
    generate(workspace, Engine(4))
    np.testing.assert_allclose(read(workspace.channels("train"), "channels"), 2 * channels[:16])
    np.testing.assert_allclose(read(workspace.channels("test"), "channels"), 2 * channels[16:])


def test_a_bad_sample_is_named_by_its_row_in_the_file(tmp_path):
    channels = np.random.default_rng(0).random((20, 4, 3))
    channels[18, 0, 0] = np.nan
    with pytest.raises(InputError, match=r"h\.npy: sample 18"):
        generate(own_channels(tmp_path, channels), Engine(4))
    assert not (tmp_path / "data").exists()


def test_a_singular_sample_stops_zf_labels(tmp_path):
    channels = np.random.default_rng(0).random((20, 4, 3))
    channels[9, :, 0] = channels[9, :, 1]
    workspace = own_channels(tmp_path, channels, **{"cases.rzf_250.precoder": "zf"})
    generate(workspace, Engine(4))
    with pytest.raises(InputError, match=r"sample 9: .*(?i:rzf)"):
        label(workspace, Engine(4), "rzf_250")
    assert not workspace.labels("rzf_250").exists()


@pytest.mark.filterwarnings("error")
def test_blocked_users_get_no_power_and_one_warning(tmp_path, capsys):
    channels = np.random.default_rng(0).random((20, 4, 3))
    channels[[5, 14], :, 1] = 0
    workspace = own_channels(tmp_path, channels)
    generate(workspace, Engine(4))
    capsys.readouterr()
    label(workspace, Engine(4), "rzf_250")
    (warning,) = [line for line in capsys.readouterr().err.splitlines() if "warning" in line]
    assert "2 users" in warning
    assert "sample 5" in warning
    assert not read(workspace.labels("rzf_250"), "power_w")[[5, 14], 1].any()


def test_a_full_disk_is_one_line_and_keeps_the_earlier_outputs(tmp_path):
    workspace = prepared_workspace(tmp_path)
    earlier = hashes(workspace)
    set_params(tmp_path, {"data.seed": 1})
    printed = run(tmp_path, "ulimit -f 200; python pipeline/generate.py", status=1)
    assert "the disk is full" in printed.splitlines()[-1]
    assert "Traceback" not in printed
    assert hashes(workspace) == earlier
