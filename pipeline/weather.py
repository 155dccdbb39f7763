"""Write the weather study's channels, and train an MLP on them."""

from beamshare.workspace.script import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.stages.weather import prepare_weather_study
        from beamshare.workspace.folder import Workspace

        prepare_weather_study(Workspace.open(root))
