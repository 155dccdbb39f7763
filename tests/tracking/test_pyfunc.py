import json
import os
from io import StringIO
from unittest import mock

import numpy as np
import pytest
from mlflow.pyfunc.scoring_server import init, invocations, predictions_to_json

import beamshare
from beamshare.files.datasets import open_dataset
from beamshare.stages.restore import restore
from beamshare.tracking.runs import Tracker
from beamshare.workspace.folder import Workspace
from tests.stored.folders import unpack
from tests.stored.test_releases import REAL_LINK
from tests.workspaces import registered_model


@pytest.mark.filterwarnings("ignore::beamshare.ConditionsWarning")
def test_a_registered_margin_model_gives_the_weights_and_modcods_of_its_powers(tmp_path):
    folder = unpack("v2", tmp_path)
    tracker = Tracker(folder)
    tracker.client.delete_registered_model("beamshare-margin")
    restore(Workspace.open(folder), tracker)
    with open_dataset(folder / "data/pairs/test.h5", "pairs") as file:
        estimates = file["estimates"][:4]
    model = beamshare.load_model(folder / "models/margin")
    expected = beamshare.allocate(estimates, 400, margin_model=model, **REAL_LINK)

    registered = registered_model(folder, "models:/beamshare-margin/1")
    np.testing.assert_allclose(registered.predict(estimates), expected.power_w)
    predictions_to_json(registered.predict(estimates, {"output": "allocation"}), text := StringIO())
    found = json.loads(text.getvalue())["predictions"]
    weights = np.array(found["weights_real"]) + 1j * np.array(found["weights_imag"])
    np.testing.assert_allclose(weights, expected.weights)
    np.testing.assert_allclose(found["power_w"], expected.power_w)
    assert found["modcod"] == expected.modcod.tolist()
    with pytest.raises(beamshare.InputError, match="power_w or allocation"):
        registered.predict(estimates, {"output": "weights"})


@pytest.mark.filterwarnings("ignore::beamshare.ConditionsWarning")
def test_every_kind_of_registered_model_answers_a_rest_request_as_it_answers_python(tmp_path):
    folder = unpack("v3", tmp_path)
    with open_dataset(folder / "data/pairs/test.h5", "pairs") as file:
        estimates = file["estimates"][:2]
    request = json.dumps({"inputs": estimates.astype(str).tolist()})
    for name in ("rzf_250", "graph", "margin", "estimator", "least-squares"):
        model = registered_model(folder, f"models:/beamshare-{name}@best")
        expected = model.predict(estimates)
        with mock.patch.dict(os.environ):
            init(model)  # As `mlflow models serve` does.
            schema = model.metadata.get_input_schema()
            answer = invocations(request, "application/json", model, schema)
        served = np.array(json.loads(answer.response)["predictions"]).astype(expected.dtype)
        assert expected.dtype.kind in "fc"
        np.testing.assert_array_equal(served, expected)


def test_a_registered_graph_network_warns_of_a_budget_kept_for_other_users(tmp_path):
    folder = unpack("v3", tmp_path)
    with open_dataset(folder / "data/channels/test.h5", "channels") as file:
        channels = file["channels"][:2, :, :5]
    with pytest.warns(beamshare.ConditionsWarning, match=r"max_power_w=155\.19"):  # 5/7 of 217.27.
        registered_model(folder, "models:/beamshare-graph@best").predict(channels)
