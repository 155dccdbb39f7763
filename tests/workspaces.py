"""Small pipeline folders, and commands run in them as a user would."""

import os
import re
import subprocess
import sys
from pathlib import Path
from unittest import mock

from omegaconf import OmegaConf

from beamshare.cli.init import init_workspace

REPOSITORY = Path(__file__).parents[1]
SMALL = {
    "data.train_samples": 600,
    "data.test_samples": 120,
    "cases": {"rzf_250": {"precoder": "rzf", "demand_mbps": 250}},
    "mlp.epochs": 4,
    "mlp.batch_size": 64,
    "graph.epochs": 2,
    "graph.batch_size": 64,
    "margin.epochs": 2,
    "margin.batch_size": 64,
    "real_link.headrooms_db": [1.0],
    "real_link.detail_samples": 40,
    "real_link.demands_mbps": [400, 600],
    "real_link.miss_rates": [0.01, 0.1],
    "estimator.epochs": 2,
    "estimator.width": 16,
    "schedule.users_per_beam": 10,
    "schedule.drops": 2,
    "schedule.slots": 200,
    "schedule.load_factors": [1.0, 1.5],
    "sweep.trials": 2,
    "weather_study.precoders": ["rzf"],
    "study.precoders": ["rzf"],
    "study.demands_mbps": [300, 900],
    "study.detail_samples": 40,
    "scaling.beams": [7],
    "scaling.samples": 6,
    "timing.calls": 3,
    "timing.batch_samples": 20,
}


def set_params(folder, changes):
    params = OmegaConf.load(folder / "params.yaml")
    for key, value in changes.items():
        OmegaConf.update(params, key, value, merge=False)
    OmegaConf.save(params, folder / "params.yaml")


def small_workspace(folder, changes=None, git=False):
    folder.mkdir(parents=True, exist_ok=True)
    if git:
        run(
            folder,
            "git init -q && git config user.name tests && git config user.email t@example.org",
        )
    init_workspace(folder)
    set_params(folder, SMALL | (changes or {}))
    if git:
        run(folder, "git add -A && git commit -qm 'Start the pipeline'")
    return folder


def add_own_model(folder):
    """The model `wide`, whose class is in a module of another name that imports a second one."""
    (folder / "sizes.py").write_text("WIDTH = 8\n")
    (folder / "networks.py").write_text(
        "from torch import nn\nfrom sizes import WIDTH\n\n\nclass Wide(nn.Sequential):\n"
        "    def __init__(self, inputs, outputs):\n"
        "        super().__init__(nn.Linear(inputs, WIDTH), nn.Linear(WIDTH, outputs))\n"
    )
    config = "name: wide\nfamily: mlp\nnetwork:\n  _target_: networks.Wide\n"
    (folder / "conf/model/wide.yaml").write_text(config)
    set_params(folder, {"own_models": ["wide"]})


def environment(venv_bin=None, **extra):
    venv_bin = venv_bin or Path(sys.executable).parent
    return {**os.environ, "PATH": f"{venv_bin}{os.pathsep}{os.environ['PATH']}", **extra}


def run(folder, command, status=0, **extra):
    """Run a shell command, check its exit status, and return all that it printed."""
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", command],
        cwd=folder,
        env=environment(**extra),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=1500,
    )
    assert done.returncode == status, f"{command}\n{done.stdout[-4000:]}"
    return done.stdout


def shell_blocks(page, heading=None, language="sh"):
    """The commands on a page of the docs, or in one of its sections."""
    text = (REPOSITORY / "docs" / page).read_text(encoding="utf-8")
    if heading:
        text = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    blocks = re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)
    assert blocks
    return blocks


def prepared_workspace(folder, changes=None):
    """A small workspace whose channels are generated, labelled and normalised, in this process."""
    from beamshare.stages.generate import generate
    from beamshare.stages.label import label
    from beamshare.stages.normalise import normalise
    from beamshare.workspace.engine import open_engine
    from beamshare.workspace.folder import Workspace

    workspace = Workspace.open(small_workspace(folder, changes))
    with open_engine(workspace.settings.engine) as engine:
        generate(workspace, engine)
        for case in workspace.settings.cases:
            label(workspace, engine, case)
            normalise(workspace, case)
    return workspace


def mlflow_runs(folder, **tags):
    """The runs in a workspace's store that have these tags, read without touching the store."""
    from mlflow import MlflowClient

    from beamshare.tracking.store import local_uri

    client = MlflowClient(local_uri(folder))
    runs = client.search_runs([found.experiment_id for found in client.search_experiments()])
    return [run for run in runs if tags.items() <= run.data.tags.items()]


def registered_model(folder, uri):
    """Load a model from a workspace's registry, having repaired the store if the folder moved."""
    import mlflow

    from beamshare.tracking.runs import Tracker

    address = Tracker(folder).uri
    with mock.patch.dict(os.environ):  # MLflow leaves the address there, for every later test.
        mlflow.set_tracking_uri(address)
        mlflow.set_registry_uri(address)
        return mlflow.pyfunc.load_model(uri)
