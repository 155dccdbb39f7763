"""What the registry holds after a training: conditions, the alias, and restored models."""

import json
import shutil
import warnings
from functools import partial

import h5py
import numpy as np
import pytest

import beamshare
from beamshare.errors import InputError
from beamshare.stages import promote
from beamshare.stages.restore import restore
from beamshare.tracking.runs import Tracker
from beamshare.training.train import train
from beamshare.workspace.folder import Workspace
from tests.training.jobs import job_for, runs_of
from tests.workspaces import registered_model

pytestmark = pytest.mark.xdist_group("train")

NAME = "beamshare-rzf_250"
GOOD, POOR = ("mlp.epochs=6", "mlp.learning_rate=0.01"), ("mlp.epochs=1", "mlp.learning_rate=1e-6")


def holder(root):
    return int(Tracker(root).client.get_model_version_by_alias(NAME, "best").version)


def test_the_alias_moves_only_on_evidence_or_on_command(new_folder, capsys):
    root = new_folder()

    def train_on(other, *overrides):
        """Train with another folder's data, as an experiment in this one would."""
        if other is not root:
            shutil.copytree(other / "data", root / "data", dirs_exist_ok=True)
            shutil.copy(other / "params.yaml", root)
        train(job_for(root, *overrides), root / "models/mine")
        return holder(root), capsys.readouterr().err.splitlines()[-1]

    assert train_on(root, *POOR)[0] == 1
    version, line = train_on(root, *GOOD)
    assert (version, "is clearly better on 60 validation drops" in line) == (2, True)

    promote.main(root, [NAME, "1"])
    assert train_on(root, *GOOD)[0] == 1
    with pytest.raises(InputError, match="has no version '7'; it has 1, 2"):
        promote.main(root, [NAME, "7"])
    with pytest.raises(InputError, match=f"the registry has {NAME}"):
        promote.main(root, ["zf", "1"])

    # Five validation rows show nothing clearly.
    version, line = train_on(new_folder({"data.train_samples": 50, "link.margin_db": 0.1}), *GOOD)
    assert "version 1 has other defaults for margin_db;" in line
    assert (version, f"promote.py {NAME} 3" in line) == (1, True)
    version, line = train_on(new_folder({"data.train_samples": 50, "scenario.users": 5}), *POOR)
    assert (version, "version 1 cannot run" in line) == (4, True)
    shutil.rmtree(root / "mlruns/artifacts")
    version, line = train_on(root, *POOR, "mlp.seed=1")
    assert (version, "gone from the store" in line) == (5, True)


def test_cases_with_one_plain_name_get_a_registered_model_each(new_folder):
    demands = {"zf<300": 200, "zf>300": 400, "graph": 300}
    cases = {case: {"precoder": "zf", "demand_mbps": mbps} for case, mbps in demands.items()}
    root, names = new_folder({"cases": cases, "data.train_samples": 50}), {}
    for case, mbps in reversed(demands.items()):
        job = job_for(root, f"case='{case}'", *POOR)
        train(job, root / "models/mine")
        names[case] = runs_of(job)[0].data.tags["model_version"].partition("/")[0]
        signature = registered_model(root, f"models:/{names[case]}@best").metadata.signature
        assert signature.params.params[0].default == [mbps]
    assert names["zf<300"] == "beamshare-zf_300"
    assert len({*names.values(), "beamshare-graph"}) == 4


def test_a_promoted_model_is_a_colleagues_best_too(new_folder):
    root, clone = new_folder(), new_folder()
    train(job_for(root, *GOOD), root / "models/mlp_rzf_250")
    train(job_for(root, *POOR), root / "outputs/by_hand")
    channels = np.eye(7, dtype=complex)[None] + 0.1

    def pull():
        unshared = shutil.ignore_patterns("mlruns", "mlflow.db", "outputs")
        shutil.copytree(root, clone, ignore=unshared, dirs_exist_ok=True)
        printed = restore(Workspace.open(clone), Tracker(clone))
        ours, theirs = (registered_model(at, f"models:/{NAME}@best") for at in (root, clone))
        np.testing.assert_array_equal(ours.predict(channels), theirs.predict(channels))
        return printed

    for version in ("2", "1"):
        promote.main(root, [NAME, version])
        assert f"promoted/{NAME}" in pull()
    Tracker(clone).client.set_registered_model_alias(NAME, "best", "2")  # As in the UI.
    assert not restore(Workspace.open(clone), Tracker(clone))
    assert holder(clone) == 2

    promote.main(root, [NAME, "2"])
    train(job_for(root, *GOOD, "mlp.seed=1"), root / "models/mlp_rzf_250")
    assert (holder(root), [*root.glob("promoted/*")]) == (3, [])


