"""Hydra's command line, as users type it."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import time
from urllib.request import urlopen

import optuna
import pytest

from tests.workspaces import (
    add_own_model,
    environment,
    mlflow_runs,
    prepared_workspace,
    run,
    set_params,
)

TRAIN = "python pipeline/train.py"


@pytest.fixture
def folder(tmp_path):
    return prepared_workspace(tmp_path / "workspace").root


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("mlp.epoch=3", "mlp.epoch"),
        ("case=nowhere", "nowhere"),
        ("label.method=optimal", "dvc exp run"),
        ("output=conf", "holds other files"),
        ("-m mlp.learning_rate=0.001,-1", "mlp.learning_rate"),
        ("model.network._target_=nowhere.Wide", "put nowhere.py in"),
    ],
)
def test_a_wrong_override_stops_before_any_work(folder, arguments, named):
    (line,) = run(folder, f"{TRAIN} {arguments}", status=2).splitlines()
    assert named in line
    assert not (folder / "mlruns/mlflow.db").exists()


def test_the_help_is_one_screen_of_examples(folder):
    add_own_model(folder)
    lines = run(folder, f"{TRAIN} --help").splitlines()
    assert len(lines) < 30
    assert any(line.endswith("tuned, wide") for line in lines)


@pytest.mark.slow
def test_a_sweep_over_an_added_key_of_a_users_network(tmp_path):
    """In workers, in a folder whose name looks like an address, with a password to keep."""
    folder = prepared_workspace(tmp_path / "my%20study?v=2").root
    code = (
        "from torch import nn\n\nclass Net(nn.Sequential):\n"
        "    def __init__(self, inputs, outputs, hidden, activation, width=4):\n"
        "        super().__init__(nn.Linear(inputs, width), nn.ReLU(), nn.Linear(width, outputs))\n"
    )
    own = "model.network._target_=mine.Net"
    sweep = f"{TRAIN} -m search=optuna {own} '+model.network.width=choice(3,5,9,17)'"
    sweep += " output=reports/sweeps/rzf_250"
    (folder / "mine.py").write_text(code)
    printed = run(folder, f"{sweep} launcher=joblib sweep.trials=3")
    best = json.loads((folder / "reports/sweeps/rzf_250/best.json").read_text())
    assert [*best["settings"]] == [*best["importances"]] == ["model.network.width"]
    assert [path.name for path in tmp_path.iterdir()] == [folder.name]

    tuned = f"python -X importtime pipeline/train.py model=tuned {own} output=models/tuned"
    imported = {line.split()[-1] for line in run(folder, tuned).splitlines()}
    assert "mlflow" in imported
    assert not imported & {"torch", "pytorch_lightning"}
    summary = json.loads((folder / "models/tuned/training.json").read_text())
    assert summary["val_objective"] == best["val_objective"]

    (folder / "mine.py").write_text(code.replace("ReLU", "Tanh"))
    set_params(folder, {"sweep.storage": "sqlite:///mlruns/optuna.db?password=hunter2"})
    printed += run(folder, f"{sweep} sweep.trials=3 hydra/hydra_logging=default")
    again = json.loads((folder / "reports/sweeps/rzf_250/best.json").read_text())
    assert again["val_objective"] != best["val_objective"]
    assert "Storage" in printed
    assert "hunter2" not in printed
    assert run(folder, "grep -rl hunter2 .").split() == ["./params.yaml"]


@pytest.mark.slow
def test_a_storage_that_fails_is_named_without_its_password(folder):
    storage = "sweep.storage=nosuchdb://me:hunter2@127.0.0.1/optuna"
    (line,) = run(folder, f"{TRAIN} -m search=mlp {storage}", status=1).splitlines()
    assert "sweep.storage" in line
    assert "hunter2" not in line + run(folder, f"{TRAIN} {storage} --cfg job --resolve")
    run(folder, "grep -r hunter2 .", status=1)


@pytest.mark.slow
def test_a_grid_on_two_workers(folder):
    run(folder, f"{TRAIN} -m launcher=joblib 'mlp.hidden=[16],[8,8]'")
    (grid,) = mlflow_runs(folder, stage="grid")
    trials = mlflow_runs(folder, sweep=grid.info.run_id)
    assert {trial.data.params["mlp.hidden"] for trial in trials} == {"[16]", "[8, 8]"}
    assert len({trial.data.tags["process"] for trial in trials}) == 2
    assert len(list(folder.glob("outputs/multiruns/*/*/model/model.onnx"))) == 2
    assert not (folder / "models").exists()


@pytest.mark.slow
def test_a_longer_sweep_keeps_its_trials_and_repeats_none(folder):
    for trials in (2, 5):
        run(folder, f"{TRAIN} -m search=graph launcher=joblib sweep.trials={trials}")
    study = optuna.load_study(study_name=None, storage=f"sqlite:///{folder}/mlruns/optuna.db")
    assert len({json.dumps(trial.params) for trial in study.trials}) == len(study.trials) == 5
    (sweep,) = mlflow_runs(folder, stage="sweep")
    names = [trial.info.run_name for trial in mlflow_runs(folder, sweep=sweep.info.run_id)]
    assert sorted(name.split()[-1] for name in names) == list("01234")
    assert sweep.data.metrics["best_objective"] == study.best_value

    run(folder, f"{TRAIN} -m search=graph launcher=joblib sweep.trials=1 output=reports/short")
    best = json.loads((folder / "reports/short/best.json").read_text())
    assert (best["trials"], best["val_objective"]) == (1, study.trials[0].value)


@pytest.mark.slow
def test_a_sweep_with_a_tracking_server_and_a_shared_storage(folder, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address, store = f"http://127.0.0.1:{port}", tmp_path / "server"
    (store / "mlruns").mkdir(parents=True)
    options = f"--backend-store-uri sqlite:///mlruns/mlflow.db --host 127.0.0.1 --port {port}"
    command = ["mlflow", "server", "--workers", "1", *options.split()]
    env = environment(MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false")
    with subprocess.Popen(command, cwd=store, env=env, start_new_session=True) as server:
        try:
            for _ in range(240):
                with contextlib.suppress(OSError), urlopen(f"{address}/health"):
                    break
                time.sleep(0.5)
            storage = f"sweep.storage=sqlite:///{store}/studies.db"
            sweep = f"{TRAIN} -m search=mlp launcher=submitit_local {storage}"
            run(folder, f"{sweep} && {TRAIN} output=models/mine", MLFLOW_TRACKING_URI=address)
        finally:
            os.killpg(server.pid, signal.SIGKILL)
    assert len(mlflow_runs(store, stage="trial")) == 2
    assert (store / "studies.db").exists()
    assert not (folder / "mlruns/mlflow.db").exists()

    earlier = (folder / "models/mine/model.onnx").read_bytes()
    again = f"{TRAIN} output=models/mine mlp.seed=1"
    (line,) = run(folder, again, status=1, MLFLOW_TRACKING_URI=address).splitlines()
    assert address in line
    assert (folder / "models/mine/model.onnx").read_bytes() == earlier
