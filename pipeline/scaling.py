"""Measure every method's quality and run time as the number of beams grows."""

from beamshare.workspace.script import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.stages.scaling import scaling
        from beamshare.workspace.folder import Workspace

        scaling(Workspace.open(root))
