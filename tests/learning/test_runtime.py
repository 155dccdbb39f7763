"""Exported models. The networks are untrained: promises must not depend on the weights."""

import pickle
import warnings

import numpy as np
import onnx
import pytest
import torch

import beamshare
from beamshare.cli.main import main
from beamshare.learning.card import Conditions
from beamshare.learning.export import export_onnx, onnx_bytes, traced
from beamshare.learning.graph import GraphModule, GraphNetwork, graph_batch
from beamshare.learning.mlp import Mlp, MlpModule
from beamshare.learning.onnx_graph import Network
from beamshare.learning.scaler import MinMaxScaler
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from tests.workspaces import run

pytestmark = pytest.mark.xdist_group("runtime")

INPUTS = MinMaxScaler(np.linspace(0.0, 0.1, 12), np.linspace(1.0, 2.0, 12))
TARGETS = MinMaxScaler(np.array([0.0, 5.0, 10.0]), np.array([200.0, 90.0, 10.0]))
PROMISED = 1 - 1e-9


def random_channels(seed, samples=50, beams=4, users=3):
    rng = np.random.default_rng(seed)
    return 0.4 * rng.normal(size=(samples, beams, users, 2)) @ [1, 1j]


@pytest.fixture(scope="module")
def mlp(tmp_path_factory):
    torch.manual_seed(0)
    conditions = Conditions(4, 3, "rzf", (250.0,) * 3, 217.27, 500.0)
    module = MlpModule(Mlp(12, 3, [16], "relu"), conditions, (INPUTS, TARGETS), "mse", 0.1, 0.0)
    path = tmp_path_factory.mktemp("mlp") / "model.onnx"
    export_onnx(module, path)
    return module, path


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    torch.manual_seed(0)
    module = GraphModule(GraphNetwork(16, 2), 0.1, 0.0)
    path = tmp_path_factory.mktemp("graph") / "model.onnx"
    export_onnx(module, path)
    return module, path


def test_the_mlp_file_computes_the_papers_steps(mlp):
    module, path = mlp
    channels = random_channels(0)
    w1, b1, w2, b2 = (values.detach().double().numpy() for values in module.parameters())
    x = np.array([np.abs(sample).flatten(order="F") for sample in channels])
    y = np.maximum((x - INPUTS.low) / (INPUTS.high - INPUTS.low) @ w1.T + b1, 0) @ w2.T + b2
    power = np.maximum(y * [200.0, 85.0, 1.0] + TARGETS.low, 0)
    result = beamshare.allocate(channels, 250, beamshare.load_model(path, guard=False))
    np.testing.assert_allclose(result.power_w, 217.27 * power / power.sum(1)[:, None], atol=1e-3)
    assert [file.name for file in path.parent.iterdir()] == ["model.onnx"]


def test_the_guard_is_on_by_default(mlp):
    channels = random_channels(1)
    raw = beamshare.allocate(channels, 250, beamshare.load_model(mlp[1], guard=False))
    guarded = beamshare.allocate(channels, 250, beamshare.load_model(mlp[1]))
    np.testing.assert_allclose(guarded.power_w, beamshare.guard(channels, 250, raw.power_w).power_w)
    assert guarded.satisfied.sum() > raw.satisfied.sum()


