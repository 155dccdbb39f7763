"""The two networks and the study of imperfect CSI, from pairs to files, on small folders."""

import json
import shutil

import numpy as np
import pytest

from beamshare import allocate, calibrate, fit_estimator, load_model, replay
from beamshare.errors import InputError
from beamshare.learning.margin.rules import Margin
from beamshare.studies.imperfect_csi import baselines
from beamshare.studies.imperfect_csi.real_link import real_link
from beamshare.studies.imperfect_csi.runs import log_study
from beamshare.studies.imperfect_csi.trials import Trials
from beamshare.tracking.registry import Entry
from beamshare.tracking.runs import Tracker
from beamshare.training.hydra_app import compose
from beamshare.training.job import Job
from beamshare.training.train import train
from beamshare.workspace.folder import Workspace
from tests.learning.margin.samples import some_pairs
from tests.stages.test_pairs import paired_workspace
from tests.workspaces import mlflow_runs, registered_model, set_params

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("real_link")]
LINK = {"precoder": "joint", "max_feed_power_w": 217.27 / 7, "modcods": "dvb-s2x"}
ROWS = [
    *("no_margin", "fixed", "classical", "network"),
    *("least_squares", "estimator_network", "perfect"),
]
MEDIUM = {
    "data.seed": 3,
    "data.train_samples": 6000,
    "data.test_samples": 1000,
    "margin.epochs": 6,
    "estimator.epochs": 12,
    "estimator.width": 64,
    "real_link.method": "greedy",
    "real_link.headrooms_db": [1.0, 2.0, 3.0],
    "real_link.detail_samples": 900,  # Under 400, the baselines are tuned for no outage at all.
    "real_link.demands_mbps": [400],
    "real_link.miss_rates": [0.01],
}


def train_model(root, name, *overrides):
    job = Job.from_config(root, compose(root, [f"model={name}", *overrides]))
    train(job, root / "models" / name)


def report(workspace, name):
    return json.loads((workspace.reports / name).read_text())


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    workspace = paired_workspace(tmp_path_factory.mktemp("real_link"), MEDIUM)
    hidden = workspace.pairs("test").rename(workspace.root / "hidden.h5")
    shutil.rmtree(workspace.data / "channels")  # Training needs neither these nor the test pairs.
    train_model(workspace.root, "margin")
    train_model(workspace.root, "estimator")
    hidden.rename(workspace.pairs("test"))
    real_link(workspace)
    return workspace


def test_restoring_beats_every_margin_at_the_same_outage(workspace):
    rows = report(workspace, "real_link.json")
    assert list(rows) == ROWS
    kept = {name: row["kept_pct"] for name, row in rows.items()}
    for margin in ("classical", "network"):
        assert kept["fixed"] < kept[margin] < kept["least_squares"]
    assert kept["least_squares"] < kept["estimator_network"] < kept["perfect"]
    assert max(rows[name]["miss_pct"] for name in ROWS[1:]) < 1.2
    assert rows["no_margin"]["miss_pct"] > 50


@pytest.mark.filterwarnings("error::beamshare.ConditionsWarning")
@pytest.mark.parametrize("name", ROWS)
def test_each_row_is_what_a_user_gets_from_the_public_calls(workspace, name):
    trials, link, restore = Trials(workspace), {**LINK, "method": "greedy"}, np.asarray
    training, held, test = trials.training.pairs, trials.calibration.pairs, trials.test.pairs
    if name == "classical":
        values = report(workspace, "real_link/manifest.json")["setup"]["classical"]
        link["margin_model"] = Margin(getattr(baselines, values.pop("rule"))(**values))
    elif name == "network":
        link["margin_model"] = load_model(workspace.model("margin"))
    elif name == "least_squares":
        restore = fit_estimator(training.estimates, training.actual)
    elif name == "estimator_network":
        restore = load_model(workspace.model("estimator"))
    if name not in ("no_margin", "perfect"):
        link["margin_db"] = calibrate(restore(held.estimates), held.actual, 400, 0.01, **link)
    result = allocate(test.actual if name == "perfect" else restore(test.estimates), 400, **link)
    outcome, row = replay(result, test.actual), report(workspace, "real_link.json")[name]
    assert row["margin_db"] == link.get("margin_db", 0)
    assert row["kept_pct"] == pytest.approx(100 * (result.admitted & ~outcome.missed).mean())
    assert row["delivered_mbps"] == pytest.approx(outcome.rate_mbps.sum(axis=1).mean())
    missed_pct = 100 * outcome.missed.sum() / result.admitted.sum()
    assert row["miss_pct"] == pytest.approx(missed_pct, abs=1e-5)


@pytest.mark.parametrize(
    ("method", "name"),
    [("network", "margin"), ("least_squares", "least_squares"), ("estimator_network", "estimator")],
)
def test_the_registry_has_each_model_and_its_scores(workspace, method, name):
    estimates, model = (
        Trials(workspace).test.pairs.estimates[:20],
        load_model(workspace.model(name)),
    )
    entry = "beamshare-" + name.replace("_", "-")
    (run,) = mlflow_runs(workspace.root, stage="real_link", method=method)
    assert run.data.metrics["kept_pct"] == report(workspace, "real_link.json")[method]["kept_pct"]
    assert run.data.tags["model_version"] == f"{entry}/1"
    assert len(mlflow_runs(workspace.root, stage="train", method=name)) == 1
    found = registered_model(workspace.root, f"models:/{entry}@best").predict(estimates)
    if name == "margin":
        assert (model.conditions.miss_rate, model.conditions.vouched) == (0.01, True)
        expected = allocate(estimates, 400, "greedy", margin_model=model, **LINK).power_w
    assert np.array_equal(found, expected if name == "margin" else model(estimates))


def test_a_worse_estimator_does_not_take_the_alias(workspace, tmp_path):
    copy = Workspace.open(shutil.copytree(workspace.root, tmp_path / "copy"))
    train_model(copy.root, "estimator", "estimator.epochs=1", "estimator.learning_rate=1e-6")
    few = Trials(copy).training.pairs[:40]
    fit_estimator(few.estimates, few.actual).save(copy.model("least_squares") / "estimator.npz")
    log_study(copy, Tracker(copy.root), {})
    for name in ("beamshare-estimator", "beamshare-least-squares"):
        entry = Entry(Tracker(copy.root), name)
        assert (len(entry.versions()), str(entry.read().aliases["best"])) == (2, "1")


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
    train_model(tmp_path, "margin")
    real_link(workspace)
    assert "gets no alias: its outage rate is" in capsys.readouterr().err
    assert not Entry(Tracker(tmp_path), "beamshare-margin").read().aliases
    # This folder has no estimator network, as one from release 0.2 has none.
    assert set(ROWS) - set(report(workspace, "real_link.json")) == {"estimator_network"}


@pytest.mark.parametrize(
    ("scale", "words"), [(1.0, "cannot vouch"), (1e-3, "no user is admitted")], ids=["few", "weak"]
)
def test_three_channels_of_a_users_own_run_through_with_notes(tmp_path, scale, words):
    own = some_pairs(3, users=3).actual * scale
    own[0, :, 1] = 0
    changes = {"channel_file.path": "inputs/own.npy", "channel_file.axes": "snk"}
    workspace = paired_workspace(tmp_path, changes, own=own)
    train_model(tmp_path, "margin")
    train_model(tmp_path, "estimator")
    real_link(workspace)
    notes = " ".join(report(workspace, "real_link/manifest.json")["setup"]["notes"])
    assert words in notes
    assert "fewer than 3 drops" in notes
    assert not load_model(workspace.model("margin")).conditions.vouched
