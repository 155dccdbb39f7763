"""One call of a loaded MLP with its guard, against eager torch and NumPy.

The network has the paper's shape and is untrained, which does not change its time.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch

from beamshare import allocate, load_model
from beamshare.arrays import Array, Channels
from beamshare.learning.card import Conditions
from beamshare.learning.export import export_onnx
from beamshare.learning.mlp import Mlp, MlpModule
from beamshare.learning.scaler import MinMaxScaler, stack_magnitudes
from benchmarks.single import DEMAND_MBPS, checked_demand
from benchmarks.timing import Row, draw_channels, race_calls
from tests.solvers import reference


def compare_mlp(samples: int = 10_000) -> Iterator[Row]:
    channels = draw_channels(samples)
    torch.set_num_threads(1)
    module = _untrained(channels)
    with tempfile.TemporaryDirectory() as folder:
        export_onnx(module, Path(folder) / "model.onnx")
        model = load_model(folder)

    def own(channel: Channels) -> Array:
        return allocate(channel, DEMAND_MBPS, model).rate_mbps

    def peer(channel: Channels) -> Array:
        demand = checked_demand(channel)
        g = reference.gains(channel, "rzf")
        proposal = module(torch.from_numpy(np.abs(channel[None]).astype(np.float32)))
        return reference.rates(g, reference.guard(g, demand, proposal.numpy()[0].astype(float)))

    with torch.inference_mode():
        name = "One call of a guarded MLP, RZF"
        rows = list(race_calls(name, own, "eager torch and NumPy", peer, channels, 1e-5))
    yield from rows


def _untrained(channels: Channels) -> MlpModule:
    _, beams, users = channels.shape
    torch.manual_seed(0)
    conditions = Conditions(
        beams, users, "rzf", (DEMAND_MBPS,) * users, reference.BUDGET_W, reference.BANDWIDTH_MHZ
    )
    scalers = (
        MinMaxScaler.empty(beams * users).widened(stack_magnitudes(channels)),
        MinMaxScaler(np.full(users, 20.0), np.full(users, 60.0)),
    )
    network = Mlp(beams * users, users, [128, 64], "relu")
    return MlpModule(network, conditions, scalers, "mse", 0.0, 0.0).eval()
