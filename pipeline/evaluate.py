"""Score and time every method on the test set, and write the data of the figures."""

from beamshare.workspace.script import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.stages.evaluate import evaluate
        from beamshare.workspace.engine import open_engine
        from beamshare.workspace.folder import Workspace

        workspace = Workspace.open(root)
        with open_engine(workspace.settings.engine) as engine:
            evaluate(workspace, engine)