@pytest.mark.parametrize("model", ["mlp", "graph"])
def test_a_model_keeps_the_noise_of_its_channel_file(noisy, model, tmp_path):
    root, raw = noisy
    job = job_for(root, f"model={model}")
    train(job, tmp_path / "model")
    assert len(job.kind.validate(job, tmp_path / "model/model.onnx")) == 4  # Drops, of 4 slots.
    loaded = beamshare.load_model(tmp_path / "model")
    with warnings.catch_warnings(action="error"):
        expected = beamshare.allocate(raw * 1e6, 250, loaded, max_power_w=100.0).power_w
        from_card = beamshare.allocate(raw, 250, loaded, **loaded.trained_with).power_w
    registered = registered_model(
        root, f"models:/{NAME if model == 'mlp' else 'beamshare-graph'}/1"
    )
    np.testing.assert_allclose(from_card, expected, atol=1e-3)
    np.testing.assert_array_equal(registered.predict(raw), from_card)
    with pytest.warns(UserWarning) as caught:
        beamshare.allocate(raw, 250, loaded, max_power_w=100.0)
    assert any("noise_power_w=1e-12" in str(warning.message) for warning in caught)


def save_drops(raw, inputs):
    (inputs / "raw").mkdir()
    for number, slots in enumerate(np.split(raw, 50)):
        np.save(inputs / "raw" / f"{number}.npy", slots)


@pytest.fixture(scope="module")
def noisy(new_folder):
    raw = 1e-6 * np.random.default_rng(0).normal(size=(200, 4, 3, 2)) @ [1, 1j]
    changes = {"channel_file.path": "inputs/raw", "channel_file.noise_power_w": 1e-12}
    changes |= {"link.max_power_w": 100.0}
    return new_folder(changes, partial(save_drops, raw)), raw


@pytest.mark.parametrize("precoder", ["rzf", pytest.param("joint", marks=pytest.mark.slow)])
def test_validation_the_card_and_the_registry_follow_the_real_link(new_folder, precoder):
    link = {"max_feed_power_w": 25.0, "modcods": "dvb-s2x", "margin_db": 0.5}
    changes = {f"link.{name}": value for name, value in link.items()}
    root = new_folder(changes | {"cases.rzf_250.precoder": precoder, "graph.precoders": [precoder]})
    with h5py.File(root / "data/channels/train.h5") as file:
        held_out = file["channels"][540:]
    for model, name in (("graph", "beamshare-graph"), ("mlp", NAME)):
        train(job_for(root, f"model={model}"), root / "models" / model)
        loaded = beamshare.load_model(root / "models" / model)
        assert link.items() <= loaded.trained_with.items()
        result = beamshare.allocate(held_out, 250, loaded, precoder, **link)
        assert result.feed_power_w.max() == pytest.approx(25.0)
        registered = registered_model(root, f"models:/{name}@best")
        np.testing.assert_array_equal(registered.predict(held_out), result.power_w)

    raw = beamshare.load_model(root / "models/mlp", guard=False)
    result = beamshare.allocate(held_out, 250, raw, precoder, **link)
    scores = json.loads((root / "models/mlp/training.json").read_text())
    assert scores["val_sum_rate_mbps"] == pytest.approx(result.rate_mbps.sum(1).mean(), rel=1e-3)
    assert scores["val_satisfaction_pct"] == pytest.approx(100 * result.satisfied.mean(), abs=0.3)


def test_pulled_models_are_restored_once_and_runs_can_link_to_them(root, new_folder):
    job, clone = job_for(root), new_folder()
    train(job, root / "models/mlp_rzf_250")
    shutil.copytree(root / "models", clone / "models")
    shutil.rmtree(clone / "data")
    tracker, file = Tracker(clone), clone / "models/mlp_rzf_250/model.onnx"
    assert restore(Workspace.open(clone), tracker)
    assert not restore(Workspace.open(clone), tracker)
    (restored,), (original,) = tracker.find_runs("training", restored="true"), runs_of(job)
    assert restored.data.metrics == original.data.metrics
    assert restored.data.params == original.data.params
    version = tracker.client.get_model_version_by_alias(NAME, "best")
    assert (version.tags["restored"], version.run_id) == ("true", restored.info.run_id)

    with tracker.run("evaluation", "x", {}, {}) as scoring:
        scoring.link_model(file)
        scoring.log_metrics({"jain": 0.5})
    (model,) = tracker.client.get_run(scoring.id).inputs.model_inputs
    assert model.model_id == restored.outputs.model_outputs[0].model_id
    assert "jain" in {
        metric.key for metric in tracker.client.get_logged_model(model.model_id).metrics
    }
