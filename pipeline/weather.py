"""Write the weather study's channels, and train an MLP on them."""

from beamshare.workflow.stage import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.workflow.weather import prepare_weather_study
        from beamshare.workflow.workspace import Workspace

        prepare_weather_study(Workspace.open(root))