def test_noise_is_applied_once_and_the_training_conditions_raise_no_warning(mlp):
    channels, model = random_channels(2), beamshare.load_model(mlp[1])
    with warnings.catch_warnings(action="error"):
        raw_units = beamshare.allocate(channels * 1e-6, 250, model, noise_power_w=1e-12)
    expected = beamshare.allocate(channels, 250, model)
    np.testing.assert_allclose(raw_units.power_w, expected.power_w, atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"precoder": "zf"}, "precoder rzf"),
        ({"demand_mbps": [250, 250, 300]}, "demand 250"),
        ({"max_power_w": 100.0}, "budget 217.27"),
        ({"bandwidth_mhz": 250.0}, "bandwidth 500"),
        ({"max_feed_power_w": 900.0}, r"feed limit none \(given 900\)"),
        ({"modcods": [("one", 1.0, 3.0)]}, r"modes none \(given from a table of 1\)"),
        ({"margin_db": [0, 1, 2]}, r"margin 0 dB \(given 0/1/2\)"),
    ],
)
def test_an_mlp_says_when_it_is_outside_its_conditions(mlp, changes, words):
    arguments = {"demand_mbps": 250, "method": beamshare.load_model(mlp[1], guard=False), **changes}
    with pytest.warns(beamshare.ConditionsWarning, match=words) as caught:
        result = beamshare.allocate(random_channels(3), **arguments)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(result.power_w.sum(axis=1), changes.get("max_power_w", 217.27))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("card", "matching_w"), [(None, "589.733"), (Conditions(4, 4, "", (), 100.0, 500.0), "475")]
)
def test_a_budget_that_is_kept_for_more_users_is_pointed_out(graph, card, matching_w):
    model, channels = beamshare.load_model(graph[1]), random_channels(0, 2, 19, 19)
    model.conditions = card
    for link in ({}, model.trained_with):
        with pytest.warns(beamshare.ConditionsWarning, match=f"max_power_w={matching_w}$"):
            beamshare.allocate(channels, 250, model, **link)
    beamshare.allocate(channels, 250, model, max_power_w=217.27)
    beamshare.allocate(channels[..., : 4 if card else 7], 250, model, **model.trained_with)


def test_an_mlp_refuses_another_size(mlp):
    with pytest.raises(ValueError, match="4 beams and 3 users"):
        beamshare.allocate(random_channels(0, users=2), 250, beamshare.load_model(mlp[1]))


@pytest.mark.parametrize("users", [1, 3, 19])
def test_the_graph_loss_is_minus_the_true_sum_rate_at_any_size(graph, users):
    module, path = graph
    channels = random_channels(4, beams=users + 1, users=users)
    result = beamshare.allocate(channels, 600, beamshare.load_model(path), "mrt")
    loss = module.loss(graph_batch(make_problem(channels, 600, Link("mrt"))))
    assert -loss.item() * 500 / np.log(2) == pytest.approx(result.rate_mbps.mean(), rel=1e-4)


@pytest.mark.parametrize("precoder", ["zf", "rzf", "mrt"])
def test_reordering_users_reorders_the_graph_result(graph, precoder):
    rng, model = np.random.default_rng(5), beamshare.load_model(graph[1])
    channels, demand = random_channels(5, 200, 8, 7), rng.uniform(0, 2500, (200, 7))
    order = rng.permutation(7)
    first = beamshare.allocate(channels, demand, model, precoder)
    second = beamshare.allocate(channels[:, :, order], demand[:, order], model, precoder)
    np.testing.assert_allclose(second.power_w, first.power_w[:, order], atol=1e-3)
    assert 0 < first.satisfied.mean() < 1


@pytest.mark.parametrize("precoder", ["zf", "rzf", "mrt"])
@pytest.mark.parametrize("samples", [2000, pytest.param(334_000, marks=pytest.mark.slow)])
def test_the_graph_keeps_its_promises_on_hostile_channels(graph, precoder, samples):
    rng, channels = np.random.default_rng(6), random_channels(6, samples, 7, 7)
    closeness = 10 ** rng.uniform(-4, 0, (samples, 1))
    channels[:, :, 1] = channels[:, :, 0] + closeness * channels[:, :, 1]
    channels *= 10 ** rng.uniform(-1.5, 1.5, (samples, 1, 7))
    demand = rng.uniform(0, 2000, (samples, 7)) * (rng.random((samples, 7)) > 0.1)
    if precoder == "zf":  # Beyond this, ZF refuses the channel as singular.
        usable = np.linalg.cond(channels / np.linalg.norm(channels, axis=1, keepdims=True)) < 1e6
        channels, demand = channels[usable], demand[usable]
    result = beamshare.allocate(channels, demand, beamshare.load_model(graph[1]), precoder)
    assert (result.power_w >= 0).all()
    assert (result.power_w.sum(axis=1) <= 217.27 * (1 + 1e-12)).all()
    assert (result.rate_mbps >= demand * PROMISED)[result.admitted].all()
    assert result.admitted.mean() > 0.2


