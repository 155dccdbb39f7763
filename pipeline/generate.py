"""Write the training and test channels."""

from beamshare.workflow.stage import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.workflow.engine import open_engine
        from beamshare.workflow.generate import generate
        from beamshare.workflow.workspace import Workspace

        workspace = Workspace.open(root)
        with open_engine(workspace.settings.engine) as engine:
            generate(workspace, engine)
