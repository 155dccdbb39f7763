"""Measure every method's quality and run time as the number of beams grows."""

from beamshare.workflow.stage import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.workflow.scaling import scaling
        from beamshare.workflow.workspace import Workspace

        scaling(Workspace.open(root))
