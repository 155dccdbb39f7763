import json
import pickle
import sys
import warnings

import numpy as np
import onnx
import pytest
import torch

from beamshare import ConditionsWarning, InputError, allocate, load_model
from beamshare.learning.export import export_onnx
from beamshare.learning.margin.network import margin_batch
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from benchmarks.margin import untrained_module
from tests.learning.margin.samples import some_pairs, some_trial
from tests.workspaces import run

pytestmark = pytest.mark.xdist_group("margin_runtime")
ESTIMATES = some_pairs(200).estimates  # More than one pass through the network.


@pytest.fixture(scope="module")
def module():
    return untrained_module(Link(), 500.0, offset_db=0.3)


@pytest.fixture(scope="module")
def file(module, tmp_path_factory):
    path = tmp_path_factory.mktemp("margin") / "model.onnx"
    export_onnx(module, path)
    return path


@pytest.fixture(scope="module")
def model(file):
    return load_model(file.parent)


@pytest.fixture
def quietly():
    with warnings.catch_warnings(action="ignore"):
        yield


def test_the_loss_is_the_pinball_loss_of_the_gains_that_the_file_gives(module, model):
    trial = some_trial(200)
    problem = make_problem(ESTIMATES, 500, Link())
    result = allocate(ESTIMATES, 500, "greedy", margin_db=1.0)

    def log_sinr(gains):
        heard = gains * result.power_w[:, None]
        own = np.einsum("skk->sk", heard)
        return np.log((own / (1 + heard.sum(axis=2) - own))[result.admitted])

    safe = model.safe_gains(problem) * np.where(np.eye(7), 10**0.03, 1)
    actual = np.abs(trial.pairs.actual.conj().mT @ problem.weights) ** 2
    spare = log_sinr(actual) - log_sinr(safe)
    batch = margin_batch(trial, 1.0)
    quantile = 0.01 * batch["cost"].numpy()[result.admitted]
    assert quantile.mean() == pytest.approx(0.01)
    pinball = np.where(spare > 0, quantile * spare, (quantile - 1) * spare).sum()
    with torch.no_grad():
        assert module.loss(batch).item() == pytest.approx(100 * pinball / (200 * 7), 1e-4)


@pytest.mark.parametrize("scenario", [{"users": 1}, {}, {"beams": 19, "users": 12}])
def test_at_any_size_it_lowers_own_gains_and_adds_interference(model, scenario, quietly):
    problem = make_problem(some_pairs(3, **scenario).estimates, 500, Link())
    change = model.safe_gains(problem) - problem.gains
    assert np.all(np.where(np.eye(len(change[0])), change < 0, change > 0))


@pytest.mark.parametrize("precoder", ["rzf", "zf", "joint"])
def test_the_order_and_the_phases_of_the_users_change_only_the_order(model, precoder, quietly):
    rng, channels = np.random.default_rng(0), ESTIMATES[:20]
    order, turn = rng.permutation(7), np.exp(2j * np.pi * rng.random((20, 1, 7)))
    first, second = (
        allocate(given, 500, "greedy", precoder, margin_model=model)
        for given in (channels, (channels * turn)[..., order])
    )
    assert np.allclose(first.power_w[:, order], second.power_w, rtol=1e-4, atol=1e-4)
    assert np.array_equal(first.admitted[:, order], second.admitted)


def test_the_unit_of_the_channels_changes_nothing(model):
    first = allocate(ESTIMATES[:9], 500, "greedy", margin_model=model)
    second = allocate(ESTIMATES[:9] * 1e-6, 500, "greedy", noise_power_w=1e-12, margin_model=model)
    assert np.allclose(first.power_w, second.power_w, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize(
    "channel",
    [
        ESTIMATES[0] * 1e12,
        ESTIMATES[0] * 1e-20,
        ESTIMATES[0] * np.logspace(-10, 10, 7),
        ESTIMATES[0] * [1, 1, 0, 1, 1, 1, 1],
        np.ones((7, 7)),
        np.eye(7) + 1e-200,
        np.zeros((7, 7)),
    ],
)
@pytest.mark.parametrize("precoder", ["rzf", "joint"])
def test_extreme_channels_give_finite_powers_within_the_budget(model, channel, precoder, quietly):
    result = allocate(channel, 500, "greedy", precoder, margin_model=model)
    assert np.isfinite(result.rate_mbps).all()
    assert result.power_w.min() >= 0
    assert result.power_w.sum() <= 217.27


def test_inside_its_conditions_it_is_silent_whatever_the_further_margin(model):
    with warnings.catch_warnings(action="error"):
        result = allocate(ESTIMATES, 500, "greedy", margin_model=model, margin_db=-0.2)
    assert result.admitted.any()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"demand_mbps": 800}, r"demand 500 Mbps \(given 800\)"),
        ({"precoder": "mrt"}, r"precoder rzf \(given mrt\)"),
        ({"modcods": "dvb-s2"}, r"modes none \(given dvb-s2\)"),
        ({"channels": ESTIMATES[0, :, :5]}, r"7 users \(given 5\)"),
        ({"channels": some_pairs(1).actual}, "a floor of -15 dB"),
    ],
)
def test_outside_its_conditions_it_warns_at_the_callers_line(model, changes, words):
    given = {"channels": ESTIMATES[0], "demand_mbps": 500, "method": "greedy"} | changes
    with pytest.warns(ConditionsWarning, match=words) as caught:
        allocate(**given, margin_model=model)
    assert [warning.filename for warning in caught] == [__file__]


def test_it_is_refused_as_a_method(model):
    with pytest.raises(InputError, match="not a method; pass it as margin_model"):
        allocate(ESTIMATES[0], 500, model)


def test_it_reaches_other_processes_as_a_pickle(model):
    problem = make_problem(ESTIMATES[:3], 500, Link())
    copy = pickle.loads(pickle.dumps(model))
    assert np.array_equal(copy.safe_gains(problem), model.safe_gains(problem))


@pytest.mark.parametrize("damage", [{"offset_db": "1"}, {"link": None}, {"errors": {"x": 1}}])
def test_a_damaged_card_is_named(file, tmp_path, damage):
    graph = onnx.load(file)
    entry = next(entry for entry in graph.metadata_props if entry.key == "beamshare.conditions")
    entry.value = json.dumps(json.loads(entry.value) | damage)
    onnx.save(graph, tmp_path / "model.onnx")
    with pytest.raises(
        InputError, match=r"model\.onnx: this margin model's conditions are damaged"
    ):
        load_model(tmp_path)


@pytest.mark.slow
def test_it_runs_without_the_training_libraries(file):
    code = (
        "import sys, numpy, beamshare as b;"
        "r = b.allocate(numpy.eye(7), 500, margin_model=b.load_model('.'));"
        "print(r.admitted.sum(), {'torch', 'mlflow', 'onnx', 'pydantic'} & {*sys.modules})"
    )
    assert run(file.parent, f'{sys.executable} -c "{code}"').strip() == "7 set()"
