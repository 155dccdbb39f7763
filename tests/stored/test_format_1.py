"""Files of format version 1 must open in every later release. Never write v1/ again."""

import json
from pathlib import Path

import numpy as np
import pytest
import torch

import beamshare
from beamshare.files.datasets import open_dataset
from beamshare.learning.mlp import Mlp
from beamshare.learning.scaler import MinMaxScaler, stack_magnitudes
from beamshare.workspace.settings import load_settings

STORED = Path(__file__).with_name("v1")


def read(kind, name):
    with open_dataset(STORED / f"{kind}.h5", kind) as file:
        return file[name][:], dict(file.attrs)


def test_datasets_and_scalers_mean_what_they_did():
    channels, _ = read("channels", "channels")
    power_w, about = read("labels", "power_w")
    again = beamshare.allocate(channels, about["demand_mbps"], about["method"], about["precoder"])
    np.testing.assert_allclose(again.power_w, power_w, atol=1e-6)
    inputs, about = read("normalised", "inputs")
    scaler = MinMaxScaler(about["input_min"], about["input_max"])
    np.testing.assert_allclose(scaler.scale(stack_magnitudes(channels)), inputs, atol=1e-6)


@pytest.mark.parametrize(("name", "demand_mbps"), [("mlp", 250), ("graph", 650)])
def test_models_give_the_powers_that_they_did(name, demand_mbps):
    model = beamshare.load_model(STORED / f"{name}.onnx", guard=False)
    result = beamshare.allocate(read("channels", "channels")[0][0], demand_mbps, model)
    expected = json.loads((STORED / "powers.json").read_text())[name]
    np.testing.assert_allclose(result.power_w, expected, atol=1e-3)


def test_a_checkpoint_fits_the_network():
    state = torch.load(STORED / "mlp.ckpt", weights_only=True)["state_dict"]
    weights = {name.removeprefix("network."): values for name, values in state.items()}
    assert not Mlp(49, 7, [8], "relu").load_state_dict(weights, strict=False).missing_keys


def test_the_settings_load():
    assert load_settings(STORED / "params.yaml").mlp.hidden == (8,)
