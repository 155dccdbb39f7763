"""Check params.yaml and the files that it names."""

from beamshare.workspace.script import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.stages.check import check
        from beamshare.workspace.folder import Workspace

        check(Workspace.open(root))
