"""The weather stage: the same drops under rain and cloud, and an MLP trained on them."""

from dataclasses import replace
from pathlib import Path

from beamshare.files.atomic import write_text
from beamshare.stages.generate import generate
from beamshare.stages.label import label
from beamshare.stages.normalise import normalise
from beamshare.studies.paper.weather import weather_workspace
from beamshare.training.hydra_app import compose
from beamshare.training.job import Job
from beamshare.training.train import train
from beamshare.workspace.engine import open_engine
from beamshare.workspace.folder import Workspace


def main(root: Path, arguments: list[str]) -> None:
    prepare_weather_study(Workspace.open(root))


def prepare_weather_study(workspace: Workspace) -> None:
    """Generate, label, normalise and train, into data/weather/ and models/weather/."""
    weather = weather_workspace(workspace)
    cases = list(weather.settings.cases)
    if cases:
        paper_mlp = Job.from_config(workspace.root, compose(workspace.root, ["model=mlp"]))
        with open_engine(workspace.settings.engine) as engine:
            generate(weather, engine)
            for case in cases:
                label(weather, engine, case)
        for case in cases:
            normalise(weather, case)
            train(replace(paper_mlp, workspace=weather, case=case), weather.model("mlp", case))
    else:
        print("The weather study is left out: channels from a file have no positions.")
    for folder in (weather.data, weather.models):
        write_text(folder / "cases.txt", "".join(f"{case}\n" for case in cases))