@pytest.mark.parametrize("precoder", ["zf", "rzf", "mrt"])
def test_no_network_beats_optimal_in_any_sample(mlp, graph, precoder):
    channels = random_channels(8, 500)
    demand = np.random.default_rng(8).uniform(0, 2500, (500, 3))
    best = beamshare.allocate(channels, demand, "optimal", precoder)
    for path, guard in ((mlp[1], False), (mlp[1], True), (graph[1], True)):
        with warnings.catch_warnings(action="ignore", category=beamshare.ConditionsWarning):
            other = beamshare.allocate(
                channels, demand, beamshare.load_model(path, guard), precoder
            )
        lead = best.satisfied.sum(axis=1) - other.satisfied.sum(axis=1)
        assert (lead >= 0).all()
        assert (other.rate_mbps.sum(axis=1) <= 1.001 * best.rate_mbps.sum(axis=1))[lead == 0].all()


def test_the_graph_loss_follows_the_feed_limits(graph):
    module, path = graph
    channels, link = random_channels(9, 200), {"max_feed_power_w": (40.0, 55.0, 30.0, 60.0)}
    result = beamshare.allocate(channels, 600, beamshare.load_model(path), **link)
    loss = module.loss(graph_batch(make_problem(channels, 600, Link(**link))))
    assert (result.power_w.sum(axis=1) < 200).all()
    assert -loss.item() * 500 / np.log(2) == pytest.approx(result.rate_mbps.mean(), rel=1e-4)


class Sized(torch.nn.Module):
    """Its trace keeps the example's number of users."""

    def forward(self, nodes, edges):
        users = int(nodes.shape[1]) if torch.jit.is_tracing() else nodes.shape[1]
        return nodes[..., 0] * users + edges.sum(dim=(1, 2))


def test_a_trace_counts_only_if_it_holds_at_other_sizes(graph):
    assert traced(graph[0]) == graph[1].read_bytes()
    assert traced(GraphModule(Sized(), 0.1, 0.0)) is None


@pytest.mark.slow
def test_a_network_that_cannot_be_traced_is_still_exported():
    module = GraphModule(Sized(), 0.1, 0.0)
    inputs = {"nodes": torch.rand(3, 8, 9), "edges": torch.rand(3, 3, 8, 8)}
    found = Network(onnx_bytes(module)).run({k: v.numpy() for k, v in inputs.items()}, 3, 8)
    np.testing.assert_allclose(found, module(**inputs), atol=1e-5)


def test_a_model_pickles_for_other_processes(graph):
    model, channels = beamshare.load_model(graph[1]), random_channels(7)
    results = [
        beamshare.allocate(channels, 500, m) for m in (model, pickle.loads(pickle.dumps(model)))
    ]
    np.testing.assert_array_equal(results[0].power_w, results[1].power_w)


def test_models_run_without_the_training_stack(graph):
    script = (
        "import sys, beamshare; "
        "beamshare.allocate([[1.0]], 5, beamshare.load_model('model.onnx'), max_power_w=31); "
        "print({'torch', 'pytorch_lightning', 'mlflow', 'dvc', 'matplotlib'} & set(sys.modules))"
    )
    assert run(graph[1].parent, f'python -c "{script}"').strip() == "set()"


def test_the_command_calls_an_own_network_by_its_name(mlp, graph, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("h.npy", random_channels(0))
    cases = [(graph, [], "mine,"), (mlp, [], "mine_guarded,"), (mlp, ["--no-guard"], "mine,")]
    for (_, path), flags, name in cases:
        model = onnx.load(path)
        model.metadata_props.add(key="beamshare.name", value="mine")
        onnx.save(model, "own.onnx")
        assert main(["allocate", "h.npy", "--demand", "250", "--model", "own.onnx", *flags]) == 0
        assert f"Method    {name}" in capsys.readouterr().out


def test_a_bad_model_file_is_named(mlp, tmp_path):
    foreign, newer = onnx.load(mlp[1]), onnx.load(mlp[1])
    onnx.helper.set_model_props(foreign, {})
    onnx.helper.set_model_props(newer, {"beamshare.format_version": "99"})
    contents = {
        "cut off": mlp[1].read_bytes()[:300],
        "not an ONNX model": b"",
        "not written by beamshare": foreign.SerializeToString(),
        "newer beamshare": newer.SerializeToString(),
    }
    with pytest.raises(ValueError, match=r"bad\.onnx: No such file"):
        beamshare.load_model(tmp_path / "bad.onnx")
    for words, content in contents.items():
        (tmp_path / "bad.onnx").write_bytes(content)
        with pytest.raises(ValueError, match=rf"bad\.onnx: .*{words}"):
            beamshare.load_model(tmp_path / "bad.onnx")
