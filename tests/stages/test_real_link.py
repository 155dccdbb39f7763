"""The margin network and its study, from pairs to files, on small folders."""

import json
import shutil

import mlflow
import numpy as np
import pytest

from beamshare import allocate, load_model, replay
from beamshare.errors import InputError
from beamshare.stages.real_link import real_link
from beamshare.training.hydra_app import compose
from beamshare.training.job import Job
from beamshare.training.train import train
from beamshare.workspace.folder import Workspace
from beamshare.workspace.real_link_trials import Trials
from tests.learning.margin.samples import some_pairs
from tests.stages.test_pairs import paired_workspace
from tests.workspaces import mlflow_runs, set_params

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("real_link")]
LINK = {"precoder": "joint", "max_feed_power_w": 217.27 / 7, "modcods": "dvb-s2x"}
MEDIUM = {
    "data.seed": 3,
    "data.train_samples": 6000,
    "data.test_samples": 1000,
    "margin.epochs": 6,
    "real_link.method": "greedy",
    "real_link.headrooms_db": [1.0, 2.0, 3.0],
    "real_link.detail_samples": 300,
}


def train_margin(root, *overrides):
    job = Job.from_config(root, compose(root, ["model=margin", *overrides]))
    train(job, root / "models" / "margin")


def report(workspace, name):
    return json.loads((workspace.reports / name).read_text())


def aliases(root):
    client = mlflow.MlflowClient(*[f"sqlite:///{root}/mlruns/mlflow.db"] * 2)
    return client.get_registered_model("beamshare-margin").aliases


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = paired_workspace(tmp_path_factory.mktemp("real_link"), MEDIUM)
    hidden = workspace.pairs("test").rename(workspace.root / "hidden.h5")
    shutil.rmtree(workspace.data / "channels")  # Training needs neither these nor the test pairs.
    train_margin(workspace.root)
    hidden.rename(workspace.pairs("test"))
    real_link(workspace)
    return workspace


def test_the_network_beats_every_control_at_the_same_miss_rate(workspace):
    rows = report(workspace, "real_link.json")
    for name in ("fixed", "mean_interference", "ball"):
        assert rows[name]["miss_pct"] < 1.2
        assert rows[name]["network_lead_pts"] > rows[name]["network_lead_pts_ci95"]
        assert rows[name]["network_lead_mbps"] > rows[name]["network_lead_mbps_ci95"]
    assert rows["network"]["miss_pct"] < 1.2 < 50 < rows["no_margin"]["miss_pct"]
    assert rows["ceiling"]["kept_pct"] > rows["network"]["kept_pct"]


@pytest.mark.filterwarnings("error::beamshare.ConditionsWarning")
def test_the_file_and_the_registry_give_what_the_study_reports(workspace):
    pairs, model = Trials(workspace).test.pairs, load_model(workspace.model("margin"))
    result = allocate(pairs.estimates, 400, "greedy", margin_model=model, **LINK)
    outcome, row = replay(result, pairs.actual), report(workspace, "real_link.json")["network"]
    assert row["kept_pct"] == pytest.approx(100 * outcome.satisfied.mean())
    assert row["miss_pct"] == pytest.approx(
        100 * outcome.missed.sum() / result.admitted.sum(), 1e-5
    )
    assert (model.conditions.miss_rate, model.conditions.vouched) == (0.01, True)
    (run,) = mlflow_runs(workspace.root, stage="real_link", method="network")
    assert run.data.metrics["kept_pct"] == row["kept_pct"]
    mlflow.set_tracking_uri(f"sqlite:///{workspace.root}/mlruns/mlflow.db")
    mlflow.set_registry_uri(mlflow.get_tracking_uri())
    registered = mlflow.pyfunc.load_model("models:/beamshare-margin@best")
    assert np.array_equal(registered.predict(pairs.estimates), result.power_w)


def test_its_numbers_repeat_bit_for_bit(workspace):
    files = [workspace.reports / "real_link.json", *(workspace.reports / "real_link").iterdir()]
    before = [file.read_bytes() for file in files]
    real_link(workspace)
    assert [file.read_bytes() for file in files] == before


def test_a_model_for_another_link_is_not_studied(workspace, tmp_path):
    shutil.copy(workspace.root / "params.yaml", tmp_path)
    set_params(tmp_path, {"real_link.miss_rate": 0.05})
    changed = Workspace(workspace.root, Workspace.open(tmp_path).settings)
    with pytest.raises(InputError, match=r"calibrated for miss_rate 0.01 \(given 0.05\)"):
        real_link(changed)


def test_a_model_that_misses_its_rate_on_validation_gets_no_alias(tmp_path, capsys):
    own = some_pairs(500)
    own.actual[360:400] *= 0.7  # The validation rows fade.
    settings = {"estimate.pairs": {"path": "inputs/known.npy", "actual": "inputs/true.npy"}}
    workspace = paired_workspace(tmp_path, settings, known=own.estimates, true=own.actual)
    train_margin(tmp_path)
    real_link(workspace)
    assert "gets no alias: it misses" in capsys.readouterr().err
    assert not aliases(tmp_path)
    assert not report(workspace, "real_link/manifest.json")["setup"]["holds_on_validation"]


@pytest.mark.parametrize(
    ("scale", "words"), [(1.0, "cannot vouch"), (1e-3, "no user is admitted")], ids=["few", "weak"]
)
def test_three_channels_of_a_users_own_run_through_with_notes(tmp_path, scale, words):
    own = some_pairs(3, users=3).actual * scale
    own[0, :, 1] = 0
    changes = {"channel_file.path": "inputs/own.npy", "channel_file.axes": "snk"}
    workspace = paired_workspace(tmp_path, changes, own=own)
    train_margin(tmp_path)
    real_link(workspace)
    notes = " ".join(report(workspace, "real_link/manifest.json")["setup"]["notes"])
    assert words in notes
    assert "fewer than 3 drops" in notes
    assert not load_model(workspace.model("margin")).conditions.vouched
