"""Write the training and test channels."""

from beamshare.workspace.script import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.stages.generate import generate
        from beamshare.workspace.engine import open_engine
        from beamshare.workspace.folder import Workspace

        workspace = Workspace.open(root)
        with open_engine(workspace.settings.engine) as engine:
            generate(workspace, engine)
