"""Label one case's training channels with a solver."""

from beamshare.workspace.script import case_argument, stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.stages.label import label
        from beamshare.workspace.engine import open_engine
        from beamshare.workspace.folder import Workspace

        case = case_argument(__doc__)
        workspace = Workspace.open(root)
        with open_engine(workspace.settings.engine) as engine:
            label(workspace, engine, case)
