"""Label one case's training channels with a solver."""

from beamshare.workflow.stage import case_argument, stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.workflow.engine import open_engine
        from beamshare.workflow.label import label
        from beamshare.workflow.workspace import Workspace

        case = case_argument(__doc__)
        workspace = Workspace.open(root)
        with open_engine(workspace.settings.engine) as engine:
            label(workspace, engine, case)
