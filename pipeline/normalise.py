"""Min-max scale one case's channels and labels."""

from beamshare.workflow.stage import case_argument, stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.workflow.normalise import normalise
        from beamshare.workflow.workspace import Workspace

        normalise(Workspace.open(root), case_argument(__doc__))
