import pickle
import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import onnx
import pytest
import torch

from beamshare import InputError, fit_estimator, load_model
from beamshare.cli.main import main
from beamshare.learning.estimator.network import EstimatorNetwork
from beamshare.learning.fit import fit
from beamshare.learning.margin.pairs import Pairs
from beamshare.studies.imperfect_csi.estimator_family import lesson
from beamshare.studies.imperfect_csi.settings import EstimatorSettings
from tests.learning.margin.samples import some_pairs, some_trial

pytestmark = pytest.mark.xdist_group("estimator_network")


def trained(folder, training, validation, **changes):
    settings = EstimatorSettings(**{"epochs": 8, "batch_size": 256} | changes)
    base = fit_estimator(training.pairs.estimates, training.pairs.actual)
    torch.manual_seed(0)
    network = partial(EstimatorNetwork, width=32, layers=2)
    module, batches = lesson(network, settings, base, training, validation, 0.05)
    fit(module, batches, settings.epochs, folder / "last.ckpt", lambda *_: None, accelerator="cpu")
    return base, module


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("estimator")
    base, module = trained(folder, some_trial(2000, "training"), some_trial(300, "validation"))
    module.estimator().save(folder / "model.onnx")
    return base, module, folder


def misfit(restored, actual):
    """The mean squared sine of the angle between the columns, which no level or phase changes."""
    overlap = np.abs((restored.conj() * actual).sum(axis=1)) ** 2
    return np.mean(1 - overlap / (np.abs(restored) ** 2).sum(1) / (np.abs(actual) ** 2).sum(1))


def test_it_comes_nearer_than_least_squares_and_lowers_the_users_who_are_cheap_to_protect(fitted):
    base, _, folder = fitted
    pairs = some_pairs(500)
    restored, plain = load_model(folder)(pairs.estimates), base(pairs.estimates)
    assert misfit(restored, pairs.actual) < 0.9 * misfit(plain, pairs.actual)
    level_db = 20 * np.log10(np.linalg.norm(restored, axis=1) / np.linalg.norm(plain, axis=1))
    assert abs(level_db.mean()) < 0.05 < level_db.std()
    assert np.corrcoef(level_db.ravel(), np.abs(plain).max(axis=1).ravel())[0, 1] < 0


def test_each_user_is_restored_alone_in_any_units(fitted):
    model, estimates = load_model(fitted[2]), some_pairs(3).estimates
    estimates[0, :, 2] = 0
    restored = model(estimates)
    assert not restored[0, :, 2].any()
    assert np.allclose(model(1e-7j * estimates) / 1e-7j, restored, atol=1e-5)
    assert np.allclose(model(np.hstack(estimates)), np.hstack(restored), atol=1e-5)
    assert np.array_equal(pickle.loads(pickle.dumps(model))(estimates), restored)
    with pytest.raises(InputError, match="7 beams"):
        model(estimates[:, :5])


@pytest.mark.filterwarnings("ignore::beamshare.InputWarning")
def test_it_changes_next_to_nothing_where_the_errors_are_pure_drift(tmp_path):
    def drifting(split, samples):
        trial = some_trial(samples, split)
        actual = trial.pairs.actual
        return replace(trial, pairs=Pairs(np.abs(actual) + 0j, actual, trial.pairs.drops))

    _, module = trained(tmp_path, drifting("training", 60), drifting("validation", 20), epochs=30)
    estimates = drifting("tests", 50).pairs.estimates
    change = module.estimator()(estimates) - estimates
    assert np.linalg.norm(change) < 0.005 * np.linalg.norm(estimates)


def test_it_runs_as_the_flag_and_without_torch(fitted, tmp_path, capsys):
    folder, estimates = fitted[2], some_pairs(20).estimates
    np.save(tmp_path / "known.npy", estimates)
    np.save(tmp_path / "restored.npy", load_model(folder)(estimates))
    for name, flags in (("known", ["--estimator", str(folder)]), ("restored", [])):
        files = [str(tmp_path / f"{name}.npy"), "--out", str(tmp_path / f"{name}_plan.npz")]
        assert not main(["allocate", *files, "--demand", "500", *flags])
    plans = [np.load(tmp_path / f"{name}_plan.npz")["power_w"] for name in ("known", "restored")]
    assert np.array_equal(*plans)
    code = (
        "import sys; sys.modules.update(dict.fromkeys(['torch', 'onnx', 'pydantic']))\n"
        "import beamshare, numpy; beamshare.load_model(sys.argv[1])(numpy.load(sys.argv[2])[0])"
    )
    subprocess.run([sys.executable, "-c", code, folder, tmp_path / "known.npy"], check=True)


@pytest.mark.parametrize(
    "card", ["null", "{}", '{"least_squares": "UEs="}', '{"least_squares": 1}']
)
def test_a_damaged_card_is_refused(fitted, tmp_path, card):
    model = onnx.load(fitted[2] / "model.onnx")
    next(p for p in model.metadata_props if p.key == "beamshare.conditions").value = card
    onnx.save(model, tmp_path / "model.onnx")
    with pytest.raises(InputError, match="least squares is damaged"):
        load_model(tmp_path)
