"""Min-max scale one case's channels and labels."""

from beamshare.workspace.script import case_argument, stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.stages.normalise import normalise
        from beamshare.workspace.folder import Workspace

        normalise(Workspace.open(root), case_argument(__doc__))
