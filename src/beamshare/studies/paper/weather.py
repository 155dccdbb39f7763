"""The paper's study of rain and cloud, as a workspace of its own."""

from dataclasses import replace

from beamshare.workspace.folder import Workspace
from beamshare.workspace.settings import Case


def weather_workspace(workspace: Workspace) -> Workspace:
    """The same drops under rain and cloud, with a case for each of the study's precoders.

    It has no cases when the channels come from a user's file, since cloud needs positions.
    """
    settings, study = workspace.settings, workspace.settings.weather_study
    weather = replace(settings.scenario.weather, rain=True, cloud=True)
    cases = {
        f"{name}_{study.demand_mbps:.0f}_weather": Case(
            precoder=name, demand_mbps=study.demand_mbps
        )
        for name in study.precoders
        if settings.channel_file.path is None
    }
    changes = {
        "scenario": replace(settings.scenario, weather=weather),
        "cases": cases,
        "trainer": settings.trainer.on_one_device(),
    }
    return Workspace(workspace.root, settings.model_copy(update=changes), "weather")
